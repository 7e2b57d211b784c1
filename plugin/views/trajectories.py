"""Trajectories of principal stress: curves that follow the major or the minor stress within a plane."""

from typing import Any

import numpy as np
import pyvista
from scipy.ndimage import map_coordinates

from nailfem.results.fields import Array, tensors

_LATTICE = 180  # samples along the longest side
_SPACING = 10  # between neighbouring curves, in samples
_ISOTROPIC = 1e-4  # of the largest stress: below this deviator no direction is principal


def stress_trajectories(surface: Any, origin: Array, normal: Array) -> Any | None:
    """Lines on the part of a surface that lies in a plane. `major` is 1 on those of the greater compression."""
    axes = np.linalg.svd(normal[None])[2][1:]
    flat = (np.asarray(surface.points) - origin) @ axes.T
    step = np.ptp(flat, axis=0).max() / _LATTICE
    corner = origin + (flat.min(axis=0) + step / 2) @ axes
    shape = np.maximum(np.round(np.ptp(flat, axis=0) / step).astype(int), 2)
    lattice = corner + step * np.indices(shape).reshape(2, -1).T @ axes
    sample = pyvista.PolyData(lattice).sample(surface, tolerance=1e-3 * step)
    stress = axes @ tensors(np.asarray(sample["stress"])) @ axes.T
    # The deviator, as a vector at twice the angle of the major compression, has no sign to lose in interpolation.
    doubled = np.stack([(stress[:, 1, 1] - stress[:, 0, 0]) / 2, -stress[:, 0, 1]])
    is_clear = np.asarray(sample["vtkValidPointMask"], dtype=bool)
    is_clear &= np.hypot(*doubled) > _ISOTROPIC * np.abs(stress).max()
    doubled = np.where(is_clear, doubled, np.nan).reshape(2, *shape)
    curves = [(curve, major) for major in (1, 0) for curve in _spread(_traces(doubled if major else -doubled), shape)]
    if not curves:
        return None
    places, sizes = np.concatenate([curve for curve, _ in curves]), [len(curve) for curve, _ in curves]
    runs = np.split(np.arange(len(places)), np.cumsum(sizes)[:-1])
    lines = pyvista.PolyData(corner + step * places @ axes, lines=np.concatenate([[len(run), *run] for run in runs]))
    lines.point_data["displacement"] = _read(np.asarray(sample["displacement"]).T.reshape(3, *shape), places).T
    lines.point_data["major"] = np.repeat([float(major) for _, major in curves], sizes)
    return lines


def _read(fields: Array, places: Array) -> Array:
    """Bilinear, and NaN beyond the lattice."""
    return np.array([map_coordinates(field, places.T, order=1, cval=np.nan) for field in fields])


def _traces(doubled: Array) -> Array:
    """A curve through each of a lattice of seeds, by the midpoint rule: by seed, step and axis, and NaN once it ends.

    The seed is at the middle step.
    """

    def heading(places: Array, before: Array) -> Array:
        cosine, sine = _read(doubled, np.nan_to_num(places, nan=-1))
        angle = np.arctan2(sine, cosine) / 2
        ahead = np.column_stack([np.cos(angle), np.sin(angle)])
        agreement = np.sum(ahead * before, axis=1, keepdims=True)
        # A sharp turn is an isotropic point or a jump in the stress, and the curve ends there.
        return np.where(np.abs(agreement) > 0.85, np.sign(agreement) * ahead, np.nan)

    ranges = (np.arange(min(_SPACING, size) / 2 - 0.5, size - 1, _SPACING) for size in doubled.shape[1:])
    seeds = np.stack(np.meshgrid(*ranges), axis=-1).reshape(-1, 2)
    angle = np.arctan2(*_read(doubled, seeds)[::-1]) / 2
    first = np.column_stack([np.cos(angle), np.sin(angle)])
    places, direction = [np.vstack([seeds, seeds])], np.vstack([first, -first])
    while len(places) < 2 * _LATTICE and np.isfinite(direction).any():
        direction = heading(places[-1] + heading(places[-1], direction) / 2, direction)
        ahead = places[-1] + direction
        places.append(np.where(np.isfinite(heading(ahead, direction)), ahead, np.nan))
    forwards, backwards = np.split(np.stack(places, axis=1), 2)
    return np.concatenate([backwards[:, :0:-1], forwards], axis=1)


def _spread(traces: Array, shape: Any) -> list[Array]:
    """The longest curves first, each cut short where it comes close to one that is already kept."""
    is_near, is_taken = np.zeros((2, *shape), dtype=bool)
    is_traced, seed, kept = np.isfinite(traces[..., 0]), traces.shape[1] // 2, []
    for number in np.argsort(-is_traced.sum(axis=1), kind="stable"):
        cells = np.round(np.nan_to_num(traces[number])).astype(int)
        if is_near[tuple(cells[seed])]:
            continue
        stops = np.flatnonzero(~is_traced[number] | is_taken[tuple(cells.T)])
        run = slice(stops[stops <= seed].max(initial=-1) + 1, stops[stops >= seed].min(initial=len(cells)))
        if run.stop - run.start < min(2 * _SPACING, min(shape) - 3):
            continue
        kept.append(traces[number, run])
        for marked, radius in ((is_near, 0.8 * _SPACING), (is_taken, 0.3 * _SPACING)):
            offsets = np.indices((2 * _SPACING + 1,) * 2).reshape(2, -1).T - _SPACING
            around = cells[run, None] + offsets[np.hypot(*offsets.T) <= radius]
            marked[tuple(around.reshape(-1, 2).clip(0, shape - 1).T)] = True
    return kept
