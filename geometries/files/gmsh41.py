"""gmsh's format 4.1, text or binary.

meshio 5.3 fails where some elements are in no group, and drops a second unnamed group. gmsh itself can crash on a
damaged file, and runs any script that lies beside it.
"""

import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from nailfem.errors import InputError
from nailfem.geometries.files.contents import Array, Block, Contents, shown
from nailfem.geometries.files.shapes import SHAPES
from nailfem.geometries.mesh import Indices

Entities = dict[tuple[int, int], tuple[list[str | int], Array]]  # by dimension and tag: the groups and the centre
_INT, _SIZE, _REAL = "<i4", "<i8", "<f8"
# Where gmsh has the middles of the edges that VTK lists in turn.
_MIDDLES = {
    "tetra": [4, 5, 6, 7, 9, 8],
    "pyramid": [5, 8, 10, 6, 7, 9, 11, 12],
    "wedge": [6, 9, 7, 12, 14, 13, 8, 10, 11],
    "hexahedron": [8, 11, 13, 9, 16, 18, 19, 17, 10, 12, 14, 15],
}
_SIMPLICES = {15: ("vertex", 1), 1: ("line", 2), 2: ("triangle", 3), 4: ("tetra", 4)}
_SIMPLICES |= {8: ("line3", 3), 9: ("triangle6", 6), 11: ("tetra10", 10)}


def _shape_of(code: int) -> tuple[str, int]:
    """The name and the number of nodes of one of gmsh's types. The usual ones need not wait for meshio to load."""
    if code in _SIMPLICES:
        return _SIMPLICES[code]
    from meshio._common import num_nodes_per_cell
    from meshio.gmsh import gmsh_to_meshio_type

    return gmsh_to_meshio_type[code], num_nodes_per_cell[gmsh_to_meshio_type[code]]


def in_vtk_order(name: str, nodes: Indices) -> Indices:
    """The corners and the middles of the edges. Nodes on faces and inside are not used, and stay as they are."""
    shape = SHAPES.get(name)
    if not shape or shape.name == name or shape.name not in _MIDDLES:
        return nodes
    order = [*range(shape.corners), *_MIDDLES[shape.name]]
    return nodes[:, [*order, *range(len(order), nodes.shape[1])]]


class _Section:
    """The numbers of one section, taken in turn."""

    def __init__(self, raw: bytes, name: str, is_binary: bool) -> None:
        if not (found := re.search(rb"\n\$%b\r?\n" % name.encode(), raw)):
            raise InputError(f"it has no ${name}; mesh the geometry before saving it")
        self._name, self._at, self._bytes = name, 0, raw[found.end() : raw.index(f"$End{name}".encode(), found.end())]
        self._text = None if is_binary else np.fromstring(self._bytes, sep=" ")

    def take(self, kind: str, count: int) -> Any:
        if self._text is None:
            values = np.frombuffer(self._bytes, kind, max(count, 0), self._at)
        else:
            values = self._text[self._at : self._at + count]
        if len(values) != count:
            raise ValueError(f"${self._name} holds less than it says")
        self._at += values.nbytes if self._text is None else count
        return values if kind == _REAL else values.astype(np.int64)

    def counted(self) -> list[int]:
        return self.take(_INT, self.take(_SIZE, 1)[0]).tolist()

    def finish(self) -> None:
        if self._bytes[self._at :].strip() if self._text is None else self._at < len(self._text):
            raise ValueError(f"${self._name} holds more than it says")


def read_gmsh41(path: Path, is_binary: bool) -> Contents:
    raw = path.read_bytes()
    if b"\n$PartitionedEntities" in raw:
        raise InputError("the mesh is partitioned; save it whole")
    entities = _entities(raw, is_binary) if b"\n$Entities" in raw else {}
    labels, points = _nodes(_Section(raw, "Nodes", is_binary))
    section, order, blocks, meshed = _Section(raw, "Elements", is_binary), np.argsort(labels), [], set()
    for _ in range(section.take(_SIZE, 4)[0]):
        (dimension, tag, code), count = section.take(_INT, 3).tolist(), int(section.take(_SIZE, 1)[0])
        shape, nodes = _shape_of(code)
        wanted = section.take(_SIZE, count * (1 + nodes)).reshape(count, 1 + nodes)[:, 1:]
        rows = order[np.minimum(np.searchsorted(labels, wanted, sorter=order), len(labels) - 1)]
        if np.any(labels[rows] != wanted) or (shape in SHAPES and SHAPES[shape].dimension != dimension):
            raise ValueError("an element does not match the nodes")
        groups = dict.fromkeys(entities.get((dimension, tag), [[]])[0], np.arange(count))
        if count:
            blocks.append(Block(dimension, shape, in_vtk_order(shape, rows), groups))
            meshed.add((dimension, tag))
    section.finish()

    notes = []
    has_groups = any(names for names, _ in entities.values())  # with none, gmsh saves every cell
    top = max((dimension for dimension, _ in entities), default=0)
    for (dimension, tag), (names, centre) in entities.items():
        if dimension == top > 1 and (dimension, tag) not in meshed:
            body = f"{'surface' if top == 2 else 'volume'} {tag}, round {shown(centre[:top])},"
            if names:
                raise InputError(f"{body} of the group {names[0]!r} has no cells; mesh it in {top}-D")
            if not has_groups:
                raise InputError(f"{body} has no cells; mesh it in {top}-D")
            if all(block.dimension < top for block in blocks):
                raise InputError(f"{body} is in no physical group, so gmsh saved no cells for it; put it in one")
            gap = f"{body} is in no physical group, so it has no cells and is left empty"
            warnings.warn(f"{path}: {gap}", stacklevel=4)
            notes.append(f"In the mesh, {gap}.")
    return Contents(points, blocks, notes=tuple(notes))


def _entities(raw: bytes, is_binary: bool) -> Entities:
    listed = re.search(rb"(?s)\$PhysicalNames(.*?)\$EndPhysicalNames", raw)
    rows = re.findall(r'(\d)\s+(\d+)\s+"(.+)"', listed[1].decode("utf-8", "replace") if listed else "")
    names = {(int(dimension), int(tag)): name for dimension, tag, name in rows}
    section, entities = _Section(raw, "Entities", is_binary), {}
    for dimension, count in enumerate(section.take(_SIZE, 4)):
        for _ in range(count):
            tag, box = int(section.take(_INT, 1)[0]), section.take(_REAL, 6 if dimension else 3)
            groups = [names.get((dimension, abs(number)), abs(number)) for number in section.counted()]
            entities[dimension, tag] = groups, box.reshape(-1, 3).mean(axis=0)
            if dimension:
                section.counted()  # its boundary
    section.finish()
    return entities


def _nodes(section: _Section) -> tuple[Indices, Array]:
    labels, points = [], []
    for _ in range(section.take(_SIZE, 4)[0]):
        (dimension, _, is_parametric), count = section.take(_INT, 3).tolist(), int(section.take(_SIZE, 1)[0])
        width = 3 + dimension * is_parametric
        labels.append(section.take(_SIZE, count))
        points.append(section.take(_REAL, count * width).reshape(count, width)[:, :3])
    section.finish()
    return np.concatenate(labels), np.concatenate(points)
