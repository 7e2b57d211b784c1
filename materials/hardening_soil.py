"""Hardening Soil, with its cap and small-strain stiffness, from the parameters that PLAXIS takes."""

import math
from types import SimpleNamespace
from typing import Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, PrivateAttr, model_validator

from nailfem.materials import _bricks
from nailfem.materials import _hardening_soil_equations as step
from nailfem.materials._hardening_soil_equations import BRICKS, CAP, STIFFNESS
from nailfem.materials._hardening_soil_surfaces import calibrated_cap, put_through, triaxial_stresses
from nailfem.materials._implicit_loop import Elasticity
from nailfem.materials._invariants import plane_strain_angles
from nailfem.materials._principal import principal_stresses
from nailfem.materials.implicit import ImplicitLaw, Unknown, run_time_data
from nailfem.materials.law import (
    EVERY_KEY,
    Array,
    check_dilation,
    given_or,
    isotropic_stiffness,
    plain,
    vertical_stress,
)

_STATE = {"plastic_strain": "", "preconsolidation_pressure": "kPa", "_hardening": "", "_stiffness": "", "_swelling": ""}
# The keys on which the shape and the modulus of the cap depend.
_OF_THE_CAP = {"poisson_ratio", "stiffness_exponent", "friction_angle", "dilation_angle", "failure_ratio", "normal_k0"}
_OF_THE_CAP |= {f"{name}_modulus" for name in ("secant", "oedometer", "unloading", "initial")}


def _usual_keys(density: Any) -> dict[str, Any]:
    """The set for a relative density, after Brinkgreve, Engin and Engin 2010."""
    return {
        "secant_modulus": 60_000 * density,
        "small_strain_modulus": 60_000 + 68_000 * density,
        "threshold_strain": (2 - density) * 1e-4,
        "stiffness_exponent": 0.7 - density / 3.2,
        "friction_angle": 28 + 12.5 * density,
        "dilation_angle": np.maximum(12.5 * density - 2, 0),
        "failure_ratio": 1 - density / 8,
    }


