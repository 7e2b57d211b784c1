"""The stress at one point of the soil through the stages: its path, and Mohr's circles."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from nailfem.errors import InputError
from nailfem.parallel import on_root
from nailfem.results import Solution
from nailfem.results.fields import DERIVED, STRESS_COMPONENTS, Array, pressures
from nailfem.results.sampling import Places, coordinates, locate
from nailfem.results.solution import Frame
from nailfem.views import display
from nailfem.views.plots import BLUE, GREY, ORANGE, dress, literal, new_figure, point_text

_STAGES_NAMED = 8  # of more, the path is drawn in one colour


class Envelope(NamedTuple):
    """The line τ = cohesion + σ′ tan(friction_angle), in kPa and degrees, and what it stands for."""

    cohesion: float
    friction_angle: float
    label: str


EnvelopeOf = Callable[[str, float], Envelope | None]  # by the soil's region and the mean stress


@dataclass(frozen=True, eq=False)
class StressPath:
    """The effective stress at a point, in kPa, with a row for each frame. A row is NaN once the soil there is dug.

    Attributes:
        stress: xx, yy, zz, xy, yz and xz, with tension positive. All other stresses have compression positive.
        excess_pore_pressure: Over the steady pressure of any water table.
        envelope: The soil's strength, if it has one and its law is known.
    """

    point: Array
    region: str
    frames: list[Frame] = field(repr=False)
    stress: Array = field(repr=False)
    excess_pore_pressure: Array = field(repr=False)
    envelope: Envelope | None = None
    _comm: Any = field(default=None, repr=False)

    @property
    def principal_stresses(self) -> Array:
        """σ1′, σ2′ and σ3′."""
        return np.where(np.isnan(self.stress[:, :3]), np.nan, pressures(np.nan_to_num(self.stress))[:, ::-1])

    @property
    def mean_stress(self) -> Array:
        """p′."""
        return DERIVED["mean_stress"][1](self.stress)

    @property
    def deviator_stress(self) -> Array:
        """q = σ1 − σ3."""
        return 2 * self.radius

    @property
    def centre(self) -> Array:
        """Of the largest Mohr circle: s′ = (σ1′ + σ3′)/2."""
        return self.principal_stresses[:, ::2].mean(axis=1)

    @property
    def radius(self) -> Array:
        """Of that circle: t = (σ1 − σ3)/2."""
        return np.ptp(self.principal_stresses, axis=1) / 2

    def total_stress(self, steady_pore_pressure: ArrayLike) -> Array:
        """As `stress`, but total. A result does not hold the steady pressure, so give it: in all frames, or in each."""
        if np.shape(steady_pore_pressure) not in ((), (len(self.frames),)):
            raise InputError(f"give one steady pore pressure, or one for each of the {len(self.frames)} frames")
        return self.stress - np.outer(
            self.excess_pore_pressure + np.asarray(steady_pore_pressure, dtype=float), [1, 1, 1, 0, 0, 0]
        )

    def mohr_circle(self, frame: int = -1) -> tuple[Array, Array]:
        """The normal and the shear stress round the largest circle, at every degree from σ1′."""
        turn = np.radians(np.arange(361))
        frame = self._present(frame)
        return self.centre[frame] + self.radius[frame] * np.cos(turn), self.radius[frame] * np.sin(turn)

    @property
    def table(self) -> dict[str, Any]:
        """The columns, with units in their headings."""
        stresses = {f"effective stress {pair}": self.stress[:, k] for k, pair in enumerate(STRESS_COMPONENTS)}
        stresses |= {"mean stress": self.mean_stress, "deviator stress": self.deviator_stress}
        stresses |= {"centre": self.centre, "radius": self.radius, "excess pore pressure": self.excess_pore_pressure}
        when = {"stage": [f.stage for f in self.frames], "progress [-]": [f.progress for f in self.frames]}
        return when | {f"{name} [kPa]": column for name, column in stresses.items()}

    def figure(self, frame: int | None = None) -> Any:
        """The plot as a matplotlib figure, to add to. It marks one frame, by default the last that has soil here."""
        frame = self._last if frame is None else self._present(frame)
        figure = new_figure(7.2, 7)
        axes = figure.subplot_mosaic([["p", "s"], ["mohr", "mohr"]])
        title = f"Effective stress at {point_text(self.point)} in {self.region}; compression positive"
        figure.suptitle(literal(title), fontsize="medium", wrap=True)
        self._draw_path(axes["p"], self.mean_stress, self.deviator_stress, frame, named=True)
        self._draw_path(axes["s"], self.centre, self.radius, frame, named=False)
        if np.nanmax(np.abs(self.excess_pore_pressure)) > 1e-6:
            total = self.mean_stress + self.excess_pore_pressure
            axes["p"].plot(total, self.deviator_stress, ":", color=GREY, label="p′ + excess pore pressure")
        self._draw_circles(axes["mohr"], frame)
        dress(axes["p"], "p′ [kPa]", "q = σ1 − σ3 [kPa]")
        dress(axes["s"], "s′ = (σ1′ + σ3′)/2 [kPa]", "t = (σ1 − σ3)/2 [kPa]")
        dress(
            axes["mohr"],
            "normal stress σ′ [kPa]",
            "shear stress τ [kPa]",
            f"Mohr circles at {self.frames[frame].caption}",
        )
        for each in axes.values():
            each.update_datalim([(0, 0)])
            each.margins(0.05, 0.12)
            each.set_ylim(bottom=0)
        if self.envelope:
            cohesion, angle = self.envelope.cohesion, np.radians(self.envelope.friction_angle)
            label = f"{self.envelope.label}: c = {cohesion:.3g} kPa, φ = {self.envelope.friction_angle:.3g}°"
            _draw_limit(axes["s"], cohesion * np.cos(angle), np.sin(angle), None)
            _draw_limit(axes["mohr"], cohesion, np.tan(angle), label)
        axes["mohr"].set_aspect("equal")
        figure.legend(loc="outside lower center", ncols=2, frameon=False, fontsize="small")
        return figure

    def plot(self, path: display.Target = None, *, frame: int | None = None) -> None:
        """Draw it in a window, in a notebook's page or, given a path, to a file."""
        on_root(self._comm, lambda: display.deliver_figure(self.figure(frame), path))

    @property
    def _last(self) -> int:
        return int(np.flatnonzero(np.isfinite(self.stress[:, 0]))[-1])

    def _present(self, frame: int) -> int:
        if not -len(self.frames) <= frame < len(self.frames):
            raise InputError(f"there is no frame {frame}; they run from 0 to {len(self.frames) - 1}")
        if np.isnan(self.stress[frame, 0]):
            raise InputError(
                f"the soil at {point_text(self.point)} is dug after frame {self._last}; choose an earlier one"
            )
        return frame % len(self.frames)

    def _draw_path(self, axes: Any, across: Array, up: Array, frame: int, named: bool) -> None:
        stages = np.array([each.stage for each in self.frames[: self._last + 1]])
        names = list(dict.fromkeys(stages[1:]))
        axes.plot(across, up, ".-", color=BLUE)
        for number, stage in enumerate(names if len(names) <= _STAGES_NAMED else ()):
            own = 1 + np.flatnonzero(stages[1:] == stage)
            rows, colour = [own[0] - 1, *own], f"C{number + (number > 0)}"  # the second colour is the envelope's
            # A leading space keeps a name that starts with an underscore in the legend.
            axes.plot(across[rows], up[rows], ".-", color=colour, label=literal(f" {stage}") if named else None)
        axes.plot(across[frame], up[frame], "o", color="black", mfc="none", ms=10)

    def _draw_circles(self, axes: Any, frame: int) -> None:
        """The three of this frame, over the largest at the start and at the end of each stage before it."""
        ends = [k for k in range(frame) if not k or self.frames[k + 1].stage != self.frames[k].stage]
        for number, earlier in enumerate(ends):
            axes.plot(*self.mohr_circle(earlier), color=GREY, lw=0.7, label=None if number else "earlier stages")
        major, middle, minor = self.principal_stresses[frame]
        turn = np.linspace(0, np.pi, 91)
        for high, low, width in ((major, minor, 2), (major, middle, 0.8), (middle, minor, 0.8)):
            radius = (high - low) / 2
            axes.plot(low + radius * (1 + np.cos(turn)), radius * np.sin(turn), color=BLUE, lw=width)
        label = f"σ1′, σ2′, σ3′ = {major:.4g}, {middle:.4g}, {minor:.4g} kPa"
        axes.plot([major, middle, minor], [0, 0, 0], "o", color=BLUE, ms=4, clip_on=False, label=label)
        axes.update_datalim([(0, 0.3 * max(abs(major), abs(minor)))])


