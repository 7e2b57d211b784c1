"""Choosing the steps of a stage, and the method for each."""

from collections.abc import Callable
from typing import Any

import numpy as np

from nailfem.description import Settings
from nailfem.results.solution import Status
from nailfem.solver.moving import MovingSystem
from nailfem.solver.newton import newton
from nailfem.solver.ramp import Ramp, Trial
from nailfem.solver.relaxation import Relaxation, Stop
from nailfem.solver.state import StepperState

_BEND = 0.2  # over the number of steps: how far one step may stray from the straight line of the last
_COLLAPSE_BRACKET = 2e-3  # the collapse load is found to this share of the load added in the stage
_FAR_FROM_ELASTIC = 0.05  # the error of a first guess from which Newton would be slow, only to find the step too long
_GATHERING = 3  # times its mean rate, at which a movement is gathering pace
_RELAXED_STEP = 0.01
_SHORTEST_NEWTON_STEP = 0.004
_SLUMP = (10, 0.005)  # times the elastic movement of a tentative stage, and a share of the height
_STRIDE = 0.1  # the most that any point should stretch or rotate in one step, if the mesh moves
_USUAL_ITERATIONS = 1500  # that relaxation takes to cross a stage

# Takes the progress, the accepted trial and whether it is a frame, and says whether to go on.
Record = Callable[[float, Trial, bool], bool]


