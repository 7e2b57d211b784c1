"""Following points through moving cells, or over moving facets."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from nailfem.elements.motion.algebra import dot, inverse
from nailfem.elements.space import lagrange
from nailfem.geometries.mesh import Indices, Mask
from nailfem.materials.law import Array

_ROUNDING, _LAST_STEP = 1e-10, 1e-6  # of reference coordinates. A step leaves an error of about its square
_MOST_ITERATIONS, _MOST_MOVES = 8, 100
_SEEDS = 4  # cells that are tried for their nearness alone, as a point may have crossed a cut
_TRIED = 4


class Found(NamedTuple):
    """Where points lie. Past its edge, a cell is continued along its tangents.

    Attributes:
        places: The reference coordinates of the nearest point within the cell.
        shapes: The shape functions at the point itself.
        spans: The slopes of the coordinates by the reference ones.
        beyond: How far the point lies past the edge, in m.
        distance: How far it lies from the cell, in m.
    """

    cells: Indices
    places: Array
    shapes: Array
    spans: Array
    beyond: Array
    distance: Array


def _pseudo_inverse(spans: Array) -> Array:
    return inverse(spans @ spans.swapaxes(1, 2)) @ spans


def _clamped(places: Array) -> tuple[Array, Mask]:
    """Reference coordinates brought into their cell, and which of them lay outside it."""
    shares = np.vstack([1 - places.sum(axis=1), places.T])
    kept = np.maximum(shares, 0)
    return (kept[1:] / kept.sum(axis=0)).T, shares.min(axis=0) < -_ROUNDING


class Tracker:
    """`cells` has the nodes of quadratic simplices, and `corners` the numbers by which they are neighbours."""

    def __init__(self, cells: Indices, corners: Indices) -> None:
        self._cells, self._count = cells, corners.shape[1]
        self._element = lagrange(self._count - 1, 2)
        starts = np.arange(len(cells) + 1) * self._count
        self._touches = csr_array((np.ones(corners.size, dtype=bool), corners.ravel(), starts))
        self._touched = self._touches.T.tocsr()

    def find(
        self,
        points: Array,
        targets: Array,
        start: tuple[Indices, Array],
        admits: Callable[[Indices, Indices], Mask],
    ) -> Found:
        """Go from the cells and places in `start` to the nearest. `admits` says which targets may enter which cells."""
        from scipy.spatial import KDTree

        found = self._project(points, targets, *start)
        is_barred = ~admits(np.arange(len(targets)), found.cells)
        found.distance[is_barred] = found.beyond[is_barred] = np.inf
        lost = np.flatnonzero((found.beyond > 0) & np.isfinite(targets).all(axis=1))
        for move in range(_MOST_MOVES):
            if not len(lost):
                break
            rows, cells = (self._touches[found.cells[lost]] @ self._touched).tocoo().coords
            if move == 0:
                count = min(_SEEDS, len(self._cells))
                tree = KDTree(points[self._cells[:, : self._count]].mean(axis=1), balanced_tree=False)
                rows = np.append(rows, np.repeat(np.arange(len(lost)), count))
                cells = np.append(cells, tree.query(targets[lost], count)[1])
            kept = admits(lost[rows], cells)
            which, cells = self._likeliest(points, targets, lost[rows[kept]], cells[kept])
            tried = self._project(
                points, targets[which], cells, np.full((len(cells), self._count - 1), 1 / self._count)
            )
            order = np.lexsort((cells, tried.distance, which))
            best = order[np.unique(which[order], return_index=True)[1]]
            best = best[tried.distance[best] < (1 - 1e-9) * found.distance[which[best]]]
            for old, new in zip(found, tried, strict=True):
                old[which[best]] = new[best]
            lost = which[best][tried.beyond[best] > 0]
        return found

    def _likeliest(self, points: Array, targets: Array, which: Indices, cells: Indices) -> tuple[Indices, Indices]:
        """Of these pairs of a target and a cell, the few for each target that are nearest by their corners."""
        which, cells = np.divmod(np.unique(which * len(self._cells) + cells), len(self._cells))
        distinct, numbers = np.unique(cells, return_inverse=True)
        corners = points[self._cells[distinct, : self._count]]
        spans, miss = corners[:, 1:] - corners[:, :1], targets[which] - corners[numbers, 0]
        aim = np.einsum("pki,pi->pk", _pseudo_inverse(spans)[numbers], miss)
        miss -= np.einsum("pk,pki->pi", _clamped(aim)[0], spans[numbers])
        order = np.lexsort((dot(miss, miss), which))
        order = order[np.arange(len(order)) - np.searchsorted(which, which) < _TRIED]
        return which[order], cells[order]

    def _project(self, points: Array, targets: Array, cells: Indices, places: Array) -> Found:
        """By Gauss and Newton's method. Each point stops on its own, so none depends on those of its rank."""
        nodes, (count, size) = points[self._cells[cells]], places.shape
        shapes, spans = np.empty(nodes.shape[:2]), np.empty((count, size, points.shape[1]))
        found, going = Found(cells.copy(), places.copy(), shapes, spans, *np.empty((2, count))), np.arange(count)
        for _ in range(_MOST_ITERATIONS):
            if not len(going):
                break
            here = found.places[going]
            table = self._element.tabulate(1, here)[..., 0].swapaxes(0, 1)
            local = table @ nodes[going]
            miss, slopes = targets[going] - local[:, 0], local[:, 1:]
            step = (_pseudo_inverse(slopes) @ miss[..., None]).swapaxes(1, 2)
            found.places[going], is_outside = _clamped(here + step[:, 0])
            shapes[going], spans[going] = table[:, 0] + (step @ table[:, 1:])[:, 0], slopes
            found.beyond[going] = is_outside * np.linalg.norm((step @ slopes)[:, 0], axis=1)
            found.distance[going] = np.linalg.norm(miss, axis=1)
            going = going[np.abs(found.places[going] - here).max(axis=1) > _LAST_STEP]
        return found
