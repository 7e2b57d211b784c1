"""Facets, and cutting a mesh along them. Every rank holds all of this, with the same numbering."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from nailfem.elements.joining import connected
from nailfem.errors import InputError
from nailfem.geometries.mesh import EDGES, Indices, Mask, Mesh
from nailfem.materials.law import Array


@dataclass(frozen=True)
class Sides:
    """Facets as seen from a cell. `local` holds their nodes' places in it, and `opposite` the other corner's."""

    cells: Indices
    local: Indices
    opposite: Indices

    def __len__(self) -> int:
        return len(self.cells)

    def __getitem__(self, chosen: object) -> "Sides":
        return Sides(self.cells[chosen], self.local[chosen], self.opposite[chosen])  # type: ignore[call-overload]

    def nodes(self, cells: Indices) -> Indices:
        return cells[self.cells[:, None], self.local]

    def corner_values(self, values: Indices) -> Indices:
        """Those at each facet's corners, of values by cell and corner."""
        return values[self.cells[:, None], self.local[:, : values.shape[1] - 1]]

    @property
    def _numbers(self) -> Indices:
        return 4 * self.cells + self.opposite

    def among(self, *others: "Sides") -> Mask:
        """Which of these sides are also among the others."""
        return np.isin(self._numbers, np.concatenate([np.empty(0, dtype=np.int64), *(s._numbers for s in others)]))

    def distinct(self) -> "Sides":
        return self[np.sort(np.unique(self._numbers, return_index=True)[1])]

    @staticmethod
    def join(*many: "Sides") -> "Sides":
        return Sides(*(np.concatenate([getattr(s, name) for s in many]) for name in ("cells", "local", "opposite")))


@dataclass(frozen=True)
class Surface:
    """The sides of a set of facets. Those of an inner facet match node for node."""

    boundary: Sides
    front: Sides
    back: Sides

    @property
    def sides(self) -> Sides:
        return Sides.join(self.boundary, self.front, self.back)


def _keys(facets: Indices) -> Indices:
    """One sortable value per facet, whatever the order of its corners."""
    ordered = np.ascontiguousarray(np.sort(facets), dtype=">i8")
    return ordered.view(f"S{8 * facets.shape[1]}").ravel()


class Topology:
    """Which cells meet at which facets."""

    def __init__(self, mesh: Mesh) -> None:
        self.mesh, self._corners = mesh, mesh.dimension + 1
        # Facet i of a simplex lies opposite its corner i.
        others = [[j for j in range(self._corners) if j != i] for i in range(self._corners)]
        self._facets = mesh.cells[:, others].reshape(-1, mesh.dimension)
        keys = _keys(self._facets)
        self._order = np.argsort(keys, kind="stable")
        self._keys = keys[self._order]
        self.surfaces = {name: self._surface(facets, name) for name, facets in mesh.surfaces.items()}
        first = np.append(True, self._keys[1:] != self._keys[:-1])
        self.all = self._surface(self._facets[self._order[first]], "")

    def _surface(self, facets: Indices, name: str) -> Surface:
        facets = facets[np.sort(np.unique(_keys(facets), return_index=True)[1])]  # a file may list one twice
        keys = _keys(facets)
        first, after = (np.searchsorted(self._keys, keys, side=side) for side in ("left", "right"))
        if np.any(after == first):
            raise InputError(f"surface {name!r} does not follow the faces of the cells; embed it before meshing")
        inner = after - first > 1
        front, back = (self._sides(facets[inner], first[inner] + k) for k in (0, 1))
        return Surface(self._sides(facets[~inner], first[~inner]), front, back)

    def inner_sides(self, names: Iterable[str]) -> Sides:
        """Those of these surfaces that have a cell behind them too."""
        return Sides.join(
            self.all.front[:0], *(s for n in names for s in (self.surfaces[n].front, self.surfaces[n].back))
        )

    def _sides(self, facets: Indices, places: Indices) -> Sides:
        cells, opposite = np.divmod(self._order[places], self._corners)
        corners = np.argmax(facets[:, :, None] == self.mesh.cells[cells, None, : self._corners], axis=2)
        middle = np.zeros((self._corners, self._corners), dtype=np.int64)
        for number, (a, b) in enumerate(EDGES[self._corners - 1]):
            middle[a, b] = middle[b, a] = self._corners + number
        middles = [middle[corners[:, a], corners[:, b]] for a, b in EDGES[self._corners - 2]]
        return Sides(cells, np.column_stack([corners, *middles]), opposite)

    def cut(self, names: list[str]) -> tuple[Array, Indices]:
        """Points and cells with the nodes doubled along these surfaces, except where a cut ends in the soil."""
        mesh, corners = self.mesh, self._corners
        whole = ~self.all.front.among(*(self.surfaces[name].sides for name in names))
        # A corner of a cell stays one with every corner that it reaches without crossing a cut.
        a, b = (
            (s.cells[:, None] * corners + s.local[:, : corners - 1])[whole].ravel()
            for s in (self.all.front, self.all.back)
        )
        vertices = connected(len(mesh.cells) * corners, a, b).reshape(-1, corners)
        count = vertices.max() + 1
        ends = np.sort(vertices[:, EDGES[mesh.dimension]])
        middles = np.unique(ends[..., 0] * count + ends[..., 1], return_inverse=True)[1]
        cells = np.hstack([vertices, count + middles.reshape(len(vertices), -1)])
        points = np.empty((cells.max() + 1, mesh.dimension))
        points[cells] = mesh.points[mesh.cells]
        return points, cells
