"""Newton's method with a line search."""

import numpy as np

from nailfem.materials.law import Array
from nailfem.solver.ramp import Ramp, Trial
from nailfem.solver.vectors import works

_EAGER_ITERATIONS, _MOST_ITERATIONS = 20, 150
# Iterations in which the best error must halve, unless there is an energy that is sure to fall. The longer count is
# for a plastic zone that shrinks by one layer of points at a time.
_PATIENCE = (5, 25)
_STIFFENING = (1e-7, 1e-2)  # share of the elastic stiffness that keeps apexes and open gaps from being singular
_REGULARISED_STIFFENING, _REGULARISED_PATIENCE = 1e-4, 12
_HEAVE = 30  # sand beside a footing that is pushed in, or a slack sheet, can move this much further with no collapse


def newton(ramp: Ramp, guess: Array, t: float, tolerance: float, persists: bool = False) -> Trial | None:
    """The increment that balances the load at t, or None if the iteration stalls or runs away."""
    system, trial = ramp.system, ramp.trial(guess, t)
    errors: list[float] = []
    stiffening = _STIFFENING[0]
    limit, patience = ramp.ordinary_distance(), _PATIENCE[persists]
    if system.is_regularised:  # there is an equilibrium to find, and only points at an apex make it slow
        stiffening = _REGULARISED_STIFFENING
        # Relaxation takes a pushed body through a snap for the cost of a few iterations, but a loaded one slowly.
        # Where the soil softens, its inertia would also put off the forming of bands, and so overstate the peak.
        if system.softens or not ramp.is_pushed:
            patience = max(patience, _REGULARISED_PATIENCE)
    # The water's equations are linear, so one whole step meets them, and the search along later ones keeps them met.
    while not _is_converged(ramp, trial, len(errors), tolerance) or (ramp.flow and not errors):
        errors.append(trial.error)
        stalled = len(errors) > patience + 1 and min(errors[-patience:]) > min(errors[1:-patience]) / 2
        if (stalled and not ramp.state.has_energy) or len(errors) > _MOST_ITERATIONS or not np.isfinite(trial.error):
            # The strictest aim is a wish, and a trial that meets the usual one is kept.
            is_enough = system.is_regularised and _is_converged(ramp, trial, _EAGER_ITERATIONS, tolerance)
            return trial if is_enough and len(errors) > 1 else None
        ramp.state.iterations += 1
        ramp.linearise(trial, stiffening, t)
        direction = ramp.tangent.solve(trial.unbalance)
        if not np.isfinite(system.norm(direction)):
            return None
        if ramp.flow and len(errors) == 1:
            trial, length = ramp.trial(trial.increment + direction, t), 1.0
        else:
            trial, length = _search(ramp, trial, direction, t)
        # The true limit costs two solves, and is seldom needed.
        may_overshoot = system.is_moving or (ramp.state.has_energy and ramp.is_pushed)
        moved = ramp.largest(trial.increment) / (_HEAVE if may_overshoot else 1)
        if moved > limit and moved > (limit := ramp.runaway_distance(t)):
            return None
        # A short step means that points with no stiffness were thrown too far.
        stiffening *= 3 / length if length < 0.3 else 0.2 if length == 1 else 1
        stiffening = min(max(stiffening, _STIFFENING[0]), _STIFFENING[1])
    return trial


def _is_converged(ramp: Ramp, trial: Trial, iterations: int, tolerance: float) -> bool:
    if trial.error > tolerance * _aim(iterations, ramp, tolerance):
        return False
    if not (ramp.is_pushed and ramp.is_well_posed) or iterations > _MOST_ITERATIONS / 2:
        return True
    # Small cells that flow fast hide their unbalance in a norm, but its work is the error in the load that pushes.
    left, _, pushing = ramp.system.summed(works(trial.unbalance, trial.force, trial.increment * ramp.solid, ramp.free))
    return abs(left) <= tolerance * abs(pushing)


def _aim(iterations: int, ramp: Ramp, tolerance: float) -> float:
    """The share of the tolerance to insist on. It eases as iterations drag on, unless a load may be collapsing."""
    if ramp.is_loaded:
        return 0.01
    if ramp.is_well_posed and iterations < _EAGER_ITERATIONS:
        return max(0.01, 10 * tolerance)  # a loose tolerance asks for speed
    return 0.1 if iterations < _MOST_ITERATIONS / 2 else 1


def _search(ramp: Ramp, start: Trial, direction: Array, t: float) -> tuple[Trial, float]:
    """Go along the direction to where the unbalance does little more work: the least energy, if there is one."""

    def size(trial: Trial) -> float:
        # The error is a share of the forces, so it hides a sheet or a beam that a rotation has stretched far too much.
        return ramp.system.norm(trial.unbalance) if ramp.system.is_moving else trial.error

    work = ramp.system.dot(start.unbalance, direction)
    low, high, length = 0.0, 1.0, 1.0
    low_work = high_work = 1.0
    for _ in range(10):
        trial = ramp.trial(start.increment + length * direction, t)
        if size(trial) < size(start) / 2:
            break
        if work <= 0:  # the tangent is indefinite, so only the size of the unbalance can judge
            if size(trial) < size(start):
                break
            length /= 3
            continue
        left = ramp.system.dot(trial.unbalance, direction) / work if np.isfinite(trial.error) else -1e3
        if abs(left) < 0.5 or (left > 0 and length == 1):
            break
        if left > 0:
            low, low_work = length, left
        else:
            high, high_work = length, left
        length = low + (high - low) * min(max(low_work / (low_work - high_work), 0.2), 0.8)
    return trial, length
