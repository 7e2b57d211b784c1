"""The distributed dolfinx mesh, its displacement space, and the numbering of all unknowns."""

from collections.abc import Callable
from typing import Any

from mpi4py import MPI

import basix
import basix.ufl
import dolfinx
import numpy as np
import ufl
from dolfinx import fem

from nailfem.elements.topology import Sides
from nailfem.geometries.mesh import Indices, Mask
from nailfem.materials.law import Array

CELL_TYPES = {1: basix.CellType.interval, 2: basix.CellType.triangle, 3: basix.CellType.tetrahedron}


def lagrange(dimension: int, degree: int) -> Any:
    return basix.create_element(basix.ElementFamily.P, CELL_TYPES[dimension], degree, basix.LagrangeVariant.equispaced)


def linear_fit(samples: Array, targets: Array) -> Array:
    """The matrix that takes values at the samples to those of their linear fit at the targets."""
    at_samples, at_targets = (np.column_stack([np.ones(len(x)), x]) for x in (samples, targets))
    return at_targets @ np.linalg.pinv(at_samples)


class Space:
    """Quadratic displacements on the soil's cells, and the further unknowns of members and platens.

    Nodes and cells have the same numbers on all ranks. An unknown's number is its row in PETSc: dolfinx's
    for the soil, with each rank's pore pressures after its displacements, and the others on the last rank.

    Attributes:
        water_dofs: The unknown pore pressure at each corner of each cell, or -1.
        pressure_scale: For the soil's unknowns, the pore pressure that a value of 1 stands for, or 0. It makes all
            unknowns lengths and all equations forces.
    """

    def __init__(self, comm: MPI.Comm, points: Array, cells: Indices, axisymmetric: bool) -> None:
        self.comm, self.points, self.cells, self.axisymmetric = comm, points, cells, axisymmetric
        self.dimension = dimension = points.shape[1]
        element = basix.ufl.element("Lagrange", CELL_TYPES[dimension], 2, shape=(dimension,))
        share = slice(None if comm.rank == 0 else 0)
        # The partitioner fails on a handful of cells, which are best left on one rank anyway.
        partitioner = _keep_on_first_rank if len(cells) < 16 * comm.size else None
        self.mesh = dolfinx.mesh.create_mesh(comm, cells[share], ufl.Mesh(element), points[share], partitioner)
        self.functions = fem.functionspace(self.mesh, element)

        owned = self.mesh.topology.index_map(dimension).size_local
        self.my_cells = np.asarray(self.mesh.topology.original_cell_index[:owned], dtype=np.int64)
        self.local_cell = np.full(len(cells), -1, dtype=np.int32)
        self.local_cell[self.my_cells] = np.arange(owned)

        blocks = self.functions.dofmap.index_map
        numbers = blocks.local_to_global(np.arange(blocks.size_local + blocks.num_ghosts, dtype=np.int32))
        block_of_node = np.full(len(points), -1, dtype=np.int64)
        block_of_node[cells[self.my_cells]] = numbers[self.functions.dofmap.list[:owned]]
        comm.Allreduce(MPI.IN_PLACE, block_of_node, op=MPI.MAX)
        self.node_dofs = block_of_node[:, None] * dimension + np.arange(dimension)
        self.my_soil_dofs = (numbers[:, None] * dimension + np.arange(dimension)).ravel()
        self.size = blocks.size_global * dimension
        self._soil_range = tuple(dimension * end for end in blocks.local_range)
        self.water_dofs = np.full((len(cells), dimension + 1), -1)
        self.pressure_scale = np.zeros(self.size)

    def add_water(self, cells: Indices, corners: Indices, modulus: Array) -> None:
        """Add a pore pressure for each distinct number among these cells' `corners`, before any other unknown."""
        ends = np.array(self.comm.allgather(self._soil_range[1]))
        numbers = np.unique(corners, return_inverse=True)[1].reshape(corners.shape)
        owners, scales = np.zeros(numbers.max() + 1, dtype=np.int64), np.zeros(numbers.max() + 1)
        beside = self.node_dofs[self.cells[cells, : self.dimension + 1], 0]
        np.maximum.at(owners, numbers, np.searchsorted(ends, beside, side="right"))
        np.maximum.at(scales, numbers, (modulus / self.heights(cells))[:, None])
        before = np.append(0, np.cumsum(np.bincount(owners, minlength=len(ends))))
        dofs = ends[owners] + np.argsort(np.argsort(owners, kind="stable"))

        self.node_dofs, self.my_soil_dofs = (
            old + before[np.searchsorted(ends, old, side="right")] for old in (self.node_dofs, self.my_soil_dofs)
        )
        self._soil_range = tuple(int(end) for end in self._soil_range + before[self.comm.rank : self.comm.rank + 2])
        self.size += len(dofs)
        self.water_dofs[cells] = dofs[numbers]
        self.pressure_scale = np.zeros(self.size)
        self.pressure_scale[dofs] = scales

    @property
    def owned(self) -> slice:
        """The unknowns that this rank owns."""
        start, end = self._soil_range
        return slice(start, self.size if self.comm.rank == self.comm.size - 1 else end)

    def add_unknowns(self, count: int) -> Indices:
        self.size += count
        return np.arange(self.size - count, self.size)

    def add_nodes(self, points: Array) -> Indices:
        """Add nodes that move apart from the soil's."""
        self.points = np.vstack([self.points, points])
        self.node_dofs = np.vstack([self.node_dofs, self.add_unknowns(points.size).reshape(points.shape)])
        return np.arange(len(self.points) - len(points), len(self.points))

    def mine(self, cells: Indices) -> Mask:
        return self.local_cell[cells] >= 0

    def heights(self, cells: Indices) -> Array:
        """The least height of each cell: the thickness of the thinnest band that it can hold."""
        corners = self.points[self.cells[cells, : self.dimension + 1]]
        slopes = np.linalg.inv(corners[:, 1:] - corners[:, :1])
        slopes = np.concatenate([slopes, slopes.sum(axis=2, keepdims=True)], axis=2)
        return 1 / np.linalg.norm(slopes, axis=1).max(axis=1)

    @property
    def circumference(self) -> Any:
        """The factor that makes an integral over the mesh one over the body."""
        return 2 * np.pi * ufl.SpatialCoordinate(self.mesh)[0] if self.axisymmetric else 1

    def pressure_load(self, sides: Sides, on_plan: bool = False) -> Array:
        """This rank's share of the forces of a unit pressure, or of its vertical part, at `my_soil_dofs`."""
        sides = sides[self.mine(sides.cells)]
        entities = np.column_stack([self.local_cell[sides.cells], sides.opposite])
        normal, up = ufl.FacetNormal(self.mesh), self.dimension - 1
        return self._load("ds", entities, lambda v: -abs(normal[up]) * v[up] if on_plan else -ufl.dot(normal, v))

    def weight_load(self, cells: Indices) -> Array:
        """This rank's share of the forces of a unit weight per volume, at `my_soil_dofs`."""
        return self._load("dx", self.local_cell[cells[self.mine(cells)]], lambda v: -v[self.dimension - 1])

    def _load(self, kind: str, entities: Any, work: Callable[[Any], Any]) -> Array:
        # The domain is always number 1, so one compiled form serves every group.
        self.mesh.topology.create_connectivity(self.dimension - 1, self.dimension)
        domain = [(1, np.ascontiguousarray(entities, dtype=np.int32).ravel())]
        measure = ufl.Measure(kind, self.mesh, subdomain_data=domain, metadata={"quadrature_degree": 4})
        form = fem.form(work(ufl.TestFunction(self.functions)) * self.circumference * measure(1))
        return fem.assemble_vector(form).array.copy()


def _keep_on_first_rank(comm: Any, ranks: int, cell_types: Any, topology: Any) -> Any:
    count = len(topology[0]) // dolfinx.cpp.mesh.cell_num_vertices(cell_types[0])
    return dolfinx.graph.adjacencylist(np.zeros((count, 1), dtype=np.int32))._cpp_object
