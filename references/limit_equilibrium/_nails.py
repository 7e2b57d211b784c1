"""The forces in nails where trial surfaces cross them. Arrays have a line for each surface, a column for each row."""

from typing import Literal, NamedTuple

import numpy as np

from .._broadcast import Array
from ..dowel import PlasticDowel
from ..lateral_bearing import bearing_stress, undrained_bearing_stress
from ._ground import Ground

type Factored = Literal["soil_and_bond", "soil", "all"]

LIMITS = ("bar", "pullout", "head")
_PIECES = 200  # of a nail, over which its bond is summed
_TINY = 1e-12


class Nails:
    """The rows of a wall, and which of their strengths the factor of safety divides."""

    def __init__(self, ground: Ground, factored: Factored) -> None:
        self.ground, self.factored, wall = ground, factored, ground.wall
        table = [(r.height, r.length, r.spacing, r.inclination, r.bar_strength, r.head_strength) for r in wall.rows]
        self.y, self.length, self.spacing, degrees, self.bar, self.head = np.array(table, float).reshape(-1, 6).T
        self.x, self.inclination = ground.crest * self.y / wall.height, np.radians(degrees)
        self.cos, self.sin = np.cos(self.inclination), np.sin(self.inclination)
        if wall.dowels:
            self.bar = np.minimum(self.bar, wall.dowels.section.plastic_force)

        middles = (np.arange(_PIECES) + 0.5) / _PIECES
        stress = ground.overburden(*self.points(middles[:, None] * self.length))
        self._held = np.zeros((_PIECES + 1, len(table)))
        for i, row in enumerate(wall.rows):
            bond = np.interp(middles, np.linspace(0, 1, np.size(row.bond)), np.ravel(row.bond))
            self._held[1:, i] = np.cumsum(bond + row.bond_friction * stress[:, i]) * row.length / _PIECES

    def points(self, distance: Array) -> tuple[Array, Array]:
        """The x and y at distances from the heads."""
        return self.x + distance * self.cos, self.y - distance * self.sin

    def bond(self, distance: Array) -> tuple[Array, Array]:
        """The whole bond in front of these distances from the heads, and behind them, kN."""
        position, rows = distance / self.length * _PIECES, np.arange(len(self.length))
        piece = np.minimum(position.astype(int), _PIECES - 1)
        before, after = self._held[piece, rows], self._held[piece + 1, rows]
        front = before + (position - piece) * (after - before)
        return front, np.maximum(self._held[-1] - front, 0)

    def heads_between(self, start: Array, end: Array) -> np.ndarray:
        """True for the heads that are on soil which slides out between these distances along the ground."""
        along = self.y / self.ground.wall.height * self.ground.face_length
        return (along > start) & (along <= end)


class Forces(NamedTuple):
    """Tension and shear in one nail (kN), and the three limits to its tension in the order of `LIMITS`."""

    axial: Array
    shear: Array
    limits: tuple[Array, Array, Array]


class Crossings:
    """Where surfaces cut the nails, at `distance` from the heads. It is infinite where they do not."""

    def __init__(self, nails: Nails, distance: Array) -> None:
        self.nails = nails
        self.cut = (distance >= 0) & (distance < nails.length)
        self.distance = np.where(self.cut, distance, nails.length)
        self._front, self._behind = nails.bond(self.distance)
        self._dowels = nails.ground.wall.dowels
        if self._dowels:
            self._bearing = self._dowels.bearing_stress or self._soil_bearing()

    def stretched(self, dip: Array) -> np.ndarray:
        """True for nails that lengthen as the soil at the heads moves out, at `dip` (radians) below the horizontal.

        The others are slack: a tension in them would drive the slide.
        """
        return self.cut & (np.cos(dip + self.nails.inclination) > 0)

    def forces(self, factor: Array, dip: Array) -> Forces:
        """The forces in that movement."""
        return self._forces(factor, self.stretched(dip))

    def _forces(self, factor: Array, stretched: np.ndarray) -> Forces:
        nails = self.nails
        steel = factor if nails.factored == "all" else 1.0
        grip = 1.0 if nails.factored == "soil" else factor
        limits = nails.bar / steel, self._behind / grip, nails.head / steel + self._front / grip
        axial = np.minimum(np.minimum(limits[0], limits[1]), limits[2]) * stretched
        if not self._dowels:
            return Forces(axial, np.zeros(axial.shape), limits)
        anchorage = nails.length - self.distance
        if nails.ground.wall.facing_weight is None:
            anchorage = np.minimum(anchorage, self.distance)
        # To divide the yield stress is to multiply the other inputs, and divide the answer.
        dowel = PlasticDowel(
            section=self._dowels.section,
            bearing_stress=np.maximum(self._bearing * steel / grip, _TINY),
            anchorage_length=np.maximum(anchorage, _TINY),
            axial_force=axial * steel,
        )
        return Forces(axial, np.asarray(dowel.shear_force / steel * self.cut, float), limits)

    def work(self, factor: Array, dip: Array, speed: Array) -> Array:
        """The work that all the rows absorb in that movement, per metre of wall."""
        cosine = np.cos(angle := dip + self.nails.inclination)
        axial, shear, _ = self._forces(factor, self.cut & (cosine > 0))
        each = axial * cosine + shear * np.abs(np.sin(angle)) if self._dowels else axial * cosine
        return (each * speed / self.nails.spacing).sum(axis=1, keepdims=True)

    def _soil_bearing(self) -> Array:
        ground, (x, y) = self.nails.ground, self.nails.points(self.distance)
        cohesion, friction = ground.strength(y)
        stress, drained = np.array(undrained_bearing_stress(cohesion, rough=True)), friction > 0
        angle = np.degrees(np.arctan(friction[drained])).round(9)
        overburden = ground.overburden(x, y)[drained]
        stress[drained] = bearing_stress(vertical_stress=overburden, friction_angle=angle, method="slope")
        return stress
