"""Everyday nailed cuts and bare slopes."""

from validation.everyday import materials
from validation.everyday.dice import Dice, typed
from validation.everyday.materials import Table


def wall(dice: Dice) -> Table:
    height, is_nailed = dice.between(3, 10), dice.chance(0.65)
    is_solid = is_nailed and dice.chance(0.06)
    length = materials.length(dice, height / 3)

    def soil() -> Table:
        return materials.soil(dice) | {"unit_weight": dice.between(17, 21)} | length

    angle = dice.between(70, 90) if is_nailed else dice.between(20, 50)
    case: Table = {
        "mesh": {"refine": -2 if is_solid else -1.5},
        "geometry": {"dimension": 3 if is_solid else 2, "height": height, "face_angle": round(angle)},
        "soil": soil(),
        "loading": {"surcharge": dice.pick(0, 10, 20)} | dice.maybe(0.15, seismic_coefficient=dice.between(0.05, 0.2)),
    }
    case |= dice.maybe(0.25, layers=[{"depth": typed(height * dice.between(0.4, 1.2)), "soil": soil()}])
    case |= dice.maybe(0.3, water={"depth": typed(height * dice.between(0.5, 1.3))})
    if any(stratum["soil"].get("model") == "elastic" for stratum in (case, *case.get("layers", ()))):
        case["loading"]["safety"] = False  # such soil has no strength to reduce
    if is_nailed:
        case["loading"]["bare_lifts"] = dice.pick("where_they_stand", "where_they_stand", True, False)
        return case | _support(dice, height)
    case["loading"]["construction"] = dice.pick("gravity", "staged")
    return case


def _support(dice: Dice, height: float) -> Table:
    nails = {
        "length": typed(height * dice.between(0.6, 1.1)),
        "inclination": dice.pick(10, 15, 20),
        "vertical_spacing": typed(height / round(height / dice.between(1.4, 2))),
        "horizontal_spacing": dice.between(1, 2),
        "diameter": dice.pick(0.02, 0.025, 0.032),
        "grout_diameter": dice.pick(0.1, 0.15),
        "youngs_modulus": 2e8,
        "yield_stress": 5e5,
    }
    facing = {
        "thickness": dice.between(0.1, 0.2),
        "youngs_modulus": 2.2e7,
        "unit_weight": 24,
        "foot": dice.pick("bonded", "bearing", "free"),
    }
    by_stress: Table = {"friction_angle": round(dice.between(25, 38)), "adhesion": dice.pick(0, 10)}
    constant: Table = {"friction_angle": 0, "adhesion": dice.scale(50, 180)}
    bond = dice.pick(constant, by_stress)
    return {
        "nails": nails | dice.maybe(0.4, head_strength=dice.between(80, 200)),
        "interface": {"model": "coulomb", **bond},
        "facing": facing | dice.maybe(0.2, yield_moment=dice.between(15, 60)),
    }
