from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import soils
from scipy.optimize import approx_fprime, brentq

from nailfem.references import cavity, critical_state, data, radial
from nailfem.references._checks import RangeWarning
from nailfem.references.radial import (
    CavityPressure,
    Curing,
    Drilling,
    Grouting,
    PullOut,
    Shaft,
    SustainedLoad,
)
from nailfem.references.radial._soil import FROM_CYLINDRICAL, Law

pytestmark = pytest.mark.filterwarnings("error")

# Morris's analysis A1. The shear modulus is fitted to its final bond, and the permeability inferred.
KAOLIN = radial.Clay(**soils.KAOLIN)
GEOMETRY = {"confining_stress": 100, "diameter": 0.1, "band_thickness": 0.00667, "outer_radius": 2.5}
NAIL = Shaft(soil=KAOLIN, permeability=5e-10, **GEOMETRY)
STRENGTH = 70.3
ELASTIC = Shaft(
    soil=radial.Elastic(shear_modulus=40, poisson_ratio=0.25),
    diameter=2,
    outer_radius=10,
    confining_stress=1,
    permeability=1,
    elements=3,
)
SLOW = 1e12


def pull(rate_over_permeability):
    return PullOut(displacement=0.025, rate=rate_over_permeability * 5e-10)


@cache
def solve(*stages):
    return NAIL.solve(*stages)


def published(analysis, quantity, column="printed_value"):
    table = data.load("morris_fe_results")
    (value,) = table[column][(table["analysis"] == analysis) & (table["quantity"] == quantity)]
    return value


@pytest.mark.parametrize("boundary", ["stress", "fixed", "infinite"])
def test_thick_cylinder_is_exact_on_three_elements(boundary):
    response = replace(ELASTIC, outer_boundary=boundary).solve(CavityPressure(pressure=2, duration=SLOW))
    profile = response.profile()
    problem = {
        "pressure": 1,
        "inner_radius": 1,
        "outer_radius": 10,
        "shear_modulus": 40,
        "poisson_ratio": 0.25,
    }
    exact = cavity.elastic_cylinder(profile.node_radius, **problem, outer_boundary=boundary)
    assert profile.radial_displacement == pytest.approx(exact.displacement, rel=1e-8)
    assert response.history.wall_pressure[-1] == pytest.approx(2)

    fine = replace(ELASTIC, outer_boundary=boundary, elements=150).solve(CavityPressure(pressure=2, duration=SLOW))
    profile = fine.profile()
    exact = cavity.elastic_cylinder(profile.radius, **problem, outer_boundary=boundary)
    for name in ("radial_stress", "hoop_stress", "axial_stress"):
        assert getattr(profile, name) + 1 == pytest.approx(getattr(exact, name), rel=1e-3, abs=1e-5)


def test_elastic_pull_out_is_exact_and_raises_no_pore_pressure():
    response = ELASTIC.solve(SustainedLoad(bond_stress=4, duration=0))
    profile = response.profile()
    assert response.history.displacement[-1] == pytest.approx(0.230259, rel=1e-5)
    assert profile.axial_displacement == pytest.approx(0.1 * np.log(10 / profile.node_radius))
    assert profile.node_pore_pressure == pytest.approx(0, abs=1e-10)


def test_undrained_cylinder_is_incompressible():
    wall = replace(ELASTIC, permeability=1e-20).solve(CavityPressure(pressure=2, duration=1)).history
    exact = cavity.elastic_cylinder(1, pressure=1, inner_radius=1, outer_radius=10, shear_modulus=40, poisson_ratio=0.5)
    assert wall.wall_displacement[-1] == pytest.approx(exact.displacement)


