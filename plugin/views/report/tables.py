"""The report's tables, as text."""

from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import Any, NamedTuple

from nailfem.views.calculation import Column, Schedule
from nailfem.views.figures import label
from nailfem.views.presentation import Input, InputTable
from nailfem.views.quantities import Unit, Units, decimals, fixed, largest, number, ratio, trimmed

_INPUT_DIGITS = 5
_SOLVER = {
    "dofs": "unknowns",
    "seconds": "time to solve",
    "residual": "largest out-of-balance force, as a share of the loads",
    "unbalance": "largest out-of-balance force",
    "yield_overshoot": "largest excess over yield, as a share of the strength",
}


class Cell(NamedTuple):
    text: str
    fails: bool = False


class TextTable(NamedTuple):
    """`groups` head several columns each, as (heading, count). A column is (heading, unit, whether of numbers)."""

    title: str
    groups: list[tuple[str, int]]
    columns: list[tuple[str, str, bool]]
    rows: list[tuple[Cell, ...]]
    remark: str


def schedule(table: Schedule, shown: Units) -> TextTable:
    """Empty columns are left out. Columns headed "bar: use" and so on share the heading "bar", and their unit."""
    kept = [column for column in table.columns if any(cell is not None for cell in column.cells)]
    headings, cells = [], []
    for column in kept:
        alike = [c for c in kept if c.unit == column.unit and (c is column or column.unit == "kN")]
        values = [cell for other in alike for cell in other.cells if cell is not None]
        unit = Unit("", 1) if column.unit is None else shown.suited(column.unit, values)
        headings.append((column.heading.rpartition(": ")[2], unit.symbol, column.unit is not None))
        cells.append(_cells(column, unit))
    above = groupby(column.heading.rpartition(": ")[0] for column in kept)
    groups = [(name, len(list(members))) for name, members in above]
    return TextTable(table.title, groups * any(dict(groups)), headings, list(zip(*cells, strict=True)), table.remark)


def _cells(column: Column, unit: Unit) -> list[Cell]:
    if column.unit is None:
        return [Cell("–" if text is None else str(text), text == "FAILS") for text in column.cells]
    if column.is_use:
        return [Cell("–") if use is None else Cell(ratio(use), use > 1 + 1e-9) for use in column.cells]
    values = [float("nan") if cell is None else cell / unit.size for cell in column.cells]
    places = max(decimals(largest(values), 3), 2 * (unit.symbol in ("m", "ft")))
    return [Cell(fixed(value, places)) for value in values]


def results(comparison: list[list[str]]) -> dict[str, list[list[str]]]:
    """The rows of the results, and a row for each figure of each reference, as few references give many."""
    (_, _, *sources), *rows = comparison
    own = [[name, values[0], unit] for name, unit, *values in rows if sources[0] == "nailfem" and values[0]]
    others = []
    for name, unit, *values in rows:
        for source, text in zip(sources, values, strict=True):
            if text and source != "nailfem":
                value, _, difference = text.removesuffix(")").partition(" (")
                others.append([name, source, value, unit, difference])
    return {"own": own, "references": others}


def inputs(tables: list[InputTable], shown: Units, is_plane_strain: bool) -> list[tuple[str, list[list[str]]]]:
    return [(name, [_input(row, shown, is_plane_strain) for row in rows]) for name, rows in tables]


def _input(row: Input, shown: Units, is_plane_strain: bool) -> list[str]:
    numbers = list(_numbers(row.value))
    unit = shown.suited(row.unit + "/m" * bool(row.is_per_length and is_plane_strain and row.unit), numbers)
    text = "" if row.key == "model" else row.text.replace("per metre", "per foot") if shown.system == "us" else row.text
    value = _written(row.value, unit)
    return [label(row.key), unit.after(value) if numbers else value, text]


def _numbers(value: Any) -> Iterator[float]:
    if isinstance(value, list | tuple | dict):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _numbers(item)
    elif isinstance(value, int | float) and not isinstance(value, bool):
        yield value


def _written(value: Any, unit: Unit) -> str:
    if isinstance(value, list | tuple):
        items = ((_written(item, unit), isinstance(item, list | tuple)) for item in value)
        return ", ".join(f"({text})" if is_nested else text for text, is_nested in items)
    if isinstance(value, dict):
        return ", ".join(f"{name} = {_written(item, unit)}" for name, item in value.items())
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, int | float):
        return str(value)
    if unit.symbol in ("m", "ft") and abs(value) > 10:  # a surveyed coordinate keeps its millimetres
        return trimmed(fixed(value / unit.size, 3))
    return trimmed(number(value / unit.size, _INPUT_DIGITS))


def solver(figures: Mapping[str, float], shown: Units, is_plane_strain: bool) -> list[tuple[str, str]]:
    units = {"seconds": "s", "unbalance": "kN/m" if is_plane_strain else "kN"}
    return [
        (_SOLVER.get(key, label(key)), shown.quantity(value, units.get(key, ""), 2)) for key, value in figures.items()
    ]