class Stepper:
    """Newton while it works, in steps that follow the bends of the response; else relaxation for a while."""

    def __init__(self, ramp: Ramp, settings: Settings, steps: int, frames: int, record: Record) -> None:
        self._ramp, self._settings, self._frames, self._record = ramp, settings, frames, record
        scale = settings.step_scale
        self._longest = min(scale / steps, 1)
        self._relaxed_step = min(self._longest, _RELAXED_STEP * scale)
        self._shortest_newton = min(self._longest / 4, _SHORTEST_NEWTON_STEP * scale)
        self._relaxation = Relaxation(ramp, scale)
        self._elastic_travel = ramp.system.norm(ramp.elastic_rate * ramp.solid)
        if ramp.flow:  # while a load is held there is no elastic travel, and rounding would set the steps
            self._elastic_travel = max(self._elastic_travel, 0.05 * ramp.system.norm(ramp.origin * ramp.solid))
        # What a factorisation costs in iterations of relaxation, where that matters. Timing it would make runs differ.
        self._newton_cost = ramp.system.size ** (2 / 3) / 60 if ramp.system.dimension == 3 else 0
        if settings.prefer_newton:
            self._newton_cost, self._shortest_newton = 0, self._shortest_newton / 16
        first = self._longest / (8 if any(part.law.lags for part in ramp.system.parts) else 1)
        self.state = StepperState(0.0, first, ramp.elastic_rate, ramp.elastic_force_rate, np.inf, np.inf, 0, 2)

    @property
    def state_holders(self) -> dict[str, Any]:
        """The objects whose `state` is all that one step leaves to the next, by their names in a checkpoint."""
        ramp = self._ramp
        holders = {"stepper": self, "relaxation": self._relaxation, "ramp": ramp, "flow": ramp.flow}
        return {name: holder for name, holder in holders.items() if holder} | {
            "elastic": ramp.elastic,
            "tangent": ramp.tangent,
        }

    def run(self) -> Status:
        """Go on from the progress that the state has reached."""
        state, is_hasty = self.state, not self._ramp.loading.stage.seeks_collapse_load
        for mark in np.arange(1, self._frames + 1) / self._frames:
            while state.t < mark:
                if state.t >= state.ceiling:
                    state.ceiling = np.inf
                size = min(self._relaxed_step if state.steps_to_relax else state.step, self._towards(state.ceiling))
                pieces = np.ceil((mark - state.t) / size - 1e-6)
                end = mark if pieces <= 1 else state.t + (mark - state.t) / pieces
                self._ramp.keep_shape()
                outcome = self._relax(end) if state.steps_to_relax else self._try_newton(end)
                if isinstance(outcome, Trial):
                    state.t = end
                    if not self._record(end, outcome, end == mark):
                        return "finished"
                    if is_hasty and self._has_slumped():
                        return "collapsed"
                elif outcome is not None:
                    if outcome is Stop.RUNAWAY:
                        state.runaway = end
                    if end - state.t <= 1.01 * self._resolution or is_hasty:
                        if outcome is Stop.DISTORTED:
                            return "distorted"
                        # Just over the collapse load a mechanism may creep too slowly to be seen.
                        has_run_away = state.t < state.runaway <= 1.02 * end or self._has_slid()
                        return "collapsed" if has_run_away else "unconverged"
                    state.ceiling = end
        return "finished"

    def _has_slid(self) -> bool:
        """Soil that hardens to its strength can run away over many steps, none of which is long enough to show it."""
        ramp, state = self._ramp, self.state
        if not ramp.is_loaded or ramp.system.is_moving:
            return False
        travel = ramp.largest(ramp.system.displacement - ramp.origin)
        return ramp.runaway_distance(state.t) < travel < ramp.largest(state.rate) * state.t / _GATHERING

    def _has_slumped(self) -> bool:
        """Soil may find a new balance after a slide, as when nails catch it. It has not stood for all that."""
        ramp, (times, share) = self._ramp, _SLUMP
        limit = max(times * ramp.largest(ramp.elastic_rate), share * np.ptp(ramp.system.space.points[:, -1]))
        return ramp.largest(ramp.system.displacement - ramp.origin) > limit

    def _try_newton(self, end: float) -> Trial | None:
        """Make the step if Newton can, and choose the size and the method of the next."""
        state, before = self.state, self._ramp.state.iterations
        outcome = self._newton(end)
        trial, growth = outcome or (None, 1 / 4)
        state.step = min((end - state.t) * growth, self._longest)
        has_stalled = not outcome and state.step < self._least_newton_step
        if has_stalled or self._newton_costs_more(self._ramp.state.iterations - before, state.step):
            # A snap is soon over, but bursts go on, so with no length each time doubles the spell of relaxation.
            is_snap = has_stalled and self._ramp.system.is_regularised
            state.steps_to_relax, state.next_spell = (1, 2) if is_snap else (state.next_spell, 2 * state.next_spell)
            state.step = self._relaxed_step
        return trial

    def _newton_costs_more(self, iterations: int, step: float) -> bool:
        """Whether Newton at this rate is slower than relaxation. Where there is an energy it is kept, as more exact."""
        relaxed = _USUAL_ITERATIONS / self._settings.step_scale * max(step, self._relaxed_step / 2)
        return not self._ramp.state.has_energy and iterations * self._newton_cost > 2 * relaxed

    @property
    def _least_newton_step(self) -> float:
        """A stage may be thousands of times its elastic range, so early on it follows the progress so far."""
        return min(self._shortest_newton, max(self.state.t / 16, 1e-5))

    @property
    def _resolution(self) -> float:
        return max(_COLLAPSE_BRACKET * self.state.t, 1e-6)

    def _towards(self, ceiling: float) -> float:
        """Bisect towards a load that has failed, and at last try it again from close by."""
        return max((ceiling - self.state.t) / (2 if self.state.t else 8), self._resolution)

    def _newton(self, end: float) -> tuple[Trial | None, float] | None:
        """None if Newton fails. Else the accepted trial, or None for too long a step, and the step's growth."""
        ramp, system, size = self._ramp, self._ramp.system, end - self.state.t
        before, solid = ramp.state.iterations, ramp.solid
        if ramp.flow:
            ramp.flow.begin(self.state.t, end)
        is_first_push = self.state.t == 0 and not ramp.is_loaded and not ramp.flow
        if (
            is_first_push
            and size > self._longest / 16
            and ramp.trial(self.state.rate * size, end).error > _FAR_FROM_ELASTIC
        ):
            return None, 1 / 4
        trial = newton(ramp, self.state.rate * size, end, self._settings.tolerance, self._settings.prefer_newton)
        if trial is None:
            return None
        force_change = trial.force - system.force
        travel = max(
            system.norm((system.displacement + trial.increment - ramp.origin) * solid), self._elastic_travel, 1e-9
        )
        bend = max(
            system.norm(force_change - self.state.force_rate * size) / ramp.force_scales(trial.force)[1],
            system.norm((trial.increment - self.state.rate * size) * solid) / travel,
        ) / (_BEND * self._longest)
        if ramp.flow:
            stresses = [response.stress for response in trial.responses]
            bend = max(bend, ramp.flow.bend(trial.increment, stresses, self.state.t) / self._settings.step_scale)
        if trial.shape and isinstance(system, MovingSystem):
            bend = max(bend, (system.stride(trial.shape) / (_STRIDE * self._settings.step_scale)) ** 2)
        if bend > 3 and size > 1e-3 * self._longest:
            return None, max(0.8 / bend**0.5, 0.1)
        ramp.accept(trial)
        if ramp.flow:
            ramp.flow.accepted(trial.increment, self.state.t, end)
        self.state.rate, self.state.force_rate = trial.increment / size, force_change / size
        ease = 2 if ramp.state.iterations - before <= 8 else 1
        return trial, float(np.clip(0.9 / max(bend, 1e-9) ** 0.5, 0.5 if size > 1e-3 * self._longest else 1, ease))

    def _relax(self, end: float) -> Trial | Stop:
        ramp, tolerance = self._ramp, self._settings.tolerance
        self.state.steps_to_relax -= 1
        saved, force, place = ramp.system.snapshot(), ramp.system.force, ramp.system.displacement
        # Under a rising load a small unbalance may be the start of collapse, so it has to be smaller still.
        outcome = self._relaxation.step(
            self.state.rate, self.state.t, end, tolerance, tolerance / (10 if ramp.is_loaded else 1)
        )
        if isinstance(outcome, Stop):
            ramp.system.restore(saved)
            return outcome
        trial, self.state.rate = outcome
        if ramp.flow:
            ramp.flow.accepted(ramp.system.displacement - place, self.state.t, end)
        self.state.force_rate = (trial.force - force) / (end - self.state.t)
        return trial
