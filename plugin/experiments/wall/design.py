"""A wall checked against the factors of a design code: its stability, each row and the facing."""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from nailfem.experiments.wall.case import Step, WallCase
from nailfem.experiments.wall.slices import slope_at, surfaces
from nailfem.model import Result
from nailfem.references import RangeWarning, design_checks
from nailfem.references.design_checks import Check, ConcreteFacing, DesignCode
from nailfem.references.slope_stability import InadmissibleError, Slope
from nailfem.results import Solution

USES = ["stability_use", "lift_use", "bar_use", "pullout_use", "head_use", "flexure_use", "punching_use", "studs_use"]


class Line(NamedTuple):
    """One check of one part. `basis` is where its demand comes from."""

    stage: str
    part: str
    basis: str
    check: Check

    @property
    def key(self) -> str:
        return f"{self.check.name.replace('temporary_stability', 'lift')}_use"


def concrete_facing(case: WallCase, number: int) -> ConcreteFacing | None:
    """The facing round the heads of a row, from 0. It spans to the further of the neighbouring rows."""
    if not case.facing or not (concrete := case.facing.concrete):
        return None
    depths = [row.depth for row in case.rows]
    gaps = np.diff(depths)[max(number - 1, 0) : number + 1]
    return ConcreteFacing(
        thickness=case.facing.thickness,
        concrete_strength=concrete.strength,
        **concrete.model_dump(exclude={"strength", "studs"}),
        studs=design_checks.Studs(**concrete.studs.model_dump()) if concrete.studs else None,
        horizontal_spacing=case.rows[number].horizontal_spacing,
        vertical_spacing=float(gaps.max()) if len(gaps) else case.height,
    )


def checks(case: WallCase, service: dict[str, Any] | None = None) -> list[Line]:
    """`service` is the table of rows of a finished run. Each row takes the worse of that and limit equilibrium."""
    lines: list[Line] = []
    if not case.design:
        return lines
    static = [step for step in case.steps if not step.is_shaken]
    lifts = [
        step for step in static if step.name.startswith("lift") and (step.lined < case.height or step.dug < case.height)
    ]
    for step in (*lifts, static[-1], *(step for step in case.steps if step.is_shaken)):
        slope, code, is_lift = slope_at(case, step), case.design.table(seismic=step.is_shaken), step in lifts
        if slope is None:
            continue
        stability, method = _by_either_method(design_checks.check_stability, case, step, slope, code, is_lift)
        lines.append(Line(step.name, "ground", method, stability))
        if slope.rows and not is_lift:
            lines += _members(case, step, slope, code, service if step == case.steps[-1] else None)
    return lines


def _by_either_method(check: Any, case: WallCase, step: Step, slope: Slope, code: DesignCode, is_lift: bool) -> Any:
    *others, last = surfaces(case, step).items()
    for method, surface in others:
        with suppress(InadmissibleError):
            return check(slope, code=code, temporary=is_lift, method=method, surface=surface), method.title()
    return check(slope, code=code, temporary=is_lift, method=last[0], surface=last[1]), last[0].title()


def _members(
    case: WallCase, step: Step, slope: Slope, code: DesignCode, service: dict[str, Any] | None
) -> Iterator[Line]:
    demands = {}
    try:
        slide, method = _by_either_method(design_checks.required_forces, case, step, slope, code, False)
        demands[method] = slide.nail_forces, slide.distances, slide.nail_forces
        if code.name.startswith("FHWA"):  # whose heads take only a share
            spacing = max(*(row.horizontal_spacing for row in case.rows), *np.diff([row.depth for row in case.rows]), 0)
            demands[method] = *demands[method][:2], design_checks.head_force(force=slide.nail_forces, spacing=spacing)
    except ValueError as error:
        warnings.warn(f"the rows are not checked by limit equilibrium, since {error}", RangeWarning, stacklevel=1)
    if service:
        keys = "largest force [kN]", "its distance from the head [m]", "head force [kN]"
        demands["full field"] = tuple(np.maximum(service[key], 0) for key in keys)
    by_row: dict[tuple[int, str], Line] = {}
    for basis, (forces, distances, heads) in demands.items():
        rows = design_checks.check_rows(slope, code=code, forces=forces, distances=distances, head_forces=heads)
        for number, (own, row) in enumerate(zip(rows, slope.rows, strict=True)):
            facing, at_head = concrete_facing(case, number), max(heads[number], row.prestress)
            slab = design_checks.check_facing(facing, code=code, head_force=at_head) if facing else ()
            for check in (*(own if case.facing else own[:2]), *slab):
                worst = by_row.get((number, check.name))
                if np.isfinite(check.resistance) and (not worst or check.utilisation > worst.check.utilisation):
                    by_row[number, check.name] = Line(step.name, f"row {number + 1}", basis, check)
    return (line for _, line in sorted(by_row.items(), key=lambda item: item[0][0]))


