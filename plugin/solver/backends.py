"""Ways to solve with a matrix, and the choice between them."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from petsc4py import PETSc
from scipy.sparse import csr_array

from nailfem.materials.law import Array
from nailfem.solver.fronts import Factors
from nailfem.solver.multigrid import Multigrid, factorising
from nailfem.solver.pattern import Pattern

PREFIX = "nailfem_"  # of the PETSc options that pass through

_MOST_DIRECT = {2: 1_000_000, 3: 100_000}  # unknowns, by dimension
_MOST_IN_FRONTS = 300_000
_MOST_ITERATIONS = 300
_STALE_ITERATIONS = 30  # after which a coarse level that was made for an earlier matrix is made again


class Backend(ABC):
    """Vectors are this rank's rows. A solution that cannot be found is NaN."""

    is_direct = True

    @abstractmethod
    def take(self, values: Array, symmetric: bool) -> None:
        """Go on with the matrix that has these entries in the pattern."""

    @abstractmethod
    def times(self, vector: Array) -> Array: ...

    @abstractmethod
    def solve(self, right: Array, tolerance: float) -> Array: ...

    def estimate(self, right: Array) -> Array:
        """A solution with some matrix that is a little stiffer, if that is quicker."""
        return self.solve(right, 0)

    @abstractmethod
    def close(self) -> None: ...


def backend(pattern: Pattern, choice: str, is_definite: bool) -> Backend:
    """`choice` is the setting `linear_solver`."""
    system = pattern.system
    if choice == "multigrid" or (choice == "auto" and system.size > _MOST_DIRECT[system.dimension]):
        return _Krylov(pattern)
    is_small = system.comm.size == 1 and system.dimension == 2 and system.size <= _MOST_IN_FRONTS
    return _Fronts(pattern, is_definite) if is_small and not PETSc.Options(PREFIX).getAll() else _Mumps(pattern)


class _Petsc(Backend):
    def __init__(self, pattern: Pattern) -> None:
        system, self._pattern = pattern.system, pattern
        lengths, owned = np.diff(pattern.starts), system.owned
        self._rows = np.flatnonzero(lengths).astype(PETSc.IntType)
        self._starts = np.append(pattern.starts[self._rows], pattern.starts[-1]).astype(PETSc.IntType)
        # Room for a row is the sum of what each rank gives it, in the columns of its owner and in the others.
        ends = system.comm.allgather(owned.stop)
        owners = np.searchsorted(ends, np.arange(system.size), side="right").astype(np.min_scalar_type(len(ends)))
        is_near = np.repeat(owners, lengths) == owners[pattern.columns]
        near = np.zeros_like(lengths)
        near[self._rows] = np.add.reduceat(is_near, self._starts[:-1], dtype=near.dtype) if len(self._rows) else 0
        near, far = system.comm.allreduce(np.array([near, lengths - near]))[:, owned].astype(PETSc.IntType)
        size = (len(near), system.size)
        room = (np.minimum(near, len(near)), np.minimum(far, int(system.size) - len(near))) if len(near) else (0, 0)
        self._matrix = PETSc.Mat().createAIJ((size, size), nnz=room, comm=system.comm)
        self._solution, self._right = self._matrix.createVecs()
        self._ksp: Any = None

    def _fill(self, values: Array) -> None:
        matrix = self._matrix
        if matrix.assembled:
            matrix.zeroEntries()
        matrix.setValuesIJV(self._starts, self._pattern.columns, values, addv=True, rowmap=self._rows)
        matrix.assemble()

    def times(self, vector: Array) -> Array:
        self._right.array_w[:] = vector
        self._matrix.mult(self._right, self._solution)
        return self._solution.array_r.copy()

    def _answer(self) -> Array:
        return self._solution.array_r * (1 if self._ksp.getConvergedReason() > 0 else np.nan)

    def close(self) -> None:
        for item in filter(None, (self._ksp, self._matrix, self._solution, self._right)):
            item.destroy()


