"""The contact between an embedded beam and the soil round it."""

from typing import ClassVar, Self

import numpy as np

from nailfem.materials.law import Array, InterfaceLaw, Law, Response

# Columns of the state. The interface law's own follow them.
SLIP, PRESSURE, SOIL_STRESS, _APPLIED, _LIMIT, _SUBGRADE, _OWN = range(7)


class Shaft(Law):
    """Slip along the beam on an interface law, and bearing across it on springs with a limit.

    Its stress is the shear traction, then one bearing pressure in 2-D or two in 3-D. Each increment is the
    beam's movement through the soil times the perimeter or width that the stress acts on.
    """

    state_variables: ClassVar[dict[str, str]] = {"slip": "m", "contact_pressure": "kPa"}

    interface: InterfaceLaw
    perimeter: float
    bearing_share: float = 1

    def weakened(self, factor: float) -> Self:
        changes = {"interface": self.interface.weakened(factor), "bearing_share": self.bearing_share / factor}
        return self.model_copy(update=changes)

    def initial_state(self, soil_stress: Array, limit: Array, subgrade: Array, normal: Array, shear: Array) -> Array:
        """Points under this soil stress, with their bearing limit and the stiffnesses of the soil near the beam."""
        traction = np.column_stack([-soil_stress, 0 * soil_stress])
        own = self.interface.initial_state(traction, shear)
        own[:, 0] = self.interface.normal_stiffness or normal
        return np.column_stack([np.zeros_like(limit), soil_stress, soil_stress, soil_stress, limit, subgrade, own])

    def _on_interface(self, stress: Array, state: Array) -> tuple[Array, Array]:
        return np.column_stack([-state[:, PRESSURE], stress[:, 0]]), np.ascontiguousarray(state[:, _OWN:])

    def elastic_tangent(self, stress: Array, state: Array) -> Array:
        tangent = state[:, _SUBGRADE, None, None] * np.eye(stress.shape[1])
        tangent[:, 0, 0] = self.interface.elastic_tangent(*self._on_interface(stress, state))[:, 1, 1] / self.perimeter
        return tangent

    def update(self, increment: Array, stress: Array, state: Array) -> Response:
        # A change in the soil's stress is passed on as the closure that would cause it. Dilation adds to that.
        closure = (state[:, SOIL_STRESS] - state[:, _APPLIED]) / state[:, _OWN]
        jump = np.column_stack([-closure, increment[:, 0] / self.perimeter])
        along = self.interface.update(jump, *self._on_interface(stress, state))

        trial = stress[:, 1:] + state[:, _SUBGRADE, None] * increment[:, 1:]
        size = np.maximum(np.linalg.norm(trial, axis=1), 1e-100)
        kept = np.minimum(self.bearing_share * state[:, _LIMIT], size) / size
        flow = trial * ((kept < 1) / size)[:, None]
        tangent = np.zeros((*stress.shape, stress.shape[1]))
        tangent[:, 0, 0] = along.tangent[:, 1, 1] / self.perimeter
        tangent[:, 1:, 1:] = np.eye(trial.shape[1]) - flow[:, :, None] * flow[:, None, :]
        tangent[:, 1:, 1:] *= (kept * state[:, _SUBGRADE])[:, None, None]

        new = np.column_stack([state[:, :_OWN], along.state])
        new[:, PRESSURE], new[:, _APPLIED] = -along.stress[:, 0], state[:, SOIL_STRESS]
        if "slip" in (names := list(self.interface.state_variables)):
            new[:, SLIP] = along.state[:, names.index("slip")]
        return Response(np.column_stack([along.stress[:, 1], kept[:, None] * trial]), new, tangent)

    def strength(self, stress: Array, state: Array) -> tuple[Array, Array] | None:
        return self.interface.strength(*self._on_interface(stress, state))
