"""Small models whose fields are known in closed form."""

import numpy as np
import pytest

import nailfem as nf
from nailfem.geometries import Block, Ring
from nailfem.materials import Bar, Coulomb, Elastic
from nailfem.results import files


@pytest.fixture(scope="session")
def ground():
    """Two layers of 2 m and 20 kN/m³ with K0 of 1/4 over 2/3, in water up to their joint. The upper one is then dug."""
    model = nf.Model(Block(length=3, height=4, split=2, size=1).mesh())
    model.soil("lower", Elastic(youngs_modulus=2e4, poisson_ratio=0.4, unit_weight=20))
    model.soil("upper", Elastic(youngs_modulus=1e4, poisson_ratio=0.2, unit_weight=20))
    model.fix("bottom")
    model.fix("left", "right", x=0)
    model.stage("weigh", steps=1, frames=1).gravity().water_table(2)
    model.stage("dig $1$", steps=1, frames=1).dig("upper")
    return model.solve()


@pytest.fixture(scope="session")
def saved_ground(ground, tmp_path_factory):
    files.save(ground, directory := tmp_path_factory.mktemp("ground"), overwrite=False)
    return directory


@pytest.fixture(scope="session")
def ring():
    """Lamé's thick cylinder, of radii 1 and 3, with 80 kPa inside: σr = 10 − 90/r² and σθ = 10 + 90/r²."""
    model = nf.Model(Ring(inner_radius=1, outer_radius=3).mesh())
    model.soil("soil", Elastic(youngs_modulus=1e4, poisson_ratio=0.3))
    model.stage("press", steps=1, frames=1).pressure("inner", value=80)
    return model.solve()


@pytest.fixture(scope="session")
def cantilever():
    """A post of 4 m with 3 kN across its top. It stands in 2 m of firm soil, under 2 m that is too soft to matter."""
    model = nf.Model(Block(length=4, height=4, split=2, size=2).mesh())
    model.soil("lower", Elastic(youngs_modulus=1e5, poisson_ratio=0.3))
    model.soil("upper", Elastic(youngs_modulus=1e-3, poisson_ratio=0.3))
    bar = Bar(diameter=0.1, youngs_modulus=2e8)
    model.beam("bar", bar, (2, 0), (2, 4), interface=nf.materials.Bonded(), bearing_stress=np.inf, spacing=1)
    model.fix("bottom")
    model.stage("load", steps=2, frames=2).force("bar.end", x=3)
    return model.solve()


@pytest.fixture(scope="session")
def column():
    """A block of 1 by 1 by 2 m and 20 kN/m³ between smooth walls, with a level bar whose start is pulled by 1 kN."""
    model = nf.Model(Block(length=1, width=1, height=2, size=0.7).mesh())
    model.soil("soil", Elastic(youngs_modulus=1e4, poisson_ratio=0.25, unit_weight=20))
    bar, grip = Bar(diameter=0.01, youngs_modulus=2e8), Coulomb(friction_angle=0, adhesion=1000)
    model.fix("bottom")
    model.fix("left", "right", x=0)
    model.fix("front", "back", y=0)
    model.beam("bar", bar, (0.1, 0.5, 1), (0.9, 0.5, 1), interface=grip, bearing_stress=1e4)
    model.stage("weigh", steps=1, frames=1).gravity()
    model.stage("pull", steps=1, frames=1).install("bar").force("bar.start", x=-1)
    return model.solve()
