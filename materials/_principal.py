"""Principal stresses, and the way back from them to a stress and a tangent."""

import numpy as np

from nailfem.materials._compile import bare, jit
from nailfem.materials.law import Array

_ROW = (0, 1, 2, 0, 1, 0)
_COLUMN = (0, 1, 2, 1, 2, 2)


@bare
def decompose(stress: Array, values: Array, axes: Array) -> None:
    """Fill `values` with the principal stresses, most tensile first, and the rows of `axes` with theirs.

    Jacobi's rotations keep the axes orthogonal where values coincide, and need one turn in 2-D.
    """
    for i in range(3):
        values[i] = stress[i]
        for j in range(3):
            axes[i, j] = 1.0 if i == j else 0.0
    full = len(stress) == 6
    # The pair to rotate is (p, q); each turn hands the other two shears on, so that the pairs take turns.
    pq, qr, rp = stress[3], stress[4] if full else 0.0, stress[5] if full else 0.0
    small = 1e-16 * (abs(values[0]) + abs(values[1]) + abs(values[2]) + abs(pq) + abs(qr) + abs(rp))
    for turn in range(60):
        if abs(pq) + abs(qr) + abs(rp) <= small:
            break
        p, q = turn % 3, (turn + 1) % 3
        if pq != 0:
            half = (values[q] - values[p]) / 2
            t = pq / (half + np.copysign(np.sqrt(half * half + pq * pq), half))
            if not np.isfinite(t):  # the squares underflowed
                t = 0.0
            c = 1 / np.sqrt(1 + t * t)
            s = t * c
            values[p] -= t * pq
            values[q] += t * pq
            rp, qr = c * rp - s * qr, s * rp + c * qr
            for k in range(3):
                axes[p, k], axes[q, k] = c * axes[p, k] - s * axes[q, k], s * axes[p, k] + c * axes[q, k]
        pq, qr, rp = qr, rp, 0.0
    for i in (0, 1, 0):
        if values[i] < values[i + 1]:
            values[i], values[i + 1] = values[i + 1], values[i]
            for k in range(3):
                axes[i, k], axes[i + 1, k] = axes[i + 1, k], axes[i, k]


@bare
def compose(values: Array, axes: Array, stress: Array) -> None:
    """The reverse of `decompose`."""
    for a in range(len(stress)):
        k, m = _ROW[a], _COLUMN[a]
        total = 0.0
        for i in range(3):
            total += values[i] * (axes[i, k] * axes[i, m])
        stress[a] = total


@bare
def dyads(axes: Array, basis: Array) -> None:
    """Fill row a of `basis` with the symmetric product of the two axes that stress component a joins."""
    for a in range(6):
        i, j = _ROW[a], _COLUMN[a]
        for b in range(basis.shape[1]):
            k, m = _ROW[b], _COLUMN[b]
            basis[a, b] = (axes[i, k] * axes[j, m] + axes[j, k] * axes[i, m]) / 2


@bare
def rotate_tangent(
    trial: Array, principal: Array, jacobian: Array, basis: Array, bulk: float, shear: float, tangent: Array
) -> None:
    """Fill `tangent` from the derivative of the principal stresses with respect to their trial values."""
    size = len(tangent)
    tangent[:] = 0
    for i in range(3):
        common = (bulk - 2 * shear / 3) * (jacobian[i, 0] + jacobian[i, 1] + jacobian[i, 2])
        for b in range(size):
            row = 0.0
            for j in range(3):
                row += (common + 2 * shear * jacobian[i, j]) * basis[j, b]
            for a in range(size):
                tangent[a, b] += basis[i, a] * row
    near = 1e-8 * (abs(trial[0]) + abs(trial[2]))
    for pair in range(3, 6):
        i, j = _ROW[pair], _COLUMN[pair]
        gap = trial[i] - trial[j]
        spin = (principal[i] - principal[j]) / gap if gap > near else jacobian[i, i] - jacobian[i, j]
        for a in range(size):
            for b in range(size):
                tangent[a, b] += 4 * shear * spin * basis[pair, a] * basis[pair, b]


@jit
def principal_stresses(stress: Array) -> Array:
    """The principal values of each row, most tensile first."""
    values, axes = np.empty((len(stress), 3)), np.empty((3, 3))
    for point in range(len(stress)):
        decompose(stress[point], values[point], axes)
    return values
