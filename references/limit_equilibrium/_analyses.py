"""The search of a wall for the weakest surface of each shape."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from operator import attrgetter
from typing import Literal

import numpy as np

from .._broadcast import Array, one_of
from .._checks import warn, within
from ._circles import Circles
from ._ground import Ground
from ._nails import LIMITS, Factored, Nails
from ._search import least
from ._trials import Trials
from ._wall import Wall
from ._wedges import TwoPartWedges, Wedges

type Outlet = Literal["toe", "face", "floor"]

_SHORTEST = 0.02  # surface, over the length of the face
_FACTOR = attrgetter("factor_of_safety")


@dataclass(frozen=True, kw_only=True)
class Failure:
    """The weakest surface found.

    Attributes:
        mechanism: "wedge", "two_part_wedge" or "circle".
        factor_of_safety: It is 0 if no strength would hold the wall, and infinite if nothing drives it.
        surface: Points (x, y) from the bottom up, m.
        nail_forces: The tension in one nail of each row where the surface cuts it, at that factor, kN.
        shear_forces: Likewise. They are zero without `Wall.dowels`.
        limits: What sets each tension: "bar", "pullout" (behind the surface) or "head" (with the bond in
            front of the surface). It is "none" for a row that is not cut, or not stretched.
    """

    mechanism: str
    factor_of_safety: float
    surface: Array
    nail_forces: Array
    shear_forces: Array
    limits: tuple[str, ...]


def wedge(wall: Wall, *, factored: Factored = "soil_and_bond") -> Failure:
    """The weakest plane.

    The factor always divides c and tan φ. With "soil_and_bond" it divides the bond too, as strength reduction in
    a finite element model does. With "all" it also divides the bar and the head, and with "soil" nothing else.
    """
    return _weakest(wall, factored, "wedge", Wedges, shapes=0)


def two_part_wedge(wall: Wall, *, factored: Factored = "soil_and_bond", roughness: float = 1.0) -> Failure:
    """The weakest pair of planes, with a vertical joint above their knee.

    The joint mobilises `roughness` times the soil's c and tan φ. At 1 the factor is an upper bound for uniform
    soil. At 0 the soil's force between the wedges is horizontal, and the factor can be far too low.
    """
    within(0, 1, roughness=roughness)
    return _weakest(wall, factored, "two_part_wedge", partial(TwoPartWedges, roughness=roughness), shapes=2)


def circle(wall: Wall, *, factored: Factored = "soil_and_bond") -> Failure:
    """The weakest circle by Bishop's simplified method. It may pass beneath the toe."""
    return _weakest(wall, factored, "circle", Circles, shapes=1, deep=wall.foundation_depth > 0)


def critical(wall: Wall, *, factored: Factored = "soil_and_bond") -> Failure:
    """The weakest of the wedge, the two-part wedge and the circle."""
    return min((search(wall, factored=factored) for search in (wedge, two_part_wedge, circle)), key=_FACTOR)


def _weakest(
    wall: Wall, factored: Factored, mechanism: str, build: Callable[..., Trials], *, shapes: int, deep: bool = False
) -> Failure:
    """`shapes` counts the numbers that describe a surface besides its ends."""
    one_of(("soil_and_bond", "soil", "all"), factored=factored)
    nails = Nails(Ground(wall), factored)
    face, bare, slope = nails.ground.face_length, wall.facing_weight is None, np.radians(wall.back_slope)
    reach = 2 * (face + min(wall.foundation_depth, 2 * wall.height)) + nails.length.max(initial=0)
    width = min(wall.crest_width, reach, 0.99 * wall.height / np.tan(-slope) if slope < 0 else np.inf)
    last = face + width / np.cos(slope)
    # Only a bare face that leans back can hold both ends of a curved surface.
    first = 0.0 if bare and shapes and wall.face_angle < 90 else face

    def trials(outlet: Outlet, points: Array) -> Trials:
        far, *shape = points[:, :, None]
        start = np.zeros_like(far)
        if outlet != "toe":
            start = shape.pop() * (1 - 2 * _SHORTEST) * face if outlet == "face" else -reach * shape.pop() ** 2
        nearest = np.maximum(np.maximum(start, 0) + _SHORTEST * face, first + 1e-4 * width)
        return build(nails, start, nearest + (last - nearest) * far**2, *shape)

    def search(outlet: Outlet) -> Failure:
        point = least(lambda points: trials(outlet, points).factors()[:, 0], 1 + shapes + (outlet != "toe"))
        return _failure(mechanism, trials(outlet, point[:, None]))

    outlets: dict[Outlet, bool] = {"toe": True, "face": bare, "floor": deep}
    failure = min((search(outlet) for outlet, allowed in outlets.items() if allowed), key=_FACTOR)
    extent = max(-failure.surface[0, 0], failure.surface[-1, 0] - nails.ground.crest)
    if extent > 0.99 * reach and np.isfinite(failure.factor_of_safety):
        warn(
            f"the weakest {mechanism.replace('_', ' ')} is as large as the search allows, and a larger one may be "
            "weaker: give a foundation_depth or a crest_width"
        )
    return failure


def _failure(mechanism: str, trial: Trials) -> Failure:
    factor = trial.factors()
    usable = np.clip(factor, 1e-3, 1e3)
    dips = trial.dips(usable)
    axial, shear, limits = trial.crossings.forces(usable, dips)
    governing = np.take(LIMITS, np.argmin(np.broadcast_arrays(*limits), axis=0))
    return Failure(
        mechanism=mechanism,
        factor_of_safety=factor.item(),
        surface=trial.surface(),
        nail_forces=axial[0],
        shear_forces=shear[0],
        limits=tuple(np.where(trial.crossings.stretched(dips), governing, "none")[0].tolist()),
    )
