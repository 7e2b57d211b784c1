"""What every law provides. A law holds parameters only; the state of each point is passed in and out."""

import weakref
from abc import abstractmethod
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from os import PathLike
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, Field, model_validator

from nailfem.errors import InputError
from nailfem.materials import presets

Array = NDArray[np.float64]

STRENGTHS = ("soil", "bond", "bar", "head")  # that a factor of safety may divide; by default the first two
_STRESSES, _ANGLES = ("cohesion", "adhesion", "tensile_strength"), ("friction_angle", "dilation_angle")

BAND_PER_LENGTH = 10  # the thickness of a shear band over the internal length: see docs/internal-length.md

EVERY_KEY = ("*",)  # as `field_keys`: all the numbers of a law

WANTS_TANGENT = ContextVar("wants_tangent", default=True)


@contextmanager
def skipping_tangents(skips: bool = True) -> Iterator[None]:
    """Within this, a law may leave its tangent unfilled."""
    token = WANTS_TANGENT.set(not skips)
    try:
        yield
    finally:
        WANTS_TANGENT.reset(token)


class Response(NamedTuple):
    """The end of an increment, one row per point. `tangent[p, i, j]` is d stress_i / d increment_j."""

    stress: Array
    state: Array
    tangent: Array


class Law(BaseModel):
    """Immutable parameters and a pure update. A description ends with its unit in brackets."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    # The columns of the state, with their units. A name with a leading underscore is left out of results.
    state_variables: ClassVar[dict[str, str]] = {}
    lags: ClassVar[bool] = False  # whether it chooses its stiffness before an increment, and so needs a short first one

    @abstractmethod
    def update(self, increment: Array, stress: Array, state: Array) -> Response:
        """Apply a strain increment to the old stress and state, which are left untouched."""

    @abstractmethod
    def elastic_tangent(self, stress: Array, state: Array) -> Array:
        """The stiffness in unloading, one matrix per point."""

    def _loading_tangent(self, stress: Array, state: Array) -> Array:
        """The same in first loading, before any yield. Most points of a body have it, so the solver builds on it."""
        return self.elastic_tangent(stress, state)

    @property
    def has_constant_stiffness(self) -> bool:
        return True

    @property
    def tensor_columns(self) -> tuple[int, ...]:
        """Where each tensor starts in the state. It takes six columns, ordered as a stress, and turns with the axes."""
        return ()

    def rested(self, state: Array) -> Array:
        """The state once all small-strain stiffness has come back, as it does in old ground."""
        return state

    @property
    def creeps(self) -> bool:
        """Whether it strains under a constant stress, so that time matters even where no water flows."""
        return False

    def over(self, time_step: float, second_order: bool = False) -> Self:
        """This law for increments of this many seconds. `second_order` allows it to use the last increment too."""
        return self

    def time_scale(self, state: Array) -> float:
        """The shortest time in which any of these points changes much, in s."""
        return np.inf

    def strength(self, stress: Array, state: Array) -> tuple[Array, Array] | None:
        """The shear that each point carries and the most that it can, or None for a law that never yields."""
        return None

    def weakened(self, factor: float) -> Self:
        """This law with its strength divided by `factor`, for strength reduction.

        By default that divides each field whose name ends in `cohesion`, `adhesion` or `tensile_strength`, and the
        tangent of each that ends in `friction_angle` or `dilation_angle`.
        """
        given = {name: value for name, value in self if value is not None}
        stresses = {name: value / factor for name, value in given.items() if name.endswith(_STRESSES)}
        angles = {
            name: plain(np.degrees(np.arctan(np.tan(np.radians(value)) / factor)))
            for name, value in given.items()
            if name.endswith(_ANGLES)
        }
        if not stresses and not angles and type(self).strength is not Law.strength:
            raise ValueError(f"{type(self).__name__} has no parameter that is known as a strength; give it weakened()")
        return self.model_copy(update=stresses | angles)

    def weakened_in(self, factor: float, strengths: Collection[str]) -> Self:
        """The same, for a factor that divides only these of `STRENGTHS`. The soil's is always among them."""
        return self.weakened(factor)


