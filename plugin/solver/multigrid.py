"""One cycle of multigrid, from quadratic cells to linear ones and, if those are still many, on to aggregates."""

from typing import Any

import numpy as np
from petsc4py import PETSc
from scipy.sparse import csr_array, diags_array

from nailfem.geometries.mesh import EDGES, Indices, Mask
from nailfem.materials.law import Array
from nailfem.solver.exact import InnerSolver, applying_once
from nailfem.solver.smoothing import STRONG, Rows, Smoother
from nailfem.solver.system import System

MOST_COARSE_DIRECT = 60_000  # unknowns at the cells' corners


class Multigrid:
    """A preconditioner for PETSc.

    Gauss-Seidel smooths the soil. Members and contacts are far stiffer than the soil round them, so their unknowns are
    solved for together, exactly. Pore pressures are linear already, and are left wholly to the coarse level.

    Attributes:
        is_stale: Whether the coarse level is that of an earlier matrix. Its factors are costly, and may serve.
    """

    def __init__(self, system: System, held: Mask, matrix: Any, rows: list[Rows], prefix: str) -> None:
        """`rows` are the matrix's own arrays: for this rank's columns, and on several ranks for the others."""
        self._system, self._matrix, self._rows, self._prefix = system, matrix, rows, prefix
        space, owned, water = system.space, system.owned, system.all_water & ~held
        self.has_water, self.is_stale = bool(water.any()), False
        self._is_water = water[owned]
        self._smoother: Smoother | None = None
        self._across = _across_ranks(matrix, rows[1]) if rows[1:] else None

        nodal = (field.dofs[field.dofs >= 0] for field in space.fields.values() if field.is_nodal)
        is_soil = space.mask(space.node_dofs[space.cells].ravel(), *nodal)
        # An embedded beam's springs have no host cell, and are only as stiff as the soil.
        stiff = ~is_soil | ~system.idle([p for p in system.parts if p.role == "interface" and np.all(p.hosts >= 0)])
        self._is_stiff, self._is_free = stiff[owned], ~(held | water)[owned]

        is_middle = np.zeros(len(space.points), dtype=bool)
        is_middle[space.cells[:, space.dimension + 1 :]] = True
        nodes = np.flatnonzero(~is_middle & (space.node_dofs[:, 0] >= 0))
        nodes = nodes[np.argsort(space.node_dofs[nodes, 0])]
        coarse = space.node_dofs[nodes].ravel()
        self._places = None
        if self.has_water or len(coarse) <= MOST_COARSE_DIRECT:
            coarse = np.setdiff1d(np.arange(system.size), space.node_dofs[is_middle])
        else:  # aggregation takes only nodes, so the rotations of members are left to the exact solve
            first = space.node_dofs[nodes, 0]
            self._places = space.points[nodes[(first >= owned.start) & (first < owned.stop)]]
        self._prolongation = _prolongation(system, held, coarse)
        self._residual = matrix.createVecLeft()
        self._stiff_solver = InnerSolver(f"{prefix}stiff_")
        self._inner_solver = InnerSolver(f"{prefix}coarse_", needs_pivoting=self.has_water)
        self._fine: list[Any] = []
        self._coarse: list[Any] = []

    def follow(self, symmetric: bool) -> None:
        """Take up the new values of the matrix."""
        matrix, self._is_symmetric = self._matrix, symmetric
        _destroy(self._fine)
        self._smoother = self._smoother or self._find_clusters()
        self._smoother.follow()
        if self._across:
            self._across.assemble()
        if self._has_stiff:
            start, stop = matrix.getOwnershipRange()
            chosen = PETSc.IS().createGeneral((start + self._stiff).astype(PETSc.IntType), comm=matrix.comm)
            every = PETSc.IS().createStride(stop - start, start, 1, comm=matrix.comm)
            self._stiff_rows, block = matrix.createSubMatrix(chosen, every), matrix.createSubMatrix(chosen, chosen)
            self._stiff_solver.take(block, symmetric)
            self._stiff_vectors = block.createVecs()
            self._fine += [chosen, every, self._stiff_rows, block, *self._stiff_vectors]
        if not self._coarse:
            self._make_coarse_level()
        elif self._places is not None:  # with the same aggregates
            matrix.ptap(self._prolongation, self._coarse_matrix)
        else:
            self.is_stale = True

    def _find_clusters(self) -> Smoother:
        """A cluster that would span ranks cannot be smoothed, so it joins the unknowns that are solved for exactly."""
        system, is_water = self._system, self._is_water
        soil = system.mine(np.sort(system.space.node_dofs[system.space.node_dofs >= 0]))
        others = np.setdiff1d(np.flatnonzero(~is_water), soil, assume_unique=True)
        nodes = np.concatenate([_nodes(soil, system.dimension), _nodes(others, 3)])
        smoother = Smoother(self._rows[0], nodes, _nodes(np.flatnonzero(is_water), 3))
        if self._across:
            self._is_stiff |= smoother.with_clusters(_pulled_across(self._matrix, self._rows[1]))
        self._stiff = np.flatnonzero(self._is_stiff & self._is_free)
        self._has_stiff = bool(system.comm.allreduce(len(self._stiff)))
        return smoother

    def _make_coarse_level(self) -> None:
        self._coarse_matrix = matrix = self._matrix.ptap(self._prolongation)
        if self._places is None:
            self._inner_solver.take(matrix, self._is_symmetric)
            self._coarse_solver: Any = self._inner_solver
        else:
            dimension = self._system.dimension
            matrix.setBlockSize(dimension)
            places = PETSc.Vec().createWithArray(self._places.ravel(), bsize=dimension, comm=matrix.comm)
            modes = PETSc.NullSpace().createRigidBody(places)
            matrix.setNearNullSpace(modes)
            self._coarse_solver = applying_once(matrix, "gamg", f"{self._prefix}coarse_")
            self._coarse_solver.setFromOptions()
            self._coarse += [places, modes]
        self._coarse_vectors = matrix.createVecs()
        self._coarse += [matrix, self._coarse_solver, *self._coarse_vectors]

    def renew(self) -> None:
        """Factorise the coarse level of the present matrix."""
        self._matrix.ptap(self._prolongation, self._coarse_matrix)
        self._inner_solver.take(self._coarse_matrix, self._is_symmetric)
        self.is_stale = False

    def apply(self, pc: Any, right: Any, solution: Any, symmetric: bool = False) -> None:
        """A cycle that keeps the matrix's symmetry costs one more exact solve, and converges no faster."""
        assert self._smoother
        residual, (answer, restricted) = self._residual, self._coarse_vectors
        self._smoother.forward(right.array_r, solution.array_w, left := np.empty(right.local_size))
        residual.array_w[:] = left - self._pull_across(solution)
        if symmetric and self._has_stiff:
            change = self._solve_stiff(residual.array_r[self._stiff], solution)
            change.scale(-1)
            self._stiff_rows.multTransposeAdd(change, residual, residual)
        self._prolongation.multTranspose(residual, restricted)
        self._coarse_solver.solve(restricted, answer)
        self._prolongation.multAdd(answer, solution, solution)
        if self._has_stiff:
            self._stiff_rows.mult(solution, forces := self._stiff_vectors[1])
            self._solve_stiff(right.array_r[self._stiff] - forces.array_r, solution)
        self._smoother.backward(right.array_r - self._pull_across(solution), solution.array_w)

    def check(self) -> None:
        """Raise if an exact solve within the last cycle failed, as for lack of memory."""
        self._inner_solver.check()
        self._stiff_solver.check()

    def _pull_across(self, solution: Any) -> Array | float:
        """The part of the matrix's product with it that comes from other ranks' unknowns."""
        if not self._across:
            return 0.0
        self._across.mult(solution, self._residual)
        return self._residual.array_r

    def _solve_stiff(self, residual: Array, solution: Any) -> Any:
        """Gives what it adds to the solution."""
        change, right = self._stiff_vectors
        right.array_w[:] = residual
        self._stiff_solver.solve(right, change)
        solution.array_w[self._stiff] += change.array_r
        return change

    def close(self) -> None:
        others = self._stiff_solver, self._prolongation, self._residual, self._across
        _destroy([*self._fine, *self._coarse, *filter(None, others)])


