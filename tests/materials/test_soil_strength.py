"""Strength, flow and stiffness of the soil laws against closed forms."""

import numpy as np
import pytest
import soils

from nailfem.materials import Elastic, Matsuoka, MatsuokaDilation, MohrCoulomb

STIFFNESS = {"shear_modulus": 1e4, "poisson_ratio": 0.3}
KAOLIN = soils.KAOLIN | STIFFNESS


def strain_by(law, strain, pressure=100, steps=1, size=None):
    stress = np.array([[-pressure] * 3 + [0.0]])
    state = law.initial_state(stress, size)
    for _ in range(steps):
        stress, state, _ = law.update(np.array([strain], dtype=float) / steps, stress, state)
    return stress[0], state[0]


@pytest.mark.parametrize("law", [MohrCoulomb, Matsuoka])
@pytest.mark.parametrize("sign", [1, -1])
def test_triaxial_corners_are_exact(law, sign):
    stress, _ = strain_by(law(friction_angle=30, **STIFFNESS), sign * np.array([0.05, -0.1, 0.05, 0]))
    assert stress[0] == pytest.approx(stress[2], rel=1e-12)
    assert stress[1] / stress[0] == pytest.approx(3.0**sign, rel=1e-12)


@pytest.mark.parametrize("law", [MohrCoulomb, Matsuoka])
@pytest.mark.parametrize("dilation", [0, 30])
def test_stretching_ends_at_the_apex(law, dilation):
    soil = law(friction_angle=30, dilation_angle=dilation, cohesion=10, **STIFFNESS)
    stress, _ = strain_by(soil, [0.1, 0.12, 0.09, 0.01])
    assert stress == pytest.approx([10 * 3**0.5] * 3 + [0], abs=1e-10)


def test_tresca_and_its_cut_off():
    assert strain_by(MohrCoulomb(friction_angle=0, cohesion=40, **STIFFNESS), [0, 0, 0, 0.1])[0][3] == pytest.approx(40)
    cut = MohrCoulomb(friction_angle=0, cohesion=40, tensile_strength=7, **STIFFNESS)
    # Only the stretched direction cracks, so the other two keep nu / (1 - nu) of its stress.
    assert strain_by(cut, [0.1, 0, 0, 0], pressure=0)[0] == pytest.approx([7, 3, 3, 0])


def test_matsuoka_in_pure_shear():
    t = np.tan(np.radians(35))
    stress, _ = strain_by(Matsuoka(friction_angle=35, **STIFFNESS), [0, 0, 0, 0.5])
    assert stress == pytest.approx([-100, -100, -100, 200 * t / np.sqrt(3 + 4 * t * t)])


def test_matsuoka_flows_along_the_shifted_potential():
    """Morris 1999, eq. 73 and 75, differentiated numerically."""
    strain = np.array([0.02, -0.03, 0.004, 0])
    stress, _ = strain_by(Matsuoka(friction_angle=40, dilation_angle=15, **STIFFNESS), strain)
    change = stress[:3] + 100
    plastic = strain[:3] - (change - 0.3 / 1.3 * change.sum()) / 2e4
    constant = 9 + 8 * np.tan(np.radians(15)) ** 2

    def potential(a, b, c):
        return (a + b + c) * (a * b + b * c + c * a) - constant * a * b * c

    shift = potential(*(np.polynomial.Polynomial([-s, 1]) for s in stress[:3])).roots().real.max()
    normal = np.array([potential(*(shift - stress[:3] - 1e-20j * e)).imag for e in np.eye(3)])
    assert plastic / np.linalg.norm(plastic) == pytest.approx(normal / np.linalg.norm(normal), abs=1e-9)


@pytest.mark.parametrize(("plane", "triaxial"), [((33, 0), (29.35, 0)), ((38, 6.13), (33.94, 5.31))])
def test_plane_strain_angles_of_morris(plane, triaxial):
    law = Matsuoka.from_plane_strain(friction_angle=plane[0], dilation_angle=plane[1], cohesion=5, **STIFFNESS)
    assert (law.friction_angle, law.dilation_angle) == pytest.approx(triaxial, abs=0.03)
    assert list(law.plane_strain().values()) == pytest.approx([*plane, 5], abs=1e-5)


@pytest.mark.parametrize("friction", [0, 33])
def test_converted_law_flows_at_the_plane_strain_strength(friction):
    law = Matsuoka.from_plane_strain(friction_angle=friction, cohesion=5, **STIFFNESS)
    stress, _ = strain_by(law, [0.2, -0.2, 0, 0], steps=20)
    angle = np.radians(friction)
    assert (stress[0] - stress[1]) / 2 == pytest.approx(100 * np.sin(angle) + 5 * np.cos(angle))


@pytest.mark.parametrize("steps", [1, 7])
@pytest.mark.parametrize("exponent", [0.5, 1])
def test_power_law_compression_is_exact_at_any_step(exponent, steps):
    law = Elastic(stiffness_exponent=exponent, **STIFFNESS)
    squeeze = 2.6e4 / 1.2 * 0.009 / 100
    expected = 100 * (np.exp(squeeze) if exponent == 1 else (1 + squeeze / 2) ** 2)
    assert -strain_by(law, [-0.003] * 3 + [0], steps=steps)[0][0] == pytest.approx(expected, rel=1e-8)


def test_kaolin_starts_and_ends_as_morris_derives():
    law = MatsuokaDilation(**KAOLIN)
    assert strain_by(law, [0, 0, 0, 0])[1][1:3] == pytest.approx([2.1768, 11.62], rel=1e-3)
    stress, _ = strain_by(law, [0, 0, 0, 1], steps=50)
    assert stress == pytest.approx([-156.4, -156.4, -156.4, 68.9], rel=5e-3)


def test_ocr_needs_an_initial_stress():
    with pytest.raises(ValueError, match="initial stress"):
        strain_by(MatsuokaDilation(**KAOLIN), [0, 0, 0, 0], pressure=0)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"poisson_ratio": 0.5}, "less than 0.5"),
        ({"dilation_angle": 31}, "above friction_angle"),
        ({"cohesion": float("nan")}, "finite"),
        ({"youngs_modulus": 1e4}, "exactly one"),
        ({"friction_angle": 0}, "no strength"),
    ],
)
def test_impossible_parameters(changes, message):
    with pytest.raises(ValueError, match=message):
        MohrCoulomb(**{"friction_angle": 30, **STIFFNESS, **changes})
