from dataclasses import replace

import numpy as np
import pytest
import soils

from nailfem.references import critical_state as cs
from nailfem.references import data
from nailfem.references._checks import RangeWarning

KAOLIN = cs.Clay(**soils.KAOLIN)
NAIL = {"confining_stress": 100, "diameter": 0.1, "band_thickness": 0.00667, "outer_radius": 2.5}


def matsuoka_angle(stresses):
    """From the invariants: I1 I2/I3 is the sum of the principal stresses times the sum of their inverses."""
    return np.degrees(np.arctan(np.sqrt((stresses.sum() * (1 / stresses).sum() - 9) / 8)))


def test_initial_state_of_kaolin():
    assert KAOLIN.spacing_ratio == pytest.approx(2.86, abs=0.005)
    assert KAOLIN.specific_volume(100) == pytest.approx(2.1768, rel=1e-3)
    assert KAOLIN.initial_dilation_angle == pytest.approx(11.62, rel=1e-3)
    assert KAOLIN.initial_friction_angle == pytest.approx(32.29, rel=1e-3)
    assert KAOLIN.undrained_strength(100) == pytest.approx(70.3, rel=1e-3)


def test_three_clays_at_once():
    table = data.load("morris_clay_parameters")
    clays = replace(
        KAOLIN,
        ncl_intercept=table["N_at_1kPa"],
        csl_intercept=table["Gamma_at_1kPa"],
        csl_slope=table["lambda"],
        swelling_slope=table["kappa"],
        critical_friction_angle=table["phi_cv_deg"],
    )
    assert clays.spacing_ratio == pytest.approx([2.858, 1.993, 2.028], rel=1e-3)
    assert clays.undrained_strength(100) == pytest.approx([70.3, 84.3, 77.5], rel=1e-3)
    assert cs.simple_shear(clays, confining_stress=[[50], [100]]).pore_pressure.shape == (2, 3)


def test_angles_that_morris_converts():
    assert cs.triaxial_angles(33) == pytest.approx((29.35, 0), abs=0.01)
    assert cs.plane_strain_angles(29.35) == pytest.approx((33, 0), abs=0.01)
    dilation = cs.plane_strain_angles(33.94, 5.31)[1]
    assert dilation == pytest.approx(6.13, abs=0.005)
    assert cs.triaxial_angles(38, dilation) == pytest.approx((33.94, 5.31), abs=0.03)


def test_angle_conversions_invert_each_other():
    friction = np.array([[0], [1e-4], [20], [45], [80]])
    dilation = friction * [0, 0.3, 1]
    back = cs.triaxial_angles(*cs.plane_strain_angles(friction + 1e-6, dilation))
    assert back[0] == pytest.approx(friction + 1e-6 + 0 * dilation)
    assert back[1] == pytest.approx(dilation)


@pytest.mark.parametrize("angle", [5, 23, 50])
def test_pure_shear_lies_on_the_yield_surface(angle):
    ratio = cs.pure_shear_ratio(angle)
    assert matsuoka_angle(np.array([1 + ratio, 1, 1 - ratio])) == pytest.approx(angle)
    assert np.sin(np.radians(cs.plane_strain_angles(angle)[0])) == pytest.approx(ratio)


def test_first_yield_in_cavity_unloading():
    assert 1 - cs.pure_shear_ratio(KAOLIN.initial_friction_angle) == pytest.approx(0.410, abs=0.005)


def test_drained_simple_shear():
    end = cs.simple_shear(KAOLIN, confining_stress=100)
    assert end.shear_stress == pytest.approx(44.0, rel=5e-3)
    assert end.specific_volume / KAOLIN.specific_volume(100) - 1 == pytest.approx(0.0514, rel=5e-3)
    assert (end.mean_stress, end.pore_pressure) == (100, 0)


def test_undrained_simple_shear():
    end = cs.simple_shear(KAOLIN, confining_stress=100, drained=False)
    assert (end.shear_stress, end.mean_stress, end.pore_pressure) == pytest.approx((68.9, 156.4, -56.4), rel=5e-3)
    assert end.specific_volume == pytest.approx(2.1768, rel=1e-4)


def test_final_drained_bond():
    end = cs.final_bond(KAOLIN, **NAIL)
    assert (end.mean_stress, end.shear_stress) == pytest.approx((132.9, 62.3), rel=5e-3)
    assert end.specific_volume == pytest.approx(3.44 - 0.25 * np.log(end.mean_stress))


def test_final_bond_depends_on_whether_the_clay_dilates_but_not_on_how_fast():
    end = cs.final_bond(replace(KAOLIN, dilatancy_factor=[0, 1, 3]), **NAIL)
    assert end.shear_stress == pytest.approx([46.9, 62.3, 62.3], rel=5e-3)


def test_final_bond_lies_between_the_two_simple_shear_limits():
    assert cs.final_bond(KAOLIN, **NAIL | {"band_thickness": 1e-9}).shear_stress == pytest.approx(44.0, rel=5e-3)
    assert cs.final_bond(KAOLIN, **NAIL, drained=False).shear_stress == pytest.approx(68.9 * 1.065, rel=1e-3)
    with pytest.warns(RangeWarning, match="outside the band yields"):
        rigid = cs.final_bond(replace(KAOLIN, shear_modulus=1e12), **NAIL)
    assert rigid.mean_stress == pytest.approx(156.4, rel=1e-3)


def test_lightly_overconsolidated_clay_warns_and_does_not_dilate():
    with pytest.warns(RangeWarning, match="spacing ratio"):
        clay = replace(KAOLIN, ocr=1)
    assert clay.initial_friction_angle == 23
    assert cs.simple_shear(clay, confining_stress=100, drained=False).pore_pressure == 0


@pytest.mark.parametrize(
    ("call", "word"),
    [
        (lambda: replace(KAOLIN, ocr=0.9), "ocr"),
        (lambda: replace(KAOLIN, ocr=100), "dilation angle"),
        (lambda: replace(KAOLIN, swelling_slope=0.25), "swelling_slope"),
        (lambda: replace(KAOLIN, ncl_intercept=3), "ncl_intercept"),
        (lambda: KAOLIN.specific_volume(1e5), "no voids"),
        (lambda: cs.triaxial_angles(30, 31), "dilation_angle"),
        (lambda: cs.pure_shear_ratio(90), "friction_angle"),
        (lambda: cs.final_bond(KAOLIN, **NAIL | {"outer_radius": 0.055}), "outer_radius"),
    ],
)
def test_bad_input_is_refused(call, word):
    with pytest.raises(ValueError, match=word):
        call()
