"""Users' mesh files."""

from os import PathLike
from pathlib import Path
from typing import Literal

from nailfem.errors import InputError, suggestion
from nailfem.geometries.limits import check_file
from nailfem.geometries.mesh import Mesh

Unit = Literal["m", "cm", "mm", "ft", "in"]
_METRES = {"m": 1, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "in": 0.0254}


def read_mesh(
    path: str | PathLike[str],
    *,
    unit: Unit = "m",
    tags: str | None = None,
    facets: str | PathLike[str] | None = None,
) -> Mesh:
    """Read and check a mesh from gmsh (.msh), XDMF, VTU or Abaqus (.inp).

    Cells of other shapes are split into triangles or tetrahedra. The mesh's `notes` say what was done or assumed.

    Args:
        unit: Of the file's coordinates.
        tags: In XDMF and VTU, the array of cell data that numbers the groups, if there are several.
        facets: A second file with the tagged facets, as is usual with XDMF.
    """
    from nailfem.geometries.files.assembly import assemble  # most runs read no file
    from nailfem.geometries.files.formats import read_contents

    if unit not in _METRES:
        raise InputError(f"unit = {unit!r} is unknown; {suggestion(str(unit), _METRES)}")
    paths = [Path(given) for given in (path, facets) if given is not None]
    for each in paths:
        check_file(each)
    contents = [read_contents(each, tags) for each in paths]
    try:
        return assemble(contents[0].joined(contents[1]) if facets else contents[0], _METRES[unit])
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
