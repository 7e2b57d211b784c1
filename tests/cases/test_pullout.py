"""Pull-out of sheets in full field, and of sheets and nails by the reduced models."""

import json
import subprocess
import sys

import numpy as np
import pytest

import nailfem as nf
from nailfem.case.reader import read_case
from nailfem.experiments.nail_pullout import NailPullout
from nailfem.experiments.sheet_pullout import SheetPullout
from nailfem.references import RangeWarning, radial

STEEL = {"kind": "sheet_pullout", **SheetPullout.example}
NYLON = {
    "geometry.sheet_length": 0.42,
    "sheet.youngs_modulus": 1.92e6,
    "sheet.thickness": 0.508e-3,
    "loading.vertical_stress": 24.5,
    "loading.confining_stress": 10.5,
    "loading.displacement": 0.005,
}
CLAY = {"kind": "nail_pullout", **NailPullout.example}
# Test S1-1 of Milligan and Tei.
SMOOTH = {
    "kind": "nail_pullout",
    "geometry": {"shape": "axisymmetric", "outer_radius": 0.075},
    "soil": {"model": "matsuoka", "shear_modulus": 3000, "poisson_ratio": 0.3, "friction_angle": 39},
    "nail": {"diameter": 0.002, "length": 0.2, "youngs_modulus": 2.06e8},
    "interface": {"model": "coulomb", "friction_angle": 14.5},
    "loading": {"confining_stress": 14.98, "displacement": 0.004},
}
ELASTIC = {"model": "elastic", "shear_modulus": 3000, "poisson_ratio": 0.3}
DILATING = {"interface.dilation_angle": 10, "interface.dilation_limit": 1e-5}


# Peak stress in the sheet over σ1: from an independent model with nine-node quadrilaterals, and by shear-lag.
@pytest.mark.parametrize(
    ("overrides", "scale", "continuum", "shear_lag", "measured"),
    [({}, 49 * 0.254e-3, 1041, 1160.0, 1.93), (NYLON, 24.5 * 0.508e-3, 621, 879.3, 1.37)],
    ids=["steel", "nylon"],
)
def test_sheets_in_the_apsr_cell(overrides, scale, continuum, shear_lag, measured):
    result = nf.run(STEEL, overrides=overrides)
    assert result.status == "finished"
    assert result.results["peak_force"] / scale == pytest.approx(continuum, rel=0.02)
    assert result.results["final_force"] == pytest.approx(result.results["peak_force"], rel=0.005)
    assert result.references["shear_lag"]["peak_force"] / scale == pytest.approx(shear_lag, rel=1e-3)
    assert result.references["measured"]["peak_force"] == pytest.approx(measured / 0.133)
    assert result.tables["curve"]["pull-out force [kN/m]"][0] == pytest.approx(0, abs=1e-3)


def test_a_sheet_as_long_as_its_cell_obeys_statics():
    result = nf.run(STEEL, overrides={"geometry.length": 0.36})
    limit = 2 * 49 * 0.36 * np.tan(np.radians(21.8))
    assert result.results["peak_force"] == pytest.approx(limit, rel=1e-3)
    assert result.results["displacement"] == pytest.approx(0.002)
    assert result.references["limit_equilibrium"]["peak_force"] == pytest.approx(limit)
    assert "measured" not in result.references
    assert result.tables["progress"]["length sliding at the wall [m]"][-1] == pytest.approx(0.36)


def test_elongation_is_the_integral_of_the_force():
    # At this stress ratio the soil does not spread, so the sheet starts with no force in it.
    result = nf.run(STEEL, overrides={"loading.confining_stress": 49 * 0.35 / 0.65})
    profile = result.tables["sheet"]
    area = np.trapezoid(profile["sheet force [kN/m]"], profile["distance from the wall [m]"])
    elongation = result.tables["progress"]["elongation of the sheet [m]"][-1]
    assert elongation == pytest.approx(area * (1 - 0.2**2) / (2.07e8 * 0.254e-3), rel=0.01)


@pytest.mark.parametrize("interface", [STEEL["interface"], {"model": "bonded"}], ids=["coulomb", "bonded"])
def test_a_short_pull_is_still_rising(interface):
    result = nf.run({**STEEL, "interface": interface}, overrides={"loading.displacement": 1e-4, "mesh.refine": -1})
    assert any("still rising" in note for note in result.notes)


def test_soil_that_fails_before_the_pull():
    sand = {"soil.model": "mohr_coulomb", "soil.friction_angle": 10, "soil.dilation_angle": 10, "soil.cohesion": 2}
    result = nf.run(STEEL, overrides={**sand, "mesh.refine": -2})
    assert result.status != "finished"
    assert any("before the sheet was pulled" in note for note in result.notes)


def test_shear_lag_is_left_out_where_it_does_not_hold():
    assert "shear_lag" not in read_case(STEEL, {"interface.adhesion": 5}).references()
    with pytest.warns(RangeWarning, match="shear_lag is left out.*locks"):
        assert "shear_lag" not in read_case(STEEL, {**NYLON, "interface.friction_angle": 45}).references()


def test_weak_soil_is_warned_of():
    with pytest.warns(RangeWarning, match="this soil has less"):
        read_case(STEEL, {"soil.model": "mohr_coulomb", "soil.friction_angle": 25}).references()


