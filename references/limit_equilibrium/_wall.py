"""What a wall is made of. Every input is a single number unless it says otherwise."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._broadcast import freeze
from .._checks import finite, non_negative, positive, warn, within
from ..sections import Section


@dataclass(frozen=True, kw_only=True)
class Layer:
    """A horizontal layer of soil.

    Attributes:
        unit_weight: Total, above and below the water, kN/m³.
        cohesion: kPa.
        friction_angle: Degrees.
        bottom: Height of its underside above the toe, m.
    """

    unit_weight: float
    cohesion: float = 0.0
    friction_angle: float = 0.0
    bottom: float = -np.inf

    def __post_init__(self) -> None:
        non_negative(unit_weight=self.unit_weight, cohesion=self.cohesion)
        within(0, 90, ends="[)", friction_angle=self.friction_angle)
        within(-np.inf, np.inf, ends="[)", bottom=self.bottom)


@dataclass(frozen=True, kw_only=True)
class Surcharge:
    """A vertical `pressure` (kPa, on plan) from `start` to `end`, which are in m behind the crest."""

    pressure: float
    start: float = 0.0
    end: float = np.inf

    def __post_init__(self) -> None:
        non_negative(pressure=self.pressure, start=self.start)
        within(self.start, np.inf, ends="(]", end=self.end)


@dataclass(frozen=True, kw_only=True)
class Row:
    """A row of nails with their heads on the face. Strengths are those of one nail.

    Attributes:
        height: Of the heads above the toe, m.
        length: m.
        spacing: Along the wall, m.
        inclination: Below the horizontal, degrees.
        bar_strength: kN.
        head_strength: kN. It is 0 for a nail that is fixed to nothing.
        bond: kN per m of nail. Several values lie evenly from head to tip, and are joined by straight lines.
        bond_friction: Further bond per kPa of effective overburden, m: the perimeter times tan δ.
    """

    height: float
    length: float
    spacing: float
    inclination: float = 0.0
    bar_strength: float = np.inf
    head_strength: float = np.inf
    bond: ArrayLike = 0.0
    bond_friction: float = 0.0

    def __post_init__(self) -> None:
        positive(height=self.height, length=self.length, spacing=self.spacing)
        within(-90, 90, ends="()", inclination=self.inclination)
        within(0, np.inf, bar_strength=self.bar_strength, head_strength=self.head_strength)
        non_negative(bond=self.bond, bond_friction=self.bond_friction)
        if np.ndim(self.bond) > 1 or not np.size(self.bond):
            raise ValueError("bond must be a number, or a list of numbers from head to tip")
        freeze(self)


@dataclass(frozen=True, kw_only=True)
class Dowels:
    """Lets the nails carry Pedley's limiting shear force as well as their tension.

    Attributes:
        section: The nail, with its yield stress. Its dimensions may be lists with an entry for each row.
        bearing_stress: Limiting soil pressure on a nail, kPa. The default is Pedley 1990, eq. 7.38 where the
            soil has friction, and that of clay round a rough bar where it has none.
    """

    section: Section
    bearing_stress: float | None = None

    def __post_init__(self) -> None:
        positive(plastic_force=self.section.plastic_force)
        if self.bearing_stress is not None:
            positive(bearing_stress=self.bearing_stress)


@dataclass(frozen=True, kw_only=True)
class Wall:
    """A cut with level ground in front of it. With no rows it is a slope.

    Attributes:
        height: Of the crest above the toe, m.
        layers: From the top down. The first reaches up to the ground.
        face_angle: From the horizontal, degrees.
        back_slope: Rise of the ground behind the crest, degrees.
        crest_width: How far behind the crest a surface may emerge, m.
        foundation_depth: Of a firm base below the toe, m. It is as rough as the soil on it.
        phreatic_line: Points (x, y) in order of x, level beyond its ends. The water beneath is hydrostatic.
        surcharges: Strips behind the crest.
        facing_weight: kN/m, carried by the sliding soil. No surface passes through a facing, even one that
            weighs 0. None is a bare face.
        rows: The nails.
        dowels: Adds the nails' shear force.
    """

    height: float
    layers: Sequence[Layer]
    face_angle: float = 90.0
    back_slope: float = 0.0
    crest_width: float = np.inf
    foundation_depth: float = np.inf
    phreatic_line: ArrayLike | None = None
    surcharges: Sequence[Surcharge] = ()
    facing_weight: float | None = None
    rows: Sequence[Row] = ()
    dowels: Dowels | None = None

    def __post_init__(self) -> None:
        for name in ("layers", "surcharges", "rows"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        positive(height=self.height)
        within(0, 90, ends="(]", face_angle=self.face_angle)
        within(-90, self.face_angle, ends="()", back_slope=self.back_slope)
        within(0, np.inf, ends="(]", crest_width=self.crest_width)
        within(0, np.inf, foundation_depth=self.foundation_depth)
        if self.facing_weight is not None:
            non_negative(facing_weight=self.facing_weight)
        self._check_layers()
        self._check_rows()
        if self.phreatic_line is not None:
            self._check_water(self.phreatic_line)

    @property
    def _crest(self) -> float:
        return self.height * float(np.tan(np.radians(90 - self.face_angle)))

    def _level(self, x: ArrayLike) -> np.ndarray:
        """Height of the ground. At a vertical face it is that of the toe."""
        x = np.asarray(x)
        face = np.maximum(x, 0) * np.tan(np.radians(self.face_angle))
        return np.where(x > self._crest, self.height + (x - self._crest) * np.tan(np.radians(self.back_slope)), face)

    def _check_layers(self) -> None:
        bottoms = [layer.bottom for layer in self.layers]
        if not bottoms or sorted(set(bottoms), reverse=True) != bottoms:
            raise ValueError(f"layers must be one or more, each with its bottom below the last, not at {bottoms}")
        if bottoms[-1] > -self.foundation_depth:
            raise ValueError(f"the last layer ends at {bottoms[-1]:g} m with nothing beneath: leave out its bottom")

    def _check_rows(self) -> None:
        for row in self.rows:
            if row.height > self.height:
                raise ValueError(f"the row at {row.height:g} m is above the crest, at {self.height:g} m")
            angle = np.radians(row.inclination)
            x = self._crest * row.height / self.height + row.length * np.cos(angle)
            if row.height - row.length * np.sin(angle) > self._level(x) + 1e-9:
                raise ValueError(f"the row at {row.height:g} m comes out of the ground")
        if self.dowels and np.shape(self.dowels.section.plastic_force) not in ((), (len(self.rows),)):
            raise ValueError(f"the dowels' section must be one for all rows, or one for each of the {len(self.rows)}")

    def _check_water(self, points: ArrayLike) -> None:
        finite(phreatic_line=points)
        line = np.array(points, dtype=float)
        if line.ndim != 2 or line.shape[1] != 2 or not len(line) or np.any(np.diff(line[:, 0]) < 0):
            raise ValueError("phreatic_line must be points (x, y) in order of x")
        line.flags.writeable = False
        object.__setattr__(self, "phreatic_line", line)
        x = np.append(line[:, 0], [0, self._crest]) + np.array([[-1e-9], [1e-9]])
        if np.any(np.interp(x, *line.T) > self._level(x) + 1e-6 * self.height):
            warn("phreatic_line is taken at the ground where it lies above it: there is no standing water")
