"""Where the entries of the elements' matrices go in a sparse one."""

from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

from mpi4py import MPI

import numpy as np
from petsc4py import PETSc
from scipy.sparse import csr_array, diags_array

from nailfem.elements.integrals import add_stiffnesses, shares_of
from nailfem.elements.part import Block, Term
from nailfem.geometries.mesh import Indices, Mask
from nailfem.materials._compile import kernel
from nailfem.materials.law import Array
from nailfem.solver.elimination import Plan, dissection
from nailfem.solver.system import System

_NONE = np.empty((2, 0), dtype=np.int32)
_MOST_KEPT = 10_000_000  # entries on a rank, beyond which memory counts for more than the time of an assembly
_BATCH_ENTRIES = 2_000_000


class _Batch(NamedTuple):
    """Some elements of a block.

    Attributes:
        tied: The element, row and column of each entry that involves a follower. Their slots begin at `first_tied`.
        slots: Where each entry goes, unless that is found afresh each time.
    """

    span: slice
    dofs: Indices
    shares: tuple[Indices, Indices, Indices]
    tied: tuple[Indices, Indices, Indices]
    first_tied: int
    slots: Indices | None


class Pattern:
    """This rank's rows of a matrix, compressed. A held unknown has only a 1 on the diagonal.

    Attributes:
        starts, columns: Where each row begins, and the column of each entry.
        length: How many numbers it takes to sum the entries. On one rank, the first of them are the entries.
        is_large: Whether it is too large to keep what only saves a little time.
    """

    def __init__(self, system: System, held: Mask, dofs: list[Indices] | None = None) -> None:
        """`dofs` are those of each block of elements; by default of the system's parts."""
        self.system, self.held, self._dofs = system, held, dofs or [part.dofs for part in system.parts]
        ties = (system.ties @ diags_array(1.0 * ~held)).tocsr()
        ties.eliminate_zeros()
        graph, comm, owned = _graph(system, self._dofs, ties), system.comm, system.owned

        # Elements also add to other ranks' rows, which lie before and after this rank's.
        bounds = [0, *comm.allgather(owned.stop)]
        pairs = comm.alltoall(
            [_entries(graph, *span) if rank != comm.rank else _NONE for rank, span in enumerate(pairwise(bounds))]
        )
        given = np.concatenate(pairs, axis=1)
        if given.size:
            graph += csr_array((np.ones(given.shape[1], dtype=bool), given), shape=graph.shape)
        graph.sort_indices()
        self._starts, self._columns = graph.indptr.astype(np.int32), graph.indices.astype(np.int32, copy=False)
        self._spans = [slice(*span) for span in pairwise(self._starts[bounds])]
        self._given = self._find(*given)
        self.starts = self._starts[owned.start : owned.stop + 1] - self._starts[owned.start]
        self.columns = self._columns[self._spans[comm.rank]]
        self._ones = self._find(*[owned.start + np.flatnonzero(held[owned])] * 2)
        self.is_large = comm.allreduce(len(self.columns), op=MPI.MAX) > _MOST_KEPT
        self._place_elements(ties)

    def _place_elements(self, ties: csr_array) -> None:
        """Past the matrix's own entries come one to drop values into, and one for each that involves a follower."""
        follows, self._batches, tied = self.system.ties.diagonal() == 0, list[list[_Batch]](), []
        first = self.length = len(self._columns) + 1
        for whole in self._dofs:
            self._batches.append([])
            count = _BATCH_ENTRIES // whole.shape[1] ** 2 + 1 if self.is_large else len(whole) + 1
            for span in (slice(start, start + count) for start in range(0, len(whole), count)):
                dofs = np.ascontiguousarray(whole[span])
                some = np.flatnonzero(follows[dofs].any(axis=1))
                element, a, b = np.nonzero(follows[dofs[some]][:, :, None] | follows[dofs[some]][:, None, :])
                batch = _Batch(span, dofs, shares_of(dofs), (some[element], a, b), self.length, None)
                self._batches[-1].append(batch if self.is_large else batch._replace(slots=self._slots_of(batch)))
                self.length += len(a)
                tied.append([dofs[some[element], a], dofs[some[element], b]])

        # Those are added to the entries of their leaders.
        rows, columns = np.concatenate([_NONE, *tied], axis=1)
        by_row = ties[rows].tocoo()
        by_column = ties[columns[by_row.row]].tocoo()
        self._sources = first + by_row.row[by_column.row]
        self._weights = by_row.data[by_column.row] * by_column.data
        self._targets = self._find(by_row.col[by_column.row], by_column.col)

    def _slots_of(self, batch: _Batch) -> Indices:
        if batch.slots is not None:
            return batch.slots
        slots = np.empty((*batch.dofs.shape, batch.dofs.shape[1]), dtype=np.int32)
        _fill_slots(self._starts, self._columns, batch.dofs, np.argsort(batch.dofs, axis=1), slots)
        slots[batch.tied] = batch.first_tied + np.arange(len(batch.tied[0]))
        return slots

    @cached_property
    def split(self) -> tuple[Mask | None, list[tuple[Indices, Indices]]]:
        """The rows as PETSc keeps them, with the columns of this rank's own unknowns apart from any others.

        Gives which entries are of the first kind, and the starts and columns of each kind.
        """
        owned, columns, is_near, blocks = self.system.owned, self.columns, None, [(self.starts, self.columns)]
        if self.system.comm.size > 1:
            is_near = (columns >= owned.start) & (columns < owned.stop)
            far_starts = np.searchsorted(np.flatnonzero(~is_near), self.starts)
            blocks = [(self.starts - far_starts, columns[is_near] - owned.start), (far_starts, columns[~is_near])]
        return is_near, [(a.astype(PETSc.IntType, copy=False), b.astype(PETSc.IntType, copy=False)) for a, b in blocks]

    def _find(self, rows: Indices, columns: Indices) -> Indices:
        return _search(self._starts, self._columns, rows.astype(np.int64), columns.astype(np.int64))

    @cached_property
    def fronts(self) -> Plan:
        """The plan for factorising it on one rank."""
        return dissection(self.starts, self.columns)

    def fits(self, blocks: list[Block]) -> bool:
        """Whether the elements still join the unknowns that it was made for, on all ranks."""
        is_same = len(blocks) == len(self._dofs) and all(map(np.array_equal, (b.dofs for b in blocks), self._dofs))
        return not self.system.comm.allreduce(int(not is_same))

    def values(self, blocks: list[Block], base: Array | None = None, room: Array | None = None) -> Array:
        """The entries of Bᵀ D B, added to any `base` that this gave before. They are summed in `room`, if given."""
        values, comm = np.empty(self.length) if room is None else room, self.system.comm
        own = self._spans[comm.rank]
        values[: own.start], values[own], values[own.stop :] = 0, 0 if base is None else base, 0
        for block, batches in zip(blocks, self._batches, strict=True):
            for batch in batches:
                chosen, slots = block.chosen, self._slots_of(batch)
                shares = batch.shares if chosen is None else [s[chosen[batch.span][s]] for s in batch.shares]
                for term in block.terms:
                    add_stiffnesses(_of_elements(term, batch.span), slots, shares, values)
        if len(self._targets):
            np.add.at(values, self._targets, self._weights * values[self._sources])
        if comm.size > 1:
            given = comm.alltoall(
                [values[span][: 0 if rank == comm.rank else None] for rank, span in enumerate(self._spans)]
            )
            np.add.at(values, self._given, np.concatenate(given))
        values[self._ones] = 1
        return values[own]


