"""Seeded random everyday cases, each of which must end with a verdict and in equilibrium: docs/robustness.md."""

from collections.abc import Sequence

from validation.everyday import running, verdicts
from validation.runs import ROOT, publish

COUNT = 500
PAGE = ROOT / "docs" / "robustness.md"


def main(numbers: Sequence[int] = range(COUNT), again: bool = False, limit: float = running.CPU_LIMIT) -> None:
    """Run those of these cases that are not kept, and publish all that are. Exits with 1 if any of them has failed."""
    earlier = {} if again else running.kept(numbers)
    done = {n for n, outcome in earlier.items() if not verdicts.is_cut_off(outcome) or outcome["limit"] >= limit}
    running.run([number for number in numbers if number not in done], limit)
    outcomes = running.kept(range(COUNT))
    publish("everyday", *verdicts.summary(outcomes, COUNT), page=PAGE)
    if failed := [number for number, outcome in outcomes.items() if verdicts.verdict(outcome) == "failed"]:
        raise SystemExit(f"everyday cases have failed: {', '.join(map(str, failed))}")