def plain(number: Any) -> Any:
    """A float, unless it is an array with a value for each point."""
    return number if np.ndim(number) else float(number)


def given_or(number: Any, default: Any) -> Any:
    """As `number or default`, for an optional key that may be an array."""
    return default if number is None else number


def by_point(*numbers: Any) -> Array:
    """A table of these numbers for a kernel: one row, or one for each point if any is an array."""
    return np.ascontiguousarray(np.column_stack(np.broadcast_arrays(*numbers)), dtype=float)


def per_law[T](prepare: Callable[[Any], T]) -> Callable[[Any], T]:
    """Work a function of a law out only once. A cached property would pass to a copy, though its keys had changed."""
    known: dict[int, T] = {}

    @wraps(prepare)
    def cached(law: Law) -> T:
        if id(law) not in known:
            known[id(law)] = prepare(law)
            weakref.finalize(law, known.pop, id(law), None)  # two threads may both get here
        return known[id(law)]

    return cached


def can_skip_tangent(law: Law) -> bool:
    """A user's own `update` may call a built-in one and work from its tangent, so it is given them all."""
    held = (item for value in vars(law).values() for item in (value if isinstance(value, tuple) else [value]))
    inner = (item for item in held if isinstance(item, Law))
    return type(law).update.__module__.startswith("nailfem.") and all(map(can_skip_tangent, inner))


