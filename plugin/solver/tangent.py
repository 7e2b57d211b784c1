"""The tangent matrix, as the elastic one and the changes at the points that yield."""

from collections.abc import Callable
from operator import is_not

import numpy as np

from nailfem.elements.part import Block, Part, Term
from nailfem.geometries.mesh import Mask
from nailfem.materials._compile import kernel
from nailfem.materials.law import Array
from nailfem.solver.linear import Stiffness
from nailfem.solver.pattern import Pattern

_ROUNDING = 1e-10  # the share of its least diagonal entry by which a tangent may differ from the usual one


class TangentStiffness(Stiffness):
    """Most elements stay elastic. Their entries are added up once, and the fronts that hold only them are kept."""

    def __init__(self, pattern: Pattern, choice: str) -> None:
        super().__init__(pattern, choice)
        parts, is_whole = self.system.parts, pattern.is_large or bool(self.system.shape)
        self._usual = [_usual_tangent(part, is_whole) for part in parts]
        blocks = [_block(p, d, np.full(len(p.dofs), d.any())) for p, d in zip(parts, self._usual, strict=True)]
        self._usual_values = None if is_whole else pattern.values(blocks)
        self._stiffenings: dict[Part, tuple[tuple[object, ...], Array]] = {}

    def linearise(
        self,
        tangents: list[Array],
        stiffening: float,
        may_be_symmetric: bool,
        moving: Callable[[list[Array]], list[Block]] | None = None,
    ) -> bool:
        """Factorise with these tangents, and this share of the elastic stiffness where they yield.

        `moving` gives the blocks for some tangents if the mesh moves. The answer is whether the tangents are symmetric.
        """
        system, tangents = self.system, list(map(np.ascontiguousarray, tangents))
        is_symmetric = may_be_symmetric and not system.comm.allreduce(int(any(map(_is_unsymmetric, tangents))))
        if system.shape:
            stiffened = [d + stiffening * self._stiffening(p) for p, d in zip(system.parts, tangents, strict=True)]
            self.assemble((moving or system.blocks)(stiffened), is_symmetric and not moving)
            return is_symmetric
        blocks = []
        for part, tangent, usual in zip(system.parts, tangents, self._usual, strict=True):
            changes, chosen = np.empty_like(tangent), np.empty(len(part.dofs), dtype=bool)
            elastic = usual if usual[:1].any() else self._stiffening(part)
            _find_changes(tangent, usual, elastic, stiffening, changes, chosen)
            blocks.append(_block(part, changes, chosen))
        self._take(self._pattern.values(blocks, self._usual_values, self._backend.room), is_symmetric)
        return is_symmetric

    def _stiffening(self, part: Part) -> Array:
        """The tangent of which a share keeps apexes and open gaps from being singular. It lasts for one step."""
        sources, known = (part.law, part.stress, part.state), self._stiffenings.get(part)
        if not known or any(map(is_not, known[0], sources)):
            tangent = part.law.elastic_tangent(part.stress, part.state)
            tangent = np.zeros_like(tangent) if part.role == "water" else tangent
            known = self._stiffenings[part] = sources, _once_if_uniform(tangent)
        return known[1]


def _block(part: Part, tangent: Array, chosen: Mask) -> Block:
    return Block(part.dofs, [Term(part.operator, part.weights, tangent)], chosen)


def _usual_tangent(part: Part, is_whole: bool) -> Array:
    """By point, or once if all have the same. Zero stands for a part that must be added up afresh each time."""
    # The water's stiffness follows its time step.
    if is_whole or not part.law.has_constant_stiffness or part.role == "water" or not len(part.stress):
        return np.zeros((1, *2 * part.stress.shape[1:]))
    return _once_if_uniform(part.law._loading_tangent(part.stress, part.state))


def _once_if_uniform(tangent: Array) -> Array:
    return np.array(tangent[:1] if np.all(tangent == tangent[:1]) else tangent, order="C")


@kernel(fastmath={"reassoc", "contract"})
def _find_changes(
    tangents: Array, usual: Array, elastic: Array, stiffening: float, changes: Array, chosen: Mask
) -> None:
    """Choose the elements in which a tangent is not the usual one, and fill in their changes with the stiffening."""
    size, points = tangents.shape[1], len(tangents) // max(len(chosen), 1)
    own, base, share, out, count = tangents.ravel(), usual.ravel(), elastic.ravel(), changes.ravel(), size * size
    differs = np.empty(points, dtype=np.bool_)
    for element in range(len(chosen)):
        chosen[element] = False
        for p in range(points):
            point, gap = element * points + p, 0.0
            at, of_base = point * count, min(point, len(usual) - 1) * count
            for k in range(count):
                gap += abs(own[np.uint64(at + k)] - base[np.uint64(of_base + k)])
            scale = base[of_base]
            for i in range(1, size):
                scale = min(scale, base[np.uint64(of_base + i * (size + 1))])
            differs[p] = not gap < _ROUNDING * scale
            chosen[element] |= differs[p]
        for p in range(points if chosen[element] else 0):
            point = element * points + p
            at, of_base = point * count, min(point, len(usual) - 1) * count
            of_share = min(point, len(elastic) - 1) * count
            for k in range(count):
                change = own[np.uint64(at + k)] - base[np.uint64(of_base + k)]
                out[np.uint64(at + k)] = (change + stiffening * share[np.uint64(of_share + k)]) * differs[p]


@kernel()
def _is_unsymmetric(tangent: Array) -> bool:
    asymmetry = largest = 0.0
    for point in range(len(tangent)):
        for i in range(tangent.shape[1]):
            for j in range(i + 1):
                asymmetry = max(asymmetry, abs(tangent[point, i, j] - tangent[point, j, i]))
                largest = max(largest, abs(tangent[point, i, j]))
    return asymmetry > 1e-6 * largest
