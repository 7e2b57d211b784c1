"""The outcome of a model or a case, as users get it."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any, ClassVar, Protocol, Self

from numpy.typing import ArrayLike

from nailfem.errors import InputError
from nailfem.model.envelope import envelope_of
from nailfem.parallel import on_root
from nailfem.results import Solution, checkpoint, files
from nailfem.results.atomic import writing
from nailfem.results.reduced import Reduced
from nailfem.results.twin import load_twin, save_twin
from nailfem.views import comparison, display
from nailfem.views.comparison import Comparison, Side
from nailfem.views.line import Profile, profile
from nailfem.views.presentation import Presentation
from nailfem.views.stress_path import Envelope, StressPath, stress_path


class Case(Protocol):
    """What a result asks of the case that it came from."""

    def soil(self, region: str) -> Any: ...
    def reduced(self, frame: int) -> Reduced: ...
    def solve_unreinforced(self) -> "Result": ...


@dataclass(eq=False)
class Result(Solution):
    """Every converged step of a run, to read, plot and save. `Solution` describes the attributes."""

    # A loaded result has a function here, as reading its case again takes the laws, which loading must not need.
    _presentation: Presentation | Callable[[], Presentation] = field(default_factory=Presentation, repr=False)
    _twin: "Result | None" = field(default=None, repr=False)  # the same case without its reinforcement
    _directory: Path | None = field(default=None, repr=False)  # the one that it was loaded from
    # Cases lie on a higher floor. The runner, through which every result of a case comes, puts their reader here.
    _read_case: ClassVar[Callable[["Result"], Case]]

    @classmethod
    def of(cls, solution: Solution) -> Self:
        """A result that shares the solution's data."""
        return cls(**{item.name: getattr(solution, item.name) for item in fields(Solution)})

    def plot(
        self,
        name: str = "mean_stress",
        path: str | PathLike[str] | None = None,
        *,
        frame: int = -1,
        deformed: bool | float = False,
        crosses: bool = False,
        edges: bool = False,
        limits: tuple[float, float] | None = None,
        window: tuple[tuple[float, float], tuple[float, float]] | None = None,
        raw: bool = False,
        region: str | None = None,
        trajectories: bool = False,
        members: str | None = None,
        cut: str | tuple[Sequence[float], Sequence[float]] | None = None,
        isosurfaces: bool | Sequence[float] = False,
    ) -> None:
        """Draw a field in a window, in a notebook's page or, given a path, to a picture file.

        In 2-D a field of the members is drawn as diagrams on them.

        Args:
            deformed: Show the deformed shape, magnified by this factor or, if `True`, by one that fits.
            crosses: Draw the principal stresses, compression black and tension red.
            edges: Draw the cells.
            limits: The ends of the colour bar.
            window: The ranges of x and y to show, in 2-D.
            raw: Draw a soil's stresses as extrapolated in each cell and averaged, without recovery.
            region: Colour only this one, as where a solid bar's stresses would swamp the soil's.
            trajectories: Draw the curves that follow the principal stresses.
            members: A field of the members to draw over the soil's. By default 3-D beams show their axial force.
            cut: Cut a 3-D model open: as `"y=0.2"`, or by a point and a normal that points to the side to take away.
            isosurfaces: Show a 3-D field as surfaces of equal value: at these values or, if `True`, at round ones.
        """
        self._homes(name, region, frame)

        def draw() -> None:
            from nailfem.views.scene import Style, show

            more: dict[str, Any] = {"trajectories": trajectories, "members": members, "cut": cut}
            style = Style(deformed, crosses, edges, limits, window, region=region, isosurfaces=isosurfaces, **more)
            show(self.grid(frame=frame, raw=raw), name, style, path)

        on_root(self._comm, draw)

    def along(
        self,
        name: str,
        start: ArrayLike,
        end: ArrayLike,
        *,
        frame: int = -1,
        samples: int = 201,
        region: str | None = None,
        raw: bool = False,
    ) -> Profile:
        """A field along a straight line, whose ends are in m and in the mesh as it was given.

        On a boundary it is read on the upper side, or that of the greater x, unless `region` names the other.
        """
        return profile(self, name, (start, end), frame, samples, region, raw)

    def stress_path(
        self, point: ArrayLike, *, region: str | None = None, soil: Any = None, raw: bool = False
    ) -> StressPath:
        """The effective stress at a point in each frame. `soil` is the law for the envelope; a case knows its own."""
        return stress_path(self, point, lambda home, pressure: self._envelope(home, pressure, soil), region, raw)

    def compare(
        self,
        other: "Result",
        name: str = "mean_stress",
        *,
        frame: int = -1,
        other_frame: int | None = None,
        labels: tuple[str, str] | None = None,
        region: str | None = None,
        raw: bool = False,
    ) -> Comparison:
        """A field of this run and of another, on any mesh, by default at the same share of the same stage."""
        if not isinstance(other, Solution):
            raise InputError(f"compare takes another result, not {other!r}; read a saved one with nailfem.load")
        if other_frame is None:
            other_frame = comparison.matching_frame(self, frame, other)
        labels = labels or (("reinforced", "unreinforced") if other is self._twin else ("first", "second"))
        sides = Side(self, frame, labels[0], raw), Side(other, other_frame, labels[1], raw)
        return comparison.of_runs(*sides, name, region)

    def unreinforced(self) -> "Result":
        """The same case without its reinforcement. A shear box keeps it; for other kinds it is solved now."""
        self._twin = self._kept_twin() or self._own_case("an unreinforced twin").solve_unreinforced()
        return self._twin

    def compare_reduced(self, name: str | None = None, *, frame: int | None = None) -> Comparison:
        """The full field beside the reduced model's, by default in the last frame to which that applies.

        `name` is one of the soil's stresses for shear-lag, by default the shear stress. A dowel gives its deflection.
        """
        return comparison.of_reduced(self, self._reduced(frame), name)

    def film(
        self,
        path: str | PathLike[str],
        name: str = "mean_stress",
        *,
        curve: tuple[str, str] | None = None,
        rate: float = 4,
        raw: bool = False,
        **options: Any,
    ) -> None:
        """Write every frame to a .gif or .mp4 file, on one scale and beside the load curve. A notebook also shows it.

        Args:
            curve: Two columns of the history to plot, in place of the usual curve.
            rate: Frames a second.
            options: Those of `plot`.
        """

        def write() -> None:
            from nailfem.views.film import film
            from nailfem.views.subject import style_of

            film(self, path, name, style_of(options), curve, rate, raw)
            display.play(path)

        on_root(self._comm, write)

    def _repr_html_(self) -> str:
        from nailfem.views.notebook import summary

        return summary(self)

    @cached_property
    def _stored_case(self) -> Case:
        return type(self)._read_case(self)

    def _own_case(self, wanted: str) -> Case:
        if not (self._case and self._case["text"]):
            raise InputError(f"only the result of a case has {wanted}, and this one has no case")
        return self._stored_case

    def _envelope(self, region: str, pressure: float, soil: Any = None) -> Envelope | None:
        return envelope_of(self._stored_case.soil(region) if soil is None and self._case else soil, pressure)

    def _reduced(self, frame: int | None) -> Reduced:
        case, count = self._own_case("a reduced model"), len(self.frames)
        for earlier in range(count - 1, 0, -1) if frame is None else ():
            with suppress(InputError):
                return case.reduced(earlier)
        return case.reduced(count - 1 if frame is None else self._frame(frame) % count)

    def _kept_twin(self) -> "Result | None":
        if self._twin is None and self._directory and (twin := load_twin(self, self._directory)):
            self._twin = Result.of(twin)
        return self._twin

    def save(self, directory: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Write the summary, tables, fields and report. Files already there are kept unless `overwrite`."""
        on_root(self._comm, lambda: self._save(directory, overwrite))
        self._checkpoint = None

    def _save(self, directory: str | PathLike[str], overwrite: bool) -> None:
        from nailfem.views.report import report

        with suppress(InputError):  # a damaged twin must not keep the run itself from being saved
            self._kept_twin()
        files.save(self, directory, overwrite)
        if self._twin:
            save_twin(self._twin, self, Path(directory))
        # The report is drawn last, so that a fault in the graphics driver cannot lose the numbers.
        page = report(self, self._presentation() if callable(self._presentation) else self._presentation)
        with writing(Path(directory, "report.html")) as file:
            file.write(page.encode())
        if self._checkpoint:
            checkpoint.remove(self._checkpoint)
