"""A field beside another run's or a reduced model's, with their difference."""

import warnings
from dataclasses import dataclass, field
from math import factorial
from typing import Any

import numpy as np

from nailfem.errors import InputError
from nailfem.parallel import on_root
from nailfem.results import Solution
from nailfem.results.fields import DERIVED, STRESSES, Array
from nailfem.results.reduced import DeflectedShape, Reduced
from nailfem.results.region import Region
from nailfem.results.sampling import homes, locate
from nailfem.views import display
from nailfem.views.plots import BLUE, ORANGE, dress, field_label, new_figure

_SAME_PROGRESS = 0.005  # of a stage


@dataclass(frozen=True, eq=False)
class Side:
    """A frame to draw. `given` has values by region and node, which stand in for those of the field."""

    solution: Solution
    frame: int
    label: str
    raw: bool = False
    given: dict[str, Array] | None = None


@dataclass(frozen=True, eq=False)
class Comparison:
    """Two sets of values of one field, at the nodes of the first run.

    Attributes:
        labels: What the first and the second are.
        frame: That of the first run.
        points, weights: The nodes, in m, and the volume, area or length that each stands for.
        first, second: In `unit`. The second is NaN where it has no value.
    """

    name: str
    unit: str
    labels: tuple[str, str]
    frame: int
    points: Array = field(repr=False)
    weights: Array = field(repr=False)
    first: Array = field(repr=False)
    second: Array = field(repr=False)
    _sides: list[Side] = field(repr=False)  # the first, and for a field the second and the difference
    _distances: Array | None = field(default=None, repr=False)  # along a bar, whose shape is drawn as a chart

    @property
    def difference(self) -> Array:
        """The first less the second."""
        return self.first - self.second

    @property
    def error(self) -> float:
        """The root mean square of the difference over that of the first, where both have a value."""
        both = np.isfinite(self.second)
        apart, size = (np.sum(self.weights[both] * values[both] ** 2) for values in (self.difference, self.first))
        return float(np.sqrt(apart / size)) if size else np.inf if apart else 0.0 if both.any() else np.nan

    @property
    def table(self) -> dict[str, Any]:
        """The columns, with units in their headings."""
        places = {f"{axis} [m]": column for axis, column in zip("xyz", self.points.T, strict=False)}
        columns = {"first": self.first, "second": self.second, "difference": self.difference}
        return places | {field_label(f"{self.name}, {key}", self.unit or "-"): v for key, v in columns.items()}

    def plot(self, path: display.Target = None, **options: Any) -> None:
        """Draw both on one scale, and their difference. The options are those of `Result.plot`."""

        def draw() -> None:
            from nailfem.views import panels
            from nailfem.views.subject import style_of

            if self._distances is None:
                panels.show(panels.of_comparison(self, style_of(options)), path)
            elif options:
                raise InputError(f"a bar's shape is drawn as a chart, which has no option {next(iter(options))}")
            else:
                display.deliver_figure(self._shape_figure(), path)

        on_root(self._sides[0].solution._comm, draw)

    def _shape_figure(self) -> Any:
        figure, side = new_figure(7.2, 5), self._sides[0]
        shapes, errors = figure.subplots(1, 2, sharey=True, width_ratios=(3, 2))
        shapes.plot(1000 * self.first, self._distances, color=BLUE, label=self.labels[0])
        shapes.plot(1000 * self.second, self._distances, "--", color=ORANGE, label=self.labels[1])
        errors.plot(1000 * self.difference, self._distances, color="black")
        up, caption = "distance above the shear plane, along the bar [m]", side.solution.frames[side.frame].caption
        dress(shapes, "movement across the bar [mm]", up, f"Deflected shape at {caption}")
        dress(errors, "full field less dowel [mm]", "", f"Error {100 * self.error:.3g} % (rms)")
        errors.locator_params(axis="x", nbins=4)
        figure.legend(loc="outside lower center", ncols=2, frameon=False)
        return figure


