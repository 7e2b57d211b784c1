"""Strength reduction against closed forms."""

import numpy as np
import pytest

import nailfem as nf
from nailfem.geometries import Block
from nailfem.geometries.geometry import Geometry
from nailfem.materials import Coulomb, Elastic, Matsuoka, MatsuokaDilation, MohrCoulomb

ELASTIC = {"shear_modulus": 1e4, "poisson_ratio": 0.3}
DENSE = {"critical_friction_angle": 35, "dilatancy_factor": 1, "csl_intercept": 1.8, "csl_slope": 0}


def triaxial(law, axial):
    model = nf.Model(Block(size=1).mesh(), axisymmetric=True)
    model.soil("soil", law)
    model.fix("bottom", y=0)
    model.initial_stress(vertical=100, horizontal=100)
    model.stage("rest", steps=1).pressure("top", "right", value=100)
    model.stage("load", steps=2).pressure("top", value=axial).safety()
    return model


@pytest.mark.parametrize(
    ("law", "axial", "exact"),
    [
        # A stress ratio of 3 mobilises 30°.
        (MohrCoulomb(**ELASTIC, friction_angle=40, dilation_angle=40), 300, np.tan(np.radians(40)) * 3**0.5),
        (Matsuoka(**ELASTIC, friction_angle=40), 300, np.tan(np.radians(40)) * 3**0.5),
        (MatsuokaDilation(**ELASTIC, **DENSE, specific_volume=1.9), 300, np.tan(np.radians(35)) * 3**0.5),
        (MohrCoulomb(**ELASTIC, friction_angle=0, cohesion=83.5), 300, 0.835),
    ],
)
def test_a_triaxial_sample(law, axial, exact):
    result = triaxial(law, axial).solve()
    safety = result.safety["load"]
    assert safety.factor <= exact <= safety.factor + 0.01
    assert not safety.is_lower_bound
    assert result.status == ("finished" if exact > 1 else "collapsed")
    assert result.values("mechanism").max() == pytest.approx(1, abs=0.05)


def test_an_interface_is_weakened_and_the_run_goes_on_unweakened():
    model = nf.Model(Block(height=0.2, size=0.2).mesh())
    model.soil("soil", Elastic(**ELASTIC))
    model.fix("bottom")
    model.platen("top", contact=Coulomb(friction_angle=45, adhesion=23))
    model.stage("press", steps=1).force("top", y=-100)
    model.stage("push", steps=1).force("top", x=50).safety()
    model.stage("harder", steps=1).force("top", x=100).safety()
    result = model.solve()
    assert result.status == "finished"
    assert result.safety["push"].factor == pytest.approx(2.455, abs=0.006)
    assert result.safety["harder"].factor == pytest.approx(1.225, abs=0.006)


def test_a_body_that_cannot_fail_gives_a_lower_bound():
    assert triaxial(Elastic(**ELASTIC), 300).solve().safety["load"][:2] == (20, True)


class Knob(Geometry):
    """A column 0.1 m wide on a block a hundred times as wide."""

    def draw(self, sketch):
        sketch.box((0, 10), (-10, 0))
        sketch.box((0, 0.1), (0, 0.4))
        sketch.join()
        sketch.region("block", y=(-10, 0))
        sketch.region("column", y=(0, 0.4))
        sketch.surface("base", y=-10)
        sketch.surface("top", y=0.4)
        sketch.size(0.1, 1.5, x=0, y=(0, 0.4))


def test_a_small_overloaded_mechanism_in_a_heavy_body_is_not_taken_for_rest():
    """The column's overload is a millionth of the block's weight. It fails at twice its cohesion."""
    model = nf.Model(Knob().mesh())
    model.soil("block", Elastic(**ELASTIC, unit_weight=20))
    model.soil("column", MohrCoulomb(**ELASTIC, friction_angle=0, cohesion=6.275))
    model.fix("base")
    model.stage("weigh", steps=1).gravity()
    model.stage("load", steps=1).pressure("top", value=10).safety()
    assert model.solve().safety["load"][:2] == (1.25, False)
