"""Unknowns that follow others: soil under a rough platen, and the two sides of a periodic cell.

Ties are first collected, and then closed once. That is the only place where they meet each other and the supports.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array

from nailfem.elements.joining import connected
from nailfem.geometries.mesh import Indices, Mask
from nailfem.materials.law import Array

Modes = Callable[[Array], Array]  # places (..., axis) to displacements (..., axis, mode)


def rigid_modes(centre: Array, tilts: bool) -> Modes:
    """A translation along each axis, then a rotation in the upright plane through x."""
    dimension = len(centre)

    def modes(places: Array) -> Array:
        out = np.zeros((*places.shape, dimension + tilts))
        out[..., :dimension] = np.eye(dimension)
        if tilts:
            out[..., 0, -1], out[..., -1, -1] = centre[-1] - places[..., -1], places[..., 0] - centre[0]
        return out

    return modes


class Body(NamedTuple):
    """A platen's unknowns, and its `rigid_modes`."""

    dofs: Indices
    modes: Modes

    def moved(self, unknowns: Array, places: Array) -> Array:
        """Where the points that it had at `places` have come to, by a rotation of any size."""
        dimension, values = places.shape[-1], unknowns[self.dofs]
        moved = places + values[:dimension]
        for angle in values[dimension:]:
            sweep = self.modes(places)[..., -1]
            moved += np.sin(angle) * sweep
            moved[..., [0, -1]] += (np.cos(angle) - 1) * sweep[..., [-1, 0]] * [1, -1]
        return moved

    def modes_at(self, unknowns: Array, places: Array) -> Array:
        """Its modes once its centre has moved."""
        return self.modes(places - unknowns[self.dofs[: places.shape[-1]]])


@dataclass(frozen=True)
class Constraints:
    """All ties, with no chains left.

    Attributes:
        matrix: C, such that C u has every follower filled in.
        leaders: For each unknown, the one that stands for it: itself, unless it equals another.
        on_body: Which unknowns follow a platen or a uniform region.
        relations: Rows r for which r · u must vanish, so that equal unknowns stay equal though they follow bodies.
        blocked: The bodies' unknowns that can move nothing, because supports hold all that would follow them.
    """

    matrix: csr_array
    leaders: Indices
    on_body: Mask
    relations: csr_array
    blocked: Indices

    @property
    def followers(self) -> Indices:
        return np.flatnonzero(self.on_body | (self.leaders != np.arange(len(self.leaders))))

    def independent(self, dofs: Indices) -> Indices:
        """The unknowns that stand for these, each once, less those that follow a body."""
        return np.unique(self.leaders[dofs[~self.on_body[dofs]]])


class Ties:
    """Linear relations between unknowns, as they are collected."""

    def __init__(self) -> None:
        self._pairs = [np.empty((2, 0), dtype=np.int64)]
        self._attached = np.empty(0, dtype=np.int64)
        self._entries: list[tuple[Array, Indices, Indices]] = [(np.empty(0), self._attached, self._attached)]

    def equate(self, dofs: Indices, others: Indices) -> None:
        """Give each of `dofs` the value of its partner in `others`. A pair that has a -1 is passed over."""
        pairs = np.array([dofs.ravel(), others.ravel()])
        self._pairs.append(pairs[:, (pairs >= 0).all(axis=0) & (pairs[0] != pairs[1])])

    def attach(self, dofs: Indices, body: Indices, weights: Array) -> None:
        """Make each of `dofs` its row of `weights` times a body's unknowns. Where bodies meet, the first keeps them."""
        dofs, first = np.unique(dofs, return_index=True)
        new = ~np.isin(dofs, self._attached)
        dofs, weights = dofs[new], weights[first[new]]
        rows, columns = np.nonzero(weights)
        self._attached = np.append(self._attached, dofs)
        self._entries.append((weights[rows, columns], dofs[rows], body[columns]))

    def close(self, scale: Array, order: Indices, supported: Mask, permanent: Mask) -> Constraints:
        """Resolve the chains. A support frees a node, and all that equal it, from any body.

        Args:
            scale: The value that an unknown of 1 stands for.
            order: A rank for each unknown that does not depend on the partition.
            supported: Which are held at the start.
            permanent: Which of those are never moved or freed. They need no tie, and so keep their own reactions.
        """
        size, (seconds, firsts) = len(scale), np.concatenate(self._pairs, axis=1)
        every, groups = np.arange(size), connected(size, seconds, firsts)
        was_attached = np.isin(every, self._attached)
        is_attached = was_attached & ~np.isin(groups, groups[supported])
        ranked = np.lexsort((order, np.isin(every, seconds), ~is_attached, ~permanent))
        leaders = ranked[np.unique(groups[ranked], return_index=True)[1]][groups]
        leaders[permanent] = every[permanent]

        weights, rows, columns = map(np.concatenate, zip(*self._entries, strict=True))
        kept = is_attached[rows]
        own = csr_array((weights[kept], (rows[kept], columns[kept])), shape=(size, size))
        own = (own + diags_array(1.0 * ~is_attached)).tocsr()
        source = np.where(is_attached, every, leaders)
        matrix = (diags_array(scale[source] / scale) @ own[source]).tocsr()
        matrix.eliminate_zeros()

        twins = np.flatnonzero(is_attached & (leaders != every))
        relations = own[twins] - own[leaders[twins]]
        relations.data[np.abs(relations.data) < 1e-9 * np.abs(weights).max(initial=0)] = 0
        relations.eliminate_zeros()
        relations = relations[np.flatnonzero(np.diff(relations.indptr))]
        return Constraints(matrix, leaders, is_attached[leaders], relations, np.setdiff1d(columns, columns[kept]))
