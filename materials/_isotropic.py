"""The update that the soils with no hardening share: an elastic trial, then a return in principal stresses.

A law supplies only the return,

    return_map(trial, swelling, bulk, shear, parameters, old_state, state, principal, jacobian, point) -> yielded

It reads the sorted principal trial stresses and the volumetric strain increment, and may write `state`. If
it yields it fills `principal`, and `jacobian` with their derivatives by the three trial stresses, by the
swelling, and by the logarithm of the moduli (the last two are zero on entry). `point` is the number of the
point, for parameters that vary in space.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from nailfem.materials._compile import bare, template
from nailfem.materials._principal import (
    compose,
    compose_plane,
    decompose,
    decompose_plane,
    dyads,
    plane_tangent,
    principal_bounds,
    rotate_tangent,
)
from nailfem.materials.law import WANTS_TANGENT, Array, Response, SoilLaw, by_point, per_law
from nailfem.materials.threads import in_batches

_SHARED_POINTS = 2000  # for each thread

Elasticity = Array  # K, G, the exponent, and the reference and least pressure: one row, or one for each point
# The new stresses, states and tangents; room to work in; whether tangents are wanted; and the range of points.
Output = tuple[Array, Array, Array, tuple[Array, ...], bool, int, int]


def checked(law: SoilLaw, *given: Array) -> tuple[tuple[Array, ...], Response]:
    """The increment, stress and state as a compiled loop needs them, and fresh arrays for its answer."""
    increment, stress, state = (np.ascontiguousarray(array, dtype=float) for array in given)
    count, size = stress.shape
    if size not in (4, 6) or increment.shape != stress.shape or state.shape != (count, len(law.state_variables)):
        raise ValueError("give one row per point: 4 or 6 components of strain and stress, and the law's state")
    return (increment, stress, state), Response(np.empty_like(stress), state.copy(), np.empty((count, size, size)))


@per_law
def _elasticity(law: SoilLaw) -> Elasticity:
    return by_point(*law.moduli, law.stiffness_exponent, law.reference_pressure, law.minimum_pressure)


@per_law
def _follows_stress(law: SoilLaw) -> bool:
    return bool(np.any(law.stiffness_exponent))


def respond(
    kernel: Callable[..., None],
    law: SoilLaw,
    parameters: Callable[[Any], Any],
    increment: Array,
    stress: Array,
    state: Array,
) -> Response:
    """Run a law's compiled loop. Each thread calls `parameters` on the law, as they may hold room to work in."""
    given, out = checked(law, increment, stress, state)
    elasticity, sizes = _elasticity(law), (3, 3, (3, 3), (3, 5), (6, 6), 3, out.stress.shape[1])
    # Moduli that follow the stress are iterated with the tangent.
    wants_tangent = WANTS_TANGENT.get() or _follows_stress(law)

    def update(points: slice) -> None:
        scratch = tuple(map(np.empty, sizes))
        kernel(elasticity, parameters(law), *given, (*out, scratch, wants_tangent, *points.indices(len(stress))[:2]))

    in_batches(update, len(stress), _SHARED_POINTS, 1)
    return out


@bare
def _compliance_integral(p: float, exponent: float, floor: float) -> float:
    if p <= floor:
        return (p - floor) / floor**exponent
    logarithm = np.log(p / floor)
    if exponent == 1:
        return logarithm
    return floor ** (1 - exponent) * np.expm1((1 - exponent) * logarithm) / (1 - exponent)


@bare
def secant_factor(start: float, end: float, exponent: float, floor: float) -> tuple[float, float]:
    """The logarithm of the harmonic mean of max(p, floor)^exponent over a path, and its slope at the end.

    With this mean an elastic step of any size is exact.
    """
    if abs(end - start) <= 1e-5 * max(start, floor):
        middle = (start + end) / 2
        return exponent * np.log(max(middle, floor)), exponent / (2 * middle) if middle > floor else 0.0
    integral = _compliance_integral(end, exponent, floor) - _compliance_integral(start, exponent, floor)
    return np.log((end - start) / integral), 1 / (end - start) - 1 / (max(end, floor) ** exponent * integral)


