"""Drucker-Prager plasticity. Run with: nailfem run CASE --plugin drucker_prager.py"""

import numpy as np
from pydantic import Field

from nailfem.materials import NumericalTangent, SoilLaw


class DruckerPrager(NumericalTangent, SoilLaw):
    """The cone q ≤ M p + k that meets Mohr-Coulomb in triaxial compression."""

    state_variables = {"plastic_strain": ""}

    friction_angle: float = Field(ge=0, lt=90, description="in triaxial compression [degree]")
    dilation_angle: float = Field(default=0, ge=0, description="likewise [degree]")
    cohesion: float = Field(default=0, ge=0, description="likewise [kPa]")

    def integrate(self, increment, stress, state):
        size = stress.shape[1]
        unit, weight = np.array([[1, 1, 1, 0, 0, 0], [1, 1, 1, 2, 2, 2]])[:, :size]
        angles = np.radians([self.friction_angle, self.dilation_angle])
        slope, dilation = 6 * np.sin(angles) / (3 - np.sin(angles))
        intercept = 6 * self.cohesion * np.cos(angles[0]) / (3 - np.sin(angles[0]))

        elastic = self.elastic_tangent(stress, state)
        bulk, shear = elastic[:, 0, :3].mean(axis=1), elastic[:, 3, 3]
        trial = stress + np.einsum("pij,pj->pi", elastic, increment)
        p = -trial @ unit / 3
        deviator = trial + np.outer(p, unit)
        q = np.sqrt(1.5 * deviator**2 @ weight) + 1e-30

        flow = np.maximum(q - slope * p - intercept, 0) / (3 * shear + bulk * slope * dilation)
        kept = np.maximum(1 - 3 * shear * flow / q, 0)  # nothing at the apex
        p = np.maximum(p + bulk * dilation * flow, -intercept / slope if slope else -np.inf)
        state[:, 0] += (1 - kept) * q / (3 * shear)
        return kept[:, None] * deviator - np.outer(p, unit), state
