"""Everyday soils, interfaces and sheets."""

from math import log, radians, tan
from typing import Any

from validation.everyday.dice import Dice, typed

Table = dict[str, Any]

# The specific volumes from dense to medium or loose.
PRESETS = {
    "karlsruhe_fine_sand": (1.71, 2.0),
    "ticino": (1.62, 1.8),
    "leighton_buzzard_14_25": (1.5, 1.68),
    "leighton_buzzard_14_25_yellow": (1.5, 1.6),
    "leighton_buzzard_50_100": (1.6, 1.75),
}
_LAWS = {
    "elastic": 1.0,
    "mohr_coulomb": 5,
    "matsuoka": 2,
    "matsuoka_dilation": 2,
    "matsuoka_hardening": 1,
    "hardening_soil": 2,
    "cam_clay": 2,
    "preset": 2.5,
}
_WITH_COHESION = ("elastic", "mohr_coulomb", "matsuoka", "hardening_soil")


def soil(dice: Dice, *, is_unconfined: bool = False, is_clay: bool = False) -> Table:
    """A soil with no weight. One that `is_unconfined` has cohesion, as the kinds with a bare face demand."""
    law = dice.weighted({law: _LAWS[law] for law in _WITH_COHESION} if is_unconfined else _LAWS)
    if law == "preset":
        name = dice.pick(*PRESETS)
        return {"preset": name, "specific_volume": dice.between(*PRESETS[name])}
    if law == "cam_clay":
        return {"model": law, **_cam_clay(dice)}
    if law == "hardening_soil":
        return {"model": law, **_hardening_soil(dice), **_strength(dice, is_unconfined)}
    table = {"model": law, "youngs_modulus": dice.scale(8e3, 1e5), "poisson_ratio": dice.between(0.2, 0.35)}
    if law == "mohr_coulomb" and dice.chance(0.3):
        strength = dice.scale(20, 150)
        undrained = {"youngs_modulus": typed(strength * dice.scale(150, 800)), "poisson_ratio": dice.pick(0.45, 0.49)}
        return table | undrained | {"friction_angle": 0, "cohesion": strength}
    if law == "mohr_coulomb":
        return table | _strength(dice, is_unconfined) | dice.maybe(0.2, tensile_strength=0)
    if law == "matsuoka":
        return table | _strength(dice, is_unconfined) | dice.maybe(0.2, stiffness_exponent=0.5)
    if law == "matsuoka_dilation":
        return table | (_wroth_clay(dice) if is_clay or dice.chance(0.3) else _wroth_sand(dice))
    if law == "matsuoka_hardening":
        return table | _wroth_sand(dice) | {"hardening_strain": dice.scale(0.005, 0.03)}
    return table


def _strength(dice: Dice, has_cohesion: bool) -> Table:
    friction = round(dice.between(22, 42))
    dilation = dice.pick(0, max(friction - 30, 0), max(friction - 30, 0), friction)
    cohesion = dice.scale(5, 30) if has_cohesion else dice.pick(0, 1, dice.scale(2, 25), dice.scale(2, 25))
    return {"friction_angle": friction, "dilation_angle": dilation, "cohesion": cohesion}


def _hardening_soil(dice: Dice) -> Table:
    modulus = dice.scale(8e3, 6e4)
    table: Table = {"secant_modulus": modulus, "stiffness_exponent": dice.between(0.5, 0.9)}
    table |= dice.pick({}, {}, {"ocr": dice.between(1.2, 3)}, {"pre_overburden": dice.scale(10, 100)})
    return table | dice.maybe(0.3, small_strain_modulus=typed(modulus * dice.between(3, 5)), threshold_strain=2e-4)


def _cam_clay(dice: Dice) -> Table:
    slope = dice.between(0.08, 0.25)
    table: Table = {
        "critical_friction_angle": round(dice.between(21, 32)),
        "ncl_intercept": typed(dice.between(1.7, 2.2) + slope * log(100)),
        "csl_slope": slope,
        "swelling_slope": typed(slope / dice.between(4, 8)),
    }
    table |= dice.pick({}, {"ocr": dice.between(1.2, 5)}, {"pre_overburden": dice.scale(20, 150)})
    return table | dice.maybe(0.2, creep_slope=typed(0.04 * slope))


def _wroth_sand(dice: Dice) -> Table:
    intercept, slope = dice.between(1.9, 2.1), dice.between(0.02, 0.035)
    return {
        "critical_friction_angle": round(dice.between(30, 36)),
        "dilatancy_factor": dice.between(1, 1.6),
        "csl_intercept": intercept,
        "csl_slope": slope,
        "specific_volume": typed(intercept - slope * log(100) - dice.between(0.03, 0.2)),
    }


def _wroth_clay(dice: Dice) -> Table:
    slope = dice.between(0.1, 0.25)
    intercept = typed(dice.between(1.8, 2.3) + slope * log(100))
    return {
        "critical_friction_angle": round(dice.between(21, 28)),
        "dilatancy_factor": dice.between(1, 2),
        "csl_intercept": intercept,
        "csl_slope": slope,
        "ncl_intercept": typed(intercept + 0.7 * slope),
        "swelling_slope": typed(slope / 5),
        "ocr": dice.between(2.5, 8),
    }


def softens(soil: Table) -> bool:
    return "preset" in soil or "dilatancy_factor" in soil or soil["model"] == "cam_clay"


def friction_angle(soil: Table) -> float:
    """A rough one, from which to choose loads."""
    return soil.get("friction_angle", soil.get("critical_friction_angle", 33) + 5 * ("specific_volume" in soil))


def passive_ratio(soil: Table) -> float:
    return tan(radians(45 + friction_angle(soil) / 2)) ** 2


def length(dice: Dice, size: float) -> Table:
    """The kind's own internal length, none at all, or one that suits a body of this size."""
    given: Table = {"internal_length": typed(size * dice.scale(0.01, 0.04))}
    return dice.pick({}, {}, {"internal_length": 0}, given, given)


def interface(dice: Dice, soil: Table, *, may_bond: bool = True) -> Table:
    model = dice.weighted({"bonded": 2.0 if may_bond else 1e-300, "coulomb": 7, "hyperbolic": 1})
    if model == "bonded":
        return {"model": model}
    if model == "hyperbolic":
        return {"model": model, "shear_stiffness": dice.scale(5e3, 1e5), "ultimate_bond": dice.scale(20, 120)}
    if not friction_angle(soil):
        return {"model": model, "friction_angle": 0, "adhesion": typed(soil["cohesion"] * dice.between(0.4, 1))}
    friction = round(friction_angle(soil) * dice.between(0.55, 0.95))
    extras: list[Table] = [
        {"adhesion": dice.scale(1, 10)},
        {"dilation_angle": round(dice.between(2, 10)), "dilation_limit": dice.scale(1e-4, 1e-3)},
        {"residual_friction_angle": round(0.8 * friction), "softening_slip": dice.scale(2e-3, 2e-2)},
    ]
    return {"model": model, "friction_angle": friction} | dice.pick({}, {}, {}, *extras)


def sheet(dice: Dice) -> Table:
    """Steel, or a polymer."""
    if dice.chance(0.4):
        return {"youngs_modulus": 2e8, "poisson_ratio": 0.3, "thickness": dice.scale(2e-4, 1e-3)}
    polymer = {"youngs_modulus": dice.scale(3e5, 3e6), "thickness": dice.scale(5e-4, 2e-3)}
    return polymer | dice.maybe(0.3, goes_slack=True)