@bare
def _elastic_step(increment: Array, old: Array, bulk: float, shear: float, new: Array) -> None:
    lame = bulk - 2 * shear / 3
    swelling = increment[0] + increment[1] + increment[2]
    for a in range(3):
        new[a] = old[a] + lame * swelling + 2 * shear * increment[a]
    new[3] = old[3] + shear * increment[3]
    if len(old) == 6:
        new[4], new[5] = old[4] + shear * increment[4], old[5] + shear * increment[5]


@bare
def _elastic_tangent(bulk: float, shear: float, size: int, tangent: Array) -> None:
    for a in range(size):
        for b in range(size):
            tangent[a, b] = bulk - 2 * shear / 3 if a < 3 and b < 3 else 0.0
        tangent[a, a] += 2 * shear if a < 3 else shear


@bare
def plastic_shear(trial: Array, principal: Array, shear: float) -> float:
    a, b, c = trial[0] - principal[0], trial[1] - principal[1], trial[2] - principal[2]
    return np.sqrt(((a - b) ** 2 + (b - c) ** 2 + (c - a) ** 2) / 2) / (3 * shear)


@bare
def cannot_tell(major: float, minor: float, parameters: Any) -> bool:
    """The `is_inside` of a law whose return must see every point."""
    return False


@template
def update_points(
    return_map: Callable[..., bool],
    is_inside: Callable[..., bool],
    elasticity: Elasticity,
    parameters: Any,
    increments: Array,
    stresses: Array,
    states: Array,
    out: Output,
) -> None:
    """Update a range of points. A law that can yield keeps its plastic strain in the first column of its state.

    `is_inside(major, minor, parameters)` says that any trial between these principal stresses is elastic, which spares
    finding its axes.
    """
    size = stresses.shape[1]
    trial, principal, axes, jacobian, basis, by_moduli, by_factor = out[3]
    wants_tangent, plane = out[4], (1.0, 0.0, (np.uint64(0), np.uint64(1), np.uint64(2)))
    for row in range(out[5], out[6]):
        point, own = np.uint64(row), elasticity[np.uint64(min(row, len(elasticity) - 1))]
        reference_bulk, reference_shear, exponent, reference, floor = own[0], own[1], own[2], own[3], own[4]
        increment, old, old_state = increments[point], stresses[point], states[point]
        new, state, tangent = out[0][point], out[1][point], out[2][point]
        swelling = increment[0] + increment[1] + increment[2]
        start = -(old[0] + old[1] + old[2]) / (3 * reference) if exponent else 0.0

        # The moduli belong to the path from the old to the returned mean stress, so they are iterated.
        log_factor = exponent * np.log(max(start, floor / reference)) if exponent else 0.0
        low, high = -np.inf, np.inf
        for iteration in range(80):
            factor = np.exp(log_factor) if exponent else 1.0
            bulk, shear = factor * reference_bulk, factor * reference_shear
            _elastic_step(increment, old, bulk, shear, new)
            if size == 6 and not exponent:
                major, minor = principal_bounds(new)
                if is_inside(major, minor, parameters):
                    yielded = False
                    if wants_tangent:
                        _elastic_tangent(bulk, shear, 6, tangent)
                    break
            if size == 4:
                plane = decompose_plane(new, trial)
            else:
                decompose(new, trial, axes)
            for i in range(3):
                for j in range(5):
                    jacobian[i, j] = 0
            yielded = return_map(trial, swelling, bulk, shear, parameters, old_state, state, principal, jacobian, row)
            if yielded and size == 4:
                compose_plane(principal, plane, new)
            elif yielded:
                compose(principal, axes, new)
            if not wants_tangent:
                break
            if size == 4 and yielded:
                plane_tangent(trial, principal, jacobian, plane, bulk, shear, tangent)
            elif size == 4:
                _elastic_tangent(bulk, shear, 4, tangent)
            elif yielded:
                dyads(axes, basis)
                rotate_tangent(trial, principal, jacobian, basis, bulk, shear, tangent)
                for a in range(6):
                    swells = jacobian[0, 3] * basis[0, a] + jacobian[1, 3] * basis[1, a] + jacobian[2, 3] * basis[2, a]
                    for b in range(3):
                        tangent[a, b] += swells
            else:
                _elastic_tangent(bulk, shear, 6, tangent)
            if not exponent:
                break

            # How the stress changes with the logarithm of the moduli, at a given swelling.
            for i in range(3):
                by_moduli[i] = jacobian[i, 4] - jacobian[i, 3] * swelling if yielded else 0.0
            if size == 4:
                compose_plane(by_moduli, plane, by_factor)
            else:
                compose(by_moduli, axes, by_factor)
            for a in range(size):
                for b in range(size):
                    by_factor[a] += tangent[a, b] * increment[b]
            end = -(new[0] + new[1] + new[2]) / (3 * reference)
            target, slope = secant_factor(start, end, exponent, floor / reference)
            slope /= 3 * reference
            derivative = 1 + slope * (by_factor[0] + by_factor[1] + by_factor[2])
            misfit = log_factor - target
            if abs(misfit) < 1e-10 or high - low < 1e-12:
                for b in range(size):
                    change = -slope * (tangent[0, b] + tangent[1, b] + tangent[2, b]) / derivative
                    for a in range(size):
                        tangent[a, b] += by_factor[a] * change
                break
            if misfit > 0:
                high = log_factor
            else:
                low = log_factor
            log_factor -= min(max(misfit / max(derivative, 1e-3), -2.0), 2.0)
            if not low < log_factor < high or (iteration > 15 and high - low < np.inf):
                log_factor = (low + high) / 2
        if yielded:
            state[0] = old_state[0] + plastic_shear(trial, principal, shear)


