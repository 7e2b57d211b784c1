"""Pictures of a field, with pyvista."""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pyvista

from nailfem.errors import InputError, suggestion
from nailfem.results.fields import STRESSES, Array
from nailfem.views import legend
from nailfem.views.bodies import Body, scalars
from nailfem.views.crosses import stress_crosses
from nailfem.views.cutaway import Box, cutaway, extent
from nailfem.views.figures import words
from nailfem.views.legend import MARGINS
from nailfem.views.quantities import SI, Units

_REINFORCEMENT, _SOIL, _PLATEN = "#e4002b", "#ece7dc", "#808080"
_REFERENCE = "#ff8c00"
_WIDTH = 1000
_TUBE = 0.011  # a beam's radius over the model's size, or less if it is short; a real bar would be too thin to see
_SIGNS = {
    **dict.fromkeys(("mean_stress", "major_stress", "minor_stress"), "compression positive"),
    **dict.fromkeys(("stress_xx", "stress_yy", "stress_zz"), "tension positive"),
    **dict.fromkeys(("sheet_force", "sheet_cross_force", "axial_force"), "tension positive"),
}


@dataclass(frozen=True)
class Style:
    """The options of `Solution.plot`, the `window` to crop to, and the boxes of `platens` that rest on a 2-D model.

    `slip` takes the name of the frame's stage, and gives the points (x, height) of a reference's surface, or None.
    """

    deformed: bool | float = False
    crosses: bool = False
    edges: bool = False
    limits: tuple[float, float] | None = None
    window: Box | None = None
    platens: Sequence[Box] = ()
    slip: Callable[[str], Array | None] | None = None
    region: str | None = None
    units: Units = SI  # of the scale bar and the place of a cut


def drawable(blocks: Any) -> dict[str, str]:
    """The fields of a frame that can be drawn, with their units."""
    return {name: unit for block in blocks for name, unit in Body(block).units.items()}


@contextmanager
def canvas(blocks: Any, on_screen: bool, window: Box | None = None) -> Iterator[Any]:
    """A plotter shaped to the model."""
    headless = sys.platform == "linux" and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))
    if on_screen and headless and "ipykernel" not in sys.modules:
        raise InputError("there is no display for a window; give a picture file instead (--screenshot or path=)")
    if headless:  # or VTK tries X first, and warns
        os.environ.setdefault("VTK_DEFAULT_OPENGL_WINDOW", "vtkEGLRenderWindow")
    soils = [Body(block) for block in blocks if Body(block).role == "soil"]
    view = cutaway([Body(block) for block in blocks], window)
    across, up = np.abs(_camera(view.flat)[:2]) @ np.ptp(extent([view.surface(soil) for soil in soils]), axis=1)
    height = np.clip(up / across * (_WIDTH - MARGINS[0].sum()), 300, 680)
    width = np.clip(height * across / up, 620, _WIDTH - MARGINS[0].sum())
    size = np.array([width, height]) + MARGINS.sum(axis=1)
    plotter = pyvista.Plotter(off_screen=not on_screen, window_size=size.astype(int).tolist(), title="nailfem")
    plotter.set_background("white")
    try:
        yield plotter
    finally:
        plotter.close()


def show(blocks: Any, name: str | None, style: Style, path: str | PathLike[str] | None) -> None:
    if path is not None and Path(path).suffix.lower() not in (".png", ".jpg", ".jpeg", ".tif", ".tiff"):
        raise InputError(f"{path} is no picture file; end its name with .png, .jpg or .tif")
    with canvas(blocks, on_screen=path is None, window=style.window) as plotter:
        draw(plotter, blocks, name, style)
        if path is None:
            plotter.show()
        else:
            Path(path).parent.mkdir(parents=True, exist_ok=True)
            plotter.screenshot(path)


