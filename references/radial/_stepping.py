"""Newton's method for one time step of the coupled equations, and the choice of steps."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ._elements import Rings
from ._soil import Diverged, Law
from ._stages import Phase

__all__ = ["RanAway", "Stalled", "State", "Stepper"]

type Array = NDArray[np.float64]
type Conditions = tuple[list[int], Array, Array]

_MIN_STEPS = 25
_FIRST_STEP = 1e-4
_MAX_ATTEMPTS = 50_000
_MAX_CUTS = 200
_MAX_VISCOUS_CUTS = 2000  # one element after another may snap
_FORCE_TOLERANCE = 1e-7
_RELAXATION_TIME = 1e-9  # of the time spent in a phase: far too short to add strength at any steady rate


class Stalled(Exception):
    """No step, however short, continues the solution."""


class RanAway(Exception):
    """The nail has failed under its load."""


@dataclass(frozen=True)
class State:
    """A converged solution. `unknowns` are nodal changes since the start; other arrays are by element."""

    time: float
    unknowns: Array
    stress: Array
    volume: Array
    slip: Array  # accumulated plastic deviatoric strain
    wall_pressure: float  # change since the start
    bond_stress: float
    is_viscous: bool = False  # in or after a snap


class Stepper:
    """Marches Morris 1999, eq. 67, through one phase after another."""

    def __init__(
        self,
        rings: Rings,
        law: Law,
        *,
        confining_stress: float,
        conductance: float,
        initial_pore_pressure: Array,
        outer_fixed: bool,
        tolerance: float,
    ) -> None:
        self.rings, self.law, self.p0, self.tolerance = rings, law, confining_stress, tolerance
        self.conductance = conductance
        self.water = np.zeros(rings.size)
        self.water[2::3] = initial_pore_pressure
        self.outer_held = list(range(rings.size - (3 if outer_fixed else 2), rings.size))
        zero = np.zeros(rings.centres.size)
        stress = np.array([zero + confining_stress, zero, zero, zero])
        self.start = State(0.0, np.zeros(rings.size), stress, zero + law.initial_volume, zero, 0.0, 0.0)

    def march(self, state: State, phase: Phase, has_failed: Callable[[State], bool] | None = None) -> Iterator[State]:
        """Yield each accepted step, and raise `Stalled` if the phase cannot be finished.

        Soil that softens, or dilates less than its friction, can reach a state with no equilibrium near it, and
        must snap to a distant one. The rest of the phase is then solved with a slight viscosity, which makes the
        snap a quick but continuous motion that the steps can follow. If `has_failed` says of that state that the
        nail has no equilibrium left at all, `RanAway` is raised instead.
        """
        if phase.duration == 0:
            return
        conditions, elapsed = self._conditions(state, phase), 0.0
        try:
            for accepted in self._steps(state, phase.duration, conditions, 0.0, 0.0):
                state, elapsed = accepted
                yield state
            return
        except Stalled:
            if has_failed and has_failed(state):
                raise RanAway from None
        relaxation_time = _RELAXATION_TIME * max(elapsed, _FIRST_STEP * phase.duration)
        for new, _ in self._steps(state, phase.duration, conditions, elapsed, relaxation_time):
            yield new
            if self.has_lost_hole(new):
                raise Stalled

    def has_lost_hole(self, state: State) -> bool:
        """Whether the wall has moved by more than its radius, so that the hole has burst or closed."""
        return bool(abs(state.unknowns[0]) > self.rings.nodes[0])

    def _steps(
        self, state: State, duration: float, conditions: Conditions, elapsed: float, relaxation_time: float
    ) -> Iterator[tuple[State, float]]:
        """Each state from `elapsed` on, with its time in the phase.

        A step is kept if it lands near the extrapolation of the last one.
        """
        held, first, last = conditions
        # A driven nail may snap through in a flash; one under load that needs such steps may be running away.
        shortest, cuts = 1e-14 if 1 in held or relaxation_time else 1e-8, 0
        most_cuts = _MAX_VISCOUS_CUTS if relaxation_time else _MAX_CUTS
        previous = state
        watched = self._watched(state)
        trend, last_step, step = 0 * watched, np.inf, relaxation_time or _FIRST_STEP * duration
        for _ in range(_MAX_ATTEMPTS):
            remaining = duration - elapsed
            step = min(step, duration / _MIN_STEPS)
            step = remaining if step > remaining * (1 - 1e-9) else min(step, remaining / 2)
            target = first + (last - first) * ((elapsed + step) / duration)
            ratio = step / last_step
            try:
                new = self._step(state, previous, step, ratio, target, held, relaxation_time)
                now = self._watched(new)
                scale = max(self.p0, new.stress[0].max(), abs(new.bond_stress))
                error = np.abs(now - watched - ratio * trend).max() / (self.tolerance * scale)
            except Diverged:
                error, cuts = np.inf, cuts + 1
            if error < 2:
                yield new, elapsed + step
                if step == remaining:
                    return
                previous, state, trend, watched = state, new, now - watched, now
                elapsed, last_step = elapsed + step, step
            # Growth is limited to keep the two-step formula stable.
            step *= min(max(0.9 / np.sqrt(error + 1e-9), 0.2), 2.0)
            if step < shortest * elapsed or cuts > most_cuts:
                break
        raise Stalled

    def _conditions(self, state: State, phase: Phase) -> Conditions:
        """The held unknowns, and the first and last values of the wall's three ramps."""
        first = state.unknowns[:3].copy()
        last, held = first.copy(), []
        loads = (
            (phase.radial, state.wall_pressure, self.p0 + self.water[2]),
            (phase.axial, state.bond_stress, 0),
        )
        for dof, ((control, value), load, datum) in enumerate(loads):
            if control == "move":
                held.append(dof)
                last[dof] += value
            else:
                first[dof], last[dof] = load, value - datum
        if phase.pore_pressure is not None:
            held.append(2)
            last[2] = phase.pore_pressure - self.water[2]
        return held + self.outer_held, first, last

    def _watched(self, state: State) -> Array:
        """Stresses that control the step. Nodal pore pressures oscillate, so element means stand for them."""
        means = self.rings.pore_pressure(state.unknowns)
        return np.concatenate([state.stress.ravel(), means, [state.wall_pressure, state.bond_stress]])

    @np.errstate(all="ignore")  # a wild iterate ends as NaN, which is caught
    def _step(
        self,
        old: State,
        older: State,
        step: float,
        ratio: float,
        target: Array,
        held: list[int],
        relaxation_time: float,
    ) -> State:
        """Advance by `step`, which is `ratio` times the step from `older` to `old`.

        With a `relaxation_time` (s), stress beyond yield decays over that time: Duvaut and Lions's viscoplasticity.
        """
        rings, law = self.rings, self.law
        wall = rings.nodes[0]
        trend = old.unknowns - older.unknowns
        change = ratio * trend
        load = np.zeros(rings.size)
        load[:2] = wall * target[:2]
        for dof in range(3):
            if dof in held:
                change[dof] = target[dof] - old.unknowns[dof]

        # Flow is integrated by the second-order backward formula; a first step has ratio 0, and is Euler's.
        memory = ratio**2 / (1 + 2 * ratio)
        flow = self.conductance * step * (1 + ratio) / (1 + 2 * ratio)
        # Continuity is scaled to the size of the forces, so that pivoting is fair from undrained to drained.
        length = rings.nodes[1] - wall
        scale = 1 / (length / law.moduli[1, 0] + flow / length)
        storage, seepage = -scale * rings.storage, scale * flow * rings.seepage
        matrix = rings.stiffness + storage + seepage
        leak = rings.multiply(storage, change - memory * trend)
        leak += rings.multiply(seepage, old.unknowns + self.water + change)

        stress = old.stress + ratio * (old.stress - older.stress)
        stress[0] = np.maximum(stress[0], 0.5 * old.stress[0])
        for iteration in range(12):
            strain = rings.strain(change)
            trial, volume = old.stress + law.moduli * strain, old.volume * np.exp(-strain[0])
            if iteration or ratio:
                stress, points, softening = law.update(trial, volume, stress[0])
                unrelaxed = relaxation_time / (relaxation_time + step)
                stress, softening = stress + unrelaxed * (trial - stress), (1 - unrelaxed) * softening
            else:  # nothing to extrapolate from: spread the wall's movement elastically first
                stress, points = trial, np.empty(0, np.intp)
            forces = rings.forces(stress - self.start.stress, old.unknowns + change)
            residual = load - forces
            residual[held] = 0
            error = np.abs(residual).max() / (self.p0 * wall + np.abs(forces[:2]).max())
            if iteration and error < _FORCE_TOLERANCE:
                slip = old.slip + np.linalg.norm((trial - stress)[1:], axis=0) / law.moduli[1]
                pressure, bond = forces[:2] / wall
                unknowns = old.unknowns + change
                return State(old.time + step, unknowns, stress, volume, slip, pressure, bond, bool(relaxation_time))
            if not np.isfinite(error):
                break
            tangent = matrix + rings.softening(points, softening) if points.size else matrix.copy()
            change += rings.solve(tangent, residual - leak, held)
            leak[:] = 0  # continuity is linear, so one solve settles it
        raise Diverged
