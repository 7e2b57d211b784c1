"""Running a case from end to end."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from typing import Any

from nailfem.case.reader import Source, read_case
from nailfem.errors import InputError
from nailfem.experiments.experiment import Experiment, References
from nailfem.laboratory.measured import Measured, Record
from nailfem.laboratory.misfit import compare
from nailfem.model.model import Progress
from nailfem.parallel import on_root, world
from nailfem.references import RangeWarning
from nailfem.results import Result
from nailfem.results.directory import check_directory, replacing
from nailfem.results.files import write_summary
from nailfem.studies import convergence


@contextmanager
def _noting() -> Iterator[list[str]]:
    """Turn the warnings of the reduced models into notes, so that they are saved with the figures."""
    notes: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RangeWarning)
        yield notes
    notes += dict.fromkeys(
        f"Reduced model: {str(w.message).rstrip('.')}." for w in caught if w.category is RangeWarning
    )
    for other in (w for w in caught if w.category is not RangeWarning):
        warnings.warn_explicit(other.message, other.category, other.filename, other.lineno)


def solve(experiment: Experiment, progress: Progress | None = None) -> Result:
    """Mesh, solve and measure a checked case."""
    with _noting() as notes:
        result = experiment.run(progress)
    result.notes += notes
    result.results = {name: float(value) for name, value in result.results.items()}
    result.units |= experiment.units
    result._experiment = experiment
    return result


def run(
    case: Source,
    out: str | PathLike[str] | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
    measured: Measured | str | PathLike[str] | None = None,
    converge: bool = False,
) -> Result:
    """Mesh, solve and measure a case, and save it if `out` is given.

    Args:
        case: A TOML file, or its tables as a dictionary.
        out: The directory for the results. It must be new or empty unless `overwrite` is set.
        overrides: Changes to the case by dotted key, as in `{"soil.friction_angle": 40}`.
        progress: Called after each step with the stage's name and the share of it that is done.
        measured: A laboratory's curve. It is drawn over the run's, and `results` gains the misfit.
        converge: Also solve on two finer meshes, so that `results` gains the mesh's error in each figure.

    Raises:
        InputError: For a mistake in the case or the directory, before anything is meshed; or, once the run is
            saved, for a measurement that does not match its curve.
    """
    experiment = on_root(world(), lambda: read_case(case, overrides))
    finer = on_root(world(), lambda: convergence.finer_cases(experiment)) if converge else []
    record = None if measured is None else on_root(world(), lambda: Record(measured))
    if out is not None:
        on_root(world(), lambda: check_directory(out, overwrite))
    result = solve(experiment, progress)

    # What follows can still refuse its input or take long, and must not cost the run that is already made.
    try:
        if record:
            compare(result, record)
    except InputError as error:
        if out is None:
            raise
        result.save(out, overwrite=overwrite)
        raise InputError(f"{error}. The run is in {out}, without the measurement") from None
    if out is not None:
        result.save(out, overwrite=overwrite)
    if finer:
        convergence.add_errors(result, finer, solve, progress)
        if out is not None:
            result.save(out, overwrite=True)
    return result


def run_references(
    case: Source, out: str | PathLike[str] | None, overrides: Mapping[str, Any], overwrite: bool
) -> tuple[References, dict[str, str]]:
    """The reduced models' answers to a case and their units, saved as a summary if `out` is given."""
    experiment = read_case(case, overrides)
    with _noting() as notes:
        references = experiment.references()
    for note in notes:
        warnings.warn(note, RangeWarning, stacklevel=2)
    if out is not None:
        with replacing(out, overwrite) as scratch:
            figures = {"notes": notes, "results": {}, "references": references, "solver": {}}
            write_summary(scratch, experiment, "finished", figures, experiment.units)
    return references, experiment.units
