"""Fields at any points of a solution, from the shape functions of the cells that hold them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from nailfem.errors import InputError
from nailfem.geometries.mesh import EDGES, Indices
from nailfem.results.fields import DERIVED, STRESS_COMPONENTS, Array
from nailfem.results.region import Region
from nailfem.results.solution import Solution

_ON_EDGE = 1e-6  # in a cell's own coordinates: a point this far outside it is still on its boundary
_NEAR = 1e-3  # and this far, if no cell holds it, as quadratic edges only approach a curved boundary
_NUDGE = 1e-3  # of a cell's size: the step that tells which side of a boundary is wanted
UPWARDS = {2: [1e-2, 1], 3: [1e-2, 1e-4, 1]}  # the usual side: above, or else that of the greater x, then y


class _Found(NamedTuple):
    """Pairs of a point and a cell that holds it. Of one point's cells, that with the least `rank` is taken."""

    points: Indices
    cells: Indices
    shapes: Array
    is_beside: Array
    rank: Array


@dataclass(frozen=True, eq=False)
class Places:
    """Points in some regions of a solution, in the coordinates of the mesh as it was given.

    Attributes:
        regions: The region that holds each point, or "" if none does.
        signs: By point and axis, -1 where it lies in the mirror image of the mesh.
    """

    solution: Solution
    regions: Any
    cells: Indices
    shapes: Array
    signs: Array

    def read(self, name: str, frame: int, raw: bool = False) -> Array:
        """A field at the points. It is NaN where there is no region, or none that has the field in this frame."""
        if name in DERIVED:
            source, derive = DERIVED[name]
            values = self.read(source, frame, raw)
            is_known = ~np.isnan(values).any(axis=1)
            return np.where(is_known, derive(np.nan_to_num(values)), np.nan)
        width = {"stress": len(STRESS_COMPONENTS), "displacement": self.signs.shape[1]}.get(name)
        values = np.full((len(self.cells), *([width] if width else [])), np.nan)
        for key in np.unique(self.regions[self.regions != ""]):
            region, here = self.solution._regions[key], self.regions == key
            if name not in region.frames[frame]:
                continue
            nodal = region.nodal(name, frame, raw)[region.cells[self.cells[here]]]
            values[here] = np.einsum("pn,pn...->p...", self.shapes[here], nodal)
            if not width:  # a parabola through the nodes must not invent a negative plastic strain
                values[here] = values[here].clip(nodal.min(axis=1), nodal.max(axis=1))
        return values * mirror_signs(name, self.signs)


def mirror_signs(name: str, signs: Array) -> Array:
    """What a field is multiplied by when the axes, along the last dimension of `signs`, are multiplied by those."""
    by_axis = dict(zip("xyz", np.moveaxis(signs, -1, 0), strict=False))
    one = np.ones(signs.shape[:-1])
    kind, _, axes = name.partition("_")
    if name == "stress":
        return np.stack([mirror_signs(f"stress_{pair}", signs) for pair in STRESS_COMPONENTS], axis=-1)
    if name == "displacement":
        return signs
    is_component = kind in ("stress", "displacement") and name in DERIVED
    return np.prod([by_axis.get(axis, one) for axis in axes], axis=0) if is_component else one


def coordinates(solution: Solution, point: ArrayLike, what: str) -> Array:
    """A point that a user gave, checked."""
    dimension = next(iter(solution._regions.values())).points.shape[1]
    try:
        place = np.asarray(point, dtype=float)
    except (TypeError, ValueError):
        place = np.empty(0)
    if place.shape != (dimension,) or not np.isfinite(place).all():
        raise InputError(f"{what} needs {dimension} finite coordinates in m, not {point!r}")
    return place


