"""Reopening what a run wrote, with its case where that can still be read."""

from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from nailfem.errors import InputError
from nailfem.model import Result
from nailfem.results import Solution, store
from nailfem.runner.stored_case import StoredCase
from nailfem.views.presentation import Presentation

if TYPE_CHECKING:
    from nailfem.views.scene import Style
    from nailfem.views.viewer import Viewer

Result._read_case = StoredCase


def load(directory: str | PathLike[str]) -> Result:
    """Reopen what a run wrote, without solving. This needs neither dolfinx nor MPI.

    A run that was cut off, or is still going, gives its finished steps with the status `"interrupted"`.

    Raises:
        InputError: If the directory holds no run, or a file is damaged or of a newer format.
    """
    return _reopened(store.load(directory), directory)


def _reopened(solution: Solution, directory: str | PathLike[str]) -> Result:
    result = Result.of(solution)
    result._presentation, result._directory = partial(_stored_presentation, result._case), Path(directory).resolve()
    return result


def open_viewer(
    directory: Path, field: str, step: int, style: "Style", raw: bool = False, other: Result | Path | None = None
) -> "Viewer":
    """A viewer on a run's fields, with the window and the platens of the report's first picture.

    `other` is the directory of a run to compare with, or this one's unreinforced twin.
    """
    from nailfem.views.viewer import Sources, Viewer

    result = _reopened(store.load_fields(directory), directory)
    if not result.frames:
        raise InputError(f"{directory} has no fields, as its case was not solved")
    first: dict[str, Any] = next(iter(_stored_presentation(result._case).pictures.values()), {})
    options = {key: first[key] for key in ("window", "platens") if key in first}
    labels = ("reinforced", "unreinforced")
    if isinstance(other, Path):
        labels = (directory.resolve().name, other.resolve().name)
        labels = labels if labels[0] != labels[1] else (str(directory), str(other))
    second = store.load_fields(other) if isinstance(other, Path) else other

    def compared() -> Solution:
        if not (found := second or result._kept_twin()):
            raise InputError("there is no run to compare with; open the viewer with --against or --unreinforced")
        return found

    sources = Sources(result._envelope, result._reduced, compared, labels)
    return Viewer(result, field, step, replace(style, **options), raw, sources)


def _stored_presentation(case: dict[str, Any] | None) -> Presentation:
    if case and case["text"]:
        # These import the laws, and with them numba, which loading alone does not need.
        from nailfem.case.record import stored_experiment
        from nailfem.runner.presenting import presentation

        if experiment := stored_experiment(case["text"]):
            return presentation(experiment)
    return Presentation()
