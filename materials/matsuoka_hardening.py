"""Morris's (1999) cone and dilation, with friction that is mobilised by plastic shear strain."""

import math
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from nailfem.materials._compile import callable_in_kernels, jit
from nailfem.materials._dual import Number, value
from nailfem.materials._invariants import cone_ratio, invariants, morris_flow, stress_ratio
from nailfem.materials._principal import principal_stresses
from nailfem.materials._state_dependent import BOLTON, StateDependent
from nailfem.materials.implicit import ImplicitLaw, Numbers, Trial, Unknown, run_time_data
from nailfem.materials.law import EVERY_KEY, Array

_VOLUME, _DILATION, _FRICTION, _HARDENING, _BAND_GAIN, _LOCALISED = range(1, 7)  # columns of the state

_SINE_60 = math.sqrt(3) / 2
_PLANE_LODE = 0.2  # about cos 3θ in plane flow
_LEAST_SHARE, _MOST_SHARE = 0.01, 0.999  # of the friction that a sample starts with
# A band takes over as softening grows from the first to the second of these, as a share of hardening. The peak is at 1.
_BAND_STARTS, _BAND_IS_FORMED = 0.9, 1.2


class MatsuokaHardening(StateDependent, ImplicitLaw):
    """A sand that hardens, contracts and then dilates, and softens to its critical state, at any density and stress.

    Morris's angles are its limits: sin ψ* = ξ S and φ* = φ_cv + 0.8 ψ*, with the state S = Γ − V − λ ln p′. Friction
    is mobilised as tan φ = tan φ* [1 − exp(−z^k)], where z is the plastic shear strain in units of γ_r. It dilates at
    sin ψ = sin ψ* − A (sin φ* − sin φ).
    """

    hardens: ClassVar[bool] = True
    field_keys: ClassVar[tuple[str, ...]] = EVERY_KEY
    state_variables: ClassVar[dict[str, str]] = {
        "plastic_strain": "",
        "specific_volume": "",
        "dilation_angle": "degree",
        "mobilised_friction_angle": "degree",
        "_hardening": "",
        "_band_gain": "",
        "_localised": "",
    }
    unloading_modulus: ClassVar[None] = None  # type: ignore[misc]

    stiffness_exponent: float = Field(
        default=0.5, ge=0, le=1, description="the modulus follows this power of the mean stress"
    )
    hardening_strain: float = Field(
        gt=0,
        examples=[0.005],
        description="γ_r: plastic shear strain that mobilises 63 % of tan φ, at the critical density",
    )
    hardening_exponent: float = Field(
        default=0.4, ge=0.2, le=1, description="k: lower values mobilise friction sooner, and the last of it later"
    )
    hardening_stress_exponent: float = Field(
        default=0, ge=-1, le=1, description="γ_r follows this power of the mean stress over reference_pressure"
    )
    hardening_density_factor: float = Field(
        default=0, ge=-30, le=30, description="fall of ln γ_r per specific volume below the critical"
    )
    contraction_factor: float = Field(
        default=1.4, ge=0, le=5, description="A: fall of sin ψ per sin φ that is not yet mobilised"
    )

    @property
    def unknowns(self) -> list[Unknown]:
        """sin ψ, the plastic multiplier, and the Lode angle, which ends between 0 and 60°."""
        return [Unknown(low=-1, high=0.98, size=1), Unknown(), Unknown(low=-0.1, high=1.15, start=0.4, size=1)]

    @property
    def constants(self) -> dict[str, Any]:
        critical = np.radians(self.critical_friction_angle)
        limits = {"least_sine": -np.sin(critical / 2), "largest_sine": self._largest_dilation_sine}
        names = ("bulk", "shear", "dilatancy_factor", "csl_intercept", "csl_slope", "cohesion", "contraction_factor")
        # The same names for every sample, or each set of optional keys would be compiled afresh.
        kept = {k: v for k, v in super().constants.items() if k in names or k.startswith("hardening_")}
        pressures = {"reference": self.reference_pressure, "floor": self.minimum_pressure}
        return kept | limits | pressures | {"critical": critical, "share": self._share}

    def initial_state(self, stress: Array, size: Array | None = None) -> Array:
        """Friction starts as far mobilised as the stress needs."""
        state = super().initial_state(stress)
        state[:, _VOLUME] = self._initial_volume(-stress[:, :3].mean(axis=1))
        state[:, _BAND_GAIN] = self._band_gain(size)
        _mobilise(run_time_data(self)[0], -principal_stresses(np.ascontiguousarray(stress, dtype=float)), state)
        return state

    def strength(self, stress: Array, state: Array) -> tuple[Array, Array]:
        """The deviator, and the peak that is still to come at the same mean stress."""
        principal = -principal_stresses(np.ascontiguousarray(stress))
        return _deviator_and_peak(run_time_data(self)[0], principal, np.ascontiguousarray(state))

    def plane_strain(self, pressure: float = 100) -> dict[str, float]:
        state, law = self.initial_state(np.array([[-pressure] * 3 + [0.0]]))[0], run_time_data(self)[0]
        *sines, apex = _peak(law, float(pressure), _PLANE_LODE, state[_VOLUME], state[_HARDENING])
        friction, dilation = (math.degrees(math.asin(max(sine, 0))) for sine in sines)
        return self._plane_strain_of_cone(friction, dilation, apex * math.tan(math.radians(friction)))

    @staticmethod
    def equations(unknowns: Numbers, trial: Trial, law: Any, old: Array, new: Array) -> tuple[Numbers, Numbers]:
        guess, multiplier, angle = unknowns[0], unknowns[1], unknowns[2]
        # The deviator in its plane, with x along triaxial compression; then along and across the Lode angle.
        x, y = trial.major - (trial.middle + trial.minor) / 2, _SINE_60 * (trial.middle - trial.minor)
        cosine, sine = math.cos(angle), math.sin(angle)
        along, across, lode = x * cosine + y * sine, y * cosine - x * sine, cosine * (4 * cosine * cosine - 3)
        shearing, turning = morris_flow(lode, sine * (3 - 4 * sine * sine), guess)
        flow, dilatancy = multiplier * shearing, stress_ratio(guess) / shearing
        p = (trial.major + trial.middle + trial.minor) / 3 + trial.bulk * dilatancy * flow
        relief = 3 * trial.shear * flow

        # Flow is smeared over a cell but belongs to a band, so once there is one it counts size/thickness times.
        gain = old[_BAND_GAIN] * old[_LOCALISED]
        volume = old[_VOLUME] * math.exp(trial.swelling + max(min(gain * dilatancy * flow, 5.0), -5.0))
        limit, limit_dilation, strain = _limits(law, p, volume)
        hardening = old[_HARDENING] + (1 + gain) * flow / strain
        share, friction, dilation = _mobilised(law, limit, limit_dilation, hardening)
        # Contraction fades quickly as friction is mobilised, so the step's own is that halfway through it.
        halfway = _mobilised(law, limit, limit_dilation, (old[_HARDENING] + hardening) / 2)[2]
        apex = law.cohesion / (law.share * limit)
        x, y = x - relief * (cosine - turning * sine), y - relief * (sine + turning * cosine)
        if p <= -apex:
            p, x, y = -apex, 0.0, 0.0
        excess = along - relief - cone_ratio(lode, friction) * (p + apex)

        new[_VOLUME], new[_HARDENING] = volume, hardening
        _note_angles(new, value(friction), value(dilation))
        rates = _softening_over_hardening(law, value(limit), value(share), value(hardening), value(strain))
        formed = (rates * value(volume * dilatancy) - _BAND_STARTS) / (_BAND_IS_FORMED - _BAND_STARTS)
        new[_LOCALISED] = min(max(old[_LOCALISED], formed), 1.0)
        end = p + 2 * x / 3, p - x / 3 + y / (2 * _SINE_60), p - x / 3 - y / (2 * _SINE_60)
        # Past the axis no Lode angle is right, so its equation goes on as if the flow stopped there.
        return end, (halfway - guess, excess, across - min(relief, along) * turning)


