"""Laws of contact between soil and reinforcement, walls or platens."""

from typing import ClassVar, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from nailfem.materials._compile import bare, jit
from nailfem.materials._pointwise import elastic_trial, packed, trial_stresses
from nailfem.materials.law import Array, InterfaceLaw, Response, check_dilation, given_or, per_law


@jit
def _springs(state: Array, size: int) -> Array:
    tangent = np.zeros((len(state), size, size))
    for point in range(len(state)):
        for a in range(size):
            tangent[point, a, a] = state[point, min(a, 1)]
    return tangent


def _elastic_tangent(stress: Array, state: Array) -> Array:
    if state.shape[1] < 2:
        raise ValueError("give one row per point of jump, traction and the law's state")
    return _springs(packed(state), stress.shape[1])


class Bonded(InterfaceLaw):
    """A contact that neither slips nor opens."""

    def initial_state(self, stress: Array, stiffness: Array | float) -> Array:
        # With no switch between sticking and sliding to upset the solver, the springs can be stiffer.
        return super().initial_state(stress, 100 * stiffness)

    def elastic_tangent(self, stress: Array, state: Array) -> Array:
        return _elastic_tangent(stress, state)

    def update(self, increment: Array, stress: Array, state: Array) -> Response:
        tangent = self.elastic_tangent(stress, state)
        return Response(elastic_trial(stress, tangent, increment), state, tangent)


class _Constants(NamedTuple):
    friction: float
    adhesion: float
    lost_friction: float
    lost_adhesion: float
    softening_slip: float
    dilation: float
    dilation_limit: float
    tension: float
    separation: float


class Coulomb(InterfaceLaw):
    """Friction and adhesion: |τ| ≤ adhesion + pressure × tan δ.

    Strength falls linearly with slip from its peak to its residual. The faces part where the tension reaches
    `tensile_strength`, or else where no shear strength is left. Adhesion and tension then fade over a gap of
    `separation`, and return when the gap closes.
    """

    state_variables: ClassVar[dict[str, str]] = {
        **InterfaceLaw.state_variables,
        "slip": "m",
        "gap": "m",
        "dilation": "m",
    }

    friction_angle: float = Field(ge=0, lt=90, description="peak friction angle δ [degree]")
    adhesion: float = Field(default=0, ge=0, description="peak shear strength at zero pressure [kPa]")
    dilation_angle: float = Field(default=0, ge=0, description="angle at which sliding faces part [degree]")
    dilation_limit: float | None = Field(
        default=None, ge=0, description="dilation stops once it has parted the faces by this [m]"
    )
    residual_friction_angle: float | None = Field(
        default=None, ge=0, description="friction angle after softening; by default the peak [degree]"
    )
    residual_adhesion: float | None = Field(
        default=None, ge=0, description="adhesion after softening; by default the peak [kPa]"
    )
    softening_slip: float | None = Field(
        default=None, gt=0, description="slip from the peak to the residual strength [m]"
    )
    tensile_strength: float | None = Field(
        default=None, ge=0, description="tension that opens a gap; by default adhesion / tan δ [kPa]"
    )
    separation: float = Field(default=1e-4, gt=0, description="gap at which no adhesion is left [m]")

    @model_validator(mode="after")
    def _possible(self) -> Self:
        check_dilation(self.friction_angle, self.dilation_angle)
        for name in ("friction_angle", "adhesion"):
            peak, residual = getattr(self, name), getattr(self, f"residual_{name}")
            if residual is not None and residual > peak:
                raise ValueError(f"residual_{name} = {residual:g} is above {name} = {peak:g}; lower it")
            if residual is not None and residual < peak and self.softening_slip is None:
                raise ValueError(f"residual_{name} needs softening_slip, the slip over which it is reached")
        if self.residual_friction_angle is not None and self.dilation_limit is None:
            check_dilation(self.residual_friction_angle, self.dilation_angle, "residual_friction_angle")
        return self

    def elastic_tangent(self, stress: Array, state: Array) -> Array:
        return _elastic_tangent(stress, state)

    def update(self, increment: Array, stress: Array, state: Array) -> Response:
        if increment.shape != stress.shape or state.shape != (len(stress), len(self.state_variables)):
            raise ValueError("give one row per point of jump, traction and the law's state")
        return Response(*coulomb_update(coulomb_constants(self), packed(increment), packed(stress), packed(state)))

    def strength(self, stress: Array, state: Array) -> tuple[Array, Array]:
        c = _Constants(*coulomb_constants(self))
        worn = np.minimum(state[:, 2] / c.softening_slip, 1)
        friction = c.friction - worn * c.lost_friction * (stress[:, 0] < 0)
        adhesion = c.adhesion - worn * c.lost_adhesion
        return np.linalg.norm(stress[:, 1:], axis=1), adhesion - friction * stress[:, 0]


