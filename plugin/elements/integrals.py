"""The compiled loops over a part's elements: B u, ∫ Bᵀ σ and ∫ Bᵀ D B.

Large parts are worked in two shares whatever the number of threads, so that no sum depends on that number.
"""

from collections.abc import Sequence
from functools import cache, partial
from typing import Any

import numpy as np

from nailfem.elements.lanes import LANES, aligned, copy, padded, subtract_products
from nailfem.elements.part import Term
from nailfem.geometries.mesh import Indices
from nailfem.materials._cache import variant
from nailfem.materials._compile import kernel
from nailfem.materials.law import Array
from nailfem.materials.threads import side_by_side

_kernel = kernel(fastmath=True, nogil=True)
_SOIL_SHAPES = ((4, 12), (6, 30), (7, 15), (18, 42))  # in 2-D and 3-D, without rotations and with them
_SHARED_PRODUCT, _SHARED_STIFFNESS = 250_000, 60_000  # entries of B from which a second thread pays


@cache
def _kernels(size: int, width: int) -> tuple[Any, Any]:
    """Loops for elements of this many strains and unknowns, which run faster for knowing them. 0 stands for any."""
    compiled = variant(_kernel, size, width)

    @compiled
    def strains(operator: Array, dofs: Indices, displacement: Array, out: Array, first: int, last: int) -> None:
        points, rows, columns = operator.shape[1], size or operator.shape[2], width or operator.shape[3]
        flat, local = operator.ravel(), np.empty(columns)
        for e in range(first, last):
            for a in range(columns):
                local[a] = displacement[np.uint64(dofs[np.uint64(e), a])]
            for p in range(e * points, (e + 1) * points):
                for i in range(rows):
                    total = 0.0
                    for a in range(columns):
                        total += flat[np.uint64((p * rows + i) * columns + a)] * local[a]
                    out[np.uint64(p), i] = total

    @compiled
    def add_forces(
        operator: Array, weights: Array, dofs: Indices, stress: Array, force: Array, first: int, last: int
    ) -> None:
        points, rows, columns = operator.shape[1], size or operator.shape[2], width or operator.shape[3]
        flat, local = operator.ravel(), np.empty(columns)
        for e in range(first, last):
            for a in range(columns):
                local[a] = 0
            for p in range(points):
                weight, point = weights[np.uint64(e), p], e * points + p
                for i in range(rows):
                    value, at = weight * stress[np.uint64(point), i], (point * rows + i) * columns
                    for a in range(columns):
                        local[a] += flat[np.uint64(at + a)] * value
            for a in range(columns):
                force[np.uint64(dofs[np.uint64(e), a])] += local[a]

    return strains, add_forces


@cache
def _slope_kernels(dimension: int) -> tuple[Any, Any]:
    """The same from the slopes of the shape functions, which are all that a classical soil's B holds."""
    nodes = 6 if dimension == 2 else 10
    compiled = variant(_kernel, dimension)

    @compiled
    def strains(slopes: Array, dofs: Indices, displacement: Array, out: Array, first: int, last: int) -> None:
        flat, local = slopes.ravel(), np.zeros(3 * nodes)
        for e in range(first, last):
            for n in range(nodes):
                for c in range(dimension):
                    local[3 * n + c] = displacement[np.uint64(dofs[np.uint64(e), dimension * n + c])]
            for p in range(e * (dimension + 1), (e + 1) * (dimension + 1)):
                xx = yy = zz = xy = yz = xz = 0.0
                for n in range(nodes):
                    at = p * dimension * nodes + n
                    by_x, by_y = flat[np.uint64(at)], flat[np.uint64(at + nodes)]
                    u, v, w = local[3 * n], local[3 * n + 1], local[3 * n + 2]
                    xx, yy, xy = xx + by_x * u, yy + by_y * v, xy + by_y * u + by_x * v
                    if dimension == 3:
                        by_z = flat[np.uint64(at + 2 * nodes)]
                        zz, yz, xz = zz + by_z * w, yz + by_z * v + by_y * w, xz + by_z * u + by_x * w
                row = out[np.uint64(p)]
                row[0], row[1], row[2], row[3] = xx, yy, zz, xy
                if dimension == 3:
                    row[4], row[5] = yz, xz

    @compiled
    def add_forces(
        slopes: Array, weights: Array, dofs: Indices, stress: Array, force: Array, first: int, last: int
    ) -> None:
        flat, local = slopes.ravel(), np.empty(3 * nodes)
        for e in range(first, last):
            for a in range(dimension * nodes):
                local[a] = 0
            for p in range(dimension + 1):
                point, weight = e * (dimension + 1) + p, weights[np.uint64(e), p]
                row = stress[np.uint64(point)]
                xx, yy, zz, xy = weight * row[0], weight * row[1], weight * row[2], weight * row[3]
                yz, xz = (weight * row[4], weight * row[5]) if dimension == 3 else (0.0, 0.0)
                for n in range(nodes):
                    at = point * dimension * nodes + n
                    by_x, by_y = flat[np.uint64(at)], flat[np.uint64(at + nodes)]
                    by_z = flat[np.uint64(at + 2 * nodes)] if dimension == 3 else 0.0
                    local[n] += by_x * xx + by_y * xy + by_z * xz
                    local[nodes + n] += by_x * xy + by_y * yy + by_z * yz
                    if dimension == 3:
                        local[2 * nodes + n] += by_x * xz + by_y * yz + by_z * zz
            for n in range(nodes):
                for c in range(dimension):
                    force[np.uint64(dofs[np.uint64(e), dimension * n + c])] += local[c * nodes + n]

    return strains, add_forces


