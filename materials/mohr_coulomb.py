"""Mohr-Coulomb plasticity with exact edges and apex, and an optional tension cut-off."""

from typing import Any, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from nailfem.materials._compile import bare
from nailfem.materials._isotropic import Elasticity, cannot_tell, respond, update_plane_points, update_points
from nailfem.materials._mohr_coulomb_tables import Table, active_sets, blank_table, keep_up
from nailfem.materials._principal import principal_stresses
from nailfem.materials.law import (
    EVERY_KEY,
    Array,
    Response,
    SoilLaw,
    by_point,
    check_dilation,
    check_strength,
    given_or,
    per_law,
)

Returns = tuple[Array, Array, float]
# φ, ψ, ν, the cohesion, the apex and the cut-off by point; and the tables without and with the cut-off.
Varying = tuple[Array, Table, Table]


class MohrCoulomb(SoilLaw):
    """Perfect plasticity with (σ1 − σ3)/2 ≤ c cos φ + (σ1 + σ3)/2 sin φ, compression positive.

    Zero friction gives Tresca, with the undrained strength as the cohesion.
    """

    state_variables: ClassVar[dict[str, str]] = {"plastic_strain": ""}
    field_keys: ClassVar[tuple[str, ...]] = EVERY_KEY

    friction_angle: float = Field(ge=0, lt=90, description="friction angle; 0 gives Tresca [degree]")
    dilation_angle: float = Field(default=0, ge=0, description="dilation angle, up to the friction [degree]")
    cohesion: float = Field(default=0, ge=0, description="shear strength at zero normal stress [kPa]")
    tensile_strength: float | None = Field(
        default=None, ge=0, description="largest principal tension; no cut-off unless given [kPa]"
    )

    @model_validator(mode="after")
    def _possible(self) -> Self:
        check_dilation(self.friction_angle, self.dilation_angle)
        check_strength(self.friction_angle, self.cohesion)
        return self

    def plane_strain(self, pressure: float = 100) -> dict[str, float]:
        return {name: getattr(self, name) for name in ("friction_angle", "dilation_angle", "cohesion")}

    def update(self, increment: Array, stress: Array, state: Array) -> Response:
        if _varies(self):
            return respond(_update_varying, self, _varying, increment, stress, state)
        is_plain = np.shape(stress)[1] == 4 and not self.stiffness_exponent
        return respond(_update_plane if is_plain else _update, self, _returns, increment, stress, state)

    def strength(self, stress: Array, state: Array) -> tuple[Array, Array]:
        major, _, minor = principal_stresses(np.ascontiguousarray(stress)).T
        angle, centre = np.radians(self.friction_angle), (major + minor) / 2
        capacity = self.cohesion * np.cos(angle) - centre * np.sin(angle)
        if self.tensile_strength is not None:
            capacity = np.minimum(capacity, self.tensile_strength - centre)
        return (major - minor) / 2, capacity


@per_law
def _varies(law: MohrCoulomb) -> bool:
    return any(isinstance(number, np.ndarray) for number in vars(law).values())


def _shear_planes(angle: float) -> Array:
    """Normals of the face for sorted stresses and of its two neighbours."""
    up, down = 1 + np.sin(angle), np.sin(angle) - 1
    return np.array([[up, 0, down], [0, up, down], [up, down, 0]])


@per_law
def _returns(law: MohrCoulomb) -> Returns:
    """The planes, every way to return onto one, two or three of them, and the apex."""
    friction = np.radians(law.friction_angle)
    limits = np.full(3, 2 * law.cohesion * np.cos(friction))
    apex = law.cohesion / np.tan(friction) if friction else np.inf
    if law.tensile_strength is not None and law.tensile_strength < apex:
        apex = law.tensile_strength
        limits = np.append(limits, np.full(3, apex))
    return *_affine_returns(friction, np.radians(law.dilation_angle), law.moduli, limits), float(apex)


def _affine_returns(
    friction: float, dilation: float, moduli: tuple[float, float], limits: Array
) -> tuple[Array, Array]:
    """All is linear, so a return is one affine map from the trial stress to the stress and the multipliers.

    `limits` has a row for each shear plane, and then for any cut-off.
    """
    normals, flows = (np.vstack([_shear_planes(angle), np.eye(3)])[: len(limits)] for angle in (friction, dilation))
    bulk, shear = moduli
    directions = flows @ (np.eye(3) + bulk / (2 * shear) - 1 / 3)
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    planes = np.column_stack([normals, -limits])
    maps, width = [], planes.shape[1]
    for active in active_sets(len(planes)):
        coupling = normals[active] @ directions[active].T
        if np.linalg.cond(coupling) < 1e12:
            multipliers = np.linalg.solve(coupling, planes[active])
            stress = np.eye(3, width) - directions[active].T @ multipliers
            maps.append(np.vstack([stress, multipliers, np.zeros((3 - len(active), width))]))
    return planes, np.array(maps)