def _of_elements(term: Term, span: slice) -> Term:
    points = term.weights.shape[1]
    tangent = term.tangent[span.start * points : span.stop * points] if len(term.tangent) > 1 else term.tangent
    return Term(term.operator[span], term.weights[span], tangent)


def _graph(system: System, dofs: list[Indices], ties: csr_array) -> csr_array:
    """Which unknowns this rank's elements join, and the diagonal of its own rows."""
    widths = np.concatenate([[0], *(np.full(len(d), d.shape[1]) for d in dofs)])
    listed, ends = (a.astype(np.int32) for a in (np.concatenate(dofs, axis=None), np.cumsum(widths)))
    touched = csr_array((np.ones(len(listed), dtype=bool), listed, ends), shape=(len(ends) - 1, system.size))
    touched = touched @ ties.astype(bool)
    is_mine = np.zeros(system.size, dtype=bool)
    is_mine[system.owned] = True
    return touched.T.tocsr() @ touched + diags_array(is_mine, dtype=bool, format="csr")


def _entries(graph: csr_array, start: int, stop: int) -> Any:
    """The row and the column of each in these rows."""
    rows, columns = graph[start:stop].tocoo().coords
    return np.array([start + rows, columns], dtype=np.int32)[:, np.lexsort([columns, rows])]


@kernel()
def _search(starts: Indices, columns: Indices, in_rows: Indices, in_columns: Indices) -> Indices:
    """These entries, all of which the matrix has."""
    found = np.empty_like(in_rows)
    for k, row in enumerate(in_rows):
        found[k] = starts[row] + np.searchsorted(columns[starts[row] : starts[row + 1]], in_columns[k])
    return found


@kernel(_nrt=False, forceinline=True)
def _is_like_last(columns: Indices, dofs: Indices, last: Indices, shift: int, end: int, slots: Indices) -> bool:
    """Try the slots of the last row, shifted. The rows of one node have the same columns, unless one is held."""
    for b in range(len(dofs)):
        slots[b] = entry = last[b] + shift
        if last[b] == len(columns) or entry >= end or columns[np.uint64(entry)] != dofs[b]:
            return False
    return True


@kernel(_nrt=False)
def _fill_slots(starts: Indices, columns: Indices, dofs: Indices, order: Indices, slots: Indices) -> None:
    """The entry for each pair of each element's unknowns, or the one past the end if the matrix has none."""
    elements, width = dofs.shape
    for e in range(elements):
        for a in range(width):
            entry, end = starts[dofs[e, a]], starts[dofs[e, a] + 1]
            if a and _is_like_last(columns, dofs[e], slots[e, a - 1], entry - starts[dofs[e, a - 1]], end, slots[e, a]):
                continue
            for b in order[e]:
                while entry < end and columns[entry] < dofs[e, b]:
                    entry += 1
                slots[e, a, b] = entry if entry < end and columns[entry] == dofs[e, b] else len(columns)
