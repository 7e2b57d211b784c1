"""A tangent by differences, for a law that gives only its stress."""

from abc import abstractmethod

import numpy as np

from nailfem.materials.law import WANTS_TANGENT, Array, Law, Response, skipping_tangents

_STEP = 1e-6  # of the strain at the point: small enough to seldom straddle yield, and far above rounding
_LEAST_STRESS = 1e-3  # kPa; gives a point at rest a step


class NumericalTangent(Law):
    """Put this before `SoilLaw` or `InterfaceLaw` among a law's bases, and write `integrate` instead of `update`."""

    @abstractmethod
    def integrate(self, increment: Array, stress: Array, state: Array) -> tuple[Array, Array]:
        """The new stress and state, one row per point. The arguments are copies, which it may change."""

    def update(self, increment: Array, stress: Array, state: Array) -> Response:
        def integrated(change: Array | float) -> tuple[Array, Array]:
            with skipping_tangents(False):
                return self.integrate(increment + change, stress.copy(), state.copy())

        new = integrated(0.0)
        if not isinstance(new, tuple) or [np.shape(array) for array in new] != [stress.shape, state.shape]:
            raise TypeError(f"{type(self).__name__}.integrate must return the stress and the state, in their shapes")
        elastic = self.elastic_tangent(stress, state)
        if not WANTS_TANGENT.get():
            return Response(*new, elastic)
        stiffness = np.einsum("pii->pi", elastic)
        level = np.abs(stress).max(axis=1, keepdims=True) + _LEAST_STRESS
        steps = _STEP * (level / stiffness + np.abs(increment).max(axis=1, keepdims=True))
        tangent = np.empty((*stress.shape, stress.shape[1]))
        # Central differences keep the tangent of an associated law symmetric, even at a point that rests at yield.
        for column, unit in enumerate(np.eye(stress.shape[1])):
            change = steps * unit
            tangent[:, :, column] = (integrated(change)[0] - integrated(-change)[0]) / (2 * steps[:, [column]])
        return Response(*new, tangent)
