"""A vertical face with level sheets behind it and a platen on its crest."""

import numpy as np
from pydantic import Field

from nailfem.geometries.geometry import Geometry, Sketch


class LayeredBlock(Geometry):
    """A block in plane strain with its toe at the origin and its soil at positive x.

    Groups: `soil`, `platen`, `base`, `back`, and `sheet_1` onwards in the order of `sheet_heights`.
    """

    height: float = Field(gt=0, description="height of the face [m]")
    extent: float = Field(gt=0, description="from the face to the back [m]")
    platen_width: float = Field(gt=0, description="from the face to the back of the platen [m]")
    sheet_heights: tuple[float, ...] = Field(default=(), description="of each sheet above the toe [m]")
    sheet_length: float | None = Field(default=None, gt=0, description="from the face; by default to the back [m]")

    def draw(self, sketch: Sketch) -> None:
        top, edge, tip = self.height, self.platen_width, self.sheet_length or self.extent
        gaps = np.diff([0, *sorted(self.sheet_heights), top])
        if edge >= self.extent or tip > self.extent or gaps.min() <= 0:
            raise ValueError("the platen and the sheets must lie within the block, and the sheets apart")
        sketch.box((0, self.extent), (0, top))
        # The stress fans out from the back of the platen, and so must the cells.
        reach = min(edge / 8, (self.extent - edge) / 2, gaps[-1] / 2, top / 8)
        for angle in np.linspace(0, np.pi, 13)[1:-1]:
            sketch.line((edge, top), (edge + reach * np.cos(angle), top - reach * np.sin(angle)))
        for y in self.sheet_heights:
            sketch.line((0, y), (tip, y))
        drop = min(edge, top)
        if not self.sheet_heights:  # plain clay slips along this line, which cells that straddle it would resist
            sketch.line((edge - reach / 2**0.5, top - reach / 2**0.5), (edge - drop, top - drop))
        sketch.join()
        sketch.region("soil")
        sketch.surface("platen", x=(0, edge), y=top)
        sketch.surface("base", y=0)
        sketch.surface("back", x=self.extent)
        sketch.size(min(edge / 8, gaps.max() / 3), 0.25, x=(0, edge), y=(top - edge, top))
        sketch.size(reach / 4, 0.16, x=edge, y=top)
        if self.sheet_heights:  # the soil above the top sheet is squeezed out first
            sketch.size(min(edge / 24, gaps.max() / 12), 0.4, x=(0, edge), y=(top - min(gaps[-1], edge), top))
        else:
            for along in np.linspace(0, drop, 17):
                sketch.size(drop / 40, 0.4, x=edge - along, y=top - along)
        for number, y in enumerate(self.sheet_heights, 1):
            sketch.surface(f"sheet_{number}", x=(0, tip), y=y)
            sketch.size(gaps.max(), 0.3, x=(0, tip), y=y)
