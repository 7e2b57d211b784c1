"""The tables of a wall's report: its rows, their forces, and the checks of the rows, the facing and the ground."""

from collections.abc import Iterator

from nailfem.experiments.wall import design
from nailfem.experiments.wall.case import WallCase
from nailfem.experiments.wall.design import Line
from nailfem.results import Solution
from nailfem.views.calculation import Column, Schedule
from nailfem.views.quantities import ratio

_OF_NAILS = {"bar": "bar", "pullout": "pull-out", "head": "head"}
_OF_FACING = {"flexure": "flexure", "punching": "punching", "studs": "studs"}
_LIMITS = {"pullout": "pull-out", "none": "not reached"}


def schedules(case: WallCase, result: Solution) -> list[Schedule]:
    lines = design.stored_lines(result)
    return [
        *_rows(case),
        *_forces(case, result),
        *_member_checks("Checks of the rows", _OF_NAILS, lines),
        *(_member_checks("Checks of the facing", _OF_FACING, lines) or _no_facing_checks(case)),
        *_stability_checks(lines),
        *_clauses(lines),
    ]


def _rows(case: WallCase) -> Iterator[Schedule]:
    if not (rows := case.rows):
        return
    columns = [
        Column("row", [str(number + 1) for number in range(len(rows))]),
        Column("depth below the crest", [row.depth for row in rows], "m"),
        Column("length", [row.length for row in rows], "m"),
        Column("free length", [row.free_length or None for row in rows], "m"),
        Column("inclination", [row.inclination for row in rows], "degree"),
        Column("spacing along the wall", [row.horizontal_spacing for row in rows], "m"),
        Column("bar diameter", [row.dimensions["diameter"] for row in rows], "m"),
        Column("grout diameter", [row.dimensions.get("grout_diameter") for row in rows], "m"),
        Column("bar strength", [row.bar_strength if "yield_stress" in row.dimensions else None for row in rows], "kN"),
        Column("head strength", [row.head_strength for row in rows], "kN"),
        Column("prestress", [row.prestress or None for row in rows], "kN"),
    ]
    yield Schedule("Rows of nails", columns, "Strengths are nominal, and those of one nail.")


def _forces(case: WallCase, result: Solution) -> Iterator[Schedule]:
    if not (table := result.tables.get("rows")):
        return
    rows = [case.rows[int(number) - 1] for number in table["row"]]
    largest, heads = table["largest force [kN]"], table["head force [kN]"]
    bars = [row.bar_strength if "yield_stress" in row.dimensions else None for row in rows]
    strengths = [row.head_strength if case.facing else None for row in rows]
    columns = [
        Column("row", [f"{number:.0f}" for number in table["row"]]),
        Column("largest force", largest, "kN"),
        Column("its distance from the head", table["its distance from the head [m]"], "m"),
        Column("use of the bar", [bar and max(f, 0) / bar for f, bar in zip(largest, bars, strict=True)], "", True),
        Column("head force", heads, "kN"),
        Column("use of the head", [s and max(f, 0) / s for f, s in zip(heads, strengths, strict=True)], "", True),
        Column("force at failure", table.get("force at failure [kN]", ()), "kN"),
        Column("limit at failure", [_LIMITS.get(limit, limit) for limit in table.get("limit at failure", ())]),
    ]
    when = "in service" if result.status == "finished" else "in the last state that was in balance"
    remark = (
        f"Forces are from full field, in one nail, {when}. These uses are of the nominal strengths, with no factors."
    )
    yield Schedule("Forces in the rows", columns, remark)


def _member_checks(title: str, checks: dict[str, str], lines: list[Line]) -> list[Schedule]:
    """A table for the static checks, and one for those in an earthquake, each with a line for each row."""
    tables = []
    for stage in dict.fromkeys(line.stage for line in lines if line.check.name in checks):
        own = {
            (line.part, line.check.name): line for line in lines if line.stage == stage and line.check.name in checks
        }
        parts = list(dict.fromkeys(part for part, _ in own))
        columns = [Column("row", [part.removeprefix("row ") for part in parts])]
        for name, text in checks.items():
            found = [own.get((part, name)) for part in parts]
            columns += [
                Column(f"{text}: demand", [line and line.check.demand for line in found], "kN"),
                Column(f"{text}: resistance", [line and line.check.resistance for line in found], "kN"),
                Column(f"{text}: use", [line and line.check.utilisation for line in found], "", True),
            ]
        worst = [
            max((own[key] for key in own if key[0] == part), key=lambda line: line.check.utilisation) for part in parts
        ]
        columns.append(Column("highest use found by", [line.basis for line in worst]))
        remark = "Demands and resistances are design values for one nail. A use above 1 fails."
        tables.append(Schedule(title + " in the earthquake" * (stage == "earthquake"), columns, remark))
    return tables


def _no_facing_checks(case: WallCase) -> list[Schedule]:
    if not case.facing:
        return []
    remark = "The facing was NOT checked. Its checks need nails, a code in [design], and [facing.concrete]."
    return [Schedule("Checks of the facing", [], remark)]


def _stability_checks(lines: list[Line]) -> Iterator[Schedule]:
    if ground := [line for line in lines if line.part == "ground"]:
        columns = [
            Column("stage", [line.stage for line in ground]),
            Column("method", [line.basis for line in ground]),
            Column("factor of safety", [ratio(line.check.resistance, line.check.demand, 3) for line in ground]),
            Column("required", [f"{line.check.demand:.2f}" for line in ground]),
            Column("use", [line.check.utilisation for line in ground], "", True),
        ]
        yield Schedule("Checks of stability", columns, "The soil, the loads and the nails have their design values.")


def _clauses(lines: list[Line]) -> Iterator[Schedule]:
    names = _OF_NAILS | _OF_FACING | {"temporary_stability": "stability of a lift"}
    cited = dict.fromkeys(
        (names.get(line.check.name, line.check.name) + ", earthquake" * (line.stage == "earthquake"), line.check.clause)
        for line in lines
    )
    if cited:
        checks, clauses = zip(*cited, strict=True)
        yield Schedule("Clauses", [Column("check", checks), Column("source of its factors and equations", clauses)])
