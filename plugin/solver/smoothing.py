"""Gauss-Seidel by clusters of strongly coupled nodes, which is the smoother of multigrid.

A slice of a wall has cells that are far thinner than they are long. The nodes across such a cell move only together, so
a sweep node by node hardly moves them. Here they form a cluster, whose unknowns are solved for at once.

A sweep waits on memory, so it reads a copy of the matrix in single precision, in blocks of three rows and columns. That
rounding only perturbs a preconditioner, and leaves the answer as it is.
"""

from typing import Any

import numpy as np

from nailfem.elements.joining import connected
from nailfem.elements.lanes import LANES, at, inlined, load, spread, store
from nailfem.geometries.mesh import Indices, Mask
from nailfem.materials._compile import kernel
from nailfem.materials.law import Array

STRONG = 0.2  # the share of their diagonal entries by which two nodes must pull on each other to join a cluster
_LARGEST_CLUSTER = 24  # nodes

_numeric = kernel(fastmath={"contract"}, error_model="numpy", _nrt=False)

Rows = tuple[Indices, Indices, Array]  # where each row starts, and the columns and the values of the entries


class Smoother:
    """For the square block of a matrix that one rank holds.

    A node here is up to three unknowns. Its row of blocks is kept in three pieces: the blocks of earlier clusters,
    those of later ones, and its row of its own cluster's inverse, negated.
    """

    def __init__(self, rows: Rows, nodes: Indices, skipped: Indices) -> None:
        """`nodes` lists the unknowns of each, with −1 for none. Those in `skipped` are listed alike, and left alone."""
        self._rows, listed = rows, np.concatenate([nodes, skipped])
        firsts, seconds, strengths = _strong_pairs(*rows, listed, _places(listed), len(nodes))
        strongest = np.argsort(-strengths, kind="stable")
        clusters = connected(len(nodes), firsts[strongest], seconds[strongest], _LARGEST_CLUSTER)
        order = np.argsort(clusters, kind="stable")
        self._nodes = np.concatenate([nodes[order], skipped])
        self._places = _places(self._nodes)
        self._bounds = np.append(np.flatnonzero(np.diff(clusters[order], prepend=-1)), len(nodes))
        self._starts, self._columns = _block_pattern(*rows[:2], self._nodes, self._places, self._bounds)
        self._blocks = np.zeros(9 * len(self._columns) + 1, dtype=np.float32)  # the last lane reads one more
        self._right, self._solution = np.zeros((2, LANES * len(listed)))

    def follow(self) -> None:
        """Take up the values that the rows now hold."""
        _fill_blocks(*self._rows, self._nodes, self._places, self._bounds, self._starts, self._columns, self._blocks)

    def with_clusters(self, chosen: Mask) -> Mask:
        """These unknowns, and all that share a cluster with one."""
        clusters = np.searchsorted(self._bounds, self._places // LANES, side="right")
        return np.isin(clusters, clusters[chosen]) & (clusters < len(self._bounds))

    def forward(self, right: Array, solution: Array, residual: Array) -> None:
        """Sweep from a solution of zero, and find what is left of the right side."""
        self._right[self._places] = right
        _forward((self._starts, self._columns, self._blocks), self._bounds, self._right, self._solution)
        np.take(self._solution, self._places, out=solution, mode="clip")
        np.take(self._right, self._places, out=residual, mode="clip")

    def backward(self, right: Array, solution: Array) -> None:
        """Improve a solution by a sweep in the opposite order."""
        self._right[self._places], self._solution[self._places] = right, solution
        _backward((self._starts, self._columns, self._blocks), self._bounds, self._right, self._solution)
        np.take(self._solution, self._places, out=solution, mode="clip")


def _places(nodes: Indices) -> Indices:
    """Where each unknown stands in a vector that has `LANES` places for each node."""
    node, lane = np.nonzero(nodes >= 0)
    places = np.empty(len(node), dtype=np.int64)
    places[nodes[node, lane]] = LANES * node + lane
    return places


@kernel(error_model="numpy")
def _strong_pairs(
    starts: Indices, columns: Indices, values: Array, nodes: Indices, places: Indices, count: int
) -> tuple[Indices, Indices, Array]:
    """Among the first `count` nodes. A strength is the mean pull of each unknown on its like, over their diagonals."""
    scales, pulls = np.zeros(len(places)), np.zeros(len(nodes))
    for row in range(len(places)):
        for k in range(starts[row], starts[row + 1]):
            if columns[k] == row and values[k] > 0:
                scales[row] = values[k] ** -0.5
    room, found = 4 * count, 0  # a row's pulls add up to about its diagonal, so few can be strong
    firsts, seconds, strengths = np.empty(room, np.int64), np.empty(room, np.int64), np.empty(room)
    for node in range(count):
        width = 1 + (nodes[node, 1] >= 0) + (nodes[node, 2] >= 0)
        for lane in range(width):
            row = nodes[node, lane]
            for k in range(starts[row], starts[row + 1]):
                if places[columns[k]] % LANES == lane:
                    pulls[places[columns[k]] // LANES] -= values[k] * scales[row] * scales[columns[k]] / width
        for lane in range(width):
            for k in range(starts[nodes[node, lane]], starts[nodes[node, lane] + 1]):
                other = places[columns[k]] // LANES
                if pulls[other] > STRONG and node < other < count and found < room:
                    firsts[found], seconds[found], strengths[found] = node, other, pulls[other]
                    found += 1
                pulls[other] = 0
    return firsts[:found], seconds[:found], strengths[:found]


@kernel()
def _block_pattern(
    starts: Indices, columns: Indices, nodes: Indices, places: Indices, bounds: Indices
) -> tuple[Indices, Any]:
    """Where the first piece of each node's row starts, then the second and the third; and the node of each block."""
    count = len(nodes)
    block_starts, block_columns = np.zeros(3 * count + 1, dtype=np.int64), np.empty(0, dtype=np.int32)
    for is_counted in (False, True):
        ends, seen = block_starts.copy(), np.full(count, -1)
        for cluster in range(len(bounds)):  # the skipped nodes count as one more, which has no blocks within it
            first, last = bounds[cluster], bounds[cluster + 1] if cluster + 1 < len(bounds) else count
            for node in range(first, last):
                for row in nodes[node]:
                    for k in range(starts[row], starts[row + 1] if row >= 0 else 0):
                        other = places[columns[k]] // LANES
                        if seen[other] != node and not first <= other < last:
                            piece, seen[other] = node + count * (other > node), node
                            if is_counted:
                                block_columns[ends[piece]] = other
                            ends[piece] += 1
                for other in range(first, last if last <= bounds[-1] else 0):
                    if is_counted:
                        block_columns[ends[2 * count + node]] = other
                    ends[2 * count + node] += 1
        if not is_counted:
            for piece in range(3 * count):
                block_starts[piece + 1] = block_starts[piece] + ends[piece]
            block_columns = np.empty(block_starts[-1], dtype=np.int32)
    return block_starts, block_columns


@kernel(fastmath={"contract"}, error_model="numpy")
def _fill_blocks(
    starts: Indices,
    columns: Indices,
    values: Array,
    nodes: Indices,
    places: Indices,
    bounds: Indices,
    block_starts: Indices,
    block_columns: Indices,
    blocks: Any,
) -> None:
    """A block is stored column by column."""
    count, slots = len(nodes), np.empty(len(nodes), dtype=np.int64)
    dense = np.empty((3 * _LARGEST_CLUSTER, 3 * _LARGEST_CLUSTER))
    for cluster in range(len(bounds)):
        is_smoothed = cluster + 1 < len(bounds)
        first, last = bounds[cluster], bounds[cluster + 1] if is_smoothed else count
        size = 3 * (last - first) * is_smoothed
        for i in range(size):
            for j in range(size):
                dense[i, j] = i == j
        for node in range(first, last):
            for piece in (node, count + node):
                for k in range(block_starts[piece], block_starts[piece + 1]):
                    slots[block_columns[k]] = k
            for lane in range(3):
                row = nodes[node, lane]
                for k in range(starts[row], starts[row + 1] if row >= 0 else 0):
                    other, column = divmod(places[columns[k]], LANES)
                    if not first <= other < last:
                        blocks[9 * slots[other] + 3 * column + lane] = values[k]
                    elif is_smoothed:
                        dense[3 * (node - first) + lane, 3 * (other - first) + column] = values[k]
        _invert(dense, size)
        for i in range(size):
            start = 9 * block_starts[2 * count + first + i // 3] + i % 3
            for j in range(size):
                blocks[start + 3 * j] = -dense[i, j]


@inlined
def _invert(matrix: Array, size: int) -> None:
    """Its leading rows and columns, in place, by Gauss and Jordan's method."""
    for k in range(np.uint64(size)):
        by, matrix[k, k] = 1 / matrix[k, k], 1
        for j in range(np.uint64(size)):
            matrix[k, j] *= by
        for i in range(np.uint64(size)):
            if i != k:
                share, matrix[i, k] = matrix[i, k], 0
                for j in range(np.uint64(size)):
                    matrix[i, j] -= share * matrix[k, j]


@inlined
def _less(start: Any, matrix: Any, piece: int, vector: Array) -> Any:
    """`start` less the product of this piece of a row with the vector. The last lane means nothing."""
    starts, columns, blocks = matrix
    second = third = spread(0.0)
    for k in range(starts[piece], starts[piece + 1]):
        place = LANES * columns[np.uint64(k)]
        start = start - load(blocks, 9 * k) * spread(at(vector, place))
        second = second + load(blocks, 9 * k + 3) * spread(at(vector, place + 1))
        third = third + load(blocks, 9 * k + 6) * spread(at(vector, place + 2))
    return start - second - third


@_numeric
def _forward(matrix: Any, bounds: Indices, right: Array, solution: Array) -> None:
    """The right side becomes the residual. A cluster was in balance until the later ones moved."""
    count, nothing = len(right) // LANES, spread(0.0)
    for cluster in range(len(bounds) - 1):
        for node in range(bounds[cluster], bounds[cluster + 1]):
            store(right, LANES * node, _less(load(right, LANES * node), matrix, node, solution))
        for node in range(bounds[cluster], bounds[cluster + 1]):
            store(solution, LANES * node, _less(nothing, matrix, 2 * count + node, right))
    for node in range(bounds[-1], count):
        store(right, LANES * node, _less(load(right, LANES * node), matrix, node, solution))
        store(solution, LANES * node, nothing)
    for node in range(bounds[-1]):
        store(right, LANES * node, _less(nothing, matrix, count + node, solution))


@_numeric
def _backward(matrix: Any, bounds: Indices, right: Array, solution: Array) -> None:
    count = len(right) // LANES
    for node in range(bounds[-1]):  # the earlier clusters do not move until later, and memory is read fastest forwards
        store(right, LANES * node, _less(load(right, LANES * node), matrix, node, solution))
    for cluster in range(len(bounds) - 2, -1, -1):
        for node in range(bounds[cluster], bounds[cluster + 1]):
            store(right, LANES * node, _less(load(right, LANES * node), matrix, count + node, solution))
        for node in range(bounds[cluster], bounds[cluster + 1]):
            store(solution, LANES * node, _less(spread(0.0), matrix, 2 * count + node, right))