@pytest.mark.parametrize(
    ("friction", "dilation", "expected"),
    [(29.35, 0, [1.18655e-3, 1.01292e-2]), (33.94, 5.31, [1.0966e-3, 7.168e-3])],
)
def test_drained_expansion_of_matsuoka_soil(friction, dilation, expected):
    soil = radial.Matsuoka(shear_modulus=500, poisson_ratio=0.3, friction_angle=friction, dilation_angle=dilation)
    shaft = replace(ELASTIC, soil=soil, outer_boundary="infinite", elements=150)
    history = shaft.solve(*(CavityPressure(pressure=p, duration=SLOW) for p in (2, 4))).history
    assert [history.wall_displacement[history.stage == n][-1] for n in (0, 1)] == pytest.approx(expected, rel=0.015)


def test_consolidation_round_a_driven_pile():
    shaft = Shaft(
        soil=radial.Elastic(shear_modulus=50, poisson_ratio=0),
        diameter=2,
        outer_radius=100,
        confining_stress=1,
        permeability=9.81 / 100,  # a consolidation coefficient of 1
        outer_boundary="infinite",
        initial_pore_pressure=lambda r: 2 * np.log(np.maximum(np.sqrt(50) / r, 1)),
    )
    response = shaft.solve(Curing(duration=100))
    pile = {"inner_radius": 1, "undrained_strength": 1, "shear_modulus": 50, "consolidation_coefficient": 1}
    for time, wall in zip([0, 0.1, 1, 10, 100], [3.912, 3.284, 2.308, 0.783, 0.107], strict=True):
        profile = response.profile(time)
        exact = cavity.driven_pile_pore_pressure(profile.node_radius, time, **pile)
        assert profile.node_pore_pressure[0] == pytest.approx(wall, abs=0.02)
        assert profile.node_pore_pressure == pytest.approx(exact, abs=0.005)


def test_stress_update_obeys_the_invariant_form_of_the_law_and_its_tangent_is_consistent():
    law = Law(KAOLIN, 100)

    def update(strain):
        trial = law.moduli * strain[:, None] + [[100], [0], [0], [0]]
        return trial, *law.update(trial, law.initial_volume * np.exp(-strain[:1]), trial[0])

    def excess(stress, angle):
        r, z, hoop, shear = stress
        minor = r * z - shear**2
        return (r + z + hoop) * (minor + hoop * (r + z)) - (9 + 8 * np.tan(angle) ** 2) * hoop * minor

    for strain in np.random.default_rng(0).normal(size=(8, 4)) * [0.001, 0.01, 0.01, 0.01]:
        trial, rows, points, softening = update(strain)
        assert points.size == 1
        stress = FROM_CYLINDRICAL.T @ rows[:, 0]
        psi = np.arcsin(1.8 * (3.44 - law.initial_volume * np.exp(-strain[0]) - 0.25 * np.log(rows[0, 0])))
        assert excess(stress, np.radians(23) + 0.8 * psi) == pytest.approx(0, abs=0.01)
        normal = np.array([1, 1, 1, 0])
        shift = brentq(lambda m, s=stress, a=psi, n=normal: excess(s + m * n, a), 0, 1e5)
        flow = FROM_CYLINDRICAL @ approx_fprime(stress + shift * normal, excess, 1e-5, psi)
        plastic = ((trial - rows) / law.moduli)[:, 0]
        assert plastic / np.linalg.norm(plastic) == pytest.approx(flow / np.linalg.norm(flow), abs=1e-5)
        tangent = approx_fprime(strain, lambda e: update(e)[1][:, 0], 1e-8)
        assert softening[0] + np.diagflat(law.moduli) == pytest.approx(tangent, abs=1)


def test_one_element_in_simple_shear():
    ring = replace(NAIL, outer_radius=0.0505, band_thickness=None, elements=1)
    shear = PullOut(displacement=1e-3, rate=1e-6)
    drained = replace(ring, permeability=1).solve(shear).profile()
    assert drained.shear_stress == pytest.approx([44.0], rel=5e-3)
    assert np.expm1(drained.volumetric_strain) == pytest.approx([0.0514], rel=5e-3)
    end = replace(ring, permeability=1e-20).solve(shear).profile()
    assert [*end.shear_stress, *end.mean_stress, *end.pore_pressure] == pytest.approx([68.9, 156.4, -56.4], rel=5e-3)


