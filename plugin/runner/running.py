"""Running a case from end to end."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

from nailfem.case.doubts import doubts, warn_of
from nailfem.case.reader import Source, build_case, load_with_checksum
from nailfem.case.record import case_record, source_record, stored_experiment
from nailfem.errors import InputError
from nailfem.experiments.experiment import Experiment, References
from nailfem.laboratory.measured import Measured, Record
from nailfem.laboratory.misfit import compare
from nailfem.model import Progress, Result
from nailfem.parallel import on_root, together, world
from nailfem.references import RangeWarning
from nailfem.results import checkpoint, store
from nailfem.results.directory import check_directory, replacing
from nailfem.results.files import versions, write_summary
from nailfem.results.inputs import added_keys, check_unchanged, comparable
from nailfem.runner import convergence, length_effect, refinement
from nailfem.runner.curves import checked
from nailfem.runner.loading import load
from nailfem.runner.presenting import presentation
from nailfem.views.quantities import Units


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
    """Mesh, solve and measure a checked case, on as many meshes as its `mesh.tolerance` takes."""
    if experiment.mesh.tolerance:
        return refinement.refine(experiment, _solve_once, progress)
    return _solve_once(experiment, progress)


def solve_references(experiment: Experiment) -> tuple[References, list[str]]:
    """The reduced models' answers to a checked case, and the notes on them."""
    with _noting() as notes:
        references = experiment.references()
    return references, notes


def _solve_once(experiment: Experiment, progress: Progress | None) -> Result:
    with _noting() as notes:
        result = experiment.run(progress)
        experiment.qualify(result, progress)
    result.notes += notes
    result.results = {name: float(value) for name, value in result.results.items()}
    result.units |= experiment.units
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
    resume: bool = False,
) -> Result:
    """Mesh, solve and measure a case, and save it if `out` is given.

    Args:
        case: A TOML file, or its tables as a dictionary.
        out: The directory for the results. It must be new or empty unless `overwrite` is set.
        overrides: Changes to the case by dotted key, as in `{"soil.friction_angle": 40}`.
        progress: Called after each step with the stage's name and the share of it that is done.
        measured: A laboratory's curve. It is drawn over the run's, and `results` gains the misfit.
        converge: Also solve on two finer meshes, so that `results` gains the mesh's error in each figure; and
            with half the internal length, if there is one, so that it gains the effect of that.
        resume: Go on with the run in `out` if it was cut off, and load it if it has ended. Else start it.

    Raises:
        InputError: For a mistake in the case, the directory or the measured file, before anything is meshed; or,
            once the run is saved, for a measurement whose size or range is far from the run's.
    """
    if resume and out is None:
        raise InputError("resume=True needs out, the directory of the run that was cut off")
    with together(comm := world()):
        resumed = Path(out) if resume and out else None
        experiment, doubted, source = on_root(comm, lambda: _read(case, overrides, resumed))
        finer = on_root(comm, lambda: convergence.finer_cases(experiment)) if converge else []
        halved = on_root(comm, lambda: length_effect.halved_case(experiment)) if converge else None
        record = None if measured is None else on_root(comm, lambda: checked(Record(measured), experiment))
        stored = on_root(comm, lambda: case_record(experiment, source))
        if out is None:
            return _run(experiment, doubted, stored, finer, halved, record, None, progress)
        directory = Path(out)
        ended = on_root(comm, lambda: _earlier(directory, stored, overwrite, resume))
        columns = ["error"] * bool(finer) + ["length effect"] * bool(halved)
        if ended and not record and all(column in ended.tables.get("convergence", ()) for column in columns):
            ended._comm = comm
            if on_root(comm, lambda: _has_other_report(ended, experiment)):
                ended._case, ended._presentation = stored, presentation(experiment)
                ended.save(directory, overwrite=True)
            return ended
        with checkpoint.Checkpoint(directory, comm, stored, resume):
            result = _run(experiment, doubted, stored, finer, halved, record, directory, progress)
            on_root(comm, lambda: checkpoint.remove(directory))
        return result


