"""A sweep: one case on a grid of values, in full field and by the reduced models."""

import csv
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from io import StringIO
from os import PathLike
from pathlib import Path
from typing import Any

from nailfem.case.doubts import doubts, warn_of
from nailfem.case.reader import Source, build_case, load_case
from nailfem.case.writer import look_up
from nailfem.errors import InputError, suggestion
from nailfem.model import Progress
from nailfem.parallel import collectively, world
from nailfem.plugins import load
from nailfem.results.files import _cell
from nailfem.studies import axes
from nailfem.studies.pool import Plugins, Pool, count_jobs, led_by_root
from nailfem.studies.store import Store, write_whole
from nailfem.studies.worker import Outcome, Task, encode, failure

Rows = list[dict[str, Any]]


@dataclass
class _Run:
    task: Task
    inputs: dict[str, Any]  # the varied values, in nailfem's units
    outcome: Outcome
    name: str = ""  # in the store; a case that is refused has none
    doubted: Sequence[str] = ()  # not stored, as the same case may be written with units or without
    main_results: Sequence[str] = ()


def sweep(
    case: Source,
    vary: Mapping[str, Iterable[Any]],
    out: str | PathLike[str],
    *,
    overrides: Mapping[str, Any] | None = None,
    compare: str | None = None,
    jobs: int | None = None,
    plugins: Plugins = (),
    overwrite: bool = False,
    progress: Progress | None = None,
    references_only: bool = False,
) -> Rows:
    """Run a case for every combination of values, and write `sweep.csv` and `sweep.png`. Gives the table's rows.

    Runs that are already in `out` are not repeated, and one that fails does not stop the others.

    Args:
        vary: The values for each dotted key, as in `{"soil.friction_angle": [30, 35, 40]}`.
        compare: What to plot, as `"REFERENCE.RESULT"` or `"RESULT"`; by default the first that has a reference.
        jobs: How many runs at once; by default one for each core.
        plugins: Files of laws. Each run has a process of its own, which knows no laws but these and the installed.
        overwrite: Allow a directory that holds anything other than a sweep of this case and these keys.
        references_only: Give only the reduced models' answers, with no mesh. Stored full-field runs are left alone.
    """

    def lead() -> Rows:
        points, workers, store = axes.points(vary), count_jobs(jobs), Store(Path(out), plugins, references_only)
        tables, folder = load_case(case)
        runs, units = _plan(Task(tables, folder, dict(overrides or {})), points, store, compare)
        warn_of(sentence for run in runs for sentence in run.doubted)
        solved = {name: table for name, table in tables.items() if name != "report"}
        store.open({"case": solved, "overrides": dict(overrides or {}), "keys": sorted(vary)}, overwrite)
        try:
            _solve(runs, store, Pool(workers, plugins), progress, references_only)
        finally:  # after Ctrl-C too
            rows, units = _table(runs, units)
            write_whole(Path(out, "sweep.csv"), _csv(rows, units))
            picture = Path(out, "sweep.png")
            picture.unlink(missing_ok=True)  # an earlier plot must not stand beside a table that it does not show
            if references_only:
                _plot_references(picture, runs, rows, units, compare)
            else:
                _plot(picture, rows, list(vary), units, compare)
        return rows

    with collectively(world()):
        for path in plugins:
            load(path)
    return led_by_root(lead)


def _plan(
    base: Task, points: list[dict[str, Any]], store: Store, compare: str | None
) -> tuple[list[_Run], dict[str, str]]:
    """Check every case before any is run. Gives the runs, and the units of the varied keys."""
    runs, units, resolved = [], {}, {}
    known: dict[str, str] = {}
    for point in points:
        # The varied keys go last, so that they also hold inside a table that is set as a whole.
        task = base._replace(overrides={k: v for k, v in base.overrides.items() if k not in point} | point)
        try:
            experiment = build_case(*task)
        except InputError as error:
            runs.append(_Run(task, point, failure("refused", str(error))))
            continue
        doubted = doubts(experiment, task.tables, task.overrides)
        runs.append(_Run(task, point, failure("pending", ""), store.name(experiment), doubted, experiment.main_results))
        known |= experiment.units
        for key, value in point.items():
            if (key, encode(value)) not in resolved and (row := look_up(experiment, key)):
                resolved[key, encode(value)], units[key] = row.value, row.unit
    if not any(run.name for run in runs):
        raise InputError(runs[0].outcome["message"])
    if compare and known and not {compare, compare.partition(".")[2]} & set(known):
        raise InputError(f"--compare {compare} names no result; {suggestion(compare.rpartition('.')[2], known)}")
    for run in runs:
        values = {key: resolved.get((key, encode(value)), value) for key, value in run.inputs.items()}
        run.inputs = {key: v if type(v) in (int, float, str) else encode(v).strip('"') for key, v in values.items()}
    return runs, units


