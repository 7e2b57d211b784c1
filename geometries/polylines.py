"""Lines of a cross-section: points (x, height) from left to right. They may step vertically, and go on level."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Line = NDArray[np.float64]


def limits(line: Line, x: Any) -> tuple[Any, Any]:
    """The height of a line just to the left and just to the right of x."""
    return np.interp(-np.asarray(x), -line[::-1, 0], line[::-1, 1]), np.interp(x, *line.T)


def level(line: Line, x: Any) -> Any:
    """The height of a line. At a step it is the lower one."""
    return np.minimum(*limits(line, x))


def layer_at(tops: list[Line], x: Any, height: Any) -> Any:
    """The number of the last of these lines that lies above each place, from 1. It is 0 above them all."""
    numbers = np.zeros(np.shape(x), dtype=int)
    for number, top in enumerate(tops, 1):
        numbers[height < level(top, x)] = number
    return numbers


def tidy(points: Any, tolerance: float = 1e-10) -> Line:
    """The line without the points that it would miss by less than the tolerance."""
    import shapely

    return shapely.get_coordinates(shapely.simplify(shapely.linestrings(points), tolerance, preserve_topology=False))


def spanning(line: Line, start: float, end: float) -> Line:
    """The line cut or continued to run between two values of x."""
    inner = line[(line[:, 0] > start) & (line[:, 0] < end)]
    return np.vstack([[start, limits(line, start)[1]], inner, [end, limits(line, end)[0]]])


def envelope(choose: np.ufunc, first: Line, second: Line) -> Line:
    """The higher (`np.maximum`) or the lower (`np.minimum`) of two lines, between the ends of the first."""
    x = np.unique(np.clip(np.concatenate([first[:, 0], second[:, 0]]), *first[[0, -1], 0]))
    before, after = np.subtract(limits(first, x), limits(second, x))
    crossing = np.flatnonzero(after[:-1] * before[1:] < 0)
    shares = after[crossing] / (after[crossing] - before[crossing + 1])
    x = np.unique(np.append(x, x[crossing] + shares * np.diff(x)[crossing]))
    heights = choose(limits(first, x), limits(second, x))
    return tidy(np.column_stack([np.repeat(x, 2), heights.T.ravel()]))


def distance(line: Line, points: Any) -> Any:
    import shapely

    return shapely.distance(shapely.points(points), shapely.linestrings(line))


def snapped(line: Line, others: list[Line], tolerance: float) -> Line:
    """The line moved on to the others wherever it all but touches them, so that no sliver lies between."""
    import shapely

    for other in map(shapely.linestrings, others):
        points = shapely.points(line)
        nearest = shapely.get_coordinates(shapely.shortest_line(points, other))[1::2]
        line = np.where((shapely.distance(points, other) < tolerance)[:, None], nearest, line)
        line = shapely.get_coordinates(shapely.snap(shapely.linestrings(line), other, tolerance))
        line[:, 0] = np.maximum.accumulate(line[:, 0])
    return line


def between_levels(rising: Line, low: float, high: float) -> Line | None:
    """The part of a line that rises all the way, between two heights. None if it has none."""
    low, high = max(low, rising[0, 1]), min(high, rising[-1, 1])
    return spanning(rising[:, ::-1], low, high)[:, ::-1] if high - low > 1e-9 * np.ptp(rising[:, 1]) else None


def steep_runs(line: Line) -> list[Line]:
    """The stretches that rise at least half as steeply as the steepest fifth of all its rise. Kerbs are left out."""
    run, rise = np.diff(line, axis=0).T
    if rise.max() <= 0:
        return []
    angles = np.arctan2(rise, run)
    steepest = np.quantile(angles, 0.8, weights=np.maximum(rise, 0), method="inverted_cdf")
    edges = np.flatnonzero(np.diff(angles >= steepest / 2, prepend=False, append=False))
    runs = [line[start : end + 1] for start, end in edges.reshape(-1, 2)]
    tallest = max(np.ptp(run[:, 1]) for run in runs)
    return [run for run in runs if np.ptp(run[:, 1]) >= 0.1 * tallest]
