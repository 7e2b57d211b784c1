"""Where the entries of the elements' matrices go in a sparse one."""

from functools import cached_property
from typing import Any

from mpi4py import MPI

import numba
import numpy as np
from petsc4py import PETSc
from scipy.sparse import csr_array, diags_array

from nailfem.elements.part import add_stiffnesses
from nailfem.geometries.mesh import Indices, Mask
from nailfem.materials.law import Array
from nailfem.solver.fronts import Tree, plan
from nailfem.solver.system import System


class Pattern:
    """This rank's share of a matrix, in compressed rows of all unknowns. A held one has only a 1 on the diagonal.

    Attributes:
        starts, columns: Where each row begins, and the column of each entry.
    """

    def __init__(self, system: System, held: Mask) -> None:
        self.system, self.held, self._parts = system, held, system.parts
        follows = system.ties.diagonal() == 0
        ties = (system.ties @ diags_array(1.0 * ~held)).tocsr()
        ties.eliminate_zeros()
        dofs = [part.dofs for part in self._parts]
        widths = np.concatenate([[0], *(np.full(len(d), d.shape[1]) for d in dofs)])
        listed, ends = (a.astype(np.int32) for a in (np.concatenate(dofs, axis=None), np.cumsum(widths)))
        touched = csr_array((np.ones(len(listed), dtype=bool), listed, ends), shape=(len(ends) - 1, system.size))
        touched = touched @ ties.astype(bool)
        is_mine = np.zeros(system.size, dtype=bool)
        is_mine[system.owned] = True
        graph = touched.T.tocsr() @ touched + diags_array(is_mine, dtype=bool, format="csr")
        graph.sort_indices()
        self.starts, self.columns = graph.indptr.astype(np.int32), graph.indices.astype(np.int32)

        # Past the matrix's own entries come one to drop values into, and one for each that involves a follower.
        self._count = spare = len(self.columns)
        self._slots, tied = [], []
        for d in dofs:
            slots = _slots(self.starts, self.columns, d)
            some = np.flatnonzero(follows[d].any(axis=1))
            element, a, b = np.nonzero(follows[d[some]][:, :, None] | follows[d[some]][:, None, :])
            slots[some[element], a, b] = spare + 1 + np.arange(len(a))
            spare += len(a)
            self._slots.append(slots)
            tied.append([d[some[element], a], d[some[element], b]])
        self._length = spare + 1

        # Those are added to the entries of their leaders.
        rows, columns = np.concatenate(tied, axis=1)
        by_row = ties[rows].tocoo()
        by_column = ties[columns[by_row.row]].tocoo()
        self._sources = self._count + 1 + by_row.row[by_column.row]
        self._weights = by_row.data[by_column.row] * by_column.data
        self._targets = self._find(by_row.col[by_column.row], by_column.col)
        self._ones = self._find(*[np.flatnonzero(held & is_mine)] * 2)

    def _find(self, rows: Indices, columns: Indices) -> Indices:
        return _slots(self.starts, self.columns, np.column_stack([rows, columns]).astype(np.int64))[:, 0, 1]

    @cached_property
    def fronts(self) -> Tree:
        """The plan for factorising it on one rank, by nested dissection."""
        entries = (self.starts, self.columns, np.ones(len(self.columns)))
        graph = PETSc.Mat().createAIJ(self.system.size, csr=entries, comm=MPI.COMM_SELF)
        rows, columns = graph.getOrdering("metisnd" if PETSc.Sys.hasExternalPackage("metis") else "nd")
        tree = plan(self.starts, self.columns, rows.array.astype(np.int64))
        for item in (graph, rows, columns):
            item.destroy()
        return tree

    def values(self, tangents: list[Array]) -> Array:
        """The entries of Bᵀ D B."""
        values = np.zeros(self._length)
        for part, tangent, slots in zip(self._parts, tangents, self._slots, strict=True):
            add_stiffnesses(part.operator, part.weights, np.ascontiguousarray(tangent), slots, values)
        np.add.at(values, self._targets, self._weights * values[self._sources])
        values[self._ones] = 1
        return values[: self._count]


@numba.njit(cache=True)
def _slots(starts: Indices, columns: Indices, dofs: Indices) -> Any:
    """The entry for each pair of each element's unknowns, or the one past the end if the matrix has none."""
    elements, width = dofs.shape
    slots = np.full((elements, width, width), len(columns), dtype=np.int32)
    for e in range(elements):
        order = np.argsort(dofs[e])
        for a in range(width):
            entry, end = starts[dofs[e, a]], starts[dofs[e, a] + 1]
            for b in order:
                while entry < end and columns[entry] < dofs[e, b]:
                    entry += 1
                if entry < end and columns[entry] == dofs[e, b]:
                    slots[e, a, b] = entry
    return slots