def _limits(law: Any, p: Number, volume: Number) -> Numbers:
    """tan φ*, sin ψ* and γ_r."""
    logarithm = math.log(max(p, law.floor))
    state = max(min(law.csl_intercept - volume - law.csl_slope * logarithm, 1.0), -1.0)
    dilation = max(min(law.dilatancy_factor * state, law.largest_sine), law.least_sine)
    growth = law.hardening_stress_exponent * (logarithm - math.log(law.reference))
    strain = law.hardening_strain * math.exp(growth - law.hardening_density_factor * state)
    return math.tan(law.critical + BOLTON * math.asin(dilation)), dilation, strain


def _dilatancy(lode: float, sine: float) -> float:
    """Plastic swelling over plastic shear strain."""
    return stress_ratio(sine) / morris_flow(lode, 0.0, sine)[0]


def _sine(tangent: Number) -> Number:
    return tangent / math.sqrt(1 + tangent * tangent)


def _mobilised(law: Any, limit: Number, limit_dilation: Number, hardening: Number) -> Numbers:
    """The share of tan φ* that is mobilised, sin φ and sin ψ. Strength reduction divides the tangents of both."""
    share = -math.expm1(-(hardening**law.hardening_exponent))
    friction = _sine(share * limit)
    # Dilation above friction would make energy.
    dilation = max(min(limit_dilation - law.contraction_factor * (_sine(limit) - friction), friction), -0.9)
    if law.share != 1:
        friction = _sine(law.share * share * limit)
        if dilation > 0:
            dilation = _sine(law.share * dilation / math.sqrt(1 - dilation * dilation))
    return share, friction, dilation


