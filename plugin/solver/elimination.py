"""The plan of a multifrontal factorisation: which unknowns each front holds (Duff and Reid 1983; Liu 1992)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from petsc4py import PETSc
from scipy.sparse import csr_array

from nailfem.elements.lanes import padded
from nailfem.geometries.mesh import Indices
from nailfem.materials._compile import kernel

Unsigned = NDArray[np.uint32]  # indices that spare each access a test for a negative one

_symbolic = kernel(_nrt=False)

_ZEROS = 48  # that a column may bring with it to share a front with the next
_BRANCH = 1 / 40  # of all the work: keeping more remainders than this leaves would crowd the cache


class Tree(NamedTuple):
    """Fronts, children first. Each eliminates the first few of its rows, and leaves the rest to its parent.

    Both sets of rows are padded to whole tiles with a spare unknown, whose number follows the last.

    Attributes:
        pivots: How many rows each eliminates.
        first_child, next_sibling: The tree, with -1 for none.
        rows, in_parent: The unknowns of all, and their places in the parent. Those of each begin at `starts`.
        entries, places: The matrix's entries, and their places in a front. Those of each begin at `entry_starts`.
        stored, stacked: Where each one's factors begin, and where its remainder waits for the parent.
    """

    pivots: Indices
    first_child: Indices
    next_sibling: Indices
    starts: Indices
    rows: Unsigned
    in_parent: Unsigned
    entry_starts: Indices
    entries: Unsigned
    places: Unsigned
    stored: Indices
    stacked: Indices


class Plan(NamedTuple):
    """A tree, as two halves that two threads can take, and the trunk that joins them.

    Attributes:
        halves, trunk: The numbers of their fronts.
        in_second: 1 for each unknown that the second half eliminates, and else 0.
        above: Each front's parent, or the number of fronts for a root.
        branches, entry_branches: For each front and each entry, the nearest front at or above it whose remainder is
            kept. The fronts of a branch are made again together, if any of its entries has changed.
    """

    tree: Tree
    halves: tuple[Indices, Indices]
    trunk: Indices
    in_second: Indices
    above: Indices
    branches: Indices
    entry_branches: Unsigned


def dissection(starts: Indices, columns: Indices) -> Plan:
    """The plan for this symmetric pattern in the order of nested dissection."""
    entries = (*(part.astype(PETSc.IntType, copy=False) for part in (starts, columns)), np.ones(len(columns)))
    graph = PETSc.Mat().createAIJ(len(starts) - 1, csr=entries, comm=PETSc.COMM_SELF)
    rows, others = graph.getOrdering("metisnd" if PETSc.Sys.hasExternalPackage("metis") else "nd")
    order = rows.array.astype(np.int64)
    for item in (graph, rows, others):
        item.destroy()
    return plan(starts, columns, order)


def plan(starts: Indices, columns: Indices, order: Indices) -> Plan:
    """The fronts of a matrix with this symmetric pattern, whose unknowns are eliminated in about this order."""
    count, starts, columns = len(order), starts.astype(np.int64), columns.astype(np.int64)
    parents, below, front_of, scratch = np.zeros((4, count + 1), dtype=np.int64)
    graph = starts, columns, order, _inverse(order)
    _find_parents(*graph, parents, scratch)
    _children_first(parents, below, scratch, place := np.empty_like(order))
    order = order[_inverse(place)]
    graph = starts, columns, order, _inverse(order)
    _find_parents(*graph, parents, scratch)
    _join_columns(*graph, parents, below, scratch, front_of)

    pivots = np.bincount(front_of[:count])
    lasts = np.cumsum(pivots) - 1
    above, left = front_of[parents[lasts]], below[lasts]
    depths, widths = padded.py_func(pivots), padded.py_func(pivots) + padded.py_func(left)
    row_starts, rows = _running(widths), np.full(widths.sum(), count)
    rows[row_starts[front_of[:count]] + np.arange(count) - _running(pivots)[front_of[:count]]] = np.arange(count)
    _list_rows(*graph, front_of, above, row_starts[:-1] + depths, rows, np.full(len(pivots), -1))

    # An entry belongs to the front that eliminates the earlier of its row and column.
    pairs = np.repeat(graph[3], np.diff(starts)), graph[3][columns]
    homes = front_of[np.minimum(*pairs)]
    by_front = csr_array((np.ones(len(homes), dtype=bool), homes, np.arange(len(homes) + 1))).tocsc()
    entry_starts, entries = by_front.indptr.astype(np.int64), by_front.indices.astype(np.uint32)
    first_child, next_sibling, first_below = np.full((3, len(pivots) + 1), -1)
    _link(above, first_child, next_sibling, first_below)
    places, in_parent = np.empty_like(entries), np.zeros_like(rows, dtype=np.uint32)
    shape = depths, first_child, next_sibling, row_starts
    _place(*shape, rows, in_parent, entry_starts, entries, places, *pairs, scratch)

    work, sizes = widths**2 * (depths + 12.0), (widths - depths) ** 2
    group, branches = _groups(first_below[:-1], work), _branches(first_below[:-1], above, work)
    *halves, trunk = (np.flatnonzero(group == number) for number in range(3))
    is_kept = branches == np.arange(len(pivots))
    stacked = np.zeros(len(pivots) + 1, dtype=np.int64)
    _stack(np.concatenate([*halves, trunk]), group, first_child, next_sibling, sizes * ~is_kept, stacked)
    stacked[np.append(is_kept, True)] = stacked[-1] + _running(sizes[is_kept])
    unknowns = np.append(order, count)[rows].astype(np.uint32)
    stored = _running(depths * widths - depths * (depths - 4) // 2)
    tree = Tree(*shape, unknowns, in_parent, entry_starts, entries, places, stored, stacked)
    in_second = 1.0 * (group[front_of[graph[3]]] == 1)
    return Plan(tree, (halves[0], halves[1]), trunk, in_second, above, branches, branches[homes].astype(np.uint32))


def _running(counts: Indices) -> Indices:
    return np.append(0, np.cumsum(counts))


def _inverse(order: Indices) -> Indices:
    places = np.empty_like(order)
    places[order] = np.arange(len(order))
    return places


def _groups(first_below: Indices, work: Indices) -> Indices:
    """0 or 1 for each front of the two halves and 2 for the trunk, so that two threads end soonest.

    The first half is the fronts before some number, and the trunk those after it that wait for any of them.
    """
    count, before = len(work), _running(work)[:-1]
    waiting = np.cumsum(np.bincount(first_below + 1, work, count + 1))[:-1] - before
    split = np.argmin(waiting + np.maximum(before, work.sum() - before - waiting))
    return np.where(np.arange(count) < split, 0, np.where(first_below < split, 2, 1))


def _branches(first_below: Indices, above: Indices, work: Indices) -> Indices:
    """Remainders are kept for the fronts with large subtrees, and for their children."""
    before = _running(work)
    is_large = np.append(before[1:] - before[first_below] > _BRANCH * before[-1], True)
    kept = np.flatnonzero(is_large[above])
    return kept[np.searchsorted(kept, np.arange(len(work)))]


@_symbolic
def _find_parents(
    starts: Indices, columns: Indices, order: Indices, place: Indices, parents: Indices, ancestors: Indices
) -> None:
    """The elimination tree. Roots have the number of unknowns as their parent."""
    count = len(order)
    for row in range(count):
        parents[row] = ancestors[row] = count
        for entry in range(starts[order[row]], starts[order[row] + 1]):
            node = place[columns[entry]]
            while node < row:
                above, ancestors[node] = ancestors[node], row
                if above == count:
                    parents[node] = row
                node = above


@_symbolic
def _children_first(parents: Indices, sizes: Indices, ends: Indices, place: Indices) -> None:
    """Give each node its place in an order in which every subtree lies together."""
    count = len(place)
    for node in range(count + 1):
        sizes[node], ends[node] = 1, count
    for node in range(count):
        sizes[parents[node]] += sizes[node]
    for node in range(count - 1, -1, -1):
        place[node] = ends[node] = ends[parents[node]] - 1
        ends[parents[node]] -= sizes[node]


@_symbolic
def _join_columns(
    starts: Indices,
    columns: Indices,
    order: Indices,
    place: Indices,
    parents: Indices,
    below: Indices,
    seen: Indices,
    front_of: Indices,
) -> None:
    """Give each unknown its front. `below` gets the number of entries under each diagonal of the factor."""
    count = len(order)
    for row in range(count):
        below[row], seen[row] = 0, -1
        for entry in range(starts[order[row]], starts[order[row] + 1]):
            node = place[columns[entry]]
            while node < row and seen[node] != row:
                below[node], seen[node] = below[node] + 1, row
                node = parents[node]
    run = 1
    for node in range(1, count):
        joins = parents[node - 1] == node and run * (below[node] + 1 - below[node - 1]) <= _ZEROS
        front_of[node], run = front_of[node - 1] + (not joins), run + 1 if joins else 1
    front_of[count] = front_of[count - 1] + 1


@_symbolic
def _list_rows(
    starts: Indices,
    columns: Indices,
    order: Indices,
    place: Indices,
    front_of: Indices,
    above: Indices,
    filled: Indices,
    rows: Indices,
    seen: Indices,
) -> None:
    """List, from `filled` on, the rows that each front leaves to its parent."""
    for row in range(len(order)):
        for entry in range(starts[order[row]], starts[order[row] + 1]):
            front = front_of[place[columns[entry]]]
            while front < front_of[row] and seen[front] != row:
                rows[filled[front]], seen[front] = row, row
                filled[front] += 1
                front = above[front]


@_symbolic
def _link(above: Indices, first_child: Indices, next_sibling: Indices, first_below: Indices) -> None:
    """`first_below` is the first front of each one's subtree."""
    for front in range(len(above) - 1, -1, -1):
        next_sibling[front], first_child[above[front]] = first_child[above[front]], front
    for front in range(len(above)):
        first_below[front] = front if first_child[front] < 0 else first_below[first_child[front]]


