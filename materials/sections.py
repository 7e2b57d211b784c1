"""Sections of beams, as elastic and perfectly plastic fibres.

Summing fibres gives gradual yield, bending about both axes and the exact interaction of moment and axial force.
"""

from abc import abstractmethod
from collections.abc import Collection
from typing import ClassVar, NamedTuple, Self

import numpy as np
from numpy.polynomial.legendre import leggauss
from pydantic import Field, model_validator

from nailfem.materials._compile import bare, kernel
from nailfem.materials._pointwise import elastic_trial, packed
from nailfem.materials.law import Array, Law, Response, per_law

_SHEAR_RATIO = 1 / 3  # effective shear modulus over Young's: for metal, a Poisson's ratio of 0.3 and a shape factor
_NOT_QUITE_ZERO = 1e-100  # kPa. Zero in the first fibre says that a point holds no stresses of fibres


class Fibres(NamedTuple):
    """One entry per fibre. `arms` holds (1, y, z): its strain per axial strain and per curvature."""

    arms: Array
    area: Array
    modulus: Array
    strength: Array
    cracks: Array


class Section(Law):
    """A beam's section. Shear stays elastic, and the beam does not twist or buckle.

    Its stress is the axial force (tension positive), two moments and two shear forces, in kN and kN·m. The first
    of each pair is for bending in the upright plane through the beam. In 2-D there is one of each.
    """

    state_variables: ClassVar[dict[str, str]] = {"yielded_share": ""}

    youngs_modulus: float = Field(gt=0, description="Young's modulus of the metal [kPa]")
    yield_stress: float | None = Field(default=None, gt=0, description="it stays elastic unless given [kPa]")

    @property
    @abstractmethod
    def widths(self) -> tuple[float, float]:
        """The widths that bear on the soil in the two directions of bending, in m."""

    @property
    def perimeter(self) -> float:
        return np.pi * self.widths[0]

    @abstractmethod
    def _fibres(self) -> Fibres: ...

    def _metal(self, y: Array, z: Array, area: Array) -> Fibres:
        one = np.ones(area.size)
        arms = np.column_stack([one, y.ravel(), z.ravel()])
        return Fibres(arms, area.ravel(), self.youngs_modulus * one, (self.yield_stress or np.inf) * one, 0 * one)

    def weakened_in(self, factor: float, strengths: Collection[str]) -> Self:
        is_divided = self.yield_stress and "bar" in strengths
        return self.model_copy(update={"yield_stress": (self.yield_stress or 0) / factor}) if is_divided else self

    def initial_state(self, stress: Array) -> Array:
        """After the named column come the fibres' stresses.

        These are left at zero until the section first nears its strength, since its forces tell them until then.
        """
        return np.zeros((len(stress), 1 + _prepared(self).table.shape[1]))

    def elastic_tangent(self, stress: Array, state: Array) -> Array:
        return _prepared(self).tangents[stress.shape[1]].repeat(len(stress), axis=0)

    def update(self, increment: Array, stress: Array, state: Array) -> Response:
        (table, usage, _), tangent = _prepared(self), self.elastic_tangent(stress, state)
        if state.shape != (len(stress), 1 + table.shape[1]):
            raise ValueError("give one row per point of the increment, the forces and the section's state")
        forces, state = elastic_trial(stress, tangent, increment), packed(state)
        if not _all_elastic(usage, forces, state):
            state = state.copy()
            _strain_fibres(table, usage, packed(increment), packed(stress), forces, state, tangent)
        return Response(forces, state, tangent)


class _Prepared(NamedTuple):
    """What a section's update needs.

    Attributes:
        table: A column for each fibre, with the rows that `_strain_fibres` names.
        usage: The largest share of any fibre's strength that a unit of the axial force, or of each moment, takes.
        tangents: The elastic one of a single point, by the number of forces.
    """

    table: Array
    usage: tuple[float, ...]
    tangents: dict[int, Array]


@per_law
def _prepared(section: Section) -> _Prepared:
    arms, area, modulus, strength, cracks = section._fibres()
    axial, *bending = stiffness = modulus * area @ arms**2
    usage = np.abs(arms.T * modulus / strength).max(axis=1) / stiffness + (np.inf if cracks.any() else 0)
    tangents = {1 + 2 * n: np.diag([axial, *bending[:n], *[_SHEAR_RATIO * axial] * n])[None] for n in (1, 2)}
    table = np.array([*arms.T[1:], area, modulus, strength, cracks])
    return _Prepared(table, tuple(usage.tolist()), tangents)


def _gauss(edges: Array | list[float], count: int) -> tuple[Array, Array]:
    points, weights = leggauss(count)
    low, half = np.array(edges[:-1])[:, None], np.diff(edges)[:, None] / 2
    return (low + half * (1 + points)).ravel(), (half * weights).ravel()


def _annulus(inner: float, outer: float) -> tuple[Array, Array, Array]:
    """Gauss points by quadrant, which make both the elastic and the plastic moments exact."""
    radius, along = _gauss([inner / 2, outer / 2], 3)
    angle, around = _gauss(np.linspace(0, 2 * np.pi, 5), 6)
    return np.outer(radius, np.cos(angle)), np.outer(radius, np.sin(angle)), np.outer(radius * along, around)


class Bar(Section):
    """A solid round bar."""

    diameter: float = Field(gt=0, description="diameter of the metal [m]")

    @property
    def widths(self) -> tuple[float, float]:
        return self.diameter, self.diameter

    def _fibres(self) -> Fibres:
        return self._metal(*_annulus(0, self.diameter))