@template
def update_plane_points(
    return_map: Callable[..., bool],
    is_inside: Callable[..., bool],
    elasticity: Elasticity,
    parameters: Any,
    increments: Array,
    stresses: Array,
    states: Array,
    out: Output,
) -> None:
    """The same for four components and constant moduli, in half the time. The return must not heed the swelling."""
    new, tangents, (trial, principal, _, jacobian, _, _, _), wants_tangent = out[0], out[2], out[3], out[4]
    bulk, shear = elasticity[0, 0], elasticity[0, 1]
    jacobian[:] = 0
    for point in range(np.uint64(out[5]), np.uint64(out[6])):
        swelling = increments[point, 0] + increments[point, 1] + increments[point, 2]
        common = (bulk - 2 * shear / 3) * swelling
        xx = stresses[point, 0] + common + 2 * shear * increments[point, 0]
        yy = stresses[point, 1] + common + 2 * shear * increments[point, 1]
        zz = stresses[point, 2] + common + 2 * shear * increments[point, 2]
        xy = stresses[point, 3] + shear * increments[point, 3]
        centre, radius = (xx + yy) / 2, np.sqrt(((xx - yy) / 2) ** 2 + xy * xy)
        new[point, 0], new[point, 1], new[point, 2], new[point, 3] = xx, yy, zz, xy
        if not is_inside(max(centre + radius, zz), min(centre - radius, zz), parameters):
            axes, old_state, state = decompose_plane((xx, yy, zz, xy), trial), states[point], out[1][point]
            if return_map(trial, swelling, bulk, shear, parameters, old_state, state, principal, jacobian, 0):
                compose_plane(principal, axes, new[point])
                state[0] = old_state[0] + plastic_shear(trial, principal, shear)
                if wants_tangent:
                    plane_tangent(trial, principal, jacobian, axes, bulk, shear, tangents[point])
                continue
        if wants_tangent:
            _elastic_tangent(bulk, shear, 4, tangents[point])