def _draw_limit(axes: Any, intercept: float, slope: float, label: str | None) -> None:
    span = np.array(axes.get_xlim())
    axes.plot(span, intercept + slope * span, "--", color=ORANGE, label=label, scalex=False, scaley=False)
    axes.set_ylim(0, max(axes.get_ylim()[1], 1.1 * intercept + slope * span.mean()))


def stress_path(
    solution: Solution, point: ArrayLike, envelope_of: EnvelopeOf, region: str | None = None, raw: bool = False
) -> StressPath:
    solution._check_raw(raw)
    if not solution.frames:
        raise InputError("this result has no fields, as its case has no mesh")
    place = coordinates(solution, point, "the point")
    found, frames = _in_lasting_soil(solution, place, region), range(len(solution.frames))
    stress = np.concatenate([found.read("stress", frame, raw) for frame in frames])
    water = np.concatenate([found.read("pore_pressure", frame) for frame in frames])
    water = np.where(is_dug := np.isnan(stress[:, 0]), np.nan, np.nan_to_num(water))
    home = str(found.regions[0])
    envelope = envelope_of(home, float(DERIVED["mean_stress"][1](stress[~is_dug][-1])))
    return StressPath(place, home, solution.frames, stress, water, envelope, solution._comm)


def _in_lasting_soil(solution: Solution, place: Array, region: str | None) -> Places:
    """A point on the face of a cut stays in the ground, as a probe does."""
    if region and solution._region(region).role != "soil":
        raise InputError(f"{region!r} is no soil, so it has no stress path")
    soils = {name: soil for name, soil in solution._regions.items() if soil.role == "soil" and region in (None, name)}
    lives = {name: sum(map(bool, soil.frames)) for name, soil in soils.items()}
    for life in sorted(set(lives.values()), reverse=True):
        if (found := locate(solution, place[None], [name for name in soils if lives[name] == life])).regions[0]:
            return found
    points = np.vstack([soil.points for soil in soils.values()])
    span = f"from {point_text(points.min(axis=0))} to {point_text(points.max(axis=0))}"
    raise InputError(
        f"the point {point_text(place)} lies outside {repr(region) if region else 'the soil'}, which is meshed {span}"
    )
