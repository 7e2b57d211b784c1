from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar

from nailfem.references import RangeWarning
from nailfem.references.bar_strength import WallNails
from nailfem.references.limit_equilibrium import (
    Dowels,
    Layer,
    Row,
    Surcharge,
    Wall,
    circle,
    critical,
    two_part_wedge,
    wedge,
)
from nailfem.references.sections import Bar

SEARCHES = (wedge, two_part_wedge, circle)
CLAY = Layer(unit_weight=20, cohesion=30)
LOAM = Layer(unit_weight=19, cohesion=10, friction_angle=30)
NAIL = Row(height=5, length=4.9, inclination=20, spacing=1.5, bar_strength=118, head_strength=86, bond=15)
# Sheahan and Ho 2003
AMHERST = Wall(
    height=6, layers=[Layer(unit_weight=18.9, cohesion=25)], facing_weight=14.6, rows=[NAIL, replace(NAIL, height=3.5)]
)


def tan(degrees):
    return np.tan(np.radians(degrees))


def nailed(**changes):
    row = Row(**{"height": 1, "length": 8, "inclination": 15, "spacing": 1.25, "bond": 30} | changes)
    return Wall(height=10, layers=[LOAM], facing_weight=0, rows=[replace(row, height=y) for y in (9, 7, 5, 3, 1)])


@pytest.mark.parametrize("factored", ["soil_and_bond", "soil", "all"])
def test_the_amherst_wall(factored):
    def factor(slope):
        behind = np.maximum(4.9 - np.array([5, 3.5]) * np.cos(slope) / np.sin(slope + np.radians(20)), 0)
        nails = 15 * behind.sum() / 1.5 * np.cos(slope + np.radians(20))
        soil, driving = 25 * 6 / np.sin(slope), (18.9 * 18 / np.tan(slope) + 14.6) * np.sin(slope)
        return soil / (driving - nails) if factored == "soil" else (soil + nails) / driving

    failure = wedge(AMHERST, factored=factored)
    assert 0.887 <= failure.factor_of_safety <= 0.90
    assert failure.factor_of_safety == pytest.approx(minimize_scalar(factor, bounds=(0.6, 1)).fun, rel=1e-4)
    assert failure.limits == ("pullout", "pullout")


@pytest.mark.parametrize(("face", "friction"), [(90, 0), (90, 30), (60, 20)])
def test_culmanns_critical_height(face, friction):
    beta, phi = np.radians([face, friction])
    height = 4 * 30 / 20 * np.sin(beta) * np.cos(phi) / (1 - np.cos(beta - phi))
    failure = wedge(Wall(height=height, face_angle=face, layers=[replace(CLAY, friction_angle=friction)]))
    assert failure.factor_of_safety == pytest.approx(1, rel=1e-4)
    assert failure.surface == pytest.approx(np.array([[0, 0], [height / tan((face + friction) / 2), height]]), rel=0.02)


@pytest.mark.parametrize(("face", "number"), [(90, 3.83), (75, 4.57), (60, 5.24)])
def test_taylors_stability_numbers(face, number):
    failure = critical(Wall(height=6, face_angle=face, foundation_depth=2, layers=[CLAY]))
    assert failure.mechanism == "circle"
    assert failure.factor_of_safety * 20 * 6 / 30 == pytest.approx(number, abs=0.012)


def test_a_flat_slope_of_deep_clay_has_no_weakest_circle():
    with pytest.warns(RangeWarning, match="as large as the search allows"):
        failure = circle(Wall(height=6, face_angle=30, layers=[CLAY]))
    assert failure.factor_of_safety * 20 * 6 / 30 == pytest.approx(5.52, rel=0.01)  # Taylor's limit


def test_bishop_and_morgensterns_slope():
    soil = Layer(unit_weight=20, cohesion=10, friction_angle=20)
    failure = critical(Wall(height=10, face_angle=26.565, crest_width=12, foundation_depth=0, layers=[soil]))
    assert failure.factor_of_safety == pytest.approx(1.38, abs=0.005)
    assert failure.surface[:, 1].min() > -1e-9
    assert failure.surface[-1, 0] <= 32


