"""Histories and frames. Fields stay on their own ranks until the solve is over."""

from copy import copy
from typing import Any, Self

import numpy as np

from nailfem.elements.discretisation import Discretisation
from nailfem.elements.locate import locate
from nailfem.elements.part import Part
from nailfem.elements.soil import quadrature
from nailfem.elements.space import lagrange, linear_fit
from nailfem.errors import InputError
from nailfem.geometries.mesh import Indices
from nailfem.materials.law import Array, mobilised_strength
from nailfem.results.fields import STRESS_COMPONENTS, UNITS
from nailfem.results.region import Region, free_name
from nailfem.results.solution import Frame
from nailfem.solver.sharing import shared
from nailfem.solver.system import System

_AT_FAILURE = {"soil": ["mechanism"], "beam": ["failure_force", "failure_shear_force"], "interface": ["failure_bond"]}

Fields = dict[str, dict[str, Array]]  # by part and name: values for this rank's elements


def _shear(strain: Array, dimension: int) -> Array:
    normal = strain[:, :3] - strain[:, :3].mean(axis=1, keepdims=True)
    return np.sqrt(2 * (normal**2).sum(axis=1) + (strain[:, 3 : 2 * dimension] ** 2).sum(axis=1))


def _gathered(comm: Any, values: Any) -> Any:
    """All ranks' values, on the first."""
    shares = comm.gather(values)
    return shares and np.concatenate(shares)


def _longest_lived(layout: Discretisation, point: Array) -> tuple[Indices, Array]:
    """Of the cells that hold a point, the last to be dug, so that a probe on the face of a cut stays in the ground."""
    for stage in np.unique(layout.ground.dug)[::-1]:
        if (found := locate(layout.space, point[None], layout.ground.dug >= stage))[0][0] >= 0:
            break
    return found