def locate(solution: Solution, points: Array, regions: Sequence[str], towards: Array | None = None) -> Places:
    """Find points in these regions, or in their mirror images.

    Fields jump at interfaces and between soils. A point on such a boundary is given the side that its row of `towards`
    points to, by default the upper one, or on an upright boundary that of the greater x.
    """
    signs = np.ones(points.shape)
    for axis in solution._mirrors:
        meshed = np.sign(sum(region.points[:, axis].sum() for region in solution._regions.values()))
        signs[points[:, axis] * meshed < 0, axis] = -1
    sides = signs * (UPWARDS[points.shape[1]] if towards is None else towards)
    found = [_holding(solution._regions[name], points * signs, sides) for name in regions]
    width = max(part.shapes.shape[1] for part in found)
    point, cell, is_beside, rank = (
        np.concatenate([getattr(part, key) for part in found]) for key in ("points", "cells", "is_beside", "rank")
    )
    if any(part.shapes.shape[1] != width for part in found):
        raise InputError(f"the field lies on both lines and surfaces; name one region of {', '.join(regions)}")
    order = np.lexsort((rank, is_beside, point))
    best = order[np.unique(point[order], return_index=True)[1]]
    owners, cells, shapes = np.full(len(points), -1), np.zeros(len(points), dtype=int), np.zeros((len(points), width))
    owners[point[best]] = np.repeat(np.arange(len(found)), [len(part.points) for part in found])[best]
    cells[point[best]], shapes[point[best]] = cell[best], np.concatenate([part.shapes for part in found])[best]
    return Places(solution, np.array([*regions, ""])[owners], cells, shapes, signs)


def homes(solution: Solution, name: str, region: str | None, frame: int) -> list[str]:
    """The regions in which to look for a field: the soils if they have it, as members lie within them."""
    present = solution._homes(name, region, frame)
    return [home for home in present if solution._regions[home].role == "soil"] or present


def _holding(region: Region, points: Array, sides: Array) -> _Found:
    nodes = region.points[region.cells]
    dimension = {3: 1, 6: 2, 10: 3}[nodes.shape[1]]
    centres = nodes.mean(axis=1)
    radii = np.linalg.norm(nodes - centres[:, None], axis=2).max(axis=1)
    from scipy.spatial import KDTree  # slow to import, and no solve needs it

    near = KDTree(points).query_ball_point(centres, 1.05 * radii)
    cell = np.repeat(np.arange(len(nodes)), list(map(len, near)))
    point = np.fromiter(chain.from_iterable(near), dtype=int)

    # The straight cell through the corners gives the first guess, and rules out most pairs.
    inverses = np.linalg.pinv(nodes[:, 1 : dimension + 1] - nodes[:, :1])
    own = np.einsum("pi,pij->pj", points[point] - nodes[cell, 0], inverses[cell])
    keep = _depth(own) > -0.3
    point, cell, own = point[keep], cell[keep], own[keep]
    nodes, inverses, radii = nodes[cell], inverses[cell], radii[cell]
    for _ in range(30):
        miss = points[point] - np.einsum("pn,pni->pi", _shapes(own), nodes)
        step = np.einsum("pi,pij->pj", miss, inverses)
        if np.abs(step[_depth(own) > -0.3]).max(initial=0) < 1e-10:
            break
        own = (own + step).clip(-1, 2)

    depth = _depth(own)
    keep = (depth > -_NEAR) & (np.linalg.norm(miss, axis=1) < _NEAR * radii)
    towards = np.einsum("pi,pij->pj", sides[point], inverses)
    towards /= np.maximum(np.linalg.norm(towards, axis=1, keepdims=True), 1e-300)
    rank = -_depth(own + _NUDGE * towards)
    return _Found(point[keep], cell[keep], _shapes(own[keep]), depth[keep] < -_ON_EDGE, rank[keep])


def _depth(own: Array) -> Array:
    """The least barycentric coordinate, which is negative outside the cell."""
    return np.minimum(own.min(axis=1), 1 - own.sum(axis=1))


def _shapes(own: Array) -> Array:
    linear = np.column_stack([1 - own.sum(axis=1), own])
    return np.hstack([linear * (2 * linear - 1), 4 * linear[:, EDGES[own.shape[1]]].prod(axis=2)])
