"""Matsuoka-Nakai plasticity with constant friction and dilation (Morris 1999, eq. 72 to 75)."""

from typing import Any, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from nailfem.materials import _cone
from nailfem.materials._compile import bare
from nailfem.materials._isotropic import Elasticity, cannot_tell, respond, update_points
from nailfem.materials._principal import principal_stresses
from nailfem.materials.law import EVERY_KEY, Array, Response, SoilLaw, by_point, check_dilation, check_strength

Parameters = tuple[Array, Array]  # tan φ, tan ψ and the cohesion, in one row or one for each point; and scratch


class Matsuoka(SoilLaw):
    """A smooth cone through the corners of Mohr-Coulomb's. Its angles are the triaxial ones."""

    state_variables: ClassVar[dict[str, str]] = {"plastic_strain": ""}
    field_keys: ClassVar[tuple[str, ...]] = EVERY_KEY

    friction_angle: float = Field(ge=0, le=80, description="friction angle in a triaxial test [degree]")
    dilation_angle: float = Field(
        default=0, ge=0, description="dilation angle in a triaxial test, up to the friction [degree]"
    )
    cohesion: float = Field(default=0, ge=0, description="cohesion in a triaxial test [kPa]")

    @model_validator(mode="after")
    def _possible(self) -> Self:
        check_dilation(self.friction_angle, self.dilation_angle)
        check_strength(self.friction_angle, self.cohesion)
        return self

    @classmethod
    def from_plane_strain(
        cls, *, friction_angle: float, dilation_angle: float = 0, cohesion: float = 0, **others: float
    ) -> Self:
        """The law that flows in plane strain as Mohr-Coulomb soil with these angles and cohesion does."""
        if not 0 <= dilation_angle <= friction_angle < 90:
            raise ValueError("plane strain angles need 0 <= dilation_angle <= friction_angle < 90")
        share = _middle_share(np.radians(dilation_angle))
        friction, dilation = (_triaxial_angle(np.radians(a), share) for a in (friction_angle, dilation_angle))
        # Both cones have the same apex.
        ratio = np.tan(friction) / np.tan(np.radians(friction_angle)) if friction_angle else np.sqrt(3) / 2
        return cls(
            friction_angle=np.degrees(friction),
            dilation_angle=np.degrees(dilation),
            cohesion=cohesion * ratio,
            **others,
        )

    def plane_strain(self, pressure: float = 100) -> dict[str, float]:
        friction, dilation = np.tan(np.radians([self.friction_angle, self.dilation_angle]))
        plane_dilation = np.arccos(min(2 / (np.sqrt(9 + 8 * dilation**2) - 1), 1))
        share = _middle_share(plane_dilation)
        p, r, lode = _cone.invariants(0.0, -share, -1.0)
        # On the cone, with σ1 − σ3 = d: d r w = t (centre + d (p − 1/2)) + c.
        radius = 1 / (2 * (r * _cone.shape(lode, friction)[0] - friction * (p - 0.5)))
        plane_friction = np.arcsin(friction * radius)
        return {
            "friction_angle": float(np.degrees(plane_friction)),
            "dilation_angle": float(np.degrees(min(plane_dilation, plane_friction))),
            "cohesion": float(self.cohesion * radius / np.cos(plane_friction)),
        }

    def update(self, increment: Array, stress: Array, state: Array) -> Response:
        friction, dilation = (np.tan(np.radians(angle)) for angle in (self.friction_angle, self.dilation_angle))
        constants = by_point(friction, dilation, self.cohesion)
        return respond(_update, self, lambda law: (constants, np.empty((3, 5))), increment, stress, state)

    def strength(self, stress: Array, state: Array) -> tuple[Array, Array]:
        friction = np.full(len(stress), np.tan(np.radians(self.friction_angle)))
        principal = principal_stresses(np.ascontiguousarray(stress))
        return _cone.shear_and_strength(principal, friction, np.zeros(len(stress)) + self.cohesion)


def _middle_share(plane_dilation: float) -> float:
    """(σ2 − σ3)/(σ1 − σ3) in plane flow, where the shifted σ2 is the geometric mean of the other two."""
    return 1 / (1 + np.tan(np.pi / 4 + plane_dilation / 2))


def _triaxial_angle(plane_angle: float, share: float) -> float:
    a, c = 1 + np.sin(plane_angle), 1 - np.sin(plane_angle)
    b = c + share * (a - c)
    return np.arctan(np.sqrt(((a - b) ** 2 / (a * b) + (b - c) ** 2 / (b * c) + (c - a) ** 2 / (c * a)) / 8))


@bare
def _return_map(
    trial: Array,
    swelling: float,
    bulk: float,
    shear: float,
    parameters: Parameters,
    old_state: Array,
    state: Array,
    principal: Array,
    jacobian: Array,
    point: int,
) -> bool:
    table, slopes = parameters
    own = table[min(point, len(table) - 1)]
    friction, dilation, cohesion = own[0], own[1], own[2]
    start = _cone.invariants(trial[0], trial[1], trial[2])
    if _cone.excess(start, friction, cohesion) <= 0:
        return False
    end = _cone.project(start, bulk, shear, friction, dilation, cohesion, slopes)
    slopes[:, 3:] = 0  # the angles are constant
    _cone.to_principal(start, end, slopes, principal, jacobian)
    return True


@bare
def _update(
    elasticity: Elasticity, parameters: Parameters, increment: Array, stress: Array, state: Array, out: Any
) -> None:
    update_points(_return_map, cannot_tell, elasticity, parameters, increment, stress, state, out)
