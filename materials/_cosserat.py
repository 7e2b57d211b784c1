"""An internal length for any soil law, by a Cosserat continuum.

Beside its symmetric stress, a point carries a skew stress and couple stresses, all elastic on the soil's shear modulus.
The couples count in the size of its deviator s:

    Q² = J2 + m · m,    where m holds the couple stresses over twice the length.

The soil's own law is shown an equivalent stress, with the true mean stress and the deviator stretched to the size Q.
Whatever share of Q it returns, s, m and the skew stress keep. With no m that is the law itself. The skew stress is left
out of Q because it is what stiffens the shortest waves, which it cannot do once it yields.
"""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np

from nailfem.materials._cache import variant
from nailfem.materials._compile import kernel
from nailfem.materials._overlays import Overlay
from nailfem.materials.law import WANTS_TANGENT, Array, Response, SoilLaw
from nailfem.materials.threads import in_batches

_LEAST_STRAIN = 1e-9  # times G: a deviator below this has no direction to be stretched along
_SHARED_POINTS = 2000  # for each thread


class Cosserat(Overlay):
    """`size` is the number of the classical components, which come first."""

    size: int

    @property
    def state_variables(self) -> dict[str, str]:  # type: ignore[override]
        return self.soil.state_variables

    @property
    def lags(self) -> bool:  # type: ignore[override]
        return self.soil.lags

    def _classical_tangent(self, stress: Array, state: Array) -> Array:
        return self.soil.elastic_tangent(np.ascontiguousarray(stress[:, : self.size]), state)

    def _shear_moduli(self, stress: Array, state: Array) -> Array:
        soil = self.soil
        if isinstance(soil, SoilLaw) and type(soil).elastic_tangent is SoilLaw.elastic_tangent:
            if not np.any(soil.stiffness_exponent):
                return np.full(len(stress), soil.moduli[1], dtype=float)
            return soil.moduli[1] * soil.stiffness_factor(-(stress[:, 0] + stress[:, 1] + stress[:, 2]) / 3)
        return np.ascontiguousarray(self._classical_tangent(stress, state)[:, 3, 3])

    def _equivalent(self, increment: Array, stress: Array, state: Array) -> tuple[Array, Array, Array]:
        """The shear modulus, and the increment and the stress that the soil's law is shown."""
        given = np.ascontiguousarray(increment), np.ascontiguousarray(stress), self._shear_moduli(stress, state)
        shown = np.empty((2, len(stress), self.size))
        _in_batches(_loops(self.size, stress.shape[1])[0], (*given, *shown))
        return given[2], shown[0], shown[1]

    def update(self, increment: Array, stress: Array, state: Array) -> Response:
        increment, stress = np.ascontiguousarray(increment), np.ascontiguousarray(stress)
        shear, equivalent_increment, equivalent_stress = self._equivalent(increment, stress, state)
        own = self.soil.update(equivalent_increment, equivalent_stress, state)
        out = Response(np.empty_like(stress), own.state, np.empty((*stress.shape, stress.shape[1])))
        returned, slopes = (np.ascontiguousarray(array, dtype=float) for array in (own.stress, own.tangent))
        share_out = partial(_loops(self.size, stress.shape[1])[1], WANTS_TANGENT.get())
        _in_batches(share_out, (increment, stress, shear, returned, slopes, out.stress, out.tangent))
        return out

    def elastic_tangent(self, stress: Array, state: Array) -> Array:
        tangent, extra = np.zeros((*stress.shape, stress.shape[1])), np.arange(self.size, stress.shape[1])
        tangent[:, : self.size, : self.size] = self._classical_tangent(stress, state)
        tangent[:, extra, extra] = tangent[:, 3, 3, None]
        return tangent

    def strength(self, stress: Array, state: Array) -> tuple[Array, Array] | None:
        return self.soil.strength(self._equivalent(np.zeros_like(stress), stress, state)[2], state)


def _in_batches(loop: Callable[..., None], arrays: tuple[Array, ...]) -> None:
    in_batches(lambda points: loop(*(array[points] for array in arrays)), len(arrays[0]), _SHARED_POINTS, 1)


@cache
def _loops(size: int, width: int) -> tuple[Any, Any]:
    """For this many classical components and this many in all. The loops run far faster for knowing them."""
    compiled = variant(kernel(error_model="numpy", nogil=True, fastmath={"contract", "arcp"}), size, width)

    @compiled
    def stretch(increments: Array, stresses: Array, shears: Array, strains: Array, starts: Array) -> None:
        old, new = np.empty(width), np.empty(width)
        _stretch(size, width, increments, stresses, shears, strains, starts, old, new)

    @compiled
    def share_out(
        wants_tangent: bool,
        increments: Array,
        stresses: Array,
        shears: Array,
        returned: Array,
        slopes: Array,
        out: Array,
        tangents: Array,
    ) -> None:
        room = np.empty(width), np.empty(size), np.empty(size), np.empty(width), np.empty(width), np.empty(width)
        _share_out(size, width, increments, stresses, shears, returned, slopes, out, tangents, wants_tangent, room)

    return stretch, share_out


