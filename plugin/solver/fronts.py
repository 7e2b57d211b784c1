"""A multifrontal factorisation L D U with no pivoting, which one rank holds whole.

The fronts of a plane mesh are a few dozen unknowns wide. At that size a general solver spends most of its time on
bookkeeping and on calls to BLAS, and these loops are several times faster. See docs/performance.md.

All is done in tiles of four rows and four columns. For each four pivots, `upper` holds a first tile with their 1/D and
the triangle of U between them, and then the rest of their rows of U. `lower` holds their columns of L in the same way.
"""

from functools import partial

from mpi4py import MPI

import numpy as np

from nailfem.elements.lanes import (
    LANES,
    aligned,
    at,
    inlined,
    load,
    load_tile,
    spread,
    store,
    store_tile,
    subtract_products,
    total,
)
from nailfem.geometries.mesh import Indices, Mask
from nailfem.materials._compile import kernel
from nailfem.materials.law import Array
from nailfem.materials.threads import side_by_side
from nailfem.solver.elimination import Plan

_numeric = kernel(fastmath={"contract"}, error_model="numpy", _nrt=False, nogil=True)

_TILE = LANES * LANES
_SHARED_FACTORISATION, _SHARED_SOLVE = 100_000, 400_000  # entries of a factor from which a second thread pays
_WIDEST_FRONT = 2000  # beyond which the blocked products of BLAS, which MUMPS calls, are faster


def suits_fronts(plan: Plan) -> bool:
    return bool(np.diff(plan.tree.starts).max() <= _WIDEST_FRONT)