@pytest.mark.parametrize("elements", [10, 150])
def test_pull_out_at_three_rates(elements):
    drained, standard, undrained = (replace(NAIL, elements=elements).solve(pull(n)) for n in (0.1, 1e3, 1e7))
    assert drained.peak_bond_stress / 100 == pytest.approx(published("A2", "peak tau/p0"), rel=0.01)
    assert drained.peak_bond_stress / STRENGTH == pytest.approx(published("A2", "peak alpha"), rel=0.01)
    assert drained.final_bond_stress == pytest.approx(62.3, rel=5e-3)
    assert drained.history.band_mean_stress[-1] == pytest.approx(132.9, rel=5e-3)
    assert standard.final_bond_stress / STRENGTH == pytest.approx(published("A1", "final alpha"), rel=0.02)
    assert undrained.peak_bond_stress / STRENGTH == pytest.approx(published("A3", "peak alpha"), rel=0.015)


def test_partly_drained_pull_out_matches_an_independent_implementation():
    response = solve(pull(1e3))
    recomputed = published("A1", "peak tau/p0", "recomputed_value")
    assert response.peak_bond_stress / 100 == pytest.approx(recomputed, rel=5e-3)
    assert response.history.wall_pore_pressure.min() == pytest.approx(-21, abs=1)


def test_default_steps_and_mesh_are_converged():
    fine = replace(NAIL, elements=400, tolerance=1e-4).solve(pull(1e3))
    assert solve(pull(1e3)).peak_bond_stress == pytest.approx(fine.peak_bond_stress, rel=1e-3)


def test_without_dilation_there_is_no_peak_and_no_suction():
    response = replace(NAIL, soil=replace(KAOLIN, dilatancy_factor=0)).solve(pull(1e3))
    assert response.final_bond_stress == pytest.approx(46.9, rel=5e-3)
    assert response.peak_bond_stress == pytest.approx(response.final_bond_stress)
    assert response.history.wall_pore_pressure == pytest.approx(0, abs=1e-5)


@pytest.mark.parametrize(
    ("soil", "geometry", "drained"),
    [
        ({}, {}, True),
        (
            {"shear_modulus": 2000, "ocr": 10},
            {"diameter": 0.3, "outer_radius": 0.6, "band_thickness": 0.02},
            True,
        ),
        ({}, {"band_thickness": 0.02}, False),
    ],
)
def test_pull_out_ends_at_the_closed_form_when_only_the_band_yields(soil, geometry, drained):
    clay, geometry = replace(KAOLIN, **soil), GEOMETRY | geometry
    shaft = Shaft(soil=clay, permeability=1e-4 if drained else 1e-22, **geometry)
    response = shaft.solve(PullOut(displacement=0.25, rate=1e-8))
    end = critical_state.final_bond(clay, **geometry, drained=drained)
    assert np.count_nonzero(response.profile().plastic_strain) == 1
    assert response.final_bond_stress == pytest.approx(end.shear_stress, rel=1e-6)
    assert response.history.band_pore_pressure[-1] == pytest.approx(end.pore_pressure, abs=1e-4)


@pytest.mark.parametrize("thickness", [1e-3, 2e-4])
def test_a_thin_band_is_followed_through_its_sudden_softening(thickness):
    response = replace(NAIL, band_thickness=thickness).solve(pull(0.1))
    end = critical_state.final_bond(KAOLIN, **GEOMETRY | {"band_thickness": thickness})
    assert response.final_bond_stress == pytest.approx(end.shear_stress, rel=5e-3)


def test_only_the_dimensionless_groups_matter():
    larger = replace(NAIL, diameter=1, outer_radius=25, band_thickness=0.0667, permeability=5e-6)
    response = larger.solve(PullOut(displacement=0.25, rate=5e-4))  # the same rate x diameter/permeability
    assert response.peak_bond_stress == pytest.approx(solve(pull(1e3)).peak_bond_stress, rel=1e-4)


