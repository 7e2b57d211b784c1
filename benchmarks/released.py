"""Everyday cases on their defaults, beside release 0.1.0, which is taken from the repository's history."""

import json
import shutil
import subprocess
import sys
import tarfile
import tomllib
from io import BytesIO
from pathlib import Path
from statistics import median
from time import perf_counter
from typing import Any

import nailfem as nf

ROOT = Path(__file__).parents[1]
RELEASE = "bc5d07c"
TURNS = 3
_SHOWN = (("answer", ".4g"), ("dofs", ","))


def _footing(friction: float, settlement: float) -> dict[str, Any]:
    soil = {"model": "mohr_coulomb", "youngs_modulus": 1e5, "poisson_ratio": 0.3, "cohesion": 10}
    tables = {"geometry": {"width": 2}, "loading": {"settlement": settlement}}
    return {"kind": "footing", "soil": soil | {"friction_angle": friction}, **tables}


# The case, the result that is shown, and the number of runs of which each turn takes the median.
CASES = {
    "`footing`, Tresca": (_footing(0, 0.005), "bearing_pressure", 5),
    "`footing`, φ = 35°, ψ = 0": (_footing(35, 0.15), "bearing_pressure", 1),
    "`demos/wall.toml`": (tomllib.loads((ROOT / "demos" / "wall.toml").read_text()), "factor_of_safety", 1),
}


def _unpacked() -> Path:
    """A folder from which that release is imported."""
    folder = ROOT / "out" / RELEASE
    if not (folder / "nailfem").exists():
        archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True).stdout
        with tarfile.open(fileobj=BytesIO(archive)) as files:
            files.extractall(folder / "source", filter="data")
        for name in ("geometries", "materials", "references"):
            shutil.move(folder / "source" / name, folder / "source" / "plugin")
        shutil.move(folder / "source" / "plugin", folder / "nailfem")
    return folder


def _time(name: str) -> None:
    """Either release runs this."""
    (case, key, repeats), times = CASES[name], []
    nf.run(_footing(35, 0.01))  # loads the compiled code
    for _ in range(repeats):
        started = perf_counter()
        result = nf.run(case)
        times.append(perf_counter() - started)
    print(json.dumps({"seconds": median(times), "answer": result.results[key], "dofs": result.solver["dofs"]}))


def main() -> None:
    # Not at the top, as the old release has too little for them.
    from benchmarks.measuring import last_line, publish
    from validation.runs import table

    rows, old = [], str(_unpacked())
    for name in CASES:
        command = [sys.executable, "-m", "benchmarks.released", name]
        turns = [(last_line(command, PYTHONPATH=old), last_line(command), last_line(command, 2)) for _ in range(TURNS)]
        before, one, two = (median(run["seconds"] for run in runs) for runs in zip(*turns, strict=True))
        shown = [" → ".join(f"{run[key]:{form}}" for run in turns[0][:2]) for key, form in _SHOWN]
        rows.append([name, *shown, f"{before:.3g} s", *(f"{now:.3g} s (× {before / now:.1f})" for now in (one, two))])
    publish("released", table(["Case", "Answer", "Unknowns", "0.1.0", "Now, one core", "Now, two cores"], rows))


if __name__ == "__main__":
    _time(sys.argv[1])
