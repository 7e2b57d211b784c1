"""What a mesh file holds, whatever its format."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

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
    points: Array
    blocks: list[Block]
    node_sets: dict[str, Indices] = field(default_factory=dict)

    def joined(self, facets: "Contents") -> "Contents":
        """With the groups of a second file, which may number the nodes in its own way."""
        own, theirs = (np.pad(c.points, ((0, 0), (0, 3 - c.points.shape[1]))) for c in (self, facets))
        distances, numbers = KDTree(own).query(theirs)
        if any(distances[block.nodes].max() > 1e-6 * np.ptp(own, axis=0).max() for block in facets.blocks):
            raise InputError("the file of facets has nodes that the mesh does not; write both from the same mesh")
        return replace(self, blocks=[*self.blocks, *(b._replace(nodes=numbers[b.nodes]) for b in facets.blocks)])


def shown(place: Array) -> str:
    return f"({', '.join(f'{value + 0:.6g}' for value in place.round(9))})"
