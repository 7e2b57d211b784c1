"""The stiffness matrix and its solution."""

import numpy as np

from nailfem.materials.law import Array
from nailfem.solver.backends import backend
from nailfem.solver.pattern import Pattern


class Stiffness:
    """The matrix of a system with some unknowns held."""

    # The share of the force that a Krylov method may leave. Newton's next iteration takes care of it.
    tolerance = 1e-3

    def __init__(self, pattern: Pattern, choice: str, is_definite: bool = False) -> None:
        self.system, self.held, self._pattern = pattern.system, pattern.held, pattern
        self._free = ~self.held[self.system.owned]
        self.has_water = bool(np.any(self.system.all_water & ~self.held))
        self.factorisations = 0
        self._backend = backend(pattern, choice, is_definite and not self.has_water)

    def close(self) -> None:
        self._backend.close()

    def assemble(self, tangents: list[Array], symmetric: bool = True) -> None:
        self._backend.take(self._pattern.values(tangents), symmetric)
        self.factorisations += 1

    def solve(self, force: Array) -> Array:
        """The displacement of the free unknowns, or NaN if the matrix is singular."""
        return self._backend.solve(force * self._free, 1e-8 if self.has_water else self.tolerance)

    def estimate(self, force: Array) -> Array:
        """The same from a direct solver. From multigrid it is one cycle's, which errs on the stiff side."""
        return self._backend.estimate(force * self._free)


class ElasticStiffness(Stiffness):
    """The stiffness in unloading, factorised once and used for many solves."""

    tolerance = 1e-6

    def __init__(self, pattern: Pattern, choice: str) -> None:
        super().__init__(pattern, choice, is_definite=True)
        self._tangents, self._time_step = self.system.elastic_tangents(), 0.0
        self.assemble(self._tangents)

    def keep_time_step(self, time_step: float) -> None:
        """Factorise again if the water's time step has changed to this one."""
        if abs(time_step - self._time_step) > 1e-6 * time_step:
            self._time_step = time_step
            self._tangents = [
                part.law.elastic_tangent(part.stress, part.state) if part.role == "water" else held
                for part, held in zip(self.system.parts, self._tangents, strict=True)
            ]
            self.assemble(self._tangents)

    def is_singular(self) -> bool:
        """Whether something can move without straining. Rounding hides that from the factorisation itself."""
        owned = self.system.owned
        force = np.sin(np.arange(owned.start, owned.stop, dtype=float) ** 2) * ~self.held[owned]
        missed = self.system.norm(self._backend.times(self._backend.solve(force, 1e-5)) - force)
        return not missed <= 1e-4 * self.system.norm(force)

    @property
    def doubt(self) -> str:
        """What to add to a message that it is singular."""
        advice = '. If that is not so, multigrid has failed: set linear_solver = "direct"'
        return "" if self._backend.is_direct else advice

    def keep_above(self, margin: float) -> None:
        """Factorise again if stress has stiffened any point to `margin` times what the matrix holds."""
        if all(part.law.has_constant_stiffness for part in self.system.parts):
            return
        pairs = list(zip(self.system.elastic_tangents(), self._tangents, strict=True))
        ratios = [now[:, 0, 0] / np.maximum(held[:, 0, 0], 1e-300) for now, held in pairs]
        if self.system.comm.allreduce(int(any(np.any(ratio > margin) for ratio in ratios))):
            # Points on the rise get room to go on rising.
            self._tangents = [
                held * np.where(ratio > 1 / margin, 1.5 * ratio, 1)[:, None, None]
                if not part.law.has_constant_stiffness
                else held
                for part, (_, held), ratio in zip(self.system.parts, pairs, ratios, strict=True)
            ]
            self.assemble(self._tangents)
