"""Matsuoka-Nakai plasticity with Wroth's dilation and Bolton's friction (Morris 1999, eq. 76 to 90)."""

from typing import Any, ClassVar, NamedTuple

import numpy as np

from nailfem.materials import _cone
from nailfem.materials._compile import bare
from nailfem.materials._isotropic import Elasticity, cannot_tell, respond, update_points
from nailfem.materials._principal import principal_stresses
from nailfem.materials._state_dependent import BOLTON, STEEPEST_FRICTION, StateDependent
from nailfem.materials.law import EVERY_KEY, Array, Response, by_point, per_law, plain

_DIFFUSE_STRAIN = 0.03  # plastic shear strain by which a band has formed, a little past the peak of a dense sand


class _Constants(NamedTuple):
    critical_friction: float
    factor: float
    intercept: float
    slope: float
    floor: float
    largest_sine: float
    cohesion: float
    share: float  # of tan φ and tan ψ that strength reduction has left


class MatsuokaDilation(StateDependent):
    """A soil that dilates while it is denser than its critical state, and softens as it does.

    sin ψ = ξ (Γ − V − λ ln p′) and φ = φ_cv + 0.8 ψ, with p′ in kPa. Soil looser than critical has ψ = 0.
    """

    field_keys: ClassVar[tuple[str, ...]] = EVERY_KEY
    state_variables: ClassVar[dict[str, str]] = {
        "plastic_strain": "",
        "specific_volume": "",
        "dilation_angle": "degree",
        "_band_gain": "",
    }

    def initial_state(self, stress: Array, size: Array | None = None) -> Array:
        state = super().initial_state(stress)
        pressure = -stress[:, :3].mean(axis=1)
        state[:, 1] = self._initial_volume(pressure)
        state[:, 2] = np.degrees(self._dilation(pressure, state[:, 1]))
        state[:, 3] = self._band_gain(size)
        return state

    @property
    @per_law
    def _constants(self) -> _Constants:
        values = (self.dilatancy_factor, self.csl_intercept, self.csl_slope, self.minimum_pressure)
        strengths = (self._largest_dilation_sine, self.cohesion, self._share)
        return _Constants(*map(plain, (np.radians(self.critical_friction_angle), *values, *strengths)))

    def _dilation(self, pressure: Array, volume: Array) -> Array:
        c = self._constants
        below_critical = c.intercept - volume - c.slope * np.log(np.maximum(pressure, c.floor))
        return np.arcsin(np.clip(c.factor * below_critical, 0, c.largest_sine))

    def plane_strain(self, pressure: float = 100) -> dict[str, float]:
        at = np.array([pressure], dtype=float)
        dilation = float(np.degrees(self._dilation(at, self._initial_volume(at))[0]))
        friction = min(self.critical_friction_angle + BOLTON * dilation, STEEPEST_FRICTION)
        return self._plane_strain_of_cone(friction, dilation, self.cohesion)

    def update(self, increment: Array, stress: Array, state: Array) -> Response:
        constants = by_point(*self._constants)
        return respond(_update, self, lambda law: (constants, np.empty((3, 5))), increment, stress, state)

    def strength(self, stress: Array, state: Array) -> tuple[Array, Array]:
        principal = principal_stresses(np.ascontiguousarray(stress))
        dilation = self._dilation(-principal.mean(axis=1), state[:, 1])
        friction = self._share * np.tan(np.radians(self.critical_friction_angle) + BOLTON * dilation)
        return _cone.shear_and_strength(principal, friction, np.zeros(len(stress)) + self.cohesion)


@bare
def _wroth(p: float, volume: float, c: _Constants) -> tuple[float, float, float]:
    """ψ and its derivatives by p′ and ln V."""
    sine = c.factor * (c.intercept - volume - c.slope * np.log(max(p, c.floor)))
    if not 0 < sine < c.largest_sine:
        return np.arcsin(min(max(sine, 0.0), c.largest_sine)), 0.0, 0.0
    rate = -c.factor / np.sqrt(1 - sine * sine)
    return np.arcsin(sine), rate * c.slope / p if p > c.floor else 0.0, rate * volume


@bare
def _return_map(
    trial: Array,
    swelling: float,
    bulk: float,
    shear: float,
    parameters: tuple[Array, Array],
    old_state: Array,
    state: Array,
    principal: Array,
    jacobian: Array,
    point: int,
) -> bool:
    table, slopes = parameters
    own = table[min(point, len(table) - 1)]
    c = _Constants(own[0], own[1], own[2], own[3], own[4], own[5], own[6], own[7])
    start = _cone.invariants(trial[0], trial[1], trial[2])
    swollen = old_state[1] * np.exp(swelling)
    angle = _wroth(start[0], swollen, c)[0]
    state[1], state[2] = swollen, np.degrees(angle)
    if _cone.excess(start, c.share * np.tan(c.critical_friction + BOLTON * angle), c.cohesion) <= 0:
        return False

    # Plastic swelling is smeared over a cell but belongs to a band, so it counts size/thickness times.
    # The first plastic strain is still spread through the soil, and counts once.
    gain = old_state[3] * min(old_state[0] / _DIFFUSE_STRAIN, 1.0) ** 2 / bulk
    # Find the ψ whose return ends at a stress and volume that give the same ψ.
    low, high = -1e-9, np.arcsin(c.largest_sine) + 1e-9
    for iteration in range(100):
        friction, dilation = np.tan(c.critical_friction + BOLTON * angle), np.tan(angle)
        end = _cone.project(start, bulk, shear, c.share * friction, c.share * dilation, c.cohesion, slopes)
        for row in range(3):
            by_angle = slopes[row, 3] * BOLTON * (1 + friction**2) + slopes[row, 4] * (1 + dilation**2)
            slopes[row, 3] = c.share * by_angle
        extra = gain * (end[0] - start[0])
        volume = swollen * np.exp(min(extra, 5.0))
        target, by_p, by_volume = _wroth(end[0], volume, c)
        by_p += by_volume * gain
        misfit, derivative = angle - target, 1 - by_p * slopes[0, 3]
        if abs(misfit) < 1e-13 or high - low < 1e-15:
            break
        if misfit > 0:
            high = angle
        else:
            low = angle
        angle = max(angle - misfit / derivative, 0.0)
        if not low < angle < high or iteration > 20:
            angle = max((low + high) / 2, 0.0)
    state[1], state[2] = volume, np.degrees(target)

    for column in (0, 1, 2, 4):
        if column == 4:
            change = -by_volume * extra
        else:
            change = by_p * slopes[0, column] - (by_volume * gain if column == 0 else 0.0)
        for row in range(3):
            slopes[row, column] = (slopes[row, column] if column < 3 else 0.0) + slopes[row, 3] * change / derivative
    for row in range(3):
        slopes[row, 3] *= by_volume / derivative
    _cone.to_principal(start, end, slopes, principal, jacobian)
    return True


@bare
def _update(elasticity: Elasticity, parameters: Any, increment: Array, stress: Array, state: Array, out: Any) -> None:
    update_points(_return_map, cannot_tell, elasticity, parameters, increment, stress, state, out)
