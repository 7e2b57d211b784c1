"""From a result's grids, in memory or from files, to the surfaces that a picture shows."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from nailfem.results.fields import DERIVED, Array
from nailfem.results.sampling import mirror_signs

GIVEN = "given "  # starts the name of values that stand in for a field, as its difference from another run's does


@dataclass(frozen=True, eq=False)
class Body:
    """One region in one frame."""

    grid: Any

    @cached_property
    def role(self) -> str:
        return str(self.grid.field_data["role"][0])

    @cached_property
    def name(self) -> str:
        return str(self.grid.field_data["region"][0])

    @cached_property
    def is_line(self) -> bool:
        return bool(self.grid.get_cell(0).dimension == 1)

    @cached_property
    def units(self) -> dict[str, str]:
        """Every field that can be drawn, with its unit."""
        stored = dict(str(entry).split("=", 1) for entry in self.grid.field_data["units"])
        derived = {name: stored[source] for name, (source, _) in DERIVED.items() if source in stored}
        out_of_plane = () if np.ptp(self.grid.points[:, 2]) else ("displacement_z", "stress_yz", "stress_xz")
        return {name: unit for name, unit in (derived | stored).items() if name not in ("stress", *out_of_plane)}

    def whole(self, axes: list[int]) -> Any:
        """The grid with its mirror images along those of these axes in which it was halved."""
        grid = self.grid.copy()
        for axis in (axis for axis in axes if self.grid.field_data["mirrors"][axis]):
            sign = np.where(np.arange(3) == axis, -1, 1)
            image = grid.copy()
            image.points = grid.points * sign
            for key in grid.point_data:
                if key in ("displacement", "stress") or (key.startswith(GIVEN) and key != f"{GIVEN}displacement"):
                    image[key] = grid[key] * mirror_signs(key.removeprefix(GIVEN), sign)
            grid = grid.merge(image, merge_points=False)
        return grid


def scalars(grid: Any, name: str) -> Array:
    """A field at a grid's points. A vector gives its length."""
    if GIVEN + name in grid.point_data:
        return np.asarray(grid.point_data[GIVEN + name])
    if name in DERIVED:
        source, derive = DERIVED[name]
        return derive(np.asarray(grid.point_data[source]))
    values = np.asarray(grid.point_data[name])
    return values if values.ndim == 1 else np.linalg.norm(values, axis=1)


def skin(grid: Any) -> Any:
    """The visible surface, with each quadratic cell split at its middle nodes."""
    return grid.extract_surface(nonlinear_subdivision=1, algorithm="dataset_surface")
