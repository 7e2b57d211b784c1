"""Reading a distributed dolfinx mesh and its tags."""

from typing import Any

from mpi4py import MPI

import numpy as np
from dolfinx.mesh import entities_to_geometry

from nailfem.errors import InputError
from nailfem.geometries import Mesh


def from_dolfinx(data: Any) -> Mesh:
    """The whole mesh of a `MeshData`, on every rank."""
    mesh = data.mesh
    comm: MPI.Comm = mesh.comm
    dimension, geometry = mesh.topology.dim, mesh.geometry
    if mesh.topology.cell_type.name not in ("triangle", "tetrahedron") or geometry.cmaps[0].degree > 2:
        raise InputError("the mesh must be of triangles or tetrahedra, of first or second order")
    nodes, owned = geometry.index_map(), mesh.topology.index_map(dimension)

    def everywhere(values: Any) -> Any:
        return np.concatenate(comm.allgather(values))

    # Nodes and cells are numbered as they came into dolfinx, so that a run can be resumed on other ranks.
    node_order = np.argsort(everywhere(geometry.input_global_indices[: nodes.size_local]), kind="stable")
    cell_order = np.argsort(everywhere(mesh.topology.original_cell_index[: owned.size_local]), kind="stable")
    numbers = np.argsort(node_order)[nodes.local_to_global(np.arange(len(geometry.x), dtype=np.int32))]
    points = everywhere(geometry.x[: nodes.size_local])[node_order]
    if np.ptp(points[:, dimension:], axis=0).any():
        raise InputError("a 2-D mesh must lie in the plane of x and y")
    mesh.topology.create_connectivity(dimension - 1, dimension)
    regions, surfaces = {}, {}
    for name, (rank, tag) in data.physical_groups.items():
        if rank == dimension and data.cell_tags is not None:
            cells = data.cell_tags.find(tag)
            cells = everywhere(cells[cells < owned.size_local].astype(np.int64) + owned.local_range[0])
            regions[name] = np.sort(np.argsort(cell_order)[cells])
        elif rank == dimension - 1 and data.facet_tags is not None:
            corners = entities_to_geometry(mesh, rank, data.facet_tags.find(tag))[:, :dimension]
            surfaces[name] = np.unique(np.sort(everywhere(numbers[corners])), axis=0)
    cells = everywhere(numbers[geometry.dofmaps[0][: owned.size_local]])[cell_order]
    return Mesh.from_arrays(np.ascontiguousarray(points[:, :dimension]), cells, regions, surfaces)
