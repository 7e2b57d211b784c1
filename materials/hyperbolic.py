"""A bond that grows with slip along a hyperbola."""

from typing import ClassVar, Self

import numpy as np
from pydantic import Field

from nailfem.materials.law import Array, InterfaceLaw, Response

_SLIP, _REACH = 2, 3  # columns of the state


class Hyperbolic(InterfaceLaw):
    """τ = ξ / (a + b ξ) in first loading, with a = 1 / `shear_stiffness` and b = 1 / `ultimate_bond`.

    This is Milligan and Tei 1998, eq. 14. It unloads at its initial stiffness, and slips again once the shear in any
    direction is back to the largest so far. The bond does not depend on the pressure, and the faces never part.
    """

    state_variables: ClassVar[dict[str, str]] = {**InterfaceLaw.state_variables, "slip": "m", "_reach": "m"}

    shear_stiffness: float = Field(gt=0, description="initial slope of shear traction against slip, 1/a [kN/m^3]")
    ultimate_bond: float = Field(gt=0, description="shear traction that the hyperbola tends to, 1/b [kPa]")
    peak_slip: float | None = Field(default=None, gt=0, description="the bond grows no more beyond this slip [m]")

    @property
    def _peak(self) -> float:
        return self.ultimate_bond if self.peak_slip is None else float(self._curve(np.array(self.peak_slip))[0])

    def _curve(self, reach: Array) -> tuple[Array, Array]:
        """The bond at this slip in first loading, and its slope."""
        capped = np.minimum(reach, self.peak_slip or np.inf)
        secant = 1 / (1 / self.shear_stiffness + capped / self.ultimate_bond)
        return secant * capped, secant**2 / self.shear_stiffness * (reach == capped)

    def initial_state(self, stress: Array, stiffness: Array | float) -> Array:
        # A contact that starts in shear is already some way along the curve.
        state = super().initial_state(stress, stiffness)
        shear = np.minimum(np.linalg.norm(stress[:, 1:], axis=1), min(self._peak, (1 - 1e-9) * self.ultimate_bond))
        state[:, _REACH] = shear / (self.shear_stiffness * (1 - shear / self.ultimate_bond))
        return state

    def update(self, increment: Array, stress: Array, state: Array) -> Response:
        if increment.shape != stress.shape or state.shape != (len(stress), len(self.state_variables)):
            raise ValueError("give one row per point of jump, traction and the law's state")
        stiffness, tangent = self.shear_stiffness, self.elastic_tangent(stress, state)
        traction = stress + np.einsum("pii,pi->pi", tangent, increment)
        trial = np.linalg.norm(traction[:, 1:], axis=1)

        # Shear beyond the largest so far moves the point along the curve by the slip that made it: no iteration.
        excess = (trial - self._curve(state[:, _REACH])[0]) / stiffness
        slips, state = excess > 0, state.copy()
        trial = trial[slips]
        state[slips, _REACH] += excess[slips]
        bond, slope = self._curve(state[slips, _REACH])
        state[slips, _SLIP] += np.maximum(trial - bond, 0) / stiffness
        direction = traction[slips, 1:] / trial[:, None]
        traction[slips, 1:] = bond[:, None] * direction
        along = direction[:, :, None] * direction[:, None, :]
        across = np.eye(direction.shape[1]) - along
        tangent[slips, 1:, 1:] = slope[:, None, None] * along + (stiffness * bond / trial)[:, None, None] * across
        return Response(traction, state, tangent)

    def strength(self, stress: Array, state: Array) -> tuple[Array, Array]:
        return np.linalg.norm(stress[:, 1:], axis=1), np.full(len(stress), self._peak)

    def weakened(self, factor: float) -> Self:
        """The same initial stiffness, with the ultimate and the peak bond divided by `factor`."""
        peak_slip = self.peak_slip and self.peak_slip / factor
        return self.model_copy(update={"ultimate_bond": self.ultimate_bond / factor, "peak_slip": peak_slip})