@pytest.mark.parametrize(
    ("analysis", "pressure", "plastic_radius"), [("C1", 100, None), ("C2", 50, 1.27), ("C3", 200, 2.4)]
)
def test_grout_pressure(analysis, pressure, plastic_radius):
    response = solve(Grouting(grout_pressure=pressure), Curing(), pull(1e3))
    assert response.final_bond_stress / STRENGTH == pytest.approx(published(analysis, "final alpha"), rel=0.04)
    history = response.history
    if plastic_radius:
        assert history.plastic_radius[history.stage == 0][-1] / 0.05 == pytest.approx(plastic_radius, rel=0.05)
    assert np.interp([1800, 7200], history.time, history.wall_pore_pressure) == pytest.approx([pressure / 2, pressure])
    assert response.profile(14_400 + 28 * 86_400).pore_pressure == pytest.approx(0, abs=0.01 * pressure)


@pytest.mark.parametrize(("analysis", "strain"), [("C4", -0.003), ("C5", 0.003)])
def test_shrinkage_and_expansion_of_the_grout(analysis, strain):
    response = solve(Grouting(grout_pressure=100), Curing(expansion=0.05 * strain), pull(1e3))
    recomputed = published(analysis, "final alpha", "recomputed_value")
    assert response.final_bond_stress / STRENGTH == pytest.approx(recomputed, rel=0.01)


def test_sustained_load_is_stable_below_the_drained_peak_and_fails_sooner_when_higher():
    stable, *failed = (solve(SustainedLoad(bond_stress=load, duration=1e7)) for load in (65, 67, 69, 70))
    assert stable.time_to_failure is None
    assert stable.history.time[-1] == pytest.approx(1e7 + 100)
    times = [response.time_to_failure for response in failed]
    assert times[0] > times[1] > times[2] > 70 / 0.65
    # An independent implementation gives these to two figures, with a permeability 10 % lower.
    assert times == pytest.approx(0.9 * np.array([1.3e4, 1.4e3, 6e2]), rel=0.15)


def test_a_load_beyond_the_strength_fails_on_the_ramp_and_ends_the_analysis():
    soil = radial.Matsuoka(shear_modulus=8000, poisson_ratio=0.2, friction_angle=23)
    response = replace(NAIL, soil=soil).solve(SustainedLoad(bond_stress=60, duration=10), Curing())
    assert response.time_to_failure == pytest.approx(46.9 / 0.65, rel=1e-3)
    assert response.history.stage.max() == 0


def test_failure_by_displacement():
    response = ELASTIC.solve(SustainedLoad(bond_stress=4, duration=1, loading_rate=1, failure_displacement=0.1))
    assert response.time_to_failure == pytest.approx(0.1 * 40 / np.log(10))


def test_unloading_after_yield_is_elastic():
    history = NAIL.solve(PullOut(displacement=0.005, rate=5e-11), SustainedLoad(bond_stress=20, duration=0)).history
    turn = np.flatnonzero(history.stage == 0)[-1]
    rebound = (history.bond_stress[turn] - 20) * 0.05 / 8000 * np.log(50)
    assert history.displacement[-1] == pytest.approx(0.005 - rebound)


def test_drilling_is_elastic_until_first_yield():
    shaft = replace(NAIL, band_thickness=None, outer_boundary="infinite", elements=1000)
    response = shaft.solve(Drilling(support_pressure=39))
    history = response.history
    first = np.argmax(history.plastic_radius > 0.05)
    profile = response.profile(history.time[first - 1])
    assert profile.hoop_stress + 100 == pytest.approx(-100 - profile.radial_stress, abs=1e-6)
    assert profile.pore_pressure == pytest.approx(0, abs=1e-6)
    assert history.wall_pressure[first - 1 : first + 1] / 100 == pytest.approx([0.410, 0.410], abs=0.005)


