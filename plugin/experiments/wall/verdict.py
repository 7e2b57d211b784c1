"""Whether a wall is safe enough. It rests on the case and the stored figures alone, so a loaded run says the same."""

from typing import Literal, NamedTuple

from nailfem.experiments.wall import design
from nailfem.experiments.wall.case import WallCase
from nailfem.experiments.wall.equilibrium import METHODS
from nailfem.experiments.wall.results import last_step
from nailfem.references.design_checks import design_code
from nailfem.results import Solution
from nailfem.views.calculation import Column, Schedule, Verdict
from nailfem.views.quantities import ratio

_ENDINGS = {
    "unconverged": "the solver found no balance in",
    "distorted": "the mesh became too distorted in",
    "interrupted": "the run was cut off in",
    "running": "the run is still in",
}
_MEANING = (
    "A design check factors the strengths and loads as the code says, and takes limit equilibrium. Full field has "
    "the nominal ones, so it is held to the code's factor on stability times its factor on the soil's strength."
)


class Factor(NamedTuple):
    """A factor of safety that was found, and the one that is required of it if there is a code."""

    stage: str
    method: str
    value: float
    required: float | None
    is_lower_bound: bool = False

    @property
    def is_short(self) -> bool:
        return self.value < (self.required or 1) - 1e-9

    @property
    def text(self) -> str:
        places = 2 if self.method == "full field" else 3
        return "at least " * self.is_lower_bound + ratio(self.value, self.required or 1, places)

    @property
    def outcome(self) -> str:
        if self.is_short:
            return "not shown" if self.is_lower_bound else "FAILS"
        return "passes" if self.required else "not checked"


def required_factor(case: WallCase, stage: str) -> float | None:
    """What the code asks of a factor on nominal strengths. Of its factors on the soils' strengths, the least counts."""
    if not case.design:
        return None
    code = case.design.table(seismic=stage == "earthquake")
    strengths = [strength for layer in case.strata if (strength := case.strength(layer))]
    on_soil = [(code.friction if soil["friction_angle"] else code.undrained_strength).value for soil in strengths]
    is_temporary = stage.startswith(("lift", "prestress")) and stage != case.steps[-1].name
    return code.divisor("temporary_stability" if is_temporary else "stability") * min(on_soil or [code.friction.value])


def verdict(case: WallCase, result: Solution) -> Verdict:
    lines, stage = design.stored_lines(result), last_step(case, result).name
    found = {name: (safety.factor, safety.is_lower_bound) for name, safety in result.safety.items()}
    if "factor_of_safety" in result.results:  # a run that was read from its plain files has only this one
        found[stage] = result.results["factor_of_safety"], bool(result.results["factor_is_lower_bound"])
    full = [
        Factor(name, "full field", value, required_factor(case, name), bound) for name, (value, bound) in found.items()
    ]
    checked = [
        Factor(line.stage, f"design check, by {line.basis}", line.check.resistance, line.check.demand)
        for line in lines
        if line.part == "ground"
    ]
    others = [
        Factor(stage, f"{METHODS[name]}, for comparison", figures["factor_of_safety"], None)
        for name, figures in result.references.items()
        if name in METHODS and "factor_of_safety" in figures
    ]
    outcome, headline, reasons = _judged(case, result, stage, full, others, lines)
    return Verdict(outcome, headline, reasons, _schedule(case, [*full, *checked, *others]))


