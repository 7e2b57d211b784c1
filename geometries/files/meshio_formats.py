"""The formats that meshio reads well: gmsh 2.2, VTU and, with help, XDMF."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr
from io import StringIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import meshio
import numpy as np
from meshio._common import num_nodes_per_cell
from meshio._mesh import topological_dimension
from meshio._vtk_common import vtk_to_meshio_type

from nailfem.errors import InputError
from nailfem.geometries.files.cell_data import Cells, tagged_blocks
from nailfem.geometries.files.contents import Contents
from nailfem.geometries.files.gmsh41 import in_vtk_order
from nailfem.geometries.files.shapes import shape_name
from nailfem.geometries.files.xdmf import read_xdmf

# VTK's other names for the shapes, by their numbers of nodes.
_VTK_SHAPES = {
    (name, nodes): shape_name(shape, nodes)
    for name, shape, counts in [
        ("polygon", "triangle", [3]),
        ("polygon", "quad", [4]),
        ("VTK_LAGRANGE_CURVE", "line", [2, 3]),
        ("VTK_LAGRANGE_TRIANGLE", "triangle", [3, 6]),
        ("VTK_LAGRANGE_QUADRILATERAL", "quad", [4, 9]),
        ("VTK_LAGRANGE_TETRAHEDRON", "tetra", [4, 10]),
        ("VTK_LAGRANGE_HEXAHEDRON", "hexahedron", [8]),
        ("VTK_LAGRANGE_WEDGE", "wedge", [6, 18]),
    ]
    for nodes in counts
}
_GRID_CELLS = {"pixel": ("quad", [0, 1, 3, 2]), "voxel": ("hexahedron", [0, 1, 3, 2, 4, 5, 7, 6])}


def read_with_meshio(path: Path, tags: str | None) -> Contents:
    with _with_missing_shapes(), redirect_stderr(StringIO()):  # meshio prints remarks on data not needed here
        if path.suffix.lower() == ".msh":
            return _read_gmsh22(path)
        return _read_vtu(path, tags) if path.suffix.lower() == ".vtu" else read_xdmf(path, tags)


@contextmanager
def _with_missing_shapes() -> Iterator[None]:
    """meshio 5.3 leaves these out of some of its tables. They are taken out again, as the user may use meshio too."""
    additions: list[tuple[dict[Any, Any], dict[Any, Any]]] = [
        (topological_dimension, {"wedge15": 3, "pyramid13": 3, "pixel": 2, "voxel": 3}),
        (num_nodes_per_cell, {"pixel": 4, "voxel": 8}),
        (vtk_to_meshio_type, {11: "voxel"}),
    ]
    added = [(table, key, value) for table, more in additions for key, value in more.items() if key not in table]
    for table, key, value in added:
        table[key] = value
    try:
        yield
    finally:
        for table, key, _ in added:
            del table[key]


def _cells_of(mesh: meshio.Mesh) -> list[Cells]:
    return [
        Cells(block.dim, block.type, block.data, {name: arrays[index] for name, arrays in mesh.cell_data.items()})
        for index, block in enumerate(mesh.cells)
    ]


def _load_vtu(path: Path, raw: bytes) -> meshio.Mesh:
    """meshio takes versions up to 1.0. Version 2, which dolfinx writes, differs only in cells that are refused here."""
    if not (newer := re.search(rb"(<VTKFile[^>]*\sversion\s*=\s*.)2\.\d", raw[:9999])):
        return meshio.vtu.read(path)
    with TemporaryDirectory() as folder:
        (copy := Path(folder) / path.name).write_bytes(raw[: newer.end(1)] + b"1.0" + raw[newer.end() :])
        return meshio.vtu.read(copy)


def _read_vtu(path: Path, tags: str | None) -> Contents:
    """meshio keeps only the last piece, and passes over cells that it does not know, so both are refused."""
    raw = path.read_bytes()
    counts = re.findall(rb"<Piece\b[^>]*NumberOfCells\s*=\s*.\s*(\d+)", raw)
    if len(counts) > 1:
        raise InputError(
            f"it is in {len(counts)} pieces; merge them, as with ParaView's Clean to Grid, and save it again"
        )
    mesh, cells = _load_vtu(path, raw), []
    for each in _cells_of(mesh):
        if each.shape.startswith("polyhedron"):
            raise InputError("it has general polyhedra; mesh it with tetrahedra, hexahedra, prisms or pyramids")
        if each.shape == "VTK_LAGRANGE_HEXAHEDRON" and each.nodes.shape[1] == 27:
            raise InputError("the order of a Lagrange hexahedron's nodes depends on VTK's version; save it as XDMF")
        shape, order = _GRID_CELLS.get(each.shape, (each.shape, slice(None)))
        shape = _VTK_SHAPES.get((shape, each.nodes.shape[1]), shape)
        cells.append(each._replace(shape=shape, nodes=each.nodes[:, order]))
    if unread := int(counts[0]) - sum(len(each.nodes) for each in cells):
        raise InputError(
            f"{unread} of its cells are strips, polylines or other types that cannot be read; "
            "convert them, as with ParaView's Tetrahedralize"
        )
    return Contents(np.asarray(mesh.points, dtype=float), tagged_blocks(cells, tags, mesh.field_data))


def _read_gmsh22(path: Path) -> Contents:
    mesh = meshio.gmsh.read(path)
    cells = [  # meshio reorders the nodes of the other shapes itself
        each._replace(nodes=in_vtk_order(each.shape, each.nodes)) if each.shape in ("wedge18", "pyramid14") else each
        for each in _cells_of(mesh)
    ]
    return Contents(np.asarray(mesh.points, dtype=float), tagged_blocks(cells, None, mesh.field_data))