def _read(
    case: Source, overrides: Mapping[str, Any] | None, resumed: Path | None
) -> tuple[Experiment, list[str], dict[str, Any] | None]:
    """The experiment, the doubts about its units, and the record of its file. The doubts are also warned of now."""
    tables, folder, checksum = load_with_checksum(case)
    experiment = _build((tables, folder), overrides, resumed)
    warn_of(doubted := doubts(experiment, tables, overrides))
    if checksum is None or isinstance(case, Mapping):
        return experiment, doubted, None
    return experiment, doubted, source_record(Path(case).name, checksum, overrides)


def _has_other_report(ended: Result, experiment: Experiment) -> bool:
    earlier = stored_experiment(ended._case["text"]) if ended._case else None
    return earlier is None or earlier.report != experiment.report


def _build(
    source: tuple[dict[str, Any], Path], overrides: Mapping[str, Any] | None, resumed: Path | None
) -> Experiment:
    """A run that an earlier release began goes on with that release's defaults."""
    experiment, earlier = build_case(*source, overrides), None
    if resumed and checkpoint.is_unfinished(resumed):
        earlier = checkpoint.Journal(resumed).read_manifest()["case"]
    elif resumed and (resumed / store.NAME).exists():
        earlier = store.load(resumed)._case
    if not resumed or not earlier or not earlier["inputs"]:
        return experiment
    now = case_record(experiment)["inputs"]
    old_defaults = added_keys(earlier["inputs"], comparable(earlier["inputs"], now))
    as_then = build_case(*source, overrides, old_defaults) if old_defaults else experiment
    is_same = comparable(earlier["inputs"], case_record(as_then)["inputs"]) == earlier["inputs"]
    return as_then if is_same or checkpoint.is_unfinished(resumed) else experiment


def _earlier(directory: Path, case: dict[str, Any], overwrite: bool, resume: bool) -> Result | None:
    """Check that the run may use the directory. Gives the result there, if it is resumed and has already ended."""
    resumes = resume and checkpoint.is_unfinished(directory)
    if resume and not resumes and (directory / store.NAME).exists():
        result = load(directory)
        inputs = result._case and result._case["inputs"]
        if (
            inputs
            and result.status != "interrupted"
            and (inputs == comparable(inputs, case["inputs"]) or not overwrite)
        ):
            check_unchanged(inputs, case["inputs"], directory)
            return result
    check_directory(directory, overwrite or resumes)
    return None


def _run(
    experiment: Experiment,
    doubted: list[str],
    case: dict[str, Any],
    finer: list[Experiment],
    halved: Experiment | None,
    record: Record | None,
    out: Path | None,
    progress: Progress | None,
) -> Result:
    """Solve, compare and refine. The caller has checked that `out` may be overwritten."""
    result = solve(experiment, progress)
    result.notes = [*doubted, *result.notes]
    result._case, result._presentation = case, presentation(experiment)

    # The comparison can refuse its input and the refinement takes long, so the run is saved whatever they do.
    try:
        if record:
            compare(result, record)
    except InputError as error:
        if out is None:
            raise
        result.save(out, overwrite=True)
        raise InputError(f"{error}. The run is in {out}, without the measurement") from None
    if out is not None:
        result.save(out, overwrite=True)
    if finer:
        convergence.add_errors(result, finer, solve, progress)
    if halved:
        length_effect.add_effects(result, halved, solve, progress)
    if out is not None and (finer or halved):
        result.save(out, overwrite=True)
    return result


def run_references(
    case: Source, out: str | PathLike[str] | None, overrides: Mapping[str, Any], overwrite: bool
) -> tuple[References, dict[str, str], Units]:
    """The reduced models' answers, their units, and the units to show. They are saved as a summary in any `out`."""
    experiment, doubted, _ = _read(case, overrides, None)
    references, notes = solve_references(experiment)
    shown = Units(experiment.report.units)
    for note in notes:
        warnings.warn(shown.in_text(note), RangeWarning, stacklevel=2)
    if out is not None:
        with replacing(out, overwrite) as scratch:
            figures = {"notes": doubted + notes, "results": {}, "references": references, "solver": {}}
            write_summary(scratch, case_record(experiment), "finished", figures, experiment.units, versions())
    return references, experiment.units, shown
