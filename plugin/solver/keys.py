"""Keys for unknowns and elements that do not depend on the partition, to carry values from one to another."""

from typing import Any

import numpy as np

from nailfem.elements.discretisation import Discretisation
from nailfem.elements.part import Part
from nailfem.geometries.mesh import Indices
from nailfem.materials.law import Array
from nailfem.solver.system import System


def part_names(layout: Discretisation) -> dict[Part, str]:
    """A name of its own for every part and its water. A surface and a region may share one in the model."""
    names: dict[Part, str] = {}
    for part in (part for host in layout.parts for part in (host, host.water) if part):
        name = f"{part.role} {part.name}"
        while name in names.values():
            name += "'"
        names[part] = name
    return names


class Keys:
    """An element is known by its part, its nodes and its cell; an unknown by its node, cell corner or member."""

    def __init__(self, layout: Discretisation, system: System) -> None:
        self._space, self._mirrors, self._is_root = layout.space, layout.model.mesh.mirrors, system.comm.rank == 0
        self.names = part_names(layout)
        self.parts = {name: part for part, name in self.names.items()}
        # The unknowns that lie neither at a node nor in the water come last, in the order in which they were added.
        listed = np.concatenate([self._space.node_dofs.ravel(), self._space.water_dofs.ravel(), np.arange(system.size)])
        numbers, first = np.unique(listed, return_index=True)
        self._unknowns = first[numbers >= 0][system.owned]

    def layout(self) -> dict[str, Any]:
        """This rank's keys, and what it takes to draw the fields."""
        parts = {
            name: {key: getattr(part, key) for key in ("name", "role", "nodes", "hosts")}
            | {"to_nodes": part.to_nodes.tolist()}
            for name, part in self.parts.items()
        }
        points = self._space.points[: None if self._is_root else 0]
        return {"unknowns": self._unknowns, "parts": parts, "points": points, "mirrors": self._mirrors}

    def match(self, saved: dict[str, Any]) -> None:
        """Find this rank's unknowns and elements in the layouts of all earlier ranks, laid end to end."""
        self._dofs = _places(saved["unknowns"][:, None], self._unknowns[:, None])
        self._rows = {
            name: _places(
                np.column_stack([saved["parts"][name]["nodes"], saved["parts"][name]["hosts"]]),
                np.column_stack([part.nodes, part.hosts]),
            )
            for name, part in self.parts.items()
        }

    def elements(self, name: str, saved: Array) -> Array:
        """This rank's share of a part's values by element."""
        return saved[self._rows[name]]

    def points(self, name: str, saved: Array) -> Array:
        """The same for values by point."""
        count = self.parts[name].weights.shape[1]
        return saved[(self._rows[name][:, None] * count + np.arange(count)).ravel()]

    def pack(self, value: Any, parts: list[Part]) -> Any:
        """A plain value, a vector, arrays by point for each of these parts, or a list of any of them."""
        if isinstance(value, np.ndarray) and value.shape == self._unknowns.shape:
            return {"vector": value}
        if isinstance(value, list | tuple):
            if [np.shape(item)[:1] for item in value if np.ndim(item) > 1] == [part.stress.shape[:1] for part in parts]:
                return {"points": {self.names[part]: item for part, item in zip(parts, value, strict=True)}}
            return [self.pack(item, parts) for item in value]
        if value is None or np.isscalar(value):
            return value
        raise TypeError(f"a checkpoint cannot hold this {type(value).__name__}")

    def unpack(self, saved: Any) -> Any:
        if isinstance(saved, list):
            return [self.unpack(item) for item in saved]
        if not isinstance(saved, dict):
            return saved
        if "vector" in saved:
            return saved["vector"][self._dofs]
        return [self.points(name, item) for name, item in saved["points"].items()]


def _places(known: Indices, wanted: Indices) -> Indices:
    """Where each wanted row stands among the known ones."""
    _, first, numbers = np.unique(np.vstack([known, wanted]), axis=0, return_index=True, return_inverse=True)
    places = first[numbers.ravel()[len(known) :]]
    if np.any(places >= len(known)):
        raise ValueError("it is of another mesh")
    return places
