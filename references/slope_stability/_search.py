"""The search for the weakest slide in one direction. It is seeded, so it repeats."""

from collections.abc import Collection
from functools import partial

import numpy as np

from .._broadcast import Array
from ._admissibility import Fault
from ._evolution import Populations
from ._families import Families, SearchLimits
from ._ground import Ground
from ._members import Members, Strength
from ._methods import MOST, Method, Solution, solve
from ._slices import Slices
from ._surfaces import Polylines, Surfaces

_BATCH = 500  # surfaces, whose arrays stay in the processor's cache
_SAMPLES = 2400


class Search:
    """Each step samples or evolves surfaces, and all that are admissible are remembered for `weakest`."""

    def __init__(self, ground: Ground, method: Method, factored: Collection[Strength], limits: SearchLimits) -> None:
        self.ground, self._method, self._min_depth = ground, method, limits.min_depth
        self._members, self._families = Members(ground, factored), Families(ground, limits)
        self._rng = np.random.default_rng(0)
        self._tried: dict[bool, list[tuple[float, Array]]] = {True: [], False: []}
        self._of_circles, self._of_polylines = (partial(self._factors, circular=each) for each in (True, False))

    def sample(self) -> Populations:
        """Circles from every outlet."""
        count = max(_SAMPLES // len(self._families.outlets()), 100)
        return Populations.of(self._families.sample_circles(count, self._rng), self._of_circles)

    def circles(self, sample: Populations) -> Populations:
        """Evolves the outlets that may hold the weakest circle."""
        found = sample.best(8, 20, within=1.6).evolved(self._of_circles, 10, self._rng)
        return found.best(4, within=1.15).evolved(self._of_circles, 40, self._rng)

    def wedges(self) -> Populations:
        """Samples and evolves surfaces of three pieces, along each layer and free."""
        families, factors = self._families, self._of_polylines
        count = max(_SAMPLES // (len(families.outlets()) * len(self.ground.tops)), 15)
        found = Populations.of(families.sample_wedges(count, self._rng), factors)
        return found.best(8, 24).evolved(factors, 12, self._rng).best(3, within=1.3).evolved(factors, 25, self._rng)

    def refine(self, circles: Populations, wedges: Populations) -> None:
        """Evolves the best circles and wedges in six pieces, and then the best of those in twelve."""
        families, factors, rng = self._families, self._of_polylines, self._rng
        seeds = [families.divided(numbers) for numbers in wedges.best(2, within=1.15).members[:, 0]]
        seeds += [families.from_circle(numbers, 6) for numbers in circles.best(2, within=1.15).members[:, 0]]
        if not seeds:
            return
        six = self._around(seeds, 36, 0.3).evolved(factors, 20, rng).best(2, within=1.05).evolved(factors, 35, rng)
        if np.isfinite(six.least):
            self._around([families.divided(six.best(1).members[0, 0])], 50, 0.15).evolved(factors, 45, rng)

    def weakest(self, *, circular: bool) -> Solution | None:
        """The best so far that stays admissible in fine slices, as it would if a user gave it."""
        tried = sorted(self._tried[circular], key=lambda entry: entry[0])
        least, best, gain = np.inf, None, 0.0
        # The best often crowd along the edge of what is admissible, so step away from it ever faster.
        for rank in np.unique(np.geomspace(1, len(tried), 50).astype(int)) if tried else ():
            coarse, numbers = tried[rank - 1]
            if least <= 1.01 * coarse:
                break
            solution = self._solution(numbers, circular)
            if solution.fault[0] == Fault.NONE and min(solution.factor[0], MOST) < least:
                least, best, gain = min(solution.factor[0], MOST), numbers, solution.factor[0] - coarse
        if best is None:
            return None
        if circular and least < MOST and gain > 1e-3 * least:
            # Coarse slices do not see an arc that only grazes a stronger layer.
            factors = partial(self._factors, circular=True, is_trial=False)
            near = Populations.of(self._families.near_circle(best, 60, self._rng)[None], factors)
            polished = near.best(1, 16).evolved(factors, 25, self._rng)
            if (
                polished.least < least
                and (found := self._solution(polished.members[0, 0], True)).fault[0] == Fault.NONE
            ):
                return found
        return self._solution(best, circular)

    def _solution(self, numbers: Array, circular: bool) -> Solution:
        surface = self._surfaces(numbers[None], circular)[0]
        if not circular:
            surface = Polylines(self.ground, surface.start, *Slices(surface).corners().T[:, None])
        return solve(Slices(surface), self._members, self._method)

    def _surfaces(self, numbers: Array, circular: bool) -> tuple[Surfaces, np.ndarray]:
        return self._families.circles(numbers) if circular else self._families.polylines(numbers)

    def _around(self, seeds: list[Array], size: int, spread: float) -> Populations:
        members = np.array([self._families.scattered(seed, 2 * size, spread, self._rng) for seed in seeds])
        return Populations.of(members, self._of_polylines).best(len(seeds), size)

    def _factors(self, members: Array, *, circular: bool, is_trial: bool = True) -> Array:
        """Infinite for what is not admissible. A slide that nothing drives ranks just before those."""
        numbers = members.reshape(-1, members.shape[2])
        factors = np.full(len(numbers), np.inf)
        every, is_possible = self._surfaces(numbers, circular)
        possible = np.flatnonzero(is_possible)
        for first in range(0, len(possible), _BATCH):
            lines = possible[first : first + _BATCH]
            surfaces = every if len(lines) == len(numbers) else self._surfaces(numbers[lines], circular)[0]
            slices = Slices(surfaces, is_trial=is_trial)
            slices.in_ground &= slices.depth >= max(self._min_depth, 1e2 * self.ground.tolerance)
            _, factor, _, fault = solve(slices, self._members, self._method)
            factors[lines] = np.where(fault == Fault.NONE, np.minimum(factor, MOST), np.inf)
        usable = np.isfinite(factors)
        self._tried[circular] += zip(factors[usable].tolist(), numbers[usable], strict=True)
        return factors.reshape(members.shape[:2])