class SoilLaw(Law):
    """A soil with isotropic elasticity.

    Stress and strain are tension positive, in the order xx, yy, zz, xy, yz, xz, with engineering shear
    strains. Plane strain and axisymmetry pass the first four.
    """

    # Whether it yields from the start of loading. It is then stiffer in unloading by itself, and nears its peak slowly.
    hardens: ClassVar[bool] = False
    # The keys that may vary in space. Its methods must work on a copy that has an array for each, with a value a point.
    field_keys: ClassVar[tuple[str, ...]] = ()
    # The state variables that it works out from others, so that no initial value can be given for them.
    derived_state: ClassVar[tuple[str, ...]] = ()

    youngs_modulus: float | None = Field(
        default=None, gt=0, description="Young's modulus; give this or shear_modulus [kPa]"
    )
    shear_modulus: float | None = Field(
        default=None, gt=0, description="shear modulus; give this or youngs_modulus [kPa]"
    )
    poisson_ratio: float = Field(gt=-1, lt=0.5, description="Poisson's ratio")
    unit_weight: float = Field(default=0, ge=0, description="weight per volume [kN/m^3]")
    stiffness_exponent: float = Field(
        default=0, ge=0, le=1, description="the modulus follows this power of the mean stress"
    )
    reference_pressure: float = Field(
        default=100, gt=0, description="mean stress at which the modulus has its given value [kPa]"
    )
    minimum_pressure: float = Field(
        default=1, gt=0, description="stiffness and dilation stop following the mean stress below this [kPa]"
    )
    band_thickness: float | None = Field(
        default=None, gt=0, description="thickness of a shear band, which sets the rate of softening [m]"
    )
    permeability: float | None = Field(default=None, gt=0, description="Darcy's, for consolidation [m/s]")
    unloading_modulus: float | None = Field(
        default=None, gt=0, description="Young's modulus where the major stress has fallen; by default the same [kPa]"
    )
    internal_length: float = Field(
        default=0, ge=0, description="Cosserat length, which frees the answer from the mesh; a kind may set one [m]"
    )
    pore_pressure_ratio: float | None = Field(
        default=None, ge=0, lt=1, description="in a wall only: ru, the pore pressure over the weight of the soil above"
    )
    cohesion_gradient: float | None = Field(
        default=None, ge=0, description="in a wall only: the rise of cohesion below the top of the layer [kPa/m]"
    )

    @model_validator(mode="before")
    @classmethod
    def _with_implied_keys(cls, keys: Any) -> Any:
        return cls._completed(keys) if isinstance(keys, dict) else keys

    @classmethod
    def _completed(cls, keys: dict[str, Any]) -> dict[str, Any]:
        """The given keys, and those that they stand for."""
        if "preset" not in keys or "preset" in cls.model_fields:
            return keys
        given = {key: value for key, value in keys.items() if key != "preset"}
        filled = presets.filled(given, presets.read(keys["preset"]))
        return {key: value for key, value in filled.items() if key != "model"}

    @model_validator(mode="after")
    def _has_moduli(self) -> Self:
        self._check_moduli()
        return self

    def refuse_wall_keys(self) -> None:
        """They need the ground's surface or a layer's top, which only a wall knows."""
        for key in (key for key in ("pore_pressure_ratio", "cohesion_gradient") if getattr(self, key)):
            raise InputError(f"soil.{key} acts only in a wall; elsewhere use a water table or a field of cohesion")

    def _check_moduli(self) -> None:
        if (self.youngs_modulus is None) == (self.shear_modulus is None):
            raise ValueError("give exactly one of youngs_modulus and shear_modulus")
        loading = 2 * self.moduli[1] * (1 + self.poisson_ratio)
        if self.unloading_modulus is not None and self.unloading_modulus < loading * (1 - 1e-9):
            raise ValueError(f"unloading_modulus = {self.unloading_modulus:g} is below Young's modulus, {loading:g}")

    @property
    def moduli(self) -> tuple[float, float]:
        """Bulk and shear modulus at the reference pressure, in kPa."""
        nu = self.poisson_ratio
        shear = given_or(self.shear_modulus, given_or(self.youngs_modulus, 0) / (2 * (1 + nu)))
        return 2 * shear * (1 + nu) / (3 * (1 - 2 * nu)), shear

    @property
    def has_constant_stiffness(self) -> bool:
        return self.stiffness_exponent == 0

    @property
    def is_linear(self) -> bool:
        """Whether it has one stiffness up to its strength, as the elastic reduced models assume."""
        return not (self.stiffness_exponent or self.hardens)

    @property
    def softens(self) -> bool:
        """Whether its strength changes as it is strained, so that no one friction angle describes it."""
        return False

    def stiffness_factor(self, pressure: Array | float) -> Array:
        """The moduli at this mean stress over those at the reference pressure."""
        ratio = np.maximum(pressure, self.minimum_pressure) / self.reference_pressure
        return ratio**self.stiffness_exponent

    def initial_state(self, stress: Array, size: Array | None = None) -> Array:
        """The state of points at rest. `size` is the width of a shear band in the mesh at each, in m."""
        return np.zeros((len(stress), len(self.state_variables)))

    def implied_fields(self, fields: dict[str, Array]) -> dict[str, Array]:
        """The further keys that vary where these do, because their defaults follow from them."""
        return {}

    def in_unloading(self) -> Self | None:
        """The stiffer law that takes over where the major stress has fallen, if there is one."""
        if self.unloading_modulus is None or self.hardens:
            return None
        return self.model_copy(update={"youngs_modulus": self.unloading_modulus, "shear_modulus": None})

    def plot(
        self,
        path: str | PathLike[str] | None = None,
        *,
        stresses: Sequence[float] = (50, 100, 200),
        strain: float = 0.15,
    ) -> Any:
        """Draw its drained triaxial and oedometer curves, in a window or to a file. Gives matplotlib's figure.

        The triaxial tests are at these confining `stresses`, in kPa, and go to this axial `strain`.
        """
        from nailfem.materials.curves import plot

        return plot(self, path, stresses, strain)

    def _band_gain(self, size: Array | None) -> Array | float:
        """By how much a real band strains more than the mesh's, as a share."""
        return 0.0 if self.band_thickness is None or size is None else size / self.band_thickness - 1

    def at_rest(self, vertical: Array) -> Array | None:
        """The horizontal stress in level ground under this vertical one, in kPa. None if the law does not say."""
        return None

    def usual_k0(self, vertical: float) -> float:
        """The ratio at rest under this vertical stress, in kPa: the law's own, or else Jaky's."""
        if vertical > 0 and (own := self.at_rest(np.array([vertical]))) is not None:
            return float(own[0] / vertical)
        angle = (self.plane_strain(vertical) or {"friction_angle": 30})["friction_angle"]
        return float(1 - np.sin(np.radians(angle)))

    def critical_state(self) -> dict[str, float] | None:
        """As `plane_strain`, for a soil that has finished softening. None if the law does not say."""
        return None

    def plane_strain(self, pressure: float = 100) -> dict[str, float] | None:
        """The Mohr-Coulomb `friction_angle`, `dilation_angle` and `cohesion` of its peak in plane strain.

        `pressure` is the mean stress in kPa, for a law that depends on it. None if there is no peak.
        """
        return None

    def consolidated(self, pressure: float) -> Self:
        """This soil with any state that depends on its initial stress fixed at the given mean stress."""
        return self

    def elastic_tangent(self, stress: Array, state: Array) -> Array:
        factor = self.stiffness_factor(-stress[:, :3].mean(axis=1))
        return factor[:, None, None] * isotropic_stiffness(*self.moduli, stress.shape[1])


