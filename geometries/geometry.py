"""What the gmsh scripts share: naming by position, grading, and reading the mesh back."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from pydantic import BaseModel, ConfigDict

from nailfem.geometries.grading import Grade, count_cells
from nailfem.geometries.limits import check_cells, check_refine
from nailfem.geometries.local_sizes import LocalSizes
from nailfem.geometries.mesh import Mesh
from nailfem.geometries.session import session

_SIMPLEX = {1: 8, 2: 9, 3: 11}  # gmsh's codes for quadratic elements
_TO_BASIX = {2: [0, 1, 2, 4, 5, 3], 3: [0, 1, 2, 3, 8, 9, 5, 7, 6, 4]}

Span = float | tuple[float, float]


class Geometry(BaseModel):
    """Dimensions, and a script that draws them. A description ends with its unit in brackets."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @abstractmethod
    def draw(self, sketch: "Sketch") -> None:
        """Add the shapes, their names and the element sizes. Reach gmsh only through the sketch."""

    def mesh(self, refine: float = 0, sizes: LocalSizes | None = None) -> Mesh:
        """Mesh it with gmsh. Too large a mesh is refused at once.

        Args:
            refine: How many times the geometry's own element sizes are halved.
            sizes: Further limits on the size, which `refine` does not scale. They never make a cell larger.
        """
        check_refine(refine)
        if refine > 4:  # even drawing it may be slow
            with session() as gmsh:
                self.draw(sketch := Sketch(gmsh, 1 / 16))
                check_cells(sketch.expected_cells() * 2 ** (sketch.dimension * (refine - 4)))
        with session() as gmsh:
            sketch = Sketch(gmsh, 0.5**refine, sizes)
            self.draw(sketch)
            return sketch.generate()


