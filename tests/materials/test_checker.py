"""The public checker passes a sound law and names the flaw of an unsound one. Numerical tangents match exact ones."""

import runpy
from pathlib import Path

import numpy as np
import pytest

from nailfem.materials import (
    Coulomb,
    Elastic,
    InterfaceLaw,
    MohrCoulomb,
    NumericalTangent,
    Response,
    SoilLaw,
    check_law,
)

DruckerPrager = runpy.run_path(str(Path(__file__).parents[2] / "demos" / "drucker_prager.py"))["DruckerPrager"]
STIFFNESS = {"shear_modulus": 1e4, "poisson_ratio": 0.3}


@pytest.mark.parametrize(("friction", "dilation", "cohesion"), [(30, 0, 0), (30, 30, 10), (35, 10, 5), (0, 0, 30)])
def test_the_tutorial_law_passes(friction, dilation, cohesion):
    def admissible(stress, state):
        a, b, c = stress[:, :3].T
        q = np.sqrt(((a - b) ** 2 + (b - c) ** 2 + (c - a) ** 2) / 2 + 3 * (stress[:, 3:] ** 2).sum(axis=1))
        sine, cosine = np.sin(np.radians(friction)), np.cos(np.radians(friction))
        return q * (3 - sine) <= 6 * cohesion * cosine - 2 * sine * (a + b + c) + 1e-8

    law = DruckerPrager(friction_angle=friction, dilation_angle=dilation, cohesion=cohesion, **STIFFNESS)
    check_law(law, admissible=admissible)


@pytest.mark.parametrize(
    ("base", "exact", "size", "reach"),
    [
        (SoilLaw, MohrCoulomb(friction_angle=30, dilation_angle=10, cohesion=5, **STIFFNESS), 6, 0.005),
        (InterfaceLaw, Coulomb(friction_angle=30, dilation_angle=10), 3, 1e-4),
    ],
)
def test_differences_give_the_consistent_tangent(base, exact, size, reach):
    class Differenced(NumericalTangent, base):
        def integrate(self, increment, stress, state):
            return exact.update(increment, stress, state)[:2]

    law = Differenced(**(STIFFNESS if base is SoilLaw else {}))
    stress = np.tile([-100.0, -100, -100, 0, 0, 0] if size == 6 else [-100.0, 0, 0], (300, 1))
    given = reach * np.random.default_rng(0).normal(size=stress.shape), stress, exact.initial_state(stress, 1e6)
    tangent = exact.update(*given).tangent
    assert law.update(*given).tangent == pytest.approx(tangent, abs=1e-7 * tangent.max())


def _changes_its_input(increment, stress, new):
    stress[:] = new.stress
    return new


FLAWS = {
    "changes its arguments": _changes_its_input,
    "must return a Response": lambda e, s, new: new._replace(tangent=new.tangent[0]),
    "stress is not finite": lambda e, s, new: new._replace(stress=np.where(s.any(axis=1)[:, None], new.stress, np.nan)),
    "is not the slope": lambda e, s, new: new._replace(tangent=0.99 * new.tangent),
    "no further strain": lambda e, s, new: new._replace(stress=0.99 * new.stress),
    "depends on other points": lambda e, s, new: new._replace(stress=new.stress + 1e3 * e * (len(e) < 200)),
    "fails on 0 points": lambda e, s, new: new._replace(stress=new.stress + 0 * e.max()),
    "times as stiff": lambda e, s, new: Response(2 * new.stress - s, new.state, 2 * new.tangent),
    "shear strains engineering": lambda e, s, new: Response(
        s + (new.stress - s) * (halved := np.array([1, 1, 1, 0.5, 0.5, 0.5])[: s.shape[1]]),
        new.state,
        new.tangent * halved[:, None],
    ),
}


@pytest.mark.parametrize("message", FLAWS)
def test_each_flaw_is_named(message):
    class Flawed(Elastic):
        def update(self, increment, stress, state):
            return FLAWS[message](increment, stress, super().update(increment, stress, state))

    with pytest.raises(AssertionError, match=f"Flawed: .*{message}"):
        check_law(Flawed(**STIFFNESS))
    if "engineering" in message:
        check_law(Flawed(**STIFFNESS), isotropic=False)


def test_overshoot_is_caught():
    class Boastful(Elastic):
        def strength(self, stress, state):
            return np.abs(stress[:, 3]), np.full(len(stress), 50)

    with pytest.raises(AssertionError, match="exceeds its own strength"):
        check_law(Boastful(**STIFFNESS))
    with pytest.raises(AssertionError, match="not admissible"):
        check_law(Elastic(**STIFFNESS), admissible=lambda stress, state: stress[:, 0] <= 0)
