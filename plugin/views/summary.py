"""What both the report and the terminal say of a result: its figures and its notes."""

import re

from nailfem.results import Solution
from nailfem.views.calculation import Verdict
from nailfem.views.figures import comparison, note_in_words
from nailfem.views.mesh_errors import plain_results
from nailfem.views.quantities import Units


def figures(result: Solution, shown: Units) -> list[list[str]]:
    """The results beside their references."""
    results, found = plain_results(result), result.safety.values()
    bounds = {f"{stage}.factor_of_safety" for stage, safety in result.safety.items() if safety.is_lower_bound}
    if results.get("factor_is_lower_bound"):
        bounds.add("factor_of_safety")
    if found and min(found, key=lambda safety: (safety.factor, safety.is_lower_bound)).is_lower_bound:
        bounds.add("least_factor_of_safety")
    return comparison(results, result.references, result.units, shown, bounds)


def notes(result: Solution, verdict: Verdict | None, shown: Units) -> list[str]:
    """The notes in words, less those that the verdict already holds."""
    names, said = [*result.results, *result.references], " ".join(verdict.reasons if verdict else ())
    alike: dict[str, list[str]] = {}
    for note in (note for note in result.notes if note not in said):
        # A method that is run for each lift may have the same doubt every time.
        alike.setdefault(re.sub(r"[\d.]+", "", note) if note.startswith("Reduced model:") else note, []).append(note)
    more = " {} more notes differ from this only in their numbers, and are in summary.json."
    kept = [
        [f"{first}{more.format(len(rest))}"] if len(rest) > 1 else [first, *rest] for first, *rest in alike.values()
    ]
    return [note_in_words(note, names, shown) for group in kept for note in group]