def _solve(runs: list[_Run], store: Store, pool: Pool, progress: Progress | None, references_only: bool) -> None:
    for run in runs:
        run.outcome = (run.name and store.get(run.name)) or run.outcome
    waiting = [run for run in runs if run.outcome["status"] == "pending"]
    report = progress or (lambda *_: None)
    report("runs", 1 - len(waiting) / len(runs))
    with pool:
        for count, (place, outcome) in enumerate(pool.run([run.task for run in waiting], references_only), start=1):
            run = waiting[place]
            run.outcome = {key: value for key, value in outcome.items() if key != "curve"}
            if outcome["status"] not in ("failed", "refused"):  # those are tried again next time
                store.put(run.name, {"inputs": run.inputs, **outcome})
            report("runs", 1 - (len(waiting) - count) / len(runs))


def _table(runs: list[_Run], units: dict[str, str]) -> tuple[Rows, dict[str, str]]:
    """Rows that all have the same keys, with None where a run has no such figure; and the units."""
    figures, units = [], dict(units)
    for run in runs:
        results, known = run.outcome["results"], run.outcome["units"]
        row = dict(results)
        units |= {name: known.get(name, "") for name in results}
        for model, values in run.outcome["references"].items():
            for name, value in values.items():
                row[f"{model}.{name}"], units[f"{model}.{name}"] = value, known.get(name, "")
                if results.get(name):
                    row[f"{model}.{name}.difference"] = 100 * (value / results[name] - 1)
                    units[f"{model}.{name}.difference"] = "%"
        figures.append(row)
    blank = dict.fromkeys(name for row in figures for name in row)
    rows = [
        {**run.inputs, "status": run.outcome["status"], **blank, **row}
        | {"message": run.outcome["message"], "notes": " ".join([*run.doubted, *run.outcome.get("notes", [])])}
        for run, row in zip(runs, figures, strict=True)
    ]
    return rows, units


def _csv(rows: Rows, units: Mapping[str, str]) -> str:
    text = StringIO()
    heading = [f"{name} [{units[name]}]" if units.get(name) else name for name in rows[0]]
    lines = (heading, *(row.values() for row in rows))
    csv.writer(text).writerows(["" if value is None else _cell(value) for value in line] for line in lines)
    return text.getvalue()


def _plot(path: Path, rows: Rows, keys: list[str], units: Mapping[str, str], compare: str | None) -> None:
    from nailfem.views.validity import validity_map

    pairs = [name.removesuffix(".difference") for name in rows[0] if name.endswith(".difference")]
    results = [name for name in rows[0] if name in units and name not in keys and not name.startswith(tuple(pairs))]
    if not results:
        return
    if compare and compare not in pairs + results:
        raise InputError(f"--compare {compare} is in no run of the table; {suggestion(compare, pairs + results)}")
    chosen = compare or (pairs + results)[0]
    result = chosen.partition(".")[2] if chosen in pairs else chosen
    reference = chosen if chosen in pairs else next((p for p in pairs if p.partition(".")[2] == result), None)
    write_whole(path, validity_map(rows, keys, result, reference, units))


def _plot_references(path: Path, runs: list[_Run], rows: Rows, units: Mapping[str, str], compare: str | None) -> None:
    """One result by every model that gives it: by default one that changes, and if possible a main result."""
    from nailfem.views.validity import reference_curves

    given = (run.outcome["references"].items() for run in runs)
    results = {f"{model}.{name}": name for models in given for model, values in models for name in values}
    if not results:
        return
    names = list(dict.fromkeys(results.values()))
    if compare and compare not in (*results, *names):
        raise InputError(f"--compare {compare} is given by no reduced model; {suggestion(compare, [*names, *results])}")
    changing = [name for column, name in results.items() if len({row[column] for row in rows} - {None}) > 1] or names
    patterns = dict.fromkeys(pattern for run in runs for pattern in run.main_results)
    main = (name for pattern in patterns for name in changing if fnmatchcase(name, pattern))
    chosen = compare or next(main, changing[0])
    columns = [column for column, name in results.items() if chosen in (column, name)]
    write_whole(path, reference_curves(rows, list(runs[0].inputs), columns, units))
