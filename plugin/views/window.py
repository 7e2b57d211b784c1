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
from nailfem.views.cutaway import Plane
from nailfem.views.cutter import Cutter

if TYPE_CHECKING:
    from nailfem.views.viewer import Viewer

_ARROWS = ("Up", "Down", "Left", "Right")
_MOST_PANELS = 3


class Window:
    """Shows a viewer until the user closes it. What cannot be shown is told in the window, which stays open."""

    def __init__(self, viewer: "Viewer") -> None:
        self._viewer = viewer
        self._plotter: Any = None
        self._cutter: Cutter | None = None
        self._layout: Any = None

    def run(self) -> None:
        shown = self._viewer.panels()
        widths, height = panels.sizes(shown, on_screen=True)
        with display.plotting((sum(widths), height), True, _MOST_PANELS) as self._plotter:
            self._plotter.link_views()
            for key in (*_ARROWS, *self._viewer.keys):
                self._plotter.clear_events_for_key(key)
                self._plotter.add_key_event(key, partial(self._press, key))
            if not self._viewer.is_flat:
                self._cutter = Cutter(self._plotter, self._viewer.whole_bounds, self._move_cut)
            self._draw(shown, "")
            self._plotter.show()

    def _press(self, key: str) -> None:
        had_diagrams = self._viewer.shows_diagrams
        try:
            message = self._viewer.press(key, self._pointer() if key in ("l", "o") else None)
        except (InputError, OSError) as error:
            message = str(error)
        # Diagrams alone may be drawn close up.
        self._redraw(
            message, aim=key in ("z", "x") or (key in _ARROWS and (had_diagrams or self._viewer.shows_diagrams))
        )

    def _move_cut(self, plane: Plane) -> None:
        self._viewer.style = replace(self._viewer.style, cut=plane)
        self._redraw("")

    def _redraw(self, message: str, aim: bool = False) -> None:
        """If that fails, the field is drawn alone, and then also without the options that may not suit it."""
        viewer = self._viewer
        try:
            self._draw(viewer.panels(), message, aim)
        except InputError as error:
            picture = viewer._picture()
            plain = replace(picture.style, isosurfaces=False, region=None, cut=None)
            for style in (picture.style, replace(plain, cut=picture.style.cut), plain):
                with suppress(InputError):
                    self._draw([replace(picture, style=style)], str(error), aim)
                    return

    def _draw(self, shown: list[panels.Panel], message: str, aim: bool = False) -> None:
        plotter, viewer = self._plotter, self._viewer
        if viewer.style.cut:  # all that the plane can be dragged through stays in view
            shown = [_within(panel, viewer.whole_bounds) for panel in shown]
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
        if self._cutter:
            self._cutter.place(shown[0].style.cut)
        for renderer in plotter.renderers[: sum(layout)]:
            renderer.ResetCameraClippingRange()
        plotter.suppress_rendering = False
        plotter.render()

    def _pointer(self) -> Array | None:
        """The point of the mesh that is drawn under the mouse."""
        x, y = self._plotter.iren.get_event_position()
        picker = vtkCellPicker()
        picker.SetTolerance(1e-6)
        picker.PickFromListOn()
        renderer = self._plotter.iren.interactor.FindPokedRenderer(x, y)
        for actor in renderer.GetActors():
            if actor.GetPickable() and (data := actor.GetMapper().GetInput()) and data.GetPointData().HasArray("place"):
                picker.AddPickList(actor)
        if not picker.Pick(x, y, 0, renderer):
            return None
        shape = pyvista.wrap(picker.GetDataSet())
        found = pyvista.PolyData([picker.GetMapperPosition()]).sample(shape, tolerance=1e-4 * shape.length)
        place = np.asarray(found["place"][0], dtype=float)
        return place[: 2 if self._viewer.is_flat else 3] if found["vtkValidPointMask"][0] else None


def _within(panel: panels.Panel, bounds: Array) -> panels.Panel:
    return replace(panel, style=replace(panel.style, bounds=bounds)) if isinstance(panel, panels.Picture) else panel
