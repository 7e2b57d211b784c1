"""The work on vectors that every iteration needs, each in one compiled pass."""

import numpy as np

from nailfem.geometries.mesh import Indices, Mask
from nailfem.materials._compile import kernel
from nailfem.materials.law import Array

_summing = kernel(fastmath={"reassoc", "contract"}, error_model="numpy")


@_summing
def balance(load: Array, force: Array, start: Array, free: Mask, solid: Mask) -> tuple[Array, Array]:
    """The out-of-balance force; and the squared sizes of that, of the force and of its change from `start`.

    The water's rows of `force` are cleared.
    """
    unbalance, squares = np.empty(len(force)), np.empty(3)
    left = whole = change = 0.0
    for k in range(len(force)):
        unbalance[k] = missing = (load[k] - force[k]) * free[k]
        force[k] = own = force[k] * solid[k]
        left, whole, change = left + missing * missing, whole + own * own, change + (own - start[k]) ** 2
    squares[0], squares[1], squares[2] = left, whole, change
    return unbalance, squares


@_summing
def works(unbalance: Array, force: Array, motion: Array, free: Mask) -> Array:
    """The work on a motion of the unbalance, of the forces on the free unknowns, and of those on the held ones."""
    sums, left, on_free, on_held = np.empty(3), 0.0, 0.0, 0.0
    for k in range(len(force)):
        work = force[k] * motion[k]
        left, on_free, on_held = left + unbalance[k] * motion[k], on_free + work * free[k], on_held + work * ~free[k]
    sums[0], sums[1], sums[2] = left, on_free, on_held
    return sums


@_summing
def combined(a: float, first: Array, b: float, second: Array, c: float, third: Array) -> Array:
    out = np.empty(len(first))
    for k in range(len(out)):
        out[k] = a * first[k] + b * second[k] + c * third[k]
    return out


@_summing
def followed(vector: Array, followers: Indices, starts: Indices, leaders: Indices, weights: Array) -> Array:
    """The vector with its ties applied. Those are compressed rows, one for each follower."""
    out = vector.copy()
    for row, follower in enumerate(followers):
        out[follower] = 0
        for k in range(starts[row], starts[row + 1]):
            out[follower] += weights[k] * vector[leaders[k]]
    return out


@_summing
def led(force: Array, followers: Indices, starts: Indices, leaders: Indices, weights: Array) -> Array:
    """The transpose: each follower's force is passed to its leaders."""
    out = force.copy()
    for row, follower in enumerate(followers):
        out[follower] = 0
        for k in range(starts[row], starts[row + 1]):
            out[leaders[k]] += weights[k] * force[follower]
    return out


@kernel()
def largest(values: Array) -> float:
    """The largest size, or NaN if any is. Sizes are in the order of their bits, and those compare in vector lanes."""
    most = np.zeros(1, dtype=np.int64)
    bits = 0
    for value in values.view(np.int64):
        bits = max(bits, value & 0x7FFF_FFFF_FFFF_FFFF)
    most[0] = bits
    return most.view(np.float64)[0]
