"""Solving a model, stage by stage."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from time import perf_counter

from mpi4py import MPI

import numpy as np
from threadpoolctl import threadpool_limits

from nailfem.elements.discretisation import Discretisation
from nailfem.elements.free_bodies import free_body
from nailfem.errors import InputError
from nailfem.model.members import evaluate
from nailfem.model.model import Model, Progress
from nailfem.model.settings import Settings
from nailfem.parallel import collectively
from nailfem.results.result import Result, Safety, Status
from nailfem.solver.linear import ElasticStiffness, Stiffness
from nailfem.solver.loading import Loading, loadings
from nailfem.solver.ramp import Ramp, Trial
from nailfem.solver.recorder import Recorder
from nailfem.solver.safety import reduce_strength, weakening
from nailfem.solver.stepping import Stepper
from nailfem.solver.system import Snapshot, System

_ENDINGS = {
    "collapsed": "the model collapsed at {:.4g} % of stage {!r}",
    "unconverged": "the solver found no balance past {:.4g} % of stage {!r}, which does not show collapse",
}
_STRENGTHENINGS = (0.7, 0.4, 0.1)  # factors tried, to carry a stage that collapses


def analyse(model: Model, comm: MPI.Comm | None, settings: Settings, progress: Progress | None) -> Result:
    # BLAS threads only get in each other's way at these sizes, and in that of other ranks.
    with threadpool_limits(1):
        layout = Discretisation(model, comm or MPI.COMM_WORLD)
        with closing(System(layout.space, layout.parts, layout.ties.matrix(layout.space.size))) as system:
            return _Analysis(layout, system, settings, progress).run()


class _Analysis:
    def __init__(self, layout: Discretisation, system: System, settings: Settings, progress: Progress | None) -> None:
        self.layout, self.system, self.settings, self.progress = layout, system, settings, progress
        self.recorder = Recorder(layout, system)
        self.iterations = self.factorisations = 0
        self.residual = self.time = 0.0
        self.safety: dict[str, Safety] = {}

    def run(self) -> Result:
        stages, system, recorder = loadings(self.layout, self.system), self.system, self.recorder
        started = perf_counter()
        self._start(stages[0])
        for number, (before, loading) in enumerate(zip([None, *stages], stages, strict=False)):
            wants_safety = any(later.stage._finds_safety for later in stages[number:])
            status, t = self._stage(loading, before, wants_safety)
            if status != "finished" or t < 1:
                break
        recorder.frame()
        figures = {
            "dofs": int(system.size),
            "steps": len(recorder.history["stage"]) - 1,
            "iterations": self.iterations,
            "factorisations": self.factorisations,
            "seconds": system.comm.bcast(perf_counter() - started),
            "residual": self.residual,
            "yield_overshoot": recorder.overshoot,
        }
        return Result(
            status=status,
            message=_ENDINGS.get(status, "").format(100 * t, loading.stage.name),
            solver=figures,
            history={key: np.array(column) for key, column in recorder.history.items()},
            frames=recorder.frames,
            units=recorder.units,
            safety=self.safety,
            _regions=recorder.regions(),
            _space=self.layout.space,
            _mirrors=self.layout.model.mesh.mirrors,
        )

    def _start(self, first: Loading) -> None:
        system, space, water = self.system, self.layout.space, self.layout.model._initial_water
        if water is not None:
            pressures, wet = np.zeros(space.size), space.water_dofs >= 0
            corners = space.points[space.cells[:, : space.dimension + 1][wet]]
            dofs = space.water_dofs[wet]
            pressures[dofs] = evaluate(water, corners, "the initial pore pressure") / space.pressure_scale[dofs]
            system.displacement = pressures[system.owned]
        system.activate([part for part in self.layout.parts if -1 in part.stages])
        self.recorder.step("start", 0, 0, system.force - first.carried_at_first(system))
        self.recorder.frame()

    def _stage(self, loading: Loading, before: Loading | None, wants_safety: bool) -> tuple[Status, float]:
        system, stage = self.system, loading.stage
        leftover = system.norm((before.load - system.force) * ~before.held[system.owned]) if before else 0
        if stage._resets:
            system.displacement = system.displacement * system.is_water
        system.activate(loading.parts)
        self._open_drains(loading)
        start = system.snapshot()
        with self._ramps(loading) as ramp_of:
            status, t = self._march(ramp_of(loading, before, leftover), stage.steps, stage.frames)
            self.recorder.frame()
            if status == "finished" and stage._finds_safety and t == 1:
                with weakening(system) as weaken:
                    self._find_safety(ramp_of(loading.at_rest(system), loading, np.inf), weaken, 1)
            elif status != "finished" and wants_safety:
                self._find_safety_below_one(lambda: ramp_of(loading, before, leftover), ramp_of, start)
        self.time += loading.duration
        return status, t

    @contextmanager
    def _ramps(self, loading: Loading) -> Iterator[Callable[[Loading, Loading | None, float], Ramp]]:
        """A maker of ramps that hold the same unknowns as this loading, and share their matrices."""
        system, name, ramps = self.system, loading.stage.name, []
        system.flow_for(0, second_order=False)
        with ExitStack() as stack:
            matrices: list[Stiffness] = []

            def opened[T: Stiffness](matrix: T) -> T:
                matrices.append(stack.enter_context(closing(matrix)))
                return matrix

            elastic = drained = opened(ElasticStiffness(system, loading.held | system.all_water))
            if drained.is_singular():
                raise InputError(free_body(self.layout, drained, name))
            if np.any(system.all_water & ~loading.held):
                elastic = opened(ElasticStiffness(system, loading.held))
                if elastic.is_singular():
                    raise InputError(f"in stage {name!r} water is shut in by supports all round; free or drain a side")
            tangent = opened(Stiffness(system, loading.held))

            def ramp_of(loading: Loading, before: Loading | None, leftover: float) -> Ramp:
                ramps.append(Ramp(system, loading, before, leftover, elastic, drained, tangent))
                return ramps[-1]

            yield ramp_of
            self.iterations += sum(ramp.iterations for ramp in ramps)
            self.factorisations += sum(matrix.factorisations for matrix in matrices)

    def _march(self, ramp: Ramp, steps: int, frames: int) -> tuple[Status, float]:
        system, recorder, stage = self.system, self.recorder, ramp.loading.stage
        watched = {f"{name}.{direction}": by for (name, direction), by in stage._limits.items()}
        origins = {key: 0 if stage._resets else recorder.history[key][-1] for key in watched}

        def record(t: float, trial: Trial, is_frame: bool) -> bool:
            self.residual = max(self.residual, trial.residual)
            system.largest_force = max(system.largest_force, system.norm(system.force))
            recorder.step(stage.name, t, self.time + ramp.time(t), ramp.reactions(t))
            if is_frame:
                recorder.frame()
            self._report(stage.name, t)
            return all((recorder.history[key][-1] - origins[key]) / by < 1 for key, by in watched.items())

        stepper = Stepper(ramp, self.settings, steps, frames, record)
        return stepper.run(), stepper.t

    def _report(self, name: str, t: float) -> None:
        with collectively(self.system.comm):
            if self.progress:
                self.progress(name, t)

    def _open_drains(self, loading: Loading) -> None:
        """Bring the pore pressure at the drains to its value before any time has passed."""
        system = self.system
        jump = (loading.water - system.displacement) * loading.drains
        if system.largest(jump * system.pressure_scale) <= 1e-9 * system.largest(
            system.displacement * system.pressure_scale
        ):
            return
        opening = replace(loading.at_rest(system), load=system.force, water=system.displacement + jump)
        with self._ramps(opening) as ramp_of:
            ramp = ramp_of(opening, opening, 0)
            Stepper(ramp, self.settings, 1, 1, lambda *_: True).run()

    def _find_safety(self, ramp: Ramp, weaken: Callable[[float], None], start: float) -> None:
        name = ramp.loading.stage.name
        self.safety[name], mechanism = reduce_strength(
            ramp, weaken, start, self.settings.tolerance, lambda t: self._report(f"safety after {name}", t)
        )
        self.recorder.failure(mechanism)

    def _find_safety_below_one(
        self, again: Callable[[], Ramp], ramp_of: Callable[[Loading, Loading | None, float], Ramp], start: Snapshot
    ) -> None:
        """Carry the stage through in stronger soil, and weaken that."""
        with weakening(self.system) as weaken:
            for factor in _STRENGTHENINGS:
                self.system.restore(start)
                weaken(factor)
                self.system.flow_for(0, second_order=False)
                ramp = again()
                if Stepper(ramp, self.settings, ramp.loading.stage.steps, 1, lambda *_: True).run() == "finished":
                    self._find_safety(ramp_of(ramp.loading.at_rest(self.system), ramp.loading, np.inf), weaken, factor)
                    return
