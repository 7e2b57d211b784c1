"""The models that are timed."""

from pathlib import Path

import numpy as np

import nailfem as nf
from nailfem.materials import Coulomb, GroutedBar, MohrCoulomb

MESHES = Path(__file__).parent / "meshes"
COHESION = 10.0
LEAST_LENGTH = 0.05  # m, that the larger mesh resolves: with 0.035 m the load still falls by a tenth after its peak
# The mesh, friction and dilation angles, and settlement of each footing.
FOOTINGS = {
    "a": ("footing_6x3.msh", 0, 0, 0.005),
    "b": ("footing_20x10.msh", 30, 30, 0.06),
    "c": ("footing_20x10.msh", 35, 0, 0.15),
}


def _soil(friction: float, dilation: float, weight: float = 0, cohesion: float = COHESION) -> MohrCoulomb:
    strength = {"cohesion": cohesion, "friction_angle": friction, "dilation_angle": dilation}
    return MohrCoulomb.model_validate({"youngs_modulus": 1e5, "poisson_ratio": 0.3, "unit_weight": weight} | strength)


def footing(variant: str, steps: int = 10, cohesion: float = COHESION, length: float = 0) -> nf.Model:
    """Half of a smooth rigid strip, 2 m wide, on weightless soil."""
    mesh, friction, dilation, settlement = FOOTINGS[variant]
    model = nf.Model(MESHES / mesh)
    model.soil("soil", _soil(friction, dilation, cohesion=cohesion).model_copy(update={"internal_length": length}))
    model.fix("base")
    model.fix("symmetry", "side", x=0)
    model.stage("push", steps=steps, frames=1).move("footing", y=-settlement)
    return model


def prandtl(friction: float) -> float:
    """His bearing capacity factor, Nc."""
    tangent = np.tan(np.radians(friction))
    return (
        (np.exp(np.pi * tangent) * np.tan(np.radians(45 + friction / 2)) ** 2 - 1) / tangent if friction else 2 + np.pi
    )


def slope() -> nf.Model:
    """Griffiths and Lane 1999, example 1."""
    model = nf.Model(MESHES / "slope.msh")
    model.soil("soil", _soil(20, 0, weight=20))
    model.fix("base")
    model.fix("side", x=0)
    model.stage("weigh", steps=1, frames=1).gravity().safety()
    return model


def nailed_block(size: float) -> nf.Model:
    """A block 10 m each way with nine nails, bare at its left face, which yields under its weight and a surcharge."""
    model = nf.Model(nf.geometries.Block(length=10, width=10, height=10, size=size).mesh())
    model.soil("soil", _soil(30, 30, weight=19, cohesion=35))
    bar = GroutedBar(diameter=0.025, grout_diameter=0.1, youngs_modulus=2e8, yield_stress=5e5)
    bond = Coulomb(adhesion=100, friction_angle=0)
    for y in (2, 5, 8):
        for z in (3, 6, 9):
            model.beam(f"nail {y} {z}", bar, (0.05, y, z), (8, y, z - 2), interface=bond, bearing_stress=1000)
    model.fix("bottom")
    model.fix("right", x=0)
    model.fix("front", "back", y=0)
    model.probe("crest", (0, 5, 10))
    model.stage("load", steps=1, frames=1).gravity().pressure("top", value=20)
    return model
