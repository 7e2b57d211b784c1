"""Springs between a beam and the soil.

A line load on a 3-D mesh is singular, so a beam tied to the soil on its own axis would sink further with every
refinement. It is tied instead to the mean of the soil on a ring round it, and the springs stand for the soil
inside that ring. The ring belongs to the beam, so the answer converges.
"""

from typing import NamedTuple

import basix
import numpy as np
from scipy.sparse import coo_array, csr_array

from nailfem.description import Beam
from nailfem.elements.beam import Line
from nailfem.elements.ground import Ground
from nailfem.elements.locate import locate
from nailfem.elements.mirrors import images
from nailfem.elements.part import Part, list_once
from nailfem.elements.soil import quadrature
from nailfem.elements.space import Space, lagrange, linear_fit
from nailfem.errors import InputError
from nailfem.geometries.mesh import Indices
from nailfem.materials._stretches import Sleeve, Stretches
from nailfem.materials.law import Array, InterfaceLaw, Law
from nailfem.materials.shaft import SOIL_STRESS, BearingShaft, Shaft

_RING_RADIUS = 4  # in radii of the beam
_RING_POINTS = 8


class Rings(NamedTuple):
    """Sampling points by station along the beam and place round it. In 2-D the one point is on the axis.

    Attributes:
        places: Their reference coordinates in their cells, a row for each.
        signs: By axis, -1 for a point beyond a mirror plane, which is read from its image.
    """

    cells: Indices
    places: Array
    weights: Array
    signs: Array

    def stress_reader(self, space: Space, soil: Part, tangents: Array) -> csr_array:
        """Takes all this rank's stresses of one soil to its share of the mean pressure on the beam at each station."""
        element = np.full(len(space.cells), -1)
        element[soil.hosts] = np.arange(len(soil.hosts))
        station, around = np.nonzero(element[self.cells] >= 0)
        # The mean normal stress across the beam is half the trace less the stress along it.
        along = np.pad(tangents[station] * self.signs[station, around], ((0, 0), (0, 3 - space.dimension)))
        components = (along[:, [0, 1, 2, 0, 1, 0]] * along[:, [0, 1, 2, 1, 2, 2]] * [1, 1, 1, 2, 2, 2]) / 2
        components = (components - [0.5, 0.5, 0.5, 0, 0, 0])[:, : 2 * space.dimension]
        fit = linear_fit(quadrature(space.dimension)[0], self.places).reshape(*self.cells.shape, -1)[station, around]
        values = self.weights[station, around, None, None] * fit[:, :, None] * components[:, None, :]
        places = np.arange(soil.stress.shape[1] * fit.shape[1]).reshape(fit.shape[1], -1)
        columns = element[self.cells[station, around], None, None] * places.size + places[:, : 2 * space.dimension]
        rows = np.broadcast_to(station[:, None, None], columns.shape)
        return coo_array((values.ravel(), (rows.ravel(), columns.ravel())), (len(self.cells), soil.stress.size)).tocsr()


def _fields(stress: Array) -> dict[str, Array]:
    named = {"shear_traction": stress[:, 0], "bearing_pressure": stress[:, 1]}
    return named | ({"cross_bearing_pressure": stress[:, 2]} if stress.shape[1] == 3 else {})


def _shaft(beam: Beam, bond: InterfaceLaw) -> Shaft:
    if beam.bearing_friction:
        return BearingShaft(interface=bond, perimeter=beam.section.perimeter, widths=beam.section.widths)
    return Shaft(interface=bond, perimeter=beam.section.perimeter)


