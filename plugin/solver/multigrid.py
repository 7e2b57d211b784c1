"""One cycle of multigrid, from quadratic cells to linear ones and, if those are still many, on to aggregates."""

from typing import Any

import numpy as np
from petsc4py import PETSc
from scipy.sparse import csr_array, diags_array

from nailfem.geometries.mesh import EDGES, Indices, Mask
from nailfem.solver.failures import check_factorisation
from nailfem.solver.system import System

MOST_COARSE_DIRECT = 60_000  # unknowns at the cells' corners

_FORWARD, _BACKWARD = (
    sweep | PETSc.Mat.SORType.ZERO_INITIAL_GUESS
    for sweep in (PETSc.Mat.SORType.LOCAL_FORWARD_SWEEP, PETSc.Mat.SORType.LOCAL_BACKWARD_SWEEP)
)


def factorising(matrix: Any, symmetric: bool, prefix: str) -> Any:
    """A solver by MUMPS, unless the options with this prefix say otherwise."""
    ksp = _once(matrix, "cholesky" if symmetric else "lu", prefix)
    matrix.setOption(PETSc.Mat.Option.SYMMETRIC, symmetric)
    matrix.setOption(PETSc.Mat.Option.SYMMETRY_ETERNAL, symmetric)
    ksp.pc.setFactorSolverType("mumps")
    ksp.setFromOptions()
    if ksp.pc.getType() in ("lu", "cholesky") and ksp.pc.getFactorSolverType() == "mumps":
        # Small pivots, as of the water, are put off, which takes room that MUMPS cannot foresee.
        ksp.pc.setFactorSetUpSolverType()
        ksp.pc.getFactorMatrix().setMumpsIcntl(14, 200)
    return ksp


def _once(matrix: Any, method: str, prefix: str) -> Any:
    ksp = PETSc.KSP().create(matrix.comm)
    ksp.setOptionsPrefix(prefix)
    ksp.setOperators(matrix)
    ksp.setType("preonly")
    ksp.pc.setType(method)
    return ksp


class Multigrid:
    """A preconditioner for PETSc.

    Gauss-Seidel smooths the soil. Members and contacts are far stiffer than the soil round them, so their unknowns are
    solved for together, exactly. Pore pressures are linear already, and are left wholly to the coarse level.

    Attributes:
        is_stale: Whether the coarse level is that of an earlier matrix. Its factors are costly, and may serve.
    """

    def __init__(self, system: System, held: Mask, matrix: Any, prefix: str) -> None:
        self._system, self._matrix, self._prefix = system, matrix, prefix
        space, owned, water = system.space, system.owned, system.all_water & ~held
        self.has_water, self.is_stale = bool(water.any()), False
        self._water = owned.start + np.flatnonzero(water[owned]).astype(PETSc.IntType)

        nodal = (field.dofs[field.dofs >= 0] for field in space.fields.values() if field.is_nodal)
        is_soil = space.mask(space.node_dofs[space.cells].ravel(), *nodal)
        # An embedded beam's springs have no host cell, and are only as stiff as the soil.
        stiff = ~is_soil | ~system.idle([p for p in system.parts if p.role == "interface" and np.all(p.hosts >= 0)])
        stiff &= ~held & ~water
        self._has_stiff, self._stiff = bool(stiff.any()), np.flatnonzero(stiff[owned])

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
        self._residual, self._change = matrix.createVecs()
        self._fine: list[Any] = []
        self._coarse: list[Any] = []

    def follow(self, symmetric: bool) -> None:
        """Take up the new values of the matrix."""
        matrix, self._is_symmetric = self._matrix, symmetric
        _destroy(self._fine)
        self._smoothing = matrix
        if self.has_water:
            self._smoothing = matrix.copy()
            self._smoothing.zeroRowsColumns(self._water)
            self._fine.append(self._smoothing)
        if self._has_stiff:
            start, stop = matrix.getOwnershipRange()
            chosen = PETSc.IS().createGeneral((start + self._stiff).astype(PETSc.IntType), comm=matrix.comm)
            every = PETSc.IS().createStride(stop - start, start, 1, comm=matrix.comm)
            self._stiff_rows, block = matrix.createSubMatrix(chosen, every), matrix.createSubMatrix(chosen, chosen)
            self._stiff_solver = factorising(block, symmetric, f"{self._prefix}stiff_")
            self._stiff_vectors = block.createVecs()
            self._fine += [chosen, every, self._stiff_rows, block, self._stiff_solver, *self._stiff_vectors]
        if not self._coarse:
            self.renew()
        elif self._places is not None:  # with the same aggregates
            matrix.ptap(self._prolongation, self._coarse_matrix)
        else:
            self.is_stale = True

    def renew(self) -> None:
        """Make the coarse level from the present matrix."""
        _destroy(self._coarse)
        matrix, prefix = self._matrix.ptap(self._prolongation), f"{self._prefix}coarse_"
        if self._places is None:
            self._coarse_solver = factorising(matrix, self._is_symmetric, prefix)
        else:
            dimension = self._system.dimension
            matrix.setBlockSize(dimension)
            places = PETSc.Vec().createWithArray(self._places.ravel(), bsize=dimension, comm=matrix.comm)
            modes = PETSc.NullSpace().createRigidBody(places)
            matrix.setNearNullSpace(modes)
            self._coarse_solver = _once(matrix, "gamg", prefix)
            self._coarse_solver.setFromOptions()
            self._coarse += [places, modes]
        self._coarse_matrix, self._coarse_vectors = matrix, matrix.createVecs()
        self._coarse += [matrix, self._coarse_solver, *self._coarse_vectors]
        self.is_stale = False

    def apply(self, pc: Any, right: Any, solution: Any, symmetric: bool = False) -> None:
        """A cycle that keeps the matrix's symmetry costs one more exact solve, and converges no faster."""
        residual, (answer, restricted) = self._residual, self._coarse_vectors
        right.copy(residual)
        self._smooth(_FORWARD, solution)
        if symmetric:
            self._solve_stiff(right, solution)
        self._find_residual(right, solution)
        self._prolongation.multTranspose(residual, restricted)
        self._coarse_solver.solve(restricted, answer)
        self._prolongation.multAdd(answer, solution, solution)
        self._solve_stiff(right, solution)
        self._find_residual(right, solution)
        self._smooth(_BACKWARD, self._change)
        solution.axpy(1, self._change)

    def check(self) -> None:
        """Raise if an exact solve within the last cycle failed, as for lack of memory."""
        for solver in (self._coarse_solver, *([self._stiff_solver] if self._has_stiff else [])):
            check_factorisation(solver)

    def _find_residual(self, right: Any, solution: Any) -> None:
        self._matrix.mult(solution, self._residual)
        self._residual.aypx(-1, right)

    def _smooth(self, sweep: int, change: Any) -> None:
        self._residual.array_w[self._water - self._system.owned.start] = 0
        self._smoothing.SOR(self._residual, change, sortype=sweep)

    def _solve_stiff(self, right: Any, solution: Any) -> None:
        if self._has_stiff:
            answer, residual = self._stiff_vectors
            self._stiff_rows.mult(solution, residual)
            residual.array_w[:] = right.array_r[self._stiff] - residual.array_r
            self._stiff_solver.solve(residual, answer)
            solution.array_w[self._stiff] += answer.array_r

    def close(self) -> None:
        _destroy([*self._fine, *self._coarse, self._prolongation, self._residual, self._change])


def _destroy(items: list[Any]) -> None:
    while items:
        items.pop().destroy()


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
