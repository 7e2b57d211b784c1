"""nailfem's own factorisation beside the sparse direct solvers that pip can install, on the same tangent matrices."""

from collections.abc import Callable
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import Any
from unittest.mock import patch

import numpy as np

import nailfem as nf
from benchmarks.measuring import PEERS, last_line, peer, publish
from benchmarks.problems import LEAST_LENGTH, footing
from nailfem.solver import backends
from validation.runs import ROOT, table

MATRICES = 12  # that follow each other in a run, from its 100th on
RUNS: dict[str, Callable[[], Any]] = {
    "Tresca footing": lambda: footing("a").solve(),
    "footing with a length": lambda: footing("c", length=LEAST_LENGTH).solve(),
    "wall": lambda: nf.run(ROOT / "demos" / "wall.toml"),
}


class _EnoughError(Exception):
    pass


def _tangents(run: Callable[[], Any]) -> tuple[Any, list[Any], bool]:
    """Their pattern, their entries, and whether they are symmetric."""
    seen, take = [], backends._Fronts.take

    def noting(self: Any, values: Any, symmetric: bool) -> None:
        take(self, values, symmetric)
        if len(seen) < 100:
            seen.append(None)
        elif not self._is_definite:
            seen[100:] = [*(kept for kept in seen[100:] if kept[0] is self._pattern), (self._pattern, values.copy())]
        if len(seen) == 100 + MATRICES:
            raise _EnoughError(symmetric)

    try:
        with patch.object(backends._Fronts, "take", noting):
            run()
    except _EnoughError as enough:
        return seen[-1][0], [values for _, values in seen[100:]], enough.args[0]
    raise RuntimeError("the run has too few matrices")


def _seconds(backend: Any, matrices: list[Any], symmetric: bool, right: Any) -> float:
    times = []
    for values in matrices * 3:
        started = perf_counter()
        backend.take(values, symmetric)
        backend.solve(right, 0)
        times.append(perf_counter() - started)
    backend.close()
    return median(times)


def main() -> None:
    columns: dict[str, dict[str, float]] = {}
    for name, run in RUNS.items():
        pattern, matrices, symmetric = _tangents(run)
        given = matrices, symmetric, np.ones(pattern.system.size)
        times = {"nailfem": _seconds(backends._Fronts(pattern, False), *given)}
        times["MUMPS"] = _seconds(backends._Mumps(pattern), *given)
        with TemporaryDirectory() as folder:
            arrays = {"starts": pattern.starts, "columns": pattern.columns, "values": matrices, "symmetric": symmetric}
            np.savez(file := f"{folder}/matrices.npz", **arrays)
            times |= last_line(peer("sparse_libraries.py", file)) if PEERS.exists() else {}
        columns[f"{name}, {pattern.system.size:,} unknowns, {'symmetric' if symmetric else 'unsymmetric'}"] = times
    solvers = dict.fromkeys(solver for times in columns.values() for solver in times)
    rows = [[name, *(f"{1e3 * t[name]:.3g} ms" if name in t else "" for t in columns.values())] for name in solvers]
    leads = [min(time for name, time in t.items() if name != "nailfem") / t["nailfem"] for t in columns.values()]
    rows.append(["the best of those, over nailfem", *(f"× {lead:.1f}" for lead in leads)])
    publish("libraries", table(["One factorisation and solve", *columns], rows))