@per_law
def coulomb_constants(law: Coulomb) -> tuple[float, ...]:
    """In the order of `_Constants`. A kernel is called much sooner with a plain tuple than with a named one."""
    angles = [law.friction_angle, given_or(law.residual_friction_angle, law.friction_angle), law.dilation_angle]
    friction, residual, dilation = np.tan(np.radians(angles))
    adhesion = given_or(law.residual_adhesion, law.adhesion)
    # Tension may not use up more adhesion than softening leaves.
    apex = adhesion / friction if friction else np.inf
    tension = min(given_or(law.tensile_strength, np.inf if law.adhesion else 0), apex)
    values = (friction, law.adhesion, friction - residual, law.adhesion - adhesion)
    limits = (given_or(law.softening_slip, np.inf), dilation, given_or(law.dilation_limit, np.inf))
    return tuple(map(float, (*values, *limits, tension, law.separation)))


@jit
def coulomb_update(constants: tuple[float, ...], jump: Array, traction: Array, state: Array) -> tuple[Array, ...]:
    """`Coulomb.update`, which other kernels can call."""
    tangent = _springs(state, traction.shape[1])
    traction, state = trial_stresses(traction, tangent, jump), state.copy()
    _slide(_Constants(*constants), traction, state, tangent)
    return traction, state, tangent


@bare
def _contact(closed: float, stiffness: float, c: _Constants) -> tuple[float, float, float, float]:
    """Normal traction and the share of adhesion left, with their slopes by the traction of a closed contact."""
    if closed <= c.tension:
        return closed, 1.0, 1.0, 0.0
    # The fade is kept long enough for the springs not to snap.
    span = max(stiffness * c.separation - c.tension, c.tension)
    if closed >= c.tension + span:
        return 0.0, 0.0, 0.0, 0.0
    bond = 1 - (closed - c.tension) / span
    return bond * c.tension, -c.tension / span, bond, -1 / span


@bare
def _resistance(slip: float, closed: float, state: Array, c: _Constants) -> tuple[float, ...]:
    """After this much more slip: strength and normal traction, each with its slopes by `closed` and slip."""
    rise, rise_rate = c.dilation * slip, c.dilation
    if state[4] + rise >= c.dilation_limit:
        rise, rise_rate = c.dilation_limit - state[4], 0.0
    worn, wear_rate = (state[2] + slip) / c.softening_slip, 1 / c.softening_slip
    if worn >= 1:
        worn, wear_rate = 1.0, 0.0
    normal, normal_slope, bond, bond_slope = _contact(closed - state[0] * rise, state[0], c)
    lost_friction = c.lost_friction if normal < 0 else 0.0  # or wear would strengthen a contact in tension
    friction, adhesion = c.friction - worn * lost_friction, c.adhesion - worn * c.lost_adhesion
    by_closed = adhesion * bond_slope - friction * normal_slope
    by_slip = wear_rate * (lost_friction * normal - c.lost_adhesion * bond) - by_closed * state[0] * rise_rate
    strength = max(adhesion * bond - friction * normal, 0.0)
    return strength, by_closed, by_slip, normal, normal_slope, -normal_slope * state[0] * rise_rate, rise


@bare
def _slide(c: _Constants, tractions: Array, states: Array, tangents: Array) -> None:
    """Return the trial tractions in place."""
    size = tractions.shape[1]
    for point in range(len(tractions)):
        traction, state, tangent = tractions[point], states[point], tangents[point]
        kn, ks = state[0], state[1]
        closed = traction[0] + kn * state[3]
        shear = np.hypot(traction[1], traction[2]) if size == 3 else abs(traction[1])
        slip, low, high = 0.0, 0.0, shear / ks
        for iteration in range(100):
            strength, by_closed, by_slip, normal, slope, normal_by_slip, rise = _resistance(slip, closed, state, c)
            misfit = shear - ks * slip - strength
            if (iteration == 0 and misfit <= 0) or abs(misfit) <= 1e-13 * shear or high - low <= 1e-15 * high:
                break
            if misfit > 0:
                low = slip
            else:
                high = slip
            slip = min(slip + misfit / (ks + by_slip), shear / ks)
            if not low < slip <= high or iteration > 20:
                slip = (low + high) / 2
        traction[0], tangent[0, 0] = normal, kn * slope
        if slip > 0:
            hardness = ks + by_slip
            slip_by_normal = -by_closed * kn / hardness
            tangent[0, 0] += normal_by_slip * slip_by_normal
            for a in range(1, size):
                along = traction[a] / shear
                tangent[0, a] = normal_by_slip * ks * along / hardness
                tangent[a, 0] = -ks * slip_by_normal * along
                for b in range(1, size):
                    both = along * traction[b] / shear
                    tangent[a, b] = ks * (by_slip / hardness * both + strength / shear * ((a == b) - both))
            for a in range(1, size):
                traction[a] *= strength / shear
        elif strength <= 1e-12 * c.adhesion and abs(by_closed) <= 1e-12:  # no grip, and not yet sheared
            tangent[1:] = 0
        # Faces that are apart do not ride up on each other.
        if closed - kn * rise > c.tension and strength == 0 and normal == 0:
            rise = 0.0
        state[2] += slip
        state[3] = max((closed - normal) / kn - rise, 0.0) if slope != 1 else 0.0
        state[4] += rise