@pytest.mark.parametrize("search", SEARCHES)
def test_dry_sand_slides_at_its_surface(search):
    wall = Wall(height=10, face_angle=30, layers=[Layer(unit_weight=20, friction_angle=35)])
    assert search(wall).factor_of_safety == pytest.approx(tan(35) / tan(30), rel=1e-3)


def test_coulombs_thrust_under_a_back_slope_is_held_by_the_bars():
    phi, beta = np.radians([30, 15])
    active = np.cos(phi) ** 2 / (1 + np.sqrt(np.sin(phi) * np.sin(phi - beta) / np.cos(beta))) ** 2
    thrust = active * (20 * 6**2 / 2 + 25 * 6)
    row = Row(height=2, length=30, spacing=2, bar_strength=2 * thrust, bond=1e3)
    sand = Layer(unit_weight=20, friction_angle=30)
    wall = Wall(
        height=6, back_slope=15, layers=[sand], surcharges=[Surcharge(pressure=25)], facing_weight=0, rows=[row]
    )
    failure = wedge(wall)
    assert failure.factor_of_safety == pytest.approx(1, rel=1e-4)
    assert (failure.limits, failure.nail_forces) == (("bar",), pytest.approx([2 * thrust]))


def test_a_joint_with_the_soils_strength_does_not_undercut_rankine():
    # Rankine's stresses are a lower bound for this wall, so any lower factor would be spurious.
    row = Row(height=0.5, length=30, spacing=1, bar_strength=120, bond=1e3)
    wall = Wall(height=6, layers=[Layer(unit_weight=20, friction_angle=30)], facing_weight=0, rows=[row])
    assert two_part_wedge(replace(wall, foundation_depth=0)).factor_of_safety == pytest.approx(1, rel=1e-3)


def test_a_weak_top_layer_slides_out_of_a_bare_face_but_not_through_a_facing():
    wall = Wall(height=10, layers=[replace(CLAY, bottom=6), replace(CLAY, cohesion=300)])
    failure = wedge(wall)
    assert failure.factor_of_safety == pytest.approx(4 * 30 / (20 * 4), rel=2e-3)
    assert failure.surface[0] == pytest.approx([0, 6], abs=0.02)
    faced = wedge(replace(wall, facing_weight=0))
    assert faced.factor_of_safety == pytest.approx(4 * (0.4 * 30 + 0.6 * 300) / (20 * 10), rel=1e-4)


@pytest.mark.parametrize("factored", ["soil_and_bond", "soil", "all"])
def test_each_row_carries_the_least_of_its_three_limits(factored):
    wall, bars, heads = nailed(bond=[20, 60], bond_friction=0.1), [900, 900, 30, 900, 900], [900, 900, 900, 900, 20]
    rows = [replace(r, bar_strength=b, head_strength=h) for r, b, h in zip(wall.rows, bars, heads, strict=True)]
    wall = replace(wall, rows=rows)
    failure = wedge(wall, factored=factored)
    factor, slope = failure.factor_of_safety, np.arctan2(*failure.surface[1, ::-1])
    heights = np.array([9, 7, 5, 3, 1])
    cut = heights * np.cos(slope) / np.sin(slope + np.radians(15))

    def bond(s):
        return 20 * s + 2.5 * s**2 + 0.1 * 19 * ((10 - heights) * s + np.sin(np.radians(15)) * s**2 / 2)

    steel, grip = {"soil_and_bond": (1, factor), "soil": (1, 1), "all": (factor, factor)}[factored]
    limits = [np.divide(bars, steel), (bond(8) - bond(cut)) / grip, np.divide(heads, steel) + bond(cut) / grip]
    assert failure.nail_forces == pytest.approx(np.min(limits, axis=0) * (cut < 8), abs=0.01)
    governing = np.take(["bar", "pullout", "head"], np.argmin(limits, axis=0))
    assert failure.limits == tuple(np.where(cut < 8, governing, "none"))
    assert set(failure.limits) >= {"bar", "pullout", "head"}


