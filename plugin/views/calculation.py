"""What a design adds to its report, as plain data. Lengths are in m, and places are the model's (x, height)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from nailfem.results.fields import Array


class Column(NamedTuple):
    """Numbers in nailfem's `unit`, or text if that is None. None is an empty cell. A `use` fails above 1."""

    heading: str
    cells: Sequence[Any]
    unit: str | None = None
    is_use: bool = False


class Schedule(NamedTuple):
    """A table, with a sentence or two on how to read it."""

    title: str
    columns: list[Column]
    remark: str = ""


class Verdict(NamedTuple):
    """`factors` compares each factor of safety with the one required."""

    outcome: Literal["passes", "open", "fails"]
    headline: str
    reasons: list[str]
    factors: Schedule | None


class Stratum(NamedTuple):
    """A soil's closed outlines in the finished ground, and its properties as (words, value, unit)."""

    name: str
    outlines: list[Array]
    properties: list[tuple[str, float, str]]


class Load(NamedTuple):
    """Downwards, on a line of the ground. `horizontal` is along +x, and both are in `unit`."""

    line: Array
    size: float
    horizontal: float
    unit: str
    remark: str


class Nail(NamedTuple):
    head: Array
    tip: Array
    free_length: float
    is_installed: bool


class Slip(NamedTuple):
    """A surface of limit equilibrium."""

    method: str
    factor: float
    points: Array


@dataclass(frozen=True, kw_only=True)
class CrossSection:
    """A wall as it is designed.

    Attributes:
        ground, original: The finished ground from left to right, and that before digging.
        faces: Its steep parts, each from the bottom up.
        sense: 1 if the retained soil is on the right, else -1.
        plane: In 3-D, the y of the plane on which fields are drawn.
        remarks: Sentences on what the drawing cannot show, in nailfem's units.
    """

    ground: Array
    original: Array | None
    base: float
    faces: list[Array]
    sense: int
    strata: list[Stratum]
    facings: list[Array]
    nails: list[Nail]
    loads: list[Load]
    water: Array | None
    crack: Array | None
    plane: float | None
    remarks: list[str]


@dataclass(frozen=True, kw_only=True)
class Calculation:
    """The drawings and tables of a design.

    Attributes:
        stage: That in which the run ended, and which the `slips` are for. The first of them governs.
        water_pressure: Gives the steady pore pressure in kPa at the end of a stage, at places that are rows.
        warnings: On what could not be drawn.
    """

    section: CrossSection
    stage: str
    slips: list[Slip]
    schedules: list[Schedule]
    water_pressure: Callable[[str, Array], Array] | None
    warnings: list[str]
