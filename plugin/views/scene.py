"""Pictures of a field, with pyvista."""

from contextlib import AbstractContextManager
from typing import Any

import numpy as np
import pyvista

from nailfem.errors import InputError
from nailfem.results.fields import STRESSES, Array
from nailfem.views import display, legend
from nailfem.views.bodies import Body, scalars
from nailfem.views.crosses import stress_crosses
from nailfem.views.cutaway import Box, cutaway, extent
from nailfem.views.legend import MARGINS
from nailfem.views.painter import Painter, aim_at, camera, longest_side, magnification
from nailfem.views.plots import field_label, sign_of
from nailfem.views.subject import Style, Subject, drawable
from nailfem.views.trajectories import stress_trajectories

__all__ = ["Style", "canvas", "draw", "drawable", "picture_size", "show"]

_REINFORCEMENT, _SOIL, _PLATEN = "#e4002b", "#ece7dc", "#808080"
_REFERENCE, _MARK, _UNKNOWN = "#ff8c00", "#c000c0", "#d9d9d9"
_WIDTH = 1000


def picture_size(blocks: Any, window: Box | None = None, widest: int = _WIDTH) -> Array:
    """The width and height in pixels that suit the model."""
    bodies = [Body(block) for block in blocks]
    view = cutaway(bodies, window)
    if not (soils := [shape for body in bodies if body.role == "soil" and (shape := view.surface(body)).n_cells]):
        raise InputError("the window leaves no soil to draw; move it into the model")
    across, up = np.abs(camera(view.flat)[:2]) @ np.ptp(extent(soils), axis=1)
    room = widest - MARGINS[0].sum()
    height = np.clip(up / across * room, 300, 680 * widest / _WIDTH)
    width = np.clip(height * across / up, min(620, room), room)
    return (np.array([width, height]) + MARGINS.sum(axis=1)).astype(int)


def canvas(blocks: Any, on_screen: bool, window: Box | None = None) -> AbstractContextManager[Any]:
    """A plotter shaped to the model."""
    return display.plotting(picture_size(blocks, window), on_screen)


def show(blocks: Any, name: str | None, style: Style, path: display.Target) -> None:
    display.check_suffix(path)
    is_of_soil = name is None or name in Body(blocks[0]).units
    window = style.window or (None if is_of_soil else Subject(blocks, name, style).close_up)
    with canvas(blocks, display.is_on_screen(path), window) as plotter:
        draw(plotter, blocks, name, style)
        display.deliver(plotter, path)


def draw(plotter: Any, blocks: Any, name: str | None, style: Style, aim: bool = True) -> None:
    """Add a field, or with no name the mesh, to a plotter's active renderer."""
    subject = Subject(blocks, name, style)
    view, ground, caption = subject.view, subject.ground, str(blocks[0].field_data["frame"][0])
    factor = magnification([ground], style.deformed)
    painter = Painter(plotter, longest_side([ground]), view.flat, factor)
    remarks = [style.label, caption, sign_of(name)] if name else [style.label]
    if name in STRESSES and any("none" in block.field_data.get("recovery", ()) for block in blocks):
        remarks.append("raw")
    remarks += [style.units.in_text(view.remark), f"deformed × {factor:g}" if style.deformed else ""]
    remarks += _colour_field(painter, subject)
    _add_plain_bodies(painter, subject)
    remarks += _add_member_field(painter, subject)
    remarks += _add_overlays(painter, subject, caption.rpartition(",")[0])

    legend.heading(plotter, field_label(name, subject.units[name]) if name else "mesh", list(filter(None, remarks)))
    bounds = extent(painter.shapes) if style.bounds is None else style.bounds
    diagram = (subject.diagrams.scale, subject.units[subject.member_field]) if subject.diagrams else None
    legend.scale_bar(plotter, bounds, view.flat, style.units, diagram)
    if aim:
        aim_at(plotter, bounds, view.flat)


def _bands(ticks: Array, colours: str) -> dict[str, Any]:
    steps = {"n_colors": len(ticks) - 1, "clim": ticks[[0, -1]]}
    return {"scalars": "shown", "cmap": colours, "nan_color": _UNKNOWN, **steps}


