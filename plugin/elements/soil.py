"""Continuum elements: quadratic triangles with three points and tetrahedra with four."""

from typing import Any

import basix
import numpy as np
import ufl
from dolfinx import fem

from nailfem.description import evaluate
from nailfem.elements.fields import Field
from nailfem.elements.ground import Ground
from nailfem.elements.part import Part
from nailfem.elements.space import CELL_TYPES, Space, lagrange, linear_fit
from nailfem.errors import InputError
from nailfem.geometries.mesh import Indices
from nailfem.materials._overlays import Overlay, SharedVolume, Unloading
from nailfem.materials._spatial import Spatial, at_points
from nailfem.materials.law import Array, Law
from nailfem.parallel import collectively

TENSOR = [[0, 3, 5], [3, 1, 4], [5, 4, 2]]  # the column of each component of a stress


def quadrature(dimension: int) -> tuple[Array, Array]:
    """The rule with one point near each corner, which integrates the stiffness of a straight simplex exactly."""
    return basix.make_quadrature(CELL_TYPES[dimension], 2)


def _strain(space: Space) -> Any:
    u = ufl.TrialFunction(space.functions)
    g = ufl.grad(u)
    if space.dimension == 3:
        return ufl.as_vector([g[0, 0], g[1, 1], g[2, 2], g[0, 1] + g[1, 0], g[1, 2] + g[2, 1], g[0, 2] + g[2, 0]])
    hoop = u[0] / ufl.SpatialCoordinate(space.mesh)[0] if space.axisymmetric else 0
    return ufl.as_vector([g[0, 0], g[1, 1], hoop, g[0, 1] + g[1, 0]])


def point_places(space: Space, cells: Indices) -> Array:
    """The coordinates of the integration points, by cell."""
    shapes = lagrange(space.dimension, 2).tabulate(0, quadrature(space.dimension)[0])[0, ..., 0]
    return shapes @ space.points[space.cells[cells]]


def linear_shapes(space: Space, nodes: Indices) -> tuple[Array, Array]:
    """The corners' shape functions in these cells, and their slopes, by cell, point, axis and corner."""
    dimension, points = space.dimension, quadrature(space.dimension)[0]
    shapes = lagrange(dimension, 1).tabulate(1, points)[..., 0]
    jacobian = np.einsum("jpn,eni->epji", lagrange(dimension, 2).tabulate(1, points)[1:, ..., 0], space.points[nodes])
    values = np.broadcast_to(shapes[0][:, None], (len(nodes), len(points), 1, dimension + 1))
    return values, np.linalg.solve(jacobian, shapes[1:].swapaxes(0, 1)[None])


def soil_part(space: Space, name: str, cells: Indices, ground: Ground, region: str, sizes: Array) -> Part:
    """Some cells of a region. `sizes` is the thickness of the shear band that each would hold."""
    law = ground.model.soils[region]
    # In dolfinx's order neighbours follow each other, so that the loops over them find their data in the cache.
    order = np.argsort(space.local_cell[cells])[np.count_nonzero(~space.mine(cells)) :]
    dimension, sizes, cells = space.dimension, sizes[order], cells[order]
    points, rule = quadrature(dimension)
    nodes, element = space.cells[cells], lagrange(dimension, 2)
    dofs = space.node_dofs[nodes].reshape(len(cells), element.dim * dimension)
    with space.compiling():
        strain = fem.Expression(_strain(space), points)
    operator = strain.eval(space.mesh, space.local_cell[cells])

    shapes = element.tabulate(1, points)[..., 0]
    places = point_places(space, cells)
    determinant = np.linalg.det(np.einsum("jpn,eni->epij", shapes[1:], space.points[nodes]))
    weights = np.abs(determinant) * rule * (2 * np.pi * places[..., 0] if space.axisymmetric else 1)
    with collectively(space.comm):
        for cell in np.flatnonzero((determinant * determinant[:, :1] <= 0).any(axis=1))[:1]:
            place = tuple(places[cell].mean(axis=0).round(6).tolist())
            raise InputError(f"a cell of {name!r} near {place} is flat or folded; mesh it again")
        stress = ground.initial_stress(places.reshape(-1, dimension))
        fields, given_state = ground.fields(region, places.reshape(-1, dimension))
        try:
            own = at_points(law, fields) if fields else law
            state = np.column_stack([own.initial_state(stress, np.repeat(sizes, len(rule))), *fields.values()])
        except ValueError as error:
            raise InputError(f"soil {name!r}: {error}") from None
        for variable, values in given_state.items():
            state[:, list(law.state_variables).index(variable)] = values
    operator = operator.reshape(len(cells), len(rule), stress.shape[1], dofs.shape[1])
    # A normal strain's row holds the shape functions' slopes along its axis.
    slopes = np.stack([operator[:, :, axis, axis::dimension] for axis in range(dimension)], axis=2)
    return Part(
        name=name,
        role="soil",
        law=Spatial(soil=law, keys=tuple(fields)) if fields else law,
        dofs=dofs,
        operator=operator,
        weights=weights,
        stress=stress,
        state=state,
        nodes=nodes,
        to_nodes=linear_fit(points, element.points),
        fields=lambda stress: {"stress": np.pad(stress[:, : 2 * dimension], ((0, 0), (0, 6 - 2 * dimension)))},
        hosts=cells,
        whole=region,
        slopes=None if space.axisymmetric else np.ascontiguousarray(slopes),
    )


def nodal_weights(space: Space, cells: Indices, ground: Ground, region: str) -> Array:
    """The weight of these cells by node, in kN, where the unit weight varies in space."""
    points, rule = basix.make_quadrature(CELL_TYPES[space.dimension], 4)
    shapes, nodes = lagrange(space.dimension, 2).tabulate(1, points)[..., 0], space.points[space.cells[cells]]
    places, volumes = shapes[0] @ nodes, np.abs(np.linalg.det(np.einsum("jpn,eni->epij", shapes[1:], nodes))) * rule
    volumes *= 2 * np.pi * places[..., 0] if space.axisymmetric else 1
    with collectively(space.comm):
        field = ground.model.soil_fields[region]["unit_weight"]
        unit_weights = evaluate(field, places.reshape(-1, space.dimension), f"the unit weight of {region!r}")
    return volumes * unit_weights.reshape(volumes.shape) @ shapes[0]


def with_unloading(part: Part, stiff: Law, size: int) -> None:
    """Give a soil part its law in unloading. `size` is the number of the components of its stress tensor."""
    if isinstance(part.law, Overlay):
        stiff = part.law.around(stiff)
    part.law = unloading = Unloading(soil=part.law, stiff=stiff, size=size)
    part.state = np.column_stack([part.state, unloading.major(part.stress)])


def band_field(ground: Ground, cells: Indices) -> Field:
    """The mean swelling of each meshed band, times its thickness."""
    return Field(ground.band[:, None])


def with_shared_volume(part: Part, means: Indices, heights: Array, modulus: Array) -> None:
    """Let cells share their swelling. `means` is each cell's unknown for it, or -1, stored times `heights`."""
    (count, points), shared = part.weights.shape, means >= 0
    operator = np.zeros((count, points, 1, part.dofs.shape[1] + 1))
    operator[:, :, 0, -1] = (shared / heights)[:, None]
    part.add_strains(means[:, None], operator)
    part.law = SharedVolume(soil=part.law)
    part.state = np.column_stack([part.state, np.repeat(shared * modulus, points)])
