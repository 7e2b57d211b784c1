"""Structured grids, for cells that must be long and thin where gmsh's would be small in every way."""

from itertools import permutations

import numpy as np
from numpy.typing import NDArray

from nailfem.geometries.mesh import Indices, Mask


def simplices(shape: tuple[int, ...]) -> Indices:
    """Two or six to each box of a grid of this many points. Neighbours are mirror images, to favour no diagonal."""
    axes = len(shape)
    boxes = np.indices(np.subtract(shape, 1).tolist()).reshape(axes, -1).T[:, None, None]
    paths = np.array([np.tri(axes + 1, axes, -1, dtype=int)[:, order] for order in permutations(range(axes))])
    corners = (boxes + (paths ^ boxes % 2)).reshape(-1, axes + 1, axes)
    inverted = np.linalg.det(corners[:, 1:] - corners[:, :1]) < 0
    corners[inverted] = corners[inverted][:, [1, 0, *range(2, axes + 1)]]
    return np.ravel_multi_index(tuple(np.moveaxis(corners, 2, 0)), shape).astype(np.int64)


def facets_among(cells: Indices, nodes: dict[str, Mask]) -> dict[str, Indices]:
    """For each set of nodes on the boundary, the facets that it holds whole."""
    corners = cells.shape[1]
    facets = cells[:, [[j for j in range(corners) if j != i] for i in range(corners)]].reshape(-1, corners - 1)
    return {name: facets[among[facets].all(axis=1)] for name, among in nodes.items()}


def spaced(reach: float, finest: float, growth: float, coarsest: float = np.inf) -> NDArray[np.float64]:
    """Lines from 0 to `reach`, `finest` apart plus `growth` times their distance from 0, up to `coarsest`."""
    distance = reach * np.linspace(0, 1, 200) ** 3
    density = 1 / np.minimum(finest + growth * distance, coarsest)
    count = np.append(0, np.cumsum(np.diff(distance) * (density[1:] + density[:-1]) / 2))
    return np.interp(np.linspace(0, count[-1], max(round(count[-1] + 0.25), 1) + 1), count, distance)
