"""What the report and the viewer are told about a case."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from nailfem.results import Solution
from nailfem.views.calculation import Calculation, Verdict
from nailfem.views.quantities import SI, Units


class Input(NamedTuple):
    """A key of the case, in nailfem's `unit`. A load `is_per_length` if in plane strain it acts on each metre."""

    key: str
    value: Any
    unit: str
    text: str
    is_per_length: bool = False


InputTable = tuple[str, list[Input]]  # with the table's dotted name, as `--set` takes it

_PICTURES: dict[str, dict[str, Any]] = {
    "mean_stress": {"crosses": True},
    "deviator_stress": {},
    "displacement": {"deformed": True},
    "plastic_strain": {},
}


def _nothing(_: Solution) -> None:
    return None


@dataclass(frozen=True)
class Presentation:
    """The title, the fields to draw with their styles, and the case's tables. The defaults are for a bare model.

    Attributes:
        subject: What kind of case it is, if the title does not say.
        credits: The project, the author and the date, as far as they are given.
        files: By dotted key, the name of each file that the case refers to, and its SHA-256 as it is now.
    """

    title: str = "Model"
    pictures: dict[str, dict[str, Any]] = field(default_factory=_PICTURES.copy)
    inputs: list[InputTable] = field(default_factory=list)
    subject: str = ""
    credits: dict[str, str] = field(default_factory=dict)
    units: Units = SI
    files: dict[str, tuple[str, str]] = field(default_factory=dict)
    verdict: Callable[[Solution], Verdict | None] = _nothing
    calculation: Callable[[Solution], Calculation | None] = _nothing
