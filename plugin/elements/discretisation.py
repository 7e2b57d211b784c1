"""A model laid out as parts, unknowns, ties and named groups."""

from mpi4py import MPI

import numpy as np
from scipy.spatial import KDTree

from nailfem.elements.assembly import Assembly
from nailfem.elements.ground import Ground
from nailfem.elements.space import Space
from nailfem.elements.ties import Ties, rigid_modes
from nailfem.elements.topology import Sides, Topology
from nailfem.errors import InputError
from nailfem.geometries.mesh import Indices
from nailfem.materials import InterfaceLaw
from nailfem.model.members import Platen
from nailfem.model.model import Model


class Discretisation:
    """Everything about a model that the solver needs and that no stage changes."""

    def __init__(self, model: Model, comm: MPI.Comm) -> None:
        self.model, mesh = model, model.mesh
        self.topology, self.ground = Topology(mesh), Ground(model)
        # A member that comes later lies on a face that has been laid bare, so it needs no cut.
        lined = [name for name in (*model._sheets, *model._plates) if model._installation(name) < 0]
        points, cells = self.topology.cut([*lined, *model._interfaces])
        self.space = space = Space(comm, points, cells, model.axisymmetric)
        if len(wet := np.flatnonzero(self.ground.is_wet)):
            space.add_water(wet, mesh.cells[wet, : mesh.dimension + 1], self.ground.constrained_modulus(wet))
        self._tolerance = 1e-9 * np.ptp(points, axis=0).max()
        self.bodies: dict[tuple[str, str], int] = {}
        self.ties = Ties()

        self._assembly = assembly = Assembly(self.ground, self.topology, space)
        self.parts = assembly.parts
        self.mirrored = self._mirrored_dofs()
        held = [self.dofs(*key) for key in model._supports if key[0] not in {*model._platens, *model._uniform}]
        held_dofs = np.concatenate([self.mirrored, *held])
        for name, platen in model._platens.items():
            self._add_platen(name, platen, held_dofs)
        for name, gradients in model._uniform.items():
            nodes = np.unique(cells[mesh.regions[name]])
            weights = np.einsum("mij,nj->nim", np.array(list(gradients.values())), points[nodes])
            self.ties.add(space.node_dofs[nodes], self._add_body(name), weights.reshape(-1, len(gradients)), held_dofs)
        for pair in model._periodic:
            self._repeat(*pair, held_dofs)
        for axis in model._constant_axes:
            self._keep_constant(axis, held_dofs)
        assembly.check_initial_stress()

    def dofs(self, name: str, direction: str) -> Indices:
        """The unknowns that a support, a movement or a force of this name acts on."""
        if (name, direction) in self.bodies:
            return np.array([self.bodies[name, direction]])
        return self.space.node_dofs[self._nodes(name), "xyz".index(direction)]

    def water_dofs(self, surface: str) -> Indices:
        """The unknown pore pressures on a surface."""
        sides = self.topology.surfaces[surface].sides
        dofs = np.unique(self.space.water_dofs[sides.cells[:, None], sides.local[:, : self.space.dimension]])
        return dofs[dofs >= 0]

    def boundary(self, name: str, stage: int = -1) -> Sides:
        """The sides of a surface that is loaded from outside."""
        if (sides := self.ground.exposed(self.topology.surfaces[name], stage)) is None:
            raise InputError(f"surface {name!r} lies inside the soil, where no pressure or platen can act")
        return sides

    def _nodes(self, name: str) -> Indices:
        mesh, surfaces, members = self.model.mesh, self.topology.surfaces, self._assembly.members
        if name in self._assembly.beam_nodes:
            return self._assembly.beam_nodes[name]
        if name in members:
            return members[name][0]
        if name in surfaces:
            attached = [self._ends(member, name) for member in members]
            return np.unique(np.concatenate([surfaces[name].sides.nodes(self.space.cells).ravel(), *attached]))
        if name in mesh.regions:
            return np.unique(self.space.cells[mesh.regions[name]])
        if name in mesh._marks:
            soil = np.unique(self.space.cells)
            if not len(nodes := soil[np.abs(self.space.points[soil] - mesh.place(name)).max(axis=1) < self._tolerance]):
                raise InputError(f"the point {name!r} is no node of the cells; embed it before meshing")
            return nodes
        member = next(member for member in members if name.removeprefix(f"{member}.") in surfaces)
        surface = name.removeprefix(f"{member}.")
        if not len(ends := self._ends(member, surface)):
            raise InputError(f"there is no group {name!r}, because {member!r} does not reach {surface!r}")
        return ends

    def _ends(self, member: str, surface: str) -> Indices:
        nodes, origins = self._assembly.members[member]
        return nodes[np.isin(origins, self.topology.surfaces[surface].sides.nodes(self.model.mesh.cells))]

    def _add_body(self, name: str) -> Indices:
        directions = self.model._directions(name)
        dofs = self.space.add_unknowns(len(directions))
        self.bodies |= {(name, direction): int(dof) for direction, dof in zip(directions, dofs, strict=True)}
        return dofs

    def _add_platen(self, name: str, platen: Platen, held: Indices) -> None:
        space, start = self.space, self.model._installation(name)
        sides = Sides.join(*(self.boundary(surface, start) for surface in platen.surfaces))
        nodes, leaders = sides.nodes(space.cells), self._add_body(name)
        places = space.points[nodes]
        middle = (places.min(axis=(0, 1)) + places.max(axis=(0, 1))) / 2
        modes = rigid_modes(middle if platen.centre is None else np.array(platen.centre), not space.axisymmetric)
        if isinstance(platen.contact, InterfaceLaw):
            self._assembly.add_contact(f"{name}.interface", sides, platen.contact, start, body=(leaders, modes))
            return
        tied = np.ones(places.shape, dtype=bool)
        if platen.contact == "smooth":
            tied &= np.ptp(places, axis=1, keepdims=True) < self._tolerance
            if not tied.any(axis=2).all():
                raise InputError(
                    f"smooth platen {name!r} is not square to an axis; give it contact=Coulomb(friction_angle=0)"
                )
        self.ties.add(space.node_dofs[nodes][tied], leaders, modes(places)[tied], held)

    def _repeat(self, first: str, second: str, held: Indices) -> None:
        """Make the soil at the second surface follow that at the first."""
        space = self.space
        leaders, followers = (np.unique(self.boundary(name).nodes(space.cells)) for name in (first, second))
        ours, theirs = (space.points[nodes] - space.points[nodes].min(axis=0) for nodes in (leaders, followers))
        distance, match = KDTree(ours).query(theirs)
        if len(ours) != len(theirs) or distance.max() > self._tolerance:
            raise InputError(f"{first!r} and {second!r} cannot be periodic, as their nodes do not match")
        self._follow(followers, leaders[match], held)

    def _keep_constant(self, axis: int, held: Indices) -> None:
        """Make each node of the soil follow the first of its line along the axis."""
        nodes = np.unique(self.space.cells)
        places = self.space.points[nodes]
        is_first = places[:, axis] < places[:, axis].min() + self._tolerance
        across = np.delete(places, axis, axis=1)
        distance, match = KDTree(across[is_first]).query(across[~is_first])
        if distance.max() > self._tolerance:
            raise InputError(f"the soil cannot be uniform along {'xyz'[axis]}, as its nodes do not line up that way")
        self._follow(nodes[~is_first], nodes[is_first][match], held)

    def _follow(self, nodes: Indices, leaders: Indices, held: Indices) -> None:
        """Give these nodes the movement and pore pressure of their leaders."""
        space = self.space
        self.ties.pair(space.node_dofs[nodes].ravel(), space.node_dofs[leaders].ravel(), 1, held)
        water = np.full(len(space.points), -1)
        np.maximum.at(water, space.cells[:, : space.dimension + 1], space.water_dofs)
        wet = (water[nodes] >= 0) & (water[leaders] >= 0)
        ours, theirs = water[nodes[wet]], water[leaders[wet]]
        self.ties.pair(ours, theirs, space.pressure_scale[theirs] / space.pressure_scale[ours], held)

    def _mirrored_dofs(self) -> Indices:
        """Nothing crosses a plane of symmetry or the axis. Soil on a sheet there is held by its interface instead."""
        space, topology, model = self.space, self.topology, self.model
        lined = [topology.surfaces[name].sides for name in (*model._sheets, *model._plates, *model._interfaces)]
        bare = topology.all.boundary[~topology.among(topology.all.boundary, lined)].nodes(space.cells)
        members = np.arange(space.cells.max() + 1, len(space.points))
        planes = [(axis, 0.0) for axis in {*model.mesh.mirrors, *([0] if space.axisymmetric else [])}]
        dofs = [np.empty(0, dtype=np.int64)]
        for axis, level in (*planes, *map(self._plane, model._symmetries)):
            on_plane = np.abs(space.points[:, axis] - level) < self._tolerance
            nodes = [bare[on_plane[bare].all(axis=1)].ravel(), members[on_plane[members]]]
            dofs.append(space.node_dofs[np.concatenate(nodes), axis])
            # A plate crosses the plane at a right angle, and may turn only about its normal.
            turns = self._assembly.plate_turns[on_plane[self._assembly.plate_nodes]]
            dofs.append((np.delete(turns, axis, axis=1) if space.dimension == 3 else turns).ravel())
        return np.unique(np.concatenate(dofs))

    def _plane(self, surface: str) -> tuple[int, float]:
        places = self.space.points[self.boundary(surface).nodes(self.space.cells).ravel()]
        axis = int(np.argmin(np.ptp(places, axis=0)))
        if np.ptp(places[:, axis]) > self._tolerance:
            raise InputError(f"{surface!r} can be no plane of symmetry, as it is not square to an axis")
        for name, beam in self.model._beams.items():
            if np.all(np.abs(np.array([beam.start[axis], beam.end[axis]]) - places[0, axis]) < self._tolerance):
                raise InputError(f"beam {name!r} lies in {surface!r}; put it in one of the mesh's own mirror planes")
        return axis, float(places[0, axis])