def _varying(law: MohrCoulomb) -> Varying:
    friction, dilation = np.radians(law.friction_angle), np.radians(law.dilation_angle)
    with np.errstate(divide="ignore", invalid="ignore"):
        apex = np.where(friction > 0, law.cohesion / np.tan(friction), np.inf)
    numbers = by_point(
        friction, dilation, law.poisson_ratio, law.cohesion, apex, given_or(law.tensile_strength, np.inf)
    )
    return numbers, blank_table(3), blank_table(6)


@bare
def _excess(planes: Array, stress: Array) -> float:
    worst = -np.inf
    for k in range(len(planes)):
        value = planes[k, 0] * stress[0] + planes[k, 1] * stress[1] + planes[k, 2] * stress[2] + planes[k, 3]
        worst = max(worst, value)
    return worst


@bare
def _return_map(
    trial: Array,
    swelling: float,
    bulk: float,
    shear: float,
    returns: Returns,
    old_state: Array,
    state: Array,
    principal: Array,
    jacobian: Array,
    point: int,
) -> bool:
    planes, maps, apex = returns
    scale = abs(trial[0]) + abs(trial[2]) + abs(planes[0, 3])
    if _excess(planes, trial) <= 1e-13 * scale:
        return False
    best, least = 0, np.inf
    for k in range(len(maps)):
        violation = 0.0
        for row in range(6):
            value = maps[k, row, 3]
            for j in range(3):
                value += maps[k, row, j] * trial[j]
            if row < 3:
                principal[row] = value
            else:
                violation = max(violation, -value)
        disorder = max(principal[1] - principal[0], principal[2] - principal[1])
        violation = max(violation, disorder, _excess(planes, principal))
        if violation < least:
            best, least = k, violation
        if violation <= 1e-13 * scale:
            break
    if least > 1e-12 * scale and apex < np.inf:
        for i in range(3):
            principal[i], jacobian[i, 0], jacobian[i, 1], jacobian[i, 2] = apex, 0, 0, 0
        return True
    for i in range(3):
        principal[i] = maps[best, i, 3]
        for j in range(3):
            principal[i] += maps[best, i, j] * trial[j]
            jacobian[i, j] = maps[best, i, j]
    return True


@bare
def _is_inside(major: float, minor: float, returns: Returns) -> bool:
    planes = returns[0]
    return planes[0, 0] * major + planes[0, 2] * minor + planes[0, 3] <= 0 and major <= returns[2]


@bare
def _update(elasticity: Elasticity, returns: Returns, increment: Array, stress: Array, state: Array, out: Any) -> None:
    update_points(_return_map, _is_inside, elasticity, returns, increment, stress, state, out)


@bare
def _update_plane(
    elasticity: Elasticity, returns: Returns, increment: Array, stress: Array, state: Array, out: Any
) -> None:
    update_plane_points(_return_map, _is_inside, elasticity, returns, increment, stress, state, out)


@bare
def _varying_return_map(
    trial: Array,
    swelling: float,
    bulk: float,
    shear: float,
    varying: Varying,
    old_state: Array,
    state: Array,
    principal: Array,
    jacobian: Array,
    point: int,
) -> bool:
    own = varying[0][min(point, len(varying[0]) - 1)]
    cohesion, apex, cut_off = own[3], own[4], own[5]
    table, tension = (varying[2], cut_off) if cut_off < apex else (varying[1], 0.0)
    sine = np.sin(own[0])
    if trial[0] * (1 + sine) + trial[2] * (sine - 1) <= 2 * cohesion * np.cos(own[0]) and trial[0] <= cut_off:
        return False
    keep_up(table, own[0], own[1], own[2], cohesion, tension)
    planes, maps = table[0], table[1]
    returns = planes, maps, min(apex, cut_off)
    return _return_map(trial, swelling, bulk, shear, returns, old_state, state, principal, jacobian, point)


@bare
def _update_varying(
    elasticity: Elasticity, varying: Varying, increment: Array, stress: Array, state: Array, out: Any
) -> None:
    update_points(_varying_return_map, cannot_tell, elasticity, varying, increment, stress, state, out)
