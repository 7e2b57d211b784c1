"""Steps that Newton cannot make, and the difference between collapse and giving up."""

import numpy as np
import pytest

import nailfem as nf
from nailfem.geometries import Block, StripFooting
from nailfem.materials import Elastic, MohrCoulomb
from nailfem.materials.law import WANTS_TANGENT
from nailfem.solver.relaxation import Stop
from nailfem.solver.stepping import Stepper


def test_sand_with_no_dilation_under_a_footing():
    """With friction 35 the load lies between Davis's 24.4 c and the 46.1 c of associated flow."""
    model = nf.Model(StripFooting(width=2, extent=12, depth=6).mesh(-1))
    model.soil("soil", MohrCoulomb(youngs_modulus=1e5, poisson_ratio=0.3, cohesion=10, friction_angle=35))
    model.fix("side", "base")
    model.platen("footing", contact="smooth")
    model.stage("push").move("footing", y=-0.08)
    result = model.solve()
    assert result.status == "finished"
    assert 244 < -result.history["footing.force_y"].min() < 461
    assert result.solver["residual"] <= 1e-3
    assert result.solver["yield_overshoot"] < 1e-6


class Jittery(Elastic):
    """Never gives the same stress twice, so that nothing can balance it."""

    def update(self, increment, stress, state):
        response = super().update(increment, stress, state)
        return response._replace(stress=response.stress * (1 + 0.1 * np.sin(1e12 * increment)))


class Explosive(Elastic):
    """Far stiffer than it says, so that both methods blow up."""

    def update(self, increment, stress, state):
        return super().update(30 * increment, stress, state)._replace(tangent=-self.elastic_tangent(stress, state))


@pytest.mark.parametrize("law", [Jittery, Explosive])
def test_a_failure_of_the_solver_is_no_collapse(law):
    model = nf.Model(Block(size=1).mesh())
    model.soil("soil", law(youngs_modulus=1e4, poisson_ratio=0.3))
    model.fix("bottom")
    model.stage("load").pressure("top", value=100)
    result = model.solve()
    assert result.status == "unconverged"
    assert "does not show collapse" in result.message


@pytest.mark.parametrize("extra", [{}, {"unloading_modulus": 3e4}])
def test_a_users_law_is_given_the_built_in_tangent_in_relaxation(extra):
    wanted = []

    class Wrapping(MohrCoulomb):
        def update(self, increment, stress, state):
            wanted.append(WANTS_TANGENT.get())
            return super().update(increment, stress, state)

    model = nf.Model(Block(size=1).mesh())
    model.soil("soil", Wrapping(youngs_modulus=1e4, poisson_ratio=0, cohesion=10, friction_angle=0, **extra))
    model.fix("bottom")
    model.stage("load", steps=1).pressure("top", value=100)
    assert model.solve().status == "collapsed"  # which only relaxation can find
    assert all(wanted)


@pytest.mark.parametrize(("pressure", "is_noted"), [(20, False), (30, True)])
def test_a_movement_beyond_small_strain_is_noted(pressure, is_noted):
    """A free block of unit height shortens by p/E."""
    model = nf.Model(Block().mesh())
    model.soil("soil", Elastic(youngs_modulus=100, poisson_ratio=0))
    model.fix("bottom")
    model.stage("load", steps=1).pressure("top", value=pressure)
    assert any("moved by 0.3 m in a model of 1 m" in note for note in model.solve().notes) == is_noted


@pytest.mark.parametrize(("last", "status"), [(0.4, "unconverged"), (0.6, "collapsed")])
def test_a_solver_that_gives_up_in_a_slide_has_found_a_collapse(last, status, monkeypatch):
    """The clay fails at half of the load, and then only the block beside it holds, which is far softer."""
    newton = Stepper._newton
    monkeypatch.setattr(Stepper, "_newton", lambda self, end: newton(self, end) if end < last else None)
    relax = Stepper._relax
    monkeypatch.setattr(Stepper, "_relax", lambda self, end: relax(self, end) if end < last else Stop.NOT_CONVERGED)
    model = nf.Model(Block(split=0.5).mesh())
    model.soil("lower", MohrCoulomb(youngs_modulus=1e6, poisson_ratio=0.3, cohesion=10, friction_angle=0))
    model.soil("upper", Elastic(youngs_modulus=100, poisson_ratio=0.3))
    model.fix("bottom", y=0)
    model.fix("left", x=0)
    model.platen("right", contact="smooth")
    model.stage("load").force("right", x=-20)
    assert model.solve().status == status
