"""One stage as a problem in its progress t, from 0 to 1."""

from functools import partial
from math import isfinite, sqrt
from typing import NamedTuple

import numpy as np

from nailfem.elements.motion.base import Shape
from nailfem.materials.law import Array, Response
from nailfem.solver.flow import Flow
from nailfem.solver.linear import ElasticStiffness
from nailfem.solver.loading import Loading
from nailfem.solver.state import RampState
from nailfem.solver.system import System
from nailfem.solver.tangent import TangentStiffness
from nailfem.solver.vectors import balance, combined

# An increment this many times the elastic displacement under the whole load is a mechanism.
_RUNAWAY = 30
_SLIDE, _STIFFENING_SLIDE = 0.01, 0.05  # of the model's size


class Trial(NamedTuple):
    """An increment from the last accepted state, and what it leads to.

    `residual` is the out-of-balance over the applied and reaction forces. `error` sets it against their
    change in this stage instead, so that a large standing load cannot hide a poor balance of a small new one.
    """

    increment: Array
    responses: list[Response]
    force: Array
    unbalance: Array
    residual: float
    error: float
    shape: Shape | None

    @property
    def is_distorted(self) -> bool:
        """Whether it would distort a cell too far, so that no law was asked."""
        return not self.responses


class Ramp:
    """Loads run linearly from whatever the body carries when the stage begins to those at its end.

    So a released support, an initial stress or a leftover residual needs no treatment of its own.
    `leftover` is what the stage `before` left out of balance. `drained` is `elastic` with all pore pressures held.
    """

    def __init__(
        self,
        system: System,
        loading: Loading,
        before: Loading | None,
        leftover: float,
        elastic: ElasticStiffness,
        drained: ElasticStiffness,
        tangent: TangentStiffness,
    ) -> None:
        loading = loading.on(system)
        self.system, self.loading, self.elastic, self.tangent = system, loading, elastic, tangent
        self._following = loading.following(system)
        self._drained, self.solid = drained, ~system.is_water
        self.free = ~loading.held[system.owned]
        self._has_water = bool(system.is_water.any())
        self.origin = system.displacement
        self._size = np.ptp(system.space.points, axis=0).max()
        self._far = max(3 * self.largest(self.origin), _SLIDE * self._size)
        self._start = system.force
        self._spread_end = loading.load - loading.named_forces
        self._spread_start = before.load - before.named_forces if before else loading.carried_at_first(system)
        self._first_size = system.norm(system.force)
        self.load_change = system.norm((loading.load - self._start) * self.free)
        self.is_loaded = self.load_change > 2 * leftover + 1e-9 * self._first_size
        self._movement = np.where(system.is_water & ~self.free, loading.water - self.origin, loading.movement)
        self.is_pushed = not self.is_loaded and self.largest(loading.movement) > 0
        self.keep_shape()
        self.flow = None
        if elastic is not drained or (loading.duration and any(part.law.creeps for part in system.parts)):
            system.flow_for(0, second_order=False)
            elastic.keep_time_step(0)
            is_waiting = not self.is_loaded and system.largest(self._movement) <= 1e-9 * system.largest(self.origin)
            self.flow = Flow(system, elastic, loading.duration, is_waiting)
        self.elastic_rate, self.elastic_force_rate = self._elastic_rates()
        # Unloading to nothing, or straining soil that carries nothing, must leave something to compare with.
        earlier = max(self._first_size, system.largest_force)
        self._least_force = max(1e-3 * earlier, 1e-5 * system.norm(self.elastic_force_rate), 1e-30)
        self.state = RampState(iterations=0, has_energy=True)

    @property
    def is_well_posed(self) -> bool:
        """Whether there is an equilibrium near each step's start, as far as is known."""
        return self.state.has_energy or self.system.is_regularised

    def time(self, t: float) -> float:
        return self.flow.time(t) if self.flow else t * self.loading.duration

    def load(self, t: float, shape: Shape | None = None) -> Array:
        """On the accepted shape, unless another is given."""
        load = combined(1 - t, self._start, t, self.loading.load, 0.0, self._start)
        return load + self._following.change(t, shape) if self._following else load

    def reactions(self, t: float) -> Array:
        """The forces from supports, platens and named loads: all but pressures, weight and jacks."""
        reactions = self.system.force - (1 - t) * self._spread_start - t * self._spread_end
        if jacks := self.loading.jacks:
            reactions -= (1 - t) * jacks[0] + t * jacks[1]
        return reactions - self._following.change(t) if self._following else reactions

    def force_scales(self, force: Array) -> tuple[float, float]:
        """The size of all forces, and that of their change in this stage."""
        return self._scales(self.system.norm(force), self.system.norm(force - self._start))

    def _scales(self, whole: float, change: float) -> tuple[float, float]:
        whole, change = max(whole, self._least_force), max(change, self.load_change)
        # A movement starts from no change of force at all, but a new load sets its own scale, however small.
        return whole, min(max(change, (1e-4 if self.is_loaded else 0.05) * whole), whole)

    def trial(self, increment: Array, t: float) -> Trial:
        system = self.system
        responses, force, shape = system.evaluate(increment)
        if not responses:
            return Trial(increment, responses, force, force, np.inf, np.inf, shape)
        load = self.load(t, shape) + self.flow.drained if self.flow else self.load(t, shape)
        unbalance, squares = balance(load, force, self._start, self.free, self.solid)
        size, *sizes = map(sqrt, system.summed(squares))
        whole, change = self._scales(*sizes)
        if not isfinite(size):
            return Trial(increment, responses, force, unbalance, np.inf, np.inf, shape)
        return Trial(increment, responses, force, unbalance, size / whole, size / change, shape)

    def accept(self, trial: Trial) -> None:
        self.system.accept(trial.increment, trial.responses, trial.force, trial.shape)

    def linearise(self, trial: Trial, stiffening: float, t: float) -> None:
        """Factorise the tangent matrix at a trial, with this share of the elastic one where points yield."""
        tangents, moving = [response.tangent for response in trial.responses], None
        if self._following and trial.shape and self.system.is_moving:
            moving = partial(self._following.blocks, t, trial.shape, [response.stress for response in trial.responses])
        self.state.has_energy = self.tangent.linearise(tangents, stiffening, self.state.has_energy, moving)

    def keep_shape(self) -> None:
        """Bring the elastic matrices to the accepted shape, so that a step depends on no earlier one."""
        self.elastic.keep_shape()
        self._drained.keep_shape()

    def _elastic_rates(self) -> tuple[Array, Array]:
        """Displacement and force per unit of t, were nothing to yield."""
        system, tangents = self.system, self.system.elastic_tangents()

        def force(displacement: Array) -> Array:
            pairs = zip(tangents, system.strains(displacement), strict=True)
            return system.internal_force([np.einsum("pij,pj->pi", tangent, strain) for tangent, strain in pairs])

        movement = self._movement
        rate = movement + self.elastic.solve(self.loading.load - self._start - force(movement))
        return rate, force(rate) * self.solid

    def largest(self, vector: Array) -> float:
        """The largest displacement in it."""
        return self.system.largest(vector * self.solid if self._has_water else vector)

    def elastic_distance(self, t: float) -> float:
        """The largest displacement of an elastic, drained body under all the loads."""
        return max(self.largest(self._drained.estimate(force)) for force in (self.load(t), self.system.force))

    def ordinary_distance(self) -> float:
        """A movement in one step that shows no collapse, whatever the loads."""
        # No gap that could close again is wider than the travel so far. But a slide must not raise its own limit.
        travelled = min(3 * self.largest(self.system.displacement), self._far)
        # A moving mesh may stiffen as it goes, as a slack sheet does, however little it resisted at first.
        stiffening = _STIFFENING_SLIDE * self._size * self.system.is_moving
        return max(travelled, _RUNAWAY * self.largest(self.loading.movement), stiffening)

    def runaway_distance(self, t: float) -> float:
        """How far a point must move in one step, on the way to t, to show that the body has collapsed."""
        return max(_RUNAWAY * self.elastic_distance(t), self.ordinary_distance()) or np.inf
