"""A field along a straight line."""

from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nailfem.errors import InputError
from nailfem.parallel import on_root
from nailfem.results import Solution
from nailfem.results.fields import DERIVED, STRESS_COMPONENTS, STRESSES, Array
from nailfem.results.sampling import UPWARDS, coordinates, homes, locate
from nailfem.views import display
from nailfem.views.plots import BLUE, dress, field_label, nature_of, new_figure, point_text

_MOST_SAMPLES = 1_000_000


@dataclass(frozen=True, eq=False)
class Profile:
    """A field at evenly spaced points of a line.

    Attributes:
        distances, points: From the start, and their coordinates, in m.
        values: In `unit`. They are NaN where the line leaves the mesh or crosses soil that has been dug.
        regions: The region that each value is from, or "".
    """

    name: str
    unit: str
    caption: str
    distances: Array = field(repr=False)
    points: Array = field(repr=False)
    values: Array = field(repr=False)
    regions: Any = field(repr=False)
    _comm: Any = field(default=None, repr=False)

    @property
    def table(self) -> dict[str, Any]:
        """The columns, with units in their headings."""
        places = {f"{axis} [m]": column for axis, column in zip("xyz", self.points.T, strict=False)}
        columns = {field_label(name, self.unit or "-"): column for name, column in self._columns.items()}
        return {"distance [m]": self.distances, **places, **columns}

    @property
    def _columns(self) -> dict[str, Array]:
        if self.values.ndim == 1:
            return {self.name: self.values}
        parts = STRESS_COMPONENTS if self.name == "stress" else "xyz"
        return {f"{self.name}_{part}": column for part, column in zip(parts, self.values.T, strict=False)}

    def figure(self) -> Any:
        """The plot as a matplotlib figure, to add to."""
        figure = new_figure(6.4, 4.4)
        axes, columns = figure.subplots(), self._columns
        for name, column in columns.items():
            if len(columns) == 1 or np.nan_to_num(column).any():
                axes.plot(
                    self.distances, column, label=field_label(name, ""), color=BLUE if len(columns) == 1 else None
                )
        ends = f"From A {point_text(self.points[0])} to B {point_text(self.points[-1])}"
        nature = "effective, tension positive" if self.name == "stress" else nature_of(self.name)
        up = "\n".join(filter(None, [field_label(self.name, self.unit), nature]))
        dress(axes, "distance from A [m]", up, f"{ends}\n{self.caption}")
        axes.set_xlim(0, self.distances[-1])
        if len(columns) > 1 and axes.lines:
            figure.legend(loc="outside lower center", ncols=3, frameon=False)
        return figure

    def plot(self, path: display.Target = None) -> None:
        """Draw it in a window, in a notebook's page or, given a path, to a file."""
        on_root(self._comm, lambda: display.deliver_figure(self.figure(), path))


def profile(
    solution: Solution,
    name: str,
    ends: tuple[ArrayLike, ArrayLike],
    frame: int,
    samples: int = 201,
    region: str | None = None,
    raw: bool = False,
) -> Profile:
    regions = homes(solution, name, region, frame)
    solution._check_raw(raw and name in STRESSES)
    start, end = (coordinates(solution, point, "each end of a line") for point in ends)
    if not isinstance(samples, Integral) or not 2 <= samples <= _MOST_SAMPLES:
        raise InputError(f"samples must be a whole number from 2 to {_MOST_SAMPLES}, not {samples!r}")
    if not (length := float(np.linalg.norm(end - start))):
        raise InputError(f"the line starts and ends at {point_text(start)}; give two different points")
    points = np.linspace(start, end, samples)
    # An end that lies on a boundary belongs to the side that the line comes from.
    places = locate(solution, points, regions, _sides(end - start, samples))
    if not (places.regions != "").any():
        line, caption = f"from {point_text(start)} to {point_text(end)}", solution.frames[frame].caption
        raise InputError(f"the line {line} misses all that has {name!r} at '{caption}', which is {', '.join(regions)}")
    unit = solution.units[DERIVED[name][0] if name in DERIVED else name]
    columns = np.linspace(0, length, samples), points, places.read(name, frame, raw), places.regions
    return Profile(name, unit, solution.frames[frame].caption, *columns, solution._comm)


def _sides(along: Array, samples: int) -> Array:
    sides = np.tile(UPWARDS[len(along)], (samples, 1))
    sides[[0, -1]] += 10 * np.outer([1, -1], along / np.linalg.norm(along))
    return sides
