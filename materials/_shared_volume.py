"""The loops of the `SharedVolume` overlay, whose strain, stress and state each have one column after the soil's."""

import numpy as np

from nailfem.materials._compile import bare, jit
from nailfem.materials.law import Array

_STEP = 1e-7  # in the logarithm of the specific volume, for the slope by it


@bare
def _excess(increment: Array, point: int) -> float:
    """The swelling of a point's band less its own."""
    return increment[point, -1] - (increment[point, 0] + increment[point, 1] + increment[point, 2])


@jit
def to_soil(volume: int, wants_tangent: bool, increment: Array, stress: Array, state: Array) -> tuple[Array, ...]:
    """The soil's own increment, stress and state. `volume` is the column of its specific volume.

    For a tangent, a slightly looser twin of each point in a band follows all the points.
    """
    count, size, columns, rows = len(stress), stress.shape[1] - 1, state.shape[1] - 1, len(stress)
    for point in range(count):
        rows += wants_tangent and state[point, -1] > 0
    own, old, start, twin = np.empty((rows, size)), np.empty((rows, size)), np.empty((rows, columns)), count
    for point in range(count):
        is_shared = state[point, -1] > 0
        for copy in range(1 + (wants_tangent and is_shared)):
            row, twin = twin if copy else point, twin + copy
            for a in range(size):
                own[row, a], old[row, a] = increment[point, a], stress[point, a]
            for k in range(columns):
                start[row, k] = state[point, k]
            if is_shared:
                start[row, volume] *= np.exp(min(max(_excess(increment, point), -50.0), 50.0) + copy * _STEP)
    return own, old, start


@jit
def from_soil(
    wants_tangent: bool, increment: Array, stress: Array, state: Array, returned: Array, own: Array, slopes: Array
) -> tuple[Array, ...]:
    """The whole stress, state and tangent, from the soil's at the rows that `to_soil` gave."""
    count, size, twin = len(stress), stress.shape[1] - 1, len(stress)
    new, after, tangent = np.empty(stress.shape), np.empty(state.shape), np.empty((count, size + 1, size + 1))
    for point in range(count):
        modulus = after[point, -1] = state[point, -1]
        new[point, size] = stress[point, size] + modulus * _excess(increment, point)
        for a in range(size):
            new[point, a] = returned[point, a]
        for k in range(own.shape[1]):
            after[point, k] = own[point, k]
        if not wants_tangent:
            continue
        for a in range(size + 1):
            by_band = modulus
            if a < size and modulus > 0:
                by_band = (returned[twin, a] - returned[point, a]) / _STEP
            for b in range(size):
                tangent[point, a, b] = (slopes[point, a, b] if a < size else 0.0) - (by_band if b < 3 else 0.0)
            tangent[point, a, size] = by_band
        twin += modulus > 0
    return new, after, tangent
