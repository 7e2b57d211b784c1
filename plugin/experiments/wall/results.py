"""The movements and the factor of safety of a wall, stage by stage."""

from typing import Any

import numpy as np

from nailfem.experiments.wall.case import Step, WallCase
from nailfem.experiments.wall.equilibrium import Equilibrium
from nailfem.experiments.wall.facing import measure_facing, on_section
from nailfem.experiments.wall.members import HEIGHT, measure_nails
from nailfem.experiments.wall.notes import note_ending, note_foot, note_mechanism, note_methods, note_service
from nailfem.materials.law import Array
from nailfem.model import Result
from nailfem.results import Chart, Curve, Solution

_PER_CHART = 4  # a chart has only this many colours


def measure(case: WallCase, result: Result) -> None:
    steps = {step.name: step for step in case.steps}
    last = last_step(case, result)
    frames = {frame.stage: number for number, frame in enumerate(result.frames) if frame.stage in steps}
    present = set(result.regions())
    # The reference is for the wall that the results are of, which after a collapse is not the finished one.
    methods, safety = Equilibrium(case, last), result.safety.get(last.name)
    result.references, slip = methods.figures, methods.governing
    if safety:
        result.results["factor_of_safety"] = safety.factor
        result.results["factor_is_lower_bound"] = safety.is_lower_bound
    note_ending(case, result, last)
    _measure_lifts(case, result, [steps[name] for name in result.safety])
    _measure_movements(case, result, {steps[name]: frame for name, frame in frames.items()})
    measure_nails(case, result, present, safety is not None, methods.tabulated)
    measure_facing(case, result, present)
    if safety:
        curves = [Curve("nailfem", safety.movements, safety.factors)]
        if slip and np.isfinite(slip.factor_of_safety):
            level = [slip.factor_of_safety] * 2
            curves.append(Curve("limit equilibrium", [0, safety.movements.max()], level, "reference"))
        across = "largest movement caused by the weakening [m]"
        result.charts.insert(0, Chart("Strength reduction", across, "factor that divides the strengths", curves))
        note_mechanism(case, result, last, present)
        note_methods(case, result, methods)
    up = "level [m]" if case.ground else HEIGHT
    for name, found in {"slip": methods.tabulated, **methods.slides}.items():
        if found:
            result.tables[f"{name}_surface"] = {"x [m]": found.surface[:, 0], up: found.surface[:, 1]}
    note_foot(case, result, slip.factor_of_safety if slip else None)
    note_service(case, result)


def last_step(case: WallCase, result: Solution) -> Step:
    """The stage in which the run ended. One that fails at once has no step in the history."""
    steps, stage = case.steps, result.history["stage"][-1]
    done = next((number for number, step in enumerate(steps) if step.name == stage), -1)
    has_moved_on = result.status != "finished" and (done < 0 or result.history["progress"][-1] == 1)
    return steps[min(done + bool(has_moved_on), len(steps) - 1)]  # a run may be cut off while it seeks its factor


def _measure_lifts(case: WallCase, result: Result, steps: list[Step]) -> None:
    if case.loading.safety != "each_lift" or not steps:
        return
    found, slips = [result.safety[step.name] for step in steps], [Equilibrium(case, step).tabulated for step in steps]
    depths, factors = [step.dug for step in steps], [safety.factor for safety in found]
    table = result.tables["safety"] = {
        "stage": [step.name for step in steps],
        "depth [m]": depths,
        "factor of safety": factors,
        "is a lower bound": [safety.is_lower_bound for safety in found],
    }
    curves = [Curve("nailfem", depths, factors)]
    if all(slips):
        table["limit equilibrium"] = [slip.factor_of_safety for slip in slips if slip]
        curves.append(Curve("limit equilibrium", depths, table["limit equilibrium"], "reference"))
    result.charts.append(Chart("Safety as the pit deepens", "depth of the pit [m]", "factor of safety", curves))
    result.results["least_factor_of_safety"] = least = min(factors)
    if least < factors[-1]:
        weakest_step = int(np.argmin(factors))
        bound = "at least " * found[weakest_step].is_lower_bound
        result.notes.append(
            f"The wall is least safe in {steps[weakest_step].name}, with a factor of {bound}{least:.2f}."
        )


