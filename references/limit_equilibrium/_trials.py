"""What the mechanisms share: many trial surfaces at once, each a line of every array."""

from abc import ABC, abstractmethod

import numpy as np

from .._broadcast import Array
from ._nails import Crossings

LOCKED = 1e30  # the surplus of a mechanism that cannot move
_LEAST, _MOST = 1e-3, 1e3  # factors beyond these are 0 and infinity


class Trials(ABC):
    """Surfaces from `start` to `end` on the ground's outline."""

    crossings: Crossings
    possible: np.ndarray

    @abstractmethod
    def surplus(self, factor: Array) -> Array:
        """Resistance less driving force, to any scale, with the strengths divided by `factor`."""

    @abstractmethod
    def dips(self, factor: Array) -> Array:
        """The direction in which the soil moves where it leaves each nail, radians below the horizontal."""

    @abstractmethod
    def surface(self) -> Array:
        """The points (x, y) of the first surface, from the bottom up."""

    def factors(self) -> Array:
        """The factor of safety of each: bisection of its logarithm, then false position."""
        low, high = (np.full(self.possible.shape, np.log(bound)) for bound in (_LEAST, _MOST))
        spare, short = np.full_like(low, LOCKED), np.full_like(low, -LOCKED)
        for step in range(12):
            middle = low + (high - low) * (0.5 if step < 10 else spare / (spare - short))
            surplus = self.surplus(np.exp(middle))
            stands = surplus >= 0
            low, spare = np.where(stands, middle, low), np.where(stands, surplus, spare)
            high, short = np.where(stands, high, middle), np.where(stands, short, surplus)
        factor = np.exp(low + (high - low) * spare / (spare - short))
        factor = np.where(factor < 1.02 * _LEAST, 0, factor)
        return np.where(self.possible & (factor < _MOST / 1.02), factor, np.inf)
