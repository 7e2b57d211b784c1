"""The contact between an embedded beam and the soil round it."""

from collections.abc import Collection
from typing import ClassVar, NamedTuple, Self

import numpy as np

from nailfem.materials._compile import bare, jit
from nailfem.materials._pointwise import checked_response, packed
from nailfem.materials.interfaces import Coulomb, coulomb_constants, coulomb_update
from nailfem.materials.law import Array, InterfaceLaw, Law, Response, per_law

# Columns of the state. The interface law's own follow them.
SLIP, PRESSURE, SOIL_STRESS, _APPLIED, _LIMIT, _SUBGRADE, _OWN = range(7)

# Slip round a bar per movement across it, as it counts against slip along it. Fitted to slices of a solid bar in sand.
SLIP_AROUND = 2.45


class Shaft(Law):
    """Slip along the beam on an interface law, and bearing across it on springs with a limit.

    Its stress is the shear traction, then one bearing pressure in 2-D or two in 3-D. Each increment is the
    beam's movement through the soil times the perimeter or width that the stress acts on.
    """

    state_variables: ClassVar[dict[str, str]] = {"slip": "m", "contact_pressure": "kPa"}

    interface: InterfaceLaw
    perimeter: float
    bearing_share: float = 1

    def weakened(self, factor: float) -> Self:
        changes = {"interface": self.interface.weakened(factor), "bearing_share": self.bearing_share / factor}
        return self.model_copy(update=changes)

    def weakened_in(self, factor: float, strengths: Collection[str]) -> Self:
        weaker = self.weakened(factor)
        return weaker if "bond" in strengths else weaker.model_copy(update={"interface": self.interface})

    def initial_state(self, soil_stress: Array, limit: Array, subgrade: Array, normal: Array, shear: Array) -> Array:
        """Points under this soil stress, with their bearing limit and the stiffnesses of the soil near the beam."""
        traction = np.column_stack([-soil_stress, 0 * soil_stress])
        own = self.interface.initial_state(traction, shear)
        # These springs stand for soil, so a bonded contact may not stiffen them.
        own[:, 0], own[:, 1] = self.interface.normal_stiffness or normal, self.interface.shear_stiffness or shear
        return np.column_stack([np.zeros_like(limit), soil_stress, soil_stress, soil_stress, limit, subgrade, own])

    def _on_interface(self, stress: Array, state: Array) -> tuple[Array, Array]:
        return np.column_stack([-state[:, PRESSURE], stress[:, 0]]), np.ascontiguousarray(state[:, _OWN:])

    def elastic_tangent(self, stress: Array, state: Array) -> Array:
        tangent = state[:, _SUBGRADE, None, None] * np.eye(stress.shape[1])
        tangent[:, 0, 0] = self.interface.elastic_tangent(*self._on_interface(stress, state))[:, 1, 1] / self.perimeter
        return tangent

    def update(self, increment: Array, stress: Array, state: Array) -> Response:
        if increment.shape != stress.shape or state.shape != (len(stress), _columns(self)):
            raise ValueError("give one row per point of the increment, the stress and the shaft's state")
        given = _constants(self), packed(increment), packed(stress), packed(state)
        if type(self.interface) is Coulomb:
            return Response(*_update_on_coulomb(coulomb_constants(self.interface), *given))
        return Response(*_from_interface(*given, *checked_response(self.interface, *_to_interface(*given))))

    def strength(self, stress: Array, state: Array) -> tuple[Array, Array] | None:
        return self.interface.strength(*self._on_interface(stress, state))


class BearingShaft(Shaft):
    """The same, where the bearing pressure adds to the pressure on the interface, and flow round the beam uses it up.

    A pressure that falls as a cosine from the front of a round bar sums to 4/π of the force that it bears. The
    interface slips both along and round the beam, so its friction turns away from the axis as the beam moves sideways.
    The last column of the state is the traction round the beam, which is already a part of the bearing pressure.
    """

    widths: tuple[float, ...]

    def initial_state(self, soil_stress: Array, limit: Array, subgrade: Array, normal: Array, shear: Array) -> Array:
        return np.pad(super().initial_state(soil_stress, limit, subgrade, normal, shear), ((0, 0), (0, 1)))

    def _on_interface(self, stress: Array, state: Array) -> tuple[Array, Array]:
        traction = np.column_stack([-state[:, PRESSURE], stress[:, 0], state[:, -1]])
        return traction, np.ascontiguousarray(state[:, _OWN:-1])


class _Constants(NamedTuple):
    """The widths are zero unless bearing presses on the interface. `slip` is that law's column for it, or -1."""

    perimeter: float
    bearing_share: float
    width: float
    cross_width: float
    slip: int


type _Packed = tuple[float, float, float, float, int]  # a kernel is called much sooner with a plain tuple


@per_law
def _columns(shaft: Shaft) -> int:
    return _OWN + len(shaft.interface.state_variables) + isinstance(shaft, BearingShaft)


@per_law
def _constants(shaft: Shaft) -> _Packed:
    widths, names = shaft.widths if isinstance(shaft, BearingShaft) else (0, 0), list(shaft.interface.state_variables)
    slip = names.index("slip") if "slip" in names else -1
    return float(shaft.perimeter), float(shaft.bearing_share), float(widths[0]), float(widths[-1]), slip