class Sketch:
    """A gmsh model being drawn. Every element size that it is given is multiplied by `scale`."""

    def __init__(self, gmsh: Any, scale: float, local: LocalSizes | None = None) -> None:
        self.gmsh, self.occ, self.scale = gmsh, gmsh.model.occ, scale
        self.local = local
        self.mirrors: tuple[int, ...] = ()
        self.finish: Callable[[Mesh], Mesh] = lambda mesh: mesh  # for what needs the cells, and cannot be drawn
        self._sizes: list[str] = []
        self._grading: list[Grade] = []
        self._sweep: tuple[int, int] | None = None  # the axis and the layers of an extrusion
        self._laid = 0.0  # cells in thin layers, which the sizes do not count
        self._groups: dict[str, tuple[int, list[int]]] = {}

    @property
    def dimension(self) -> int:
        return self.gmsh.model.getDimension()

    def box(self, *spans: tuple[float, float]) -> int:
        """Add a rectangle or a box, from its range along each axis."""
        corner, sides = [low for low, _ in spans], [high - low for low, high in spans]
        return self.occ.addBox(*corner, *sides) if len(spans) == 3 else self.occ.addRectangle(*corner, 0, *sides)

    def line(self, start: Sequence[float], end: Sequence[float]) -> int:
        return self.occ.addLine(*(self.point(*place) for place in (start, end)))

    def polygon(self, *corners: Sequence[float]) -> int:
        points = [self.point(*corner) for corner in corners]
        sides = [self.occ.addLine(a, b) for a, b in zip(points, [*points[1:], points[0]], strict=True)]
        return self.occ.addPlaneSurface([self.occ.addCurveLoop(sides)])

    def extrude(self, by: Sequence[float], size: float) -> None:
        """Sweep all joined faces into bodies, in even layers no thicker than `size`."""
        layers = int(np.ceil(np.linalg.norm(by) / (size * self.scale) - 1e-9))
        layers = max(layers, self.local.layers if self.local else 1)
        check_cells(layers)
        self._sweep = int(np.argmax(np.abs(by))), layers
        self.occ.extrude(self.occ.getEntities(2), *by, numElements=[layers])
        self.occ.synchronize()

    def expect(self, laid: float = 0, sweep: tuple[int, int] | None = None) -> None:
        """Tell `expected_cells` of a script's own layers: their cells, and the axis and layers of a sweep of all."""
        self._laid, self._sweep = laid, sweep

    def point(self, x: float, y: float, z: float = 0) -> int:
        return self.occ.addPoint(x, y, z)

    def join(self) -> None:
        """Make all that was added conform, ready to be named."""
        everything = self.occ.getEntities()
        self.occ.fragment(everything, [])
        self.occ.synchronize()

    def region(self, name: str, **where: Span) -> None:
        """Name the bodies that lie within the given ranges of x, y and z."""
        self.name(name, self.dimension, self._within(self.dimension, where))

    def surface(self, name: str, **where: Span) -> None:
        """Name the faces (lines in 2-D) that lie within the given ranges or at the given coordinates."""
        self.name(name, self.dimension - 1, self._within(self.dimension - 1, where))

    def surface_along(self, name: str, start: Sequence[float], end: Sequence[float]) -> None:
        """Name the faces that lie on a straight line in the upright plane through x."""
        dimension, tags = self.dimension, []
        origin, span = np.array(start), np.subtract(end, start)
        for face in self.gmsh.model.getEntities(dimension - 1):
            corners = self.gmsh.model.getBoundary([face], recursive=True)
            places = np.array([self.gmsh.model.getValue(0, tag, [])[[0, dimension - 1]] for _, tag in corners]) - origin
            along, across = np.array([span, span[::-1] * [1, -1]]) @ places.T / (span @ span)
            if np.all((np.abs(across) < 1e-7) & (np.abs(along - 0.5) < 0.5 + 1e-7)):
                tags.append(face[1])
        self.name(name, dimension - 1, tags)

    def name(self, name: str, dimension: int, tags: Sequence[int]) -> None:
        """Add gmsh entities to a group. Groups may overlap."""
        if tags:
            self._groups.setdefault(name, (dimension, []))[1].extend(tags)

    def size(self, size: float, growth: float = 0, **where: Span) -> None:
        """Limit the element size, to `size` within the ranges plus `growth` times the distance from them."""
        squares = [f"Max(Max(({low:.17g})-{axis},{axis}-({high:.17g})),0)^2" for axis, low, high in _ranges(where)]
        self._sizes.append(f"{size:.17g}+{growth:.17g}*Sqrt({'+'.join(squares) or 0})")
        self._grading.append(Grade(size * self.scale, growth * self.scale, *_bounds(where)))

    def expected_cells(self) -> float:
        """About how many cells the sizes ask for, found without meshing."""
        dimension, axes = self.dimension, list(range(self.dimension))
        low, high = np.reshape(self.gmsh.model.getBoundingBox(-1, -1), (2, 3))
        volume = sum(self.occ.getMass(*entity) for entity in self.occ.getEntities(dimension))
        filled = min(volume / np.prod((high - low)[axes]), 1) if volume else 1
        if self._sweep:
            axes.remove(self._sweep[0])
            high[self._sweep[0]] = low[self._sweep[0]]
        section = self._laid + filled * count_cells(self._grading, low, high, axes)
        return section * (dimension * self._sweep[1] if self._sweep else 1)

    def _within(self, dimension: int, where: dict[str, Span]) -> list[int]:
        low, high = _bounds(where)
        # OpenCASCADE pads its bounding boxes by 1e-7.
        return [tag for _, tag in self.gmsh.model.getEntitiesInBoundingBox(*low - 3e-7, *high + 3e-7, dimension)]

    def generate(self) -> Mesh:
        check_cells(self.expected_cells())
        mesher, dimension = self.gmsh.model.mesh, self.dimension
        fields = [mesher.field.add("MathEval") for _ in self._sizes]
        for field, formula in zip(fields, self._sizes, strict=True):
            mesher.field.setString(field, "F", f"{self.scale:.17g}*({formula})")
        if self.local:
            check_cells(self.local.expected_cells() * (3 * self._sweep[1] if self._sweep else 1), "use larger sizes")
            axes = [axis for axis in range(dimension) if not self._sweep or axis != self._sweep[0]]
            fields.append(self.local.add_field(self.gmsh, axes))
        smallest = mesher.field.add("Min")
        mesher.field.setNumbers(smallest, "FieldsList", fields)
        mesher.field.setAsBackgroundMesh(smallest)
        options = {"MeshSizeExtendFromBoundary": 0, "MeshSizeFromPoints": 0, "LcIntegrationPrecision": 1e-5}
        for name, value in options.items():
            self.gmsh.option.setNumber(f"Mesh.{name}", value)
        mesher.generate(dimension)
        mesher.setOrder(2)
        return self.finish(self._read())

    def _read(self) -> Mesh:
        mesher, dimension = self.gmsh.model.mesh, self.dimension
        cell_tags, cell_nodes = mesher.getElementsByType(_SIMPLEX[dimension])
        used, cells = np.unique(cell_nodes, return_inverse=True)
        node_tags, coordinates, _ = mesher.getNodes()
        order, cell_order = np.argsort(node_tags), np.argsort(cell_tags)
        points = coordinates.reshape(-1, 3)[order[np.searchsorted(node_tags, used, sorter=order)], :dimension]
        regions, surfaces = {}, {}
        for name, (rank, entities) in self._groups.items():
            pieces = [mesher.getElementsByType(_SIMPLEX[rank], entity) for entity in sorted(set(entities))]
            tags, nodes = (np.concatenate(column) for column in zip(*pieces, strict=True))
            if rank == dimension:
                regions[name] = cell_order[np.searchsorted(cell_tags, tags, sorter=cell_order)]
            else:
                surfaces[name] = np.searchsorted(used, nodes.reshape(len(tags), -1)[:, :dimension])
        cells = cells.reshape(len(cell_tags), -1)[:, _TO_BASIX[dimension]]
        return Mesh(points, cells, regions, surfaces, self.mirrors)


def _ranges(where: dict[str, Span]) -> list[tuple[str, float, float]]:
    return [(axis, *(span if isinstance(span, tuple) else (span, span))) for axis, span in where.items()]


def _bounds(where: dict[str, Span]) -> tuple[Any, Any]:
    low, high = np.full(3, -1e30), np.full(3, 1e30)
    for axis, start, end in _ranges(where):
        low["xyz".index(axis)], high["xyz".index(axis)] = start, end
    return low, high