def test_faster_drilling_gives_more_suction_and_less_yield():
    histories = [replace(NAIL, permeability=k).solve(Drilling()).history for k in (5e2, 5e-6, 5e-8, 5e-10)]
    assert np.all(np.diff([history.band_pore_pressure[-1] for history in histories]) < 0)
    assert np.all(np.diff([history.plastic_radius[-1] for history in histories]) < 0)


def test_an_open_hole_creeps_inward_as_the_suction_fades():
    history = NAIL.solve(Drilling(support_pressure=10, duration=100, waiting_time=1e7)).history
    drilled = np.searchsorted(history.time, 99.999)
    assert history.wall_displacement[-1] < history.wall_displacement[drilled] < 0
    assert history.band_pore_pressure[drilled] < -10
    assert history.band_pore_pressure[-1] == pytest.approx(0, abs=0.01)


def test_a_burst_cylinder_raises_and_keeps_what_converged():
    soil = radial.Matsuoka(shear_modulus=5e4, poisson_ratio=0.3, friction_angle=29.35)
    with pytest.raises(radial.ConvergenceError, match="CavityPressure") as caught:
        replace(ELASTIC, soil=soil, outer_radius=2, elements=20).solve(CavityPressure(pressure=3, duration=SLOW))
    sine = np.sin(np.radians(33))
    assert caught.value.response.history.wall_pressure.max() == pytest.approx(2 ** (2 * sine / (1 + sine)), rel=0.01)


def test_a_second_band_in_a_thinner_element_is_reported():
    shaft = replace(NAIL, soil=replace(KAOLIN, ocr=12, shear_modulus=2000), band_thickness=0.002, elements=600)
    with pytest.warns(RangeWarning, match="localised outside the band"):
        replace(shaft, tolerance=1e-2).solve(pull(1e6))


def test_warnings_when_the_answer_leaves_the_range_of_the_model():
    with pytest.warns(RangeWarning, match="dilation angle"):
        replace(NAIL, soil=replace(KAOLIN, ocr=15), elements=20).solve(Grouting(grout_pressure=200))
    with pytest.warns(RangeWarning, match="small strain"):
        ELASTIC.solve(CavityPressure(pressure=20, duration=1))
    soil = radial.Matsuoka(shear_modulus=500, poisson_ratio=0.3, friction_angle=30)
    with pytest.warns(RangeWarning, match="outer_radius"):
        replace(ELASTIC, soil=soil, outer_radius=1.5, outer_boundary="infinite").solve(
            CavityPressure(pressure=3, duration=SLOW)
        )


@pytest.mark.parametrize(
    ("call", "word"),
    [
        (lambda: replace(NAIL, permeability=0), "permeability"),
        (lambda: replace(NAIL, outer_radius=0.05), "outer_radius"),
        (lambda: replace(NAIL, band_thickness=3), "band_thickness"),
        (lambda: replace(NAIL, elements=1), "elements"),
        (lambda: replace(NAIL, outer_boundary="free"), "outer_boundary"),
        (lambda: replace(NAIL, soil="kaolin"), "soil must be"),
        (lambda: replace(NAIL, soil=replace(KAOLIN, ocr=[4, 5])), "ocr must be one number"),
        (lambda: replace(NAIL, initial_pore_pressure=np.log), "Elastic"),
        (lambda: replace(NAIL, band_thickness=None).solve(pull(1)), "give band_thickness"),
        (lambda: NAIL.solve(), "at least one stage"),
        (lambda: NAIL.solve([pull(1)]), "must be a stage"),
        (lambda: PullOut(displacement=0.01, rate=0), "rate"),
        (lambda: Grouting(grout_pressure=np.nan), "grout_pressure"),
        (
            lambda: radial.Matsuoka(shear_modulus=1, poisson_ratio=0, friction_angle=9, dilation_angle=10),
            "dilation",
        ),
        (lambda: solve(pull(1e3)).profile(1e9), "time"),
    ],
)
def test_bad_input_is_refused(call, word):
    with pytest.raises((ValueError, TypeError), match=word):
        call()