def of_runs(first: Side, second: Side, name: str, region: str | None = None) -> Comparison:
    """The second is read at the nodes of the first, each on the side of any boundary that its own cells are on."""
    own, other = (homes(side.solution, name, region, side.frame) for side in (first, second))
    for side in (first, second):
        side.solution._check_raw(side.raw and name in STRESSES)
    regions = {key: first.solution._regions[key] for key in own}
    if regions[own[0]].points.shape[1] != second.solution._regions[other[0]].points.shape[1]:
        raise InputError("one run is in 2-D and the other in 3-D; compare their values along lines instead")
    theirs = {}
    for key, part in regions.items():
        towards = np.empty_like(part.points)
        towards[part.cells] = part.points[part.cells].mean(axis=1, keepdims=True) - part.points[part.cells]
        # Members may cross or share a face, so each is compared with its namesake if it has one.
        among = [key] if part.role != "soil" and key in other else other
        theirs[key] = _scalar(
            name, locate(second.solution, part.points, among, towards).read(name, second.frame, second.raw)
        )
    return _comparison(first, second, name, theirs)


def matching_frame(first: Solution, frame: int, second: Solution) -> int:
    """The second run's frame that is nearest to the same share of the same stage, with a warning if it is not there."""
    wanted = first.frames[first._frame(frame)]
    if not second.frames:
        raise InputError("the other result has no fields, as its case has no mesh")
    alike = [k for k, f in enumerate(second.frames) if f.stage == wanted.stage and bool(f.step) == bool(wanted.step)]
    if not alike and frame % len(first.frames) != len(first.frames) - 1:
        raise InputError(f"the other run has no stage {wanted.stage!r}; choose its frame with other_frame=")
    nearest = min(alike or [len(second.frames) - 1], key=lambda k: abs(second.frames[k].progress - wanted.progress))
    if not alike or abs(second.frames[nearest].progress - wanted.progress) > _SAME_PROGRESS:
        message = (
            f"'{wanted.caption}' is compared with '{second.frames[nearest].caption}', the nearest in the other run"
        )
        warnings.warn(message, stacklevel=3)
    return nearest


def of_reduced(solution: Solution, model: Reduced, name: str | None) -> Comparison:
    first = Side(solution, model.frame, "full field")
    if isinstance(model, DeflectedShape):
        if name not in (None, "deflection"):
            raise InputError(f"the {model.label} gives the bar's 'deflection', and no {name!r}")
        columns = model.points, np.gradient(model.distances), model.solved, model.reduced
        return Comparison(
            "deflection", "m", (first.label, model.label), model.frame, *columns, [first], model.distances
        )
    points = solution.points("soil")
    name = name or ("stress_xy" if points.shape[1] == 2 else "stress_xz")
    if name not in STRESSES[1:]:
        raise InputError(
            f"{model.label} gives the soil's stresses, and no {name!r}; choose from {', '.join(STRESSES[1:])}"
        )
    stress = model.at(points)
    given = {"soil": np.where(np.isnan(stress[:, 0]), np.nan, DERIVED[name][1](np.nan_to_num(stress)))}
    return _comparison(first, Side(solution, model.frame, model.label, given=given), name, given)


def _comparison(first: Side, second: Side, name: str, theirs: dict[str, Array]) -> Comparison:
    solution, regions = first.solution, {key: first.solution._regions[key] for key in theirs}
    ours = {key: _scalar(name, part.nodal(name, first.frame, first.raw)) for key, part in regions.items()}
    differences = {key: ours[key] - theirs[key] for key in ours}
    apart = Side(solution, first.frame, f"{first.label} less {second.label}", first.raw, differences)
    parts = regions.values()
    return Comparison(
        name,
        solution.units[DERIVED[name][0] if name in DERIVED else name],
        (first.label, second.label),
        first.frame % len(solution.frames),
        np.concatenate([part.points for part in parts]),
        np.concatenate([_weights(part) for part in parts]),
        np.concatenate(list(ours.values())),
        np.concatenate(list(theirs.values())),
        [first, second, apart],
    )


def _scalar(name: str, values: Array) -> Array:
    if name == "stress":
        raise InputError("'stress' has six components; name one, such as stress_xx or mean_stress")
    return values if values.ndim == 1 else np.linalg.norm(values, axis=1)


def _weights(region: Region) -> Array:
    """Each cell's size, shared equally among its nodes."""
    corners = region.points[region.cells[:, : {3: 2, 6: 3, 10: 4}[region.cells.shape[1]]]]
    edges = np.diff(corners, axis=1)
    sizes = np.sqrt(np.abs(np.linalg.det(edges @ edges.swapaxes(1, 2)))) / factorial(edges.shape[1])
    sizes = sizes * (2 * np.pi * corners[..., 0].mean(axis=1) if region.axisymmetric else 1)
    return np.bincount(region.cells.ravel(), np.repeat(sizes / region.cells.shape[1], region.cells.shape[1]))