@bare
def _across(rows: Array, point: int) -> tuple[float, float]:
    """The two components across the beam. The second is zero in 2-D."""
    return rows[point, 1], rows[point, 2] if rows.shape[1] == 3 else 0.0


@bare
def _bearing(c: _Constants, increment: Array, stress: Array, state: Array, point: int) -> tuple[float, ...]:
    """The two bearing pressures, and the entries 11, 12 and 22 of their tangent."""
    (a, b), (da, db), subgrade = _across(stress, point), _across(increment, point), state[point, _SUBGRADE]
    a, b = a + subgrade * da, b + subgrade * db
    size, limit = max(np.sqrt(a * a + b * b), 1e-100), c.bearing_share * state[point, _LIMIT]
    if size <= limit:
        return a, b, subgrade, 0.0, subgrade
    a, b, spring = a / size, b / size, subgrade * limit / size
    return limit * a, limit * b, spring * (1 - a * a), -spring * a * b, spring * (1 - b * b)


@bare
def _pressure(c: _Constants, soil_stress: float, bearing: tuple[float, ...]) -> tuple[float, float, float]:
    """The pressure on the interface before any dilation, and its slopes by the two bearing pressures."""
    if not c.width:
        return soil_stress, 0.0, 0.0
    spread, cross_spread = 4 / np.pi * c.width / c.perimeter, 4 / np.pi * c.cross_width / c.perimeter
    a, b = spread * bearing[0], cross_spread * bearing[1]
    pressure = np.sqrt(soil_stress * soil_stress + a * a + b * b)
    return pressure, spread * a / max(pressure, 1e-100), cross_spread * b / max(pressure, 1e-100)


@bare
def _around(c: _Constants, stress: Array, point: int) -> tuple[float, float]:
    """The slip round the beam for a unit of each increment across it."""
    a, b = _across(stress, point)
    gain = SLIP_AROUND / max(np.sqrt(a * a + b * b), 1e-100)
    return gain * a / c.width, gain * b / c.cross_width


@jit
def _to_interface(constants: _Packed, increment: Array, stress: Array, state: Array) -> tuple[Array, ...]:
    """The jump, the traction and the state that the interface law is given."""
    c, count = _Constants(*constants), len(stress)
    extra = int(c.width > 0)
    jump, traction = np.empty((count, 2 + extra)), np.empty((count, 2 + extra))
    own = np.empty((count, state.shape[1] - _OWN - extra))
    for point in range(count):
        pressure = state[point, SOIL_STRESS]
        if extra:
            pressure = _pressure(c, pressure, _bearing(c, increment, stress, state, point))[0]
            around, moved = _around(c, stress, point), _across(increment, point)
            jump[point, 2], traction[point, 2] = around[0] * moved[0] + around[1] * moved[1], state[point, -1]
        # A change in the pressure is passed on as the closure that would cause it. Dilation adds to that.
        jump[point, 0] = (state[point, _APPLIED] - pressure) / state[point, _OWN]
        jump[point, 1] = increment[point, 0] / c.perimeter
        traction[point, 0], traction[point, 1] = -state[point, PRESSURE], stress[point, 0]
        for k in range(own.shape[1]):
            own[point, k] = state[point, _OWN + k]
    return jump, traction, own


@jit
def _from_interface(
    constants: _Packed, increment: Array, stress: Array, state: Array, traction: Array, own: Array, slopes: Array
) -> tuple[Array, ...]:
    """The shaft's stress, state and tangent, from the interface law's."""
    c, (count, size) = _Constants(*constants), stress.shape
    new, after, tangent = np.empty((count, size)), state.copy(), np.zeros((count, size, size))
    for point in range(count):
        a, b, aa, ab, bb = bearing = _bearing(c, increment, stress, state, point)
        new[point, 0], tangent[point, 0, 0] = traction[point, 1], slopes[point, 1, 1] / c.perimeter
        new[point, 1], tangent[point, 1, 1] = a, aa
        if size == 3:
            new[point, 2], tangent[point, 1, 2], tangent[point, 2, 1], tangent[point, 2, 2] = b, ab, ab, bb
        after[point, _APPLIED], by_a, by_b = _pressure(c, state[point, SOIL_STRESS], bearing)
        after[point, PRESSURE] = -traction[point, 0]
        for k in range(own.shape[1]):
            after[point, _OWN + k] = own[point, k]
        if c.slip >= 0:
            after[point, SLIP] = own[point, c.slip]
        if c.width:
            around, by_pressure = _around(c, stress, point), -slopes[point, 1, 0] / state[point, _OWN]
            after[point, -1] = traction[point, 2]
            tangent[point, 0, 1] = by_pressure * (by_a * aa + by_b * ab) + slopes[point, 1, 2] * around[0]
            if size == 3:
                tangent[point, 0, 2] = by_pressure * (by_a * ab + by_b * bb) + slopes[point, 1, 2] * around[1]
    return new, after, tangent


@jit
def _update_on_coulomb(
    coulomb: tuple[float, ...], constants: _Packed, increment: Array, stress: Array, state: Array
) -> tuple[Array, ...]:
    """The usual bond, in one call."""
    jump, traction, own = _to_interface(constants, increment, stress, state)
    traction, own, slopes = coulomb_update(coulomb, jump, traction, own)
    return _from_interface(constants, increment, stress, state, traction, own, slopes)
