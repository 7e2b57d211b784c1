"""Least squares over whole runs, any of which may be refused or fail."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.optimize import least_squares

from nailfem.laboratory.measured import Columns, Series
from nailfem.laboratory.misfit import residuals
from nailfem.laboratory.parameters import Parameter
from nailfem.model.model import Progress
from nailfem.results.fields import Array
from nailfem.studies.worker import Outcome, Task, encode

STEP = 0.01  # for slopes: well above the solver's noise, and small beside the curvature
MOST_TRIALS = 40


class Search:
    """The runs of some tests as a function of the parameters' positions. No run is made twice."""

    def __init__(
        self,
        tasks: Sequence[Task],
        parameters: Sequence[Parameter],
        solve: Callable[[Sequence[Task]], list[Outcome]],
        progress: Progress | None,
    ) -> None:
        self._tasks, self._parameters, self._solve = tasks, parameters, solve
        self._progress = progress or (lambda *_: None)
        self._done: dict[str, Outcome] = {}
        self.start = np.ones(len(parameters))
        self.low, self.high = np.array([[p.position(p.low), p.position(p.high)] for p in parameters]).T
        self.series: list[tuple[int, Series]] = []  # each measured curve, and its test

    @property
    def runs(self) -> int:
        return len(self._done)

    def tasks(self, position: Array) -> list[Task]:
        values = [(p, p.value(x)) for p, x in zip(self._parameters, position, strict=True)]
        return [
            task._replace(overrides=task.overrides | {p.key: value for p, value in values if test in p.tests})
            for test, task in enumerate(self._tasks)
        ]

    def outcomes(self, *positions: Array) -> list[list[Outcome]]:
        """For each position, those of all the tests. They are asked for together, to run side by side."""
        wanted = [self.tasks(position) for position in positions]
        new = {name: task for tasks in wanted for task in tasks if (name := encode(task)) not in self._done}
        self._done |= zip(new, self._solve(list(new.values())), strict=True)
        return [[self._done[encode(task)] for task in tasks] for tasks in wanted]

    def curves(self, position: Array) -> list[Columns]:
        """The run's curve for each measured one."""
        outcomes = self.outcomes(position)[0]
        return [outcomes[test]["curve"] for test, _ in self.series]

    def residuals(self, position: Array) -> Array:
        """NaN where there is no answer, which makes SciPy take a shorter step."""
        if any(outcome["status"] != "finished" for outcome in self.outcomes(position)[0]):
            return np.full(sum(len(series.x) for _, series in self.series), np.nan)
        return residuals([series for _, series in self.series], self.curves(position))

    def slopes(self, position: Array, way: int = 1) -> Array:
        """The Jacobian by steps one way, or the other way where a bound or a failed run bars that."""
        here = self.residuals(position)
        jacobian = np.full((len(here), len(position)), np.nan)
        size = np.minimum(STEP, (self.high - self.low) / 2)
        for steps in (way * size, -way * size):
            possible = (self.low <= position + steps) & (position + steps <= self.high)
            open_ = np.flatnonzero(np.isnan(jacobian[0]) & possible)
            moved = position + np.diag(steps)[open_]
            self.outcomes(*moved)
            for j, there in zip(open_, moved, strict=True):
                jacobian[:, j] = (self.residuals(there) - here) / steps[j]
        return np.nan_to_num(jacobian)

    def minimise(self) -> tuple[Array, bool]:
        """The best position, and whether the search ended by itself."""
        trials = 0

        def trial(position: Array) -> Array:
            nonlocal trials
            trials += 1
            self._progress("fit", 1 - 0.8**trials)  # the number needed is not known
            return self.residuals(position)

        def slopes(position: Array) -> Array:
            jacobian = self.slopes(position)
            # Rounding would otherwise send a parameter that has no effect wandering.
            return np.where(np.linalg.norm(jacobian, axis=0) > 1e-6, jacobian, 0)

        found = least_squares(
            trial, self.start, slopes, (self.low, self.high), ftol=1e-4, xtol=1e-4, gtol=1e-12, max_nfev=MOST_TRIALS
        )
        self._progress("fit", 1)
        return found.x, found.status > 0
