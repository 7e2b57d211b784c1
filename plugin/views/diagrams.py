"""A field of the members of a plane model, drawn at right angles to them as a structural engineer would."""

from typing import Any

import numpy as np
import pyvista

from nailfem.results.fields import Array
from nailfem.views import legend
from nailfem.views.bodies import Body, scalars
from nailfem.views.cutaway import Cutaway, joined
from nailfem.views.painter import Painter, longest_side

POSITIVE, NEGATIVE = "#f4a582", "#92c5de"
_REACH = 0.2  # the longest ordinate over the model's size, where no other member is in the way
_LESSER_PEAK = 0.2  # of the greatest: a peak of the other sign is labelled from this size
_ALONG = [0, 2, 1]  # a cell's nodes from end to end


class Diagrams:
    """The diagrams of one field, all on one scale.

    A positive value stands above its member, or to the right of an upright one. A moment stands on the side that it
    stretches: always on a beam, and on a plate that has soil on one side.

    Attributes:
        scale: The value that one metre across the member stands for.
        areas: Triangles between the members and the curves, with the `sign` of each.
    """

    def __init__(
        self, bodies: list[Body], name: str, view: Cutaway, ground: Any, limits: tuple[float, float] | None
    ) -> None:
        self._strips = [strip for body in bodies if len((strip := _Strip(body, name, view, ground)).values)]
        self._values = np.concatenate([np.zeros(0), *(strip.values.ravel() for strip in self._strips)])
        largest = np.abs(self._values if limits is None else limits).max(initial=0)
        reach = min(_REACH * longest_side([ground]), 0.9 * _clearance(self._strips))
        self.scale = legend.round_up(largest / reach) if largest > 1e-12 else 1.0
        self.areas = joined([strip.areas(self.scale) for strip in self._strips])

    @property
    def remarks(self) -> list[str]:
        if not len(self._values):
            return []
        if np.abs(self._values).max() < 1e-12:
            return ["0 throughout"]
        noise = 1e-4 * np.abs(self._values).max()
        low, high = (0 if abs(value) < noise else value for value in (self._values.min(), self._values.max()))
        return [f"from {low:.4g} to {high:.4g}", "red positive, blue negative"]

    def draw(self, painter: Painter) -> None:
        if not self._strips:
            return
        flat = {"lighting": False}
        painter.add(self.areas, 3, scalars="sign", cmap=[NEGATIVE, POSITIVE], clim=(-1, 1), opacity=0.9, **flat)
        outlines = joined([strip.outline(self.scale) for strip in self._strips])
        painter.add(outlines, 4, color="#222222", line_width=1.5, **flat)
        least = 0.02 * np.abs(self._values).max() + 1e-12
        peaks = [peak for strip in self._strips for peak in strip.peaks(self.scale) if abs(peak["value"][0]) > least]
        if peaks:
            tips = joined(peaks)
            painter.tag(tips, [f"{value:.3g}" for value in tips["value"]])