def _destroy(items: list[Any]) -> None:
    while items:
        items.pop().destroy()


def _nodes(dofs: Indices, width: int) -> Indices:
    """These unknowns, so many to a row, in rows of three that are filled up with −1."""
    rows = np.pad(dofs, (0, -len(dofs) % width), constant_values=-1).reshape(-1, width)
    return np.pad(rows, ((0, 0), (0, 3 - width)), constant_values=-1)


def _across_ranks(matrix: Any, rows: Rows) -> Any:
    """A matrix with only these entries, whose values it shares. PETSc numbers their columns afresh, in place."""
    starts, columns, values = rows
    nothing = np.zeros_like(starts), columns[:0].copy(), np.empty(0)
    arrays = nothing, (starts.copy(), columns.copy(), values)
    return PETSc.Mat().createAIJWithArrays(matrix.getSizes(), arrays, comm=matrix.comm)


def _pulled_across(matrix: Any, rows: Rows) -> Mask:
    """Which of this rank's unknowns are strongly coupled to one of another rank."""
    (starts, columns, values), diagonal = rows, matrix.getDiagonal()
    own, row = np.abs(diagonal.array_r), np.repeat(np.arange(len(starts) - 1), np.diff(starts))
    diagonal.destroy()
    every = np.concatenate(matrix.comm.tompi4py().allgather(own))
    return np.bincount(row[-values > STRONG * np.sqrt(own[row] * every[columns])], minlength=len(own)) > 0


def _prolongation(system: System, held: Mask, coarse: Indices) -> Any:
    """The matrix that keeps the `coarse` unknowns, and gives the middle of each edge the mean of its ends."""
    space, owned, dimension = system.space, system.owned, system.dimension
    middles, first = np.unique(space.cells[:, dimension + 1 :], return_index=True)
    ends = space.cells[:, EDGES[dimension]].reshape(-1, 2)[first]
    rows, columns = np.repeat(space.node_dofs[middles], 2, axis=0).ravel(), space.node_dofs[ends].ravel()
    means = csr_array((np.full(len(rows), 0.5), (rows, columns)), shape=(system.size, system.size))
    free = diags_array(1.0 * ~held)
    whole = free @ means @ system.ties @ free + diags_array(np.isin(np.arange(system.size), coarse) * 1.0)
    mine = whole.tocsr()[owned][:, coarse]
    mine.eliminate_zeros()
    mine.sort_indices()
    sizes = ((mine.shape[0], system.size), (len(system.mine(coarse)), len(coarse)))
    entries = (mine.indptr.astype(PETSc.IntType), mine.indices.astype(PETSc.IntType), mine.data)
    return PETSc.Mat().createAIJ(sizes, csr=entries, comm=system.comm)