@_symbolic
def _place(
    pivots: Indices,
    first_child: Indices,
    next_sibling: Indices,
    starts: Indices,
    rows: Indices,
    in_parent: Indices,
    entry_starts: Indices,
    entries: Indices,
    places: Indices,
    entry_rows: Indices,
    entry_columns: Indices,
    place: Indices,
) -> None:
    for front in range(len(pivots)):
        width = starts[front + 1] - starts[front]
        for k in range(width):
            place[rows[starts[front] + k]] = k
        place[-1] = 0  # the spare rows hold zeros, which may be added anywhere
        for k in range(entry_starts[front], entry_starts[front + 1]):
            places[k] = place[entry_rows[entries[k]]] * width + place[entry_columns[entries[k]]]
        child = first_child[front]
        while child >= 0:
            for k in range(starts[child] + pivots[child], starts[child + 1]):
                in_parent[k] = place[rows[k]]
            child = next_sibling[child]


@_symbolic
def _stack(
    sequence: Indices, group: Indices, first_child: Indices, next_sibling: Indices, sizes: Indices, stacked: Indices
) -> None:
    """A remainder takes the place of its children's in the same group. The last entry is the room that all need."""
    top, last_group = 0, 0
    for front in sequence:
        if group[front] != last_group:
            top, last_group = stacked[-1], group[front]
        child = first_child[front]
        while child >= 0:
            if group[child] == last_group:
                top = min(top, stacked[child])
            child = next_sibling[child]
        stacked[front] = top
        top += sizes[front]
        stacked[-1] = max(stacked[-1], top)
