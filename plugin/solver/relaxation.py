"""Dynamic relaxation with the elastic matrix as the mass, for the steps that Newton cannot make.

Soil whose friction is far above its dilation gives way in small local bursts, and a softening one can snap.
No nearby equilibrium exists then, so Newton's method finds none. Here the body is given inertia and moved through
the burst in short increments. Each costs one back-substitution, and its stresses come from the true law, so they
never leave the yield surface. At the end of each step the load is held until the inertia has died away.
"""

from collections.abc import Iterator
from enum import Enum, auto
from itertools import islice
from math import ceil, isfinite

import numpy as np

from nailfem.materials.law import Array, can_skip_tangent, skipping_tangents
from nailfem.solver.ramp import Ramp, Trial
from nailfem.solver.state import RelaxationState
from nailfem.solver.vectors import combined, works

# With this mass every elastic mode has unit frequency. It is stable while gain (1 + 2 damping) < 4 / stiffness.
_GAIN, _DAMPING = 1.5, 0.5
_STIFFNESS_MARGIN = 1.15
_MOVING_ERROR = 3e-3  # the pace is set to keep about this error while moving
_ITERATIONS = (1000, 20000)  # fewest and most to cross a whole stage
_MOVING_INERTIA = 1e-2  # and no more than this share of the work going into inertia
_HELD_INERTIA = 3e-3  # what may be left of that when a result is read
_SETTLING_ITERATIONS, _MOST_HELD_ITERATIONS = 30, 2000  # to wait for that, and for balance
_DRIFT = 3e-5  # the most that a body at rest moves in an iteration, over its elastic displacement under all the loads
_SHORTEST_SPELL, _MOST_RESTING_ITERATIONS = 20, 3000  # over which that speed is taken, and to wait for it
_CREEP = 2  # elastic displacements, beyond which a steady creep is a mechanism


class Stop(Enum):
    RUNAWAY = auto()  # a mechanism
    NOT_CONVERGED = auto()  # the method failed
    DISTORTED = auto()  # a cell would fold too far, or vanish


def _accelerated(velocity: Array, push: Array, previous: Array, gain: float) -> Array:
    return combined(1.0, velocity, gain * (1 + _DAMPING), push, -gain * _DAMPING, previous)


