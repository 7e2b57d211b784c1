"""The one shape that soil, interfaces and members all take: points with a law and a strain operator B.

The solver sees nothing else. A new member or field is a new way to fill in a `Part`.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numba
import numpy as np

from nailfem.geometries.mesh import Indices
from nailfem.materials.law import Array, Law

_kernel = numba.njit(cache=True, fastmath=True)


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
        water: The part for its pore water, on the same points.
        weight: The unknowns that its own weight acts on, and those forces, unless it is a soil.
        stages: The numbers of the stages in which it exists; -1 is the start.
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
    water: "Part | None" = None
    weight: tuple[Indices, Array] | None = None
    stages: range = range(0)

    def __post_init__(self) -> None:
        self.operator, self.weights = np.ascontiguousarray(self.operator), np.ascontiguousarray(self.weights)


@_kernel
def strains(operator: Array, dofs: Indices, displacement: Array) -> Array:
    """B u, one row per point."""
    elements, points, size, width = operator.shape
    out, local = np.empty((elements * points, size)), np.empty(width)
    for e in range(elements):
        for a in range(width):
            local[a] = displacement[dofs[e, a]]
        for p in range(points):
            for i in range(size):
                total = 0.0
                for a in range(width):
                    total += operator[e, p, i, a] * local[a]
                out[e * points + p, i] = total
    return out


@_kernel
def add_forces(operator: Array, weights: Array, dofs: Indices, stress: Array, force: Array) -> None:
    """Add ∫ Bᵀ σ to `force`."""
    elements, points, size, width = operator.shape
    local = np.empty(width)
    for e in range(elements):
        local[:] = 0
        for p in range(points):
            for i in range(size):
                value = weights[e, p] * stress[e * points + p, i]
                for a in range(width):
                    local[a] += operator[e, p, i, a] * value
        for a in range(width):
            force[dofs[e, a]] += local[a]


@_kernel
def stiffnesses(operator: Array, weights: Array, tangent: Array, out: Array) -> None:
    """Fill `out` with each element's ∫ Bᵀ D B."""
    elements, points, size, width = operator.shape
    row = np.empty(width)
    for e in range(elements):
        out[e] = 0
        for p in range(points):
            for i in range(size):
                row[:] = 0
                for j in range(size):
                    value = weights[e, p] * tangent[e * points + p, i, j]
                    for b in range(width):
                        row[b] += value * operator[e, p, j, b]
                for a in range(width):
                    value = operator[e, p, i, a]
                    if value != 0:
                        for b in range(width):
                            out[e, a, b] += value * row[b]
