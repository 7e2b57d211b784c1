"""Solving a model, stage by stage."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, nullcontext, suppress
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple

from mpi4py import MPI

import numpy as np
from threadpoolctl import threadpool_limits

from nailfem.description import Description, Progress, Settings, StagePlan, evaluate
from nailfem.elements.discretisation import Discretisation
from nailfem.elements.doubts import doubts
from nailfem.errors import InputError
from nailfem.geometries.mesh import Indices
from nailfem.materials.threads import using_threads
from nailfem.parallel import collectively, free_cores, on_root, together
from nailfem.results.checkpoint import FOLDER, Checkpoint, Journal, is_unfinished, next_journal
from nailfem.results.directory import check_directory
from nailfem.results.solution import Solution, Status
from nailfem.solver.checkpointer import Checkpointer
from nailfem.solver.continuation import Ending
from nailfem.solver.failures import naming_failures
from nailfem.solver.findings import beyond_small_strain, with_findings
from nailfem.solver.free_bodies import free_body
from nailfem.solver.jacks import Jacks
from nailfem.solver.linear import ElasticStiffness, Stiffness
from nailfem.solver.loading import Loading, loadings
from nailfem.solver.moving import MovingSystem
from nailfem.solver.pattern import Pattern
from nailfem.solver.ramp import Ramp, Trial
from nailfem.solver.recorder import Recorder
from nailfem.solver.safety import reduce_strength, weakening
from nailfem.solver.state import MovedStatistics, Statistics
from nailfem.solver.stepping import Stepper
from nailfem.solver.system import Snapshot, System
from nailfem.solver.tangent import TangentStiffness

_ENDINGS = {
    "collapsed": "the model collapsed at {:.4g} % of stage {!r}",
    "unconverged": "the solver found no balance past {:.4g} % of stage {!r}, which does not show collapse",
    "distorted": "the mesh is too distorted to go on past {:.4g} % of stage {!r}: {} would fold or vanish",
}
_FIGURES = ("dofs", "steps", "iterations", "factorisations", "seconds", "residual", "unbalance", "yield_overshoot")
_STRENGTHENINGS = (0.7, 0.4, 0.1)  # factors tried, to carry a stage that collapses


class Coupling(NamedTuple):
    """How a solve is joined to the user's own program.

    Attributes:
        owners: The rank that has each cell of the user's mesh.
        start: The end of an earlier solve, to go on from.
        on_step: Called on all ranks after each step, with a solution that has only that frame.
    """

    owners: Indices | None = None
    start: Ending | None = None
    on_step: Callable[[Solution], None] | None = None


def analyse(
    model: Description,
    comm: MPI.Comm | None,
    settings: Settings,
    progress: Progress | None,
    directory: str | PathLike[str] | None,
    resume: bool,
    coupling: Coupling,
) -> Solution:
    comm = comm or MPI.COMM_WORLD
    if directory is None:
        return _solve(model, comm, settings, progress, coupling)
    on_root(comm, lambda: check_directory(directory, overwrite=True))
    if not resume and on_root(comm, lambda: is_unfinished(Path(directory))):
        raise InputError(
            f"{directory} holds a run that is not saved; go on with resume=True, or remove {Path(directory, FOLDER)}"
        )
    with Checkpoint(directory, comm, None, resume):
        result = _solve(model, comm, settings, progress, coupling)
    result._checkpoint = Path(directory).resolve()
    return result


def _solve(
    model: Description, comm: MPI.Comm, settings: Settings, progress: Progress | None, coupling: Coupling
) -> Solution:
    # BLAS threads only get in each other's way at these sizes, and in that of other ranks.
    with threadpool_limits(1), using_threads(free_cores()), next_journal() as journal, together(comm):
        layout = Discretisation(model, comm, coupling.owners)
        system = (MovingSystem if settings.large_strain else System)(layout)
        with closing(system), together(comm), naming_failures():
            return _Analysis(layout, system, settings, progress, journal, coupling).run()


class _Analysis:
    def __init__(
        self,
        layout: Discretisation,
        system: System,
        settings: Settings,
        progress: Progress | None,
        journal: Journal | None,
        coupling: Coupling,
    ) -> None:
        self.coupling = coupling
        self.layout, self.system, self.settings, self.progress = layout, system, settings, progress
        self.recorder = Recorder(layout, system)
        self.checkpointer = journal and Checkpointer(journal, layout, system, self.recorder, settings)
        self.statistics = MovedStatistics() if system.is_moving else Statistics()
        self.iterations = self.factorisations = 0  # in this stage

    def run(self) -> Solution:
        system, recorder, checkpointer = self.system, self.recorder, self.checkpointer
        stages = loadings(self.layout, system)
        self.started = perf_counter()
        if self.coupling.start:
            self._go_on(self.coupling.start, stages)
        else:
            self._start(stages[0])
        if checkpointer:
            self.statistics, seconds = checkpointer.resume(self.statistics)
            self.started -= seconds
            checkpointer.open_stage()
        has_state = not self.statistics.is_over  # the checkpoint of a finished run keeps only its results
        try:
            with together(system.comm):
                while not self.statistics.is_over:
                    self._advance(stages)
        except BaseException:
            # On a full disk this fails too, and the last checkpoint stands.
            with suppress(Exception):
                if checkpointer:
                    checkpointer.write()
            raise
        statistics, status = self.statistics, self.statistics.ending or "finished"
        figures = self._figures() | {"iterations": statistics.iterations, "factorisations": statistics.factorisations}
        moved = statistics if isinstance(statistics, MovedStatistics) else MovedStatistics()
        is_whole = status == "finished" and statistics.t == 1 and statistics.stage == len(stages) - 1
        notes = [*doubts(self.layout), *moved.notes.values()]
        if not system.is_moving:
            notes += beyond_small_strain(recorder.soil_movement(), self.layout.space.points)
        return Solution(
            status=status,
            message=_ENDINGS.get(status, "").format(
                100 * statistics.t, stages[statistics.stage].stage.name, moved.worst_cell
            ),
            solver=system.comm.bcast({key: figures[key] for key in _FIGURES}),
            history=recorder.history(),
            frames=recorder.frames,
            units=recorder.units,
            safety=statistics.safety,
            notes=[*(checkpointer.notes if checkpointer else ()), *notes],
            _regions=recorder.regions(recorder.fields),
            _space=self.layout.space,
            _mirrors=self.layout.model.mesh.mirrors,
            _comm=system.comm,
            _ending=Ending.of(self.layout, system, statistics.time)
            if is_whole and has_state and not system.is_moving
            else None,
        )

    def _present(self) -> Solution:
        """The solve so far, with the fields of its last step only."""
        recorder, (frame, fields) = self.recorder, self.recorder.present()
        return Solution(
            status="running",
            message="",
            solver=self.system.comm.bcast(self._figures()),
            history=recorder.history(),
            frames=[frame],
            units=recorder.units,
            safety=self.statistics.safety,
            _regions=recorder.regions([fields]),
            _space=self.layout.space,
            _mirrors=self.layout.model.mesh.mirrors,
            _comm=self.system.comm,
        )

    def _figures(self) -> dict[str, float]:
        return {
            "dofs": int(self.system.size),
            "steps": len(self.recorder.rows) - 1,
            "seconds": perf_counter() - self.started,
            "residual": self.statistics.residual,
            "unbalance": self.statistics.unbalance,
            "yield_overshoot": self.recorder.overshoot,
        }

    def _note(self, *, at_once: bool = False, **changes: Any) -> None:
        """Update the statistics, at a place from which the solve can be resumed."""
        self.statistics = replace(self.statistics, **changes)
        if self.checkpointer:
            self.checkpointer.note(self.statistics, self._figures(), at_once=at_once)

    def _advance(self, stages: list[Loading]) -> None:
        """Solve the stage in hand, or the rest of it, and turn to the next."""
        number, self.iterations, self.factorisations = self.statistics.stage, 0, 0
        wanted = next((later.stage for later in stages[number:] if later.stage.finds_safety), None)
        self._stage(stages[number], stages[number - 1] if number else None, wanted)
        statistics = self.statistics = replace(
            self.statistics,
            time=self.statistics.time + stages[number].duration,
            iterations=self.statistics.iterations + self.iterations,
            factorisations=self.statistics.factorisations + self.factorisations,
        )
        followers = stages[number].followers
        if followers and isinstance(statistics, MovedStatistics) and isinstance(self.system, MovingSystem):
            self.statistics = with_findings(statistics, self.layout, self.system, followers[1])
        if self.checkpointer:
            self.checkpointer.open_stage()
        if statistics.ending != "finished" or statistics.t < 1 or number == len(stages) - 1:
            self._note(is_over=True, at_once=True)
        else:
            self._note(stage=number + 1, first_row=len(self.recorder.rows) - 1, ending=None, t=0.0)

    def _start(self, first: Loading) -> None:
        system, space, water = self.system, self.layout.space, self.layout.model.initial_water
        if water is not None:
            pressures, dofs = np.zeros(space.size), space.fields["pore_pressure"].at_nodes(space.cells)[:, 0]
            places, dofs = space.points[np.flatnonzero(dofs >= 0)], dofs[dofs >= 0]
            pressures[dofs] = evaluate(water, places, "the initial pore pressure") / space.scale[dofs]
            system.displacement = pressures[system.owned]
        system.activate([part for part in self.layout.parts if -1 in part.stages])
        self.recorder.step("start", 0, 0, system.force - first.on(system).carried_at_first(system))
        self.recorder.frame()

    def _go_on(self, ending: Ending, stages: list[Loading]) -> None:
        solved = len(ending.model.stages)
        ending.restore(self.layout, self.system)
        self.statistics, last = replace(self.statistics, stage=solved, time=ending.time), stages[solved - 1]
        self.recorder.step("start", 0, ending.time, self.system.force - (last.load - last.named_forces))
        self.recorder.frame()

    def _stage(self, loading: Loading, before: Loading | None, wanted: StagePlan | None) -> None:
        """`wanted` is the next stage that asks for a factor of safety, which a collapse before it gives instead."""
        system, stage, before = self.system, loading.stage, before and before.on(self.system)
        leftover = system.norm((before.load - system.force) * ~before.held[system.owned]) if before else 0
        if stage.resets:
            system.reset_movement()
        for part in system.parts if stage.reset_small_strain else ():
            part.state = part.law.rested(part.state)
        system.activate(loading.parts)
        loading = loading.on(system)
        if (status := self._open_drains(loading)) != "finished":
            self._note(ending=status, t=0.0)
            return
        jacks = Jacks(self.layout, system, stage.prestress)
        jacking, start = jacks.engage(loading), system.snapshot()
        with self._ramps(loading) as ramp_of:
            status, t = self._march(ramp_of(jacking, before, leftover), stage.steps, stage.frames)
            self.recorder.frame()
            finds_safety = (
                stage.finds_safety and t == 1 if status == "finished" else bool(wanted) and not stage.tentative
            )
            self._note(ending=status, t=t, at_once=finds_safety)

            def find_safety(weaken: Callable[[float], None], factor: float) -> None:
                jacks.lock_off()
                # A head that is locked off is stiffer than the stage's matrices have it.
                with self._ramps(loading) if jacks else nullcontext(ramp_of) as locked:
                    self._find_safety(locked(loading.at_rest(system), loading, np.inf), weaken, factor)

            if finds_safety and wanted:
                with weakening(system, wanted.factored) as weaken:
                    if status == "finished":
                        find_safety(weaken, 1)
                    elif factor := self._carry_through(lambda: ramp_of(jacking, before, leftover), weaken, start):
                        find_safety(weaken, factor)
        jacks.lock_off()

    @contextmanager
    def _ramps(self, loading: Loading) -> Iterator[Callable[[Loading, Loading | None, float], Ramp]]:
        """A maker of ramps that hold the same unknowns as this loading, and share their matrices."""
        system, name, ramps = self.system, loading.stage.name, []
        system.flow_for(0, second_order=False)
        with ExitStack() as stack, together(system.comm):
            matrices: list[Stiffness] = []

            def opened[T: Stiffness](matrix: T) -> T:
                matrices.append(stack.enter_context(closing(matrix)))
                return matrix

            pattern, choice = Pattern(system, loading.held | system.all_water), self.settings.linear_solver
            elastic = drained = opened(ElasticStiffness(pattern, choice))
            if drained.is_singular():
                raise InputError(free_body(self.layout, drained, name))
            if np.any(system.all_water & ~loading.held):
                pattern = Pattern(system, loading.held)
                elastic = opened(ElasticStiffness(pattern, choice))
                if elastic.is_singular():
                    raise InputError(f"in stage {name!r} water is shut in by supports all round; free or drain a side")
            tangent = opened(TangentStiffness(pattern, choice))

            def ramp_of(loading: Loading, before: Loading | None, leftover: float) -> Ramp:
                ramps.append(Ramp(system, loading, before, leftover, elastic, drained, tangent))
                return ramps[-1]

            yield ramp_of
            self.iterations += sum(ramp.state.iterations for ramp in ramps)
            self.factorisations += sum(matrix.state.factorisations for matrix in matrices)

    def _march(self, ramp: Ramp, steps: int, frames: int) -> tuple[Status, float]:
        system, recorder, stage = self.system, self.recorder, ramp.loading.stage
        watched = {f"{name}.{direction}": by for (name, direction), by in stage.limits.items()}
        origins = {key: 0 if stage.resets else recorder.rows[self.statistics.first_row][key] for key in watched}

        def record(t: float, trial: Trial, is_frame: bool) -> bool:
            system.largest_force = max(system.largest_force, system.norm(system.force))
            recorder.step(stage.name, t, self.statistics.time + ramp.time(t), ramp.reactions(t))
            if is_frame:
                recorder.frame()
            goes_on = all((recorder.rows[-1][key] - origins[key]) / by < 1 for key, by in watched.items())
            self._note(
                residual=max(self.statistics.residual, trial.residual),
                unbalance=max(self.statistics.unbalance, system.norm(trial.unbalance)),
                ending=None if goes_on else "finished",
                t=t,
            )
            self._report(stage.name, t)
            if self.coupling.on_step:  # not `collectively`, as it may communicate
                self.coupling.on_step(self._present())
            return goes_on

        stepper = Stepper(ramp, self.settings, steps, frames, record)
        if self.checkpointer:
            self.checkpointer.follow(stepper)
        return self.statistics.ending or stepper.run(), stepper.state.t

    def _report(self, name: str, t: float) -> None:
        with collectively(self.system.comm):
            if self.progress:
                self.progress(name, t)

    def _open_drains(self, loading: Loading) -> Status:
        """Bring the pore pressure at the drains to its value before any time has passed."""
        system = self.system
        jump = (loading.water - system.displacement) * loading.drains
        if system.largest(jump * system.pressure_scale) <= 1e-9 * system.largest(
            system.displacement * system.pressure_scale
        ):
            return "finished"
        opening = replace(loading.not_begun(system), water=system.displacement + jump)
        with self._ramps(opening) as ramp_of:
            return Stepper(ramp_of(opening, opening, 0), self.settings, 1, 1, lambda *_: True).run()

    def _find_safety(self, ramp: Ramp, weaken: Callable[[float], None], start: float) -> None:
        name, height = ramp.loading.stage.name, float(np.ptp(self.layout.space.points[:, -1]))
        report = partial(self._report, f"safety after {name}")
        with self.system.held_still():  # or a slope would slump to a safer shape, and have no one factor
            safety, mechanism, unbalance = reduce_strength(ramp, weaken, start, self.settings.tolerance, height, report)
        unbalance = max(unbalance, self.statistics.unbalance)
        self.statistics = replace(self.statistics, safety=self.statistics.safety | {name: safety}, unbalance=unbalance)
        self.recorder.failure(mechanism)

    def _carry_through(self, again: Callable[[], Ramp], weaken: Callable[[float], None], start: Snapshot) -> float:
        """Repeat a stage that collapsed, in ever stronger soil. Gives the factor at which it stood, or 0."""
        for factor in _STRENGTHENINGS:
            self.system.restore(start)
            weaken(factor)
            self.system.flow_for(0, second_order=False)
            ramp = again()
            if Stepper(ramp, self.settings, ramp.loading.stage.steps, 1, lambda *_: True).run() == "finished":
                return factor
        return 0
