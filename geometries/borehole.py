"""The soil round a nail."""

from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, Field, model_validator

from nailfem.geometries.grids import facets_among, simplices, spaced
from nailfem.geometries.limits import check_cells, check_refine
from nailfem.geometries.mesh import Mesh

# By shape: the first cell's width over the radius of the hole, and how fast widths grow with the distance from it.
_GRADING = {"radial": (0.01, 0.15), "axisymmetric": (0.02, 0.45), "box": (0.04, 0.8)}


class Borehole(BaseModel):
    """A hole through the soil, on a graded grid whose cells are thin beside it.

    A `radial` slice and an `axisymmetric` cylinder have the radius along x and the hole along y. A `box` is square,
    with the hole along x, and a quarter of it is meshed. The hole runs from the `back` to the `front`.

    Groups: `soil`; the `nail`, between a `plug` and a `sleeve` except in a slice; `back`, `front`, the outer
    `side`, and in a box the `top`. A band has the regions `band 0`, `band 1` and so on, each one cell long.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    shape: Literal["radial", "axisymmetric", "box"]
    diameter: float = Field(gt=0, description="of the hole [m]")
    outer_radius: float = Field(gt=0, description="from the axis to the side [m]")
    length: float = Field(gt=0, description="of the nail, or of the slice [m]")
    front_length: float = Field(default=0, ge=0, description="of the sleeve between the nail and the front [m]")
    back_length: float = Field(default=0, ge=0, description="of the plug between the nail and the back [m]")
    band_thickness: float | None = Field(default=None, gt=0, description="of a ring of cells round the hole [m]")

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if self.diameter / 2 + (self.band_thickness or 0) >= self.outer_radius:
            raise ValueError(f"outer_radius = {self.outer_radius:g} must exceed the radius of the hole and its band")
        if any((length > 0) == (self.shape == "radial") for length in (self.front_length, self.back_length)):
            raise ValueError("front_length and back_length must be positive, or for a radial slice zero")
        return self

    def mesh(self, refine: float = 0) -> Mesh:
        """The grid, with the element size halved `refine` times."""
        check_refine(refine)
        radii, stations = self.radii(refine), self._stations(0.5**refine)
        angles = np.linspace(0, np.pi / 2, 2 * max(round(2 * 2**refine), 1) + 1)
        lines = (radii, stations, angles) if self.shape == "box" else (radii, stations)
        check_cells(np.prod([float(len(line) - 1) for line in lines]) * (6 if self.shape == "box" else 2))
        grid = np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1).reshape(-1, len(lines))
        cells = simplices(tuple(map(len, lines)))

        radius, along = grid.T[:2]
        wall, outside = radius == radii[0], radius == radii[-1]
        nodes = {"nail": wall & (along >= 0) & (along <= self.length), "side": outside}
        nodes |= {"back": along == stations[0], "front": along == stations[-1]}
        if self.shape == "box":
            middle = angles[len(angles) // 2]
            nodes |= {"side": outside & (grid[:, 2] <= middle), "top": outside & (grid[:, 2] >= middle)}
        if self.shape != "radial":
            nodes |= {"plug": wall & (along <= 0), "sleeve": wall & (along >= self.length)}
        surfaces = facets_among(cells, nodes)

        regions = {"soil": np.arange(len(cells))}
        centres = grid[cells].mean(axis=1).T
        banded = np.flatnonzero(centres[0] < self._band_radius)
        boxes = np.array([np.searchsorted(line, x[banded]) for line, x in zip(lines[1:], centres[1:], strict=True)])
        slices = np.unique(boxes, axis=1, return_inverse=True)[1].ravel()
        regions |= {f"band {number}": banded[slices == number] for number in np.unique(slices)}
        mesh = Mesh.from_arrays(grid, cells, regions, surfaces)
        if self.shape != "box":
            return mesh
        return Mesh(self._in_box(mesh.points), mesh.cells, regions, surfaces, mirrors=(1, 2))

    @property
    def _band_radius(self) -> float:
        return self.diameter / 2 + (self.band_thickness or 0)

    def radii(self, refine: float = 0) -> NDArray[np.float64]:
        """The grid's lines from the hole outwards, in m."""
        scale = 0.5**refine
        (first, growth), wall, band = _GRADING[self.shape], self.diameter / 2, self.band_thickness or 0
        first *= min(wall, 4 * band or np.inf)
        inner = wall + spaced(band, scale * first, scale * growth)[:-1] if band else np.empty(0)
        outer = spaced(self.outer_radius - wall - band, scale * (first + growth * band), scale * growth)
        return np.concatenate([inner, self._band_radius + outer[:-1], [self.outer_radius]])

    def _stations(self, scale: float) -> NDArray[np.float64]:
        """Along the hole, from the far end of the nail."""
        if self.shape == "radial":
            return np.array([0, self.length])
        coarse = 2 if self.shape == "box" else 1
        finest, growth = scale * coarse * min(self.diameter, self.length / 10) / 2, scale * coarse * 0.7
        half = spaced(self.length / 2, finest, growth, scale * coarse * self.length / 8)
        # The nail drags the first cell beyond each end with it, so that one is short.
        back, front = (
            spaced(reach, scale * self.length / 500, 2 * growth)[1:] for reach in (self.back_length, self.front_length)
        )
        return np.concatenate([-back[::-1], half, self.length - half[-2::-1], self.length + front])

    def _in_box(self, grid: NDArray[np.float64]) -> NDArray[np.float64]:
        """Bend the grid round the hole, and stretch it beyond the band into the corner."""
        radius, along, angle = grid.T
        rays = np.column_stack([np.cos(angle) * (angle < np.pi / 2), np.sin(angle)])
        outward = np.maximum(radius - self._band_radius, 0) / (self.outer_radius - self._band_radius)
        stretched = radius + outward * self.outer_radius * (1 / rays.max(axis=1) - 1)
        return np.column_stack([along, stretched[:, None] * rays])
