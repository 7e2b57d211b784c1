"""Whole processes, with empty caches of compiled code and with full ones."""

import os
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.measuring import publish
from validation.runs import ROOT, cost_of, table

NAILFEM = Path(sys.executable).parent / "nailfem"
TRESCA = "from benchmarks.problems import footing; footing('a').solve()"


def main() -> None:
    rows = []
    for name, command in {
        "`nailfem --help`": [NAILFEM, "--help"],
        "a script that solves the Tresca footing": [sys.executable, "-c", TRESCA],
        "`make demo`'s run, with its report": [NAILFEM, "run", ROOT / "demos" / "apsr.toml", "--overwrite"],
    }.items():
        with TemporaryDirectory() as caches:
            empty = os.environ | {"NUMBA_CACHE_DIR": caches, "XDG_CACHE_HOME": caches}
            cold, warm = (cost_of(command, environment=empty) for _ in range(2))
        rows.append([name, f"{cold['elapsed']:.1f} s", f"{warm['elapsed']:.1f} s", f"{warm['memory']:.2f} GB"])
    publish("commands", table(["Whole process", "Cold", "Warm", "Memory, warm"], rows))
