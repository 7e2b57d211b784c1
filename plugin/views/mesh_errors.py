"""The outcome of `--converge` and `mesh.tolerance`, as rows of text."""

from nailfem.results import Solution
from nailfem.views.figures import LOWER_BOUND, label
from nailfem.views.quantities import Units, number

SUFFIX = "_mesh_error"  # ends the name of a result's error
LENGTH_SUFFIX = "_length_effect"  # and that of its change when the internal length is halved

_MESHES_SHOWN = 3  # the last ones, on which the error rests
_DIGITS = 4  # one more than a result has, so that meshes can be told apart


def plain_results(result: Solution) -> dict[str, float]:
    """The results without their mesh errors and length effects, which have their own tables."""
    return {name: value for name, value in result.results.items() if not name.endswith((SUFFIX, LENGTH_SUFFIX))}


def mesh_errors(result: Solution, shown: Units) -> list[list[str]]:
    """A heading and a row for each result, or nothing if there was no study."""
    if "error" not in (table := result.tables.get("convergence", {})):
        return []
    meshes = [key for key in table if key.endswith(" unknowns")][-_MESHES_SHOWN:]
    rows = [["", "unit", *meshes, "error", "trend"]]
    for name, unit, *values, error, trend in zip(*(table[key] for key in ("result", *rows[0][1:])), strict=True):
        if name != LOWER_BOUND:
            symbol, size = shown.suited(unit, values)
            spread = f"± {number(error / size, 2)}{_share(error, result.results[name])}"
            rows.append([label(name), symbol, *(number(value / size, _DIGITS) for value in values), spread, trend])
    return rows


def length_effects(result: Solution, shown: Units) -> list[list[str]]:
    """A heading and a row for each result, or nothing if there was no run with half the internal length."""
    rows = []
    for name, value in plain_results(result).items():
        if (effect := result.results.get(name + LENGTH_SUFFIX)) is not None and name != LOWER_BOUND:
            symbol, size = shown.suited(result.units.get(name, ""), value)
            change = f"{'+' * (effect > 0)}{number(effect / size, 2)}{_share(effect, value)}"
            rows.append([label(name), symbol, *(number(v / size, _DIGITS) for v in (value, value + effect)), change])
    return [["", "unit", "as given", "half the length", "length effect"], *rows] if rows else []


def _share(change: float, value: float) -> str:
    return f" ({100 * abs(change / value):.2g} %)" if abs(value) > abs(change) else ""
