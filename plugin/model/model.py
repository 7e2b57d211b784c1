"""A problem, described by the names of a mesh's groups."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from importlib.util import find_spec
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nailfem.description import Beam, Description, Platen, Progress, Settings, SpatialValue, StagePlan
from nailfem.errors import InputError
from nailfem.geometries import Mesh, read_mesh
from nailfem.imports import collector_paused
from nailfem.materials import Bonded, InterfaceLaw, Plate, Section, Sheet, SoilLaw
from nailfem.materials._spatial import why_uniform
from nailfem.materials.law import Array
from nailfem.model.names import components, directions_of, gathered, known, number, spatial
from nailfem.model.refusals import check_start, refuse_in_large_strain
from nailfem.model.result import Result
from nailfem.model.stage import Stage
from nailfem.parallel import on_root, world
from nailfem.results import Solution


class Model:
    """Soils, members, supports and stages on a mesh. Units are kN, m, kPa and degrees.

    Args:
        mesh: A `geometries.Mesh`, a mesh file, a dolfinx mesh, or dolfinx's `MeshData` (one with tags and their names).
        regions, surfaces: For a dolfinx mesh, groups by name. Each is a marker, this rank's indices of cells or facets,
            or a pair of `MeshTags` and a value. Unless `MeshData` names regions, `"soil"` is the whole mesh.
        axisymmetric: Take a 2-D mesh as a body of revolution about x = 0, instead of in plane strain.
        comm: The MPI ranks that solve it together; by default all. Each must make the same calls.
    """

    def __init__(
        self,
        mesh: Any,
        *,
        regions: Mapping[str, Any] | None = None,
        surfaces: Mapping[str, Any] | None = None,
        axisymmetric: bool = False,
        comm: Any = None,
    ) -> None:
        self._host: Any = None
        if isinstance(mesh, str | PathLike):
            mesh = on_root(comm or world(), partial(read_mesh, mesh))
        if not isinstance(mesh, Mesh):
            given = mesh.mesh if hasattr(mesh, "physical_groups") else mesh
            if not hasattr(given, "ufl_domain") or not hasattr(given, "topology"):
                raise InputError("a model needs a mesh: call .mesh() on a geometry, or pass a dolfinx mesh or MeshData")
            from nailfem.elements.foreign.groups import with_groups
            from nailfem.elements.foreign.mesh import HostMesh

            self._host, comm = HostMesh(given), comm or given.comm
            mesh = with_groups(self._host, mesh, regions or {}, surfaces or {})
        elif regions or surfaces:
            raise InputError("regions= and surfaces= name the groups of a dolfinx mesh; this mesh brings its own")
        if axisymmetric and (mesh.dimension != 2 or mesh.points[:, 0].min() < -1e-12):
            raise InputError("an axisymmetric model needs a 2-D mesh with x, the radius, nowhere negative")
        self._description, self._comm = Description(mesh, axisymmetric), comm

    @property
    def mesh(self) -> Mesh:
        return self._description.mesh

    @property
    def axisymmetric(self) -> bool:
        return self._description.axisymmetric

    @property
    def dolfinx_mesh(self) -> Any:
        """The dolfinx mesh that it was given, or else one that is made on first use. All ranks must ask together."""
        return self._host_mesh().mesh

    def _host_mesh(self) -> Any:
        if self._host is None:
            require_solver()
            from nailfem.elements.foreign.mesh import HostMesh

            self._host = HostMesh.of(self.mesh, self._comm)
        return self._host

    def soil(
        self, region: str, law: SoilLaw, *, porous: bool = True, fields: Mapping[str, SpatialValue] | None = None
    ) -> None:
        """Fill a region with a soil. Every cell needs exactly one. One that is not `porous` holds no water.

        `fields` replaces numbers of the law by functions of the coordinates, as in `{"cohesion": lambda x: -2 * x[1]}`.
        A dolfinx `Function` serves too. They are sampled at the integration points. The name of a state variable gives
        its initial value.
        """
        known(region, self.mesh.regions, "region")
        _of_type(law, SoilLaw, "a soil law").refuse_wall_keys()
        given, names = dict(fields or {}), [*type(law).model_fields, *(n for n in law.state_variables if n[0] != "_")]
        for key, value in given.items():
            if reason := why_uniform(law, known(key, names, f"key of {type(law).__name__} called")):
                raise InputError(f"{key} of soil {region!r} cannot be a field, as {reason}")
            given[key] = spatial(value, f"the field {key!r}")
        self._description.soils[region], self._description.soil_fields[region] = law, given
        solids = self._description.solids
        self._description.solids = solids - {region} if porous else solids | {region}

    def band(self, *regions: str) -> None:
        """Make each region a slice of a shear band: its points share one specific volume, from its mean swelling.

        Soil that softens as it dilates then does so over the region's thickness, however fine its cells.
        """
        self._description.bands += [known(region, self.mesh.regions, "region") for region in regions]

    def interface(self, surface: str, law: InterfaceLaw) -> None:
        """Cut the mesh along a surface and join its sides by a law. On the boundary, it meets a fixed wall."""
        self._description.interfaces[self._unlined(surface)] = _of_type(law, InterfaceLaw, "an interface law")

    def sheet(self, surface: str, section: Sheet, *, interface: InterfaceLaw | None = None) -> None:
        """Lay a sheet along a surface, with an interface (bonded by default) on each face that has soil.

        Where it ends on a boundary, that end is the group `"sheet.boundary"`. It shares that boundary's
        supports unless it is given its own.
        """
        contact = _of_type(interface or Bonded(), InterfaceLaw, "an interface law")
        self._description.sheets[self._unlined(surface)] = (_of_type(section, Sheet, "a Sheet"), contact)

    def plate(self, surface: str, section: Plate, *, interface: InterfaceLaw | None = None) -> None:
        """Lay a plate along a surface, as `sheet` does. Plates that meet are joined rigidly."""
        if self.axisymmetric:
            raise InputError(f"plate {surface!r} needs plane strain or 3-D")
        contact = _of_type(interface or Bonded(), InterfaceLaw, "an interface law")
        self._description.plates[self._unlined(surface)] = (_of_type(section, Plate, "a Plate"), contact)

    def beam(
        self,
        name: str,
        section: Section,
        start: Sequence[float] | str,
        end: Sequence[float] | str,
        *,
        interface: InterfaceLaw | Sequence[tuple[float, InterfaceLaw]],
        bearing_stress: SpatialValue,
        subgrade_modulus: float | None = None,
        spacing: float | None = None,
        head: str | None = None,
        head_strength: float | None = None,
        bearing_friction: bool = False,
        free_length: float = 0,
    ) -> None:
        """Embed a straight beam, which the mesh need not follow. Its ends are `"name.start"` and `"name.end"`.

        Args:
            interface: The law of slip along it, under the mean stress of the soil round it. Or several, as pairs of
                the distance from its start at which a law begins, in m, and that law.
            bearing_stress: The most that the soil can press across it, in kPa: a number, or a function of the
                coordinates. `references.lateral_bearing` has estimates.
            subgrade_modulus: That pressure per movement through the soil, in kN/m³. By default it follows from
                the soil's elasticity.
            spacing: In plane strain, the distance between the beams of the row that it stands for. Its forces are
                reported per beam.
            head: A plate to which its start is pinned.
            head_strength: The axial force at which that pin gives way, in kN; by default it never does.
            bearing_friction: Whether the bearing pressure adds to the friction along it, and movement across it
                turns that friction aside, as on a solid bar.
            free_length: How far from its start it has no bond at all, in m. It still bears on the soil there.
        """
        if name in (*self._description.beams, *self._description.platens, *self.mesh.surfaces, *self.mesh.regions):
            raise InputError(f"the name {name!r} is taken; give the beam another")
        if self.axisymmetric or (spacing is None) != (self.mesh.dimension == 3):
            raise InputError(f"beam {name!r} needs a 3-D model and no spacing, or plane strain and a spacing")
        if head is not None:
            known(head, self._description.plates, "plate")
        elif head_strength is not None:
            raise InputError(f"head_strength of beam {name!r} needs a head: the plate that it is pinned to")
        positives = {"subgrade_modulus": subgrade_modulus, "spacing": spacing, "head_strength": head_strength}
        for key, value in positives.items():
            if value is not None and number(value, key) <= 0:
                raise InputError(f"{key} = {value:g} of beam {name!r} must be positive")
        ends = self._point(start, name), self._point(end, name)
        if np.array_equal(*ends):
            raise InputError(f"beam {name!r} starts where it ends")
        (_, first), *changes = _bonds(name, interface, free_length, float(np.linalg.norm(ends[1] - ends[0])))
        self._description.beams[name] = Beam(
            _of_type(section, Section, "a section"),
            *ends,
            first,
            gathered(bearing_stress, f"bearing_stress of beam {name!r}"),
            subgrade_modulus,
            spacing,
            head,
            head_strength,
            bearing_friction,
            tuple(changes),
            float(free_length),
        )

    def platen(
        self,
        name: str,
        *surfaces: str,
        contact: InterfaceLaw | str = "rough",
        centre: Sequence[float] | None = None,
    ) -> None:
        """Put a rigid body against these surfaces, or against the one of its own name.

        `contact` is `"rough"`, `"smooth"` (the soil slides but cannot leave) or an interface law. The platen
        is held until a stage moves or loads it, in `x`, `y`, `z` or `tilt`: a rotation in radians about `centre`
        (by default its middle) that lifts its end at larger x.
        """
        if name in (*self._description.beams, *self._description.platens, *self._description.uniform):
            raise InputError(f"the name {name!r} is taken; give the platen another")
        if not isinstance(contact, InterfaceLaw):
            known(contact, ("rough", "smooth"), "contact")
        if centre is not None:
            self._point(centre, name)
        self._description.platens[name] = Platen(tuple(map(self._unlined, surfaces or (name,))), contact, centre)

    def uniform(self, region: str, **modes: ArrayLike) -> None:
        """Keep the strain of a region uniform, as an element test assumes.

        Each keyword gives a displacement gradient. The region deforms by a sum of these alone, and a stage
        moves or loads each by its name.
        """
        shape = (self.mesh.dimension,) * 2
        gradients = {name: np.array(gradient, dtype=float) for name, gradient in modes.items()}
        if not gradients or any(g.shape != shape or not np.isfinite(g).all() for g in gradients.values()):
            raise InputError(f"give {region!r} one or more displacement gradients of shape {shape}")
        self._description.uniform[known(region, self.mesh.regions, "region")] = gradients

    def stiffness(self, form: Any) -> None:
        """Add a symmetric bilinear UFL form to the stiffness, as in `lambda u, v: k * u[1] * v[1] * ds(1)`.

        It is assembled now, on `dolfinx_mesh`, and is free of force at the start. A cell's share leaves when it is dug.
        """
        from nailfem.elements.foreign.forms import cell_stiffnesses

        self._description.stiffnesses.append(cell_stiffnesses(self._host_mesh(), form, "the added stiffness"))

    def fix(self, *groups: str, **directions: float) -> None:
        """Support groups, as in `fix("base", x=0, y=0)`. With no direction, along every axis.

        On a surface, `rotation=0` holds the rotation of soil that has an internal length. It is free otherwise.
        """
        if "rotation" in directions and not any(name in self._description.uniform for name in groups):
            if directions.pop("rotation"):
                raise InputError("a support holds the rotation at 0, and no stage can change it")
            self._description.fixed_rotations += [known(name, self.mesh.surfaces, "surface") for name in groups]
            if not directions:
                return
        for name in groups:
            allowed = directions_of(self._description, name)
            entries = components(name, directions or dict.fromkeys(allowed, 0), allowed)
            if any(entries.values()):
                raise InputError(f"a support holds {name!r} at 0; use a stage's move() to displace it")
            self._description.supports |= entries

    def symmetry(self, *surfaces: str) -> None:
        """Make the planes of these surfaces planes of symmetry, for the soil and for members that cross them."""
        self._description.symmetries += [known(name, self.mesh.surfaces, "surface") for name in surfaces]

    def periodic(self, first: str, second: str) -> None:
        """Make soil, sheets and plates move alike, with the same pore pressure, on two surfaces meshed alike."""
        if known(first, self.mesh.surfaces, "surface") == known(second, self.mesh.surfaces, "surface"):
            raise InputError(f"{first!r} cannot be periodic with itself; name the surface opposite")
        self._description.periodic.append((first, second))

    def uniform_along(self, axis: str) -> None:
        """Let nothing vary along an axis, as in a slice of a long body. The mesh must be a grid along it."""
        self._description.constant_axes.append("xyz".index(known(axis, "xyz"[: self.mesh.dimension], "axis")))

    def drain(self, *surfaces: str) -> None:
        """Let water out at these surfaces in every stage that has a duration. All other boundaries are sealed."""
        self._description.drains += [known(name, self.mesh.surfaces, "surface") for name in surfaces]

    def initial_stress(
        self,
        *,
        vertical: SpatialValue,
        horizontal: SpatialValue,
        out_of_plane: SpatialValue | None = None,
        pore_pressure: SpatialValue | None = None,
        shear: Mapping[str, SpatialValue] | None = None,
    ) -> None:
        """Start from these effective stresses, in kPa, compression positive, with members free of stress.

        Each is a number or a function of the coordinates, `x[0]` to `x[-1]`. The second horizontal stress
        equals the first unless given. The first stage should apply the loads that balance them.
        `pore_pressure` is the excess over that of any water table. `shear` has any of `"xy"`, `"yz"` and `"xz"`, with
        the signs of a result's stresses. A dolfinx `Function` serves as a function of the coordinates.
        """
        model, what = self._description, "the initial stress"
        pairs = ("xy", "yz", "xz")[: 2 * self.mesh.dimension - 3]
        model.initial_shear = {known(k, pairs, "shear stress"): spatial(v, what) for k, v in (shear or {}).items()}
        first = gathered(horizontal, what)
        model.initial = (
            gathered(vertical, what),
            first,
            first if out_of_plane is None else gathered(out_of_plane, what),
        )
        model.initial_water = gathered(pore_pressure, "the initial pore pressure")

    def probe(self, name: str, point: Sequence[float] | str) -> None:
        """Record the displacement and stress at a point in every step."""
        self._description.probes[name] = self._point(point, name)

    def stage(
        self, name: str, *, steps: int = 10, frames: int = 5, duration: float | None = None, undrained: bool = False
    ) -> Stage:
        """Add a stage that takes at least `steps` steps and keeps its fields at `frames` even intervals.

        It is drained, and ends with no excess pore pressure, unless it is `undrained` or consolidates for a
        `duration` in s. Its changes then grow in proportion to time. If it has none, the intervals are of log time.
        """
        if duration is not None and (undrained or number(duration, "duration") <= 0):
            raise InputError(f"stage {name!r} needs a positive duration, or undrained=True and none")
        if any(stage.name == name for stage in self._description.stages):
            raise InputError(f"there is already a stage {name!r}")
        if number(steps, "steps") < 1 or number(frames, "frames") < 1:
            raise InputError(f"stage {name!r} needs at least one step and one frame")
        plan = StagePlan(name, int(steps), int(min(frames, steps)), duration, undrained)
        self._description.stages.append(plan)
        return Stage(self._description, plan, self._host_mesh)

    def solve(
        self,
        settings: Settings | None = None,
        *,
        progress: Progress | None = None,
        checkpoint: str | PathLike[str] | None = None,
        resume: bool = False,
        start: Result | None = None,
        on_step: Callable[[Result], object] | None = None,
    ) -> Result:
        """Run the stages. Collapse is a `status` of the result, not an error.

        `progress` is called after each step with the stage's name and the share of it that is done. The steps are kept
        in the directory `checkpoint` until the result is saved, and `resume` goes on from any that are there.

        With `start`, an earlier result of this model, only the stages that were added since are solved. `on_step` is
        called on all ranks after each step, with a result that has the history so far and that step's fields.
        """
        if resume and checkpoint is None:
            raise InputError("resume=True needs checkpoint=, the directory in which the steps were kept")
        if not self._description.stages:
            raise InputError("the model has no stage; add one with model.stage(name)")
        soils, solids = self._description.soils, self._description.solids
        for stage in (stage for stage in self._description.stages if stage.duration):
            for name in (name for name, law in soils.items() if law.permeability is None and name not in solids):
                raise InputError(f"stage {stage.name!r} has a duration, so soil {name!r} needs a permeability")
        comm, settings, model = self._comm or world(), settings or Settings(), self._description.snapshot()
        if settings.large_strain:
            refuse_in_large_strain(model)
        if start is not None:
            check_start(start, model, settings, checkpoint is not None)
        require_solver()
        with collector_paused():
            from nailfem.solver.analysis import Coupling, analyse

        def result_of(solution: Solution) -> Result:
            solution._host = host
            solution.notes = list(dict.fromkeys([*self.mesh.notes, *solution.notes]))
            return Result.of(solution)

        def report(solution: Solution) -> None:
            if on_step:
                on_step(result_of(solution))

        # The same partition as the user's mesh lets a cut mesh be mapped to it with no communication.
        host = self._host
        owners = host.owners if host and host.shares_ranks_with(comm) else None
        coupling = Coupling(owners, start._ending if start else None, report if on_step else None)
        return result_of(analyse(model, comm, settings, progress, checkpoint, resume, coupling))

    def _unlined(self, surface: str) -> str:
        under_platens = [name for platen in self._description.platens.values() for name in platen.surfaces]
        if known(surface, self.mesh.surfaces, "surface") in (*self._description.lined_surfaces, *under_platens):
            raise InputError(f"surface {surface!r} already has a sheet, a plate, an interface or a platen")
        return surface

    def _point(self, point: Sequence[float] | str, name: str) -> Array:
        if isinstance(point, str):
            point = self.mesh.place(point)
        if len(point) != self.mesh.dimension:
            raise InputError(f"{name!r} needs a point with {self.mesh.dimension} coordinates")
        return np.array([number(value, f"a coordinate of {name!r}") for value in point])


def _of_type[T](value: T, kind: type, what: str) -> T:
    if not isinstance(value, kind):
        raise InputError(f"expected {what} from nailfem.materials, not {type(value).__name__}")
    return value


def _bonds(name: str, interface: Any, free_length: float, length: float) -> list[tuple[float, InterfaceLaw]]:
    """A beam's laws of bond, each after the distance at which it begins."""
    if not 0 <= number(free_length, "free_length") < length * (1 - 1e-3):
        raise InputError(
            f"free_length = {free_length:g} of beam {name!r} must be from 0 to below its length, {length:g}"
        )
    pairs = interface if isinstance(interface, list | tuple) else [(0, interface)]
    if not pairs or not all(isinstance(pair, list | tuple) and len(pair) == 2 for pair in pairs):
        raise InputError(f"the interface of beam {name!r} must be a law, or pairs of a distance and a law")
    distances = [number(distance, f"a distance along beam {name!r}") for distance, _ in pairs]
    if not 0 <= distances[0] <= free_length:
        raise InputError(
            f"the first bond of beam {name!r} must begin at 0, or within its free length, and not at {distances[0]:g}"
        )
    if np.any(np.diff(distances) <= 0) or distances[-1] > length * (1 + 1e-9):
        raise InputError(
            f"the bonds of beam {name!r} begin at {distances}, which must rise, up to its length, {length:g}"
        )
    return list(zip(distances, (_of_type(law, InterfaceLaw, "an interface law") for _, law in pairs), strict=True))


def require_solver() -> None:
    """Say how to get dolfinx if it is missing."""
    if find_spec("dolfinx") is None:
        raise InputError("solving needs dolfinx 0.11: install nailfem with its [solver] extra, or beside dolfinx")
