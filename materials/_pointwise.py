"""What the kernels of members, contacts and overlays share.

Members and contacts have few points, so NumPy would spend far longer on each call than on its arithmetic.
"""

import numpy as np

from nailfem.materials._compile import jit
from nailfem.materials.law import Array, Law, Response


def packed(array: Array) -> Array:
    """As a kernel takes it, so that each is compiled only once."""
    return np.ascontiguousarray(array, dtype=float)


def checked_response(law: Law, increment: Array, stress: Array, state: Array) -> Response:
    """That of an inner law, which may be a user's, for a kernel that does not check its indices."""
    new, after, tangent = map(packed, law.update(increment, stress, state))
    if (new.shape, after.shape, tangent.shape) != (stress.shape, state.shape, (*stress.shape, stress.shape[1])):
        raise ValueError(f"{type(law).__name__}.update must give a stress, a state and a tangent for each point")
    return Response(new, after, tangent)


def elastic_trial(stress: Array, tangent: Array, increment: Array) -> Array:
    """The stress plus the tangent times the increment, at each point."""
    if increment.shape != stress.shape or tangent.shape != (*stress.shape, stress.shape[1]):
        raise ValueError("give one row per point of the increment, the stress and the law's state")
    return trial_stresses(packed(stress), packed(tangent), packed(increment))


@jit
def trial_stresses(stress: Array, tangent: Array, increment: Array) -> Array:
    trial = np.empty(stress.shape)
    for point in range(len(stress)):
        for a in range(stress.shape[1]):
            change = 0.0
            for b in range(stress.shape[1]):
                change += tangent[point, a, b] * increment[point, b]
            trial[point, a] = stress[point, a] + change
    return trial
