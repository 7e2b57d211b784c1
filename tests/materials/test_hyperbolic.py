"""The hyperbolic bond against Milligan and Tei's eq. 14, and on a nail against the first integral of their eq. 19."""

import numpy as np
import pytest

import nailfem as nf
from nailfem.materials import Hyperbolic

A, B = 2.2e-5, 0.012  # dense 50/100 sand, in m/kPa and 1/kPa
LAW = Hyperbolic(shear_stiffness=1 / A, ultimate_bond=1 / B)
CAPPED = Hyperbolic(shear_stiffness=1 / A, ultimate_bond=1 / B, peak_slip=0.002)


def curve(slip):
    return slip / (A + B * slip)


def follow(law, *slips, start=(0.0,)):
    traction = np.array([[-50, *start]])
    state = law.initial_state(traction, 1e6)
    for slip in slips:
        traction, state, _ = law.update(np.append(0, slip)[None], traction, state)
    return traction[0, 1:]


@pytest.mark.parametrize("steps", [1, 9])
def test_first_loading_is_the_hyperbola_at_any_step(steps):
    assert follow(LAW, *[-0.003 / steps] * steps) == pytest.approx([-curve(0.003)])
    skew = follow(LAW, *[np.array([0.003, 0.004]) / steps] * steps, start=(0.0, 0.0))
    assert skew == pytest.approx(curve(0.005) * np.array([0.6, 0.8]))


def test_the_cap_and_its_weakening():
    assert follow(CAPPED, 0.001) == pytest.approx([curve(0.001)])
    assert follow(CAPPED, 0.001, 0.05) == pytest.approx([curve(0.002)])
    assert follow(CAPPED.weakened(1.5), 0.05) == pytest.approx([curve(0.002) / 1.5])
    assert follow(LAW.weakened(1.5), 1e6) == pytest.approx([1 / B / 1.5])


def test_unloads_elastically_and_rejoins_the_curve_either_way():
    bond = curve(0.002)
    assert follow(LAW, 0.002, -0.0005) == pytest.approx([bond - 0.0005 / A])
    assert follow(LAW, 0.002, -0.0005, 0.0015) == pytest.approx([curve(0.003)])
    assert follow(LAW, 0.002, -2 * A * bond - 0.001) == pytest.approx([-curve(0.003)])


def test_initial_shear_starts_on_the_curve():
    assert follow(LAW, 0.001, start=(curve(0.002),)) == pytest.approx([curve(0.003)])


@pytest.mark.parametrize("width", [None, 0.1])
def test_a_stretchy_nail_in_rigid_soil(width):
    """F² = 2 EA πD [W(head) − W(tail)], where W is the area under the hyperbola."""
    bar = nf.materials.Bar(diameter=0.003, youngs_modulus=3e5)
    model = nf.Model(nf.geometries.Block(length=0.3, height=0.1, width=width, size=0.1).mesh())
    model.soil("soil", nf.materials.Elastic(shear_modulus=1e9, poisson_ratio=0.3))
    across = (0.05,) * (2 if width else 1)
    row = {} if width else {"spacing": 1}
    model.beam("nail", bar, (0.05, *across), (0.25, *across), interface=LAW, bearing_stress=1e3, **row)
    model.fix("bottom")
    model.stage("pull", steps=3).move("nail.start", x=-0.004)
    result = model.solve()
    slips = -result.values("displacement_x", "nail")[[0, -1]]
    head, tail = slips / B - A / B**2 * np.log1p(B * slips / A)
    assert slips[1] < 0.6 * slips[0]
    expected = np.sqrt(2 * 3e5 * np.pi * 0.0015**2 * np.pi * 0.003 * (head - tail))
    assert -result.history["nail.start.force_x"][-1] == pytest.approx(expected, rel=1e-3)
