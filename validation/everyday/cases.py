"""Case n of the study. It depends on the seed and n alone."""

from collections.abc import Callable
from math import exp, pi, radians, tan

from validation.everyday import materials
from validation.everyday.dice import Dice, typed
from validation.everyday.materials import Table
from validation.everyday.walls import wall

SEED = 1


def draw(number: int) -> Table:
    dice = Dice(f"{SEED}/{number}")
    kind = dice.weighted({kind: share for kind, (share, _) in KINDS.items()})
    case = {"kind": kind, **KINDS[kind][1](dice)}
    return case | dice.maybe(0.07 * (kind != "element"), solver={"large_strain": True})


def law_of(case: Table) -> str:
    soil = case.get("soil") or case["soils"]["soil"]
    return "preset" if "preset" in soil else soil["model"]


def _mesh(dice: Dice, coarse: float, share_of_default: float = 0.08) -> Table:
    return {"refine": 0 if dice.chance(share_of_default) else coarse}


def _element(dice: Dice) -> Table:
    soil, stress = materials.soil(dice), dice.scale(20, 400)
    shearing = ("triaxial_compression", "triaxial_extension", "plane_strain", "simple_shear")
    path = dice.pick(shearing[0], *shearing, "oedometer", "isotropic")
    loading: Table = {"path": path, "confining_stress": stress}
    loading |= dice.maybe(0.3 * (path != "isotropic"), vertical_stress=typed(stress * dice.between(1, 1.8)))
    timed = {"duration": dice.scale(3600, 1e6)} if "creep_slope" in soil else {}
    if path not in shearing:
        peak = typed(stress * dice.between(3, 10))
        legs = [{"stress": value, **timed} for value in (peak, typed(peak / 4), typed(2 * peak))]
        return {"soil": soil, "loading": loading | {"legs": legs[: dice.pick(1, 2, 3)]}}
    strain = dice.scale(0.02, 0.25)
    programmes: list[list[Table]] = [
        [{"strain": strain}],
        [{"strain": typed(strain / 3)}, {"strain": typed(-strain / 20)}, {"strain": strain}],
        [{"path": "oedometer", "stress": typed(3 * stress)}, {"strain": strain}],
        [{"stress": typed(stress * dice.scale(0.5, 5))}],
    ]
    legs = [leg | timed for leg in dice.pick(programmes[0], *programmes)]
    return {"soil": soil, "loading": loading | {"drained": dice.chance(0.6), "legs": legs}}


def _footing(dice: Dice) -> Table:
    width, weight = dice.between(0.6, 4), dice.between(16, 21)
    soil = materials.soil(dice) | {"unit_weight": weight} | materials.length(dice, width)
    surcharge = dice.pick(0, dice.between(5, 40), dice.between(5, 40))
    case = {"mesh": _mesh(dice, -1.5, 0.04), "geometry": {"width": width, "rough": dice.chance(0.6)}, "soil": soil}
    if dice.chance(0.25):
        layers = {"spacing": typed(width * dice.between(0.25, 0.5)), "count": dice.pick(1, 2, 3)}
        case["sheets"] = materials.sheet(dice) | layers | {"length": typed(width * dice.between(2, 4))}
        case["interface"] = materials.interface(dice, soil)
    if dice.chance(0.5):
        return case | {"loading": {"surcharge": surcharge, "settlement": typed(width * dice.scale(0.01, 0.1))}}
    slope = tan(radians(materials.friction_angle(soil)))
    factor = exp(pi * slope) * materials.passive_ratio(soil) - 1
    net = soil.get("cohesion", 0) * (factor / slope if slope else 2 + pi) + factor * (
        surcharge + weight * width * slope
    )
    return case | {"loading": {"surcharge": surcharge, "pressure": typed(surcharge + net * dice.scale(0.25, 1.6))}}


def _apsr(dice: Dice) -> Table:
    soil, stress = materials.soil(dice) | materials.length(dice, 0.3), dice.scale(20, 100)
    ratio = materials.passive_ratio(soil) + 2 * soil.get("cohesion", 0) / stress
    is_solid = dice.chance(0.08)
    return {
        "mesh": {"refine": -1.5} if is_solid else _mesh(dice, -1),
        "geometry": {"dimension": 3 if is_solid else 2, "sheet_length": dice.between(0.2, 0.4)},
        "soil": soil,
        "sheet": materials.sheet(dice),
        "interface": materials.interface(dice, soil),
        "loading": {"confining_stress": stress, "stress_ratio": typed(1 + (ratio - 1) * dice.scale(0.5, 2.5))},
    }


