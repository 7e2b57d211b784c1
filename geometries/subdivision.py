"""Halving every edge of a mesh. The new cells follow the curved faces of the old."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from nailfem.geometries.mesh import EDGES, Indices, Mesh, edge_keys

# The pieces of a simplex by its own nodes, each turned the same way as the whole. A tetrahedron leaves an octahedron
# between its corners, which is cut round one of its three diagonals.
_CORNERS = [[0, 9, 8, 7], [9, 1, 6, 5], [8, 6, 2, 4], [7, 5, 4, 3]]
_DIAGONALS = np.array([[4, 9], [5, 8], [6, 7]])
_RINGS = [[5, 6, 8, 7], [4, 7, 9, 6], [4, 5, 9, 8]]
_PIECES = {
    1: np.array([[[0, 2], [2, 1]]]),
    2: np.array([[[0, 5, 4], [5, 1, 3], [4, 3, 2], [3, 4, 5]]]),
    3: np.array(
        [
            _CORNERS + [[*diagonal, ring[k], ring[k - 1]] for k in range(4)]
            for diagonal, ring in zip(_DIAGONALS, _RINGS, strict=True)
        ]
    ),
}


def node_shares(dimension: int) -> NDArray[np.float64]:
    """The barycentric coordinates of a quadratic simplex's nodes."""
    corners = np.eye(dimension + 1)
    return np.vstack([corners, corners[EDGES[dimension], :].mean(axis=1)])


def subdivided(mesh: Mesh) -> Mesh:
    dimension, cells, edges = mesh.dimension, mesh.cells, np.array(EDGES[mesh.dimension])
    pattern = np.zeros(len(cells), dtype=int)
    if dimension == 3:  # the shortest diagonal keeps the cells in shape
        pattern = np.square(np.diff(mesh.points[cells[:, _DIAGONALS]], axis=2)).sum(axis=(2, 3)).argmin(axis=1)
    corners = cells[np.arange(len(cells))[:, None, None], _PIECES[dimension][pattern]]
    count = corners.shape[1]

    keys = edge_keys(cells[:, edges], len(mesh.points)).ravel()
    order, middles = np.argsort(keys), cells[:, dimension + 1 :].ravel()
    surfaces: dict[str, Indices] = {}
    for name, facets in mesh.surfaces.items():
        found = np.searchsorted(keys, edge_keys(facets[:, EDGES[dimension - 1]], len(mesh.points)), sorter=order)
        nodes = np.hstack([facets, middles[order[np.minimum(found, len(keys) - 1)]]])
        surfaces[name] = nodes[:, _PIECES[dimension - 1][0]].reshape(-1, dimension)
    regions = {name: (count * old[:, None] + np.arange(count)).ravel() for name, old in mesh.regions.items()}
    fine = Mesh.from_arrays(mesh.points, corners.reshape(-1, dimension + 1), regions, surfaces, mesh.mirrors)

    # A quadratic map bulges from the chord of a new edge by a fixed blend of the bulges of the old edges.
    new_middles = fine.cells[:, dimension + 1 :].reshape(len(cells), -1)
    bulges = mesh.points[cells[:, dimension + 1 :]] - mesh.points[cells[:, edges]].mean(axis=2)
    offsets = np.zeros_like(fine.points)
    for number, pieces in enumerate(_PIECES[dimension]):
        chords = np.diff(node_shares(dimension)[pieces[:, edges]], axis=2).reshape(-1, dimension + 1)
        offsets[new_middles[pattern == number]] = -chords[:, edges].prod(axis=2) @ bulges[pattern == number]
    return replace(fine, points=fine.points + offsets, _marks=mesh._marks)
