"""Run under mpiexec: a model spread over all ranks equals the same on one, and an error reaches all."""

from mpi4py import MPI

import dolfinx
import numpy as np
import pytest
from dolfinx.io.gmsh import MeshData, PhysicalGroup

import nailfem as nf
from nailfem.materials import Coulomb, Elastic, Sheet


def build(comm, width):
    model = nf.Model(nf.geometries.Block(width=width, split=0.5, size=0.3 if width else 0.1).mesh(), comm=comm)
    model.soil("soil", Elastic(youngs_modulus=1e4, poisson_ratio=0.3, unit_weight=20))
    model.sheet("joint", Sheet(youngs_modulus=1e7, thickness=1e-3), interface=Coulomb(friction_angle=15))
    model.fix("bottom")
    model.platen("top")
    model.probe("inside", (0.3, 0.3, 0.7) if width else (0.3, 0.7))
    model.stage("load", steps=2).gravity().force("top", tilt=0, **{"z" if width else "y": -100})
    return model


for width in (None, 1):
    alone, together = (build(comm, width).solve() for comm in (MPI.COMM_SELF, MPI.COMM_WORLD))
    for field, region in (("stress", "soil"), ("sheet_force", "joint"), ("slip", "joint.interface")):
        expected = alone.values(field, region)
        np.testing.assert_allclose(together.values(field, region), expected, atol=2e-3 * np.abs(expected).max())
    assert together.history["inside.stress_xx"][-1] == pytest.approx(alone.history["inside.stress_xx"][-1], rel=1e-3)
    iterated = build(MPI.COMM_WORLD, width).solve(nf.Settings(linear_solver="multigrid")).values("stress", "soil")
    np.testing.assert_allclose(iterated, alone.values("stress", "soil"), atol=2e-3 * np.abs(iterated).max())
    assert together.function("mean_stress").x.array.max() > 0


def from_dolfinx(comm):
    mesh = dolfinx.mesh.create_unit_square(comm, 6, 6)
    low = dolfinx.mesh.locate_entities(mesh, 2, lambda x: x[1] < 0.51)
    tags = dolfinx.mesh.meshtags(mesh, 2, low, 1)
    return nf.Model(MeshData(mesh, tags, None, None, None, {"low": PhysicalGroup(2, 1)})).mesh


# A checkpoint knows nodes and cells by their numbers.
alone, together = map(from_dolfinx, (MPI.COMM_SELF, MPI.COMM_WORLD))
np.testing.assert_equal(vars(together), vars(alone))


def fails_on_one_rank(x):
    return 1 / (MPI.COMM_WORLD.rank - 1)


model = build(MPI.COMM_WORLD, None)
model.initial_stress(vertical=fails_on_one_rank, horizontal=0)
with pytest.raises(ZeroDivisionError):
    model.solve()
print("agreed")
