"""Random numbers as an engineer would type them."""

from math import log
from random import Random


def typed(value: float) -> float:
    return float(f"{value:.3g}")


class Dice:
    """Built on `Random.random` alone, whose sequence for a seed Python promises to keep."""

    def __init__(self, seed: str) -> None:
        self._next = Random(seed).random

    def chance(self, probability: float) -> bool:
        return self._next() < probability

    def between(self, low: float, high: float) -> float:
        return typed(low + (high - low) * self._next())

    def scale(self, low: float, high: float) -> float:
        """Uniform in the logarithm."""
        return typed(low * (high / low) ** self._next())

    def pick[T](self, *options: T) -> T:
        return options[int(len(options) * self._next())]

    def weighted[T](self, weights: dict[T, float]) -> T:
        """The first to ring of clocks whose rates are the weights."""
        return min(weights, key=lambda option: -log(1 - self._next()) / weights[option])

    def maybe[T](self, probability: float, **keys: T) -> dict[str, T]:
        return keys if self.chance(probability) else {}