def _colour_field(painter: Painter, subject: Subject) -> list[str]:
    name, style = subject.name, subject.style
    if not (name and subject.coloured):
        return []
    ticks, colours, remarks = legend.colour_scale(subject.scaled, name, style.limits)
    actors = []
    for body in subject.coloured:
        shape, is_soil = subject.shapes[body], body in subject.soils
        if style.isosurfaces is not False:
            levels = ticks[1:-1:2] if style.isosurfaces is True else np.ravel(style.isosurfaces)
            shape = subject.view.isosurfaces(body, name, levels)
        else:
            shape.point_data["shown"] = scalars(shape, name)
        options = {"tube": 1.4 * body.is_line, "pickable": is_soil, **_bands(ticks, colours)}
        actors.append(painter.add(shape, 0 if is_soil else 3, **options))
    if style.isosurfaces is not False:
        remarks.append(f"{'' if any(actors) else 'no '}isosurfaces at {', '.join(f'{v + 0:.4g}' for v in levels)}")
    if any(actors):
        legend.colour_bar(painter.plotter, next(filter(None, actors)).mapper, ticks)
    return remarks


def _add_plain_bodies(painter: Painter, subject: Subject) -> None:
    view, style = subject.view, subject.style
    is_open = style.isosurfaces is not False
    see_through = is_open or (not view.flat and subject.painted and subject.painted[0] not in subject.soils)
    for body, shape in subject.shapes.items():
        if body not in subject.soils:
            if subject.diagrams and any(f"{m.name}.".startswith(f"{body.name}.") for m in subject.members):
                painter.add(shape, 5, color="black", line_width=3)
            elif body not in (*subject.painted, *subject.members):
                painter.add(shape, 2, tube=body.is_line, color=_REINFORCEMENT, line_width=4)
            continue
        if style.edges or not subject.name:
            painter.add(view.edges(body), 1, color="#444444", line_width=1, lighting=False)
        if is_open or body not in subject.painted:
            look = {"color": "#b9b2a2", "opacity": 0.15} if see_through else {"color": _SOIL}
            painter.add(shape, pickable=True, **look)
    if not view.flat:  # faces of one colour would run into each other
        creases = subject.ground.extract_feature_edges(30, non_manifold_edges=False, manifold_edges=False)
        painter.add(creases, 1, color="#555555", line_width=1, lighting=False)
    for box in style.platens:
        painter.add(_platen(box, subject.ground), 2, color=_PLATEN)


def _add_member_field(painter: Painter, subject: Subject) -> list[str]:
    """As diagrams in 2-D, and in 3-D as colours with a bar of their own."""
    name = subject.member_field
    if not subject.members:
        return []
    label = field_label(name, subject.units[name])
    if diagrams := subject.diagrams:
        diagrams.draw(painter)
        return [f"diagram: {label}" if subject.coloured else "", *diagrams.remarks]
    values = subject.member_values
    low, high = subject.style.member_limits or (values.min(), values.max())
    is_signed, reach = low < -0.05 * high, max(-low, high)
    ticks = legend.round_ticks(-reach if is_signed else 0, reach, most=10)
    actor = None
    for body in (body for body in subject.members if body in subject.shapes):
        shape = subject.shapes[body]
        shape.point_data["shown"] = scalars(shape, name)
        actor = painter.add(shape, 3, tube=1.4 * body.is_line, **_bands(ticks, "PuOr_r" if is_signed else "Oranges"))
    if actor:
        legend.member_bar(painter.plotter, actor.mapper, ticks, label)
    return []


def _add_overlays(painter: Painter, subject: Subject, stage: str) -> list[str]:
    style, flat, ground, remarks = subject.style, subject.view.flat, subject.ground, []
    if style.slip and (slip := style.slip(stage)) is not None:
        painter.add(_trace(slip, flat, ground), 4, color=_REFERENCE, line_width=4, lighting=False)
        remarks.append("orange line: limit equilibrium")
    if style.crosses and (lines := stress_crosses(ground, camera(flat)[2])):
        painter.add(lines, 1, scalars="tension", cmap=["black", "red"], clim=(0, 1), line_width=2, lighting=False)
    if style.trajectories and (lines := stress_trajectories(ground, *subject.view.face(ground))):
        painter.add(lines, 1, scalars="major", cmap=["#e66101", "black"], clim=(0, 1), line_width=1.6, lighting=False)
        remarks.append(f"trajectories{'' if flat else ' in the front face'}: major black, minor orange")
    if len(style.marks):
        marks = np.pad(style.marks, ((0, 0), (0, 3 - len(style.marks[0]))))
        path = pyvista.Line(marks[0], marks[-1], resolution=100).sample(ground, tolerance=1e-5 * painter.size)
        painter.add(path, 7, color=_MARK, line_width=4, lighting=False)
        ends = pyvista.PolyData(marks).sample(ground, tolerance=1e-5 * painter.size)
        painter.tag(ends, ["A", "B"][: len(marks)], _MARK)
    return remarks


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
