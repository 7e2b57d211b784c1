"""Isotropic elasticity."""

from typing import Any, ClassVar

from nailfem.materials._compile import bare
from nailfem.materials._isotropic import Elasticity, cannot_tell, respond, update_points
from nailfem.materials.law import EVERY_KEY, Array, Response, SoilLaw


class Elastic(SoilLaw):
    """A soil that never yields. It is linear unless `stiffness_exponent` is given."""

    field_keys: ClassVar[tuple[str, ...]] = EVERY_KEY

    def update(self, increment: Array, stress: Array, state: Array) -> Response:
        return respond(_update, self, lambda law: 0.0, increment, stress, state)


@bare
def _never_yields(*arguments: Any) -> bool:
    return False


@bare
def _update(elasticity: Elasticity, unused: float, increment: Array, stress: Array, state: Array, out: Any) -> None:
    update_points(_never_yields, cannot_tell, elasticity, unused, increment, stress, state, out)
