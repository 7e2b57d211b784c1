"""Which part of a model a picture shows: its mirror images are added, and soil that hides a member is cut away."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyvista

from nailfem.errors import InputError
from nailfem.results.fields import Array
from nailfem.views.bodies import Body, scalars, skin

Box = Sequence[tuple[float, float]]  # a range along each axis
# A plane as "y=0.2", or as a point on it and a normal that points to the side to take away.
Plane = str | tuple[Sequence[float], Sequence[float]]
TOWARDS_VIEWER = (0.4, -0.8, 0.45)  # in 3-D
_SLACK = 1e-9


class Cut(NamedTuple):
    """Keeps what lies further than `at` along a unit vector."""

    normal: tuple[float, ...]
    at: float

    @classmethod
    def across(cls, axis: int, at: float, side: int) -> "Cut":
        """Keeps what lies above (`side` 1) or below (-1) a coordinate."""
        return cls(tuple(side * np.eye(3)[axis]), side * at)

    @classmethod
    def of(cls, plane: Plane) -> "Cut":
        """One that is named by its axis takes away the side that faces the viewer."""
        try:
            if isinstance(plane, str):
                letter, at = plane.split("=")
                axis = ["x", "y", "z"].index(letter.strip().lower())
                point, normal = float(at) * np.eye(3)[axis], np.sign(TOWARDS_VIEWER) * np.eye(3)[axis]
            else:
                point, normal = np.asarray(plane, dtype=float).reshape(2, 3)
            if not (np.isfinite([point, normal]).all() and normal.any()):
                raise ValueError
        except (TypeError, ValueError):
            raise InputError(f'a cut is given as "y=0.2", or as a point and a normal; not as {plane!r}') from None
        inwards = -normal / np.linalg.norm(normal)
        return cls(tuple(inwards), float(inwards @ point))

    @property
    def origin(self) -> Array:
        return self.at * np.array(self.normal)

    @property
    def remark(self) -> str:
        if np.abs(self.normal).max() > 1 - _SLACK:
            axis = np.argmax(np.abs(self.normal))
            return f"cut at {'xyz'[axis]} = {round(self.origin[axis], 9) + 0.0:.3g} m"
        terms = " ".join(f"{share:+.2f} {letter}" for share, letter in zip(self.normal, "xyz", strict=True))
        return f"cut at {terms} = {self.at:.3g} m"

    def clip(self, shape: Any) -> Any:
        if not shape.n_cells or self._heights(shape).min() >= -_SLACK * shape.length:
            return shape
        return shape.clip(self.normal, origin=self.origin, invert=False)

    def whole_cells(self, grid: Any) -> Any | None:
        """The cells that are kept, or None if the cut passes through some."""
        if not grid.n_cells:
            return grid
        heights = self._heights(grid)[grid.cell_connectivity.reshape(grid.n_cells, -1)] / grid.length
        if heights.min() >= -_SLACK:
            return grid
        kept = (heights.max(axis=1) > _SLACK) | (heights.min(axis=1) >= -_SLACK)
        return None if (heights[kept] < -_SLACK).any() else grid.extract_cells(kept)

    def section(self, grid: Any) -> Any:
        return grid.slice(self.normal, origin=self.origin)

    def _heights(self, shape: Any) -> Array:
        return np.asarray(shape.points, dtype=float) @ self.normal - self.at


@dataclass(frozen=True, eq=False)
class Cutaway:
    """The axes to mirror along, and the pieces of soil to keep, each being what all of its cuts leave."""

    flat: bool
    mirrors: list[int]
    pieces: list[list[Cut]]
    remark: str = ""
    members: tuple[str, ...] = ()
    plane: Cut | None = None  # the one that the user chose

    def surface(self, body: Body) -> Any:
        grid = body.whole(self.mirrors)
        if any(body.name == member or body.name.startswith(f"{member}.") for member in self.members) or (
            body.is_line and not self.flat
        ):
            return skin(grid)
        return self._faces(grid, skin)

    def edges(self, body: Body) -> Any:
        """The edges of the cells, and their traces on the cuts."""
        return self._faces(_linear(body.whole(self.mirrors)), _edges)

    def isosurfaces(self, body: Body, name: str, levels: Array) -> Any:
        """The surfaces on which a field has these values, which they carry as `shown`."""
        grid = body.whole(self.mirrors)
        grid.point_data["shown"] = scalars(grid, name)
        surfaces = grid.contour(levels, scalars="shown")
        return joined([_clipped(surfaces, cuts) for cuts in self.pieces])

    def holds(self, points: Array) -> Any:
        """Whether each point is on the kept side of the first piece's cuts."""
        heights = [points @ cut.normal - cut.at for cut in self.pieces[0]]
        return np.all(np.reshape(heights, (-1, len(points))) >= -_SLACK, axis=0)

    def face(self, ground: Any) -> tuple[Array, Array]:
        """A point and the normal of the plane that faces the viewer: the model's own, the cut, or the front."""
        cut = Cut.across(2, 0, 1) if self.flat else self.plane or Cut.across(1, ground.bounds[2], 1)
        return cut.origin, np.array(cut.normal)

    def _faces(self, whole: Any, outside: Callable[[Any], Any]) -> Any:
        """The outside is clipped and then capped, because clipped quadratic cells leave false faces between them."""
        shapes = []
        for cuts in self.pieces:
            grid, through = whole, []
            for cut in cuts:
                if (cells := cut.whole_cells(grid)) is None:
                    through.append(cut)
                else:
                    grid = cells
            if not grid.n_cells:
                continue
            shapes.append(_clipped(outside(grid), through))
            for cut in through if grid.get_cell(0).dimension == 3 else ():
                if (cap := cut.section(grid)).n_cells:
                    shapes.append(_clipped(outside(cap), [other for other in through if other != cut]))
        return joined(shapes)