def _shear_box(dice: Dice) -> Table:
    soil = materials.soil(dice) | {"unit_weight": dice.between(15, 19)} | materials.length(dice, 0.5)
    is_solid, member = dice.chance(0.08), dice.pick("none", "bars", "bars", "sheet")
    case = {
        "mesh": {"refine": -2 if is_solid else -1.5},
        "geometry": {"dimension": 3 if is_solid else 2},
        "soil": soil,
        "loading": {
            "vertical_stress": dice.scale(30, 200),
            "displacement": dice.between(0.02, 0.06),
            "top_platen": dice.pick("fixed", "fixed", "free"),
        },
    } | dice.maybe(0.15, walls={"model": "coulomb", "friction_angle": round(dice.between(10, 25))})
    placed = {"length": dice.between(0.6, 0.92), "inclination": dice.pick(0, 0, 15, 25, 35)}
    if member == "bars":
        steel = {"youngs_modulus": 2.06e8, "yield_stress": dice.between(2.5e5, 5e5)}
        case["bars"] = placed | steel | {"count": dice.pick(1, 2, 3), "diameter": dice.between(0.01, 0.03)}
    elif member == "sheet" and not is_solid:
        case["sheet"] = placed | materials.sheet(dice)
    else:
        return case
    return case | {"interface": materials.interface(dice, soil, may_bond=False)}


def _sheet_pullout(dice: Dice) -> Table:
    soil, stress = materials.soil(dice) | materials.length(dice, 0.3), dice.scale(15, 100)
    return {
        "mesh": _mesh(dice, -1.5),
        "geometry": {"sheet_length": dice.between(0.2, 0.42)},
        "soil": soil,
        "sheet": materials.sheet(dice),
        "interface": materials.interface(dice, soil, may_bond=False),
        "loading": {
            "confining_stress": stress,
            "vertical_stress": typed(stress * dice.between(1, 2.3)),
            "displacement": dice.scale(0.001, 0.01),
        },
    }


def _nail_pullout(dice: Dice) -> Table:
    is_wet, diameter, stress = dice.chance(0.55), dice.between(0.05, 0.2), dice.scale(30, 250)
    soil, shape = materials.soil(dice, is_clay=is_wet), dice.weighted({"radial": 85.0, "axisymmetric": 12, "box": 3})
    soil |= {"band_thickness": dice.scale(0.003, 0.012)} if materials.softens(soil) else {}
    nail: Table = {"diameter": diameter}
    if shape != "radial":
        nail |= {"length": dice.between(0.5, 3)} | dice.maybe(0.5, youngs_modulus=2.5e7)
    installation: Table = {}
    if dice.chance(0.4):
        installation = {"grout_pressure": typed(stress * dice.between(0.5, 2.5))}
        installation |= dice.maybe(0.5, drilling=True, support_pressure=typed(stress * dice.between(0.2, 0.6)))
    loading = {"confining_stress": stress, "displacement": dice.between(0.01, 0.03)}
    if is_wet:
        is_sand = "specific_volume" in soil or materials.friction_angle(soil) > 32
        soil["permeability"] = dice.scale(1e-6, 1e-4) if is_sand else dice.scale(1e-10, 1e-7)
        held = {"bond_stress": typed(stress * dice.scale(0.2, 1.2)), "duration": dice.scale(3600, 1e6)}
        loading |= held if dice.chance(0.3) else {"rate": dice.scale(1e-7, 1e-4)}
    return {
        "mesh": {"refine": {"radial": 0, "axisymmetric": -1.5, "box": -2}[shape]},
        "geometry": {"shape": shape, "outer_radius": typed(diameter * dice.between(8, 25))},
        "soil": soil,
        "nail": nail,
        "interface": {"model": "bonded"} if dice.chance(0.45) else materials.interface(dice, soil),
        "installation": installation,
        "loading": loading,
    }


def _squeeze(dice: Dice) -> Table:
    spacing = dice.scale(0.02, 0.5)
    soil = materials.soil(dice, is_unconfined=True) | materials.length(dice, spacing)
    return {
        "mesh": _mesh(dice, -2),
        "geometry": {"width": typed(spacing * dice.between(1, 6)), "spacing": spacing},
        "soil": soil,
        "interface": materials.interface(dice, soil),
        "loading": {"strain": dice.scale(0.01, 0.08)},
    }


