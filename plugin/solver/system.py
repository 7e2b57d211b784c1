"""Forces and stiffness of all parts, distributed over the ranks.

A vector here is a NumPy array of the unknowns that this rank owns.
"""

from contextlib import AbstractContextManager, nullcontext
from typing import NamedTuple

from mpi4py import MPI

import numpy as np
from petsc4py import PETSc

from nailfem.elements.discretisation import Discretisation
from nailfem.elements.integrals import add_forces, strains
from nailfem.elements.motion.base import Shape
from nailfem.elements.part import Block, Forces, Part, Term
from nailfem.geometries.mesh import Indices, Mask
from nailfem.materials.law import Array, Response
from nailfem.parallel import collectively
from nailfem.solver.vectors import followed, largest, led


class Snapshot(NamedTuple):
    displacement: Array
    force: Array
    points: list[tuple[Array, Array]]
    shape: Shape | None


def with_water(parts: list[Part]) -> list[Part]:
    return [*parts, *(part.water for part in parts if part.water)]


def _names(parts: list[Part]) -> dict[Part, str]:
    """A surface and a region may share a name in the model, so these start with the role."""
    names: dict[Part, str] = {}
    for part in (part for host in parts for part in (host, host.water) if part):
        name = f"{part.role} {part.name}"
        while name in names.values():
            name += "'"
        names[part] = name
    return names


