"""The tangent matrix, as the elastic one and the changes at the points that yield."""

import numpy as np

from nailfem.elements.part import Block, Part, Term
from nailfem.geometries.mesh import Mask
from nailfem.materials._compile import kernel
from nailfem.materials.law import Array
from nailfem.solver.linear import Stiffness
from nailfem.solver.pattern import Pattern

_ROUNDING = 1e-10  # the share of a diagonal entry by which an elastic point's tangent may differ from the elastic one


class TangentStiffness(Stiffness):
    """Most elements stay elastic. Their entries are added up once, and the fronts that hold only them are kept."""

    def __init__(self, pattern: Pattern, choice: str) -> None:
        super().__init__(pattern, choice)
        parts, is_whole = self.system.parts, pattern.is_large or bool(self.system.shape)
        self._usual = [_usual_tangent(part, is_whole) for part in parts]
        blocks = [_block(p, d, np.full(len(p.dofs), d.any())) for p, d in zip(parts, self._usual, strict=True)]
        self._usual_values = None if is_whole else pattern.values(blocks)

    def linearise(self, tangents: list[Array], stiffening: float, may_be_symmetric: bool) -> bool:
        """Factorise with these tangents, and this share of the elastic stiffness where they yield.

        Gives whether the matrix is symmetric.
        """
        parts, blocks, is_symmetric = self.system.parts, [], may_be_symmetric
        for part, tangent, usual in zip(parts, map(np.ascontiguousarray, tangents), self._usual, strict=True):
            elastic = usual if usual[:1].any() else stiffening_tangent(part)
            changes, chosen = np.empty_like(tangent), np.empty(len(part.dofs), dtype=bool)
            _find_changes(tangent, usual, np.ascontiguousarray(elastic), stiffening, changes, chosen)
            is_symmetric = is_symmetric and not is_unsymmetric(tangent)
            blocks.append(_block(part, changes, chosen))
        is_symmetric = may_be_symmetric and not self.system.comm.allreduce(int(not is_symmetric))
        self._take(self._pattern.values(blocks, self._usual_values), is_symmetric)
        return is_symmetric


def _block(part: Part, tangent: Array, chosen: Mask) -> Block:
    return Block(part.dofs, [Term(part.operator, part.weights, tangent)], chosen)


def _usual_tangent(part: Part, is_whole: bool) -> Array:
    """By point, or once if all have the same. Zero stands for a part that must be added up afresh each time."""
    # The water's stiffness follows its time step.
    if is_whole or not part.law.has_constant_stiffness or part.role == "water" or not len(part.stress):
        return np.zeros((1, *2 * part.stress.shape[1:]))
    tangent = np.ascontiguousarray(part.law._loading_tangent(part.stress, part.state))
    return tangent[:1].copy() if np.all(tangent == tangent[0]) else tangent


def stiffening_tangent(part: Part) -> Array:
    """That of which a share keeps apexes and open gaps from being singular."""
    tangent = part.law.elastic_tangent(part.stress, part.state)
    return np.zeros_like(tangent) if part.role == "water" else tangent


@kernel(fastmath={"reassoc", "contract"}, _nrt=False)
def _find_changes(
    tangents: Array, usual: Array, elastic: Array, stiffening: float, changes: Array, chosen: Mask
) -> None:
    size, points = tangents.shape[1], len(tangents) // max(len(chosen), 1)
    for element in range(len(chosen)):
        chosen[element] = False
        for point in range(element * points, (element + 1) * points):
            own, base = tangents[point], usual[min(point, len(usual) - 1)]
            differs = False
            for i in range(size):
                for j in range(size):
                    differs |= not abs(own[i, j] - base[i, j]) < _ROUNDING * base[i, i]
            if differs and not chosen[element]:
                chosen[element] = True
                changes[element * points : point] = 0
            if differs:
                share = elastic[min(point, len(elastic) - 1)]
                for i in range(size):
                    for j in range(size):
                        changes[point, i, j] = own[i, j] - base[i, j] + stiffening * share[i, j]
            elif chosen[element]:
                changes[point] = 0


@kernel()
def is_unsymmetric(tangent: Array) -> bool:
    asymmetry = largest = 0.0
    for point in range(len(tangent)):
        for i in range(tangent.shape[1]):
            for j in range(i + 1):
                asymmetry = max(asymmetry, abs(tangent[point, i, j] - tangent[point, j, i]))
                largest = max(largest, abs(tangent[point, i, j]))
    return asymmetry > 1e-6 * largest
