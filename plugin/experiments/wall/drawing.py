"""A wall's section, slip surfaces and pore pressure, as the data that its report draws."""

from functools import partial

import numpy as np
import shapely

from nailfem.errors import InputError
from nailfem.experiments.wall.case import WallCase
from nailfem.experiments.wall.equilibrium import METHODS
from nailfem.experiments.wall.layout import along_row, nail_ends
from nailfem.experiments.wall.loads import Strip
from nailfem.experiments.wall.results import last_step
from nailfem.experiments.wall.site import Site
from nailfem.experiments.wall.water import UNIT_WEIGHT, seepage, water_line
from nailfem.geometries import polylines
from nailfem.materials.law import Array
from nailfem.results import Solution
from nailfem.views.calculation import Calculation, CrossSection, Load, Nail, Schedule, Slip, Stratum


def calculation(case: WallCase, result: Solution, schedules: list[Schedule]) -> Calculation:
    is_wet, warnings = bool(case.water or any(layer.soil.pore_pressure_ratio for layer in case.strata)), []
    try:
        water = _water(case)
    except (ImportError, InputError):  # a run may be loaded where there is no solver
        water, is_wet = None, False
        warnings.append("The water is not drawn, as its seepage must be solved again and the solver is not installed.")
    return Calculation(
        section=_section(case, result, water),
        stage=last_step(case, result).name,
        slips=_slips(result),
        schedules=schedules,
        water_pressure=partial(_water_pressure, case) if is_wet else None,
        warnings=warnings,
    )


def _water(case: WallCase) -> Array | None:
    """The phreatic line round the finished wall."""
    shape, flow = case.shape, seepage(case, case.height)
    line = flow.phreatic_line if flow else water_line(case, case.height)
    if line is None or not len(line):
        return None
    return shape.to_mesh(line if flow else polylines.spanning(line, shape.front, shape.back))[:: case.section.sense]


def _water_pressure(case: WallCase, stage: str, places: Array) -> Array:
    """The start has the water of the first stage, if the ground is given its stress, and else has none."""
    step = next((step for step in case.steps if step.name == stage), None)
    if step is None and case.loading.start != "k0":
        return np.zeros(len(places))
    section = case.shape.to_section(places.T)
    return UNIT_WEIGHT * np.maximum(Site(case, step.dug if step else 0).water_level(section) - section[1], 0)


def _slips(result: Solution) -> list[Slip]:
    slips = []
    for name, method in METHODS.items():
        table = result.tables.get("slip_surface" if name == "limit_equilibrium" else f"{name}_surface")
        if table and "factor_of_safety" in result.references.get(name, ()):
            slips.append(Slip(method, result.references[name]["factor_of_safety"], np.column_stack([*table.values()])))
    return slips


def _section(case: WallCase, result: Solution, water: Array | None) -> CrossSection:
    shape, present, facing = case.shape, set(result.regions()), case.facing
    placed, sense = shape.to_mesh, case.section.sense
    faces = [placed(face) for face in shape.faces]
    embedded = [placed([(0, 0), (0, -facing.embedment)])] if facing and facing.embedment else []
    nails = []
    for row, names in zip(case.rows, nail_ends(case), strict=True):
        head, tip = placed(along_row(case, row, np.array([0, 1])).T)
        nails.append(Nail(head, tip, row.free_length, present >= {*names}))
    crack = result.points("crack")[:, [0, -1]] if "crack" in result.fields else None
    return CrossSection(
        ground=placed(shape.profile)[::sense],
        original=placed(shape.original_profile)[::sense] if case.is_staged else None,
        base=placed([0, -shape.foundation_depth])[1],
        faces=faces,
        sense=sense,
        strata=_strata(case),
        facings=[*faces, *embedded] if facing else [],
        nails=nails,
        loads=[_load(case, strip) for strip in case.strips],
        water=water,
        crack=None if crack is None else crack[[crack[:, 1].argmin(), crack[:, 1].argmax()]],
        plane=shape.section_y if case.geometry.dimension == 3 else None,
        remarks=_remarks(case),
    )