def stored_lines(result: Solution) -> list[Line]:
    """The checks of a run, from its table, so that a loaded result needs no search."""
    keys = "stage", "part", "found by", "check", "demand", "resistance", "clause", "from memory"
    columns, lines = [result.tables.get("checks", {}).get(key, ()) for key in keys], []
    for *place, name, demand, resistance, clause, recalled in zip(*columns, strict=True):
        sizes = {"demand": float(demand), "resistance": float(resistance)}
        from_memory = tuple(recalled.split("; ")) if recalled else ()
        check = Check(name=name.replace(" ", "_"), **sizes, clause=str(clause), from_memory=from_memory)
        lines.append(Line(str(place[0]), str(place[1]), str(place[2]), check))
    return lines


def greatest_uses(lines: list[Line]) -> dict[str, float]:
    """A use with no resistance at all is given as 999."""
    keys = [key for key in USES if any(line.key == key for line in lines)]
    return {key: min(max(line.check.utilisation for line in lines if line.key == key), 999) for key in keys}


def verdicts(case: WallCase, lines: list[Line]) -> list[str]:
    if not case.design or not lines:
        return []
    name, notes = case.design.table().name, []
    if failed := [line for line in lines if not line.check.passes]:
        listed = (f"{_words(line)} ({min(line.check.utilisation, 999):.2f})" for line in failed)
        notes.append(f"The wall FAILS {len(failed)} of {len(lines)} checks of {name}: {'; '.join(listed)}.")
    else:
        worst = max(lines, key=lambda line: line.check.utilisation)
        notes.append(
            f"The wall passes all {len(lines)} checks of {name}. "
            f"The highest use is {worst.check.utilisation:.2f}, in {_words(worst)}."
        )
    if lacking := keys_lacking(case, lines):
        notes.append(f"Some checks were not made, for lack of {' and '.join(lacking)}.")
    if recalled := dict.fromkeys(item for line in lines for item in line.check.from_memory):
        notes.append(f"These are from memory, so confirm them in your code: {'; '.join(recalled)}.")
    return notes


def keys_lacking(case: WallCase, lines: list[Line]) -> list[str]:
    """Those for want of which a check was not made."""
    made = {line.check.name for line in lines}
    needs = {"bar": "nails.yield_stress", "head": "nails.head_strength", "flexure": "[facing.concrete]"}
    return [key for check, key in needs.items() if case.nails and check not in made and (case.facing or check == "bar")]


def _words(line: Line) -> str:
    what = "stability" if line.part == "ground" else f"{line.check.name} of {line.part}"
    return f"{what} in {line.stage}" if line.stage.startswith(("lift", "earthquake")) else what


def report(case: WallCase, result: Result) -> None:
    if not (lines := checks(case, result.tables.get("rows") if result.status == "finished" else None)):
        return
    result.tables["checks"] = {
        "stage": [line.stage for line in lines],
        "part": [line.part for line in lines],
        "check": [line.check.name.replace("_", " ") for line in lines],
        "demand": [line.check.demand for line in lines],
        "resistance": [line.check.resistance for line in lines],
        "unit": ["factor" if line.part == "ground" else "kN" for line in lines],
        "use": [line.check.utilisation for line in lines],
        "passes": [line.check.passes for line in lines],
        "found by": [line.basis for line in lines],
        "clause": [line.check.clause for line in lines],
        "from memory": ["; ".join(line.check.from_memory) for line in lines],
    }
    result.results |= greatest_uses(lines)
    result.notes[:0] = verdicts(case, lines)
