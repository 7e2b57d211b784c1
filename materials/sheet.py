"""The section of a thin reinforcing sheet."""

import numpy as np
from pydantic import Field

from nailfem.materials._compile import bare
from nailfem.materials._pointwise import elastic_trial, packed
from nailfem.materials.law import Array, Law, Response, per_law

_ROUNDING = 1e-12  # of a strain


class Sheet(Law):
    """An elastic membrane, with no bending stiffness.

    Its stress is a force per width in kN/m, tension positive: along the sheet, across it, and in 3-D the
    shear between the two. One that goes slack keeps its strains in its state.
    """

    youngs_modulus: float = Field(gt=0, description="Young's modulus [kPa]")
    poisson_ratio: float = Field(default=0, gt=-1, lt=0.5, description="Poisson's ratio")
    thickness: float = Field(gt=0, description="full thickness [m]")
    goes_slack: bool = Field(default=False, description="it wrinkles or goes slack in place of carrying compression")

    def initial_state(self, stress: Array) -> Array:
        return np.zeros((len(stress), stress.shape[1] * self.goes_slack))

    def elastic_tangent(self, stress: Array, state: Array) -> Array:
        return _stiffnesses(self)[stress.shape[1]].repeat(len(stress), axis=0)

    def update(self, increment: Array, stress: Array, state: Array) -> Response:
        tangent = self.elastic_tangent(stress, state)
        if self.goes_slack:
            if increment.shape != stress.shape or state.shape != stress.shape:
                raise ValueError("give one row per point of the increment, the forces and the sheet's state")
            strain = packed(state + increment)
            _wrinkle(float(self.youngs_modulus * self.thickness), float(self.poisson_ratio), strain, tangent)
            # The force grows in proportion to the strain, whether the sheet is taut, wrinkled or slack.
            return Response(elastic_trial(np.zeros(strain.shape), tangent, strain), strain, tangent)
        return Response(elastic_trial(stress, tangent, increment), state, tangent)


@per_law
def _stiffnesses(sheet: Sheet) -> dict[int, Array]:
    """Of a single point, by the number of its forces."""
    nu = sheet.poisson_ratio
    matrix = np.array([[[1, nu, 0], [nu, 1, 0], [0, 0, (1 - nu) / 2]]])
    return {n: sheet.youngs_modulus * sheet.thickness / (1 - nu**2) * matrix[:, :n, :n] for n in (1, 2, 3)}


@bare
def _wrinkle(stiffness: float, poisson_ratio: float, strain: Array, tangent: Array) -> None:
    """A tension field: where the lesser force would be compression, only the greater strain carries any."""
    size = strain.shape[1]
    for point in range(len(strain)):
        along = strain[point, 0]
        across, shear = strain[point, 1] if size > 1 else 0.0, strain[point, 2] if size > 2 else 0.0
        spread = max(np.hypot(along - across, shear), 1e-100)
        major, minor = (along + across + spread) / 2, (along + across - spread) / 2
        # A sheet with no strain counts as taut, or the first pull would meet no stiffness.
        if minor + poisson_ratio * major >= -_ROUNDING:
            continue
        cos, sin = (along - across) / spread, shear / spread  # of twice the angle to the wrinkles
        fibre, turning = ((1 + cos) / 2, (1 - cos) / 2, sin / 2), (-sin, sin, cos)
        for a in range(size):
            for b in range(size):
                wrinkled = fibre[a] * fibre[b] + major / spread / 2 * turning[a] * turning[b]
                tangent[point, a, b] = stiffness * wrinkled if major > 0 else 0.0
