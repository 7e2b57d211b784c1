"""What a picture shows: its options, and the shapes that they select from a frame."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pyvista

from nailfem.errors import InputError, suggestion
from nailfem.results.fields import Array
from nailfem.views import legend
from nailfem.views.bodies import Body, scalars
from nailfem.views.cutaway import Box, Plane, cutaway, extent
from nailfem.views.diagrams import Diagrams
from nailfem.views.painter import magnification
from nailfem.views.quantities import SI, Units

_OPTIONS = (
    "deformed",
    "crosses",
    "trajectories",
    "edges",
    "limits",
    "window",
    "region",
    "members",
    "cut",
    "isosurfaces",
)


@dataclass(frozen=True)
class Style:
    """The options of `Result.plot`, the `window` to crop to, and the boxes of `platens` that rest on a 2-D model.

    Attributes:
        slip: Takes the name of the frame's stage, and gives the points (x, height) of a reference's surface, or None.
        members: The field that members show over the soil's. None is a beam's axial force in 3-D, and "" is none.
        member_limits, bounds: The range of that field, and the box to keep in view, where pictures must match.
        label: What the picture is of, where it is one of several.
        marks: Points of the mesh to mark, and to join if there are two.
    """

    deformed: bool | float = False
    crosses: bool = False
    edges: bool = False
    limits: tuple[float, float] | None = None
    window: Box | None = None
    platens: Sequence[Box] = ()
    slip: Callable[[str], Array | None] | None = None
    region: str | None = None
    trajectories: bool = False
    cut: Plane | None = None
    isosurfaces: bool | Sequence[float] = False
    members: str | None = None
    member_limits: tuple[float, float] | None = None
    bounds: Array | None = None
    label: str = ""
    marks: Sequence[Array] = ()
    units: Units = SI  # of the scale bar and the place of a cut


def style_of(options: dict[str, Any]) -> Style:
    """From the keywords that a user gave."""
    for key in (key for key in options if key not in _OPTIONS):
        raise InputError(f"there is no option {key!r}; {suggestion(key, _OPTIONS)}")
    return Style(**options)


def drawable(blocks: Any) -> dict[str, str]:
    """The fields of a frame that can be drawn, with their units."""
    return {name: unit for block in blocks for name, unit in Body(block).units.items()}


class Subject:
    """One frame, with a field or, if the name is None, only its mesh.

    Attributes:
        painted: The bodies that show the field.
        member_field, members: The field that is drawn on lines, as diagrams or on tubes, and the bodies that show it.
        close_up: The window round the members, if only their diagrams are drawn and they are small in the model.
        shapes: The visible surface of each body that is drawn.
    """

    def __init__(self, blocks: Any, name: str | None, style: Style) -> None:
        self.blocks, self.units, self.name, self.style = blocks, drawable(blocks), name, style
        for field in (field for field in (name, style.members or None) if field is not None):
            if field not in self.units:
                raise InputError(f"there is no field {field!r} to draw; {suggestion(field, self.units)}")
        bodies = [Body(block) for block in blocks]
        self.view = cutaway(bodies, style.window, mirrored=name is not None, plane=style.cut)
        self.soils = [body for body in bodies if body.role == "soil"]
        self.painted = self._painted(bodies)
        self.member_field, self.members = self._members(bodies)
        self.close_up = self._close_up() if style.window is None and style.bounds is None else None
        if self.close_up:
            self.view = cutaway(bodies, self.close_up)
        if style.isosurfaces is not False and (self.view.flat or not set(self.painted) & set(self.soils)):
            raise InputError("isosurfaces need a field of the soil in a 3-D model")
        # An interface lies where its member does, so only one of them is drawn. A diagram stands beside its member.
        shown = [] if self.view.flat else [*self.painted, *self.members]
        covered = [b for b in bodies if b.role == "interface" or any(s.name.startswith(f"{b.name}.") for s in shown)]
        shapes = {body: self.view.surface(body) for body in bodies if body in shown or body not in covered}
        self.shapes = {body: shape for body, shape in shapes.items() if shape.n_cells}
        if not (soils := [self.shapes[body] for body in self.soils if body in self.shapes]):
            raise InputError("the cut or the window leaves no soil to draw; move it into the model")
        self.ground = pyvista.merge(soils, merge_points=False)

    def _painted(self, bodies: list[Body]) -> list[Body]:
        name, region = self.name, self.style.region
        having = [body for body in bodies if name in body.units]
        if not (name and region):
            return [body for body in having if body.role == "soil"] or having
        if region not in (names := [body.name for body in having]):
            raise InputError(f"no region {region!r} has the field {name!r}; {suggestion(region, names)}")
        return [body for body in having if body.name == region]

    def _members(self, bodies: list[Body]) -> tuple[str, list[Body]]:
        if self.name and self.view.flat and self.painted[0].is_line:
            return self.name, self.painted
        asked, on_soil = self.style.members, bool(self.painted) and self.painted[0] in self.soils
        field = "axial_force" if asked is None and not self.view.flat else asked or ""
        having = [body for body in bodies if on_soil and field in body.units and body.role != "soil"]
        if asked and on_soil and not having:
            raise InputError(f"no member has the field {asked!r}; draw it as the soil's field instead")
        return field, [body for body in having if body.role != "interface"] or having

    def _close_up(self) -> Box | None:
        if not (self.view.flat and self.members and self.members == self.painted):
            return None
        members, model = (extent([b.whole(self.view.mirrors) for b in some])[:2] for some in (self.members, self.soils))
        if (size := np.ptp(members, axis=1).max()) > 0.4 * np.ptp(model, axis=1).max():
            return None
        return [(low - 0.35 * size, high + 0.35 * size) for low, high in members]

    @property
    def coloured(self) -> list[Body]:
        """The bodies that take their colours from the colour bar."""
        return [body for body in self.painted if body in self.shapes and body not in self.members]

    @property
    def scaled(self) -> list[Any]:
        """The shapes whose values that bar must span. Isosurfaces lie within the soil, so all of it counts."""
        if self.style.isosurfaces is not False:
            return [body.whole(self.view.mirrors) for body in self.coloured]
        return [self.shapes[body] for body in self.coloured]

    @cached_property
    def diagrams(self) -> Diagrams | None:
        if not (self.view.flat and self.members):
            return None
        limits = self.style.member_limits or (None if self.coloured else self.style.limits)
        return Diagrams(self.members, self.member_field, self.view, self.ground, limits)

    @property
    def member_values(self) -> Array:
        values = np.concatenate([np.zeros(1), *(scalars(body.grid, self.member_field) for body in self.members)])
        return values[np.isfinite(values)]


def on_one_scale(subjects: list[Subject], style: Style) -> Style:
    """The style in which these pictures share their colours, diagrams' scale, magnification and camera."""
    if close_ups := [subject.close_up for subject in subjects if subject.close_up]:
        members = [extent([body.whole(s.view.mirrors) for body in s.members])[:2] for s in subjects if s.members]
        corners = np.hstack([*close_ups, *members])
        style = replace(style, window=list(zip(corners.min(axis=1), corners.max(axis=1), strict=True)))
        subjects = [Subject(s.blocks, s.name, replace(s.style, window=style.window)) for s in subjects]
    grounds = [subject.ground for subject in subjects]
    factor = magnification(grounds, style.deformed)
    style = replace(style, deformed=factor)
    named = [subject for subject in subjects if subject.name and subject.coloured]
    if named and style.limits is None:
        ticks = legend.colour_scale([shape for s in named for shape in s.scaled], str(named[0].name), None)[0]
        style = replace(style, limits=(ticks[0], ticks[-1]))
    if named or style.limits is None:
        values = np.concatenate([subject.member_values for subject in subjects])
        style = replace(style, member_limits=(values.min(), values.max()))
    shapes = [shape for subject in subjects for shape in subject.shapes.values()]
    for subject in (subject for subject in subjects if subject.view.flat and subject.members):
        limits = style.member_limits or style.limits
        shapes.append(Diagrams(subject.members, subject.member_field, subject.view, subject.ground, limits).areas)
    moved = [pyvista.PolyData(s.points + factor * s.point_data["displacement"]) for s in shapes if s.n_cells]
    bounds = extent(moved)
    for box in style.platens:
        bounds[:2] = np.column_stack([np.minimum(bounds[:2], box)[:, 0], np.maximum(bounds[:2], box)[:, 1]])
    return replace(style, bounds=bounds)