def _softening_over_hardening(law: Any, limit: float, share: float, hardening: float, strain: float) -> float:
    """The two rates of change of tan φ at a constant mean stress, for a unit rise of V per plastic shear strain."""
    softening = share * (1 + limit * limit) * BOLTON * law.dilatancy_factor
    slope = law.hardening_exponent * hardening ** (law.hardening_exponent - 1) * max(1 - share, 1e-9)
    return softening * strain / (limit * slope)


def _note_angles(state: Array, friction: float, dilation: float) -> None:
    state[_FRICTION], state[_DILATION] = math.degrees(math.asin(friction)), math.degrees(math.asin(dilation))


callable_in_kernels(invariants, cone_ratio, _dilatancy, _limits, _mobilised, _note_angles)


@jit
def _mobilise(constants: Array, principal: Array, state: Array) -> None:
    for point in range(len(state)):
        law = constants[min(point, len(constants) - 1)]
        limit, limit_dilation, _ = _limits(law, principal[point].sum() / 3, state[point, _VOLUME])
        apex = law.cohesion / (law.share * limit)
        a, b, c = principal[point, 0] + apex, principal[point, 1] + apex, principal[point, 2] + apex
        share = _LEAST_SHARE if a == c else _MOST_SHARE
        if min(a, c) > 0:  # on the cone, I1 I2 / I3 = 9 + 8 tan²φ
            share = math.sqrt(((a - b) ** 2 / (a * b) + (b - c) ** 2 / (b * c) + (c - a) ** 2 / (c * a)) / 8) / limit
        hardening = (-math.log1p(-min(max(share, _LEAST_SHARE), _MOST_SHARE))) ** (1 / law.hardening_exponent)
        _, friction, dilation = _mobilised(law, limit, limit_dilation, hardening)
        state[point, _HARDENING] = hardening
        _note_angles(state[point], friction, dilation)


@jit
def _peak(constants: Array, p: float, lode: float, volume: float, hardening: float) -> tuple[float, float, float]:
    """Shear a point on at this mean stress. Gives sin φ and sin ψ at its peak, and c cot φ at the start."""
    law = constants[0]
    limit, limit_dilation, strain = _limits(law, p, volume)
    apex, sheared = law.cohesion / (law.share * limit), 0.0
    _, friction, dilation = _mobilised(law, limit, limit_dilation, hardening)
    while sheared < 0.6:
        step = min((0.2 * hardening + 0.01) * strain, 0.04)
        limit, limit_dilation, strain = _limits(law, p, volume * math.exp(_dilatancy(lode, dilation) * step / 2))
        halfway = _mobilised(law, limit, limit_dilation, hardening + step / strain / 2)[2]
        volume, hardening = volume * math.exp(_dilatancy(lode, halfway) * step), hardening + step / strain
        limit, limit_dilation, strain = _limits(law, p, volume)
        _, later, later_dilation = _mobilised(law, limit, limit_dilation, hardening)
        if not later > friction:
            break
        friction, dilation, sheared = later, later_dilation, sheared + step
    # Loose sand has no peak, but tends to the critical state.
    return max(friction, _sine(law.share * math.tan(law.critical))), dilation, apex


@jit
def _deviator_and_peak(constants: Array, principal: Array, state: Array) -> tuple[Array, Array]:
    deviator, peak = np.empty(len(state)), np.empty(len(state))
    for point in range(len(state)):
        p, deviator[point], lode = invariants(principal[point, 0], principal[point, 1], principal[point, 2])
        own = constants[min(point, len(constants) - 1) :]
        friction, _, apex = _peak(own, p, lode, state[point, _VOLUME], state[point, _HARDENING])
        peak[point] = cone_ratio(lode, friction) * (p + apex)
    return deviator, peak
