"""What counts as a failure, and the table of the outcomes."""

import signal
from collections import Counter
from collections.abc import Iterator
from itertools import groupby

from nailfem.model import Settings
from nailfem.studies.worker import Outcome
from validation.everyday.cases import KINDS, draw, law_of
from validation.everyday.running import CPU_LIMIT
from validation.runs import table

MOST_IMBALANCE = 0.01  # a sum of forces that are each within the solver's tolerance may be well over it
_VERDICTS = ("finished", "collapsed", "distorted", "refused")
_COLUMNS = (*_VERDICTS, "lower bound", "failed")
_LARGEST_FACTOR = 20  # at which the search for a factor of safety ends
_LOST_HOLE = ("the hole bursts", "the hole collapses;")  # for which there is no answer to find


def is_cut_off(outcome: Outcome) -> bool:
    return outcome["message"].endswith(str(signal.strsignal(signal.SIGXCPU)))


def faults(outcome: Outcome) -> Iterator[str]:
    """Why a case has failed, if it has."""
    if is_cut_off(outcome):
        yield f"no verdict within {outcome['limit']:g} s of CPU time"
        return
    if "solver" not in outcome:
        yield from [outcome["message"]] * (outcome["status"] != "refused")
        return
    found = dict.fromkeys(_solver_faults(outcome))
    yield from found
    for solve in outcome["solves"]:
        yield from (f"in a further solve, {fault}" for fault in _solver_faults(solve) if fault not in found)
    if outcome["not_finite"]:
        yield f"{', '.join(outcome['not_finite'])} is not finite"
    if not (outcome["imbalance"] or 0) <= MOST_IMBALANCE:
        yield f"statics is missed by {outcome['imbalance']:.1%}"
    for note in outcome["notes"]:
        if "ConvergenceError" in note and not any(cause in note for cause in _LOST_HOLE):
            yield note


def _solver_faults(solve: Outcome) -> Iterator[str]:
    if solve["status"] not in _VERDICTS:
        yield solve["message"]
    if not solve["solver"]["residual"] <= Settings().tolerance:
        yield f"the residual is {solve['solver']['residual']:.2g}"


def lower_bounds(outcome: Outcome) -> list[str]:
    """The factors of safety for which no failing factor was found."""
    factors = [factor for solve in outcome.get("solves", ()) for factor in solve["open_factors"]]
    return [
        f"{'its own' if factor in outcome['open_factors'] else 'a further'} factor is at least {factor:g}"
        for factor in factors
        if factor < _LARGEST_FACTOR
    ]


def verdict(outcome: Outcome) -> str:
    return "failed" if any(faults(outcome)) else "lower bound" if lower_bounds(outcome) else outcome["status"]


def summary(outcomes: dict[int, Outcome], count: int) -> list[str]:
    """The paragraphs that the manual shows of these outcomes, out of `count` cases."""
    cases = {number: draw(number) for number in outcomes}
    verdicts = {number: verdict(outcome) for number, outcome in outcomes.items()}

    def row(name: str, numbers: list[int]) -> list[object]:
        counts = Counter(verdicts[number] for number in numbers)
        return [name, len(numbers), *(counts[each] for each in _COLUMNS)]

    columns = ["Cases", *map(str.capitalize, _COLUMNS)]
    by_kind = [row(f"`{kind}`", [n for n, case in cases.items() if case["kind"] == kind]) for kind in KINDS]
    laws = sorted({law_of(case) for case in cases.values()})
    by_law = [row(f"`{law}`", [n for n, case in cases.items() if law_of(case) == law]) for law in laws]
    paragraphs = [
        _extent(outcomes, count),
        table(["Kind", *columns], [*by_kind, row("all", list(cases))]),
        table(["Soil", *columns], by_law),
    ]
    for title, wanted in (("Failure", "failed"), ("Lower bound", "lower bound"), ("Refusal", "refused")):
        rows = [
            [n, f"`{case['kind']}`", f"`{law_of(case)}`", _remark(outcomes[n])]
            for n, case in cases.items()
            if verdicts[n] == wanted
        ]
        paragraphs += [table(["Case", "Kind", "Soil", title], rows)] * bool(rows)
    return paragraphs


def _remark(outcome: Outcome) -> str:
    return "; ".join([*faults(outcome), *lower_bounds(outcome)]) or outcome["message"]


def _extent(outcomes: dict[int, Outcome], count: int) -> str:
    commits = Counter(outcome["commit"] for outcome in outcomes.values())
    where = ", ".join(f"{times} on commit {commit}" for commit, times in commits.most_common())
    spans = [[n for _, n in run] for _, run in groupby(enumerate(sorted(outcomes)), lambda pair: pair[1] - pair[0])]
    which = ", ".join(f"{span[0]} to {span[-1]}" if span[1:] else str(span[0]) for span in spans)
    extent = f"All {count} cases were run"
    if len(outcomes) < count:
        extent = f"**Only {len(outcomes)} of the {count} cases were run**, numbers {which}"
    checked = [outcome["imbalance"] for outcome in outcomes.values() if outcome.get("imbalance") is not None]
    minutes = sum(outcome.get("cpu", 0) for outcome in outcomes.values()) / 60
    hurried = sum(is_cut_off(outcome) and outcome["limit"] < CPU_LIMIT for outcome in outcomes.values())
    caveat = f" Of the failures, {hurried} had less than the full {CPU_LIMIT} s, and may only be slow." * bool(hurried)
    return (
        f"{extent}: {where}. Those that ended took {minutes:.0f} minutes of CPU time. Statics could be checked in "
        f"{len(checked)}, and its largest miss was {100 * max(checked, default=0):.2f} %.{caveat}"
    )
