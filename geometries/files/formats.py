"""Telling the formats apart. A reader that needs meshio or SciPy is imported only for its own format."""

import re
from pathlib import Path

from nailfem.errors import InputError
from nailfem.geometries.files.contents import Contents
from nailfem.geometries.files.gmsh41 import read_gmsh41


def read_contents(path: Path, tags: str | None) -> Contents:
    suffix = path.suffix.lower()
    if suffix not in (".msh", ".xdmf", ".xmf", ".vtu", ".inp"):
        raise InputError(f"{path} is not a mesh that can be read; save it as .msh (gmsh), .xdmf, .vtu or .inp (Abaqus)")
    if tags is not None and suffix in (".msh", ".inp"):
        raise InputError(f"tags = {tags!r} is for XDMF and VTU; {path} has groups of its own")
    try:
        if suffix == ".inp":
            from nailfem.geometries.files.abaqus import read_abaqus

            return read_abaqus(path)
        if suffix == ".msh" and (header := _gmsh_header(path))[1] == b"4.1":
            return read_gmsh41(path, header[2] == b"1")
        from nailfem.geometries.files.meshio_formats import read_with_meshio

        return read_with_meshio(path, tags)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except Exception as error:  # the parsers raise whatever a damaged file leads them to
        reason = getattr(error, "strerror", None) or str(error).partition("\n")[0] or type(error).__name__
        raise InputError(f"cannot read the mesh {path}, which may be damaged or cut short: {reason}") from error


def _gmsh_header(path: Path) -> re.Match[bytes]:
    """Its version, and whether it is binary."""
    with path.open("rb") as file:
        header = re.search(rb"\$MeshFormat\s+(2[.\d]*|4\.1) +([01])", file.read(9999))
        file.seek(max(path.stat().st_size - 100, 0))
        is_whole = re.search(rb"\$End(Elements|\w+Data|Periodic|Ghost\w+|Param\w+|Comments|Interp\w+)\s*$", file.read())
    if not header:
        raise InputError("this is not a gmsh mesh of version 2.2 or 4.1; save it as one")
    if not is_whole:
        raise InputError("the file is cut short; save it again")
    return header
