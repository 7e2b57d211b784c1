"""Unknowns that follow others, as the soil under a rough platen follows the platen."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array

from nailfem.geometries.mesh import Indices
from nailfem.materials.law import Array

Modes = Callable[[Array], Array]  # places (..., axis) to displacements (..., axis, mode)


def rigid_modes(centre: Array, tilts: bool) -> Modes:
    """A translation along each axis, then a turn in the upright plane through x."""
    dimension = len(centre)

    def modes(places: Array) -> Array:
        out = np.zeros((*places.shape, dimension + tilts))
        out[..., :dimension] = np.eye(dimension)
        if tilts:
            out[..., 0, -1], out[..., -1, -1] = centre[-1] - places[..., -1], places[..., 0] - centre[0]
        return out

    return modes


class Ties:
    """Linear relations between unknowns. The first claim on an unknown stands."""

    def __init__(self) -> None:
        self.followers = np.empty(0, dtype=np.int64)
        self._entries: list[tuple[Array, Indices, Indices]] = []

    def add(self, dofs: Indices, leaders: Indices, weights: Array, exempt: Indices) -> None:
        """Make each of `dofs` its row of `weights` times the `leaders`, unless it is exempt."""
        dofs, first = np.unique(dofs, return_index=True)
        new = ~np.isin(dofs, self.followers) & ~np.isin(dofs, exempt)
        dofs, weights = dofs[new], weights[first[new]]
        rows, columns = np.nonzero(weights)
        self.followers = np.append(self.followers, dofs)
        self._entries.append((weights[rows, columns], dofs[rows], leaders[columns]))

    def pair(self, dofs: Indices, leaders: Indices, weights: Array | float, exempt: Indices) -> None:
        """Make each of `dofs` its weight times its own leader, unless it is exempt or either follows already."""
        new = ~np.isin(dofs, self.followers) & ~np.isin(leaders, self.followers) & ~np.isin(dofs, exempt)
        self.followers = np.append(self.followers, dofs[new])
        self._entries.append(((weights * np.ones(len(dofs)))[new], dofs[new], leaders[new]))

    def matrix(self, size: int) -> csr_array:
        """C, such that C u has every follower filled in."""
        rest = np.setdiff1d(np.arange(size), self.followers)
        values, rows, columns = map(np.concatenate, zip((np.ones(len(rest)), rest, rest), *self._entries, strict=True))
        return csr_array((values, (rows, columns)), shape=(size, size))
