"""The interface laws on chosen and on random paths."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nailfem.materials import Bonded, Coulomb, Hyperbolic, check_law

STIFFNESS = 1e6
TAN30 = 3**-0.5


def follow(law, *jumps, pressure=100):
    traction = np.array([[-pressure, 0.0]])
    state = law.initial_state(traction, STIFFNESS)
    for jump in jumps:
        traction, state, _ = law.update(np.array([jump], dtype=float), traction, state)
    return traction[0], dict(zip(law.state_variables, state[0], strict=True))


def test_bonded_is_a_spring():
    assert follow(Bonded(normal_stiffness=1000, shear_stiffness=10), [1, 2])[0] == pytest.approx([900, 20])


def test_sticks_then_slides():
    law = Coulomb(friction_angle=30, adhesion=5)
    assert follow(law, [0, 1e-5])[0] == pytest.approx([-100, 10])
    traction, state = follow(law, [0, -0.01])
    assert traction == pytest.approx([-100, -5 - 100 * TAN30])
    assert state["slip"] == pytest.approx(0.01 - (5 + 100 * TAN30) / STIFFNESS)


@pytest.mark.parametrize("adhesion", [0, 5])
def test_opens_and_closes_where_it_left(adhesion):
    law = Coulomb(friction_angle=30, adhesion=adhesion, dilation_angle=10)
    traction, state = follow(law, [0.01, 0], [0, 0.002])
    assert traction == pytest.approx([0, 0])
    assert state["gap"] == pytest.approx(0.0099)
    assert follow(law, [0.01, 0], [0, 0.002], [-0.005, 0], [-0.005, 0])[0] == pytest.approx([-100, 0])


def test_adhesion_holds_tension_unless_cut_off():
    assert follow(Coulomb(friction_angle=0, adhesion=5), [0.01, 1], pressure=0)[0] == pytest.approx([1e4, 5])
    cut = Coulomb(friction_angle=0, adhesion=5, tensile_strength=0)
    assert follow(cut, [0.01, 1], pressure=0)[0] == pytest.approx([0, 0])


def test_restrained_dilation_stops_at_its_limit():
    law = Coulomb(friction_angle=30, dilation_angle=10, dilation_limit=2e-4)
    traction, state = follow(law, [0, 5e-4])
    assert traction[0] == pytest.approx(-100 - STIFFNESS * state["slip"] * np.tan(np.radians(10)))
    assert follow(law, [0, 5e-4], [0, 0.1])[0] == pytest.approx([-300, 300 * TAN30])


def test_softens_linearly_to_the_residual():
    law = Coulomb(friction_angle=45, adhesion=10, residual_friction_angle=30, residual_adhesion=0, softening_slip=0.01)
    halfway = (110 + 100 * TAN30) / 2
    assert follow(law, [0, 0.005 + halfway / STIFFNESS])[0][1] == pytest.approx(halfway)
    assert follow(law, [0, 0.02])[0][1] == pytest.approx(100 * TAN30)


LAWS = st.builds(
    Coulomb,
    friction_angle=st.floats(20, 45),
    adhesion=st.sampled_from([0, 20]),
    dilation_angle=st.sampled_from([0, 15]),
    dilation_limit=st.sampled_from([None, 1e-4]),
    residual_friction_angle=st.sampled_from([None, 16]),
    residual_adhesion=st.sampled_from([None, 0]),
    softening_slip=st.just(0.003),
    tensile_strength=st.sampled_from([None, 0, 5]),
    shear_stiffness=st.sampled_from([None, 4e5]),
)


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(law=LAWS, seed=st.integers(0, 9999))
def test_coulomb_on_random_paths(law, seed):
    def admissible(traction, state):
        limit = law.adhesion - traction[:, 0] * np.tan(np.radians(law.friction_angle))
        return (np.linalg.norm(traction[:, 1:], axis=1) <= limit + 1e-8) & (state[:, 3] >= 0)

    check_law(law, admissible=admissible, seed=seed)


@pytest.mark.parametrize("peak_slip", [None, 0.002])
def test_hyperbolic_on_random_paths(peak_slip):
    law = Hyperbolic(shear_stiffness=1e5, ultimate_bond=100, peak_slip=peak_slip)
    limit = 200 / 3 + 1e-9 if peak_slip else 100
    check_law(law, admissible=lambda traction, _: np.linalg.norm(traction[:, 1:], axis=1) < limit)


def test_bonded_on_random_paths():
    check_law(Bonded())
