"""Principal stresses, and the way back from them to a stress and a tangent."""

from typing import Any

import numpy as np

from nailfem.materials._compile import bare, jit
from nailfem.materials.law import Array

Triple = tuple[float, float, float]
# The cosine and sine of twice the angle to the major axis in the plane; and where the major, the minor and the
# out-of-plane value stand among the sorted three.
PlaneAxes = tuple[float, float, tuple[Any, Any, Any]]


@bare
def _mixed(a: float, u: Triple, b: float, v: Triple) -> Triple:
    return a * u[0] + b * v[0], a * u[1] + b * v[1], a * u[2] + b * v[2]


@bare
def decompose(stress: Array, values: Array, axes: Array) -> None:
    """Fill `values` with the principal stresses, most tensile first, and the rows of `axes` with theirs.

    Jacobi's rotations keep the axes orthogonal where values coincide, and need one turn in 2-D. All is held in tuples,
    which stay in registers.
    """
    full = len(stress) == 6
    p, q, r = stress[0], stress[1], stress[2]
    pq, qr, rp = stress[3], stress[4] if full else 0.0, stress[5] if full else 0.0
    u, v, w = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
    small = 1e-16 * (abs(p) + abs(q) + abs(r) + abs(pq) + abs(qr) + abs(rp))
    for _ in range(60):
        if abs(pq) + abs(qr) + abs(rp) <= small:
            break
        if pq != 0:
            half = (q - p) / 2
            t = pq / (half + np.copysign(np.sqrt(half * half + pq * pq), half))
            if not np.isfinite(t):  # the squares underflowed
                t = 0.0
            c = 1 / np.sqrt(1 + t * t)
            s = t * c
            p, q, rp, qr = p - t * pq, q + t * pq, c * rp - s * qr, s * rp + c * qr
            u, v = _mixed(c, u, -s, v), _mixed(s, u, c, v)
        # The names move on, so that the pairs take turns.
        p, q, r, pq, qr, rp, u, v, w = q, r, p, qr, rp, 0.0, v, w, u
    if p < q:
        p, q, u, v = q, p, v, u
    if q < r:
        q, r, v, w = r, q, w, v
    if p < q:
        p, q, u, v = q, p, v, u
    values[0], values[1], values[2] = p, q, r
    axes[0, 0], axes[0, 1], axes[0, 2] = u
    axes[1, 0], axes[1, 1], axes[1, 2] = v
    axes[2, 0], axes[2, 1], axes[2, 2] = w


@bare
def principal_bounds(stress: Array) -> tuple[float, float]:
    """For six components, a little above the most tensile principal stress and a little below the least.

    Each is the mean stress ± 2 √(J2/3) cos(⅔ acos s), with s² = (1 ± cos 3θ)/2. That cosine is concave in s, and its
    tangent at s = ½ is never more than 0.02 above it.
    """
    mean = (stress[0] + stress[1] + stress[2]) / 3
    x, y, z, xy, yz, zx = stress[0] - mean, stress[1] - mean, stress[2] - mean, stress[3], stress[4], stress[5]
    radius = np.sqrt(((x * x + y * y + z * z) / 2 + xy * xy + yz * yz + zx * zx) / 3)
    lode = (x * y * z + 2 * xy * yz * zx - x * yz * yz - y * zx * zx - z * xy * xy) / (2 * radius**3 + 1e-300)
    above, below = np.sqrt(max(1 + lode, 0.0) / 2), np.sqrt(max(1 - lode, 0.0) / 2)
    return mean + 2 * radius * (0.5187 + 0.495 * above), mean - 2 * radius * (0.5187 + 0.495 * below)


@bare
def _component(values: Array, axes: Array, k: int, m: int) -> float:
    return (
        values[0] * axes[0, k] * axes[0, m] + values[1] * axes[1, k] * axes[1, m] + values[2] * axes[2, k] * axes[2, m]
    )


@bare
def compose(values: Array, axes: Array, stress: Array) -> None:
    """The reverse of `decompose`."""
    for a in range(3):
        stress[a] = _component(values, axes, a, a)
    stress[3] = _component(values, axes, 0, 1)
    if len(stress) == 6:
        stress[4], stress[5] = _component(values, axes, 1, 2), _component(values, axes, 0, 2)


@bare
def dyads(axes: Array, basis: Array) -> None:
    """Fill row a of `basis` with the symmetric product of the two axes that stress component a joins."""
    for a in range(6):
        i, j = (a, a) if a < 3 else (a - 3, (a - 2) % 3)
        for b in range(6):
            k, m = (b, b) if b < 3 else (b - 3, (b - 2) % 3)
            basis[a, b] = (axes[i, k] * axes[j, m] + axes[j, k] * axes[i, m]) / 2