def draw(plotter: Any, blocks: Any, name: str | None, style: Style, aim: bool = True) -> None:
    """Add a field, or with no name the mesh, to a plotter."""
    units, bodies = drawable(blocks), [Body(block) for block in blocks]
    if name is not None and name not in units:
        raise InputError(f"there is no field {name!r} to draw; {suggestion(name, units)}")
    view = cutaway(bodies, style.window, mirrored=name is not None)
    soils = [body for body in bodies if body.role == "soil"]
    painted = [b for b in soils if name in b.units] or [b for b in bodies if name in b.units]
    if name and style.region:
        having = [body.name for body in bodies if name in body.units]
        if style.region not in having:
            raise InputError(f"no region {style.region!r} has the field {name!r}; {suggestion(style.region, having)}")
        painted = [body for body in bodies if body.name == style.region]
    # An interface lies where its member does, so only one of them is drawn.
    hidden = [b for b in bodies if b.role == "interface" or any(p.name.startswith(f"{b.name}.") for p in painted)]
    shapes = {body: view.surface(body) for body in bodies if body in painted or body not in hidden}
    shapes = {body: shape for body, shape in shapes.items() if shape.n_cells}
    ground = pyvista.merge([shapes[body] for body in soils if body in shapes], merge_points=False)
    painter = _Painter(plotter, ground, view.flat, style.deformed)
    remarks = [str(blocks[0].field_data["frame"][0]), _SIGNS.get(name, "")] if name else []
    if name in STRESSES and any("none" in block.field_data.get("recovery", ()) for block in blocks):
        remarks.append("raw")
    remarks += [style.units.in_text(view.remark), f"deformed × {painter.factor:g}" if style.deformed else ""]

    if name and (coloured := [body for body in painted if body in shapes]):
        ticks, colours, clipped = legend.colour_scale([shapes[body] for body in coloured], name, style.limits)
        remarks += clipped
        bands = {"scalars": "shown", "cmap": colours, "n_colors": len(ticks) - 1, "clim": ticks[[0, -1]]}
        for body in coloured:
            shapes[body].point_data["shown"] = scalars(shapes[body], name)
            actor = painter.add(
                shapes[body], 0 if body in soils else 3, tube=1.4 * body.is_line, line_width=10, **bands
            )
        legend.colour_bar(plotter, actor.mapper, ticks)
    for body, shape in shapes.items():
        if body in soils and (style.edges or not name):
            painter.add(view.edges(body), 1, color="#444444", line_width=1, lighting=False)
        if body in painted:
            continue
        if body in soils:
            see_through = not view.flat and painted and painted[0] not in soils
            painter.add(shape, color="#b9b2a2" if see_through else _SOIL, opacity=0.15 if see_through else 1)
        else:
            painter.add(shape, 2, tube=body.is_line, color=_REINFORCEMENT, line_width=4)
    if not view.flat:  # faces of one colour would run into each other
        creases = ground.extract_feature_edges(30, non_manifold_edges=False, manifold_edges=False)
        painter.add(creases, 1, color="#555555", line_width=1, lighting=False)
    for box in style.platens:
        painter.add(_platen(box, ground), 2, color=_PLATEN)
    if style.slip and (slip := style.slip(remarks[0].rpartition(",")[0])) is not None:
        painter.add(_trace(slip, view.flat, ground), 4, color=_REFERENCE, line_width=4, lighting=False)
        remarks.append("orange line: limit equilibrium")
    if style.crosses and (lines := stress_crosses(ground, _camera(view.flat)[2])):
        painter.add(lines, 1, scalars="tension", cmap=["black", "red"], clim=(0, 1), line_width=2, lighting=False)

    title = words(name) + (f" [{units[name]}]" if units[name] else "") if name else "mesh"
    legend.heading(plotter, title, [remark for remark in remarks if remark])
    legend.scale_bar(plotter, extent(painter.shapes), view.flat, style.units)
    if aim:
        _aim(plotter, extent(painter.shapes), view.flat)


class _Painter:
    """Adds shapes to a plotter, all deformed by one factor."""

    def __init__(self, plotter: Any, ground: Any, flat: bool, deformed: bool | float) -> None:
        self._plotter, self._flat = plotter, flat
        self._size = np.ptp(extent([ground]), axis=1).max()
        self.shapes: list[Any] = []
        self.factor = float(deformed)
        if deformed is True and (largest := scalars(ground, "displacement").max()):
            fitting = legend.round_down(0.05 * self._size / largest)
            # Movement is scaled down only where its true size would leave the picture.
            self.factor = max(fitting, 1) if largest < 0.1 * self._size else fitting

    def add(self, shape: Any, layer: int = 0, tube: float = 0, **options: Any) -> Any:
        """A higher `layer` is drawn over a lower one in the same place. In 3-D, `tube` thickens lines."""
        if not shape.n_cells:
            return None
        shape = shape.copy()
        lift = 1.5e-3 * layer * self._size * _camera(self._flat)[2]
        shape.points = shape.points + self.factor * shape.point_data["displacement"] + lift
        if tube and not self._flat:
            shape = shape.strip(join=True).tube(radius=tube * _TUBE * min(self._size, 1.5 * shape.length), n_sides=16)
        self.shapes.append(shape)
        # Mostly ambient light, so that colours stay near those of the bar.
        shading = {"ambient": 0.74, "diffuse": 0.32} if options.get("lighting", not self._flat) else {"lighting": False}
        return self._plotter.add_mesh(shape, show_scalar_bar=False, reset_camera=False, **shading | options)


def _platen(box: Box, ground: Any) -> Any:
    """A block that moves with the soil under its middle."""
    (left, right), (bottom, top) = box
    corners = np.array([[left, bottom, 0], [right, bottom, 0], [right, top, 0], [left, top, 0]], dtype=float)
    block = pyvista.PolyData(corners, faces=[4, 0, 1, 2, 3])
    under = ground.find_closest_point(corners[:2].mean(axis=0))
    block.point_data["displacement"] = np.tile(ground["displacement"][under], (4, 1))
    return block


def _trace(points: Array, flat: bool, ground: Any) -> Any:
    """A line in the upright plane through x; in 3-D, on the side that faces the viewer."""
    line = pyvista.lines_from_points(np.insert(points, 2 if flat else 1, 0 if flat else ground.bounds[2], axis=1))
    line.point_data["displacement"] = np.zeros_like(line.points)
    return line


def _camera(flat: bool) -> Array:
    """Unit vectors to the right of the picture, up it, and towards the viewer."""
    towards = np.array([0, 0, 1.0] if flat else [0.4, -0.8, 0.45])
    right = np.cross([0, 1, 0] if flat else [0, 0, 1], towards)
    axes = np.array([right, np.cross(towards, right), towards])
    return axes / np.linalg.norm(axes, axis=1, keepdims=True)


def _aim(plotter: Any, bounds: Array, flat: bool) -> None:
    """Fit the model between the margins."""
    sides, window, camera = np.ptp(bounds, axis=1), np.array(plotter.window_size), _camera(flat)
    plotter.enable_parallel_projection()
    per_pixel = (np.abs(camera[:2]) @ sides / (window - MARGINS.sum(axis=1))).max()
    focus = bounds.mean(axis=1) + per_pixel * np.diff(MARGINS).ravel() / 2 @ camera[:2]
    plotter.camera_position = [focus + 3 * sides.max() * camera[2], focus, camera[1] if flat else (0, 0, 1)]
    plotter.camera.parallel_scale = per_pixel * window[1] / 2
    plotter.reset_camera_clipping_range()
    if flat:
        plotter.enable_image_style()
    else:
        legend.axes_hint(plotter)