def _judged(
    case: WallCase, result: Solution, stage: str, full: list[Factor], others: list[Factor], lines: list[design.Line]
) -> tuple[Literal["passes", "open", "fails"], str, list[str]]:
    """The gravest finding heads the verdict. Only a finished wall that meets every demand passes."""
    checks, failed = design.verdicts(case, lines)[:1], [line for line in lines if not line.check.passes]
    weakest = min(full, key=lambda factor: factor.value / (factor.required or 1), default=None)
    factor = [_sentence(case, weakest)] if weakest else []
    if result.status != "finished":
        if checks:  # a pass in limit equilibrium must not read as one of the wall
            checks = [f"By limit equilibrium alone: {checks[0]}"]
        if result.status == "collapsed":
            return "fails", f"FAILS: the wall collapsed in the stage {stage!r}", [*factor, *checks]
        doubt = "That says nothing of whether the wall stands."
        ending = f"{_ENDINGS[result.status]} the stage {stage!r}"
        if failed:
            return "fails", f"FAILS its design checks, and {ending}", [*checks, *factor]
        return "open", f"No verdict: {ending}", [doubt, *factor, *checks]

    if short := [found for found in full if found.is_short and not found.is_lower_bound]:
        worst = min(short, key=lambda found: found.value / (found.required or 1))
        demand = f"the required {worst.required:.2f}" if worst.required else "1"
        return "fails", f"FAILS: the factor of safety{_when(case, worst)} is {worst.text}, below {demand}", checks
    if failed:
        return "fails", f"FAILS {len(failed)} of {len(lines)} design checks", [*checks, *factor]
    if (lowest := min(others, key=lambda found: found.value, default=None)) and lowest.is_short:
        return "fails", f"FAILS in limit equilibrium, with a factor of {lowest.text}", [*factor, *checks]
    if not weakest:
        asked = "Full field found none." if case.loading.safety else "None was asked for, as loading.safety is false."
        headline = "Not confirmed: the design checks pass, but" if lines else "No verdict:"
        return "open", f"{headline} there is no factor of safety from full field", [asked, *checks]
    if not case.design:
        usual = design_code("fhwa_asd", seismic=stage == "earthquake").divisor("stability")
        reasons = [f"The case names no code in [design]. For comparison, the FHWA asks for {usual:g} in such a wall."]
        headline = f"the factor of safety{_when(case, weakest)} is {weakest.text}, and no required factor is given"
        return "open", f"Not checked: {headline}", reasons
    if weakest.is_short:
        return (
            "open",
            "Not confirmed: full field gives only a lower bound, below the required factor",
            [*factor, *checks],
        )
    if not lines or design.keys_lacking(case, lines):
        headline = "Incomplete: the factor is enough, but some design checks were not made"
        return "open", headline, [*factor, *design.verdicts(case, lines)[:2]]
    headline = f"the factor of safety{_when(case, weakest)} is {weakest.text}, and {weakest.required:.2f} is required"
    return "passes", f"Passes: {headline}", [*checks, *_limits_of_a_pass(case)]


def _limits_of_a_pass(case: WallCase) -> list[str]:
    limits = []
    if case.design and "_da1_" in (case.design.code or ""):
        limits.append("Design approach 1 needs both its combinations, so run the other one too.")
    if case.slip_surface and case.slip_surface.is_given:
        limits.append("Limit equilibrium took only the given slip surface in the finished wall.")
    if case.loading.seismic_coefficient and case.loading.safety != "each_lift":
        limits.append("Without the earthquake, stability was checked by limit equilibrium alone.")
    return limits


def _when(case: WallCase, factor: Factor) -> str:
    if factor.stage == "earthquake":
        return " in the earthquake"
    return "" if factor.stage == case.steps[-1].name else f" in {factor.stage}"


def _sentence(case: WallCase, factor: Factor) -> str:
    demand = f", and {factor.required:.2f} is required" if factor.required else ""
    return f"Full field gives a factor of safety of {factor.text}{_when(case, factor)}{demand}."


def _schedule(case: WallCase, factors: list[Factor]) -> Schedule | None:
    """Of the design checks on the lifts, only the worst is listed here."""
    lifts = [f for f in factors if f.method.startswith("design") and f.stage.startswith("lift")]
    lifts = [f for f in lifts if f.stage != case.steps[-1].name]
    passed_over = sorted(lifts, key=lambda factor: factor.value)[1:]
    if not (factors := [factor for factor in factors if factor not in passed_over]):
        return None
    finished = [step.name for step in case.steps if not step.is_shaken][-1]
    columns = [
        Column("stage", ["finished wall" if factor.stage == finished else factor.stage for factor in factors]),
        Column("method", [factor.method for factor in factors]),
        Column("factor of safety", [factor.text for factor in factors]),
    ]
    if not case.design:
        return Schedule("Factors of safety", columns)
    columns += [
        Column("required", [factor.required and f"{factor.required:.2f}" for factor in factors]),
        Column("outcome", [factor.required and factor.outcome for factor in factors]),
    ]
    return Schedule("Factors of safety", columns, _MEANING)
