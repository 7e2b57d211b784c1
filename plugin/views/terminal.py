"""The progress bar and the closing tables."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rich import progress
from rich.console import Console
from rich.table import Table

from nailfem.results import Solution
from nailfem.results.fit import Fit
from nailfem.views import summary
from nailfem.views.figures import comparison
from nailfem.views.mesh_errors import length_effects, mesh_errors
from nailfem.views.presentation import Presentation
from nailfem.views.quantities import SI, Units

_MOST_LISTED = 10


@contextmanager
def progress_bar(shown: bool) -> Iterator[Callable[[str, float], None]]:
    """A bar for each stage. Where the output is no terminal, the bars are printed once, at the end."""
    columns = (progress.BarColumn(), progress.TaskProgressColumn(), progress.TimeElapsedColumn())
    bars = progress.Progress(progress.TextColumn("{task.description}", markup=False), *columns)
    tasks: dict[str, progress.TaskID] = {}

    def advance(stage: str, done: float) -> None:
        if shown:
            bars.start()
            if stage not in tasks:
                tasks[stage] = bars.add_task(stage, total=1)
            bars.update(tasks[stage], completed=done)

    try:
        yield advance
    finally:
        if tasks:
            bars.stop()


def _print_table(heading: list[str], *rows: list[str]) -> None:
    table = Table(*heading, box=None, pad_edge=False)
    for row in rows:
        table.add_row(*row)
    for column in table.columns:
        column.overflow = "fold"
    table.columns[0].no_wrap = True  # the names
    Console(markup=False, highlight=False).print(table)


def _print_notes(notes: list[str]) -> None:
    for note in notes:
        print(f"Note: {note}")


def print_figures(
    results: Mapping[str, float],
    references: Mapping[str, Mapping[str, float]],
    units: Mapping[str, str],
    shown: Units = SI,
) -> None:
    _print_comparison(comparison(results, references, units, shown))


def _print_comparison(rows: list[list[str]]) -> None:
    if len(rows) == 1:
        print("No reduced model applies to this case.")
        return
    # Columns that do not fit go on in a further table, so that no number is folded.
    widths, first = [max(map(len, column)) + 2 for column in zip(*rows, strict=True)], 2
    while first < len(widths):
        room, last = Console().width + 2 - sum(widths[:2]), first + 1
        while last < len(widths) and sum(widths[first : last + 1]) <= room:
            last += 1
        print(end="\n" * (first > 2))
        _print_table(*(row[:2] + row[first:last] for row in rows if any(row[first:last])))
        first = last


def print_result(result: Solution, directory: Path) -> None:
    """A design's verdict comes last, where the eye rests."""
    kept = getattr(result, "_presentation", Presentation())
    presentation: Presentation = kept() if callable(kept) else kept
    shown, verdict = presentation.units, presentation.verdict(result)
    _print_comparison(summary.figures(result, shown))
    for rows in filter(None, (mesh_errors(result, shown), length_effects(result, shown))):
        print()
        _print_table(*rows)
    _print_notes(summary.notes(result, verdict, shown))
    if verdict:
        print(shown.in_text(" ".join([f"Verdict: {verdict.headline}.", *verdict.reasons])))
    print(f"{result.status.capitalize()} in {result.solver['seconds']:.1f} s. Report: {directory / 'report.html'}")


def print_fit(fit: Fit, directory: Path) -> None:
    rows = [
        [
            key,
            fit.units[key],
            f"{value:.5g}",
            "not fixed" if key in fit.unfixed else f"± {_two_digits(fit.errors[key])}",
        ]
        for key, value in fit.values.items()
    ]
    _print_table(["", "unit", "fitted", "standard error"], *rows)
    _print_notes(fit.notes)
    print(f"Misfit {100 * fit.misfit:.2g} % after {fit.runs} runs. Plot: {directory / 'fit.png'}")


def _two_digits(value: float) -> str:
    return f"{float(f'{value:.2g}'):g}"


def print_sweep(rows: list[dict[str, Any]], keys: list[str], directory: Path) -> None:
    for row in [row for row in rows if row["status"] != "finished"][:_MOST_LISTED]:
        print(f"{', '.join(f'{key} = {row[key]}' for key in keys)}: {row['status']}: {row['message']}")
    counts = ", ".join(f"{count} {status}" for status, count in Counter(row["status"] for row in rows).items())
    plot = f"Plot: {directory / 'sweep.png'}" if (directory / "sweep.png").exists() else "There is no figure to plot."
    print(f"{counts}. Table: {directory / 'sweep.csv'}. {plot}")
