"""Collapse problems on the default settings, beside the fastest open program that finishes each."""

import os
from collections.abc import Callable
from functools import partial
from statistics import median
from time import perf_counter
from typing import NamedTuple

import nailfem as nf
from benchmarks.measuring import PEERS, last_line, peer, publish
from benchmarks.problems import COHESION, FOOTINGS, LEAST_LENGTH, footing, prandtl, slope
from validation.runs import table

REPEATS = 5


class Race(NamedTuple):
    """`scale` is the force over which the peers take their residual, in kN/m."""

    name: str
    model: Callable[[], nf.Model]
    scale: float
    peer: list[str]
    peer_repeats: int = 3
    cores: tuple[int, ...] = (1, 2)


def _footing(variant: str, length: float = 0) -> tuple[Callable[[], nf.Model], float]:
    return partial(footing, variant, length=length), COHESION * prandtl(FOOTINGS[variant][1])


_NODAL_WEIGHTS = 20 * 220 / (1.5 * 1040) ** 0.5  # their norm: the slope's weight, shared by the middles of its edges
RACES = [
    Race("Tresca footing", *_footing("a"), ["opensees_footing.py", "a"], REPEATS),
    Race("footing, φ = ψ = 30°", *_footing("b"), ["kratos_footing.py", "b", "--cap", "900"], 1, (1,)),
    Race(f"footing, φ = 35°, ψ = 0, length {LEAST_LENGTH} m", *_footing("c", LEAST_LENGTH), ["kratos_footing.py", "c"]),
    Race("the same with no length", *_footing("c"), ["kratos_footing.py", "c"], 1, (1,)),
    Race("slope", slope, _NODAL_WEIGHTS, ["kratos_slope.py"]),
]


def _solve(model: nf.Model) -> tuple[float, nf.Result]:
    started = perf_counter()
    result = model.solve()
    if result.status != "finished":
        raise RuntimeError(result.message)
    return perf_counter() - started, result


def _answer(result: nf.Result) -> float:
    return result.safety["weigh"].factor if result.safety else -result.history["footing.force_y"][-1] / COHESION


def row(race: Race, cores: int) -> list[str]:
    """The runs take turns, so that a change in the machine's speed falls on both."""
    os.environ["OMP_NUM_THREADS"] = str(cores)  # which each solve reads
    result, ours, theirs = _solve(race.model())[1], [], []
    for turn in range(REPEATS):
        ours.append(_solve(race.model())[0])
        if PEERS.exists() and turn < race.peer_repeats:
            theirs.append(last_line([*peer(*race.peer), "--threads", cores], cores))
    if not all(run["finished"] for run in theirs):
        raise RuntimeError(f"{race.peer[0]} did not finish")
    rival = ["not installed", "", "", ""]
    if theirs:
        name = {"kratos": "Kratos", "opensees": "OpenSees"}[theirs[0]["peer"]]
        seconds = median(run["seconds"] for run in theirs)
        rival = [name, f"{theirs[0]['result']:.4g}", f"{seconds:.3g} s", f"{seconds / median(ours):.1f}"]
    residual = result.solver["unbalance"] / race.scale
    return [race.name, str(cores), f"{_answer(result):.4g}", f"{residual:.0e}", f"{median(ours):.3g} s", *rival]


def main() -> None:
    heading = ["Case", "Cores", "Answer", "Residual", "Time", "Peer", "Its answer", "Its time", "Times faster"]
    publish("race", table(heading, [row(race, cores) for race in RACES for cores in race.cores]))
