"""What must hold for every soil law on any path. Yield is judged by the textbook formulae, written out here."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nailfem.materials import Elastic, Matsuoka, MatsuokaDilation, MohrCoulomb, check_law
from nailfem.materials._principal import principal_bounds

ROWS, COLUMNS = [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]
KINDS = ["elastic", "mohr_coulomb", "tresca", "cut_off", "matsuoka", "matsuoka_dilation"]
seeded = settings(max_examples=25, derandomize=True, deadline=None, database=None)


def tensor(voigt):
    full = np.zeros((len(voigt), 3, 3))
    size = voigt.shape[1]
    full[:, ROWS[:size], COLUMNS[:size]] = full[:, COLUMNS[:size], ROWS[:size]] = voigt
    return full


@st.composite
def laws(draw, kind):
    common = {
        "shear_modulus": 1e4,
        "poisson_ratio": draw(st.sampled_from([0, 0.2, 0.35, 0.49])),
        "stiffness_exponent": draw(st.sampled_from([0, 0, 0.5, 1])),
    }
    friction = draw(st.floats(5, 55))
    cohesion = draw(st.sampled_from([0, 10]))
    angles = {"friction_angle": friction, "dilation_angle": friction * draw(st.sampled_from([0, 0.3, 1]))}
    if kind == "elastic":
        return Elastic(**common)
    if kind == "tresca":
        return MohrCoulomb(friction_angle=0, cohesion=30, tensile_strength=draw(st.sampled_from([None, 5])), **common)
    if kind == "cut_off":
        return MohrCoulomb(cohesion=20, tensile_strength=draw(st.sampled_from([0, 5])), **angles, **common)
    if kind == "matsuoka_dilation":
        return MatsuokaDilation(
            critical_friction_angle=draw(st.floats(20, 38)),
            dilatancy_factor=draw(st.floats(0, 2)),
            csl_intercept=2,
            csl_slope=draw(st.sampled_from([0.02, 0.1])),
            specific_volume=draw(st.floats(1.4, 2)),
            band_thickness=draw(st.sampled_from([None, 0.01])),
            cohesion=cohesion,
            **common,
        )
    return {"matsuoka": Matsuoka, "mohr_coulomb": MohrCoulomb}[kind](cohesion=cohesion, **angles, **common)


def admissible(law, stress, state):
    minor, middle, major = np.linalg.eigvalsh(-tensor(stress)).T
    slack = 1e-7 * (1 + np.abs(stress).max(axis=1))
    if isinstance(law, MohrCoulomb):
        phi = np.radians(law.friction_angle)
        sheared = major - minor <= (major + minor) * np.sin(phi) + 2 * law.cohesion * np.cos(phi) + slack
        return sheared if law.tensile_strength is None else sheared & (-minor <= law.tensile_strength + slack)
    if not isinstance(law, Elastic):
        if isinstance(law, Matsuoka):
            phi = np.radians(law.friction_angle)
        else:
            critical = law.csl_intercept - law.csl_slope * np.log(np.maximum((major + middle + minor) / 3, 1))
            psi = np.arcsin(np.clip(law.dilatancy_factor * (critical - state[:, 1]), 0, np.sin(np.radians(50))))
            phi = np.radians(law.critical_friction_angle) + 0.8 * psi
        a, b, c = (s + law.cohesion / np.tan(phi) + slack for s in (major, middle, minor))
        within = (a + b + c) * (a * b + b * c + c * a) <= (9 + 8 * np.tan(phi) ** 2) * a * b * c * (1 + 1e-12)
        return within & (c > 0)  # and not on a false sheet
    return True


@pytest.mark.parametrize("kind", KINDS)
@seeded
@given(data=st.data(), seed=st.integers(0, 9999))
def test_passes_the_public_checker(kind, data, seed):
    law = data.draw(laws(kind))
    # A modulus proportional to pressure grows exponentially with compression.
    largest = 10**-3.5 if law.stiffness_exponent == 1 else None
    check_law(law, admissible=partial(admissible, law), largest=largest, seed=seed)


@settings(max_examples=200, deadline=None, derandomize=True)
@given(st.lists(st.sampled_from([0.0, -100.0, 30.0]) | st.floats(-200, 200), min_size=6, max_size=6))
def test_the_quick_bounds_hold_the_principal_stresses_closely(stress):
    least, _, most = np.linalg.eigvalsh(np.array(stress)[[[0, 3, 5], [3, 1, 4], [5, 4, 2]]])
    major, minor = principal_bounds.py_func(np.array(stress))
    for slack in (major - most, least - minor):
        assert -1e-11 <= slack <= 0.014 * (most - least) + 1e-11
