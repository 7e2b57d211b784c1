"""Exact solves with a matrix that PETSc holds."""

from typing import Any

import numpy as np
from petsc4py import PETSc

from nailfem.solver.elimination import Plan, dissection
from nailfem.solver.failures import check_factorisation
from nailfem.solver.fronts import Factors, suits_fronts


def applying_once(matrix: Any, method: str, prefix: str) -> Any:
    """A solver that only applies this preconditioner."""
    ksp = PETSc.KSP().create(matrix.comm)
    ksp.setOptionsPrefix(prefix)
    ksp.setOperators(matrix)
    ksp.setType("preonly")
    ksp.pc.setType(method)
    return ksp


def factorising(matrix: Any, symmetric: bool, prefix: str) -> Any:
    """A solver by MUMPS, unless the options with this prefix say otherwise."""
    ksp = applying_once(matrix, "cholesky" if symmetric else "lu", prefix)
    matrix.setOption(PETSc.Mat.Option.SYMMETRIC, symmetric)
    matrix.setOption(PETSc.Mat.Option.SYMMETRY_ETERNAL, symmetric)
    ksp.pc.setFactorSolverType("mumps")
    ksp.setFromOptions()
    if ksp.pc.getType() in ("lu", "cholesky") and ksp.pc.getFactorSolverType() == "mumps":
        # Small pivots, as of the water, are put off, which takes room that MUMPS cannot foresee.
        ksp.pc.setFactorSetUpSolverType()
        ksp.pc.getFactorMatrix().setMumpsIcntl(14, 200)
    return ksp


class InnerSolver:
    """For a small part of a preconditioner, which is solved with thousands of times. Its matrices share one pattern.

    One rank or two use the fronts, which solve several times faster than MUMPS. More would each have to hold them all.
    """

    def __init__(self, prefix: str, needs_pivoting: bool = False) -> None:
        self._prefix, self._may_use_fronts = prefix, not needs_pivoting and not PETSc.Options(prefix).getAll()
        self._factors: Factors | None = None
        self._ksp: Any = None

    def take(self, matrix: Any, symmetric: bool) -> None:
        self.destroy()
        self._comm = comm = matrix.comm.tompi4py()
        if self._may_use_fronts and comm.size <= 2:
            starts, columns, values = matrix.getValuesCSR()
            if not self._factors and suits_fronts(plan := self._plan(starts, columns)):
                self._factors, self._counts = Factors(plan), comm.allgather(len(starts) - 1)
        if self._factors:
            self._factors.factorise(np.concatenate(comm.allgather(values)), symmetric)
        else:
            self._ksp, self._may_use_fronts = factorising(matrix, symmetric, self._prefix), False

    def _plan(self, starts: Any, columns: Any) -> Plan:
        lengths, columns = (np.concatenate(self._comm.allgather(part)) for part in (np.diff(starts), columns))
        return dissection(np.append(0, np.cumsum(lengths)), columns)

    def solve(self, right: Any, solution: Any) -> None:
        if not self._factors:
            self._ksp.solve(right, solution)
        elif self._comm.size == 1:
            solution.array_w[:] = self._factors.solve(right.array_r)
        else:
            self._comm.Allgatherv(right.array_r, (whole := np.empty(right.size), self._counts))
            solution.array_w[:] = self._factors.solve_in_pair(whole, self._comm)[slice(*solution.owner_range)]

    def check(self) -> None:
        """Raise if the last solve failed, as for lack of memory."""
        if self._ksp:
            check_factorisation(self._ksp)

    def destroy(self) -> None:
        if self._ksp:
            self._ksp.destroy()