class InterfaceLaw(Law):
    """A contact of no thickness.

    The increment is a jump in displacement and the stress a traction: first the normal component, opening
    and tension positive, then one shear component in 2-D or two in 3-D.
    """

    state_variables: ClassVar[dict[str, str]] = {"_normal_stiffness": "kN/m^3", "_shear_stiffness": "kN/m^3"}

    normal_stiffness: float | None = Field(
        default=None, gt=0, description="normal traction per closure; by default all but rigid [kN/m^3]"
    )
    shear_stiffness: float | None = Field(
        default=None, gt=0, description="shear traction per slip; by default all but rigid [kN/m^3]"
    )

    def initial_state(self, stress: Array, stiffness: Array | float) -> Array:
        """The state of points at rest. `stiffness`, in kN/m³, stands in for any that the law was not given."""
        state = np.zeros((len(stress), len(self.state_variables)))
        state[:, 0] = self.normal_stiffness or stiffness
        state[:, 1] = self.shear_stiffness or stiffness
        return state

    def elastic_tangent(self, stress: Array, state: Array) -> Array:
        size = stress.shape[1]
        # In any other order of memory, each kernel that it reaches would be compiled again.
        return np.multiply(state[:, [0, 1, 1][:size], None], np.eye(size), order="C")


def check_dilation(friction_angle: float, dilation_angle: float, name: str = "friction_angle") -> None:
    """Refuse a flow rule that would make energy."""
    if dilation_angle > friction_angle:
        raise ValueError(
            f"dilation_angle = {dilation_angle:g} is above {name} = {friction_angle:g}; use {friction_angle:g} or less"
        )


def check_strength(friction_angle: float, cohesion: float) -> None:
    """Refuse a soil that could carry no shear at all."""
    if friction_angle == 0 and cohesion == 0:
        raise ValueError("friction_angle = 0 with cohesion = 0 leaves no strength; raise one of them")


def isotropic_stiffness(bulk: Array | float, shear: Array | float, size: int) -> Array:
    """Hooke's matrix for this many components, or one for each point if the moduli are arrays."""
    is_normal = np.arange(size) < 3
    of_shear, of_lame = np.diag(1.0 + is_normal), np.outer(is_normal, is_normal)
    return np.multiply.outer(shear, of_shear) + np.multiply.outer(bulk - 2 * shear / 3, of_lame)


def vertical_stress(stress: Array) -> Array:
    """Compression positive. The last coordinate points up."""
    return -stress[:, stress.shape[1] // 2 - 1]


def mobilised_strength(law: Law, stress: Array, state: Array) -> Array | None:
    """Shear over strength at each point. Next to an apex, where both vanish, their ratio would be noise."""
    if (sides := law.strength(stress, state)) is None:
        return None
    demand, capacity = sides
    noise = 1e-7 * np.abs(stress).max(initial=0) + 1e-9
    return np.where(
        capacity > noise, demand / np.maximum(capacity, noise), 1 + np.maximum(demand - capacity, 0) / noise
    )
