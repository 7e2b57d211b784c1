"""What the movement of the mesh shows at the end of a stage."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from nailfem.elements.discretisation import Discretisation
from nailfem.elements.motion.contact import ContactMotion
from nailfem.elements.motion.loads import Followers
from nailfem.elements.motion.soil import SoilPose
from nailfem.elements.motion.tracking import Tracker
from nailfem.elements.topology import Sides
from nailfem.materials.law import Array
from nailfem.solver.moving import MovingSystem
from nailfem.solver.state import MovedStatistics

_OVERHANG = 0.01  # of a contact's area
_HEAD = 0.01  # of the pressure on a surface under water
_TILT = 0.05  # radians, at which a tied platen is stretched by a thousandth
_OVERLAP = 0.05  # of a cell's height: far more than a contact's springs allow
_FAR = 0.25  # of the model's size

Notes = Iterator[tuple[str, str]]  # each with its subject, so that a later stage's replaces an earlier one's


def beyond_small_strain(moved: float, points: Array) -> list[str]:
    """A note if soil on a fixed mesh has moved too far for the figure to mean anything, as it may near collapse."""
    if moved <= _FAR * (size := np.ptp(points, axis=0).max()):
        return []
    return [
        f"The soil has moved by {moved:.3g} m in a model of {size:.3g} m, which small strain cannot describe. Do not "
        "read that as a prediction of movement. To follow the change of shape, set large_strain."
    ]


def with_findings(
    statistics: MovedStatistics, layout: Discretisation, system: MovingSystem, loads: Followers
) -> MovedStatistics:
    """`loads` are those at the end of the stage."""
    worst, notes = _worst_cell(layout, system, lambda pose: pose.soundness), dict(statistics.notes)
    notes.update([*_of_folds(layout, system), *_of_overlaps(layout, system), *_of_contacts(system)])
    notes.update([*_of_platens(layout, system), *_of_ponds(loads, system)])
    return replace(statistics, worst_cell=worst, notes=notes)


def _place(point: Array) -> str:
    return f"({', '.join(f'{x + 0:.4g}' for x in point.round(9))})"


def _worst_cell(layout: Discretisation, system: MovingSystem, measure: Callable[[SoilPose], Array]) -> str:
    """The one with the least of a measure, in words."""
    space, shape, worst = layout.space, system.shape, [(np.inf, 0)]
    for part in (part for part in system.parts if part.role == "soil" and len(part.hosts)):
        values = measure(shape.poses[part])
        worst.append((float(values.min()), int(part.hosts[values.argmin()])))
    cell = min(system.comm.allgather(min(worst)))[1]
    first, now = (_place(points[space.cells[cell]].mean(axis=0)) for points in (space.points, shape.points))
    soil = list(layout.model.soils)[layout.ground.soil[cell]]
    return f"the cell of {soil!r} that started near {first} and is now near {now}"


def _of_folds(layout: Discretisation, system: MovingSystem) -> Notes:
    soils = (system.shape.poses[part] for part in system.parts if part.role == "soil")
    if count := system.comm.allreduce(sum(int(np.sum(pose.least_volume < 0)) for pose in soils)):
        worst = _worst_cell(layout, system, lambda pose: pose.least_volume)
        yield (
            "folds",
            f"Cells have begun to fold, {count} in all. The worst is {worst}. The stresses there mean little, and the "
            "loads may be too high.",
        )


def _of_contacts(system: MovingSystem) -> Notes:
    for part, pose in system.shape.poses.items():
        if not isinstance(motion := system.motions[part], ContactMotion):
            continue
        whole, overhang, elsewhere = system.comm.allreduce(motion.areas(pose))
        if overhang > _OVERHANG * whole:
            how = (
                "the first edge of its platen or wall, which is taken to go on flat"
                if motion.is_rigid
                else "the end of what it lay against. It is free there, and meets no other surface"
            )
            yield f"overhang {part.name}", f"{overhang / whole:.0%} of {part.name!r} has slid past {how}."
        if elsewhere and part.water and not motion.is_rigid:
            yield (
                f"water {part.name}",
                f"{part.name!r} has slid by more than a cell, but water still crosses it between the points that "
                "first faced each other.",
            )


def _of_platens(layout: Discretisation, system: MovingSystem) -> Notes:
    for name, platen in layout.model.platens.items():
        is_tied = isinstance(platen.contact, str) and (name, "tilt") in layout.bodies
        if is_tied and abs(tilt := system.shape.unknowns[layout.bodies[name, "tilt"]]) > _TILT:
            yield (
                f"tilt {name}",
                f"Platen {name!r} has a tilt of {tilt:.2g}. A {platen.contact} platen moves the soil by its tilt times "
                "the first distance from its centre, and only one with an interface law rotates rigidly so far.",
            )


def _of_overlaps(layout: Discretisation, system: MovingSystem) -> Notes:
    """Only contacts keep surfaces apart, so look for faces that have entered other soil, or its mirror image."""
    space, points, every = layout.space, system.shape.points, layout.topology.all
    is_there = layout.ground.dug >= system.shape.next_dig
    is_joined = (every.front.nodes(space.cells) == every.back.nodes(space.cells)).all(axis=1)
    is_bare = ~(is_joined & is_there[every.front.cells] & is_there[every.back.cells])
    sides = Sides.join(every.boundary, every.front[is_bare], every.back[is_bare])
    sides = sides[is_there[sides.cells]]
    middles = points[sides.nodes(space.cells)[:, space.dimension :]].mean(axis=1)
    found = Tracker(space.cells, space.cells[:, : space.dimension + 1]).find(
        points,
        middles,
        (sides.cells, np.zeros_like(middles)),
        lambda targets, cells: is_there[cells] & (cells != sides.cells[targets]),
    )
    depth = np.minimum(found.places.min(axis=1), 1 - found.places.sum(axis=1)) * (found.beyond == 0)
    for axis, level in layout.mirror_planes:
        inward = np.sign(space.points[:, axis].mean() - level)
        depth = np.maximum(depth, inward * (level - middles[:, axis]) / space.heights(sides.cells))
    if depth.max() > _OVERLAP:
        place = _place(middles[depth.argmax()])
        yield (
            "overlap",
            f"The soil has passed through itself, or through a plane of symmetry, near {place}. "
            "Only interfaces keep surfaces apart, so the results from then on are wrong.",
        )


def _of_ponds(loads: Followers, system: MovingSystem) -> Notes:
    if head := loads.largest_change_of_head(system.shape, _HEAD):
        yield (
            "pond",
            f"A surface under the water table has risen or sunk by up to {head:.2g} m. A pressure that stands for the "
            "water on it keeps its value, so give it that of the final depth.",
        )
