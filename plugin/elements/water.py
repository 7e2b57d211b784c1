"""Pore water in soils and contacts. Water and grains are incompressible.

Its pressure is the steady one of a water table, which is given, plus an excess, which is linear on the quadratic cells
(Taylor and Hood). Both do work on one strain, the room that water fills, so every stress of a law is effective.
"""

from typing import Any, Self

import numpy as np

from nailfem.description import SpatialValue, evaluate
from nailfem.elements.fields import Field, within
from nailfem.elements.ground import Ground
from nailfem.elements.part import Part
from nailfem.elements.soil import linear_shapes
from nailfem.elements.space import Space, lagrange, least_heights
from nailfem.geometries.mesh import EDGES, Indices
from nailfem.materials._compile import jit
from nailfem.materials._pointwise import packed
from nailfem.materials.law import WANTS_TANGENT, Array, Law, Response
from nailfem.parallel import collectively

UNIT_WEIGHT = 9.81  # kN/m³


class Water(Law):
    """Biot's coupling and Darcy's flow over one time step, in a form that keeps the matrix symmetric.

    The strains are the swelling, the excess pressure and its gradient. The stresses are the negatives of the
    pressure, the swelling so far and the water that has flowed so far. The state holds the last time step, the
    gradient, the mean flow in that step, and the storage that damps oscillation.

    Attributes:
        conductance: Permeability over the unit weight of water: one number, or one for each point.
        second_order: Whether to use the last step too (BDF2), or backward Euler.
    """

    conductance: Any = 0.0
    time_step: float = 0
    second_order: bool = False

    def over(self, time_step: float, second_order: bool = False) -> Self:
        return self.model_copy(update={"time_step": time_step, "second_order": second_order})

    def time_scale(self, state: Array) -> float:
        """The least storage over conductance: about h²/6c in the thinnest cell."""
        axes = round(np.sqrt(state.shape[1])) - 1
        if not np.any(self.conductance) or not len(state):
            return np.inf
        storage = np.linalg.eigvalsh(state[:, 1 + 2 * axes :].reshape(-1, axes, axes)).min(axis=1)
        return float((storage / self.conductance).min())

    def _memory(self, state: Array) -> float:
        """The share of the last step's flow in this one's."""
        last = state[0, 0] if len(state) and self.second_order else 0
        return self.time_step / (last + 2 * self.time_step) if last else 0.0

    def elastic_tangent(self, stress: Array, state: Array) -> Array:
        return self._respond(np.zeros(stress.shape), stress, state, wants_tangent=True).tangent

    def update(self, increment: Array, stress: Array, state: Array) -> Response:
        return self._respond(increment, stress, state, WANTS_TANGENT.get())

    def _respond(self, increment: Array, stress: Array, state: Array, wants_tangent: bool) -> Response:
        given = map(packed, (self.conductance, increment, stress, state))
        return Response(*_flow(float(self.time_step), float(self._memory(state)), wants_tangent, *given))


@jit
def _flow(
    time_step: float,
    memory: float,
    wants_tangent: bool,
    conductances: Array,
    increment: Array,
    stress: Array,
    state: Array,
) -> tuple[Array, ...]:
    """The stress, state and tangent of `Water`."""
    count, size = stress.shape
    axes = size - 2
    new, after, tangent = np.empty((count, size)), state.copy(), np.empty((count, size, size))
    for point in range(count):
        conductance = (1 - memory) * conductances[min(point, len(conductances) - 1)]
        new[point, 0], new[point, 1] = stress[point, 0] - increment[point, 1], stress[point, 1] - increment[point, 0]
        after[point, 0] = time_step
        if wants_tangent:
            tangent[point] = 0
            tangent[point, 0, 1] = tangent[point, 1, 0] = -1
        for a in range(axes):
            gradient = state[point, 1 + a] + increment[point, 2 + a]
            flow, stored = memory * state[point, 1 + axes + a] + conductance * gradient, 0.0
            after[point, 1 + a], after[point, 1 + axes + a] = gradient, flow
            for b in range(axes):
                storage = state[point, 1 + (2 + a) * axes + b]
                stored += storage * increment[point, 2 + b]
                if wants_tangent:
                    tangent[point, 2 + a, 2 + b] = -storage - time_step * conductance * (a == b)
            new[point, 2 + a] = stress[point, 2 + a] - stored - time_step * flow
    return new, after, tangent