class HardeningSoil(ImplicitLaw):
    """A hyperbolic cone that hardens up to failure, and a cap. Its moduli follow a power of σ3 + c cot φ."""

    hardens: ClassVar[bool] = True
    field_keys: ClassVar[tuple[str, ...]] = EVERY_KEY
    array_constants: ClassVar[tuple[str, ...]] = ("lengths", "plastic", "hardening")
    youngs_modulus: ClassVar[None] = None  # type: ignore[misc]
    shear_modulus: ClassVar[None] = None  # type: ignore[misc]

    poisson_ratio: float = Field(default=0.2, gt=-1, lt=0.5, description="Poisson's ratio in unloading")
    stiffness_exponent: float = Field(default=0.5, ge=0, le=1, description="m: the moduli follow this power of σ3")
    reference_pressure: float = Field(default=100, gt=0, description="stress at which the moduli are given [kPa]")
    minimum_pressure: float = Field(default=1, gt=0, description="the moduli stop following σ3 below this [kPa]")
    unloading_modulus: float | None = Field(default=None, gt=0, description="Eur; by default 3 E50 [kPa]")
    secant_modulus: float = Field(
        gt=0, examples=[30_000], description="E50: drained triaxial secant at half the strength [kPa]"
    )
    oedometer_modulus: float | None = Field(
        default=None, gt=0, description="Eoed: oedometer tangent in first loading; by default E50 [kPa]"
    )
    friction_angle: float = Field(ge=1, le=70, description="at failure [degree]")
    dilation_angle: float = Field(default=0, ge=0, description="at failure, up to the friction [degree]")
    cohesion: float = Field(default=0, ge=0, description="effective cohesion [kPa]")
    tensile_strength: float = Field(default=0, ge=0, description="largest principal tension, up to c cot φ [kPa]")
    failure_ratio: float = Field(default=0.9, gt=0, le=1, description="Rf: strength over the hyperbola's asymptote")
    normal_k0: float | None = Field(
        default=None, gt=0, lt=1, description="K0 in first one-dimensional loading; by default 1 − sin φ"
    )
    ocr: float = Field(default=1, ge=1, description="greatest past vertical stress over the initial one")
    pre_overburden: float = Field(
        default=0, ge=0, description="greatest past vertical stress less the initial one; instead of ocr [kPa]"
    )
    preconsolidation_pressure: float = Field(
        default=0, ge=0, description="least mean stress at which the cap yields in isotropic loading [kPa]"
    )
    small_strain_modulus: float | None = Field(
        default=None, gt=0, description="G0: shear modulus at very small strain; needs threshold_strain [kPa]"
    )
    threshold_strain: float | None = Field(
        default=None, gt=0, le=0.01, description="γ0.7: shear strain at which the secant modulus is 0.722 G0"
    )
    specific_volume: float | None = Field(
        default=None, gt=1, description="initial 1 + void ratio; only for max_specific_volume"
    )
    max_specific_volume: float | None = Field(default=None, gt=1, description="dilation stops at this 1 + void ratio")
    section: Literal["mohr_coulomb", "matsuoka_nakai"] = Field(
        default="mohr_coulomb", description="shape of the cone and the cap; the second is stronger in plane strain"
    )
    dilatancy: Literal["rowe", "li_dafalias", "numgeo"] | None = Field(
        default=None, description="rule at low mobilisation; by default the second with small-strain stiffness"
    )
    relative_density: float | None = Field(
        default=None, ge=0.1, le=1, description="of a sand, from 0.1 to 1; it fills in the keys that are not given"
    )
    initial_modulus: float | None = Field(
        default=None, gt=0, description="Ei: first slope of the hyperbola; by default 2 E50 / (2 − Rf) [kPa]"
    )
    cap_shape: float | None = Field(default=None, gt=0, description="α; by default it follows from Eoed and K0")
    cap_modulus: float | None = Field(default=None, gt=0, description="H; by default it follows from Eoed and K0 [kPa]")

    _factor: float | None = PrivateAttr(default=None)  # of strength reduction

    equations = staticmethod(step.equations)
    reference_moduli = staticmethod(step.reference_moduli)
    confinement = staticmethod(step.confinement)

    @classmethod
    def _completed(cls, keys: dict[str, Any]) -> dict[str, Any]:
        """With the set for a relative density."""
        keys = super()._completed(keys)
        if not isinstance(density := keys.get("relative_density"), int | float):
            return keys
        usual = _usual_keys(min(max(density, 0.1), 1))  # the field refuses any other, by its own name
        return {key: float(f"{number:.6g}") for key, number in usual.items()} | keys

    @property
    def _defaults(self) -> dict[str, Any]:
        return {
            "oedometer_modulus": self.secant_modulus,
            "unloading_modulus": 3 * self.secant_modulus,
            "normal_k0": plain(np.round(1 - np.sin(np.radians(self.friction_angle)), 6)),
        }

    def implied_fields(self, fields: dict[str, Array]) -> dict[str, Array]:
        """Those of a relative density that the law has not changed, the defaults, and the cap."""
        implied = {}
        if "relative_density" in fields:
            own, usual = _usual_keys(self.relative_density), _usual_keys(fields["relative_density"])
            implied = {key: usual[key] for key in own if math.isclose(getattr(self, key), own[key], rel_tol=1e-5)}
        varying = implied | fields
        defaults = self.model_copy(update=varying)._defaults
        implied |= {
            key: value for key, value in defaults.items() if np.ndim(value) and key not in self.model_fields_set
        }
        varying = implied | fields
        open_keys = [key for key in ("cap_shape", "cap_modulus") if getattr(self, key) is None]
        if open_keys and (keys := sorted(_OF_THE_CAP & varying.keys())):
            # The cap's calibration takes one law at a time, so it is done here, once, and not in every update.
            rows, places = np.unique(np.column_stack([varying[key] for key in keys]), axis=0, return_inverse=True)
            caps = [self.model_copy(update=dict(zip(keys, row, strict=True))).constants for row in rows.tolist()]
            implied |= {key: np.array([cap[key] for cap in caps])[places.ravel()] for key in open_keys}
        return implied

    def _check_moduli(self) -> None:
        """Fill in the defaults, so that a saved case shows them. Then check them."""
        defaults = self._defaults | {"dilatancy": "rowe" if self.small_strain_modulus is None else "li_dafalias"}
        filled = {key: default for key, default in defaults.items() if getattr(self, key) is None}
        vars(self).update(filled)
        self.model_fields_set.difference_update(filled)  # a key given as None follows a field as an absent one does
        if (self.unloading_modulus or 0) <= self._initial_modulus:
            raise ValueError(
                f"unloading_modulus = {self.unloading_modulus:g} must be above the first slope in loading, "
                f"{self._initial_modulus:.6g}; it is usually 3 times secant_modulus"
            )
        if not 1 <= self._gain <= 20 + 1e-9:
            raise ValueError(
                f"small_strain_modulus = {self.small_strain_modulus:g} must be 1 to 20 times the shear modulus in "
                f"unloading, {self.moduli[1]:.6g}"
            )

    @model_validator(mode="after")
    def _possible(self) -> Self:
        check_dilation(self.friction_angle, self.dilation_angle)
        if (self.small_strain_modulus is None) != (self.threshold_strain is None):
            raise ValueError("give both small_strain_modulus and threshold_strain, or neither")
        if self.max_specific_volume and not self.specific_volume:
            raise ValueError("max_specific_volume needs the specific_volume at the start")
        if self.ocr > 1 and self.pre_overburden:
            raise ValueError("give ocr or pre_overburden, not both")
        if (self.normal_k0 or 0) <= (active := 1 / self._passive_ratio):
            raise ValueError(f"normal_k0 = {self.normal_k0:g} must be above the active ratio, {active:.3g}")
        run_time_data(self)
        return self

    @property
    def state_variables(self) -> dict[str, str]:  # type: ignore[override]
        return _STATE if self.small_strain_modulus is None else _STATE | _bricks.STATE

    @property
    def lags(self) -> bool:  # type: ignore[override]
        """The range of small strain is soon crossed, and one long step would pass over some of its stiffness."""
        return self.small_strain_modulus is not None

    @property
    def tensor_columns(self) -> tuple[int, ...]:
        return tuple(range(BRICKS + 1, len(self.state_variables), 6))

    def rested(self, state: Array) -> Array:
        return state * (np.arange(state.shape[1]) < BRICKS)

    @property
    def moduli(self) -> tuple[float, float]:
        """In unloading, with no small-strain stiffness."""
        modulus, nu = given_or(self.unloading_modulus, 0), self.poisson_ratio
        return modulus / (3 * (1 - 2 * nu)), modulus / (2 * (1 + nu))

    @property
    def _gain(self) -> float:
        return 1 if self.small_strain_modulus is None else self.small_strain_modulus / self.moduli[1]

    @property
    def _initial_modulus(self) -> float:
        return given_or(self.initial_modulus, 2 * self.secant_modulus / (2 - self.failure_ratio))

    @property
    def _apex(self) -> float:
        return plain(self.cohesion / np.tan(np.radians(self.friction_angle)))

    @property
    def _passive_ratio(self) -> float:
        return math.tan(math.radians(45 + self.friction_angle / 2)) ** 2

    @property
    def _sines(self) -> list[float]:
        """Of the friction and the dilation angle, as strength reduction has left them."""
        tangents = (np.tan(np.radians(angle)) for angle in (self.friction_angle, self.dilation_angle))
        return [plain(np.sin(np.arctan(tangent / (self._factor or 1)))) for tangent in tangents]

    @property
    def has_constant_stiffness(self) -> bool:
        return self._elasticity.exponent == 0

    def stiffness_factor(self, pressure: Array | float) -> Array:
        """With the same stress all round."""
        _, reference, floor, _ = self._elasticity
        return (np.maximum(pressure + self._apex, floor) / reference) ** self.stiffness_exponent

    def elastic_tangent(self, stress: Array, state: Array) -> Array:
        """The stiffest that it can be, which is just after a reversal."""
        return (self._gain * state[:, STIFFNESS])[:, None, None] * isotropic_stiffness(*self.moduli, stress.shape[1])

    def weakened(self, factor: float) -> Self:
        """As in PLAXIS, it keeps the stiffness that it has and yields only at failure, with no cap."""
        weaker = self.model_copy()
        weaker._factor = (self._factor or 1) * factor
        return weaker

    def plane_strain(self, pressure: float = 100) -> dict[str, float]:
        friction, dilation = (math.degrees(math.asin(sine)) for sine in self._sines)
        if self.section == "matsuoka_nakai":
            friction, dilation = plane_strain_angles(*self._sines)
        cohesion = self._apex * math.tan(math.radians(friction))
        return {"friction_angle": friction, "dilation_angle": dilation, "cohesion": cohesion}

    def _past(self, vertical: Array) -> Array:
        return self.ocr * vertical + self.pre_overburden

    def at_rest(self, vertical: Array) -> Array:
        """Loaded on the K0 line to its greatest past stress, and unloaded elastically, short of passive failure."""
        past, nu = self._past(vertical), self.poisson_ratio
        horizontal = (self.normal_k0 or 0) * past - (past - vertical) * nu / (1 - nu)
        failing = [(vertical + self._apex) * self._passive_ratio**way - self._apex for way in (-1, 1)]
        return np.clip(horizontal, np.maximum(failing[0], 0), np.maximum(failing[1], 0))

    def consolidated(self, pressure: float) -> Self:
        if self.ocr == 1:
            return self
        size = self.initial_state(np.array([[-pressure] * 3 + [0.0]]))[0, CAP]
        return self.model_copy(update={"ocr": 1, "preconsolidation_pressure": float(size)})

    def initial_state(self, stress: Array, size: Array | None = None) -> Array:
        """The cone passes through the stress, and the cap through that or the greatest past one."""
        state, vertical, constants = super().initial_state(stress), vertical_stress(stress), run_time_data(self)[0]
        if np.any((self.ocr > 1) & (vertical <= 0)):
            raise ValueError("ocr needs a compressive initial stress; give one, or give pre_overburden instead")
        put_through(constants, self._shifted(stress), state)
        past, k0 = self._past(vertical), given_or(self.normal_k0, 0)
        past_cap = np.hypot(past * (1 - k0) / constants["cap_shape"], past * (1 + 2 * k0) / 3 + self._apex)
        least = np.maximum(self.preconsolidation_pressure, self.minimum_pressure)
        state[:, CAP] = np.maximum(np.maximum(state[:, CAP], past_cap - self._apex), least)
        return state

    def _shifted(self, stress: Array) -> Array:
        return np.reshape(self._apex, (-1, 1)) - principal_stresses(np.ascontiguousarray(stress, dtype=float))[:, ::-1]

    def strength(self, stress: Array, state: Array) -> tuple[Array, Array]:
        """Half the deviator, and that at failure or at the cut-off under the same centre of Mohr's circle."""
        law, principal = run_time_data(self)[0], self._shifted(stress)
        deviator, minor = triaxial_stresses(law, principal)
        centre = minor + deviator / 2
        return deviator / 2, np.minimum(law["sine"] * centre, deviator / 2 + principal[:, 2] - law["cut_off"])

    @property
    def _elasticity(self) -> Elasticity:
        exponent = 0 if self._factor else self.stiffness_exponent
        return Elasticity(exponent, self.reference_pressure + self._apex, self.minimum_pressure + self._apex)

    @property
    def unknowns(self) -> list[Unknown]:
        guess = float(np.max(self._sines[1], initial=0)) if self._factor else 0
        return [Unknown(low=-1, high=1, start=guess, size=1), Unknown(), Unknown()]

    @property
    def constants(self) -> dict[str, Any]:
        (sine, dilation), (bulk, shear), (_, reference, floor, _) = self._sines, self.moduli, self._elasticity
        volumes = given_or(self.max_specific_volume, math.inf) / given_or(self.specific_volume, 1)
        unloading_ratio = given_or(self.unloading_modulus, 0) / self.secant_modulus
        constants = _bricks.constants(self._gain, given_or(self.threshold_strain, 1), unloading_ratio) | {
            "bulk": bulk,
            "shear": shear,
            "exponent": self.stiffness_exponent,
            "reference": reference,
            "floor": floor,
            "initial_modulus": self._initial_modulus,
            "unloading_modulus": self.unloading_modulus,
            "failure_ratio": self.failure_ratio,
            "sine": sine,
            "slope": 2 * sine / (1 - sine),  # the deviator at failure over the minor stress
            "delta": (3 + sine) / (3 - sine),
            "critical_sine": (sine - dilation) / (1 - sine * dilation),
            "apex": self._apex,
            "cut_off": np.maximum(self._apex - self.tensile_strength / (self._factor or 1), 0),
            "most_swelling": np.log(volumes),
            "dilatancy": 0 if self._factor else step.DILATANCIES.index(self.dilatancy or ""),
            "is_smooth": self.section == "matsuoka_nakai",
            "hardens": not self._factor,
        }
        shape, modulus = self.cap_shape, self.cap_modulus
        if not self._factor and (shape is None or modulus is None):
            calibrated = calibrated_cap(SimpleNamespace(**constants), self.normal_k0 or 0, self.oedometer_modulus or 1)
            shape, modulus = given_or(shape, calibrated[0]), given_or(modulus, calibrated[1])
        return constants | {"cap_shape": given_or(shape, 1), "cap_modulus": given_or(modulus, 1)}