class Tube(Bar):
    """A round tube, which does not flatten."""

    inner_diameter: float = Field(gt=0, description="bore of a tube [m]")

    @model_validator(mode="after")
    def _has_a_wall(self) -> Self:
        if self.inner_diameter >= self.diameter:
            raise ValueError(f"inner_diameter = {self.inner_diameter:g} must be below diameter = {self.diameter:g}")
        return self

    def _fibres(self) -> Fibres:
        return self._metal(*_annulus(self.inner_diameter, self.diameter))


class GroutedBar(Bar):
    """A bar in a cylinder of grout, which widens it. Given a modulus, the grout also carries compression."""

    grout_diameter: float = Field(gt=0, description="diameter of the grout round the bar [m]")
    grout_modulus: float | None = Field(
        default=None, gt=0, description="Young's modulus of grout that carries compression [kPa]"
    )
    grout_strength: float | None = Field(default=None, gt=0, description="its crushing strength [kPa]")

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.grout_diameter <= self.diameter:
            raise ValueError(f"grout_diameter = {self.grout_diameter:g} must exceed diameter = {self.diameter:g}")
        if (self.grout_strength is None) != (self.grout_modulus is None):
            raise ValueError("give both grout_modulus and grout_strength, or neither")
        return self

    @property
    def widths(self) -> tuple[float, float]:
        return self.grout_diameter, self.grout_diameter

    def _fibres(self) -> Fibres:
        metal = super()._fibres()
        if self.grout_modulus is None or self.grout_strength is None:
            return metal
        ring = self._metal(*_annulus(self.diameter, self.grout_diameter))
        one = np.ones_like(ring.area)
        grout = ring._replace(modulus=self.grout_modulus * one, strength=self.grout_strength * one, cracks=one)
        return Fibres(*(np.concatenate(pair) for pair in zip(metal, grout, strict=True)))


class Strip(Section):
    """A flat bar, with its thickness in the upright plane."""

    width: float = Field(gt=0, description="width of a strip [m]")
    thickness: float = Field(gt=0, description="thickness of a strip [m]")

    @property
    def widths(self) -> tuple[float, float]:
        return self.width, self.thickness

    @property
    def perimeter(self) -> float:
        return 2 * (self.width + self.thickness)

    def _fibres(self) -> Fibres:
        y, dy = _gauss(np.linspace(-0.5, 0.5, 7) * self.thickness, 2)
        z, dz = _gauss(np.linspace(-0.5, 0.5, 3) * self.width, 3)
        return self._metal(*np.meshgrid(y, z, indexing="ij"), np.outer(dy, dz))


@bare
def _is_elastic(usage: tuple[float, ...], forces: Array, states: Array, point: int) -> bool:
    """Whether a point holds no stresses of fibres, and has no need to under these forces."""
    used = usage[0] * abs(forces[point, 0]) + usage[1] * abs(forces[point, 1])
    if forces.shape[1] == 5:
        used += usage[2] * abs(forces[point, 2])
    return used < 1 and states[point, 1] == 0


@bare
def _all_elastic(usage: tuple[float, ...], forces: Array, states: Array) -> bool:
    count = 0
    for point in range(len(forces)):
        count += _is_elastic(usage, forces, states, point)
    return count == len(forces)


@kernel(error_model="numpy", _nrt=False, fastmath={"reassoc"})  # so that several fibres are summed at once
def _strain_fibres(
    table: Array, usage: tuple[float, ...], increments: Array, old: Array, forces: Array, states: Array, tangents: Array
) -> None:
    """Replace the elastic axial force, moments and their tangent by the sums over the fibres, where they differ."""
    ys, zs, areas, moduli, strengths, cracks = table[0], table[1], table[2], table[3], table[4], table[5]
    is_plane = forces.shape[1] == 3
    for point in range(len(forces)):
        if _is_elastic(usage, forces, states, point):
            continue
        fibres, tangent = states[point, 1:], tangents[point]
        strain, about_z, about_y = increments[point, 0], increments[point, 1], increments[point, 2]
        if fibres[0] == 0:  # they start from nothing, and so take all the strain so far
            strain += old[point, 0] / tangent[0, 0]
            about_z += old[point, 1] / tangent[1, 1]
            about_y += old[point, 2] / tangent[2, 2]
        about_y = 0.0 if is_plane else about_y
        force = force_y = force_z = k = k_y = k_z = k_yy = k_yz = k_zz = yielded = whole = 0.0
        for fibre in range(len(fibres)):
            y, z, area, strength, is_metal = ys[fibre], zs[fibre], areas[fibre], strengths[fibre], cracks[fibre] == 0
            # A cracked fibre keeps the tension that it would have, and so remembers how far it is from closing.
            memory = fibres[fibre] + moduli[fibre] * (strain + y * about_z + z * about_y)
            stress = min(max(memory, -strength), strength if is_metal else 0.0)
            fibres[fibre] = stress if is_metal | (memory <= 0) else memory
            whole += area if is_metal else 0.0
            yielded += area if is_metal & (abs(stress) >= strength) else 0.0
            load, spring = stress * area, moduli[fibre] * area * (stress == memory)
            force, force_y, force_z = force + load, force_y + load * y, force_z + load * z
            k, k_y, k_z = k + spring, k_y + spring * y, k_z + spring * z
            k_yy, k_yz, k_zz = k_yy + spring * y * y, k_yz + spring * y * z, k_zz + spring * z * z
        if fibres[0] == 0:
            fibres[0] = _NOT_QUITE_ZERO
        states[point, 0], forces[point, 0], forces[point, 1] = yielded / whole, force, force_y
        tangent[0, 0], tangent[0, 1], tangent[1, 0], tangent[1, 1] = k, k_y, k_y, k_yy
        if not is_plane:
            forces[point, 2], tangent[2, 2] = force_z, k_zz
            tangent[0, 2], tangent[2, 0], tangent[1, 2], tangent[2, 1] = k_z, k_z, k_yz, k_yz
