"""Bishop's simplified method: vertical equilibrium of each slice, and moments of them all about the centre."""

import numpy as np

from .._broadcast import Array
from ._nails import Crossings, Nails
from ._trials import LOCKED, Trials

_EVEN = np.linspace(-1, 1, 41)


class Circles(Trials):
    """Arcs whose `sag` runs from 0, the flattest that stays in the ground, to 1, the deepest."""

    def __init__(self, nails: Nails, start: Array, end: Array, sag: Array) -> None:
        ground = nails.ground
        (x0, y0), (x1, y1) = ground.outline(start), ground.outline(end)
        chord, tilt = np.hypot(x1 - x0, y1 - y0), np.arctan2(y1 - y0, x1 - x0)
        # Half the angle of the arc, which passes under the toe and neither overhangs nor cuts the firm base.
        least = np.where(start < 0, np.arctan2(y1, x1), 1e-3)
        a, b = np.cos(tilt), np.sin(tilt) + 2 * (y0 + ground.wall.foundation_depth) / chord
        most = np.minimum(np.pi / 2 - tilt, np.arctan2(b, a) + np.arccos(np.minimum(1 / np.hypot(a, b), 1)))
        self.possible = most >= least
        half = np.maximum(least + sag * (most - least), 1e-3)
        radius = chord / 2 / np.sin(half)
        xc, yc = x0 - radius * np.sin(tilt - half), y0 + radius * np.cos(tilt - half)

        reach = np.sqrt(np.maximum(radius**2 - (yc - ground.boundaries) ** 2, 0))
        self._arc = xc + radius * np.sin(tilt + half * _EVEN), yc - radius * np.cos(tilt + half * _EVEN)
        edges = ground.edges(self._arc[0], np.hstack([xc - reach, xc + reach]))
        angles = np.arcsin(np.clip((edges - xc) / radius, -1, 1))
        slope = (angles[:, 1:] + angles[:, :-1]) / 2
        self._sin, cos, length = np.sin(slope), np.cos(slope), radius * np.diff(angles)
        slices = ground.slices(edges, yc - radius * cos)
        self._driving = np.sum(slices.load * self._sin, axis=1, keepdims=True)
        effective = np.maximum(slices.load - slices.pore_pressure * np.diff(edges), 0)
        self._strength = slices.cohesion * length * cos + effective * slices.friction
        self._cos, self._lean = cos, np.where(length > 0, self._sin * slices.friction, 0)

        ahead = (xc - nails.x) * nails.cos - (yc - nails.y) * nails.sin
        inside = radius**2 - (xc - nails.x) ** 2 - (yc - nails.y) ** 2
        distance = ahead + np.sqrt(np.maximum(ahead**2 + inside, 0))
        self.crossings = Crossings(nails, np.where(nails.heads_between(start, end), distance, np.inf))
        x, y = nails.points(self.crossings.distance)
        self._nail_slope = np.where(self.crossings.cut, np.arctan2(x - xc, yc - y), 0)
        self._nail_friction = ground.strength(y)[1]

    def surplus(self, factor: Array) -> Array:
        divisor = factor * self._cos + self._lean  # the factor times Bishop's m
        soil = np.sum(self._strength / np.maximum(divisor, 1e-12), axis=1, keepdims=True)
        # A nail's moment, and the friction that its vertical part adds to its slice, make up this work.
        dips = self.dips(factor)
        nails = self.crossings.work(factor, dips, np.cos(self._nail_slope) / np.maximum(np.cos(dips), 1e-12))
        return np.where(divisor.min(axis=1, keepdims=True) > 0, soil + nails - self._driving, LOCKED)

    def dips(self, factor: Array) -> Array:
        return self._nail_slope - np.arctan(self._nail_friction / factor)

    def surface(self) -> Array:
        return np.column_stack([self._arc[0][0], self._arc[1][0]])
