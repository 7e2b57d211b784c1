"""Behaviour that a model lays over any soil law."""

from collections.abc import Callable
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from nailfem.materials._pointwise import checked_response, packed
from nailfem.materials._principal import principal_stresses
from nailfem.materials._shared_volume import from_soil, to_soil
from nailfem.materials._unloading import join, split
from nailfem.materials.elastic import Elastic
from nailfem.materials.law import WANTS_TANGENT, Array, Law, Response, per_law
from nailfem.materials.matsuoka import Matsuoka
from nailfem.materials.mohr_coulomb import MohrCoulomb


class Overlay(Law):
    """A law round another, by default with one more column of state at the end."""

    soil: Law

    @property
    def state_variables(self) -> dict[str, str]:  # type: ignore[override]
        return {**self.soil.state_variables, f"_{type(self).__name__}": ""}

    @property
    def has_constant_stiffness(self) -> bool:
        return self.soil.has_constant_stiffness

    @property
    def tensor_columns(self) -> tuple[int, ...]:
        return self.soil.tensor_columns

    @property
    def creeps(self) -> bool:
        return self.soil.creeps

    def _with_each_law(self, change: Callable[[Law], Law]) -> Self:
        return self.model_copy(update={name: change(law) for name, law in self if isinstance(law, Law)})

    def around(self, soil: Law) -> Self:
        """The same overlays round another soil."""
        return self.model_copy(update={"soil": self.soil.around(soil) if isinstance(self.soil, Overlay) else soil})

    def over(self, time_step: float, second_order: bool = False) -> Self:
        return self._with_each_law(lambda law: law.over(time_step, second_order)) if self.creeps else self

    def rested(self, state: Array) -> Array:
        own = len(self.soil.state_variables)
        return np.hstack([self.soil.rested(state[:, :own]), state[:, own:]])

    def time_scale(self, state: Array) -> float:
        return self.soil.time_scale(state[:, : len(self.soil.state_variables)])

    def weakened(self, factor: float) -> Self:
        return self._with_each_law(lambda law: law.weakened(factor))


class Unloading(Overlay):
    """Takes the `stiff` law wherever the major principal stress has fallen from its highest.

    So the floor of a pit is stiff, while the soil behind its wall, which keeps its overburden, is not.
    """

    lags: ClassVar[bool] = True

    stiff: Law
    size: int  # how many of the first stresses are the soil's tensor

    def major(self, stress: Array) -> Array:
        return -principal_stresses(np.ascontiguousarray(stress[:, : self.size]))[:, 2]

    def update(self, increment: Array, stress: Array, state: Array) -> Response:
        stress, state, share = packed(stress), packed(state), _softer_by(self)
        unloaded, increment, own = split(self.size, share or 1.0, packed(increment), stress, state)
        if share or unloaded.all():
            stress, own, tangent = checked_response(self.stiff, increment, stress, own)
        else:
            stress, own, tangent = self._by_each_law(unloaded, increment, stress, own)
        to_scale = tangent if share and WANTS_TANGENT.get() else np.empty((0, 0, 0))
        return Response(stress, join(self.size, share or 1.0, unloaded, state, stress, own, to_scale), tangent)

    def _by_each_law(self, unloaded: NDArray[np.bool_], increment: Array, stress: Array, state: Array) -> Response:
        if not unloaded.any():
            return checked_response(self.soil, increment, stress, state)
        out = Response(np.empty_like(stress), np.empty_like(state), np.empty((*stress.shape, stress.shape[1])))
        for law, here in ((self.stiff, np.flatnonzero(unloaded)), (self.soil, np.flatnonzero(~unloaded))):
            response = law.update(*(array.take(here, axis=0) for array in (increment, stress, state)))
            out.stress[here], out.state[here] = response.stress, response.state
            if WANTS_TANGENT.get():
                out.tangent[here] = response.tangent
        return out

    def elastic_tangent(self, stress: Array, state: Array) -> Array:
        return self.stiff.elastic_tangent(stress, state[:, :-1])

    def _loading_tangent(self, stress: Array, state: Array) -> Array:
        return self.soil.elastic_tangent(stress, state[:, :-1])

    def strength(self, stress: Array, state: Array) -> tuple[Array, Array] | None:
        return self.soil.strength(stress, state[:, :-1])


@per_law
def _softer_by(law: Unloading) -> float | None:
    """The modulus in loading over that in unloading, if one call of the stiff law can stand for both.

    Perfect plasticity knows a strain only by its trial stress, so a softer point is a stiff one that is strained less.
    That does not hold for a subclass, or for a soil with more in its state than the plastic strain.
    """
    soft: Any = law.soil
    stiff: Any = law.stiff
    while isinstance(soft, Overlay):
        soft, stiff = soft.soil, stiff.soil
    is_perfect = type(soft) in (Elastic, MohrCoulomb, Matsuoka) and law.soil.state_variables == soft.state_variables
    return soft.moduli[1] / stiff.moduli[1] if is_perfect else None


class SharedVolume(Overlay):
    """Lets the specific volume of a point follow the mean swelling of its band, and not its own.

    That mean is a last strain. The stress that goes with it is a modulus times its excess over the point's own
    swelling, so that balance makes it the mean. The last column of the state is that modulus, or zero outside a band.
    """

    @property
    def lags(self) -> bool:  # type: ignore[override]
        return self.soil.lags

    def update(self, increment: Array, stress: Array, state: Array) -> Response:
        given = WANTS_TANGENT.get(), packed(increment), packed(stress), packed(state)
        shown = to_soil(list(self.soil.state_variables).index("specific_volume"), *given)
        return Response(*from_soil(*given, *checked_response(self.soil, *shown)))

    def elastic_tangent(self, stress: Array, state: Array) -> Array:
        tangent = np.zeros((*stress.shape, stress.shape[1]))
        tangent[:, :-1, :-1] = self.soil.elastic_tangent(stress[:, :-1], state[:, :-1])
        tangent[:, -1, -1] = state[:, -1]
        return tangent

    def strength(self, stress: Array, state: Array) -> tuple[Array, Array] | None:
        return self.soil.strength(stress[:, :-1], state[:, :-1])
