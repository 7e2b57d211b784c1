"""What each stage holds, moves and loads."""

from dataclasses import dataclass, replace

import numpy as np

from nailfem.elements.discretisation import Discretisation
from nailfem.elements.part import Part
from nailfem.elements.soil import point_places
from nailfem.elements.water import UNIT_WEIGHT
from nailfem.errors import InputError
from nailfem.geometries.mesh import Indices, Mask
from nailfem.materials.law import Array
from nailfem.model import Stage
from nailfem.model.members import Field, evaluate
from nailfem.parallel import collectively
from nailfem.solver.system import System


@dataclass(frozen=True)
class Loading:
    """One stage's conditions at its end.

    Attributes:
        parts: Those that exist in it.
        held: Which of all unknowns are not solved for.
        movement: How far the held ones move in the stage.
        load: The external force.
        named_forces: The part of `load` that was given as forces on groups and platens.
        water: The values that held pore pressures reach.
        drains: Those of them that do so at once, and not over the stage.
        duration: For how long water flows.
    """

    stage: Stage
    parts: list[Part]
    held: Mask
    movement: Array
    load: Array
    named_forces: Array
    water: Array
    drains: Mask
    duration: float

    def at_rest(self, system: System) -> "Loading":
        """The same loads and supports, with nothing moved and no time for water to flow."""
        return replace(self, movement=np.zeros_like(self.movement), water=system.displacement, duration=0)

    def carried_at_first(self, system: System) -> Array:
        """As much of the pressures and weight as the initial stress already carries."""
        spread = self.load - self.named_forces
        on_soil = spread * ~self.held[system.owned] * (self.named_forces == 0)
        return spread * system.dot(system.force, on_soil) / (system.norm(on_soil) ** 2 or 1)


def controls(layout: Discretisation) -> dict[tuple[str, str], Indices]:
    """The unknowns of each (group, direction) that is ever held, moved, loaded or watched."""
    model = layout.model
    named = [key for stage in model._stages for key in (*stage._moves, *stage._forces, *stage._limits)]
    return {key: layout.dofs(*key) for key in (*layout.bodies, *model._supports, *named)}


def loadings(layout: Discretisation, system: System) -> list[Loading]:
    """All stages at once, so that a mistake in the last is found before the first is solved."""
    model, space, groups = layout.model, layout.space, controls(layout)
    holds = {key: groups[key] for key in (*layout.bodies, *model._supports)}
    forces: dict[tuple[str, str], float] = {}
    spread, drainage, out = _SpreadLoads(layout, system), _Drainage(layout), []

    for number, stage in enumerate(model._stages):
        parts = [part for part in layout.parts if number in part.stages]
        held, movement, named = system.idle(parts), np.zeros(space.size), np.zeros(space.size)
        for name, direction in (*stage._moves, *stage._forces):
            if np.isin(groups[name, direction], layout.ties.followers).all():
                raise InputError(f"{name!r} follows a platen in {direction}; move or load the platen instead")
            if all(held[dofs].all() for (other, _), dofs in groups.items() if other == name):
                raise InputError(f"stage {stage.name!r} moves or loads {name!r}, which is dug or not yet installed")
            if (name, direction) in stage._forces and held[groups[name, direction]].all():
                raise InputError(f"nothing resists {name!r} in {direction}, so it is free to move; do not load it")
        for freed in (groups[key] for key in stage._forces):
            # A support that only shares an edge with the freed group keeps that edge.
            for key, dofs in holds.items():
                if np.isin(freed, dofs).all() or np.isin(dofs, freed).all():
                    holds[key] = np.setdiff1d(dofs, freed)
        for key, distance in stage._moves.items():
            holds[key], movement[groups[key]] = groups[key], distance
            forces.pop(key, None)
        wet, water, drains = drainage.during(stage)
        for dofs in (*holds.values(), wet):
            held[dofs] = True
        for always in (layout.mirrored, layout.ties.followers):
            held[always], movement[always], water[always] = True, 0, 0
        forces |= stage._forces
        for key, value in forces.items():
            named[groups[key]] += value / len(groups[key])
        named, mine = (system.ties.T @ named)[system.owned], system.owned
        load = named + spread.during(stage, number, parts)
        out.append(
            Loading(stage, parts, held, movement[mine], load, named, water[mine], drains[mine], stage.duration or 0)
        )
    return out


class _Drainage:
    """Which pore pressures are held, stage after stage."""

    def __init__(self, layout: Discretisation) -> None:
        self._layout = layout
        self._open: dict[str, float | None] = dict.fromkeys(layout.model._drains, 0.0)

    def during(self, stage: Stage) -> tuple[Indices, Array, Mask]:
        """The held unknowns; and for all unknowns, their values and whether they take them at once."""
        space = self._layout.space
        values, held, at_once = np.zeros(space.size), np.zeros(space.size, dtype=bool), np.zeros(space.size, dtype=bool)
        self._open = {
            name: v for name, v in self._open.items() if name not in stage._pore_pressures
        } | stage._pore_pressures
        if not stage._holds_water:
            return np.flatnonzero(space.pressure_scale), values, at_once
        for name, pressure in self._open.items() if stage.duration else ():
            if pressure is not None:
                dofs = self._layout.water_dofs(name)
                held[dofs], at_once[dofs] = True, name not in stage._pore_pressures
                values[dofs] = pressure / space.pressure_scale[dofs]
        return np.flatnonzero(held), values, at_once


class _SpreadLoads:
    """Pressures, weight and the water table, stage after stage."""

    def __init__(self, layout: Discretisation, system: System) -> None:
        self._layout, self._system = layout, system
        self._pressures: dict[str, float] = {}
        self._surcharges: dict[str, float] = {}
        self._gravity = 0.0
        self._table: Field | None = None

    def during(self, stage: Stage, number: int, parts: list[Part]) -> Array:
        layout, system, space = self._layout, self._system, self._layout.space
        self._pressures |= stage._pressures
        self._surcharges |= stage._surcharges
        self._gravity = self._gravity if stage._gravity is None else stage._gravity
        self._table = self._table if stage._water_table is None else stage._water_table
        on_soil = np.zeros(len(space.my_soil_dofs))
        for name, value in self._pressures.items():
            on_soil += value * space.pressure_load(layout.boundary(name, number))
        for name, value in self._surcharges.items():
            on_soil += value * space.pressure_load(layout.boundary(name, number), on_plan=True)
        for name, law in layout.model._soils.items() if self._gravity else ():
            cells = layout.model.mesh.regions[name]
            on_soil += self._gravity * law.unit_weight * space.weight_load(cells[layout.ground.dug[cells] > number])
        load = system.load(space.my_soil_dofs, on_soil)
        for part in parts:
            if part.weight is not None:
                load += self._gravity * system.load(*part.weight)
            if part.role == "soil" and self._table is not None:
                load += system.force_of([part], [self._steady_pressure(part, self._table)])
        return load

    def _steady_pressure(self, part: Part, level: Field) -> Array:
        """As a stress, whose forces are those that the water puts on the grains."""
        space, stress = self._layout.space, np.zeros_like(part.stress)
        places = point_places(space, part.hosts).reshape(-1, space.dimension)
        with collectively(space.comm):
            depth = evaluate(level, places, "the water table") - places[:, -1]
        solid = np.array([name in self._layout.model._solids for name in self._layout.model._soils])
        is_porous = np.repeat(~solid[self._layout.ground.soil[part.hosts]], part.weights.shape[1])
        stress[:, :3] = (UNIT_WEIGHT * np.maximum(depth, 0) * is_porous)[:, None]
        return stress