# Morris's analyses A2, A3 and C3, with an undrained strength of 70.3 kPa.
@pytest.mark.parametrize(
    ("overrides", "name", "low", "high"),
    [
        ({"loading.rate": 5e-11}, "peak_bond_stress", 65.5, 67.5),
        ({"loading.rate": 5e-3}, "peak_bond_stress", 72.0, 74.4),
        ({"installation.grout_pressure": 200}, "final_bond_stress", 76.2, 82.6),
    ],
)
def test_nails_in_clay(overrides, name, low, high):
    references = read_case(CLAY, overrides).references()
    assert list(references) == ["morris"]
    assert low <= references["morris"][name] <= high
    assert references["morris"]["peak_force"] == pytest.approx(np.pi * 0.1 * references["morris"]["peak_bond_stress"])


def test_a_specific_volume_stands_for_its_stress_history():
    soil = {key: value for key, value in CLAY["soil"].items() if key not in ("ocr", "ncl_intercept", "swelling_slope")}
    soil["specific_volume"] = 3.65 - 0.25 * float(np.log(100)) - 0.2 * float(np.log(5))
    expected = read_case(CLAY).references()["morris"]
    assert read_case({**CLAY, "soil": soil}).references()["morris"] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("soil", "bond"),
    [
        (ELASTIC, 3000 * 0.025 / (0.05 * np.log(50))),  # concentric shear
        ({**ELASTIC, "model": "matsuoka", "friction_angle": 30}, 100 / np.sqrt(3.25)),  # 2 p sin φ / √(3 + sin²φ)
    ],
    ids=["elastic", "matsuoka"],
)
def test_a_bonded_nail_in_simpler_soils(soil, bond):
    references = read_case({**CLAY, "soil": {**soil, "permeability": 1e-6}}).references()
    # The first of 150 rings has one stress, taken 1.3 % of the radius away from the nail.
    assert references["morris"]["final_bond_stress"] == pytest.approx(bond, rel=0.015)


def test_a_smooth_nail_in_sand():
    references = read_case(SMOOTH).references()
    assert list(references) == ["milligan_tei"]
    assert references["milligan_tei"]["peak_force"] == pytest.approx(0.0049, rel=0.02)  # measured


def test_restrained_dilation_expands_an_elastic_cavity():
    bond = read_case({**SMOOTH, "soil": ELASTIC}, DILATING).references()["milligan_tei"]["peak_bond_stress"]
    assert bond == pytest.approx((14.98 + 2 * 3000 * 1e-5 / 0.001) * np.tan(np.radians(14.5)))


@pytest.mark.parametrize(
    ("tables", "overrides", "words"),
    [
        (SMOOTH, DILATING, "soil yields"),
        (SMOOTH, {"interface.friction_angle": 45}, "soil yields"),
        (SMOOTH, {"interface.dilation_angle": 10}, "dilation_limit"),
        (SMOOTH, {"interface.adhesion": 1}, "adhesion"),
        (SMOOTH, {"installation.grout_pressure": 50}, "grout_pressure"),
        (SMOOTH, {"nail.youngs_modulus": 2e4}, "full slip"),
        (CLAY, {"geometry.shape": "box", "nail.length": 1}, "radial"),
        (CLAY, {"soil.cohesion": 5}, "cohesion"),
        (CLAY, {"soil.stiffness_exponent": 0.5}, "stiffness_exponent"),
        (CLAY, {"soil.ocr": 100}, "exceeds 50 degrees"),
        (CLAY, {"loading": {"confining_stress": 100, "displacement": 0.025}}, "loading.rate"),
    ],
)
def test_a_nail_outside_the_assumptions_is_told_why(tables, overrides, words):
    with pytest.warns(RangeWarning, match=f"is left out.*{words}"):
        assert read_case(tables, overrides).references() == {}


def test_no_convergence_is_a_warning(monkeypatch):
    def stall(*stages):
        raise radial.ConvergenceError("no solution in Grouting")

    monkeypatch.setattr(radial.Shaft, "solve", stall)
    with pytest.warns(RangeWarning, match="morris is left out.*ConvergenceError.*no solution in Grouting"):
        assert read_case(CLAY).references() == {}


@pytest.mark.parametrize(
    ("tables", "overrides", "words"),
    [
        (STEEL, {"loading.displacement": 5}, "loading.displacement = 5 m"),
        (STEEL, {"sheet.thickness": 0.254}, "in mm"),
        (STEEL, {"geometry.sheet_length": 0.5}, "0.45 or less"),
        (CLAY, {"geometry.outer_radius": 0.04}, "half of nail.diameter"),
        (CLAY, {"soil.band_thickness": 6.67}, "in mm"),
        (CLAY, {"geometry.shape": "axisymmetric"}, "nail.length is missing"),
        (SMOOTH, {"loading.rate": 1e-6}, "needs soil.permeability"),
        (SMOOTH, {"loading.vertical_stress": 30}, 'needs geometry.shape = "box"'),
        (SMOOTH, {"installation.holding_time": 60}, "no effect without grout_pressure"),
        (CLAY, {"loading.bond_stress": 50}, "both bond_stress and duration"),
        (CLAY, {"loading.bond_stress": 50, "loading.duration": 60}, "choose one"),
    ],
)
def test_mistakes(tables, overrides, words):
    with pytest.raises(nf.InputError, match=words):
        read_case(tables, overrides)


def test_references_need_no_solver_and_no_mesher(case, tmp_path):
    names = {"squeeze": "ingold_miller", "sheet_pullout": "shear_lag", "nail_pullout": "morris"}
    commands = [["run", str(case(kind)), "--references-only", "--out", str(tmp_path / kind)] for kind in names]
    script = (
        "import sys; sys.modules.update(dict.fromkeys(['dolfinx', 'petsc4py', 'mpi4py', 'gmsh']));"
        f"from nailfem.cli import main; sys.exit(max(map(main, {commands!r})))"
    )
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)
    for kind, name in names.items():
        assert name in json.loads((tmp_path / kind / "summary.json").read_text())["references"]
