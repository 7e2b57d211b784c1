"""The soil, water and loads of a wall, at points and in vertical slices."""

from typing import NamedTuple

import numpy as np

from .._broadcast import Array
from ._wall import Wall

_WATER = 9.81  # kN/m³


class Slices(NamedTuple):
    """The vertical load on each slice (kN/m), and the stresses (kPa) and strength at the middle of its base."""

    load: Array
    overburden: Array  # effective
    pore_pressure: Array
    cohesion: Array
    friction: Array  # tan φ


class Ground:
    """A wall's section. Points on its outline are named by their distance from the toe, negative in front."""

    def __init__(self, wall: Wall) -> None:
        self.wall, self.crest, self.level = wall, wall._crest, wall._level
        self.face_length = float(np.hypot(self.crest, wall.height))
        self.boundaries = np.array([layer.bottom for layer in wall.layers[:-1]])
        self._cohesion = np.array([layer.cohesion for layer in wall.layers], dtype=float)
        self._friction = np.tan(np.radians([layer.friction_angle for layer in wall.layers]))
        self._strips = [(load.pressure, self.crest + load.start, self.crest + load.end) for load in wall.surcharges]

    def outline(self, distance: Array) -> tuple[Array, Array]:
        """The x and y of points on the ground."""
        share, beyond = np.clip(distance / self.face_length, 0, 1), np.maximum(distance - self.face_length, 0)
        slope = np.radians(self.wall.back_slope)
        x = np.minimum(distance, 0) + share * self.crest + beyond * np.cos(slope)
        return x, share * self.wall.height + beyond * np.sin(slope)

    def strength(self, y: Array) -> tuple[Array, Array]:
        """Cohesion and tan φ. A boundary belongs to the layer above it."""
        index = np.searchsorted(-self.boundaries, -y - 1e-9)
        return self._cohesion[index], self._friction[index]

    def stresses(self, x: Array, y: Array) -> tuple[Array, Array]:
        """The weight of the soil above points, and their pore pressure, kPa."""
        level = self.level(x)
        weight, top = np.zeros(np.broadcast(x, y).shape), level
        for layer in self.wall.layers:
            weight += layer.unit_weight * np.maximum(top - np.maximum(y, layer.bottom), 0)
            top = np.minimum(top, layer.bottom)
        if self.wall.phreatic_line is None:
            return weight, np.zeros_like(weight)
        table = np.minimum(np.interp(x, *np.transpose(self.wall.phreatic_line)), level)
        return weight, _WATER * np.maximum(table - y, 0)

    def overburden(self, x: Array, y: Array) -> Array:
        """Effective vertical stress, with the surcharge that is straight above, kPa."""
        weight, water = self.stresses(x, y)
        return np.maximum(weight - water + sum(q * ((x > start) & (x < end)) for q, start, end in self._strips), 0)

    def slices(self, edges: Array, base: Array) -> Slices:
        """The slices between `edges` in x, whose bases have their middles at the heights `base`."""
        width, x = np.diff(edges), (edges[:, 1:] + edges[:, :-1]) / 2
        weight, water = self.stresses(x, base)
        load = weight * width + sum(q * np.diff(np.clip(edges, start, end)) for q, start, end in self._strips)
        overburden = np.maximum(load / np.maximum(width, 1e-12) - water, 0)
        if self.wall.facing_weight:
            load += self.wall.facing_weight * np.diff(np.clip(edges / max(self.crest, 1e-9), 0, 1))
        return Slices(load, overburden, water, *self.strength(base))

    def edges(self, even: Array, crossings: Array) -> Array:
        """Adds edges to `even` ones where the base changes layer, and at the toe and crest."""
        # The sliver behind the toe carries a vertical facing, whose weight then acts in the right place.
        corners = np.broadcast_to([0, max(self.crest, 1e-9)], (len(even), 2))
        return np.sort(np.clip(np.hstack([even, crossings, corners]), even[:, :1], even[:, -1:]))
