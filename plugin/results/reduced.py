"""What a reduced model says of a whole field, to be set beside the solved one."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from nailfem.references.shear_lag import SoilStress
from nailfem.results.fields import Array
from nailfem.results.solution import Solution


@dataclass(frozen=True)
class LayerStress:
    """Shear-lag's plane strain in the soil above a level sheet, which runs along x from 0 to `length`.

    Attributes:
        in_plane: Takes x and the height above the sheet, in m. Its shear is that of the result's axes.
    """

    label: str
    frame: int
    length: float
    poisson_ratio: float
    in_plane: Callable[[Array, Array], SoilStress]

    def at(self, points: Array) -> Array:
        """Stresses as a result has them, in kPa with tension positive. They are NaN beyond the sheet's tip."""
        axial, normal, shear = self.in_plane(points[:, 0].clip(0, self.length), points[:, -1])
        across, zero = self.poisson_ratio * (axial + normal), np.zeros(len(points))
        is_plane = points.shape[1] == 2
        columns = (
            (-axial, -normal, -across, shear, zero, zero) if is_plane else (-axial, -across, -normal, zero, zero, shear)
        )
        return np.where(points[:, :1] <= self.length * (1 + 1e-9), np.column_stack(columns), np.nan)


def shear_lag_label(solution: Solution, frame: int) -> str:
    """Shear-lag is elastic, and its name says so once the soil that it is set beside is not."""
    has_yielded = (
        "plastic_strain" in solution.fields["soil"] and solution.values("plastic_strain", "soil", frame=frame).any()
    )
    return "shear-lag (elastic, though this soil has yielded)" if has_yielded else "shear-lag"


@dataclass(frozen=True)
class DeflectedShape:
    """A bar's movement at right angles to itself, in m, as it was solved and as a dowel model has it."""

    label: str
    frame: int
    points: Array
    distances: Array
    solved: Array
    reduced: Array


Reduced = LayerStress | DeflectedShape