@bare
def rotate_tangent(
    trial: Array, principal: Array, jacobian: Array, basis: Array, bulk: float, shear: float, tangent: Array
) -> None:
    """Fill `tangent` from the derivative of the principal stresses with respect to their trial values."""
    near = 1e-8 * (abs(trial[0]) + abs(trial[2]))

    def stretch(i: int, b: int) -> float:
        common = (bulk - 2 * shear / 3) * (jacobian[i, 0] + jacobian[i, 1] + jacobian[i, 2])
        total = 0.0
        for j in range(3):
            total += (common + 2 * shear * jacobian[i, j]) * basis[j, b]
        return total

    def spin(i: int, j: int) -> float:
        gap = trial[i] - trial[j]
        return 4 * shear * ((principal[i] - principal[j]) / gap if gap > near else jacobian[i, i] - jacobian[i, j])

    spins = spin(0, 1), spin(1, 2), spin(0, 2)
    for b in range(len(tangent)):
        p, q, r = stretch(0, b), stretch(1, b), stretch(2, b)
        pq, qr, rp = spins[0] * basis[3, b], spins[1] * basis[4, b], spins[2] * basis[5, b]
        for a in range(len(tangent)):
            normal = p * basis[0, a] + q * basis[1, a] + r * basis[2, a]
            tangent[a, b] = normal + pq * basis[3, a] + qr * basis[4, a] + rp * basis[5, a]


@bare
def decompose_plane(stress: Any, values: Array) -> PlaneAxes:
    """`decompose` for four components, in closed form."""
    half, z = (stress[0] - stress[1]) / 2, stress[2]
    radius = np.sqrt(half * half + stress[3] * stress[3])
    cosine, sine = (half / radius, stress[3] / radius) if radius > 0 else (1.0, 0.0)
    # Taken from the larger component, so that with no shear the values are exact and equal ones stay equal.
    gain = radius - abs(half) if radius > 0 else 0.0
    major, minor = max(stress[0], stress[1]) + gain, min(stress[0], stress[1]) - gain
    is_first, is_last = z > major, z <= minor
    places = np.uint64(is_first), np.uint64(2 - is_last), np.uint64(1 + is_last - is_first)
    values[places[0]], values[places[1]], values[places[2]] = major, minor, z
    return cosine, sine, places


@bare
def compose_plane(values: Array, axes: PlaneAxes, stress: Array) -> None:
    cosine, sine, (a, b, z) = axes
    along, across = (1 + cosine) / 2, (1 - cosine) / 2
    major, minor, stress[2] = values[a], values[b], values[z]
    stress[0], stress[1] = along * major + across * minor, across * major + along * minor
    stress[3] = (major - minor) * sine / 2


@bare
def plane_tangent(
    trial: Array, principal: Array, jacobian: Array, axes: PlaneAxes, bulk: float, shear: float, tangent: Array
) -> None:
    """`rotate_tangent` for four components. The jacobian's fourth column, by the swelling, counts too."""
    cosine, sine, (a, b, z) = axes
    along, across, skew = (1 + cosine) / 2, (1 - cosine) / 2, sine / 2

    def slopes(i: int) -> tuple[float, float, float, float]:
        """Of a principal stress, by the four strains."""
        common = (bulk - 2 * shear / 3) * (jacobian[i, 0] + jacobian[i, 1] + jacobian[i, 2]) + jacobian[i, 3]
        p, q = 2 * shear * jacobian[i, a], 2 * shear * jacobian[i, b]
        normal = common + 2 * shear * jacobian[i, z]
        return common + along * p + across * q, common + across * p + along * q, normal, skew * (p - q)

    gap, near = trial[a] - trial[b], 1e-8 * (abs(trial[0]) + abs(trial[2]))
    spin = 4 * shear * ((principal[a] - principal[b]) / gap if gap > near else jacobian[a, a] - jacobian[a, b])
    major, minor, normal, turning = slopes(a), slopes(b), slopes(z), (-skew, skew, 0.0, cosine / 2)
    for k in range(4):
        tangent[0, k] = along * major[k] + across * minor[k] - spin * skew * turning[k]
        tangent[1, k] = across * major[k] + along * minor[k] + spin * skew * turning[k]
        tangent[2, k] = normal[k]
        tangent[3, k] = skew * (major[k] - minor[k]) + spin * cosine / 2 * turning[k]


@jit
def principal_stresses(stress: Array) -> Array:
    """The principal values of each row, most tensile first."""
    values, axes = np.empty((len(stress), 3)), np.empty((3, 3))
    for point in range(len(stress)):
        if stress.shape[1] == 4:
            decompose_plane(stress[point], values[point])
        else:
            decompose(stress[point], values[point], axes)
    return values
