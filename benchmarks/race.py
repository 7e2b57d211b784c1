"""Four collapse problems beside the fastest open program that finishes each. `make peers` installs those."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from time import perf_counter
from typing import NamedTuple

import nailfem as nf
from benchmarks.measuring import last_line, publish
from benchmarks.problems import COHESION, FOOTINGS, footing, prandtl, slope
from validation.runs import ROOT, table

PEERS = Path(os.environ.get("PEERS", ROOT / ".peers"))
REPEATS = 5


class Race(NamedTuple):
    """`scale` is the force over which the peers take their residual, in kN/m."""

    name: str
    model: Callable[..., nf.Model]
    scale: float
    peer: list[str]
    steps: int | None = None
    settings: nf.Settings = nf.Settings()
    peer_repeats: int = REPEATS


def _footing(variant: str) -> tuple[Callable[..., nf.Model], float]:
    return partial(footing, variant), COHESION * prandtl(FOOTINGS[variant][1])


_NODAL_WEIGHTS = 20 * 220 / (1.5 * 1040) ** 0.5  # their norm: the slope's weight, shared by the middles of its edges
_LOOSE = nf.Settings(tolerance=0.01)
RACES = [
    Race("Tresca footing", *_footing("a"), ["opensees_footing.py", "a"], 2, _LOOSE),
    Race("footing, φ = ψ = 30°", *_footing("b"), ["kratos_footing.py", "b", "--cap", "900"], 2, _LOOSE, peer_repeats=1),
    Race("footing, φ = 35°, ψ = 0", *_footing("c"), ["kratos_footing.py", "c"], None, nf.Settings(step_scale=3)),
    Race("slope", slope, _NODAL_WEIGHTS, ["kratos_slope.py"]),
]


def _solve(model: nf.Model, settings: nf.Settings) -> tuple[float, nf.Result]:
    started = perf_counter()
    result = model.solve(settings)
    if result.status != "finished":
        raise RuntimeError(result.message)
    return perf_counter() - started, result


def _answer(result: nf.Result) -> float:
    return result.safety["weigh"].factor if result.safety else -result.history["footing.force_y"][-1] / COHESION


def _run(race: Race) -> tuple[list[str], list[str]]:
    """Its rows of the two tables. The runs take turns, so that a change in the machine's speed falls on all."""
    peer = [PEERS / "bin" / "python", Path(__file__).parent / "peers" / race.peer[0], *race.peer[1:], "--threads", 1]
    quick = partial(race.model, race.steps) if race.steps else race.model
    tuned, usual, theirs = [], [], []
    _solve(quick(), race.settings)
    for turn in range(REPEATS):
        tuned.append(_solve(quick(), race.settings))
        usual.append(_solve(race.model(), nf.Settings()))
        if PEERS.exists() and turn < race.peer_repeats:
            theirs.append(last_line(peer))
    if not all(run["finished"] for run in theirs):
        raise RuntimeError(f"{race.peer[0]} did not finish")

    def row(runs: list[tuple[float, nf.Result]]) -> list[str]:
        seconds, result = median(time for time, _ in runs), runs[0][1]
        residual = result.solver["unbalance"] / race.scale
        ratio = f"{median(run['seconds'] for run in theirs) / seconds:.1f}" if theirs else ""
        return [race.name, f"{_answer(result):.4g}", f"{residual:.0e}", f"{seconds:.3g} s", ratio]

    rival = ["not installed", "", ""]
    if theirs:
        name = {"kratos": "Kratos", "opensees": "OpenSees"}[theirs[0]["peer"]]
        rival = [name, f"{theirs[0]['result']:.4g}", f"{median(run['seconds'] for run in theirs):.3g} s"]
    *ours, ratio = row(tuned)
    return [*ours, *rival, ratio], row(usual)


def main() -> None:
    tuned, usual = zip(*map(_run, RACES), strict=True)
    ours = ["Answer", "Residual", "Time"]
    publish("race", table(["Case", *ours, "Peer", "Its answer", "Its time", "Times faster"], list(tuned)))
    publish("defaults", table(["On the default settings", *ours, "Times faster"], list(usual)))