def _sheet_wall(dice: Dice) -> Table:
    height = dice.scale(0.15, 4)
    soil = materials.soil(dice, is_unconfined=True) | materials.length(dice, height)
    soil |= dice.maybe(0.6, unit_weight=dice.between(17, 21))
    loading = {
        "platen_width": typed(height * dice.between(0.4, 1)),
        "settlement": typed(height * dice.scale(0.005, 0.03)),
    }
    case = {"mesh": _mesh(dice, -2, 0.04), "geometry": {"height": height}, "soil": soil, "loading": loading}
    if dice.chance(0.2):
        return case
    sheets = materials.sheet(dice) | {"spacing": typed(height / dice.pick(2, 3, 4, 5))}
    sheets |= dice.maybe(0.5, length=typed(height * dice.between(0.7, 1.5)))
    return case | {"sheets": sheets, "interface": materials.interface(dice, soil)}


def _custom(dice: Dice) -> Table:
    """A confined block of ground with its weight: in an oedometer, or compressed with one side free."""
    shape = dice.weighted({"plane": 6.0, "axisymmetric": 3, "solid": 1})
    length, height, stress = dice.between(1, 4), dice.between(1, 4), dice.scale(30, 150)
    soil = materials.soil(dice) | {"unit_weight": dice.between(16, 21)} | materials.length(dice, min(length, height))
    if materials.softens(soil) and not soil.get("internal_length"):
        soil["band_thickness"] = typed(min(length, height) / 20)
    cells, up = (2, "z") if shape == "solid" else (4, "y")
    block = {"length": length, "height": height, "size": typed((length * height) ** 0.5 / cells)}
    case: Table = {"supports": {"bottom": [up], "left": ["x"]}}
    if shape == "solid":
        block["width"] = typed(length / 2)
        case["supports"] |= {"front": ["y"], "back": ["y"]}
    rest: Table = {"name": "rest", "steps": 2, "gravity": 1, "pressure": {"top": stress}}
    rest |= dice.maybe(0.25, water_table=typed(height * dice.between(0.3, 1)), standing=False)
    load: Table = {"name": "load"}
    if dice.chance(0.3):
        case["supports"]["right"] = ["x"]
        load["pressure"] = {"top": typed(stress * dice.between(1.5, 5))}
    else:
        rest["pressure"]["right"] = typed(stress + soil["unit_weight"] * height / 2)
        strength = stress * (materials.passive_ratio(soil) - 1) + 2 * soil.get("cohesion", 0)
        pushed = {"move": {"top": {up: typed(-height * dice.scale(0.01, 0.06))}}}
        load |= dice.pick(pushed, {"pressure": {"top": typed(stress + strength * dice.scale(0.5, 2.5))}})
    stages = [rest, load]
    if dice.chance(0.35):
        soil["permeability"], case["drains"] = dice.scale(1e-9, 1e-6), ["top"]
        load |= dice.pick({"undrained": True}, {"duration": dice.scale(3600, 1e6)})
        stages.append({"name": "wait", "duration": dice.scale(1e5, 1e8)})
    if shape != "axisymmetric" and dice.chance(0.35):
        across = [block["width"] / 2] if shape == "solid" else []
        case["beams"] = {
            "nail": {
                "start": [typed(0.05 * length), *across, typed(0.45 * height)],
                "end": [typed(0.95 * length), *across, typed(height * dice.between(0.45, 0.7))],
                "bearing_stress": dice.scale(300, 2000),
                "section": {"diameter": dice.between(0.016, 0.032), "youngs_modulus": 2e8, "yield_stress": 5e5},
                "interface": materials.interface(dice, soil, may_bond=False),
            }
            | ({} if across else {"spacing": dice.between(0.5, 2)})
        }
    vertical = [typed(stress + soil["unit_weight"] * height), stress]
    return case | {
        "geometry": {"axisymmetric": shape == "axisymmetric", "block": block},
        "soils": {"soil": soil},
        "initial_stress": {"levels": [0, height], "vertical": vertical, "k0": dice.between(0.6, 1)},
        "stages": stages,
    }


# Each kind's share of the cases, which is larger for the cheap ones, and what draws it.
KINDS: dict[str, tuple[float, Callable[[Dice], Table]]] = {
    "element": (24, _element),
    "footing": (9, _footing),
    "apsr": (7, _apsr),
    "shear_box": (4, _shear_box),
    "sheet_pullout": (6, _sheet_pullout),
    "nail_pullout": (18, _nail_pullout),
    "squeeze": (5, _squeeze),
    "sheet_wall": (4, _sheet_wall),
    "wall": (8, wall),
    "custom": (15, _custom),
}