class Factors:
    """The factors of one matrix at a time. They do not depend on the number of threads."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._tree, widest = plan, tuple(plan.tree), np.diff(plan.tree.starts).max()
        self._upper = aligned(plan.tree.stored[-1])
        self._lower = self._other = np.empty(0)
        self._values = np.zeros(len(plan.entry_branches))
        self._stack = aligned(plan.tree.stacked[-1])
        self._rooms = [(aligned(widest**2), aligned(widest * plan.tree.pivots.max())) for _ in plan.halves]

    def factorise(self, values: Array, symmetric: bool) -> None:
        """Only the fronts that hold a changed entry are made again, with those above them."""
        plan = self._plan
        if not symmetric and not len(self._other):
            self._other = aligned(len(self._upper))
        lower = self._upper if symmetric else self._other
        is_stale = np.full(len(plan.above) + 1, lower is not self._lower)
        _mark_changes(values, self._values, plan.entry_branches, plan.above, is_stale)
        is_stale, self._lower = is_stale[plan.branches], lower
        factorise = partial(_factorise, self._tree, self._values, symmetric, lower, self._upper, self._stack)
        first, second, trunk = (fronts[is_stale[fronts]] for fronts in (*plan.halves, plan.trunk))
        halves = [partial(factorise, first, *self._rooms[0]), partial(factorise, second, *self._rooms[1])]
        side_by_side(halves, len(self._upper) > _SHARED_FACTORISATION)
        factorise(trunk, *self._rooms[0])

    def solve(self, right: Array) -> Array:
        (first, second), trunk, is_large = self._plan.halves, self._plan.trunk, len(self._upper) > _SHARED_SOLVE
        (room, _), (other_room, _) = self._rooms
        # Both halves add to the trunk's unknowns, so each has a vector of its own.
        vector, other = np.zeros((2, len(right) + 1))
        np.subtract(right, np.multiply(right, self._plan.in_second, out=other[:-1]), out=vector[:-1])
        forward, back = partial(_forward, self._tree, self._lower), partial(_back, self._tree, self._upper, vector)
        side_by_side([partial(forward, vector, first, room), partial(forward, other, second, other_room)], is_large)
        vector += other
        forward(vector, trunk, room)
        back(trunk, room)
        side_by_side([partial(back, first, room), partial(back, second, other_room)], is_large)
        return vector[:-1]

    def solve_in_pair(self, right: Array, comm: MPI.Comm) -> Array:
        """The same on two ranks, which both hold the factors and the whole right side, and take a half each."""
        plan, (room, _) = self._plan, self._rooms[0]
        half, is_mine = plan.halves[comm.rank], plan.in_second == comm.rank
        vector = np.append(right * is_mine, 0)
        _forward(self._tree, self._lower, vector, half, room)
        comm.Allreduce(MPI.IN_PLACE, vector)
        _forward(self._tree, self._lower, vector, plan.trunk, room)
        _back(self._tree, self._upper, vector, plan.trunk, room)
        _back(self._tree, self._upper, vector, half, room)
        comm.Allreduce(MPI.IN_PLACE, solution := vector[:-1] * is_mine)
        return solution


@_numeric
def _mark_changes(values: Array, known: Array, branches: Indices, above: Indices, is_stale: Mask) -> None:
    for k in range(len(values)):
        if values[k] != known[k]:
            known[k], is_stale[branches[k]] = values[k], True
    for front in range(len(above)):
        is_stale[above[front]] |= is_stale[front]


@_numeric
def _factorise(
    tree: tuple[Indices, ...],
    values: Array,
    symmetric: bool,
    lower: Array,
    upper: Array,
    stack: Array,
    fronts: Indices,
    front: Array,
    columns: Array,
) -> None:
    """Of a symmetric front only the upper half counts. `columns` takes those of L as rows."""
    pivots, first_child, next_sibling, starts, _, in_parent, entry_starts, entries, places, stored, stacked = tree
    for s in fronts:
        width, depth = starts[s + 1] - starts[s], pivots[s]
        for j in range(0, width * width, _TILE):
            store_tile(front, j, LANES, (spread(0.0), spread(0.0), spread(0.0), spread(0.0)))
        for k in range(np.uint64(entry_starts[s]), np.uint64(entry_starts[s + 1])):
            front[places[k]] = values[entries[k]]
        child = first_child[s]
        while child >= 0:
            to = in_parent[starts[child] + pivots[child] : starts[child + 1]]
            _add_remainder(front, width, stack, stacked[child], to, symmetric)
            child = next_sibling[child]

        place = stored[s]
        for k in range(0, depth, LANES):
            rows = front, k * width + k, width
            subtract_products(rows, rows, (columns, k, width), (front, k, width), k, width - k)
            if not symmetric:
                for j in range(k + LANES, width):
                    for i in range(LANES):
                        columns[np.uint64((k + i) * width + j)] = at(front, j * width + k + i)
                rows = columns, k * width + k + LANES, width
                subtract_products(rows, rows, (front, k, width), (columns, k + LANES, width), k, width - k - LANES)
            _eliminate(front, columns, k * width + k, width, width - k, symmetric, lower, upper, place)
            place += LANES * (width - k)
        left = width - depth
        for i in range(0, left, LANES):
            j = i if symmetric else 0
            target, source = (stack, stacked[s] + i * left + j, left), (front, (depth + i) * width + depth + j, width)
            subtract_products(target, source, (columns, depth + i, width), (front, depth + j, width), depth, left - j)


@inlined
def _add_remainder(front: Array, width: int, stack: Array, start: int, to: Indices, symmetric: bool) -> None:
    count = np.uint64(len(to))
    for i in range(0, len(to), LANES):
        a, b = np.uint64(to[i] * width), np.uint64(to[i + 1] * width)
        c, d = np.uint64(to[i + 2] * width), np.uint64(to[i + 3] * width)
        source = np.uint64(start + i * len(to))
        for j in range(np.uint64(i if symmetric else 0), count):
            column, entry = to[j], source + j
            front[a + column] += stack[entry]
            front[b + column] += stack[entry + count]
            front[c + column] += stack[entry + count + count]
            front[d + column] += stack[entry + count + count + count]


@inlined
def _eliminate(
    front: Array,
    columns: Array,
    corner: int,
    stride: int,
    width: int,
    symmetric: bool,
    lower: Array,
    upper: Array,
    place: int,
) -> None:
    """Factorise the tile at `corner`, and finish and store its rows of U and its columns of L."""
    r0, r1, r2, r3 = corner, corner + stride, corner + 2 * stride, corner + 3 * stride
    u01, u02, u03, by0 = at(front, r0 + 1), at(front, r0 + 2), at(front, r0 + 3), 1 / (at(front, r0) or 1e-30)
    l10, l20, l30 = (u01, u02, u03) if symmetric else (at(front, r1), at(front, r2), at(front, r3))
    l10, l20, l30 = l10 * by0, l20 * by0, l30 * by0
    by1 = 1 / (at(front, r1 + 1) - l10 * u01 or 1e-30)
    u12, u13 = at(front, r1 + 2) - l10 * u02, at(front, r1 + 3) - l10 * u03
    l21, l31 = (u12, u13) if symmetric else (at(front, r2 + 1) - l20 * u01, at(front, r3 + 1) - l30 * u01)
    l21, l31 = l21 * by1, l31 * by1
    by2 = 1 / (at(front, r2 + 2) - l20 * u02 - l21 * u12 or 1e-30)
    u23 = at(front, r2 + 3) - l20 * u03 - l21 * u13
    l32 = (u23 if symmetric else at(front, r3 + 2) - l30 * u02 - l31 * u12) * by2
    by3 = 1 / (at(front, r3 + 3) - l30 * u03 - l31 * u13 - l32 * u23 or 1e-30)
    for k, value in enumerate((l10, l20, l30, l21, l31, l32)):
        lower[np.uint64(place + k)] = value
    for k, value in enumerate((u01 * by0, u02 * by0, u03 * by0, u12 * by1, u13 * by1, u23 * by2, by0, by1, by2, by3)):
        upper[np.uint64(place + k)] = value

    for j in range(LANES, width, LANES):
        a, b, c, d = load_tile(front, corner + j, stride)
        b = b - spread(l10) * a
        c = c - spread(l20) * a - spread(l21) * b
        d = d - spread(l30) * a - spread(l31) * b - spread(l32) * c
        store_tile(front, corner + j, stride, (a, b, c, d))
        a, b, c, d = a * spread(by0), b * spread(by1), c * spread(by2), d * spread(by3)
        store_tile(upper, place + LANES * j, LANES, (a, b, c, d))
        if not symmetric:
            a, b, c, d = load_tile(columns, corner + j, stride)
            a = a * spread(by0)
            b = (b - spread(u01) * a) * spread(by1)
            c = (c - spread(u02) * a - spread(u12) * b) * spread(by2)
            d = (d - spread(u03) * a - spread(u13) * b - spread(u23) * c) * spread(by3)
            store_tile(lower, place + LANES * j, LANES, (a, b, c, d))
        store_tile(columns, corner + j, stride, (a, b, c, d))


@_numeric
def _forward(tree: tuple[Indices, ...], lower: Array, vector: Array, fronts: Indices, local: Array) -> None:
    """Solve with L."""
    pivots, starts, rows, stored = tree[0], tree[3], tree[4], tree[9]
    for s in fronts:
        mine, place = rows[starts[s] : starts[s + 1]], stored[s]
        for j in range(len(mine)):
            local[j] = vector[mine[j]]
        for k in range(0, pivots[s], LANES):
            a = at(local, k)
            b = at(local, k + 1) - at(lower, place) * a
            c = at(local, k + 2) - at(lower, place + 1) * a - at(lower, place + 3) * b
            d = at(local, k + 3) - at(lower, place + 2) * a - at(lower, place + 4) * b - at(lower, place + 5) * c
            local[np.uint64(k + 1)], local[np.uint64(k + 2)], local[np.uint64(k + 3)] = b, c, d
            place += _TILE
            for j in range(k + LANES, len(mine), LANES):
                p, q, r, t = load_tile(lower, place, LANES)
                store(local, j, load(local, j) - (p * spread(a) + q * spread(b) + r * spread(c) + t * spread(d)))
                place += _TILE
        for j in range(len(mine)):
            vector[mine[j]] = local[j]


@_numeric
def _back(tree: tuple[Indices, ...], upper: Array, vector: Array, fronts: Indices, local: Array) -> None:
    """Solve with D U."""
    pivots, starts, rows, stored = tree[0], tree[3], tree[4], tree[9]
    for s in fronts[::-1]:
        mine, place = rows[starts[s] : starts[s + 1]], stored[s + 1]
        for j in range(len(mine)):
            local[j] = vector[mine[j]]
        for k in range(pivots[s] - LANES, -1, -LANES):
            p = q = r = t = spread(0.0)
            for j in range(len(mine) - LANES, k, -LANES):
                place -= _TILE
                tile, known = load_tile(upper, place, LANES), load(local, j)
                p, q, r, t = p + tile[0] * known, q + tile[1] * known, r + tile[2] * known, t + tile[3] * known
            place -= _TILE
            d = at(local, k + 3) * at(upper, place + 9) - total(t)
            c = at(local, k + 2) * at(upper, place + 8) - total(r) - at(upper, place + 5) * d
            b = at(local, k + 1) * at(upper, place + 7) - total(q) - at(upper, place + 4) * d - at(upper, place + 3) * c
            a = at(local, k) * at(upper, place + 6) - total(p) - at(upper, place + 2) * d - at(upper, place + 1) * c
            for i, value in enumerate((a - at(upper, place) * b, b, c, d)):
                local[np.uint64(k + i)] = vector[mine[np.uint64(k + i)]] = value
