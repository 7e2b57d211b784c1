"""A bar's deflected shape, beside that of the dowel model that suits the slip."""

import numpy as np

from nailfem.errors import InputError
from nailfem.experiments.shear_box.bars import DowelTheory
from nailfem.model import Result
from nailfem.results.fields import Array
from nailfem.results.reduced import DeflectedShape


def deflected_shape(result: Result, frame: int, theory: DowelTheory, bar: str, y: float) -> DeflectedShape:
    """Both are measured from the lower half of the box. `y` is that of the bar's axis in 3-D."""
    angle, half, dimension = np.radians(theory.bars.inclination), theory.bars.length / 2, result.points(bar).shape[1]
    plane = [0, dimension - 1]
    along, across = (np.array(pair) @ np.eye(dimension)[plane] for pair in _axes(angle))
    middle = y * np.eye(3)[1] if dimension == 3 else np.zeros(2)
    ends, rest = (middle - half * along, middle + half * along), _end_of_rest(result)
    if frame <= rest:
        raise InputError(f"the box is not yet sheared in frame {frame}, so the bar has no deflected shape")
    before, now = (result.along("displacement", *ends, frame=k, samples=257, region=bar) for k in (rest, frame))
    steps = [result.frames[k].step for k in (rest, frame)]
    travel = np.array(
        [np.diff(result.history[f"upper.{axis}"][steps])[0] for axis in "xyz"[: dimension : dimension - 1]]
    )
    distances = now.distances - half
    label, shape = _dowel(theory, distances, float(travel @ across[plane]))
    return DeflectedShape(label, frame, now.points, distances, (now.values - before.values) @ across, shape)


def _axes(angle: float) -> tuple[tuple[float, float], tuple[float, float]]:
    """Along the bar and across it, by their level and upright components."""
    return (np.sin(angle), np.cos(angle)), (np.cos(angle), -np.sin(angle))


def _end_of_rest(result: Result) -> int:
    return max(number for number, frame in enumerate(result.frames) if frame.stage != "shear" or not frame.step)


def _dowel(theory: DowelTheory, distances: Array, slip: float) -> tuple[str, Array]:
    """The soil moves as two rigid blocks, and each half of the bar takes half of the slip between them."""
    elastic, plastic, away = theory.elastic, theory.plastic, np.abs(distances).clip(0, theory.bars.length / 2)
    bearing = theory.bearing_stress or np.inf
    if theory.bars.yield_stress:
        first_yield = 2 * elastic.yield_shear_force(bearing_stress=bearing) / elastic.stiffness
    else:
        first_yield = 2 * bearing / elastic.subgrade_modulus
    limit = 2 * plastic.shear_force / elastic.stiffness if plastic else np.inf
    if abs(slip) <= first_yield:
        label, lag = "elastic dowel", elastic.profile(away, shear_force=elastic.stiffness * slip / 2).deflection
    elif plastic and abs(slip) >= limit:
        label, lag = "plastic dowel", plastic.mechanism(away, slip=slip)
    else:
        beyond = f"the plastic one from {1000 * limit:.3g} mm" if plastic else "this case has no plastic one"
        raise InputError(
            f"no dowel model applies at a slip of {1000 * slip:.3g} mm: the elastic one holds up to "
            f"{1000 * first_yield:.3g} mm, and {beyond}"
        )
    assert lag is not None
    return label, np.where(distances > 0, slip - lag, lag)
