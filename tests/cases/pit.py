"""A small model with every kind of part, unknown and stage, for the tests of resuming.

As a script it solves that model with a checkpoint in DIR: `pit.py DIR wait|fail`. It says when it is in stage "wait"
and slows down there, or its second rank fails. It catches errors, as a careless script might.
"""

import sys
import time
from contextlib import suppress
from pathlib import Path

from mpi4py import MPI

import nailfem as nf
from nailfem.geometries.geometry import Geometry
from nailfem.materials import Bar, Coulomb, MohrCoulomb, Plate, Sheet


class Pit(Geometry):
    def draw(self, sketch):
        sketch.box((0, 6), (-4, -3))
        sketch.box((0, 6), (-3, 0))
        sketch.box((0, 2), (-2, 0))
        sketch.join()
        sketch.region("soil")
        sketch.region("pit", x=(0, 2), y=(-2, 0))
        sketch.surface("face", x=2, y=(-2, 0))
        sketch.surface("layer", y=-3)
        sketch.surface("top", x=(2, 6), y=0)
        sketch.surface("base", y=-4)
        sketch.surface("side", x=6)
        sketch.mirrors = (0,)
        sketch.size(1.2)


def build(cohesion=14, depth=lambda x: -x[1]):
    model = nf.Model(Pit().mesh())
    strength = {"friction_angle": 20, "dilation_angle": 20, "cohesion": cohesion}
    model.soil(
        "soil", MohrCoulomb(youngs_modulus=3e4, poisson_ratio=0.3, unit_weight=20, permeability=1e-7, **strength)
    )
    model.sheet("layer", Sheet(youngs_modulus=1e6, thickness=1e-3))
    model.plate("face", Plate(youngs_modulus=2e7, thickness=0.1))
    grip, bar = Coulomb(friction_angle=25, adhesion=5), Bar(diameter=0.03, youngs_modulus=2e8)
    model.beam("nail", bar, (2, -1), (5, -1.5), interface=grip, bearing_stress=500, spacing=1, head="face")
    model.platen("top", contact="smooth")
    model.fix("base")
    model.fix("side", x=0)
    model.drain("base")
    model.probe("crest", (2.1, -0.1))
    model.initial_stress(vertical=lambda x: 20 * depth(x), horizontal=lambda x: 10 * depth(x))
    model.stage("weigh", steps=1).gravity().force("top", y=0)
    model.stage("dig", steps=4, frames=2, undrained=True).dig("pit")
    model.stage("line", steps=1, undrained=True).install("face", "nail").reset_movement()
    model.stage("wait", steps=4, frames=2, duration=3e4)
    model.stage("load", steps=4, frames=2).force("top", y=-150).safety()
    model.stage("push", steps=6, frames=2).move("top", y=-0.01).until("top", y=-0.007)
    return model


if __name__ == "__main__":
    directory, plan = Path(sys.argv[1]), sys.argv[2]

    def progress(stage, done):
        if plan == "wait" and stage == "wait" and done > 0.1:
            (directory.parent / "waiting").touch()
            time.sleep(1)
        if plan == "fail" and MPI.COMM_WORLD.rank == 1:
            MohrCoulomb.elastic_tangent = lambda *_: 1 / 0

    with suppress(Exception):
        build().solve(checkpoint=directory, resume=True, progress=progress)