class Recorder:
    """Notes each accepted step. A row, or the fields of a frame, may be replaced but is never changed."""

    def __init__(self, layout: Discretisation, system: System) -> None:
        self._layout, self._system = layout, system
        self.rows: list[dict[str, Any]] = []
        self.frames: list[Frame] = []
        self.fields: list[Fields] = []
        self.units = dict(UNITS)
        self.overshoot = 0.0
        self._drawn = {part: system.names[part] for part in layout.parts if part.role != "joint"}
        self._has_time = any(stage.duration for stage in layout.model.stages)
        self._has_safety = any(stage.finds_safety for stage in layout.model.stages)
        self._groups = {}
        for key, dofs in layout.controls.items():
            own = layout.constraints.independent(dofs)
            self._groups[key] = (system.mine(own), max(len(own), 1))
        self._probes = {name: _longest_lived(layout, point) for name, point in layout.model.probes.items()}
        for name, (cells, _) in self._probes.items():
            probe = f"probe {name!r} at {tuple(layout.model.probes[name].tolist())}"
            if cells[0] < 0:
                raise InputError(f"{probe} lies outside the soil")
            if (dug := layout.ground.dug[cells[0]]) != layout.ground.never:
                stage = layout.model.stages[dug].name
                raise InputError(f"{probe} lies in soil that stage {stage!r} digs; move it into soil that stays")
        for part in layout.parts:
            self.units |= part.law.state_variables

    def copy(self) -> Self:
        """The record so far, which later steps leave as it is."""
        twin = copy(self)
        twin.rows, twin.frames, twin.fields = list(self.rows), list(self.frames), list(self.fields)
        return twin

    def history(self) -> dict[str, Any]:
        return {key: np.array([row[key] for row in self.rows]) for key in self.rows[0]}

    def restore(self, history: dict[str, Any], frames: list[Frame], fields: list[Fields], overshoot: float) -> None:
        rows = zip(*(column.tolist() for column in history.values()), strict=True)
        self.rows = [dict(zip(history, row, strict=True)) for row in rows]
        self.frames, self.fields, self.overshoot = frames, fields, overshoot

    def step(self, stage: str, progress: float, time: float, reactions: Array) -> None:
        """`reactions` are the forces that supports, platens and named loads put on the model."""
        system, row = self._system, {}
        per_metre = "/m" if self._layout.space.dimension == 2 and not self._layout.space.axisymmetric else ""
        for (name, direction), (dofs, count) in self._groups.items():
            movement, force = ("m", "kN") if direction in ("x", "y", "z") else ("", "kN m")
            row[f"{name}.{direction}"] = (system.displacement[dofs].sum() / count, movement)
            row[f"{name}.force_{direction}"] = (reactions[dofs].sum(), force + per_metre)
        local = system.spread(system.displacement) if self._probes else np.empty(0)
        for name, (cells, places) in self._probes.items():
            row |= {f"{name}.{key}": entry for key, entry in self._probe(cells[0], places, local).items()}
        totals = system.summed(np.array([value for value, _ in row.values()], dtype=float))
        when = {"stage": stage, "progress": progress} | ({"time": time} if self._has_time else {})
        self.rows.append(when | dict(zip(row, totals, strict=True)))
        self.units |= {key: unit for key, (_, unit) in row.items()}
        usages = [
            use.max(initial=1)
            for p in system.parts
            if (use := mobilised_strength(p.law, p.stress, p.state)) is not None
        ]
        self.overshoot = max(self.overshoot, system.largest(np.array([1, *usages])) - 1)

    def _probe(self, cell: int, place: Array, local: Array) -> dict[str, tuple[float, str]]:
        dimension, system = self._layout.space.dimension, self._system
        movement, stress, water = np.zeros(dimension), np.zeros(2 * dimension), 0.0
        for part in system.parts:
            for element in np.flatnonzero(part.hosts == cell) if part.role == "soil" else ():
                shapes = lagrange(dimension, 2).tabulate(0, place)[0, 0, :, 0]
                movement = shapes @ local[system.local_dofs[part][element, : shapes.size * dimension]].reshape(
                    -1, dimension
                )
                fit = linear_fit(quadrature(dimension)[0], place)[0]
                stress = fit @ part.stress.reshape(*part.weights.shape, -1)[element, :, : 2 * dimension]
                water = -fit @ part.water.stress[:, 0].reshape(part.weights.shape)[element] if part.water else 0.0
        row = {axis: (value, "m") for axis, value in zip("xyz", movement, strict=False)}
        row |= {f"stress_{name}": (value, "kPa") for name, value in zip(STRESS_COMPONENTS, stress, strict=False)}
        return row | ({"pore_pressure": (water, "kPa")} if system.all_water.any() else {})

    def frame(self) -> None:
        """Keep the fields of the last step, unless they are kept already."""
        if not self.frames or self.frames[-1].step < len(self.rows) - 1:
            frame, fields = self.present()
            self.fields.append(fields)
            self.frames.append(frame)

    def soil_movement(self) -> float:
        """The largest component of the soil's displacement in the last frame."""
        last, soils = self.fields[-1], [name for part, name in self._drawn.items() if part.role == "soil"]
        largest = [np.abs(last[name]["displacement"]).max(initial=0) for name in soils if name in last]
        return self._system.largest(np.array([0, *largest]))

    def present(self) -> tuple[Frame, Fields]:
        """The last step and its fields."""
        system, row = self._system, self.rows[-1]
        points = {part: (part.stress, part.state) for part in system.parts}
        return Frame(row["stage"], row["progress"], len(self.rows) - 1), self.fields_of(system.displacement, points)

    def fields_of(self, displacement: Array, points: dict[Part, tuple[Array, Array]]) -> Fields:
        """The fields of these parts, from the stress and state of their points."""
        system, frame = self._system, {}
        local = system.spread(displacement)
        for part in (part for part in points if part in self._drawn):
            stress, state = points[part]
            fields = part.fields(stress * part.engaged) | (
                part.water.fields(points[part.water][0]) if part.water else {}
            )
            if self._has_safety:
                fields |= dict.fromkeys(_AT_FAILURE.get(part.role, ()), np.zeros(len(stress)))
            fields |= {k: v for k, v in zip(part.law.state_variables, state.T, strict=False) if k[0] != "_"}
            if (usage := mobilised_strength(part.law, stress, state)) is not None:
                fields["mobilised_strength"] = usage
            shaped = {key: value.reshape(*part.weights.shape, *value.shape[1:]).copy() for key, value in fields.items()}
            movement = local[system.localise(self._layout.space.node_dofs[part.nodes])]
            frame[self._drawn[part]] = {"displacement": movement, **shaped}
        return frame

    def failure(self, mechanism: Array | None) -> None:
        """Add to the last frame the shearing in this motion, and the beams' present forces and the bonds' use."""
        system, shearing = self._system, {}
        if mechanism is not None:
            soils = [part for part in system.parts if part.role == "soil"]
            shearing = {
                p: _shear(e, system.dimension) for p, e in zip(soils, system.strains(mechanism, soils), strict=True)
            }
        largest = system.largest(np.concatenate([np.zeros(1), *shearing.values()])) or 1
        values = {part: [shear / largest] for part, shear in shearing.items()}
        for part in system.parts:
            if part.role == "beam":
                values[part] = [part.fields(part.stress)[key] for key in ("axial_force", "shear_force")]
            elif (
                part.role == "interface"
                and (usage := mobilised_strength(part.law, part.stress, part.state)) is not None
            ):
                values[part] = [usage]
        frame = dict(self.fields[-1])
        # A stage that fails at once leaves the frame of the one before, which lacks its new members.
        for part in (part for part in values if self._drawn[part] in frame):
            name, shaped = self._drawn[part], (value.reshape(part.weights.shape).copy() for value in values[part])
            frame[name] = frame[name] | dict(zip(_AT_FAILURE[part.role], shaped, strict=True))
        self.fields[-1] = frame

    def regions(self, fields: list[Fields]) -> dict[str, Region]:
        """Gather these frames, in an order that does not depend on the number of ranks. This empties them."""

        comm, space = self._system.comm, self._layout.space
        regions: dict[str, Region] = {}
        for part, name in self._drawn.items():
            if any(name in frame for frame in fields):
                nodes, hosts = _gathered(comm, part.nodes), _gathered(comm, part.hosts)
                frames = ({key: _gathered(comm, value) for key, value in f.pop(name, {}).items()} for f in fields)
                if comm.rank == 0:
                    drawing = space.points, nodes, hosts, part.to_nodes
                    region = Region.of_elements(part.role, *drawing, frames, space.axisymmetric)
                    regions[free_name(part.name, part.role, regions)] = region
                else:
                    list(frames)
        return shared(comm, regions)
