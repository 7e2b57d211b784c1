"""Whole processes: compiling into empty caches as `make install` does, the first run after it, and a warm one."""

import os
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks.measuring import publish
from validation.runs import NAILFEM, ROOT, cost_of, table

TRESCA = "from benchmarks.problems import footing; footing('a').solve()"
DEMO = [NAILFEM, "run", ROOT / "demos" / "apsr.toml", "--overwrite"]
BOX = [NAILFEM, "run", ROOT / "demos" / "shear_box_bars.toml", "--overwrite", "--set"]
# The command, its ranks, and the number of warm runs whose median is given.
COMMANDS: dict[str, tuple[list[Any], int, int]] = {
    "`make demo`'s run, with its report": (DEMO, 1, 3),
    "a script that solves the Tresca footing": ([sys.executable, "-c", TRESCA], 1, 5),
    "2-D box with bars, and its twin": ([*BOX, "geometry.dimension=2"], 1, 1),
    "the same in 3-D, on 2 ranks": ([*BOX, "geometry.dimension=3"], 2, 0),
    "`nailfem --help`": ([NAILFEM, "--help"], 1, 3),
}


def _compiled(caches: str) -> int:
    """How many kernels and forms are there."""
    return sum(path.suffix in (".nbc", ".so") for path in Path(caches).rglob("*"))


def _row(name: str, command: list[Any], ranks: int, repeats: int, caches: str) -> list[Any]:
    environment, before = os.environ | {"NUMBA_CACHE_DIR": caches, "XDG_CACHE_HOME": caches}, _compiled(caches)
    first = cost_of(command, ranks, environment)
    compiled = _compiled(caches) - before
    warm = [cost_of(command, ranks, environment)["elapsed"] for _ in range(repeats)]
    times = f"{first['elapsed']:.1f} s", f"{median(warm):.1f} s" if warm else ""
    return [name, times[0], compiled, times[1], f"{first['memory']:.2f} GB"]


def main() -> None:
    precompile = [sys.executable, "-m", "nailfem.precompile"]
    with TemporaryDirectory() as caches:
        rows = [_row("precompiling into empty caches, as `make install` does", precompile, 1, 1, caches)]
        rows += [_row(name, *how, caches) for name, how in COMMANDS.items()]
    publish("commands", table(["Whole process", "First", "Kernels and forms it compiled", "Warm", "Memory"], rows))
