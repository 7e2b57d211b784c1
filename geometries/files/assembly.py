"""From the contents of a file to a sound mesh with named groups."""

from dataclasses import replace

import numpy as np

from nailfem.errors import InputError
from nailfem.geometries.files.contents import Array, Block, Contents, shown
from nailfem.geometries.files.soundness import check_soundness, facet_keys, facets_of, volumes
from nailfem.geometries.limits import check_cells
from nailfem.geometries.mesh import Indices, Mesh

_TO_BASIX = {
    "triangle": [0, 1, 2],
    "triangle6": [0, 1, 2, 4, 5, 3],
    "tetra": [0, 1, 2, 3],
    "tetra10": [0, 1, 2, 3, 9, 8, 5, 7, 6, 4],
}
_MIRRORED = {2: [1, 0, 2, 4, 3, 5], 3: [1, 0, 2, 3, 4, 7, 8, 5, 6, 9]}  # with the first two corners swapped
_UNTAGGED_BODY = "gmsh saves only what is in a physical group, so put every body in one"


def assemble(contents: Contents, scale: float) -> Mesh:
    dimension = max((block.dimension for block in contents.blocks), default=0)
    if dimension < 2:
        raise InputError(f"it has no triangles or tetrahedra. {_UNTAGGED_BODY}")
    _check_blocks(contents, dimension)
    bodies = [block for block in contents.blocks if block.dimension == dimension]
    cells, regions = _cells(bodies)
    points = _in_plane(contents.points, np.unique(cells), dimension) * scale
    turned = volumes(points, cells) < 0  # which way round a cell is numbered is a matter of habit
    cells[turned] = cells[turned][:, _MIRRORED[dimension][: cells.shape[1]]]
    check_soundness(points, cells, regions)

    surfaces, marks = _groups(contents, points, cells, regions)
    used, numbers = np.unique(cells, return_inverse=True)
    surfaces = {name: np.searchsorted(used, facets) for name, facets in surfaces.items()}
    return replace(Mesh.from_arrays(points[used], numbers.reshape(cells.shape), regions, surfaces), _marks=marks)


def _check_blocks(contents: Contents, dimension: int) -> None:
    if not np.isfinite(contents.points).all():
        raise InputError("a node's coordinates are not finite")
    if any(block.nodes.min() < 0 or block.nodes.max() >= len(contents.points) for block in contents.blocks):
        raise InputError("an element has a node that the file does not")
    for block in sorted(contents.blocks, key=lambda block: -block.dimension):
        if block.shape not in (*_TO_BASIX, "vertex", "line", "line3"):
            place = shown(contents.points[block.nodes[0], :dimension].mean(axis=0))
            raise InputError(
                f"it has cells of type {block.shape}, as at {place}; "
                "mesh it with triangles or tetrahedra alone, of first or second order"
            )
    if len({block.shape for block in contents.blocks if block.dimension == dimension}) > 1:
        raise InputError("it mixes cells of first and second order; use one")


def _named(blocks: list[Block], unnamed: str) -> dict[str, Indices]:
    """Each group's rows among those of all the blocks."""
    pieces: dict[str, list[Indices]] = {}
    for start, block in zip(np.cumsum([0, *(len(block.nodes) for block in blocks)]), blocks, strict=False):
        for name, rows in block.groups.items():
            pieces.setdefault(name if isinstance(name, str) else f"{unnamed}_{name}", []).append(start + rows)
    return {name: np.concatenate(rows) for name, rows in pieces.items()}


def _cells(blocks: list[Block]) -> tuple[Indices, dict[str, Indices]]:
    """gmsh 2.2 lists a cell again for each group that it is in."""
    listed = np.concatenate([block.nodes[:, _TO_BASIX[block.shape]] for block in blocks])
    corners = listed[:, : blocks[0].dimension + 1]
    _, first, numbers = np.unique(facet_keys(corners), return_index=True, return_inverse=True)
    check_cells(len(first), "use larger cells")
    in_order = np.argsort(np.argsort(first))[numbers]
    return listed[np.sort(first)], {name: np.unique(in_order[rows]) for name, rows in _named(blocks, "region").items()}


def _in_plane(points: Array, used: Indices, dimension: int) -> Array:
    if points.shape[1] < dimension:
        raise InputError(f"its cells need {dimension} coordinates, and its nodes have {points.shape[1]}")
    if points.shape[1] == dimension:
        return points
    extent = np.ptp(points[used], axis=0)
    for across in (2, 1):
        if extent[across] <= 1e-9 * extent.max():
            return np.delete(points, across, axis=1)
    raise InputError(f"it has triangles that lie in no plane of x and y or z, and no tetrahedra. {_UNTAGGED_BODY}")


def _groups(
    contents: Contents, points: Array, cells: Indices, regions: dict[str, Indices]
) -> tuple[dict[str, Indices], dict[str, Array]]:
    """The surfaces, and the coordinates of the named points and lines."""
    dimension, surfaces, marks = points.shape[1], {}, {}
    facets = facets_of(cells, dimension)
    keys, first, counts = np.unique(facet_keys(facets), return_index=True, return_counts=True)
    for rank in range(dimension):
        if not (blocks := [block for block in contents.blocks if block.dimension == rank]):
            continue
        corners = np.concatenate([block.nodes[:, : rank + 1] for block in blocks])
        unnamed = "surface" if rank == dimension - 1 else ("point", "line")[rank]
        for name, rows in _named(blocks, unnamed).items():
            nodes = corners[rows[np.sort(np.unique(facet_keys(corners[rows]), return_index=True)[1])]]
            if rank < 2:
                marks[name] = points[nodes.ravel()]
            if rank == dimension - 1:
                own = facet_keys(nodes)
                follows = keys[np.minimum(np.searchsorted(keys, own), len(keys) - 1)] == own
                if follows.all():
                    surfaces[name] = nodes
                elif follows.any() or rank == 2:  # a line that is wholly apart can still place a beam
                    raise InputError(
                        f"the group {name!r} leaves the faces of the cells at "
                        f"{shown(points[nodes[~follows][0]].mean(axis=0))}; embed it before meshing, "
                        "and put the body beside it in a group"
                    )
    for name, nodes in contents.node_sets.items():
        if name in (*regions, *surfaces, *marks) or not len(nodes):
            continue
        marks[name] = points[nodes]
        # A set of nodes is the surface that they span: on the boundary if that takes them all in.
        spanned, corners = np.isin(facets[first], nodes).all(axis=1), np.intersect1d(nodes, facets)
        for chosen in (facets[first[spanned & (counts == 1)]], facets[first[spanned]]):
            if len(chosen) and np.isin(corners, chosen).all():
                surfaces[name] = chosen
                if dimension == 2:
                    marks[name] = points[np.sort(chosen).ravel()]
                break
    return surfaces, marks
