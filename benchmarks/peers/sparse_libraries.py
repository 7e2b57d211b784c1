"""The median time in which each sparse direct solver factorises a matrix and solves with it, as JSON.

Each analyses the pattern only once, unless it cannot keep the analysis, as SuperLU cannot.
"""

import json
import sys
from collections.abc import Callable
from statistics import median
from time import perf_counter
from typing import Any

import numpy as np
import pypardiso
import qdldl
from kvxopt import cholmod, klu, matrix, spmatrix, umfpack
from scipy import sparse
from scipy.sparse.linalg import splu

# How to put a matrix into the library's form, which is not timed, and how to solve with that.
Solver = tuple[Callable[[Any], Any], Callable[[Any, Any], Any]]


def pardiso(first: Any, symmetric: bool) -> Solver:
    solver = pypardiso.PyPardisoSolver(mtype=2 if symmetric else 1)
    convert = (lambda given: sparse.triu(given, format="csr")) if symmetric else sparse.csr_matrix

    def phase(number: int, given: Any, right: Any) -> Any:
        solver.set_phase(number)
        return solver._call_pardiso(given, right)

    phase(11, convert(first), np.ones(first.shape[0]))
    return convert, lambda given, right: phase(23, given, right)


def _suitesparse_form(given: Any) -> Any:
    entries = given.tocoo()
    return spmatrix(entries.data, entries.row.astype(int), entries.col.astype(int), given.shape)


def suitesparse(library: Any) -> Callable[[Any, bool], Solver]:
    def make(first: Any, symmetric: bool) -> Solver:
        analysis = library.symbolic(_suitesparse_form(first))

        def solve(given: Any, right: Any) -> Any:
            factors, solution = library.numeric(given, analysis), matrix(right)
            library.solve(
                *{cholmod: [analysis], klu: [given, analysis, factors]}.get(library, [given, factors]), solution
            )
            return np.ravel(solution)

        return _suitesparse_form, solve

    return make


def ldl(first: Any, symmetric: bool) -> Solver:
    solver = qdldl.Solver(sparse.triu(first, format="csc"), upper=True)

    def solve(given: Any, right: Any) -> Any:
        solver.update(given, upper=True)
        return solver.solve(right)

    return lambda given: sparse.triu(given, format="csc"), solve


def superlu(first: Any, symmetric: bool) -> Solver:
    options = {"permc_spec": "MMD_AT_PLUS_A", "diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}
    return sparse.csc_matrix, lambda given, right: splu(given, **options).solve(right)


def main() -> None:
    saved = np.load(sys.argv[1])
    matrices = [sparse.csr_matrix((values, saved["columns"], saved["starts"])) for values in saved["values"]]
    symmetric, right, medians = bool(saved["symmetric"]), np.ones(matrices[0].shape[0]), {}
    makers = {"PARDISO": pardiso, "UMFPACK": suitesparse(umfpack), "KLU": suitesparse(klu), "SuperLU": superlu}
    for name, make in (makers | ({"CHOLMOD": suitesparse(cholmod), "QDLDL": ldl} if symmetric else {})).items():
        (convert, solve), times = make(matrices[0], symmetric), []
        for original in matrices * 2:
            given, started = convert(original), perf_counter()
            solution = solve(given, right)
            times.append(perf_counter() - started)
            if not np.abs(original @ solution - right).max() < 1e-3:
                raise RuntimeError(f"{name} gave a wrong answer")
        medians[name] = median(times)
    print(json.dumps(medians))


if __name__ == "__main__":
    main()
