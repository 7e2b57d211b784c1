"""Names in words, and results beside their references as rows of text."""

import re
from collections.abc import Collection, Iterable, Mapping

from nailfem.views.quantities import Units, fixed, number, ratio

LOWER_BOUND = "factor_is_lower_bound"  # shown as "at least" before the factor

_LABELS = {
    "youngs_modulus": "Young's modulus",
    "max_unknowns": "most unknowns",
    "max_rounds": "most rounds",
    "prefer_newton": "prefer Newton's method",
    "poisson_ratio": "Poisson's ratio",
    "failure_nail_force": "largest nail force at failure",
    "facing_foot_force": "force at the facing's foot",
    "supported_lifts": "lifts that cannot stand bare",
    "stability_use": "use of overall stability",
    "lift_use": "highest use of a lift's stability",
    "bar_use": "highest use of a bar",
    "pullout_use": "highest use in pull-out",
    "head_use": "highest use of a head",
    "flexure_use": "highest use of the facing in flexure",
    "punching_use": "highest use of the facing in punching",
    "studs_use": "highest use of the studs",
    "peak_deviator": "peak deviator stress",
    "final_deviator": "final deviator stress",
    "pore_pressure": "excess pore pressure",
    "final_pore_pressure": "final excess pore pressure",
    "failure_force": "axial force at failure",
    "failure_shear_force": "shear force at failure",
    "failure_bond": "share of the bond used at failure",
    "spencer_circle": "Spencer, on circles",
    "limit_equilibrium_dowels": "limit equilibrium with nail shear",
    "ingold_miller": "Ingold and Miller",
    "ingold_miller_wedge": "Ingold and Miller's wedge",
    "milligan_tei": "Milligan and Tei",
    "force_tilt": "moment",
    "peak_force_tilt": "peak moment",
    "shear_lag": "shear-lag",
}
_WORDS = {"max": "largest", "pullout": "pull-out"} | {
    name.lower(): name for name in ("K0", "OCR", "CSL", "NCL", "Bishop", "Spencer", "Davis", "Morris", "Pedley")
}


def words(name: str) -> str:
    return name.replace("_", " ")


def label(name: str) -> str:
    """A result, reference, field or key in words. What stands before a dot is the user's name for a part, and stays."""
    owner, _, key = name.rpartition(".")
    if key in ("x", "y", "z") and owner:
        return f"{owner}: movement in {key}"
    key = re.sub(r"(force|displacement)_([xyz])$", r"\1_in_\2", key).replace("misfit_", "misfit_in_")
    text = _LABELS.get(key) or " ".join(_WORDS.get(word, word) for word in key.split("_"))
    return f"{owner}: {text}" if owner else text


def note_in_words(note: str, names: Iterable[str], shown: Units) -> str:
    """A note with these names of results in words, and its quantities converted. A case's keys stay as typed."""

    def in_words(found: re.Match[str]) -> str:
        text, starts_sentence = label(found[0]), re.search(r"(^|\. )$", note[: found.start()])
        return text[0].upper() + text[1:] if starts_sentence and "." not in found[0] else text

    known = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    return shown.in_text(re.sub(rf"(?<![\w.\"'-])(?:{known})(?![\w-]|\.\w| =)", in_words, note) if known else note)


def comparison(
    results: Mapping[str, float],
    references: Mapping[str, Mapping[str, float]],
    units: Mapping[str, str],
    shown: Units,
    lower_bounds: Collection[str] = (),
) -> list[list[str]]:
    """A heading, then a row for each quantity. A reference comes with its difference from the result."""
    columns = {"nailfem": results, **references} if results else references
    rows = [["", "unit", *map(label, columns)]]
    for name in dict.fromkeys(name for column in columns.values() for name in column if name != LOWER_BOUND):
        unit = shown.suited(units.get(name, ""), [column.get(name, 0) for column in columns.values()])
        row = [label(name), unit.symbol]
        for column in columns.values():
            text = _figure(name, column[name] / unit.size) if name in column else ""
            if text and column is not results and abs(results.get(name, 0)) > 1e-3 * abs(column[name]):
                text += f" ({round(100 * (column[name] / results[name] - 1), 1) + 0.0:+.1f} %)"
            row.append(f"at least {text}" if column is results and name in lower_bounds else text)
        rows.append(row)
    return rows


def _figure(name: str, value: float) -> str:
    if name == "supported_lifts":
        return fixed(value, 0)
    if name.endswith("factor_of_safety"):  # strength reduction finds it in hundredths, and limit equilibrium finer
        return ratio(value, least=2 if value == round(value, 2) else 3)
    return ratio(value) if name.endswith("_use") else number(value)
