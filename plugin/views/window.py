"""The viewer's window: its keys, the pointer, and the plane that cuts a 3-D model."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pyvista
from vtkmodules.vtkRenderingCore import vtkCellPicker

from nailfem.errors import InputError
from nailfem.results.fields import Array
from nailfem.views import display, legend, panels
from nailfem.views.cutaway import Cut, extent
from nailfem.views.subject import Subject

if TYPE_CHECKING:
    from nailfem.views.viewer import Viewer

_ARROWS = ("Up", "Down", "Left", "Right")
_MOST_PANELS = 3


class Window:
    """Shows a viewer until the user closes it. What cannot be shown is told in the window, which stays open."""

    def __init__(self, viewer: "Viewer") -> None:
        self._viewer = viewer
        self._plotter: Any = None
        self._plane: Any = None
        self._layout: Any = None

    def run(self) -> None:
        shown = self._viewer.panels()
        widths, height = panels.sizes(shown, on_screen=True)
        with display.plotting((sum(widths), height), True, _MOST_PANELS) as self._plotter:
            self._plotter.link_views()
            for key in (*_ARROWS, *self._viewer.keys):
                self._plotter.clear_events_for_key(key)
                self._plotter.add_key_event(key, partial(self._press, key))
            self._draw(shown, "")
            self._plotter.show()

    def _press(self, key: str) -> None:
        try:
            message = self._viewer.press(key, self._pointer() if key in ("l", "o") else None)
        except (InputError, OSError) as error:
            message = str(error)
        self._redraw(message, aim=key in ("z", "x"))

    def _move_cut(self, normal: Array, origin: Array) -> None:
        self._viewer.style = replace(self._viewer.style, cut=(tuple(origin), tuple(normal)))
        self._redraw("")

    def _redraw(self, message: str, aim: bool = False) -> None:
        """If that fails, the field is drawn alone, and then also without the options that may not suit it."""
        viewer = self._viewer
        try:
            self._draw(viewer.panels(), message, aim)
        except InputError as error:
            plain = replace(viewer.style, isosurfaces=False, region=None, cut=None)
            for style in (viewer.style, replace(plain, cut=viewer.style.cut), plain):
                with suppress(InputError):
                    self._draw([replace(viewer._picture(), style=style)], str(error), aim)
                    return

    def _draw(self, shown: list[panels.Panel], message: str, aim: bool = False) -> None:
        plotter, viewer = self._plotter, self._viewer
        plotter.suppress_rendering = True
        display.wipe(plotter)
        # The user's own size and camera stay until the window has to hold something else.
        layout = [isinstance(panel, panels.Picture) for panel in shown]
        if is_new := layout != self._layout:
            panels.arrange(plotter, *panels.sizes(shown, on_screen=True))
        panels.draw(plotter, shown, aim or is_new)
        self._layout = layout
        keys = {"Up, Down": "field", "Left, Right": "step", **viewer.keys, "q": "quit"}
        legend.footer(plotter, [viewer.place, *(f"{key}: {action}" for key, action in keys.items())], message)
        self._place_plane(shown[0])
        for renderer in plotter.renderers[: sum(layout)]:
            renderer.ResetCameraClippingRange()
        plotter.suppress_rendering = False
        plotter.render()

    def _place_plane(self, picture: panels.Picture) -> None:
        """The widget's arrow points to the side that is taken away."""
        if self._plane is not None:
            self._plotter.clear_plane_widgets()
            self._plane = None
        if picture.style.cut is None:
            return
        cut = Cut.of(picture.style.cut)
        soils = Subject(picture.blocks, None, picture.style).soils
        bounds, normal = extent([soil.whole([0, 1, 2]) for soil in soils]), np.array(cut.normal)
        origin = bounds.mean(axis=1) + (cut.at - bounds.mean(axis=1) @ normal) * normal
        options = {"factor": 1.05, "color": "#c000c0", "outline_translation": False, "test_callback": False}
        self._plane = self._plotter.add_plane_widget(self._move_cut, -normal, origin, bounds.ravel(), **options)

    def _pointer(self) -> Array | None:
        """The point of the mesh that is drawn under the mouse."""
        x, y = self._plotter.iren.get_event_position()
        picker = vtkCellPicker()
        picker.SetTolerance(1e-6)
        if not picker.Pick(x, y, 0, self._plotter.iren.interactor.FindPokedRenderer(x, y)):
            return None
        shape = pyvista.wrap(picker.GetDataSet())
        if "place" not in shape.point_data:
            return None
        found = pyvista.PolyData([picker.GetMapperPosition()]).sample(shape, tolerance=1e-4 * shape.length)
        place = np.asarray(found["place"][0], dtype=float)
        return place[: 2 if self._viewer.is_flat else 3] if found["vtkValidPointMask"][0] else None