@pytest.mark.parametrize("roughness", [0, 1])
def test_two_wedges_close_their_force_polygons(roughness):
    wall = replace(nailed(length=6, bond=300), phreatic_line=[(0, 0), (1e-6, 3)], surcharges=[Surcharge(pressure=20)])
    wall = replace(wall, foundation_depth=0, rows=[*wall.rows, replace(wall.rows[1], length=16, bond=5)])
    failure = two_part_wedge(wall, roughness=roughness)
    factor, (toe, knee, top) = failure.factor_of_safety, failure.surface
    mu, c, axis = tan(30) / factor, 10 / factor, np.array([np.cos(np.radians(15)), -np.sin(np.radians(15))])

    def plane(low, high, share=1):
        """Known force and direction of the unknown one, on the soil to the left of or above a plane."""
        length = np.linalg.norm(high - low)
        along = (high - low) / length
        normal, y = np.array([-along[1], along[0]]), np.linspace(low[1], high[1], 2001)
        force = share * c * length * along + 9.81 * np.maximum(3 - y, 0).mean() * length * normal
        return force, normal + share * mu * along

    def nails(low, high):
        total = 0
        for row in wall.rows:
            s, t = np.linalg.solve(np.column_stack([axis, low - high]), low - (0, row.height))
            total += row.bond * max(row.length - s, 0) / factor / 1.25 * (0 <= t <= 1)
        return total * axis

    def weight(low, high):
        return np.array([0, -(high[0] - low[0]) * (20 + 19 * (10 - (low[1] + high[1]) / 2))])

    (front, n1), (back, n2) = plane(toe, knee), plane(knee, top)
    summit = np.array([knee[0], 10])
    joint, n3 = plane(summit, knee, roughness)  # the front wedge drags on the back one
    n3, drag = n3 * [1, -1], joint * [1, -1] - nails(knee, summit)
    known = np.concatenate(
        [front + weight(toe, knee) + nails(toe, knee) - drag, back + weight(knee, top) + nails(knee, top) + drag]
    )
    unknown = np.array([[*n1, 0, 0], [0, 0, *n2], [*-n3, *n3]]).T
    reactions = np.linalg.lstsq(unknown, -known)[0]
    assert np.linalg.norm(unknown @ reactions + known) < 5e-4 * np.linalg.norm(known)
    assert np.all(reactions > 0)
    assert nails(knee, summit).any()
    assert failure.factor_of_safety < 0.99 * wedge(wall).factor_of_safety


def test_the_circle_satisfies_bishops_equations_in_fine_slices():
    layers = [replace(LOAM, bottom=4), Layer(unit_weight=21, cohesion=15, friction_angle=18)]
    water, load = [(0, -0.5), (5, 3), (20, 6)], Surcharge(pressure=40, start=1, end=6)
    wall = replace(nailed(), face_angle=70, back_slope=5, layers=layers, phreatic_line=water, surcharges=[load])
    failure = circle(replace(wall, facing_weight=30))
    points, crest = failure.surface, 10 / tan(70)
    xc, yc, rest = np.linalg.lstsq(np.column_stack([2 * points, np.ones(len(points))]), (points**2).sum(axis=1))[0]
    radius = np.sqrt(rest + xc**2 + yc**2)

    edges = np.linspace(points[0, 0], points[-1, 0], 20001)
    x, b = (edges[1:] + edges[:-1]) / 2, edges[1] - edges[0]
    alpha = np.arcsin((x - xc) / radius)
    y, ground = yc - radius * np.cos(alpha), np.interp(x, [0, crest, crest + 100], [0, 10, 10 + 100 * tan(5)])
    weight = b * (19 * (ground - y) + 2 * np.maximum(np.minimum(ground, 4) - y, 0))
    weight += b * (40 * (np.abs(x - crest - 3.5) < 2.5) + 30 / crest * ((x > 0) & (x < crest)))
    u = 9.81 * np.maximum(np.interp(x, *np.transpose(water)) - y, 0)
    c, mu = np.where(y > 4, 10, 15), np.where(y > 4, tan(30), tan(18))
    axis = np.array([np.cos(np.radians(15)), -np.sin(np.radians(15))])

    def imbalance(factor):
        down, moment = weight.copy(), 0
        for row in wall.rows:
            head = np.array([row.height / tan(70) - xc, row.height - yc])
            s = brentq(lambda s, head=head: np.linalg.norm(head + s * axis) - radius, 0, 100)
            force = 30 * max(8 - s, 0) / factor / 1.25 * axis
            moment += head[0] * force[1] - head[1] * force[0]
            down[np.argmin(np.abs(x - xc - head[0] - s * axis[0]))] -= force[1]
        shear = (c * b + (down - u * b) * mu) / (factor * np.cos(alpha) + mu * np.sin(alpha))
        return shear.sum() + moment / radius - (weight * np.sin(alpha)).sum()

    assert failure.factor_of_safety == pytest.approx(brentq(imbalance, 0.5, 3), rel=2e-3)
    assert np.count_nonzero(failure.nail_forces) > 1


