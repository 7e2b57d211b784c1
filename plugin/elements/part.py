"""The one shape that soil, interfaces and members all take: points with a law and a strain operator B.

The solver sees nothing else. A new member or field is a new way to fill in a `Part`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nailfem.geometries.mesh import Indices, Mask
from nailfem.materials.law import Array, Law

Forces = tuple[Indices, Array]  # unknowns, which may repeat, and the force on each


class Pores(NamedTuple):
    """Where water acts in a part.

    Attributes:
        components: How many of its first strains add up to the room that water fills.
        places: The coordinates of its points, by element.
    """

    components: int
    places: Array


class Term(NamedTuple):
    """A stiffness ∫ Bᵀ D B, with B and the weights as in `Part`, and D by point."""

    operator: Array
    weights: Array
    tangent: Array


class Block(NamedTuple):
    """The unknowns of some elements, and the terms that add up to their stiffness. All count, unless `chosen`."""

    dofs: Indices
    terms: list[Term]
    chosen: Mask | None = None


@dataclass(eq=False)
class Part:
    """This rank's elements of one named region or member.

    Attributes:
        name: Its name in results.
        role: "soil", "interface" or the kind of member.
        dofs: The unknowns of each element.
        operator: B, by element, point, strain component and unknown.
        weights: The volume, area or length of each point, by element.
        stress, state: As last accepted, one row per point.
        nodes: The nodes on which each element is drawn, in basix's order.
        to_nodes: Takes values from an element's points to those nodes.
        fields: Names the stress for results.
        hosts: The soil cell that each element belongs to, or -1.
        follow: Called on all ranks after each accepted increment, for a state that depends on other parts.
        pores: Where water acts in it, if it can.
        water: The part for its excess pore pressure, on the same points.
        weight: Its own weight at each of `nodes`, unless it is a soil.
        stages: The numbers of the stages in which it exists; -1 is the start.
        is_regularised: Whether it has an internal length.
        engaged: The share of each stress that acts, where a contact has slid past its end.
        whole: The name of what it is a piece of, if digging may split that.
        slopes: Those of the shape functions by element, point, axis and node, if B as it was built holds no more.
    """

    name: str
    role: str
    law: Law
    dofs: Indices
    operator: Array
    weights: Array
    stress: Array
    state: Array
    nodes: Indices
    to_nodes: Array
    fields: Callable[[Array], dict[str, Array]]
    hosts: Indices
    follow: Callable[[], None] | None = None
    pores: Pores | None = None
    water: "Part | None" = None
    weight: Array | None = None
    stages: range = range(0)
    is_regularised: bool = False
    engaged: Array | float = 1.0
    whole: str = ""
    slopes: Array | None = None

    def __post_init__(self) -> None:
        self.operator, self.weights = np.ascontiguousarray(self.operator), np.ascontiguousarray(self.weights)

    def add_strains(self, dofs: Indices, operator: Array) -> None:
        """Add a field's unknowns to each element, and strains with no stress as yet. `operator` acts on old and new."""
        rows, self.slopes = operator.shape[2], None
        self.dofs = np.hstack([self.dofs, np.where(dofs >= 0, dofs, self.dofs[:, :1])])
        widened = np.pad(self.operator, ((0, 0), (0, 0), (0, 0), (0, dofs.shape[1])))
        self.operator = np.concatenate([widened, operator], axis=2)
        self.stress = np.pad(self.stress, ((0, 0), (0, rows)))


def list_once(nodes: Indices) -> tuple[Indices, Indices]:
    """Each element's distinct nodes, and the slot of each given one among them. Spare slots repeat its first."""
    span = nodes.max(initial=0) + 1
    keys, number = np.unique(np.arange(len(nodes))[:, None] * span + nodes, return_inverse=True)
    owner, node = np.divmod(keys, span)
    slot = np.arange(len(keys)) - np.searchsorted(owner, owner)
    listed = np.repeat(nodes[:, :1], slot.max(initial=0) + 1, axis=1)
    listed[owner, slot] = node
    return listed, slot[number.reshape(nodes.shape)]
