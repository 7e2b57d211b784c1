"""The loops of the `Unloading` overlay. The last column of a point's state is its highest major stress so far."""

import numpy as np
from numpy.typing import NDArray

from nailfem.materials._compile import bare, jit
from nailfem.materials._principal import decompose, decompose_plane
from nailfem.materials.law import Array

_UNLOADED = 0.98  # of the highest major stress: just enough below it that rounding cannot switch a point


@bare
def _is_below(stress: Array, point: int, size: int, limit: float) -> bool:
    """Whether the major compression is below a limit, that is, whether σ + limit × I is positive definite."""
    xx, yy, zz, xy = stress[point, 0] + limit, stress[point, 1] + limit, stress[point, 2] + limit, stress[point, 3]
    minor = xx * yy - xy * xy
    if size == 4:
        return (xx > 0) & (minor > 0) & (zz > 0)
    yz, xz = stress[point, 4], stress[point, 5]
    return (xx > 0) & (minor > 0) & (minor * (xx * zz - xz * xz) > (xx * yz - xy * xz) ** 2)


@jit
def split(size: int, share: float, increment: Array, stress: Array, state: Array) -> tuple[NDArray, Array, Array]:
    """Which points are unloaded, the increment with the others' times `share`, and the soil's own state."""
    count, last = len(stress), state.shape[1] - 1
    unloaded, scaled, own = np.empty(count, np.bool_), np.empty(increment.shape), np.empty((count, last))
    for point in range(count):
        unloaded[point] = _is_below(stress, point, size, _UNLOADED * state[point, last])
        scale = 1.0 if unloaded[point] else share
        for a in range(increment.shape[1]):
            scaled[point, a] = scale * increment[point, a]
        for k in range(last):
            own[point, k] = state[point, k]
    return unloaded, scaled, own


@jit
def join(size: int, share: float, unloaded: NDArray, old: Array, stress: Array, own: Array, tangent: Array) -> Array:
    """The whole state from the soil's `own`. It undoes `share` in that, and in the tangent unless that is empty."""
    state, last, width = np.empty(old.shape), old.shape[1] - 1, stress.shape[1]
    values, axes = np.empty(3), np.empty((3, 3))
    for point in range(len(stress)):
        is_scaled = share != 1 and not unloaded[point]
        for k in range(last):
            state[point, k] = old[point, k] + (own[point, k] - old[point, k]) / share if is_scaled else own[point, k]
        if is_scaled and len(tangent):
            for a in range(width):
                for b in range(width):
                    tangent[point, a, b] *= share
        state[point, last] = old[point, last]
        if not _is_below(stress, point, size, old[point, last]):
            if size == 4:
                decompose_plane(stress[point], values)
            else:
                decompose(stress[point, :6], values, axes)
            state[point, last] = max(-values[2], old[point, last])
    return state