def pore_pressure_field(ground: Ground, cells: Indices) -> Field:
    """The excess pore pressure. It lies on the uncut mesh, so water crosses joints, sheets and plates."""
    mesh, scale, wet = ground.model.mesh, np.zeros(len(cells)), np.flatnonzero(ground.is_wet)
    corners = mesh.cells[:, : mesh.dimension + 1]
    if len(wet):
        scale[wet] = ground.constrained_modulus(wet) / least_heights(mesh.points[corners[wet]])
    return Field(within(ground.is_wet, corners), scale=scale, is_pressure=True)


def swelling_operator(part: Part, operator: Array) -> Array:
    """Takes an element's unknowns to the room made for water at each point: a soil's swelling, a contact's opening."""
    assert part.pores
    return operator[:, :, : part.pores.components].sum(axis=2)


def depths(places: Array, level: SpatialValue, comm: Any) -> Array:
    """How far points lie below a water table, by element and point."""
    listed = places.reshape(-1, places.shape[2])
    with collectively(comm):
        return (evaluate(level, listed, "the water table") - listed[:, -1]).reshape(places.shape[:2])


def steady_pressure(depth: Array) -> Array:
    """In kPa. There is no suction above the table."""
    return UNIT_WEIGHT * np.maximum(depth, 0)


def steady_forces(part: Part, operator: Array, weights: Array, depth: Array) -> Array:
    """What the hydrostatic pressure puts on the grains of a soil, or on the faces of a contact, by element."""
    return np.einsum("ep,epa->ea", weights * steady_pressure(depth), swelling_operator(part, operator))


def water_operator(swelling: Array, pressure: Array) -> Array:
    """The first acts on the host's unknowns, and the second on the pore pressures that follow them."""
    count, points, width = swelling.shape
    operator = np.zeros((count, points, 1 + pressure.shape[2], width + pressure.shape[3]))
    operator[:, :, 0, :width], operator[:, :, 1:, width:] = swelling, pressure
    return operator


def _part(host: Part, law: Water, dofs: Indices, pressure: Array, storage: Array) -> Part:
    """`pressure` gives the excess pressure and any gradient from `dofs`."""
    (count, points), axes = host.weights.shape, pressure.shape[2] - 1
    return Part(
        name=host.name,
        role="water",
        law=law,
        dofs=np.hstack([host.dofs, dofs]),
        operator=water_operator(swelling_operator(host, host.operator), pressure),
        weights=host.weights,
        stress=np.zeros((count * points, 2 + axes)),
        state=np.hstack([np.zeros((count * points, 1 + 2 * axes)), np.repeat(storage, points, axis=0)]),
        nodes=host.nodes,
        to_nodes=host.to_nodes,
        fields=lambda stress: {"pore_pressure": -stress[:, 0]},
        hosts=host.hosts,
    )


def soil_water(space: Space, soil: Part, permeability: Array | float, constrained_modulus: Array) -> Part:
    """The water of a soil part. The permeability may be by point, and the modulus is by cell."""
    dimension, dofs = space.dimension, space.fields["pore_pressure"].dofs[soil.hosts, :, 0]
    nodes = space.points[soil.nodes]
    pressure = np.concatenate(linear_shapes(space, soil.nodes), axis=2) * space.scale[dofs][:, None, None]
    # This term lumps the storage at the nodes, without which the pressure overshoots beside a drain in short steps.
    edges = np.diff(nodes[:, EDGES[dimension]], axis=2)[:, :, 0]
    storage = np.einsum("eki,ekj->eij", edges, edges).reshape(len(dofs), dimension**2)
    storage /= (dimension + 1) * (dimension + 2) * constrained_modulus[:, None]
    law = Water(conductance=permeability / UNIT_WEIGHT)
    return _part(soil, law, dofs, pressure, storage)


def interface_water(space: Space, interface: Part, points: Array, dofs: Indices) -> Part:
    """The water in a contact, from the unknown pressures at its facets' corners, or -1 where the soil has none."""
    is_wet = (dofs >= 0).all(axis=1)[:, None]
    dofs = np.where(is_wet, dofs, interface.dofs[:, :1])
    shapes = lagrange(space.dimension - 1, 1).tabulate(0, points)[0, ..., 0]
    pressure = shapes[:, None] * (is_wet * space.scale[dofs * is_wet])[:, None, None]
    return _part(interface, Water(), dofs, pressure, np.zeros((len(dofs), 0)))
