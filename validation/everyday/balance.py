"""Equilibrium, from a result's stresses and reactions and the case's own numbers, with no help from the solver.

Each check gives pairs of what the body carries and what statics says that it must.
"""

from collections.abc import Callable, Iterator
from math import pi
from typing import Any

import numpy as np

from nailfem import Result

Pairs = Iterator[tuple[Any, Any]]


def imbalance(case: Any, result: Result) -> float | None:
    """The largest miss of any check, as a share of the largest force in it. None if no check applies."""
    misses = [
        np.abs(np.subtract(found, expected)).max() / max(np.abs(found).max(), np.abs(expected).max(), 1e-9)
        for found, expected in _CHECKS[case.kind](case, result)
        if np.size(found)
    ]
    return float(max(misses)) if misses else None


def _integral(result: Result, field: str, frame: int = -1) -> float:
    return float(result.integration_points(field, "soil", frame=frame)[1] @ result.integration_volumes("soil"))


def _volume(result: Result, region: str = "soil") -> float:
    return float(result.integration_volumes(region).sum())


def _share(result: Result, stage: str) -> Any:
    """How much of this stage had been applied, in each row of the history."""
    history = result.history
    return np.maximum.accumulate(np.where(history["stage"] == stage, history["progress"], 0))


def _element(case: Any, result: Result) -> Pairs:
    """While a leg shears the sample, the total stress that it is not driving stays as it was."""
    curve, loading = result.tables["curve"], case.loading
    for number, leg in enumerate(loading.plan, 1):
        if leg.path == "oedometer" or leg.path == "isotropic":
            rows = np.flatnonzero(curve["leg"] == number)
            if rows.size and result.history["progress"][rows[-1]] == 1:
                yield curve["vertical effective stress [kPa]"][rows[-1]], leg.stress
        elif (rows := np.flatnonzero(curve["leg"] == number)).size:
            held = "vertical" if leg.path == "simple_shear" else "horizontal"
            total = curve[f"{held} effective stress [kPa]"] + curve["excess pore pressure [kPa]"]
            yield total[rows], total[rows[0] - 1]


def _footing(case: Any, result: Result) -> Pairs:
    ground, history = case.geometry, result.history
    weight = case.soil.unit_weight * ground.extent * ground.depth
    surcharge, push = case.loading.surcharge * (ground.extent - ground.width / 2), -history["footing.force_y"]
    yield history["base.force_y"][1:] - weight - surcharge, push[1:]
    if not case.solver.large_strain:  # the mean vertical stress, by the virtual work of a uniform vertical strain
        yield -_integral(result, "stress_yy") / ground.depth - weight / 2 - surcharge, push[-1]


def _apsr(case: Any, result: Result) -> Pairs:
    if not case.solver.large_strain:
        ratio = _share(result, "confine")[-1] + (case.loading.stress_ratio - 1) * _share(result, "shear")[-1]
        field = "stress_yy" if case.geometry.dimension == 2 else "stress_zz"
        yield -_integral(result, field) / _volume(result), ratio * case.loading.confining_stress


def _sheet_pullout(case: Any, result: Result) -> Pairs:
    if not case.solver.large_strain and _share(result, "load")[-1] == 1:
        yield -_integral(result, "stress_yy") / _volume(result), case.loading.vertical_stress


def _shear_box(case: Any, result: Result) -> Pairs:
    history = result.history
    others = [name for name in ("upper", "gap", "top") if f"{name}.force_x" in history]
    if "shear" in history["stage"]:
        yield sum(history[f"{name}.force_x"][1:] for name in others), -history["lower.force_x"][1:]


def _nail_pullout(case: Any, result: Result) -> Pairs:
    (head, axis), history = case.head, result.history
    pulled = np.flatnonzero(np.isin(history["stage"], ["pull", "load", "sustain"]))
    if not pulled.size:
        return
    pull = history[f"{head}.force_{axis}"]
    if case.geometry.shape == "radial":
        yield pull[pulled], -history["side.force_y"][pulled]
        if not case.solver.large_strain:  # every ring carries the pull
            yield -_integral(result, "stress_xy") / (case.geometry.outer_radius - case.nail.diameter / 2), pull[-1]
    elif not case.solver.large_strain:
        front = history[f"front.force_{axis}"]
        yield pull[pulled] - pull[pulled[0] - 1], front[pulled[0] - 1] - front[pulled]


def _squeeze(case: Any, result: Result) -> Pairs:
    if not case.solver.large_strain:
        yield _integral(result, "stress_yy") / (case.geometry.spacing / 2), result.history["plate.force_y"][-1]


def _sheet_wall(case: Any, result: Result) -> Pairs:
    height, history = case.geometry.height, result.history
    weight = case.soil.unit_weight * height * case.geometry.extent * _share(result, "weight")
    yield history["base.force_y"], weight - history["platen.force_y"]
    if not case.solver.large_strain:
        yield -_integral(result, "stress_yy") / height, weight[-1] / 2 - history["platen.force_y"][-1]


def _wall(case: Any, result: Result) -> Pairs:
    """At the end of each stage the base carries the ground that is left, the facing and the surcharge."""
    history, is_solid = result.history, case.geometry.dimension == 3
    width = case.shape.width if is_solid else 1
    for number, frame in enumerate(result.frames):
        if frame.progress < 1 or not frame.step:
            continue
        is_bare = frame.stage == "rest" and any(step.name == "surcharge" for step in case.steps)
        weight = 0 if is_bare else case.loading.surcharge * case.geometry.crest_width * width
        for name in result.regions(frame=number):
            if "stress" in result.fields[name]:
                layer = case.strata[int(name.removeprefix("layer_").split(".")[0]) - 1 if case.layers else 0]
                weight += layer.soil.unit_weight * _volume(result, name)
            elif "plate_moment" in result.fields[name]:
                span = np.hypot(*np.ptp(result.points(name), axis=0)[[0, -1]])
                weight += case.facing.unit_weight * case.facing.thickness * span * width
        yield history[f"base.force_{'z' if is_solid else 'y'}"][frame.step], weight


def _custom(case: Any, result: Result) -> Pairs:
    """The base carries the weight and what presses on the top."""
    block, history = case.geometry.block, result.history
    if case.solver.large_strain and "right" not in case.supports:
        return  # the pressures turn with the sides
    area = pi * block.length**2 if case.geometry.axisymmetric else block.length * (block.width or 1)
    rest = case.stages[0].pressure["top"]
    pressure = rest + ((case.stages[1].pressure or {}).get("top", rest) - rest) * _share(result, "load")
    force, rows = "force_z" if block.width else "force_y", _share(result, "rest") == 1
    expected = area * (pressure + case.soils["soil"].unit_weight * block.height) - history.get(f"top.{force}", 0)
    yield history[f"bottom.{force}"][rows], expected[rows]


_CHECKS: dict[str, Callable[[Any, Result], Pairs]] = {
    "element": _element,
    "footing": _footing,
    "apsr": _apsr,
    "shear_box": _shear_box,
    "sheet_pullout": _sheet_pullout,
    "nail_pullout": _nail_pullout,
    "squeeze": _squeeze,
    "sheet_wall": _sheet_wall,
    "wall": _wall,
    "custom": _custom,
}
