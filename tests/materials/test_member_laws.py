"""Sections and shafts at a point, where their short cuts begin and end."""

import numpy as np
import pytest

from nailfem.materials import Bar, Coulomb, Strip
from nailfem.materials.shaft import BearingShaft, Shaft

E, YIELD = 2e8, 5e5
STRIP = Strip(width=0.05, thickness=0.01, youngs_modulus=E, yield_stress=YIELD)
AREA, SECOND_MOMENT, PLASTIC_MOMENT = 5e-4, 0.05 * 0.01**3 / 12, YIELD * 0.05 * 0.01**2 / 4


def strained(section, *increments):
    forces = np.zeros((1, len(increments[0])))
    state = section.initial_state(forces)
    for increment in increments:
        forces, state, tangent = section.update(np.array([increment], dtype=float), forces, state)
    return forces[0], state[0], tangent[0]


@pytest.mark.parametrize("size", [3, 5])
def test_a_section_remembers_its_elastic_steps_when_it_yields(size):
    step = np.eye(size)[0] * 0.4 * YIELD / E
    assert strained(STRIP, step, step)[0][0] == pytest.approx(0.8 * YIELD * AREA)
    forces, state, tangent = strained(STRIP, step, step, step)
    assert (forces[0], state[0], tangent[0, 0]) == pytest.approx((YIELD * AREA, 1, 0))
    assert strained(STRIP, step, step, step, -step)[0][0] == pytest.approx(0.6 * YIELD * AREA)


def test_a_hinge_keeps_its_residual_stresses_under_no_moment():
    """It yields again at a third of Mp the other way, which is Mp less twice the moment of first yield."""
    spring_back = PLASTIC_MOMENT / (E * SECOND_MOMENT)
    path = [0, 0.1, 0], [0, 100, 0], [0, -spring_back, 0]
    assert strained(STRIP, *path)[0][1] == pytest.approx(0, abs=1e-9)
    assert strained(STRIP, *path, [0, -0.3 * spring_back, 0])[1][0] == 0
    assert strained(STRIP, *path, [0, -0.5 * spring_back, 0])[1][0] > 0  # a new section yields only at 2/3


def test_bending_two_ways_yields_a_corner_sooner():
    about_each = 0.6 * YIELD / E / np.array([0.005, 0.025])
    assert strained(STRIP, [0, about_each[0], 0, 0, 0])[1][0] == 0
    assert strained(STRIP, [0, 0, about_each[1], 0, 0])[1][0] == 0
    assert strained(STRIP, [0, about_each[0], 0, 0, 0], [0, 0, about_each[1], 0, 0])[1][0] > 0


def test_an_elastic_section_goes_on_from_stored_stresses_of_fibres():
    """As earlier versions saved them."""
    forces = np.array([[0.5 * YIELD * AREA, 0, 0]])
    state = STRIP.initial_state(forces)
    state[:, 1:] = 0.5 * YIELD
    for gain, share in ((0.25, 0.75), (0.75, 1)):
        new = STRIP.update(np.array([[gain * YIELD / E, 0, 0]]), forces, state)
        assert new.stress[0, 0] == pytest.approx(share * YIELD * AREA)
        assert new.state[0, 1:] == pytest.approx(share * YIELD)
    assert (state[:, 1:] == 0.5 * YIELD).all()


def test_a_weakened_section_gives_way_without_being_strained():
    forces, state, _ = strained(STRIP, [0.8 * YIELD / E, 0, 0])
    new = STRIP.weakened_in(2, ["bar"]).update(np.zeros((1, 3)), forces[None], state[None])
    assert new.stress[0, 0] == pytest.approx(YIELD * AREA / 2)


def test_a_section_refuses_a_state_without_its_fibres():
    forces = np.zeros((2, 3))
    with pytest.raises(ValueError, match="one row per point"):
        Bar(diameter=0.02, youngs_modulus=E).update(forces, forces, np.zeros((2, 1)))


class OwnCoulomb(Coulomb):
    """A subclass is called as any user's law is."""


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("kind", [Shaft, BearingShaft])
def test_a_shaft_has_the_slopes_of_its_stress_on_any_interface(kind, dimension):
    rng, count, keys = np.random.default_rng(0), 40, {"widths": (0.1, 0.04)} if kind is BearingShaft else {}
    bond = {"friction_angle": 30, "dilation_angle": 5, "adhesion": 5}
    shaft, own = (kind(interface=law(**bond), perimeter=0.3, **keys) for law in (Coulomb, OwnCoulomb))
    state = shaft.initial_state(*np.outer([50, 200, 1e6, 2e5, 1e5], np.ones(count)))
    first, increment = 1.5e-4 * rng.normal(size=(2, count, dimension))
    stress, state, _ = shaft.update(first, np.zeros((count, dimension)), state)
    found = shaft.update(increment, stress, state)
    for points in (found.state[:, 0] > state[:, 0], np.linalg.norm(found.stress[:, 1:], axis=1) > 199.999):
        assert 0 < points.sum() < count  # some slip or plough, and some do not
    for ours, theirs in zip(found, own.update(increment, stress, state), strict=True):
        assert ours == pytest.approx(theirs, rel=1e-12)
    for axis, step in enumerate(1e-9 * np.eye(dimension)):
        ahead, behind = (shaft.update(increment + sign * step, stress, state).stress for sign in (1, -1))
        assert found.tangent[:, :, axis] == pytest.approx((ahead - behind) / 2e-9, abs=1)
