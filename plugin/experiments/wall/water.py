"""The water round a wall, at any depth of its pit: drawn down, on a given line, or seeping."""

import numpy as np

from nailfem.experiments.wall.case import WallCase
from nailfem.geometries import polylines
from nailfem.geometries.polylines import Line
from nailfem.parallel import alone
from nailfem.seepage import Seepage, steady_seepage

UNIT_WEIGHT = 9.81  # kN/m³


def water_line(case: WallCase, dug: float) -> Line | None:
    """The level of the water, which stands on any ground below it. With seepage it is that of the open water alone."""
    if (water := case.water) is None:
        return None
    if water.line:
        return case.section.local(water.line)
    if water.depth is not None:
        return _drawn_down(case, case.height - dug, water.drawdown_distance or 0)
    # The pit is pumped down with its floor, until that passes the level in front.
    behind, in_front = case.highest_water, float(water.downstream or 0) - case.section.origin[1]
    in_front = (
        in_front if dug == case.height else float(np.clip(case.height - dug, in_front, behind)) if dug else behind
    )
    # The levels part at the highest ground. Where that is the model's back, the back must still have the level behind.
    profile, trace = case.shape.profile, 1e-6 * case.height
    divide = min(profile[np.argmax(profile[:, 1]), 0] + trace, profile[-1, 0] - trace)
    return np.array([(divide, in_front), (divide, behind)])


def _drawn_down(case: WallCase, floor: float, distance: float) -> Line:
    """The pit is pumped dry and the face drains, so Dupuit's parabola rises from the face's foot."""
    shape, level = case.shape, case.highest_water
    foot, crest = shape.foot(floor), shape.face(case.height)
    length = max(shape.face(max(level, floor)) - foot, 0) + distance
    ground = shape.ground(floor)
    behind = polylines.envelope(np.minimum, ground, np.array([[0, level]]))[:, 0]
    x = np.concatenate([foot + length * np.linspace(0, 1, 25) ** 2, [crest], behind[behind > crest]])
    x = np.unique(x[x <= shape.back])
    rise = floor + max(level - floor, 0) * np.sqrt(np.clip((x - foot) / length, 0, 1))
    line = np.column_stack([x, np.minimum(np.minimum(rise, level), shape.level(x, floor))])
    return polylines.envelope(np.minimum, ground, line) if case.ground else line


def seepage(case: WallCase, dug: float) -> Seepage | None:
    """Each rank solves it alone, since the report may ask for it on one."""
    if not case.water or case.water.upstream is None or (line := water_line(case, dug)) is None:
        return None

    def solve() -> Seepage:
        mesh, depths = case.once("seepage mesh", case.shape.plane.mesh), case.loading.lift_depths or ()
        layers = {f"layer_{number}": layer.soil.permeability or 1 for number, layer in enumerate(case.strata, 1)}
        lifts = [f"lift_{number}" for number, depth in enumerate(depths, 1) if depth <= dug]
        return steady_seepage(
            mesh,
            permeability={name: value for name, value in layers.items() if name in mesh.regions},
            level=lambda place: polylines.level(line, place[0]),
            impervious=["base"],
            without=[name for name in lifts if name in mesh.regions],
            comm=alone(),
        )

    return case.once(("seepage", dug), solve)
