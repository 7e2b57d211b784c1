"""What a model records of its platens and beams."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from nailfem.errors import InputError
from nailfem.materials import InterfaceLaw, Section
from nailfem.materials.law import Array

Field = float | Callable[[Array], ArrayLike]


def evaluate(field: Field, places: Array, what: str) -> Array:
    """A number or a function of the coordinates, at these places."""
    values = np.zeros(len(places)) + np.asarray(field(places.T) if callable(field) else field, dtype=float)
    if not np.isfinite(values).all():
        raise InputError(f"{what} is not finite")
    return values


@dataclass(frozen=True)
class Platen:
    surfaces: tuple[str, ...]
    contact: InterfaceLaw | str
    centre: Sequence[float] | None


@dataclass(frozen=True)
class Beam:
    section: Section
    start: Array
    end: Array
    interface: InterfaceLaw
    bearing_stress: Field
    subgrade_modulus: float | None
    spacing: float | None
    head: str | None
    head_strength: float | None

    def bearing_limits(self, places: Array) -> Array:
        given = self.bearing_stress
        limits = np.zeros(len(places)) + np.asarray(given(places.T) if callable(given) else given, dtype=float)
        if not np.all(limits >= 0):
            raise InputError("bearing_stress must be zero or more all along a beam")
        return limits
