"""The stiffness matrix and its solution."""

import numpy as np

from nailfem.elements.part import Block
from nailfem.errors import SolverError
from nailfem.materials.law import Array
from nailfem.solver.backends import backend
from nailfem.solver.moving import MovingSystem
from nailfem.solver.pattern import Pattern
from nailfem.solver.state import MatrixState

_STRAINLESS = 1e-11  # the most energy that a rigid motion has by rounding, over that of a random one of its size


class Stiffness:
    """The matrix of a system with some unknowns held."""

    # The share of the force that a Krylov method may leave. Newton's next iteration takes care of it.
    tolerance = 1e-3

    def __init__(self, pattern: Pattern, choice: str, is_definite: bool = False) -> None:
        self.system, self.held, self._pattern = pattern.system, pattern.held, pattern
        self._free = 1.0 * ~self.held[self.system.owned]
        self.has_water = bool(np.any(self.system.all_water & ~self.held))
        self.state = MatrixState()
        self._method = choice, is_definite and not self.has_water
        self._backend = backend(pattern, *self._method)

    def close(self) -> None:
        self._backend.close()

    def assemble(self, blocks: list[Block], symmetric: bool = True) -> None:
        if self.system.shape and not self._pattern.fits(blocks):  # contacts have slid on to other nodes
            self.close()
            self._pattern = Pattern(self.system, self.held, [block.dofs for block in blocks])
            self._backend = backend(self._pattern, *self._method)
        self._take(self._pattern.values(blocks, room=self._backend.room), symmetric)

    def _take(self, values: Array, symmetric: bool) -> None:
        self._backend.take(values, symmetric)
        self.state.factorisations += 1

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
        self._tangents = self.system.elastic_tangents()
        # A law that is weakened later may then keep its stiffness, but that need not be the one in this matrix.
        self._are_constant = [part.law.has_constant_stiffness for part in self.system.parts]
        self._factorise()

    def _factorise(self) -> None:
        self._shape = self.system.shape
        self.assemble(self.system.blocks(self._tangents))

    def keep_shape(self) -> None:
        """Factorise again if the mesh has moved."""
        if self._shape is not self.system.shape:
            self._factorise()

    def push(self, unbalance: Array, margin: float) -> Array:
        """An `estimate` from a matrix than which the body is nowhere `margin` times stiffer."""
        self._keep_above(margin)
        system, push = self.system, self.estimate(unbalance)
        if not isinstance(system, MovingSystem) or self._shape is system.shape:
            return push
        # A motion that the moved body resists more than the matrix does would grow, so it soon shows here.
        now, held = system.energies(push, self._tangents, [system.shape, self._shape])
        if now <= margin**0.5 * held:
            return push
        self._factorise()
        return self.estimate(unbalance)

    def take_up_state(self) -> None:
        """Factorise the tangents of a state that was read from a checkpoint."""
        if self.state.tangents:
            self._change([self.state.tangents[self.system.names[part]] for part in self.system.parts])
            self.state.factorisations -= 1

    def _change(self, tangents: list[Array]) -> None:
        self._tangents = tangents
        self.state.tangents = {self.system.names[part]: t for part, t in zip(self.system.parts, tangents, strict=True)}
        self._factorise()

    def solve(self, force: Array) -> Array:
        """This matrix is known not to be singular, so a finite force has an answer."""
        answer = super().solve(force)
        if not np.isfinite(self.system.norm(answer)) and np.isfinite(self.system.norm(force)):
            raise self._failure()
        return answer

    def keep_time_step(self, time_step: float) -> None:
        """Factorise again if the water's time step has changed to this one."""
        if abs(time_step - self.state.time_step) > 1e-6 * time_step:
            self.state.time_step = time_step
            pairs = zip(self.system.parts, self._tangents, strict=True)
            self._change([p.law.elastic_tangent(p.stress, p.state) if p.role == "water" else t for p, t in pairs])

    def is_singular(self) -> bool:
        """Whether something can move without straining. Rounding hides that from the factorisation itself."""
        system, owned = self.system, self.system.owned
        force = np.sin(np.arange(owned.start, owned.stop, dtype=float) ** 2) * ~self.held[owned]
        if system.norm(self._backend.times(self._backend.solve(force, 1e-5)) - force) <= 1e-4 * system.norm(force):
            return False
        if not self._backend.is_direct:
            # An iteration may also just fail to converge. Only a motion that takes no energy shows a free body.
            softness, usual = (
                abs(system.dot(v, self._backend.times(v))) / (system.dot(v, v) or np.nan)
                for v in (self.estimate(force), force)
            )
            if not softness < _STRAINLESS * usual:
                raise self._failure()
        return True

    def _failure(self) -> SolverError:
        advice = 'check that the supports hold every piece, or set linear_solver = "direct" with no PETSc options'
        return SolverError(f"the linear solver failed on the elastic matrix (PETSc: {self._backend.reason}); {advice}")

    def _keep_above(self, margin: float) -> None:
        """Factorise again if stress has stiffened any point to `margin` times what the matrix holds."""
        if all(self._are_constant):
            return
        pairs = list(zip(self.system.elastic_tangents(), self._tangents, strict=True))
        ratios = [now[:, 0, 0] / np.maximum(held[:, 0, 0], 1e-300) for now, held in pairs]
        if self.system.comm.allreduce(int(any(np.any(ratio > margin) for ratio in ratios))):
            # A point that is near its entry in the matrix is likely to stiffen further, so it gets half as much again.
            gains = [np.where(ratio > 1 / margin, 1.5 * ratio, 1)[:, None, None] for ratio in ratios]
            triples = zip(self._are_constant, self._tangents, gains, strict=True)
            self._change([held if is_constant else held * gain for is_constant, held, gain in triples])
