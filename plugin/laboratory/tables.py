"""The tables in a file: their headings, their units and the numbers under them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from nailfem.errors import InputError
from nailfem.laboratory import numbers, units
from nailfem.laboratory.cells import Row, Sheet, read_sheets
from nailfem.results.fields import Array

_FOOTER = re.compile(r"(total|sum|mean|average|avg|max|min|maximum|minimum|peak|std|count)s?\b", re.IGNORECASE)
_SAY_WHICH = "say which with --decimal point or --decimal comma"


class Column(NamedTuple):
    heading: str
    names: tuple[str, ...]  # alone, and after the cell above, as a name may be wrapped
    unit: str | None


class Readings(NamedTuple):
    """A column by row of the table. A value is NaN where there is none, and a unit is None where none is written."""

    values: Array
    units: list[str | None]


@dataclass
class Table:
    source: str
    line: int
    delimiter: str
    columns: list[Column]
    rows: list[Row] = field(default_factory=list)
    remarks: list[int] = field(default_factory=list)  # the lines among and after the rows that hold no readings

    def column(self, index: int) -> Column:
        column = self.columns[index] if index < len(self.columns) else Column("", (), None)
        return column._replace(heading=column.heading or f"column {index + 1}")

    def read(self, indices: Sequence[int], decimal: str | None) -> list[Readings]:
        """These columns as numbers. Any cell that could be misread is refused."""
        for row in self.rows if self.delimiter == "," and self.columns else ():
            if any(map(numbers.is_number, row.cells[len(self.columns) :])):
                raise InputError(
                    f"line {row.line} of {self.source} has more cells than there are headings; "
                    "if its numbers hold commas, save it with semicolons between the cells"
                )
        mark = decimal or self._decimal_mark(indices)
        return [self._readings(index, mark, certain=bool(decimal)) for index in indices]

    def _witnesses(self, indices: Sequence[int] | None) -> dict[str, str]:
        cells = ((row.line, row.cell(i)) for row in self.rows for i in indices or range(len(row.cells)))
        return numbers.witnesses(cells)

    def _decimal_mark(self, indices: Sequence[int]) -> str | None:
        found = self._witnesses(indices)
        if len(found) > 1:
            raise InputError(f"{self.source} has both decimal points and commas: {' and '.join(found.values())}")
        found = found or self._witnesses(None)
        return next(iter(found)) if len(found) == 1 else "." if self.delimiter == "," else None

    def _readings(self, index: int, mark: str | None, certain: bool) -> Readings:
        column, values, written = self.column(index), np.full(len(self.rows), np.nan), []
        # Among decimals such as 0,5, a bare 1.234 is as likely a slip of the hand as a thousand.
        has_decimals = not certain and bool(self._witnesses([index]))
        for place, row in enumerate(self.rows):
            cell = row.cell(index)
            number = numbers.parse(cell)
            written.append((number and number.unit) or column.unit)
            problem = ""
            if number is None:
                problem = "" if numbers.is_missing(cell) else "is not a number"
            elif numbers.is_doubtful(number) and (not mark or (has_decimals and mark not in str(cell))):
                low, high = sorted(number.readings.values(), key=abs)
                problem = f"may be {low:g} or {high:g}; {_SAY_WHICH}"
            elif (mark or ".") not in number.readings:
                problem = f"is not a number with a decimal {'comma' if mark == ',' else 'point'}"
            else:
                values[place] = number.readings[mark or "."]
                problem = "" if abs(values[place]) < 1e30 else "is out of all range"
            if problem:
                raise InputError(f"line {row.line} of {self.source}: {cell!r} under {column.heading!r} {problem}")
        return Readings(values, written)


def read_tables(file: str) -> list[Table]:
    """Every table in a file, in order. There is at least one."""
    tables = [table for sheet in read_sheets(file) for table in _tables(sheet)]
    if not tables:
        raise InputError(
            f"{file} has no table of numbers; it needs two columns or more, between commas, semicolons or tabs"
        )
    return tables


def _tables(sheet: Sheet) -> Iterator[Table]:
    """A table starts at its first row of two numbers or more, and is headed by the last rows of words before that."""
    table: Table | None = None
    waiting: list[Row] = []
    for row in sheet.rows:
        if sum(map(numbers.is_number, row.cells)) < 2 or _is_footer(row):
            waiting.append(row)
            continue
        heading, rest = _heading(waiting)
        columns = _columns(heading, sheet.name)
        if table is None or (heading and columns != table.columns):  # else it is repeated on each page
            if table:
                _add(table, waiting[: len(waiting) - len(heading) - len(rest)], closing=True)
                yield table
            table = Table(sheet.name, (heading or [row])[0].line, sheet.delimiter, columns)
            rest = rest if heading else []  # a title
        _add(table, rest)
        table.rows.append(row)
        waiting = []
    if table:
        _add(table, waiting, closing=True)
        yield table


def _is_footer(row: Row) -> bool:
    """A label such as "Mean", which stands before the numbers. After them it would mark a reading."""
    return bool(_FOOTER.match(str(next(cell for cell in row.cells if cell != ""))))


def _add(table: Table, rows: list[Row], closing: bool = False) -> None:
    """Rows with one number may be faulty readings, so they are kept, to be checked. Words alone are remarks."""
    for row in rows:
        labelled = _is_footer(row) or (closing and str(row.cells[0])[:1].isalpha())
        if any(map(numbers.is_number, row.cells)) and not labelled:
            table.rows.append(row)
        elif not all(map(numbers.is_missing, row.cells)):
            table.remarks.append(row.line)


def _is_words(row: Row) -> bool:
    return not any(map(numbers.is_number, row.cells)) and sum(not numbers.is_missing(c) for c in row.cells) > 1


def _is_units(row: Row) -> bool:
    cells = [str(cell) for cell in row.cells if cell != "" and not re.fullmatch(r"-{2,}", str(cell))]
    marked = sum(units.is_unit(cell) or units.bare(cell) != cell for cell in cells)
    return 2 * marked >= len(cells) > 0 and not all(map(numbers.is_number, cells))


def _heading(rows: list[Row]) -> tuple[list[Row], list[Row]]:
    """The last run of rows of words, with any row of units under it; and the rows that follow."""
    last = next((place for place in reversed(range(len(rows))) if _is_words(rows[place])), None)
    if last is None:
        return [], rows
    first, end = last, last + 1 + (last + 1 < len(rows) and _is_units(rows[last + 1]))
    while first and _is_words(rows[first - 1]):
        first -= 1
    return rows[first:end], rows[end:]


def _columns(heading: list[Row], source: str) -> list[Column]:
    unit_row = heading[-1] if len(heading) > 1 and _is_units(heading[-1]) else None
    rows = heading[:-1] if unit_row else heading
    columns = []
    for index in range(max((len(row.cells) for row in heading[-1 - bool(unit_row) :]), default=0)):
        text = " ".join(str(rows[-1].cell(index)).split())
        name, unit = units.split_heading(text)
        if unit_row and (below := units.bare(str(unit_row.cell(index)))):
            if not (unit and units.is_unit(unit)):
                unit = below
            elif below.casefold() != unit.casefold() and not numbers.is_missing(below):
                raise InputError(f"line {unit_row.line} of {source} gives {text!r} a second unit, {below!r}")
        above = [f"{row.cell(index)} {name}" for row in rows[-2:-1]]
        columns.append(Column(text, (name, *above), unit))
    return columns