def _strata(case: WallCase) -> list[Stratum]:
    """Each layer fills all below its top that no later one fills."""
    shape = case.shape

    def under(line: Array, bottom: float) -> shapely.Geometry:
        outline = shapely.polygons([*line, (shape.back, bottom), (shape.front, bottom)])
        return shapely.make_valid(outline, method="structure", keep_collapsed=False)

    left, strata = under(shape.profile, -shape.foundation_depth), list[Stratum]()
    for number in reversed(range(len(case.strata))):
        own = left
        if number:
            top = polylines.spanning(case.layer_tops[number - 1], shape.front, shape.back)
            below = under(top, min(top[:, 1].min(), -shape.foundation_depth) - 1)
            own, left = left.intersection(below), left.difference(below)
        parts = [part for part in shapely.get_parts(own) if part.area > 1e-9 * case.height**2]
        outlines = [shape.to_mesh(shapely.get_coordinates(part.exterior)) for part in parts]
        strata.insert(0, Stratum(f"Soil {number + 1}" if case.layers else "Soil", outlines, _properties(case, number)))
    return strata


def _properties(case: WallCase, number: int) -> list[tuple[str, float, str]]:
    """The strength is the one that the case gives, or for a law with no such keys its peak in plane strain.

    The bond is listed if the case gives all the rows the same one in this soil.
    """
    layer, contacts = case.strata[number], [row.contacts[number] for row in case.rows]
    is_shared = contacts and all(contact == contacts[0] for contact in contacts) and not case.pullout
    soil, bond = layer.soil, vars(contacts[0]) if is_shared else {}
    is_given = getattr(soil, "friction_angle", None) is not None
    strength, suffix = (vars(soil), "") if is_given else (case.strength(layer) or {}, " in plane strain")
    named = [
        ("γ", soil.unit_weight, "kN/m^3"),
        (f"c{suffix}", strength.get("cohesion"), "kPa"),
        ("rise of c", soil.cohesion_gradient, "kPa/m"),
        (f"φ{suffix}", strength.get("friction_angle"), "degree"),
        ("ru", soil.pore_pressure_ratio, ""),
        ("bond", bond.get("adhesion") or None, "kPa"),
        ("bond friction", bond.get("friction_angle") or None, "degree"),
    ]
    return [(name, value, unit) for name, value, unit in named if value is not None]


def _load(case: WallCase, strip: Strip) -> Load:
    shape = case.shape
    crest = shape.face(case.height)
    start, end = crest + strip.start, shape.back if strip.end is None else crest + strip.end
    width, unit = (end - start, "kN/m") if strip.name.startswith(("footings", "line_loads")) else (1, "kPa")
    if strip.name.startswith("line_loads"):  # which only the mesh spreads out
        start = end = (start + end) / 2
    line = shape.to_mesh(polylines.spanning(shape.profile, start, end) - [0, strip.depth])
    remark = ", ".join(["variable"] * strip.variable + ["after building"] * (strip.applied == "after"))
    return Load(line, strip.pressure * width, case.section.sense * strip.horizontal * width, unit, remark)


def _remarks(case: WallCase) -> list[str]:
    outline, remarks = case.geometry, []
    if outline.corner:
        remarks.append(f"Two such walls meet in an {outline.corner} corner. This section is far from it.")
    elif outline.dimension == 3:
        staggered = " Every second row is shifted by half a spacing." * bool(case.nails and case.nails.staggered)
        remarks.append(f"The model is in 3-D, and stands for {2 * (case.shape.width or 0):g} m of the wall.{staggered}")
    if coefficient := case.loading.seismic_coefficient:
        remarks.append(f"An earthquake pushes the finished wall outwards with {coefficient:g} of its weight.")
    if (crack := case.tension_crack) and crack.filled:
        remarks.append(f"Water fills {100 * crack.filled:g} % of the tension crack.")
    return remarks