def test_shear_in_the_nails_adds_pedleys_gain():
    bar = Bar(diameter=0.04, yield_stress=5e5)
    wall = replace(nailed(length=12, bond=10), dowels=Dowels(section=bar))
    failure = wedge(wall, factored="soil")
    factor, slope = failure.factor_of_safety, np.arctan2(*failure.surface[1, ::-1])
    heights = np.array([9, 7, 5, 3, 1])
    depth = 10 - heights * (1 - np.cos(slope) * np.sin(np.radians(15)) / np.sin(slope + np.radians(15)))
    nails = WallNails(
        section=bar,
        depth=depth,
        inclination=75 - np.degrees(slope),
        axial_force=failure.nail_forces,
        friction_angle=30,
        unit_weight=19,
    )
    assert failure.shear_forces == pytest.approx(nails.dowel.shear_force)
    mobilised = replace(nails, friction_angle=np.degrees(np.arctan(tan(30) / factor)))
    gain = np.sum(mobilised.axial_gain + mobilised.shear_gain(failure.shear_forces)) / 1.25
    weight = 19 * 50 / np.tan(slope)
    soil = (10 * 10 / np.sin(slope) + weight * np.cos(slope) * tan(30)) / factor
    assert soil + gain == pytest.approx(weight * np.sin(slope), rel=1e-4)


@pytest.mark.parametrize("factored", ["soil_and_bond", "all"])
def test_a_wall_with_its_strengths_divided_by_its_factor_is_just_stable(factored):
    def wall(soil, steel):
        layer = replace(LOAM, cohesion=10 / soil, friction_angle=np.degrees(np.arctan(tan(30) / soil)))
        dowels = Dowels(section=Bar(diameter=0.02, yield_stress=4e5 / steel), bearing_stress=900 / soil)
        return replace(nailed(bond=50 / soil, head_strength=60 / steel), layers=[layer], dowels=dowels)

    factor = circle(wall(1, 1), factored=factored).factor_of_safety
    assert factor > 1.1
    assert circle(wall(factor, factor if factored == "all" else 1)).factor_of_safety == pytest.approx(1, rel=1e-3)


def test_factors_of_zero_and_infinity():
    assert wedge(Wall(height=5, layers=[Layer(unit_weight=20)])).factor_of_safety == 0
    assert critical(Wall(height=5, layers=[replace(CLAY, unit_weight=0)])).factor_of_safety == np.inf


def test_water_above_the_ground_is_left_out_with_a_warning():
    with pytest.warns(RangeWarning, match="no standing water"):
        flooded = replace(nailed(), phreatic_line=[(0, 4)])
    drained = replace(nailed(), phreatic_line=[(0, 0), (0, 4)])
    assert circle(flooded).factor_of_safety == pytest.approx(circle(drained).factor_of_safety)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"height": 4}, "above the crest"),
        ({"face_angle": 0}, "face_angle"),
        ({"face_angle": 40, "back_slope": 45}, "back_slope"),
        ({"layers": []}, "one or more"),
        ({"layers": [CLAY, replace(CLAY, bottom=2)]}, "below the last"),
        ({"layers": [replace(CLAY, bottom=0)]}, "nothing beneath"),
        ({"rows": [replace(NAIL, inclination=-30)]}, "out of the ground"),
        ({"phreatic_line": [(3, 0), (1, 0)]}, "in order of x"),
        ({"phreatic_line": [(0, np.nan)]}, "finite"),
        ({"dowels": Dowels(section=Bar(diameter=[0.02] * 3, yield_stress=5e5))}, "one for each"),
    ],
)
def test_impossible_walls_are_refused(changes, message):
    with pytest.raises(ValueError, match=message):
        replace(AMHERST, **changes)


def test_an_unknown_convention_is_refused():
    with pytest.raises(ValueError, match="factored must be one of"):
        wedge(AMHERST, factored="bond")
