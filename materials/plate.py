"""The section of a plate, such as the facing of a wall."""

from typing import Self

import numpy as np
from pydantic import Field

from nailfem.materials._pointwise import elastic_trial
from nailfem.materials.law import Array, Law, Response, per_law

_SHEAR_FACTOR = 5 / 6
_DRILLING = 1e-3  # of the shear stiffness: enough to tie down the rotation in the plate's own plane
# Takes the moments xx, yy and xy to the centre of their Mohr's circle, and to its radius as a vector; and back.
_TO_CIRCLE = np.array([[0.5, 0.5, 0], [0.5, -0.5, 0], [0, 0, 1]])
_FROM_CIRCLE = np.linalg.inv(_TO_CIRCLE)


class Plate(Law):
    """A plate that stretches, bends and shears (Mindlin). With a yield moment it forms plastic hinges.

    Its stress is per width: the membrane forces in kN/m, the moments in kN·m/m, then the shear forces. There is one
    of each in plane strain. In 3-D there are three, three and two, and three more that resist a rotation in its
    plane and the slopes of that rotation.

    No principal moment can exceed the yield moment (Johansen), whatever the other forces, which stay elastic.
    """

    youngs_modulus: float = Field(gt=0, description="Young's modulus [kPa]")
    poisson_ratio: float = Field(default=0.2, gt=-1, lt=0.5, description="Poisson's ratio")
    thickness: float = Field(gt=0, description="full thickness [m]")
    unit_weight: float = Field(default=0, ge=0, description="weight per volume [kN/m^3]")
    yield_moment: float | None = Field(
        default=None, gt=0, description="at which it forms a hinge; it stays elastic unless given [kN m/m]"
    )

    def elastic_tangent(self, stress: Array, state: Array) -> Array:
        return _stiffnesses(self)[stress.shape[1]].repeat(len(stress), axis=0)

    def update(self, increment: Array, stress: Array, state: Array) -> Response:
        tangent = self.elastic_tangent(stress, state)
        new = elastic_trial(stress, tangent, increment)
        if (limit := self.yield_moment) is None or not len(hinges := (_largest_moment(new) > limit).nonzero()[0]):
            return Response(new, state, tangent)
        if stress.shape[1] == 3:
            new[hinges, 1], tangent[hinges, 1, 1] = np.copysign(limit, new[hinges, 1]), 0
        else:
            new[hinges, 3:6], slopes = _returned(new[hinges, 3:6], limit, self.poisson_ratio)
            tangent[hinges, 3:6, 3:6] = slopes @ tangent[hinges, 3:6, 3:6]
        return Response(new, state, tangent)

    def strength(self, stress: Array, state: Array) -> tuple[Array, Array] | None:
        if self.yield_moment is None:
            return None
        return _largest_moment(stress), np.full(len(stress), self.yield_moment)

    def weakened(self, factor: float) -> Self:
        """Strength reduction is of the ground, and leaves the structure as it is."""
        return self


def _largest_moment(stress: Array) -> Array:
    if stress.shape[1] == 3:
        return np.abs(stress[:, 1])
    circle = stress[:, 3:6] @ _TO_CIRCLE.T
    return np.abs(circle[:, 0]) + np.hypot(circle[:, 1], circle[:, 2])


def _returned(trial: Array, limit: float, poisson_ratio: float) -> tuple[Array, Array]:
    """Moments beyond |centre| + radius = limit brought back to it, and their slopes by the trial ones."""
    circle = trial @ _TO_CIRCLE.T
    sign, trial_radius = np.sign(circle[:, 0]), np.maximum(np.hypot(circle[:, 1], circle[:, 2]), 1e-100)
    along = circle[:, 1:] / trial_radius[:, None]
    # Flow shrinks the centre and the radius as 1 + ν to 1 − ν. If either reaches zero, both principal moments yield.
    share = (1 - poisson_ratio) / 2
    on_face = trial_radius - share * (np.abs(circle[:, 0]) + trial_radius - limit)
    radius = on_face.clip(0, limit)
    by_trial = np.column_stack([-share * sign, (1 - share) * along]) * (radius == on_face)[:, None]
    slopes = np.column_stack([-sign, along])[:, :, None] * by_trial[:, None]
    slopes[:, 1:, 1:] += (radius / trial_radius)[:, None, None] * (np.eye(2) - along[:, :, None] * along[:, None])
    returned = np.column_stack([sign * (limit - radius), radius[:, None] * along])
    return returned @ _FROM_CIRCLE.T, _FROM_CIRCLE @ slopes @ _TO_CIRCLE


@per_law
def _stiffnesses(plate: Plate) -> dict[int, Array]:
    """Of a single point, by the number of its stresses."""
    return {components: _stiffness(plate, components)[None] for components in (3, 11)}


def _stiffness(plate: Plate, components: int) -> Array:
    from scipy.linalg import block_diag

    nu, stiffness = plate.poisson_ratio, plate.youngs_modulus * plate.thickness
    size, across = (1, [_SHEAR_FACTOR]) if components == 3 else (3, [_SHEAR_FACTOR, _SHEAR_FACTOR, _DRILLING])
    membrane = stiffness / (1 - nu**2) * np.array([[1, nu, 0], [nu, 1, 0], [0, 0, (1 - nu) / 2]])[:size, :size]
    shear = stiffness / (2 * (1 + nu)) * np.diag(across)
    bending = membrane * plate.thickness**2 / 12
    return block_diag(membrane, bending, shear, _DRILLING * bending[0, 0] * np.eye(size - 1))