class _Mumps(_Petsc):
    """Or whatever the user's options put in its place."""

    _is_symmetric: bool | None = None

    def take(self, values: Array, symmetric: bool) -> None:
        self._fill(values)
        # Each change costs an analysis, and a matrix that was once skew is likely to be so again.
        if self._is_symmetric is None or (self._is_symmetric and not symmetric):
            if self._ksp:
                self._ksp.destroy()
            self._ksp, self._is_symmetric = factorising(self._matrix, symmetric, PREFIX), symmetric

    def solve(self, right: Array, tolerance: float) -> Array:
        self._right.array_w[:] = right
        self._ksp.solve(self._right, self._solution)
        return self._answer()


class _Krylov(_Petsc):
    is_direct = False

    def __init__(self, pattern: Pattern) -> None:
        super().__init__(pattern)
        self._cycle = Multigrid(pattern.system, pattern.held, self._matrix, PREFIX)
        self._ksp = ksp = PETSc.KSP().create(pattern.system.comm)
        ksp.setOptionsPrefix(PREFIX)
        ksp.setOperators(self._matrix)
        ksp.setType("fgmres")
        ksp.setGMRESRestart(100)
        ksp.setInitialGuessNonzero(True)
        ksp.pc.setType("python")
        ksp.pc.setPythonContext(self._cycle)

    def take(self, values: Array, symmetric: bool) -> None:
        self._fill(values)
        self._cycle.follow(symmetric)

    def solve(self, right: Array, tolerance: float) -> Array:
        self._right.array_w[:] = right
        self._solution.zeroEntries()
        if self._cycle.is_stale and not self._iterate(tolerance, _STALE_ITERATIONS):
            self._cycle.renew()
            if not np.isfinite(self._solution.norm()):
                self._solution.zeroEntries()
        if not self._cycle.is_stale:
            self._iterate(tolerance, _MOST_ITERATIONS)
        return self._answer()

    def _iterate(self, tolerance: float, most: int) -> bool:
        self._ksp.setTolerances(rtol=tolerance, max_it=most)
        self._ksp.setFromOptions()
        self._ksp.solve(self._right, self._solution)
        return self._ksp.getConvergedReason() > 0

    def estimate(self, right: Array) -> Array:
        if self._cycle.has_water:  # whose volume must be kept exactly
            return self.solve(right, 1e-6)
        if self._cycle.is_stale:
            self._cycle.renew()
        self._right.array_w[:] = right
        self._cycle.apply(None, self._right, self._solution, symmetric=True)
        return self._solution.array_r.copy()

    def close(self) -> None:
        super().close()
        self._cycle.close()


class _Fronts(Backend):
    """With no pivoting a solution needs a check, unless the matrix is definite. MUMPS takes over one that fails it."""

    def __init__(self, pattern: Pattern, is_definite: bool) -> None:
        self._pattern, self._is_definite = pattern, is_definite
        self._factors = Factors(pattern.fronts)
        self._matrix = csr_array((np.ones(len(pattern.columns)), pattern.columns, pattern.starts))
        self._reserve: _Mumps | None = None

    def take(self, values: Array, symmetric: bool) -> None:
        self._matrix.data, self._is_symmetric, self._has_failed = values, symmetric, False
        self._factors.factorise(values, symmetric)

    def times(self, vector: Array) -> Array:
        return self._matrix @ vector

    def solve(self, right: Array, tolerance: float) -> Array:
        if not self._has_failed:
            solution = self._factors.solve(right)
            if self._is_definite or np.abs(self.times(solution) - right).max() <= 1e-6 * np.abs(right).max():
                return solution
            self._reserve, self._has_failed = self._reserve or _Mumps(self._pattern), True
            self._reserve.take(self._matrix.data, self._is_symmetric)
        assert self._reserve
        return self._reserve.solve(right, tolerance)

    def close(self) -> None:
        if self._reserve:
            self._reserve.close()
