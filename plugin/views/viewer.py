"""What the window of `nailfem view` shows, and what its keys do to that."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from nailfem.errors import InputError, suggestion
from nailfem.results import Solution
from nailfem.results.fields import Array
from nailfem.results.reduced import DeflectedShape, Reduced
from nailfem.views import comparison, panels
from nailfem.views.comparison import Comparison, Side
from nailfem.views.cutaway import extent
from nailfem.views.film import film
from nailfem.views.line import Profile, profile
from nailfem.views.panels import Panel, Picture
from nailfem.views.scene import Style, drawable, show
from nailfem.views.stress_path import EnvelopeOf, StressPath, stress_path
from nailfem.views.window import Window

Beside = Literal["line", "point", "other", "reduced"] | None
_SWITCHES = {"d": "deformed", "c": "crosses", "m": "edges", "t": "trajectories", "s": "isosurfaces"}


@dataclass(frozen=True)
class Sources:
    """What a viewer asks of the run's case. Each may raise an `InputError` that says why there is none."""

    envelope: EnvelopeOf
    reduced: Callable[[int | None], Reduced]  # in a frame, or in the last to which it applies
    other: Callable[[], Solution]  # the run to compare with
    labels: tuple[str, str]  # of this run and that one


class Viewer:
    """One field of one saved step at a time, and beside it a line's values, a stress path or a comparison."""

    def __init__(self, result: Solution, field: str, step: int, style: Style, raw: bool, sources: Sources) -> None:
        self._result, self._raw, self._sources, count = result, raw, sources, len(result.frames)
        if not -count <= step < count:
            raise InputError(f"there is no step {step}; they run from 0 to {count - 1}")
        self.field, self.step, self.style = field, step % count, style
        self.beside: Beside = None
        self.marks: Sequence[ArrayLike] = ()
        self._window = self.style.window
        for name in filter(None, (field, style.members)):
            self._check_field(name)

    def _check_field(self, field: str) -> None:
        if field not in (fields := drawable(self._blocks())):
            regions = [region for region in self._result._regions.values() if field in region.names]
            steps = [k for k in range(len(self._result.frames)) if any(region.frames[k] for region in regions)]
            if steps and self.step not in steps:
                raise InputError(
                    f"nothing has {field!r} in step {self.step}; choose one from {steps[0]} to {steps[-1]}"
                )
            raise InputError(f"there is no field {field!r}; {suggestion(field, fields)}")

    def _blocks(self) -> Any:
        return self._result.grid(frame=self.step, raw=self._raw)

    @property
    def is_flat(self) -> bool:
        return next(iter(self._result._regions.values())).points.shape[1] == 2

    @property
    def shows_diagrams(self) -> bool:
        return self.is_flat and self.field not in self._soil_fields

    @cached_property
    def _soil_fields(self) -> set[str]:
        return {name for region in self._result._regions.values() if region.role == "soil" for name in region.names}

    @cached_property
    def whole_bounds(self) -> Array:
        """Of all the soil that there ever is, with its mirror images."""
        bounds = extent([region for region in self._result._regions.values() if region.role == "soil"])
        for axis in self._result._mirrors:
            bounds[axis] = np.abs(bounds[axis]).max() * np.array([-1, 1])
        return bounds

    @property
    def place(self) -> str:
        return f"step {self.step} of {len(self._result.frames) - 1}"

    @property
    def keys(self) -> dict[str, str]:
        """The letters that do something here, and what."""
        solid = {} if self.is_flat else {"x": "cut", "s": "isosurfaces"}
        views = {"d": "deformed", "c": "crosses", "t": "trajectories", "m": "mesh", "n": "members' field", **solid}
        beside = {"l": "line", "o": "stress path", "u": self._sources.labels[1][:20], "a": "reduced model", "g": "film"}
        return views | ({"z": "zoom"} if self._window else {}) | beside

    def press(self, key: str, pointer: ArrayLike | None = None) -> str:
        """`pointer` is the point of the soil under the mouse, if any. Gives something to tell the user, or nothing."""
        if key in ("Up", "Down"):
            fields = list(drawable(self._blocks()))
            place = fields.index(self.field) + (1 if key == "Down" else -1) if self.field in fields else 0
            self.field = fields[place % len(fields)]
        elif key in ("Left", "Right"):
            self.step = (self.step + (1 if key == "Right" else -1)) % len(self._result.frames)
        elif key in ("l", "o"):
            return self._mark(key, pointer)
        elif key == "u":
            self.marks, self.beside = (), None if self.beside == "other" else "other"
        elif key == "a" and self.beside == "reduced":
            self.beside = None
        elif key == "a":
            self.show_reduced()
        elif key == "g":
            path = next(p for k in count(1) if not (p := Path(f"{self.field}-{k}.gif")).exists())
            self.film(path)
            return f"wrote {path.resolve()}"
        else:
            self.style = replace(self.style, **self._restyled(key))
        return ""

    def _restyled(self, key: str) -> dict[str, Any]:
        if key == "z":
            return {"window": None if self.style.window else self._window}
        if key == "x":
            return {"cut": None if self.style.cut else f"y={self.whole_bounds[1].mean()}"}
        if key == "n":
            fields = [None, *(name for name in drawable(self._blocks()) if name not in self._soil_fields)]
            now = fields.index(self.style.members) if self.style.members in fields else 0
            return {"members": fields[(now + 1) % len(fields)]}
        return {_SWITCHES[key]: not getattr(self.style, _SWITCHES[key])}

    def _mark(self, key: str, pointer: ArrayLike | None) -> str:
        if pointer is None:
            self.marks, self.beside = (), None
            return f"point at the soil, and press {key}"
        if key == "o":
            self.marks, self.beside = [pointer], "point"
        elif len(self.marks) == 1 and self.beside is None:
            self.marks, self.beside = [*self.marks, pointer], "line"
        else:
            self.marks, self.beside = [pointer], None
            return "point at the line's other end, and press l again"
        return ""

    def show_reduced(self, only_here: bool = False) -> None:
        """Go to the last step to which the reduced model applies, if it does not to this one."""
        try:
            self._sources.reduced(self.step)
        except InputError:
            if only_here:
                raise
            self.step = self._sources.reduced(None).frame
        self.marks, self.beside = (), "reduced"

    def reading(self) -> Profile | StressPath | Comparison | None:
        """The numbers of what stands beside the field."""
        result, region = self._result, self.style.region
        if self.beside == "line":
            return profile(result, self.field, (self.marks[0], self.marks[1]), self.step, region=region, raw=self._raw)
        if self.beside == "point":
            return stress_path(result, self.marks[0], self._sources.envelope, region, self._raw)
        if self.beside == "other":
            other, labels = self._sources.other(), self._sources.labels
            second = Side(other, comparison.matching_frame(result, self.step, other), labels[1], self._raw)
            return comparison.of_runs(Side(result, self.step, labels[0], self._raw), second, self.field, region)
        if self.beside == "reduced":
            model = self._sources.reduced(self.step)
            return comparison.of_reduced(result, model, None if isinstance(model, DeflectedShape) else self.field)
        return None

    def _picture(self) -> Picture:
        """The bare mesh stands in for a field that is all dug or not yet installed."""
        fields = drawable(blocks := self._blocks())
        style = replace(self.style, marks=[np.asarray(mark, dtype=float) for mark in self.marks])
        if style.members not in fields:
            style = replace(style, members=style.members and "")
        if self.field not in fields:
            return Picture(blocks, None, replace(style, isosurfaces=False))
        return Picture(blocks, self.field, style)

    def panels(self) -> list[Panel]:
        picture, reading = self._picture(), self.reading()
        if isinstance(reading, Comparison):
            is_shape = reading._distances is not None
            return [picture, reading._shape_figure()] if is_shape else panels.of_comparison(reading, picture.style)
        if isinstance(reading, StressPath):
            return [picture, reading.figure(min(self.step, reading._last))]
        return [picture, reading.figure()] if reading else [picture]

    def film(self, path: Path) -> None:
        film(self._result, path, self.field, self.style, raw=self._raw)

    def show(self, screenshot: Path | None) -> None:
        if screenshot and self.beside:
            panels.show(self.panels(), screenshot)
        elif screenshot:
            show((picture := self._picture()).blocks, picture.name, picture.style, screenshot)
        else:
            with warnings.catch_warnings(action="ignore"):  # the captions say which frames are compared
                Window(self).run()
