"""How time and memory follow the size of a 3-D model, the number of ranks, and the number of solves."""

import json
import resource
import sys
from pathlib import Path
from typing import Any

from mpi4py import MPI

import nailfem as nf
from benchmarks.measuring import last_line, publish
from benchmarks.problems import footing, nailed_block
from validation.runs import on_ranks, table

SMALL, MIDDLE, LARGE = 0.8, 0.4, 0.267  # cell sizes, for about 50,000, 300,000 and a million unknowns


def _solve(size: float) -> None:
    settings, comm = nf.Settings(linear_solver="multigrid"), MPI.COMM_WORLD
    nailed_block(3).solve(settings)  # loads the compiled code
    result = nailed_block(size).solve(settings)
    memory = comm.allreduce(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9, op=MPI.MAX)
    if comm.rank == 0:
        yielded = float((result.values("plastic_strain", "soil") > 0).mean())
        figures = {"memory": memory, "crest": -1e3 * result.history["crest.x"][-1], "yielded": yielded}
        print(json.dumps(result.solver | figures))


def _block(size: float, ranks: int = 1) -> dict[str, Any]:
    return last_line(on_ranks([sys.executable, "-m", "benchmarks.scale", size], ranks))


def sizes() -> None:
    runs = [_block(size) for size in (SMALL, LARGE)]
    pace = [run["seconds"] / run["iterations"] for run in runs]
    rows = [
        [
            f"{r['dofs']:,}",
            f"{r['yielded']:.0%}",
            r["iterations"],
            f"{r['seconds']:.0f} s",
            f"{p:.2f} s",
            f"{r['memory']:.2f} GB",
        ]
        for r, p in zip(runs, pace, strict=True)
    ]
    small, large = runs
    growth = [f"× {large[key] / small[key]:.1f}" for key in ("dofs", "memory")]
    rows.append([growth[0], "", "", "", f"× {pace[1] / pace[0]:.1f}", growth[1]])
    publish("sizes", table(["Unknowns", "Yielded", "Newton iterations", "Solve", "Per iteration", "Peak memory"], rows))


def ranks() -> None:
    runs = {count: _block(MIDDLE, count) for count in (1, 2, 4)}
    rows = [
        [
            count,
            f"{r['seconds']:.0f} s",
            f"{runs[1]['seconds'] / r['seconds']:.2f}",
            f"{r['memory']:.2f} GB",
            f"{r['crest']:.6f} mm",
        ]
        for count, r in runs.items()
    ]
    heading = [f"Ranks, for {runs[1]['dofs']:,} unknowns", "Solve", "Speed-up", "Peak memory of a rank"]
    publish("ranks", table([*heading, "Crest's movement"], rows))


def repeats() -> None:
    resident = {}
    for count in range(1, 201):
        footing("a", 2, cohesion=10 + count / 100).solve()
        resident[count] = int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 1e6
    shown = (10, 50, 100, 200)
    publish(
        "repeats", table(["After solve", *map(str, shown)], [["Resident", *(f"{resident[n]:.0f} MB" for n in shown)]])
    )


def main() -> None:
    sizes()
    ranks()
    repeats()


if __name__ == "__main__":
    _solve(float(sys.argv[1]))
