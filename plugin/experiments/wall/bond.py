"""Each row's bond from a pull-out test of one nail, at its own depth and in its own soil."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from pydantic import ValidationError

from nailfem.description import labelled
from nailfem.errors import InputError
from nailfem.experiments.nail_pullout import NailPullout
from nailfem.experiments.nail_pullout.hole import check_hole
from nailfem.experiments.nail_pullout.measures import dilation_doubts
from nailfem.experiments.nail_pullout.tables import Installation
from nailfem.experiments.wall.case import WallCase
from nailfem.experiments.wall.layout import along_row
from nailfem.experiments.wall.nails import Row
from nailfem.experiments.wall.site import Site
from nailfem.experiments.wall.tables import PullOut
from nailfem.materials import Coulomb
from nailfem.model import Progress, Result

_RADII = (5, 25)  # of the soil round a nail, in diameters: the least, and enough to stand for the whole ground
_RISING = 0.02  # a bond that gains this share over the last quarter of the pull has found no limit


class Bond(NamedTuple):
    """A row with its bond, and the test that gave it. Stresses are in kPa."""

    row: Row
    stress: float
    peak: float
    final: float
    is_rising: bool
    doubts: list[str]


def pull_out(case: WallCase, plan: PullOut, progress: Progress | None) -> list[Bond]:
    """A nail that crosses several soils takes the least of their bonds."""
    site, bonds = Site(case, case.height), []
    for row in case.rows:
        along = along_row(case, row, np.linspace(row.free_length / row.length, 1, 81)[1::2])
        layers = case.layer_at(along)
        middles = [along[:, layers == layer].mean(axis=1, keepdims=True) for layer in np.unique(layers)]
        tests = [_test(case, plan, row, site, middle, progress) for middle in middles]
        bonds.append(min(tests, key=lambda bond: getattr(bond, plan.bond)))
    return bonds


def _test(case: WallCase, plan: PullOut, row: Row, site: Site, place: np.ndarray, progress: Progress | None) -> Bond:
    stress = float(site.overburden(place)[0] + site.horizontal_stress(place)[0]) / 2
    diameter, cover = row.section.widths[0], float(case.shape.level(place[0])[0] - place[1, 0])
    layer = case.layer_at(place)[0]
    changes: dict[str, float | None] = {"unit_weight": 0, "internal_length": 0}
    changes |= dict.fromkeys(["pore_pressure_ratio", "cohesion_gradient"])
    if (soil := case.strata[layer].soil).cohesion_gradient:
        changes["cohesion"] = float(site.cohesion(layer, place)[0])
    soil = soil.model_copy(update=changes)
    name = f"the pull-out test of the row at a depth of {row.depth:g} m"
    try:
        test = NailPullout.model_validate(
            {
                "geometry": {"shape": "radial", "outer_radius": float(np.clip(cover, *np.multiply(_RADII, diameter)))},
                "soil": soil,
                "nail": {"diameter": diameter},
                "interface": row.contacts[layer],
                "installation": plan.model_dump(include=set(Installation.model_fields)),
                "loading": {"confining_stress": stress, "displacement": plan.displacement, "rate": plan.rate},
                "solver": {"large_strain": case.solver.large_strain},
            }
        )
    except ValidationError as error:
        raise InputError(f"[pullout]: in {name}, {error.errors()[0]['msg'].removeprefix('Value error, ')}") from None
    report = labelled(progress, f"of a nail at {row.depth:g} m")
    result = test.model().solve(test.solver, progress=report)
    if result.status != "finished":
        raise InputError(f"[pullout]: {name}, under {stress:.3g} kPa, gives no bond, as {result.message}")
    try:
        check_hole(test, result)
    except InputError as error:
        raise InputError(f"[pullout]: in {name}, {error}") from None
    head, axis = test.head
    pulling = result.history["stage"] == "pull"
    moved, bond = result.history[f"{head}.{axis}"][pulling], result.history[f"{head}.force_{axis}"][pulling]
    bond = bond / test.meshed_area
    peak, final = float(bond.max()), float(bond[-1])
    is_rising = final > (1 + _RISING) * np.interp(moved[-1] - plan.displacement / 4, moved, bond)
    contact = Coulomb(friction_angle=0, adhesion=max(peak if plan.bond == "peak" else final, 1e-6))
    return Bond(
        replace(row, contacts=(contact,) * len(row.contacts)),
        stress,
        peak,
        final,
        bool(is_rising),
        dilation_doubts(test),
    )


def report(bonds: list[Bond], plan: PullOut, result: Result) -> None:
    result.tables["pullout"] = {
        "depth [m]": np.array([bond.row.depth for bond in bonds]),
        "mean normal stress [kPa]": np.array([bond.stress for bond in bonds]),
        "peak bond [kPa]": np.array([bond.peak for bond in bonds]),
        "final bond [kPa]": np.array([bond.final for bond in bonds]),
    }
    used = [getattr(bond, plan.bond) for bond in bonds]
    result.notes.append(
        f"The nails' bond, {min(used):.3g} to {max(used):.3g} kPa, is the {plan.bond} one of a computed pull-out test "
        "of each row. It has no factor on it, and is no substitute for tests on site."
    )
    result.notes += dict.fromkeys(doubt for bond in bonds for doubt in bond.doubts)
    if rising := [f"{bond.row.depth:g}" for bond in bonds if bond.is_rising]:
        result.notes.append(
            f"The bond at {', '.join(rising)} m is still rising at pullout.displacement = {plan.displacement:g} m, so "
            "it depends on that key. Soil that never stops dilating has no limit, and its bond may be far too high."
        )