class _Strip:
    """One member's segments, two to a cell. Arrays are by segment and end."""

    def __init__(self, body: Body, name: str, view: Cutaway, ground: Any) -> None:
        grid = body.grid
        cells = np.asarray(grid.cell_connectivity).reshape(-1, 3)[:, _ALONG]
        nodes, values = np.concatenate([cells[:, :2], cells[:, 1:]]), scalars(grid, name)
        points, moved = np.asarray(grid.points)[nodes], np.asarray(grid["displacement"])[nodes]
        arrays = [points, moved, _normals(points, body.role, name, ground)[:, None].repeat(2, axis=1)]
        values = values[nodes]
        for axis in (axis for axis in view.mirrors if grid.field_data["mirrors"][axis]):
            if np.abs(points[..., axis]).max() > 1e-9 * grid.length:  # else it is its own image
                sign = np.where(np.arange(3) == axis, -1, 1)
                arrays, values = [np.concatenate([a, a * sign]) for a in arrays], np.concatenate([values, values])
        kept = view.holds(arrays[0].mean(axis=1)) & np.isfinite(values).all(axis=1)
        self.points, self._moved, self.normals, self.values = (array[kept] for array in (*arrays, values))

    def _tips(self, scale: float) -> Array:
        return self.points + self.normals * self.values[..., None] / scale

    def areas(self, scale: float) -> Any:
        """Two triangles for each segment, which meet where the value changes sign."""
        (first, second), base, tips = self.values.T, self.points, self._tips(scale)
        crosses = first * second < 0
        share = np.where(crosses, first / np.where(crosses, first - second, 1), 0)[:, None]
        zero, there = ((1 - share) * array[:, 0] + share * array[:, 1] for array in (base, self._moved))
        apex = np.where(crosses[:, None], zero, tips[:, 1])
        corners = np.stack([base[:, 0], tips[:, 0], apex, zero, base[:, 1], tips[:, 1]], axis=1)
        start, end = self._moved[:, 0], self._moved[:, 1]
        moved = np.stack([start, start, np.where(crosses[:, None], there, end), there, end, end], axis=1)
        shape = pyvista.PolyData.from_regular_faces(corners.reshape(-1, 3), np.arange(corners.size // 3).reshape(-1, 3))
        shape.point_data["displacement"] = moved.reshape(-1, 3)
        shape.cell_data["sign"] = np.sign(np.where(crosses[:, None], self.values, (first + second)[:, None])).ravel()
        return shape

    def outline(self, scale: float) -> Any:
        """The curve, closed by an ordinate at each free end."""
        tips = self._tips(scale)
        places = self.points.reshape(-1, 3).round(9)
        _, which, counts = np.unique(places, axis=0, return_inverse=True, return_counts=True)
        is_end = (counts[which.ravel()] == 1).reshape(-1, 2)
        lines = np.concatenate([tips, np.stack([self.points[is_end], tips[is_end]], axis=1)])
        shape = pyvista.line_segments_from_points(lines.reshape(-1, 3))
        shape.point_data["displacement"] = np.concatenate([*self._moved, self._moved[is_end].repeat(2, axis=0)])
        return shape

    def peaks(self, scale: float) -> list[Any]:
        values, peaks = self.values.ravel(), []
        for sign in (1, -1):
            if sign * values[at := np.argmax(sign * values)] > _LESSER_PEAK * np.abs(values).max():
                peaks.append(peak := pyvista.PolyData(self._tips(scale).reshape(-1, 3)[[at]]))
                peak.point_data.update({"displacement": self._moved.reshape(-1, 3)[[at]], "value": values[[at]]})
        return peaks


def _normals(points: Array, role: str, name: str, ground: Any) -> Array:
    """For each segment, the unit vector along which a positive value is drawn."""
    along = points[:, 1] - points[:, 0]
    lengths = np.linalg.norm(along, axis=1, keepdims=True)
    normals = np.cross(along / lengths, [0, 0, 1])
    if role == "beam" and name == "moment":  # its cells run from its start, and it sags towards this side
        return normals
    normals *= np.where(normals @ [0.9, 1, 0] < 0, -1, 1)[:, None]
    if name != "plate_moment":
        return normals
    middles, step = points.mean(axis=1), 0.05 * lengths * normals
    behind, ahead = (ground.find_containing_cell(middles + side * step) >= 0 for side in (-1, 1))
    outwards = 1 * behind - ahead
    return normals * (outwards[:, None] if outwards.all() else np.sign(outwards.sum()) or 1)


def _clearance(strips: list[_Strip]) -> float:
    """The least distance from the middle of a member, at right angles to it, to another that runs the same way."""
    least = np.inf
    for strip in strips:
        centres = strip.points.mean(axis=1)
        middle = np.argmin(np.linalg.norm(centres - centres.mean(axis=0), axis=1))
        normal, length = strip.normals[middle, 0], np.ptp(centres, axis=0).max()
        for other in (other for other in strips if other is not strip):
            offsets = other.points[np.abs(other.normals @ normal) > 0.9] - centres[middle]
            across = np.abs(offsets @ normal)
            is_opposite = (across > 0.7 * np.linalg.norm(offsets, axis=1)) & (across > 0.02 * length)
            least = min(least, across[is_opposite].min(initial=np.inf))
    return least