class Embedding:
    """The springs of one beam.

    Attributes:
        table: The beam's shape functions, then their slopes, at the stations of an element.
        offsets: The ring's points, in the beam's axes.
        sizes: The perimeter and the widths on which the springs act, as a column.
        first_nodes, first_shapes: The soil's nodes round the first station, and their shape functions there.
    """

    def __init__(self, space: Space, name: str, beam: Beam, line: Line, soils: list[Part], ground: Ground) -> None:
        self._space, self._soils, self.line, self.ground = space, soils, line, ground
        dimension, section = space.dimension, beam.section
        points, rule = basix.make_quadrature(basix.CellType.interval, 5)
        self.table = lagrange(1, 2).tabulate(1, points)[..., 0]
        centres = (self.table[0] @ space.points[line.nodes]).reshape(-1, dimension)
        radius = section.widths[0] / 2
        # Seen from afar, a row of beams acts as a sheet would beyond this radius.
        reach = max(_RING_RADIUS * radius, (beam.spacing or 0) / (2 * np.pi))
        angles = 2 * np.pi * (np.arange(_RING_POINTS) + 0.5) / _RING_POINTS
        circle = reach * np.column_stack([0 * angles, np.cos(angles), np.sin(angles)])
        self.offsets = circle if dimension == 3 else np.zeros((1, 2))
        self.rings = self._lay_rings(name, centres)
        self.read_from(self.rings, np.broadcast_to(line.axes[0], centres.shape))
        self._stations = stations = slice(len(rule) * line.mine.start, len(rule) * line.mine.stop)

        pressure = self._soil_stress()
        shear, nu = ground.elasticity(self.rings.cells[stations, 0], pressure)
        # A rigid disc moved in an elastic ring (Baguelin et al. 1977), concentric shear, and cavity expansion.
        ratio, kappa = reach / radius, 3 - 4 * nu
        lateral = 8 * np.pi * shear * (1 - nu) / (kappa * np.log(ratio) - (ratio**2 - 1) / (ratio**2 + 1) / kappa)
        subgrade = beam.subgrade_modulus or lateral / section.widths[0]
        springs = {
            "limit": beam.bearing_limits(centres)[stations],
            "subgrade": np.ones(len(pressure)) * subgrade / section.widths[0],
            "normal": 2 * shear / radius,
            "shear": 2 * np.pi * shear / (section.perimeter * np.log(ratio)),
        }
        shafts = [_shaft(beam, bond or Sleeve()) for _, bond in beam.stretches]
        states = [shaft.initial_state(pressure, **springs) for shaft in shafts]
        law: Law
        law, state = shafts[0], states[0]
        if len(shafts) > 1:
            law, state = Stretches.joining(shafts, states, np.repeat(line.stretches[line.mine], len(rule)))

        dofs, motion = self.relative_motion(self.rings)
        self.sizes = np.array([section.perimeter, *section.widths])[:dimension, None]
        self.part = Part(
            name=f"{name}.interface",
            role="interface",
            law=law,
            dofs=dofs[line.mine],
            operator=(self.sizes * line.axes @ motion)[line.mine],
            weights=rule * line.lengths[line.mine, None] * line.share,
            stress=np.zeros((len(pressure), dimension)),
            state=state,
            nodes=line.nodes[line.mine],
            to_nodes=np.linalg.inv(self.table[0]),
            fields=_fields,
            hosts=np.full(len(dofs), -1)[line.mine],
            follow=self._follow_soil,
        )

    def _lay_rings(self, name: str, centres: Array) -> Rings:
        space, lasting = self._space, self.ground.dug == self.ground.never
        points, signs = images(centres[:, None] + self.offsets[:, 1:] @ self.line.axes[1:], self.line.planes)
        cells, places = locate(space, points.reshape(-1, space.dimension), lasting)
        cells = cells.reshape(len(centres), -1)
        hosts, on_axis = locate(space, centres, lasting)
        self.first_nodes = space.cells[hosts[0]]
        self.first_shapes = lagrange(space.dimension, 2).tabulate(0, on_axis[:1])[0, 0, :, 0]
        for station in np.flatnonzero(hosts < 0)[:1]:
            soil = "the soil" if lasting.all() else "the soil that is never dug"
            raise InputError(f"beam {name!r} leaves {soil} at {tuple(centres[station].round(4).tolist())}")
        if not (inside := cells >= 0).any(axis=1).all():
            raise InputError(f"beam {name!r} is too thick for the soil round it")
        cells = np.where(inside, cells, cells.max(axis=1, keepdims=True))
        return Rings(cells, places, inside / inside.sum(axis=1, keepdims=True), signs)

    def read_from(self, rings: Rings, tangents: Array) -> None:
        """Take the pressure on the beam from these rings, across its direction at each station."""
        self._readers = [rings.stress_reader(self._space, soil, tangents) for soil in self._soils]

    def _soil_stress(self) -> Array:
        shares = sum(reader @ soil.stress.ravel() for reader, soil in zip(self._readers, self._soils, strict=True))
        comm = self._space.comm
        return np.maximum((comm.allreduce(shares) if comm.size > 1 else shares)[self._stations], 0)

    def _follow_soil(self) -> None:
        self.part.state = self.part.state.copy()
        self.part.state[:, SOIL_STRESS] = self._soil_stress()

    def relative_motion(self, rings: Rings) -> tuple[Indices, Array]:
        """Each element's unknowns, and what takes them to the beam's movement less the soil's, by point and axis."""
        space, line, shapes = self._space, self.line, self.table[0]
        dimension, (count, points) = space.dimension, (len(line.nodes), len(shapes))
        soil_shapes = lagrange(dimension, 2).tabulate(0, rings.places)[0, ..., 0].reshape(*rings.cells.shape, -1)
        of_soil = -(rings.weights[..., None] * soil_shapes)[..., None] * rings.signs[:, :, None, :]
        of_beam = np.broadcast_to(np.tile(shapes, (count, 1))[..., None], (count * points, 3, dimension))
        values = np.concatenate([of_beam, of_soil.reshape(count * points, -1, dimension)], axis=1)
        nodes = np.hstack([np.repeat(line.nodes, points, axis=0), space.cells[rings.cells].reshape(count * points, -1)])

        # Ring points share most of their nodes, so each element lists a node once.
        listed, slots = list_once(nodes.reshape(count, -1))
        element, point = np.divmod(np.arange(count * points)[:, None], points)
        weights = np.zeros((count, points, listed.shape[1], dimension))
        np.add.at(weights, (element, point, slots.reshape(nodes.shape)), values)
        motion = np.einsum("epni,ij->epinj", weights, np.eye(dimension)).reshape(count, points, dimension, -1)
        return space.node_dofs[listed].reshape(count, -1), motion