def cutaway(
    bodies: list[Body], window: Box | None = None, mirrored: bool = True, plane: Plane | None = None
) -> Cutaway:
    """The cut in this plane, or else those that show the members to a viewer above the model, at negative y."""
    crop = [
        Cut.across(axis, at, side)
        for axis, span in enumerate(window or ())
        for at, side in zip(span, (1, -1), strict=True)
    ]
    if not any(np.ptp(body.grid.points[:, 2]) for body in bodies):
        if plane is not None:
            raise InputError("a cut needs a 3-D model; in 2-D, choose a window or read the values along a line")
        return Cutaway(True, [0, 1] if mirrored else [], [crop], "detail" if crop else "")
    beams, sheets = ([body for body in bodies if body.role == role] for role in ("beam", "sheet"))
    members = tuple(body.name for body in (*beams, *sheets))
    if plane is not None:
        cut = Cut.of(plane)
        return Cutaway(False, [0, 1, 2], [[*crop, cut]], cut.remark, members, cut)
    if beams:
        cut = Cut.across(1, min(float(beam.grid.points[:, 1].min()) for beam in beams), 1)
        return Cutaway(False, [0, 2], [[*crop, cut]], cut.remark, members)
    if not sheets:  # the mirror planes are left open, to look inside
        return Cutaway(False, [], [crop])
    bounds = extent([sheet.whole([0, 1, 2]) for sheet in sheets])
    middle = float(bounds[1].mean())
    pieces = [[*crop, Cut.across(1, middle, 1)]]
    if all(np.ptp(sheet.grid.points[:, 2]) < 1e-9 * sheet.grid.length for sheet in sheets):
        pieces.append(
            [*crop, Cut.across(1, middle, -1), Cut.across(2, bounds[2, 0], -1)]
        )  # a shelf for the lowest to lie on
    return Cutaway(False, [0, 1, 2], pieces, pieces[0][-1].remark, members)


def extent(shapes: list[Any]) -> Array:
    """The least and greatest coordinate along each axis."""
    points = np.vstack([shape.points for shape in shapes])
    return np.column_stack([points.min(axis=0), points.max(axis=0)])


def _clipped(shape: Any, cuts: list[Cut]) -> Any:
    for cut in cuts:
        shape = cut.clip(shape)
    return shape


def _linear(grid: Any) -> Any:
    """pyvista's own linear copy keeps the middle nodes in its cells, and a cut through those strays far outside."""
    corners = grid.get_cell(0).dimension + 1
    kind = pyvista.CellType.TETRA if corners == 4 else pyvista.CellType.TRIANGLE
    linear = pyvista.UnstructuredGrid(
        {kind: grid.cell_connectivity.reshape(grid.n_cells, -1)[:, :corners]}, grid.points
    )
    linear.point_data.update(grid.point_data)
    return linear


def _edges(grid: Any) -> Any:
    return grid.extract_surface(algorithm="dataset_surface").extract_all_edges()


def joined(shapes: list[Any]) -> Any:
    shapes = [shape for shape in shapes if shape.n_cells]
    return pyvista.merge(shapes, merge_points=False) if len(shapes) > 1 else next(iter(shapes), pyvista.PolyData())
