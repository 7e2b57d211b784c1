"""Ways to solve with a matrix, and the choice between them."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from petsc4py import PETSc
from scipy.sparse import csr_array

from nailfem.materials.law import Array
from nailfem.solver.exact import factorising
from nailfem.solver.failures import check_factorisation, reason
from nailfem.solver.fronts import Factors, suits_fronts
from nailfem.solver.multigrid import Multigrid
from nailfem.solver.pattern import Pattern

PREFIX = "nailfem_"  # of the PETSc options that pass through

_MOST_DIRECT = {2: 1_000_000, 3: 100_000}  # unknowns, by dimension
_MOST_IN_FRONTS = {2: 300_000, 3: 50_000}
_MOST_ITERATIONS = 300
_STALE_ITERATIONS = 30  # after which a coarse level that was made for an earlier matrix is made again


class Backend(ABC):
    """Vectors are this rank's rows. A solution that cannot be found is NaN."""

    room: Array | None = None  # in which to sum the next values, so that they need no copy

    @property
    def is_direct(self) -> bool:
        return True

    @property
    def reason(self) -> str:
        """Why the last solve ended."""
        return "a zero pivot"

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
    is_small = system.comm.size == 1 and system.size <= _MOST_IN_FRONTS[system.dimension]
    if is_small and not PETSc.Options(PREFIX).getAll() and suits_fronts(pattern.fronts):
        return _Fronts(pattern, is_definite)
    return _Mumps(pattern)


class _Petsc(Backend):
    """PETSc is lent the arrays of the matrix, as to insert the values would take as long as to work them out."""

    def __init__(self, pattern: Pattern) -> None:
        system, (self._is_near, blocks) = pattern.system, pattern.split
        self._values = [np.zeros(len(columns)) for _, columns in blocks]
        if self._is_near is None:
            self.room = np.zeros(pattern.length)
            self._values = [self.room[: len(pattern.columns)]]
        # PETSc numbers the columns of other ranks afresh, in place.
        near, *far = ((*(a.copy() if k else a for a in block), self._values[k]) for k, block in enumerate(blocks))
        size, arrays = (system.owned.stop - system.owned.start, system.size), (near, *far) if far else near
        self._matrix = PETSc.Mat().createAIJWithArrays((size, size), arrays, comm=system.comm)
        self._solution, self._right = self._matrix.createVecs()
        self._ksp: Any = None

    def _fill(self, values: Array) -> None:
        if self._is_near is None:
            if values.base is not self.room:
                self._values[0][:] = values
        else:
            np.compress(self._is_near, values, out=self._values[0])
            np.compress(~self._is_near, values, out=self._values[1])
        self._matrix.assemble()  # which tells it that they have changed

    def times(self, vector: Array) -> Array:
        self._right.array_w[:] = vector
        self._matrix.mult(self._right, self._solution)
        return self._solution.array_r.copy()

    @property
    def is_direct(self) -> bool:
        return self._ksp.getType() == "preonly" and self._ksp.pc.getType() in ("lu", "cholesky")

    @property
    def reason(self) -> str:
        return reason(self._ksp)

    def _answer(self) -> Array:
        check_factorisation(self._ksp)
        return self._solution.array_r * (1 if self._ksp.getConvergedReason() > 0 else np.nan)

    def close(self) -> None:
        for item in filter(None, (self._ksp, self._matrix, self._solution, self._right)):
            item.destroy()


class _Mumps(_Petsc):
    """Or whatever the user's options put in its place."""

    _is_symmetric = True

    def take(self, values: Array, symmetric: bool) -> None:
        self._fill(values)
        # Each change costs an analysis, and a matrix that was once unsymmetric is likely to be so again.
        # After a singular matrix MUMPS refuses all further work, so it starts afresh then too.
        if not self._ksp or (self._is_symmetric and not symmetric) or self._ksp.getConvergedReason() < 0:
            if self._ksp:
                self._ksp.destroy()
            self._ksp, self._is_symmetric = factorising(self._matrix, symmetric, PREFIX), symmetric

    def solve(self, right: Array, tolerance: float) -> Array:
        self._right.array_w[:] = right
        self._ksp.solve(self._right, self._solution)
        return self._answer()


class _Krylov(_Petsc):
    def __init__(self, pattern: Pattern) -> None:
        super().__init__(pattern)
        rows = [(*block, values) for block, values in zip(pattern.split[1], self._values, strict=True)]
        self._cycle = Multigrid(pattern.system, pattern.held, self._matrix, rows, PREFIX)
        self._is_large = pattern.is_large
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
        self._cycle.check()
        answer = self._answer()
        if self._is_large and self._ksp.pc.getType() == "python":  # give back the memory of the search directions
            self._ksp.reset()
            self._ksp.setOperators(self._matrix)
        return answer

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
        self._cycle.check()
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
