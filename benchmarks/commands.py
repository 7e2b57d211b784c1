"""Whole processes, with empty caches of compiled code and with full ones."""

import os
import sys
from tempfile import TemporaryDirectory

from benchmarks.measuring import publish
from validation.runs import NAILFEM, ROOT, cost_of, table

BOX = ROOT / "demos" / "shear_box_bars.toml"
TRESCA = "from benchmarks.problems import footing; footing('a').solve()"


def main() -> None:
    rows = [["`nailfem --help`", "", f"{cost_of([NAILFEM, '--help'])['elapsed']:.1f} s", ""]]
    for name, command in {
        "a script that solves the Tresca footing": [sys.executable, "-c", TRESCA],
        "`make demo`'s run, with its report": [NAILFEM, "run", ROOT / "demos" / "apsr.toml", "--overwrite"],
    }.items():
        with TemporaryDirectory() as caches:
            empty = os.environ | {"NUMBA_CACHE_DIR": caches, "XDG_CACHE_HOME": caches}
            cold, warm = (cost_of(command, environment=empty) for _ in range(2))
        rows.append([name, f"{cold['elapsed']:.1f} s", f"{warm['elapsed']:.1f} s", f"{warm['memory']:.2f} GB"])
    for name, dimension, ranks in (("2-D box with bars, and its twin", 2, 1), ("the same in 3-D, on 2 ranks", 3, 2)):
        command = [NAILFEM, "run", BOX, "--overwrite", "--set", f"geometry.dimension={dimension}"]
        warm = [cost_of(command, ranks) for _ in range(1 + (ranks == 1))][-1]  # the very first fills the caches
        rows.append([name, "", f"{warm['elapsed']:.0f} s", f"{warm['memory']:.2f} GB"])
    publish("commands", table(["Whole process", "Cold", "Warm", "Memory, warm"], rows))