def _for(operator: Array, is_slopes: bool) -> tuple[Any, Any]:
    if is_slopes:
        return _slope_kernels(operator.shape[2])
    # Only the soil's shapes are fixed. Those of members vary from model to model, and each would need compiling.
    return _kernels(*(operator.shape[2:] if operator.shape[2:] in _SOIL_SHAPES else (0, 0)))


def strains(operator: Array, dofs: Indices, displacement: Array, is_slopes: bool = False) -> Array:
    """B u, one row per point. A part's `slopes` may stand for its operator."""
    count, points, rows = operator.shape[:3]
    out = np.empty((count * points, rows * (1 + is_slopes)))
    share = partial(_for(operator, is_slopes)[0], operator, dofs, displacement, out)
    if operator.size < _SHARED_PRODUCT:
        share(0, count)
    else:
        side_by_side([partial(share, 0, count // 2), partial(share, count // 2, count)])
    return out


def add_forces(
    operator: Array, weights: Array, dofs: Indices, stress: Array, force: Array, is_slopes: bool = False
) -> None:
    """Add ∫ Bᵀ σ to `force`."""
    count, share = (
        len(operator),
        partial(_for(operator, is_slopes)[1], *map(np.ascontiguousarray, (operator, weights, dofs, stress))),
    )
    if operator.size < _SHARED_PRODUCT:
        share(force, 0, count)
    else:
        other = np.zeros_like(force)
        side_by_side([partial(share, force, 0, count // 2), partial(share, other, count // 2, count)])
        force += other


def shares_of(dofs: Indices) -> tuple[Indices, Indices, Indices]:
    """Two sets of elements with no unknown in common, and the rest. Nearby unknowns have nearby numbers."""
    is_first = dofs[:, 0] < np.median(dofs[:, 0]) if len(dofs) else np.zeros(0, dtype=bool)
    is_taken = np.zeros(dofs.max(initial=0) + 1, dtype=bool)
    is_taken[dofs[is_first]] = True
    is_second = ~is_taken[dofs].any(axis=1)
    return np.flatnonzero(is_first), np.flatnonzero(is_second), np.flatnonzero(~is_first & ~is_second)


def add_stiffnesses(term: Term, slots: Indices, shares: Sequence[Indices], values: Array) -> None:
    """Add each element's ∫ Bᵀ D B to its `slots` in `values`. One D may stand for all points.

    `shares` are from `shares_of`, or some of each.
    """
    operator, weights, tangent = map(np.ascontiguousarray, term)
    _, points, size, width = operator.shape
    stride, flat = padded.py_func(width), operator.ravel()
    room = (2 * points * size + LANES + stride + 1) * stride + size * padded.py_func(size)

    def add(*shares: Indices) -> None:
        for share in filter(len, shares):
            _add_stiffnesses(flat, weights, tangent, slots, share, values, aligned(room))

    if (len(shares[0]) + len(shares[1])) * points * size * width > _SHARED_STIFFNESS:
        side_by_side([partial(add, shares[0]), partial(add, shares[1])])
        add(shares[2])
    else:
        add(np.concatenate(shares))


@kernel(error_model="numpy", _nrt=False, nogil=True)
def _add_stiffnesses(
    operator: Array, weights: Array, tangent: Array, slots: Indices, elements: Indices, values: Array, room: Array
) -> None:
    """`room` holds in turn B, −D B, the element's matrix, a row of zeros and Dᵀ."""
    points, size, width = weights.shape[1], tangent.shape[1], slots.shape[1]
    stride, height, pitch = padded(width), points * size, padded(size)
    stress = height * stride
    matrix = stress + (height + LANES) * stride
    zeros, moduli = (room, matrix + stride * stride, 0), matrix + (stride + 1) * stride
    for k in range(len(room)):
        room[k] = 0
    for number in elements:
        e = np.uint64(number)
        for k in range(height):
            copy(room, k * stride, operator, (number * height + k) * width, width)
        for p in range(points):
            point, first = np.uint64(min(number * points + p, len(tangent) - 1)), p * size * stride
            for i in range(size):
                for j in range(size):
                    room[np.uint64(moduli + j * pitch + i)] = weights[e, p] * tangent[point, i, j]
            for i in range(0, size, LANES):
                target = room, stress + first + i * stride, stride
                subtract_products(target, zeros, (room, moduli + i, pitch), (room, first, stride), size, stride)
        for a in range(0, width, LANES):
            target = room, matrix + a * stride, stride
            subtract_products(target, zeros, (room, a, stride), (room, stress, stride), height, stride)
        for a in range(width):
            for b in range(width):
                values[np.uint64(slots[e, a, b])] += room[np.uint64(matrix + a * stride + b)]
