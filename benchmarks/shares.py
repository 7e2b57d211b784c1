"""Where the time of a solve goes, by Python's profiler."""

import cProfile
import pstats
from collections.abc import Callable
from functools import partial

from mpi4py import MPI  # noqa: F401  (before petsc4py)

from petsc4py import PETSc

import nailfem as nf
from benchmarks.measuring import publish
from benchmarks.problems import footing, nailed_block
from validation.runs import table

# The files and functions whose time counts to each, with all that they call.
JOBS = {
    "Setting up": [("discretisation.py", "__init__"), ("pattern.py", "__init__"), ("backends.py", "backend")],
    "Laws": [("mohr_coulomb.py", "update")],
    "Strains and forces": [("system.py", "strains"), ("system.py", "force_of")],
    "Assembly": [("pattern.py", "values")],
    "Linear solver": [
        ("backends.py", "take"),
        ("linear.py", "solve"),
        ("linear.py", "estimate"),
        ("linear.py", "is_singular"),
    ],
}


def _row(name: str, build: Callable[[], nf.Model], settings: nf.Settings) -> list[str]:
    build().solve(settings)
    profile = cProfile.Profile()
    profile.runcall(build().solve, settings)
    stats = pstats.Stats(profile)
    times = [(file.rpartition("/")[2], name, row[3]) for (file, _, name), row in stats.stats.items()]
    shares = [sum(time for *key, time in times if tuple(key) in job) / stats.total_tt for job in JOBS.values()]
    return [name, f"{stats.total_tt:.2g} s", *(f"{100 * share:.0f} %" for share in (*shares, 1 - sum(shares)))]


def main() -> None:
    usual, tresca = nf.Settings(), partial(footing, "a")
    rows = [_row("Tresca footing", tresca, usual)]
    options = PETSc.Options()
    options["nailfem_ksp_type"] = "preonly"  # any option hands the matrix to PETSc
    rows.append(_row("the same by MUMPS", tresca, usual))
    del options["nailfem_ksp_type"]
    rows.append(_row("footing, ψ = 0", partial(footing, "c"), usual))
    rows.append(_row("nailed block, by multigrid", partial(nailed_block, 0.8), nf.Settings(linear_solver="multigrid")))
    publish("shares", table(["Case", "Profiled", *JOBS, "Other"], rows))