_inlined = kernel(error_model="numpy", _nrt=False, forceinline=True, fastmath={"contract", "arcp"})


@_inlined
def _first_couple(size: int) -> int:
    """One skew stress follows the classical ones in 2-D, and three in 3-D."""
    return 5 if size == 4 else 9


@_inlined
def _trial(
    size: int, width: int, increment: Array, stress: Array, shear: float, share: float, out: Array
) -> tuple[float, float]:
    """Fill `out` with s and the further stresses after a share of an elastic increment. Gives J2 and m · m."""
    mean, swelling = (stress[0] + stress[1] + stress[2]) / 3, (increment[0] + increment[1] + increment[2]) / 3
    second, couples = (_LEAST_STRAIN * shear) ** 2, 0.0
    for a in range(3):
        out[a] = value = stress[a] - mean + 2 * share * shear * (increment[a] - swelling)
        second += value * value / 2
    for a in range(3, width):
        out[a] = value = stress[a] + share * shear * increment[a]
        if a < size:
            second += value * value
        elif a >= _first_couple(size):
            couples += value * value
    return second, couples


@_inlined
def _stretch(
    size: int,
    width: int,
    increments: Array,
    stresses: Array,
    shears: Array,
    strains: Array,
    starts: Array,
    old: Array,
    new: Array,
) -> None:
    """The equivalent old stress, and the increment that takes it elastically to the equivalent trial stress."""
    for point in range(len(shears)):
        increment, stress, shear = increments[point], stresses[point], shears[point]
        second, couples = _trial(size, width, increment, stress, shear, 0.0, old)
        old_gain = np.sqrt(1 + couples / second) - 1
        second, couples = _trial(size, width, increment, stress, shear, 1.0, new)
        gain, compliance = np.sqrt(1 + couples / second) - 1, 1 / shear
        for a in range(size):
            starts[point, a] = stress[a] + old_gain * old[a]
            strains[point, a] = increment[a] + (gain * new[a] - old_gain * old[a]) * compliance * (0.5 if a < 3 else 1)


@_inlined
def _share_out(
    size: int,
    width: int,
    increments: Array,
    stresses: Array,
    shears: Array,
    returned: Array,
    slopes: Array,
    out: Array,
    tangents: Array,
    wants_tangent: bool,
    room: tuple[Array, ...],
) -> None:
    """Turn the law's `returned` stresses and their `slopes` into the whole stress and its consistent tangent.

    `ratio` is Q over the size of s, and `kept` the share of Q that the law returns. A name with `d_` is a row of slopes
    by the increment.
    """
    trial, deviator, by_ratio, d_ratio, d_mean, d_left = room
    for point in range(len(shears)):
        shear, slope, tangent = shears[point], slopes[point], tangents[point]
        second, couples = _trial(size, width, increments[point], stresses[point], shear, 1.0, trial)
        per_second = 1 / second
        ratio = np.sqrt(1 + couples * per_second)
        shrink, mean, left = 1 / ratio, (returned[point, 0] + returned[point, 1] + returned[point, 2]) / 3, 0.0
        for a in range(size):
            deviator[a] = value = returned[point, a] - (mean if a < 3 else 0.0)
            left += value * value * (0.5 if a < 3 else 1.0)
            out[point, a] = returned[point, a] - (1 - shrink) * value
        kept = np.sqrt((left * shrink**2 + (_LEAST_STRAIN * shear) ** 2) * per_second)
        for a in range(size, width):
            out[point, a] = kept * trial[a]
        if not wants_tangent:
            continue

        for b in range(width):
            weight = -couples * per_second if b < size else 1.0 if b >= _first_couple(size) else 0.0
            d_ratio[b], d_mean[b], d_left[b] = shear * shrink * per_second * weight * trial[b], 0.0, 0.0
        compliance = 1 / shear
        for a in range(size):
            total = 0.0
            for b in range(size):
                total += slope[a, b] * trial[b] * (0.5 if b < 3 else 1.0)
            by_ratio[a] = total * compliance
        for a in range(size):
            by_volume = (ratio - 1) * (slope[a, 0] + slope[a, 1] + slope[a, 2]) / 3
            for b in range(width):
                direct = (ratio * slope[a, b] if b < size else 0.0) - (by_volume if b < 3 else 0.0)
                d_returned = by_ratio[a] * d_ratio[b] + direct
                tangent[a, b] = shrink * (d_returned - deviator[a] * shrink * d_ratio[b])
                d_left[b] += deviator[a] * d_returned * (1.0 if a < 3 else 2.0)
                if a < 3:
                    d_mean[b] += d_returned / 3
        scale = per_second / (2 * kept)
        for b in range(width):
            for a in range(3):
                tangent[a, b] += (1 - shrink) * d_mean[b]
            d_second = 2 * shear * trial[b] if b < size else 0.0
            d_kept = ((d_left[b] - 2 * left * d_ratio[b] * shrink) * shrink**2 - kept**2 * d_second) * scale
            for a in range(size, width):
                tangent[a, b] = trial[a] * d_kept + (kept * shear if a == b else 0.0)
