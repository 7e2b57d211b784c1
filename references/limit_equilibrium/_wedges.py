"""One or two rigid blocks that slide on planes.

Their force equilibrium is written as virtual work. Each block moves at the mobilised friction angle to its plane,
so that the unknown reactions do no work, and the direction of every shear force follows from the movement.
"""

import numpy as np

from .._broadcast import Array
from ._ground import Ground
from ._nails import Crossings, Nails
from ._trials import LOCKED, Trials

type Point = tuple[Array, Array]

_EVEN = np.linspace(0, 1, 17)
_STEEPEST_DIP = np.radians(30)  # of the front plane, into the wall


class _Joint:
    """A plane's totals, from its pieces. Normal stress is shared among layers as the effective overburden is."""

    def __init__(self, length: Array, overburden: Array, water: Array, cohesion: Array, friction: Array) -> None:
        share = length * (overburden + 1e-9) + 1e-30
        self.cohesion, self.water = _total(cohesion * length), _total(water * length)
        self.friction = _total(friction * share) / _total(share)

    def angle(self, factor: Array) -> Array:
        return np.arctan(self.friction / factor)

    def work(self, factor: Array, angle: Array) -> Array:
        return self.cohesion / factor * np.cos(angle) - self.water * np.sin(angle)


class _Block:
    """The soil above a plane."""

    def __init__(self, ground: Ground, low: Point, high: Point) -> None:
        self.low, run, rise = low, np.maximum(high[0] - low[0], 1e-9), high[1] - low[1]
        self.slope, gradient = np.arctan2(rise, run), rise / run
        crossings = low[0] + (ground.boundaries - low[1]) / np.where(gradient == 0, 1e-30, gradient)
        edges = ground.edges(low[0] + run * _EVEN, crossings)
        load, *base = ground.slices(edges, low[1] + ((edges[:, 1:] + edges[:, :-1]) / 2 - low[0]) * gradient)
        self.load, self.base = _total(load), _Joint(np.diff(edges) * np.hypot(1, gradient), *base)

    def slide(self, factor: Array) -> tuple[Array, Array]:
        """The dip of its movement, and the work absorbed less that of its load, at unit speed."""
        angle = self.base.angle(factor)
        return self.slope - angle, self.base.work(factor, angle) - self.load * np.sin(self.slope - angle)

    def distance(self, nails: Nails) -> Array:
        """From the heads to the plane."""
        above = (nails.y - self.low[1]) * np.cos(self.slope) - (nails.x - self.low[0]) * np.sin(self.slope)
        closing = np.sin(self.slope + nails.inclination)
        return np.where(closing > 0, above / np.maximum(closing, 1e-12), np.inf)


class Wedges(Trials):
    """A single block."""

    def __init__(self, nails: Nails, start: Array, end: Array) -> None:
        self._points = nails.ground.outline(start), nails.ground.outline(end)
        self._block = _Block(nails.ground, *self._points)
        self.crossings = Crossings(
            nails, np.where(nails.heads_between(start, end), self._block.distance(nails), np.inf)
        )
        self.possible = end > nails.ground.face_length

    def surplus(self, factor: Array) -> Array:
        dip, work = self._block.slide(factor)
        return work + self.crossings.work(factor, dip, np.ones_like(dip))

    def dips(self, factor: Array) -> Array:
        return self._block.slide(factor)[0]

    def surface(self) -> Array:
        return np.array(self._points)[:, :, 0, 0]


class TwoPartWedges(Trials):
    """Two blocks with a vertical joint, which has `roughness` times the soil's strength.

    The knee is at the share `along` of the way across, and has dropped by the share `sag` of the most that it may.
    """

    def __init__(self, nails: Nails, start: Array, end: Array, along: Array, sag: Array, *, roughness: float) -> None:
        ground = nails.ground
        low, high = ground.outline(start), ground.outline(end)
        x, chord = (a + (0.01 + 0.98 * along) * (b - a) for a, b in zip(low, high, strict=True))
        deepest = np.maximum(low[1] - (x - low[0]) * np.tan(_STEEPEST_DIP), -ground.wall.foundation_depth)
        knee = x, chord + sag * (deepest - chord)
        self._points = low, knee, high
        self._front, self._back = _Block(ground, low, knee), _Block(ground, knee, high)

        top = np.maximum(ground.level(x), knee[1])
        levels = np.hstack([knee[1] + (top - knee[1]) * _EVEN, np.clip(ground.boundaries, knee[1], top)])
        levels.sort()
        y = (levels[:, 1:] + levels[:, :-1]) / 2
        cohesion, friction = ground.strength(y)
        stresses = ground.overburden(x, y), ground.stresses(x, y)[1]
        self._joint = _Joint(np.diff(levels), *stresses, roughness * cohesion, roughness * friction)

        held = nails.heads_between(start, end)
        front, back, joint = self._front.distance(nails), self._back.distance(nails), (x - nails.x) / nails.cos
        self._in_front = front < back
        self.crossings = Crossings(nails, np.where(held, np.minimum(front, back), np.inf))
        self._ties = Crossings(nails, np.where(held & (joint < np.minimum(front, back)), joint, np.inf))
        self.possible = top - knee[1] > 1e-4 * ground.wall.height

    def surplus(self, factor: Array) -> Array:
        (front, front_work), (back, back_work) = self._front.slide(factor), self._back.slide(factor)
        # The back block sinks past the front one, unless a change of layer makes it rise.
        sense, angle = np.where(back >= front, 1, -1), self._joint.angle(factor)
        front_speed, back_speed = np.cos(back - sense * angle), np.cos(front - sense * angle)
        slip = np.abs(np.sin(back - front))
        work = front_speed * front_work + back_speed * back_work + slip * self._joint.work(factor, angle)
        dips, speeds = np.where(self._in_front, front, back), np.where(self._in_front, front_speed, back_speed)
        work += self.crossings.work(factor, dips, speeds) + self._ties.work(factor, sense * (angle - np.pi / 2), slip)
        return np.where((front_speed > 0) & (back_speed > 0), work, LOCKED)

    def dips(self, factor: Array) -> Array:
        return np.where(self._in_front, self._front.slide(factor)[0], self._back.slide(factor)[0])

    def surface(self) -> Array:
        return np.array(self._points)[:, :, 0, 0]


def _total(values: Array) -> Array:
    return values.sum(axis=1, keepdims=True)
