"""Telling the formats apart, and reading those that meshio reads well."""

import os
import re
import sys
from contextlib import redirect_stderr
from importlib import import_module
from io import StringIO
from pathlib import Path
from typing import Any

import meshio
import numpy as np

from nailfem.errors import InputError, suggestion
from nailfem.geometries.files.abaqus import read_abaqus
from nailfem.geometries.files.contents import Block, Contents
from nailfem.geometries.files.gmsh41 import read_gmsh41
from nailfem.geometries.limits import check_file

_GMSH_TAGS = "gmsh:physical"


def read_contents(path: Path, tags: str | None) -> Contents:
    suffix = path.suffix.lower()
    if suffix not in (".msh", ".xdmf", ".xmf", ".vtu", ".inp"):
        raise InputError(f"{path} is not a mesh that can be read; save it as .msh (gmsh), .xdmf, .vtu or .inp (Abaqus)")
    if tags is not None and suffix in (".msh", ".inp"):
        raise InputError(f"tags = {tags!r} is for XDMF and VTU; {path} has groups of its own")
    try:
        with redirect_stderr(StringIO()):  # meshio prints remarks on data that is not needed here
            if suffix == ".inp":
                return read_abaqus(path)
            if suffix == ".msh":
                return _read_gmsh(path)
            return _from_meshio(meshio.vtu.read(path) if suffix == ".vtu" else _read_xdmf(path), tags)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except Exception as error:  # the parsers raise whatever a damaged file leads them to
        reason = getattr(error, "strerror", None) or str(error).partition("\n")[0] or type(error).__name__
        raise InputError(f"cannot read the mesh {path}, which may be damaged or cut short: {reason}") from error


def _load_h5py() -> None:
    """Bound to its own HDF5. After `dolfinx.fem.petsc` is imported it would find dolfinx's, and fail."""
    flags = sys.getdlopenflags()
    sys.setdlopenflags(flags | getattr(os, "RTLD_DEEPBIND", 0))
    try:
        import_module("h5py")
    finally:
        sys.setdlopenflags(flags)


def _read_xdmf(path: Path) -> meshio.Mesh:
    _load_h5py()
    text = path.read_bytes()
    for name in set(re.findall(rb">([^<>:]+):/[^<>]*</DataItem>", text)):
        check_file(path.parent / name.decode().strip())
    try:
        return meshio.xdmf.read(path)
    except KeyError:
        if b'"Mixed"' not in text:
            raise
        raise InputError(
            "meshio reads second-order XDMF only as one block of cells; put the facets in a file of their own"
        ) from None


def _from_meshio(mesh: meshio.Mesh, tags: str | None) -> Contents:
    if tags is None:
        whole = [name for name, arrays in mesh.cell_data.items() if all(map(_are_tags, arrays))]
        if len(whole) > 1 and _GMSH_TAGS not in whole:
            raise InputError(f"set tags to the array that numbers the groups: {', '.join(whole)}")
        tags = _GMSH_TAGS if _GMSH_TAGS in whole else next(iter(whole), None)
    elif tags not in mesh.cell_data:
        raise InputError(f"there is no cell data {tags!r}; {suggestion(tags, mesh.cell_data)}")
    elif not all(map(_are_tags, mesh.cell_data[tags])):
        raise InputError(f"the cell data {tags!r} is not one whole number for each cell")
    names = {tuple(np.ravel(value).tolist()): name for name, value in mesh.field_data.items()}
    blocks = []
    for index, cells in enumerate(mesh.cells):
        numbers = np.ravel(mesh.cell_data[tags][index]).astype(int) if tags else np.empty(0, dtype=int)
        groups = {
            names.get((number, cells.dim), number): np.flatnonzero(numbers == number)
            for number in np.unique(numbers[numbers >= (tags == _GMSH_TAGS)]).tolist()
        }
        blocks.append(Block(cells.dim, cells.type, np.asarray(cells.data, dtype=np.int64), groups))
    return Contents(np.asarray(mesh.points, dtype=float), [block for block in blocks if len(block.nodes)])


def _are_tags(values: Any) -> bool:
    return np.size(values) == len(values) and np.array_equal(values, np.round(values))


def _read_gmsh(path: Path) -> Contents:
    with path.open("rb") as file:
        header = re.search(rb"\$MeshFormat\s+(2[.\d]*|4\.1) +([01])", file.read(9999))
        file.seek(max(path.stat().st_size - 100, 0))
        is_whole = re.search(rb"\$End(Elements|\w+Data|Periodic|Ghost\w+|Param\w+|Comments|Interp\w+)\s*$", file.read())
    if not header:
        raise InputError("this is not a gmsh mesh of version 2.2 or 4.1; save it as one")
    if not is_whole:
        raise InputError("the file is cut short; save it again")
    return read_gmsh41(path, header[2] == b"1") if header[1] == b"4.1" else _from_meshio(meshio.gmsh.read(path), None)