class Relaxation:
    """Carries its pace from one step to the next."""

    def __init__(self, ramp: Ramp, scale: float) -> None:
        self._ramp, self._scale = ramp, scale
        self._longest, self._shortest = (scale / count for count in _ITERATIONS)
        self.state = RelaxationState(pace=self._longest / 2)
        self._skips_tangents = all(can_skip_tangent(part.law) for part in ramp.system.parts)

    def step(self, rate: Array, start: float, end: float, tolerance: float, goal: float) -> tuple[Trial, Array] | Stop:
        """Move from `start` to `end`, setting off at `rate`, and settle. Gives the last iteration and the new rate.

        It settles to `goal` if it can, and else to `tolerance`. After a `Stop` the system must be restored.
        """
        ramp, t = self._ramp, start
        self._origin, self._limit = ramp.system.displacement, ramp.runaway_distance(end)
        previous, span = np.zeros_like(rate), np.inf
        seconds = (ramp.time(end) - ramp.time(start)) / (end - start)
        while t < end:
            # With water, each new span costs a factorisation.
            if not ramp.flow or not 0.7 < span / self.state.pace < 1.4:
                span = (end - t) / max(ceil((end - t) / self.state.pace - 1e-9), 1)
            t = end if t + span > end - 1e-6 * span else t + span
            if isinstance(done := self._iterate(rate * span, t, span * seconds), Stop):
                return done
            trial, push = done
            rate = trial.increment / span if ramp.flow else rate
            rate = _accelerated(rate, push, previous, _GAIN / span)
            previous = push
            inertia = self._inertia(trial, rate)
            if inertia < -_MOVING_INERTIA:
                # A burst is over but coasts on, and would unload the soil. The elastic rate has the least momentum.
                rate = rate + min(-inertia / 2, 0.2) * (ramp.elastic_rate - rate)
            excess = max(trial.error / _MOVING_ERROR, abs(inertia) / _MOVING_INERTIA) / self._scale
            change = min(max(excess, 0.5), 3) ** (-0.1 if excess > 1 else -0.04)
            self.state.pace = min(max(self.state.pace * change, self._shortest), self._longest)

        settling = self._settle(trial, push, end)
        for iteration in range(_MOST_HELD_ITERATIONS):
            is_balanced = trial.error <= (goal if iteration < _MOST_HELD_ITERATIONS / 2 else tolerance)
            if is_balanced and (iteration >= _SETTLING_ITERATIONS or abs(self._inertia(trial, rate)) <= _HELD_INERTIA):
                return trial, rate
            if isinstance(done := next(settling), Stop):
                return done
            trial, push = done
        return (trial, rate) if trial.residual <= tolerance else Stop.NOT_CONVERGED

    def come_to_rest(self, tolerance: float, limit: float) -> Stop | None:
        """Let the body go under the full loads, from whatever its laws now make of its stresses.

        Rest is judged by speed as well as by balance. The overload of a small mechanism is lost among the forces of
        a large body, but it gathers speed with every iteration. A mechanism is what moves by `limit`, or will not slow.
        """
        ramp, system, elastic = self._ramp, self._ramp.system, self._ramp.elastic_distance(1)
        self._origin, self._limit = system.displacement, limit
        drift = _DRIFT * elastic * tolerance / 1e-3
        if isinstance(first := self._iterate(np.zeros_like(self._origin), 1), Stop):
            return first
        settling, iterations, speeds = self._settle(*first, 1), 0, []
        while iterations < _MOST_RESTING_ITERATIONS:
            start, spell, is_balanced = system.displacement, max(_SHORTEST_SPELL, iterations // 4), False
            for done in islice(settling, spell):
                if isinstance(done, Stop):
                    return done
                is_balanced = done[0].residual <= tolerance
            iterations += spell
            speeds.append(ramp.largest(system.displacement - start) / spell)
            if is_balanced and speeds[-1] <= drift:
                return None
            # Soil that sticks and slips never gathers speed, but creeps on at a steady one.
            if iterations >= _MOST_RESTING_ITERATIONS / 3 and min(speeds[-2:]) > np.mean(speeds[-6:-2]) / 2:
                motion = system.displacement - self._origin
                if ramp.largest(motion) > _CREEP * elastic and self._is_driven(motion, system.force, 1):
                    return Stop.RUNAWAY
        return Stop.NOT_CONVERGED

    def _settle(self, trial: Trial, push: Array, t: float) -> Iterator[tuple[Trial, Array] | Stop]:
        """Iterate from rest under a held load."""
        velocity = previous = np.zeros_like(push)
        while True:
            if self._ramp.system.dot(trial.unbalance, velocity) <= 0:  # past the bottom of the valley: stop dead
                velocity = push
            else:
                velocity = _accelerated(velocity, push, previous, _GAIN)
            previous = push
            yield (done := self._iterate(velocity, t))
            if isinstance(done, Stop):
                return
            trial, push = done
            velocity = trial.increment

    def _inertia(self, trial: Trial, rate: Array) -> float:
        """The work of the unbalance on the motion over that of the forces: by how much inertia misstates the load."""
        left, on_free, on_held = self._ramp.system.summed(works(trial.unbalance, trial.force, rate, self._ramp.free))
        return left / (max(abs(on_free), abs(on_held)) or np.inf)

    def _iterate(self, increment: Array, t: float, seconds: float = 0) -> tuple[Trial, Array] | Stop:
        """Accept an increment. Gives it and the elastic answer to its unbalance."""
        ramp = self._ramp
        ramp.state.iterations += 1
        with skipping_tangents(self._skips_tangents):
            trial = ramp.trial(ramp.flow.conserving(increment, seconds) if ramp.flow else increment, t)
        if not isfinite(trial.error):
            return Stop.DISTORTED if trial.is_distorted else Stop.NOT_CONVERGED
        ramp.accept(trial)
        if ramp.largest(motion := ramp.system.displacement - self._origin) > self._limit:
            return Stop.RUNAWAY if self._is_driven(motion, trial.force, t) else Stop.NOT_CONVERGED
        return trial, ramp.elastic.push(trial.unbalance, _STIFFNESS_MARGIN)

    def _is_driven(self, motion: Array, force: Array, t: float) -> bool:
        """Only a motion that the loads drive, and that the stresses fail to stop, is a collapse."""
        ramp = self._ramp
        work = ramp.system.dot(ramp.load(t) * ramp.free, motion)
        return work > 0 and ramp.system.dot(force * ramp.free, motion) < 1.5 * work
