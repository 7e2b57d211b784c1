"""The problem that the radial model solves, and the checks on its answer."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._checks import finite, positive, warn, within
from ..critical_state import Clay
from ._elements import Rings
from ._response import Response, collect
from ._soil import Elastic, Law, Matsuoka, require_scalars
from ._stages import Phase, PullOut, Stage, SustainedLoad
from ._stepping import RanAway, Stalled, State, Stepper

__all__ = ["ConvergenceError", "Shaft"]

type Array = NDArray[np.float64]

_SMALL_STRAIN = 0.1


class ConvergenceError(RuntimeError):
    """The radial model could not finish a stage. `response` holds everything up to the last good step."""

    response: Response


@dataclass(frozen=True, kw_only=True)
class Shaft:
    """A long hole of `diameter` (m) in soil at an isotropic effective `confining_stress` (kPa).

    The soil is saturated, with `permeability` (m/s). At `outer_radius` (m) it is drained and held axially;
    radially it keeps its stress, is fixed, or rests on an infinite elastic medium, as `outer_boundary`
    says.

    The first element is the shear band, and `band_thickness` (m) is a material property: a `Clay` needs it to
    be sheared. The other `elements` are evenly spaced in ln r. `tolerance` bounds the error of a time step as
    a fraction of the stress. `initial_pore_pressure` (kPa, a function of radius) is for `Elastic` soil only.
    """

    soil: Elastic | Matsuoka | Clay
    diameter: float
    outer_radius: float
    confining_stress: float
    permeability: float
    band_thickness: float | None = None
    outer_boundary: Literal["stress", "fixed", "infinite"] = "stress"
    initial_pore_pressure: Callable[[Array], ArrayLike] | None = None
    water_unit_weight: float = 9.81
    elements: int = 150
    tolerance: float = 1e-3

    def __post_init__(self) -> None:
        if not isinstance(self.soil, Elastic | Matsuoka | Clay):
            raise TypeError(f"soil must be radial.Elastic, radial.Matsuoka or radial.Clay, not {self.soil!r}")
        require_scalars(self)
        require_scalars(self.soil)
        positive(
            diameter=self.diameter,
            outer_radius=self.outer_radius,
            confining_stress=self.confining_stress,
            permeability=self.permeability,
            water_unit_weight=self.water_unit_weight,
        )
        within(1e-6, 1e-2, tolerance=self.tolerance)
        if self.outer_radius <= self.diameter / 2:
            raise ValueError("outer_radius must exceed diameter/2")
        if self.band_thickness is not None:
            within(0, self.outer_radius - self.diameter / 2, ends="()", band_thickness=self.band_thickness)
        fewest = 1 if self.band_thickness is None else 2
        if not isinstance(self.elements, int | np.integer) or self.elements < fewest:
            raise ValueError(f"elements must be a whole number, at least {fewest}, not {self.elements!r}")
        if self.outer_boundary not in ("stress", "fixed", "infinite"):
            raise ValueError(f"outer_boundary must be 'stress', 'fixed' or 'infinite', not {self.outer_boundary!r}")
        if self.initial_pore_pressure is not None and not isinstance(self.soil, Elastic):
            raise ValueError("initial_pore_pressure needs Elastic soil: the stresses that go with it are unknown")

    def solve(self, *stages: Stage) -> Response:
        """Run the stages in order from the initial state, stopping if a sustained load fails.

        Raises `ConvergenceError` where no solution continues, and warns where one leaves the model's range.
        """
        self._check_stages(stages)
        stepper = self._stepper()
        states, numbers, time_to_failure = [stepper.start], [0], None
        for number, stage in enumerate(stages):
            try:
                time_to_failure = self._run(stepper, stage, states)
            except Stalled:
                error = ConvergenceError(self._diagnosis(stepper, stage, states[-1]))
                error.response = collect(stepper, states, numbers + [number] * (len(states) - len(numbers)), None)
                raise error from None
            numbers += [number] * (len(states) - len(numbers))
            if time_to_failure is not None:
                break
        self._check_range(stepper, states)
        return collect(stepper, states, numbers, time_to_failure)

    def _check_stages(self, stages: tuple[Stage, ...]) -> None:
        if not stages:
            raise ValueError("give at least one stage, such as PullOut(displacement=..., rate=...)")
        for stage in stages:
            if not isinstance(stage, Stage.__value__):
                raise TypeError(f"each argument must be a stage, such as PullOut or Grouting, not {stage!r}")
        sheared = any(isinstance(stage, PullOut | SustainedLoad) for stage in stages)
        if sheared and self._softens and self.band_thickness is None and self.elements > 1:
            raise ValueError("give band_thickness: the clay softens, so the bond would follow the mesh")

    @property
    def _softens(self) -> bool:
        return isinstance(self.soil, Clay) and bool(self.soil.dilatancy_factor > 0)

    def _stepper(self) -> Stepper:
        wall = self.diameter / 2
        if self.band_thickness is None:
            nodes = np.geomspace(wall, self.outer_radius, self.elements + 1)
        else:
            nodes = np.append(wall, np.geomspace(wall + self.band_thickness, self.outer_radius, self.elements))
        water = np.zeros(nodes.size)
        if self.initial_pore_pressure is not None:
            water[:] = self.initial_pore_pressure(nodes.copy())
            finite(initial_pore_pressure=water)
        law = Law(self.soil, self.confining_stress)
        spring = 2 * float(self.soil.shear_modulus) if self.outer_boundary == "infinite" else 0.0
        return Stepper(
            Rings(nodes, law.moduli, spring),
            law,
            confining_stress=self.confining_stress,
            conductance=self.permeability / self.water_unit_weight,
            initial_pore_pressure=water,
            outer_fixed=self.outer_boundary == "fixed",
            tolerance=self.tolerance,
        )

    def _run(self, stepper: Stepper, stage: Stage, states: list[State]) -> float | None:
        """Append the steps of one stage to `states`, and return the time to failure if it fails."""
        start, limit, has_failed = states[-1], np.inf, None
        if isinstance(stage, SustainedLoad):
            limit = start.unknowns[1] + (stage.failure_displacement or self.diameter / 4)
            has_failed = partial(_runs_away, stepper, start, limit)
        try:
            for phase in stage._phases(start.bond_stress):
                for state in stepper.march(states[-1], phase, has_failed):
                    states.append(state)
                    if state.unknowns[1] >= limit:
                        path = np.array([(s.unknowns[1], s.time) for s in states[-2:]])
                        return float(np.interp(limit, *path.T) - start.time)
                _end_at_lost_hole(stepper, states)
        except RanAway:
            return float(states[-1].time - start.time)
        return None

    def _diagnosis(self, stepper: Stepper, stage: Stage, state: State) -> str:
        if stepper.has_lost_hole(state) and state.unknowns[0] > 0:
            cause = "the hole bursts, as the soil cannot hold the pressure in it; lower that pressure"
        elif stepper.has_lost_hole(state):
            cause = "the hole collapses; raise the pressure that supports it"
        elif state.stress[0].min() < 0.01 * self.confining_stress:
            cause = "the effective stress has all but vanished, so the soil fractures or the hole collapses"
        else:
            cause = "the iteration found no equilibrium, though there may be one; try fewer elements or a thicker band"
        return (
            f"no solution in {type(stage).__name__} beyond {state.time:.4g} s, at a displacement of "
            f"{state.unknowns[1]:.4g} m, a bond stress of {state.bond_stress:.4g} kPa and a wall pressure of "
            f"{self.confining_stress + state.wall_pressure:.4g} kPa: {cause}"
        )

    def _check_range(self, stepper: Stepper, states: list[State]) -> None:
        strain = max(abs(state.unknowns[0]) for state in states) / (self.diameter / 2)
        if strain > _SMALL_STRAIN:
            warn(f"the wall moves by {strain:.0%} of its radius, and the model assumes small strain")
        slip = states[-1].slip
        if slip.size > 1 and slip[-1] > 0:
            warn("the soil yields out to outer_radius, so the answer depends on that boundary")
        if any(new.is_viscous and np.any(new.slip[1:] > old.slip[1:]) for old, new in pairwise(states)):
            warn("soil outside the band snaps through, so the bond may change by a few per cent with the time steps")
        if not self._softens:
            return
        for old, new in pairwise(states):
            yielding = new.slip > old.slip
            if np.any(stepper.law.sines(new.stress[0, yielding], new.volume[yielding])[1] >= stepper.law.max_sine):
                warn("p' falls so low that Wroth's rule fails, and the dilation angle is held at a cap")
                break
        # Spread plasticity is harmless. A second band is not, for its thickness is that of an element.
        shear = np.abs(np.diff(states[-1].unknowns[1::3])) / np.diff(stepper.rings.nodes)
        if slip.size > 1 and np.any(np.minimum(shear, slip)[1:] > max(shear[0], 0.05)):
            warn("shear has localised outside the band, so the answer depends on the number of elements")


def _end_at_lost_hole(stepper: Stepper, states: list[State]) -> None:
    """Small strain may find a balance however far the wall moves, so drop the steps after a burst, and stall there."""
    for count, state in enumerate(states, 1):
        if stepper.has_lost_hole(state):
            del states[count:]
            raise Stalled


def _runs_away(stepper: Stepper, start: State, limit: float, state: State) -> bool:
    """Tell failure from a snap to a stronger state: even pulled to the limit at once, the soil resists no more."""
    if state.time == start.time:
        return False
    pull = Phase(1e-4 * (state.time - start.time), axial=("move", limit - state.unknowns[1]))
    return all(s.bond_stress < state.bond_stress * (1 + stepper.tolerance) for s in stepper.march(state, pull))
