"""What a mesh file holds, whatever its format."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nailfem.errors import InputError
from nailfem.geometries.mesh import Indices

Array = NDArray[np.float64]


class Block(NamedTuple):
    """Elements of one shape, with their nodes in VTK's order. A group with no name has its number."""

    dimension: int
    shape: str
    nodes: Indices
    groups: dict[str | int, Indices]


@dataclass(frozen=True)
class Contents:
    """The nodes and elements of a file, and notes on what its reader did or assumed."""

    points: Array
    blocks: list[Block]
    node_sets: dict[str, Indices] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def joined(self, facets: "Contents") -> "Contents":
        """With the groups of a second file, which may number the nodes in its own way."""
        from scipy.spatial import KDTree

        own, theirs = (np.pad(c.points, ((0, 0), (0, 3 - c.points.shape[1]))) for c in (self, facets))
        distances, numbers = KDTree(own).query(theirs)
        if any(distances[block.nodes].max() > 1e-6 * np.ptp(own, axis=0).max() for block in facets.blocks):
            raise InputError("the file of facets has nodes that the mesh does not; write both from the same mesh")
        blocks = [*self.blocks, *(block._replace(nodes=numbers[block.nodes]) for block in facets.blocks)]
        return replace(self, blocks=blocks, notes=tuple(dict.fromkeys(self.notes + facets.notes)))


def merged_groups(blocks: list[Block]) -> dict[str | int, Indices]:
    """Each group's rows among those of all the blocks."""
    pieces: dict[str | int, list[Indices]] = {}
    for start, block in zip(np.cumsum([0, *(len(block.nodes) for block in blocks)]), blocks, strict=False):
        for name, rows in block.groups.items():
            pieces.setdefault(name, []).append(start + rows)
    return {name: np.concatenate(rows) for name, rows in pieces.items()}


def listed(names: Iterable[object], most: int = 6) -> str:
    """The first few, as in "a, b and c"."""
    words = [str(name) for name in dict.fromkeys(names)]
    if len(words) > most:
        words[most - 1 :] = [f"{len(words) - most + 1} others"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def shown(place: Array) -> str:
    return f"({', '.join(f'{value + 0:.6g}' for value in place.round(9))})"