def _soils(result: Result, frame: int = -1) -> list[str]:
    return [name for name in result.regions(frame=frame) if name == "soil" or name.removeprefix("layer_").isdecimal()]


def _face(case: WallCase, result: Result, frame: int, floor: float) -> tuple[Array, Array]:
    """The heights and displacements of the soil's nodes on the face, from the floor up."""
    shape, heights, movements = case.shape, [], []
    for name in _soils(result, frame):
        points, slack = result.points(name), 1e-6 * shape.height
        x, y = shape.to_section(points.T)
        on_face = (np.abs(x - shape.face(y)) < slack) & (y > floor - slack) & (y < shape.height + slack)
        height, order = on_section(shape, points, on_face)
        heights.append(height)
        movements.append(result.values("displacement", name, frame=frame)[order][:, [0, -1]] * [case.section.sense, 1])
    height, order = np.unique(np.concatenate(heights), return_index=True)
    return height, np.concatenate(movements)[order]


def _corner_displacement(case: WallCase, result: Result) -> float:
    """Of the crest where the walls meet, out of either face."""
    crest = case.shape.face(case.height)
    corner = case.shape.to_mesh([crest, crest, case.height])
    gaps = {name: np.linalg.norm(result.points(name) - corner, axis=1) for name in _soils(result)}
    name = min(gaps, key=lambda name: gaps[name].min())
    return -result.values("displacement", name)[np.argmin(gaps[name]), 1]


def _measure_movements(case: WallCase, result: Result, frames: dict[Step, int]) -> None:
    names = [step.name for step in case.steps]
    counted = names[names.index(case.loading.measure_from or "") :]
    faces = {
        step: _face(case, result, frame, case.height - step.dug)
        for step, frame in frames.items()
        if step.dug and step.name in counted
    }
    if not faces:
        return
    final = list(faces.values())[-1][1]
    result.results["crest_displacement"] = -final[-1, 0]
    result.results["crest_settlement"] = -final[-1, -1]
    result.results["max_face_displacement"] = -final[:, 0].min()
    if case.geometry.corner:
        result.results["corner_displacement"] = _corner_displacement(case, result)
    outward = "movement towards the pit [m]"
    result.tables["face"] = {
        "stage": np.repeat([step.name for step in faces], [len(height) for height, _ in faces.values()]),
        HEIGHT: np.concatenate([height for height, _ in faces.values()]),
        outward: np.concatenate([-moved[:, 0] for _, moved in faces.values()]),
        "settlement [m]": np.concatenate([-moved[:, -1] for _, moved in faces.values()]),
    }
    stages: dict[str, Any] = {
        "stage": [step.name for step in faces],
        "depth [m]": [step.dug for step in faces],
        "crest displacement [m]": [-moved[-1, 0] for _, moved in faces.values()],
        "crest settlement [m]": [-moved[-1, -1] for _, moved in faces.values()],
    }
    result.tables["stages"] = stages
    curves = [
        Curve(step.name, -moved[:, 0], height)
        for step, (height, moved) in faces.items()
        if step.name != "finish" and not step.name.startswith("prestress")
    ]
    some = curves[:: -int(np.ceil(len(curves) / _PER_CHART) or 1)][::-1]
    result.charts += [Chart("Movement of the face", outward, HEIGHT, some)] if some else []
    if len(set(stages["depth [m]"])) > 1:
        labels = {"towards the pit": "crest displacement [m]", "settlement": "crest settlement [m]"}
        curves = [Curve(label, stages["depth [m]"], stages[key]) for label, key in labels.items()]
        result.charts.append(Chart("Movement of the crest", "depth of the pit [m]", "movement [m]", curves))
