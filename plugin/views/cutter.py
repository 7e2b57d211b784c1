"""The plane that the user drags through a 3-D model."""

from collections.abc import Callable
from typing import Any

import numpy as np
from vtkmodules.vtkInteractionWidgets import vtkImplicitPlaneRepresentation, vtkImplicitPlaneWidget2

from nailfem.results.fields import Array
from nailfem.views.cutaway import Cut, Plane

_COLOUR = (0.75, 0, 0.75)


class Cutter:
    """Dragging the plane moves it, and dragging its arrow turns it. The arrow points to the side that is taken away.

    One widget lasts as long as the window, as VTK crashes if a widget is replaced from within its own callback.
    """

    def __init__(self, plotter: Any, bounds: Array, on_release: Callable[[Plane], None]) -> None:
        self._renderer, self._middle = plotter.renderers[0], bounds.mean(axis=1)
        self._plane = plane = vtkImplicitPlaneRepresentation()
        plane.SetPlaceFactor(1.04)
        plane.PlaceWidget(bounds.ravel())
        plane.OutlineTranslationOff()
        plane.ScaleEnabledOff()
        plane.SetEdgeColor(*_COLOUR)
        plane.GetOutlineProperty().SetColor(0.7, 0.7, 0.7)
        plane.GetNormalProperty().SetColor(*_COLOUR)
        for look in (plane.GetPlaneProperty(), plane.GetSelectedPlaneProperty()):
            look.SetOpacity(0.01)  # enough to be grabbed, and too little to tint the field
        self._widget = widget = vtkImplicitPlaneWidget2()
        widget.SetInteractor(plotter.iren.interactor)
        widget.SetDefaultRenderer(self._renderer)
        widget.SetRepresentation(plane)
        widget.KeyPressActivationOff()
        for event in ("KeyPressEvent", "KeyReleaseEvent"):  # or it would take the arrows, and x, for itself
            widget.GetEventTranslator().RemoveTranslation(event)
        widget.AddObserver("EndInteractionEvent", lambda *_: on_release((plane.GetOrigin(), plane.GetNormal())))

    def place(self, plane: Plane | None) -> None:
        """Show it in this plane, or hide it. Call this after the renderer has been cleared."""
        self._widget.SetEnabled(plane is not None)
        if plane is not None:
            normal = np.array((cut := Cut.of(plane)).normal)
            self._plane.SetNormal(*-normal)
            self._plane.SetOrigin(*self._middle + (cut.at - self._middle @ normal) * normal)
            self._renderer.AddViewProp(self._plane)
