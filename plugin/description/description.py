"""A model and its stages, by the names of the mesh's groups.

The names and the order of these fields are those of the inputs in a checkpoint, so a change is one of format.
"""

from copy import copy
from dataclasses import dataclass, field, replace
from typing import Any, Self

from nailfem.description.members import Beam, Platen
from nailfem.description.spatial import ByCell, SpatialValue
from nailfem.geometries import Mesh
from nailfem.materials import InterfaceLaw, Plate, Sheet, SoilLaw
from nailfem.materials.law import Array

Control = tuple[str, str]  # a group or a body, and a direction


@dataclass
class StagePlan:
    """What one stage changes.

    Attributes:
        pressures: In kPa, in the order given. Surfaces that were given one pressure and share facets are one key.
        horizontal_surcharges: The load along +x that goes with each of `surcharges`, where there is one.
        prestress: By beam, the force that a jack brings its head to, in kN.
        seismic: The body force along each level axis over the weight, or nothing if it stays as it was.
        standing: Whether the water of its table stands on the ground; None is where nothing else stands for it.
        pore_pressures: The excess that drains reach, in kPa, or None for those that are sealed.
        limits: The movements that end the run.
        resets: Whether movements are measured from its start.
        reset_small_strain: Whether the soils regain their small-strain stiffness at its start.
        loads: The nodal forces of the linear forms that it adds, in kN.
        only_safety: Whether it is solved only for a factor of safety, which needs no collapse load.
    """

    name: str
    steps: int
    frames: int
    duration: float | None
    undrained: bool
    pressures: dict[tuple[str, ...], SpatialValue] = field(default_factory=dict)
    surcharges: dict[str, float] = field(default_factory=dict)
    moves: dict[Control, SpatialValue] = field(default_factory=dict)
    forces: dict[Control, float] = field(default_factory=dict)
    gravity: float | None = None
    water_table: SpatialValue | None = None
    pore_pressures: dict[str, SpatialValue | None] = field(default_factory=dict)
    dug: list[str] = field(default_factory=list)
    installed: list[str] = field(default_factory=list)
    limits: dict[Control, float] = field(default_factory=dict)
    resets: bool = False
    reset_small_strain: bool = False
    finds_safety: bool = False
    standing: bool | None = None
    seismic: tuple[float, ...] = ()
    prestress: dict[str, float] = field(default_factory=dict)
    horizontal_surcharges: dict[str, float] = field(default_factory=dict)
    factored: tuple[str, ...] | None = None
    tentative: bool = False
    loads: list[ByCell] = field(default_factory=list)
    only_safety: bool = False

    @property
    def seeks_collapse_load(self) -> bool:
        return not (self.tentative or self.only_safety)

    @property
    def holds_water(self) -> bool:
        """Whether it can end with excess pore pressure."""
        return self.undrained or self.duration is not None


@dataclass
class Description:
    """Soils, members, constraints and stages.

    Attributes:
        solids: The regions that are not porous.
        bands: The regions that each share one specific volume.
        uniform: By region, the displacement gradients by which it can deform.
        constant_axes: Those along which nothing varies.
        initial: The vertical and the two horizontal effective stresses, in kPa, compression positive.
        fixed_rotations: The surfaces on which the soil's Cosserat rotation is held.
        initial_water: The excess pore pressure at the start, in kPa.
        soil_fields: By region and key, the numbers of its law that vary in space, and any initial state.
        initial_shear: The shear stresses at the start, by component, in kPa.
        stiffnesses: For each bilinear form, the square root of its matrix in each cell.
    """

    mesh: Mesh
    axisymmetric: bool
    soils: dict[str, SoilLaw] = field(default_factory=dict)
    sheets: dict[str, tuple[Sheet, InterfaceLaw]] = field(default_factory=dict)
    solids: set[str] = field(default_factory=set)
    bands: list[str] = field(default_factory=list)
    plates: dict[str, tuple[Plate, InterfaceLaw]] = field(default_factory=dict)
    beams: dict[str, Beam] = field(default_factory=dict)
    interfaces: dict[str, InterfaceLaw] = field(default_factory=dict)
    platens: dict[str, Platen] = field(default_factory=dict)
    uniform: dict[str, dict[str, Array]] = field(default_factory=dict)
    supports: dict[Control, float] = field(default_factory=dict)
    symmetries: list[str] = field(default_factory=list)
    periodic: list[tuple[str, str]] = field(default_factory=list)
    constant_axes: list[int] = field(default_factory=list)
    drains: list[str] = field(default_factory=list)
    probes: dict[str, Array] = field(default_factory=dict)
    initial: tuple[SpatialValue, SpatialValue, SpatialValue] = (0, 0, 0)
    initial_water: SpatialValue | None = None
    fixed_rotations: list[str] = field(default_factory=list)
    stages: list[StagePlan] = field(default_factory=list)
    soil_fields: dict[str, dict[str, SpatialValue]] = field(default_factory=dict)
    initial_shear: dict[str, SpatialValue] = field(default_factory=dict)
    stiffnesses: list[ByCell] = field(default_factory=list)

    def snapshot(self) -> Self:
        """A copy that later calls on the model and its stages leave as it is."""

        def containers(record: Any) -> dict[str, Any]:
            return {key: copy(value) for key, value in vars(record).items() if isinstance(value, dict | list | set)}

        stages = [replace(stage, **containers(stage)) for stage in self.stages]
        return replace(self, **containers(self) | {"stages": stages})

    def installation(self, member: str) -> int:
        """The number of the stage that installs a member, or -1 if it is there from the start."""
        return next((number for number, stage in enumerate(self.stages) if member in stage.installed), -1)

    def directions(self, name: str) -> list[str]:
        """The ways in which a group or a body can be held, moved or loaded."""
        axes = list("xyz"[: self.mesh.dimension])
        if name in self.uniform:
            return list(self.uniform[name])
        return [*axes, "tilt"] if name in self.platens and not self.axisymmetric else axes

    @property
    def first_plates(self) -> list[str]:
        """Those that are there from the start, and so may lie inside the soil."""
        return [name for name in self.plates if self.installation(name) < 0]

    @property
    def lined_surfaces(self) -> list[str]:
        """Those that carry a sheet, a plate or an interface."""
        return [*self.sheets, *self.plates, *self.interfaces]
