"""Putting shapes in a plotter, and pointing its camera at them."""

from typing import Any

import numpy as np

from nailfem.results.fields import Array
from nailfem.views import legend
from nailfem.views.bodies import scalars
from nailfem.views.cutaway import TOWARDS_VIEWER, extent
from nailfem.views.legend import MARGINS

_TUBE = 0.011  # a beam's radius over the model's size, or less if it is short; a real bar would be too thin to see


class Painter:
    """Adds shapes to a plotter, all deformed by one factor."""

    def __init__(self, plotter: Any, size: float, flat: bool, factor: float) -> None:
        self.plotter, self.size, self._flat, self._factor = plotter, size, flat, factor
        self.shapes: list[Any] = []

    def moved(self, shape: Any, layer: int = 0) -> Array:
        """Where a shape's points are drawn. A higher `layer` lies over a lower one in the same place."""
        lift = 1.5e-3 * layer * self.size * camera(self._flat)[2]
        return shape.points + self._factor * shape.point_data["displacement"] + lift

    def add(self, shape: Any, layer: int = 0, tube: float = 0, pickable: bool = False, **options: Any) -> Any:
        """In 3-D, `tube` thickens lines. A `pickable` shape keeps the `place` in the mesh of each of its points."""
        if not shape.n_cells:
            return None
        shape = shape.copy()
        if pickable:
            shape.point_data.set_array(np.array(shape.points), "place")
        shape.points = self.moved(shape, layer)
        if tube and not self._flat:
            shape = shape.strip(join=True).tube(radius=tube * _TUBE * min(self.size, 1.5 * shape.length), n_sides=16)
        self.shapes.append(shape)
        # Mostly ambient light, so that colours stay near those of the bar.
        shading = {"ambient": 0.74, "diffuse": 0.32} if options.get("lighting", not self._flat) else {"lighting": False}
        options = {"show_scalar_bar": False, "reset_camera": False, "pickable": pickable} | shading | options
        return self.plotter.add_mesh(shape, **options)

    def tag(self, shape: Any, texts: list[str], colour: str = "black") -> None:
        """A dot on each point, and a short text above it to the right."""
        points = self.moved(shape, 8)
        self.plotter.add_points(points, color=colour, point_size=7, lighting=False, pickable=False, reset_camera=False)
        legend.tags(self.plotter, points + 0.008 * self.size * camera(self._flat)[:2].sum(axis=0), texts, colour)


def longest_side(shapes: list[Any]) -> float:
    return float(np.ptp(extent(shapes), axis=1).max())


def magnification(grounds: list[Any], deformed: bool | float) -> float:
    """The factor on the displacements: as given, or if `True` a round one that fits the largest."""
    if deformed is not True:
        return float(deformed)
    size, largest = longest_side(grounds), max(scalars(ground, "displacement").max() for ground in grounds)
    if largest < 1e-12 * size:  # only rounding
        return 1.0
    fitting = legend.round_down(0.05 * size / largest)
    # Movement is scaled down only where its true size would leave the picture.
    return float(max(fitting, 1)) if largest < 0.1 * size else fitting


def camera(flat: bool) -> Array:
    """Unit vectors to the right of the picture, up it, and towards the viewer."""
    towards = np.array([0, 0, 1.0] if flat else TOWARDS_VIEWER)
    right = np.cross([0, 1, 0] if flat else [0, 0, 1], towards)
    axes = np.array([right, np.cross(towards, right), towards])
    return axes / np.linalg.norm(axes, axis=1, keepdims=True)


def aim_at(plotter: Any, bounds: Array, flat: bool) -> None:
    """Fit the model between the margins."""
    sides, window, axes = np.ptp(bounds, axis=1), legend.panel_size(plotter), camera(flat)
    plotter.enable_parallel_projection()
    per_pixel = (np.abs(axes[:2]) @ sides / (window - MARGINS.sum(axis=1))).max()
    focus = bounds.mean(axis=1) + per_pixel * np.diff(MARGINS).ravel() / 2 @ axes[:2]
    plotter.camera_position = [focus + 3 * sides.max() * axes[2], focus, axes[1] if flat else (0, 0, 1)]
    plotter.camera.parallel_scale = per_pixel * window[1] / 2
    plotter.reset_camera_clipping_range()
    if flat:
        plotter.enable_image_style()
    else:
        legend.axes_hint(plotter)