class System:
    """Evaluates trial increments from the last accepted state, and accepts them.

    Attributes:
        names: One of its own for every part and its water.
        parts: Those that exist now, and their water.
        displacement: The unknowns, with the scaled pore pressures among them.
        force: The internal force, with zeros for the pore pressures.
        softens: Whether any soil does.
        shape: In large strain, the accepted geometry.
    """

    shape: Shape | None = None

    def __init__(self, layout: Discretisation) -> None:
        space, parts, ties = layout.space, layout.parts, layout.constraints.matrix
        self.space, self.comm, self.ties, self.owned = space, space.comm, ties, space.owned
        self.names, parts = _names(parts), with_water(parts)
        self.size, self.dimension = space.size, space.dimension
        self.softens = any(law.softens for law in layout.model.soils.values())
        self._is_alone = self.comm.size == 1
        # The unknowns that this rank's elements use, whoever owns them.
        self._used = np.arange(self.size)
        if not self._is_alone:
            touched = np.flatnonzero(space.mask(self._touched(parts)))
            self._used = np.union1d(touched, ties[touched].indices)
        follow = ties if self._is_alone else ties[self._used][:, self._used]
        followers = np.flatnonzero(follow.diagonal() == 0)
        rows = follow[followers]
        self._ties = followers, rows.indptr.astype(np.int64), rows.indices.astype(np.int64), rows.data
        self.local_dofs = {part: self.localise(part.dofs) for part in parts}
        self._global = PETSc.Vec().createMPI((self.owned.stop - self.owned.start, self.size), comm=self.comm)
        self._local = PETSc.Vec().createSeq(len(self._used), comm=MPI.COMM_SELF)
        wanted = PETSc.IS().createGeneral(self._used.astype(PETSc.IntType), comm=MPI.COMM_SELF)
        self._scatter = PETSc.Scatter().create(self._global, wanted, self._local, None)
        wanted.destroy()

        self.all_water, self.pressure_scale = space.is_pressure, (space.scale * space.is_pressure)[self.owned]
        self.is_water = self.all_water[self.owned]
        self.parts: list[Part] = []
        self.displacement, self.force = np.zeros((2, self._global.local_size))
        self.largest_force = 0.0

    def _touched(self, parts: list[Part]) -> Indices:
        return np.concatenate([self.space.my_soil_dofs, *(part.dofs.ravel() for part in parts)])

    @property
    def is_moving(self) -> bool:
        """Whether a trial changes the geometry."""
        return False

    def held_still(self) -> AbstractContextManager[None]:
        """Within this, the geometry stays as it is."""
        return nullcontext()

    def reset_movement(self) -> None:
        self.displacement = self.displacement * self.is_water

    def activate(self, parts: list[Part]) -> None:
        """Go on with these parts. New ones keep the stress that they were made with, and feel the pore pressure."""
        new = [part for part in with_water(parts) if part not in self.parts]
        self.parts = with_water(parts)
        waters = [part for part in new if part.role == "water"]
        for part, strain in zip(waters, self.strains(self.displacement * self.is_water, waters), strict=True):
            part.stress, part.state, _ = part.law.update(strain, part.stress, part.state)
        for part in new:
            if part.follow:
                part.follow()
        self.force = self.internal_force([part.stress for part in self.parts]) * ~self.is_water

    @property
    def is_regularised(self) -> bool:
        """Whether any soil has an internal length."""
        return any(part.is_regularised for part in self.parts)

    def idle(self, parts: list[Part]) -> Mask:
        """Which of all unknowns none of these parts depends on."""
        used = np.zeros(self.size)
        for part in with_water(parts):
            used[part.dofs] = 1
        self.comm.Allreduce(MPI.IN_PLACE, used)
        return used + abs(self.ties.T) @ used == 0

    def flow_for(self, time_step: float, second_order: bool) -> None:
        for part in self.parts:
            part.law = part.law.over(time_step, second_order)

    def shortest_time_scale(self, parts: list[Part]) -> float:
        """The least time in which a cell of these parts can consolidate or creep, in s."""
        times = [part.law.time_scale(part.state) for part in parts]
        return self.comm.allreduce(min(times, default=np.inf), op=MPI.MIN)

    def close(self) -> None:
        for item in (self._scatter, self._global, self._local):
            item.destroy()

    def localise(self, dofs: Indices) -> Indices:
        """Where these unknowns stand in what `spread` returns."""
        return np.array(dofs, dtype=np.int64, order="C") if self._is_alone else np.searchsorted(self._used, dofs)

    def mine(self, dofs: Indices) -> Indices:
        """Where those of these unknowns that this rank owns stand in a vector."""
        return dofs[(dofs >= self.owned.start) & (dofs < self.owned.stop)] - self.owned.start

    def spread(self, vector: Array) -> Array:
        """The values that this rank's elements use, with ties applied."""
        if not self._is_alone:
            self._global.array_w[:] = vector
            self._scatter.scatter(self._global, self._local)
            vector = self._local.array_r.copy()
        return followed(vector, *self._ties) if len(self._ties[0]) else vector

    def collect(self, local: Array) -> Array:
        """Sum the ranks' forces into a vector: the transpose of `spread`."""
        local = led(local, *self._ties) if len(self._ties[0]) else local
        if self._is_alone:
            return local
        self._local.array_w[:] = local
        self._global.zeroEntries()
        self._scatter.scatter(self._local, self._global, addv=True, mode="reverse")
        return self._global.array_r.copy()

    def load(self, forces: list[Forces]) -> Array:
        """The vector of each rank's forces on unknowns that its elements use."""
        local = np.zeros(len(self._used))
        for dofs, values in forces:
            local += np.bincount(self.localise(dofs.ravel()), values.ravel(), len(local))
        return self.collect(local)

    def dot(self, a: Array, b: Array) -> float:
        return self._over_ranks(float(a @ b), MPI.SUM)

    def norm(self, vector: Array) -> float:
        return self.dot(vector, vector) ** 0.5

    def largest(self, values: Array) -> float:
        return self._over_ranks(largest(np.ascontiguousarray(values, dtype=float).ravel()), MPI.MAX)

    def summed(self, values: Array) -> list[float]:
        """Each of a few numbers, summed over the ranks."""
        if not self._is_alone:
            self.comm.Allreduce(MPI.IN_PLACE, values)
        return values.tolist()

    def _over_ranks(self, value: float, operation: MPI.Op) -> float:
        return value if self._is_alone else self.comm.allreduce(value, op=operation)

    def strains(self, displacement: Array, parts: list[Part] | None = None) -> list[Array]:
        local, parts = self.spread(displacement), self.parts if parts is None else parts
        pairs = zip(parts, map(self._operator, parts), strict=True)
        return [strains(operator, self.local_dofs[p], local, is_slopes) for p, (operator, is_slopes) in pairs]

    def _operator(self, part: Part) -> tuple[Array, bool]:
        """Its B or, what is several times quicker to read, its slopes; and which of them that is."""
        return (part.operator, False) if part.slopes is None or self.shape else (part.slopes, True)

    def internal_force(self, stresses: list[Array]) -> Array:
        return self.force_of(self.parts, stresses)

    def force_of(self, parts: list[Part], stresses: list[Array]) -> Array:
        local = np.zeros(len(self._used))
        for part, stress in zip(parts, stresses, strict=True):
            operator, is_slopes = self._operator(part)
            add_forces(operator, part.weights, self.local_dofs[part], stress, local, is_slopes)
        return self.collect(local)

    def evaluate(self, increment: Array) -> tuple[list[Response], Array, Shape | None]:
        """The laws' responses to a trial increment, its internal force and its shape."""
        increments = self.strains(increment)
        with nullcontext() if self._is_alone else collectively(self.comm):
            responses = [p.law.update(e, p.stress, p.state) for p, e in zip(self.parts, increments, strict=True)]
        return responses, self.internal_force([response.stress for response in responses]), self.shape

    def blocks(self, tangents: list[Array]) -> list[Block]:
        """The stiffness of the accepted geometry, with these tangents."""
        return [Block(p.dofs, [Term(p.operator, p.weights, d)]) for p, d in zip(self.parts, tangents, strict=True)]

    def elastic_tangents(self) -> list[Array]:
        return [part.law.elastic_tangent(part.stress, part.state) for part in self.parts]

    def snapshot(self) -> Snapshot:
        """Accepted arrays are replaced and never changed, so this copies nothing."""
        return Snapshot(self.displacement, self.force, [(part.stress, part.state) for part in self.parts], self.shape)

    def restore(self, snapshot: Snapshot) -> None:
        self.displacement, self.force, points, shape = snapshot
        self._take(shape)
        for part, (stress, state) in zip(self.parts, points, strict=True):
            part.stress, part.state = stress, state

    def _take(self, shape: Shape | None) -> None:
        self.shape = shape

    def accept(self, increment: Array, responses: list[Response], force: Array, shape: Shape | None) -> None:
        self._take(shape)
        self.displacement, self.force = self.displacement + increment, force
        for part, response in zip(self.parts, responses, strict=True):
            part.stress, part.state = response.stress, response.state
        for part in self.parts:
            if part.follow:
                part.follow()
