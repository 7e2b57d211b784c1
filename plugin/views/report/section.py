"""A wall's dimensioned section, with its soils, water, loads and nails."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator

from nailfem.geometries import polylines
from nailfem.results.fields import Array
from nailfem.views.calculation import CrossSection, Load, Stratum
from nailfem.views.quantities import Units, fixed, trimmed

WIDTH = 8.6  # inches, which a page shrinks by about a sixth
WATER, NAIL, INK = "#1565c0", "#b71c1c", "#222222"
_SOILS = ["#f0e2bd", "#cdb891", "#d5dcc0", "#e3c3a8", "#c3c7cf", "#e8d58f", "#b9c9b4", "#d9c2cf"]
_LOAD = "#6a1b9a"
_PAPER = {"facecolor": "white", "edgecolor": "none", "pad": 0.8, "alpha": 0.85}


class Sheet:
    """Axes in m to one scale, with their ticks and lengths in the unit shown."""

    def __init__(self, corners: Array, shown: Units, below: float) -> None:
        """`corners` are the least and the greatest (x, height), and `below` is the inches left for a legend."""
        (width, height), self.unit = corners[1] - corners[0], shown.suited("m", 1)
        plot = min((WIDTH - 0.85) * height / width, 6.2)
        total, across = plot + below + 0.6, plot * width / height
        self.figure, self.size = Figure(figsize=(WIDTH, total)), float(width / across)  # m to the inch
        left = 0.75 + (WIDTH - 0.85 - across) / 2
        self.axes: Any = self.figure.add_axes((left / WIDTH, (below + 0.5) / total, across / WIDTH, plot / total))
        self.axes.set(xlim=corners[:, 0], ylim=corners[:, 1])
        self.axes.set(xlabel=self.unit.heading("x"), ylabel=self.unit.heading("level"))
        self._legend_top = below / total
        spans = zip((self.axes.xaxis, self.axes.yaxis), corners.T / self.unit.size, (across, plot), strict=True)
        for axis, (low, high), inches in spans:
            ticks = MaxNLocator(max(int(inches / 0.7), 3), steps=[1, 2, 5, 10]).tick_values(low, high)
            axis.set_ticks([tick * self.unit.size for tick in ticks if low <= tick <= high])
            axis.set_major_formatter(FuncFormatter(lambda at, _: trimmed(fixed(at / self.unit.size, 3))))
        self.axes.tick_params(labelsize=9)
        self.axes.spines[["top", "right"]].set_visible(False)

    def length(self, metres: float) -> str:
        return self.unit.after(trimmed(fixed(metres / self.unit.size, 2)))

    def line(self, points: Any, **style: Any) -> Line2D:
        return self.axes.plot(*np.transpose(points), **style)[0]

    def text(self, place: Any, text: str, **style: Any) -> None:
        self.axes.text(*place, text, **{"fontsize": 8.5, "ha": "center", "va": "center", "zorder": 9} | style)

    def arrow(self, start: Any, end: Any, ends: str = "-|>", colour: str = INK) -> None:
        style = {"arrowstyle": ends, "color": colour, "lw": 0.7, "shrinkA": 0, "shrinkB": 0, "mutation_scale": 7}
        self.axes.annotate("", tuple(end), tuple(start), arrowprops=style, zorder=8, annotation_clip=False)

    def dimension(self, first: Any, second: Any, axis: int, at: float) -> None:
        """The distance along an axis between two points, on a line at this other coordinate."""
        ends = np.array([first, second], dtype=float)
        ends[:, 1 - axis] = at
        for point, end in zip((first, second), ends, strict=True):
            self.line([point, end], color="#777777", lw=0.4, zorder=2.5)
        self.arrow(*ends, ends="<|-|>")
        text = self.length(abs(ends[1, axis] - ends[0, axis]))
        offset = np.eye(2)[1 - axis] * (0.09 if axis == 0 else -0.09) * self.size
        self.text(ends.mean(axis=0) + offset, text, rotation=90 * axis, bbox=_PAPER)

    def members(self, section: CrossSection, only_installed: bool = False) -> dict[str, Any]:
        """Draws the nails and any crack, and gives their samples for the legend."""
        samples = {}
        for nail in (nail for nail in section.nails if nail.is_installed or not only_installed):
            bonded = nail.head + (nail.tip - nail.head) * nail.free_length / np.linalg.norm(nail.tip - nail.head)
            samples["nail"] = self.line([bonded, nail.tip], color=NAIL, lw=1.6, zorder=5, solid_capstyle="butt")
            if nail.free_length:
                samples["free length"] = self.line([nail.head, bonded], color=NAIL, lw=0.6, zorder=5)
        if section.crack is not None:
            samples["tension crack"] = self.line(section.crack, color=INK, lw=1.2, ls=(0, (1, 1)), zorder=5)
        return samples

    def legend(self, samples: dict[str, Any], columns: int, drop: float = 0) -> None:
        """Under the axes, or `drop` inches lower."""
        top = self._legend_top - drop / self.figure.get_figheight()
        style: dict[str, Any] = {"frameon": False, "fontsize": 9, "borderaxespad": 0, "labelspacing": 0.35}
        self.figure.legend(
            samples.values(), samples, ncols=columns, loc="upper left", bbox_to_anchor=(0.07, top), **style
        )


def drawing(section: CrossSection, shown: Units) -> tuple[Figure, str]:
    """The figure and its caption."""
    strata = [(stratum, _SOILS[k % len(_SOILS)]) for k, stratum in enumerate(section.strata) if stratum.outlines]
    corners, levels = _window(section), _load_levels(section.loads)
    is_cropped = corners[0, 0] > section.ground[0, 0] or corners[1, 0] < section.ground[-1, 0]
    corners[1, 1] += (0.045 + 0.052 * (max(levels, default=-1) + 1)) * np.ptp(corners, axis=0).max()
    sheet = Sheet(corners, shown, below=0.2 * len(strata) + 0.5)
    soils = {}
    for stratum, colour in strata:
        for outline in stratum.outlines:
            sheet.axes.fill(*outline.T, facecolor=colour, edgecolor="#8d7f62", lw=0.5)
        soils[_described(stratum, shown)] = Patch(facecolor=colour, edgecolor="#8d7f62", lw=0.5)
    sheet.line(section.ground, color=INK, lw=1, zorder=4)
    ends = section.ground[[0, -1], 0]
    samples = {"fixed base": sheet.line([(x, section.base) for x in ends], color=INK, lw=2.2, zorder=4)}
    if section.original is not None:
        samples["ground before digging"] = sheet.line(section.original, color="#888888", lw=0.7, ls="--")
    for facing in section.facings:
        samples["facing"] = sheet.line(facing, color="#555f66", lw=3.4, zorder=4.5, solid_capstyle="butt")
    samples |= sheet.members(section) | water(sheet, section)
    _label_nails(sheet, section, shown)
    for load, level in zip(section.loads, levels, strict=True):
        _load(sheet, load, level, section, shown)
    _dimensions(sheet, section, corners[1, 1] - 0.2 * sheet.size)
    sheet.legend(soils, 1)
    sheet.legend(samples, 4, drop=0.2 * len(strata) + 0.03)
    return sheet.figure, " ".join([_extent(sheet, section, is_cropped), *map(shown.in_text, section.remarks)])


def _window(section: CrossSection) -> Array:
    """The wall, its nails and the start of each load, with room in front for the dimensions."""
    near = np.vstack([*section.faces, *(nail.tip for nail in section.nails)])
    height, (left, right) = np.ptp(np.vstack(section.faces)[:, 1]), section.ground[[0, -1], 0]
    loaded = [x for load in section.loads for x in load.line[[0, -1], 0] if left < x < right]
    marks = [*near[:, 0], *loaded, *([] if section.crack is None else section.crack[:, 0])]
    low, high = max(min(marks) - 1.2 * height, left), min(max(marks) + 1.2 * height, right)
    toe, room = section.faces[0][0, 0], 0.24 * (high - low)
    low, high = (min(low, toe - room), high) if section.sense > 0 else (low, max(high, toe + room))
    lines = [line for line in (section.ground, section.original, section.water) if line is not None]
    top = max(polylines.spanning(line, low, high)[:, 1].max() for line in lines)
    deepest = min(np.vstack([near, *section.facings])[:, 1].min() - 1.1 * height, section.faces[0][0, 1])
    return np.array([(low, max(section.base - 0.03 * height, deepest)), (high, top)])


def _extent(sheet: Sheet, section: CrossSection, is_cropped: bool) -> str:
    toe, crest = section.faces[0][0], section.faces[-1][-1]
    front, back = section.ground[[0, -1], 0][:: section.sense]
    return (
        f"The finished wall. The model reaches {sheet.length(abs(toe[0] - front))} in front of the toe, "
        f"{sheet.length(abs(back - crest[0]))} behind the crest and {sheet.length(toe[1] - section.base)} below the toe"
        f"{', which is further than is drawn' * bool(is_cropped)}."
    )


def _described(stratum: Stratum, shown: Units) -> str:
    listed = ",  ".join(f"{name} = {shown.quantity(value, unit, 4)}" for name, value, unit in stratum.properties)
    return f"{stratum.name}:  {listed}"


def water(sheet: Sheet, section: CrossSection) -> dict[str, Any]:
    """Draws the water table of the finished wall, and any water that stands on the ground."""
    if section.water is None:
        return {}
    ground = polylines.spanning(section.ground, *section.water[[0, -1], 0])
    pond = np.vstack([polylines.envelope(np.maximum, ground, section.water), ground[::-1]])
    sheet.axes.fill(*pond.T, facecolor="#cfe6fa", lw=0)
    low, high = np.clip(sheet.axes.get_xlim(), *section.water[[0, -1], 0])
    x = (low + high) / 2 + section.sense * 0.44 * (high - low)
    level = float(polylines.level(section.water, x))
    if level > sheet.axes.get_ylim()[0]:
        sheet.line([(x, level + 0.055 * sheet.size)], marker="v", color=WATER, mfc="white", ms=7, zorder=6)
        text = sheet.length(level)
        sheet.text((x, level + 0.2 * sheet.size), text, color=WATER, bbox=_PAPER)
    return {"water table": sheet.line(section.water, color=WATER, lw=1.3, zorder=4.2)}


def _label_nails(sheet: Sheet, section: CrossSection, shown: Units) -> None:
    """At each tip, as far as there is room. The table of rows has them all."""
    last = None
    for number, nail in enumerate(section.nails, 1):
        if last is None or abs(nail.tip[1] - last) > 0.13 * sheet.size:
            run, rise = nail.tip - nail.head
            angle = shown.quantity(round(np.degrees(np.arctan2(-rise, abs(run))), 1), "degree")
            text = f"row {number}: {sheet.length(np.hypot(run, rise))} at {angle}"
            place, last = nail.tip + np.array([section.sense * 0.06 * sheet.size, 0]), nail.tip[1]
            sheet.text(place, text, ha="left" if section.sense > 0 else "right", color=NAIL, fontsize=8)


def _load_levels(loads: list[Load]) -> list[int]:
    """Loads that overlap, or whose labels would, are stacked."""
    spans = [np.sort(load.line[[0, -1], 0]) for load in loads]
    reach, levels = 0.2 * np.ptp(np.array(spans)) if spans else 0, list[int]()
    for low, high in spans:
        taken = {n for n, span in zip(levels, spans, strict=False) if span[0] - reach < high and low < span[1] + reach}
        levels.append(min(set(range(len(spans))) - taken))
    return levels


def _load(sheet: Sheet, load: Load, level: int, section: CrossSection, shown: Units) -> None:
    line = load.line[:: section.sense]
    low, high = np.clip(line[[0, -1], 0], *sheet.axes.get_xlim())
    count = int((high - low) / (0.22 * sheet.size))
    x = np.linspace(low, high, count + 2) if high - low > 0.12 * sheet.size else np.array([(low + high) / 2])
    inside = np.clip(x, low + 1e-6 * sheet.size, high - 1e-6 * sheet.size)
    tops = np.column_stack([x, polylines.level(section.ground, inside) + (0.2 + 0.38 * level) * sheet.size])
    for top, foot in zip(tops, polylines.level(line, inside), strict=True):
        sheet.arrow(top, (top[0], foot), colour=_LOAD)
    sheet.line(tops, color=_LOAD, lw=0.8)
    parts = [shown.quantity(load.size, load.unit, 4)]
    if load.unit != "kPa" and len(x) > 1:
        parts[0] += f" over {sheet.length(np.ptp(line[:, 0]))}"
        sheet.line(line, color=_LOAD, lw=2.2, zorder=5, solid_capstyle="butt")
    if load.horizontal:
        parts.append(f"{shown.quantity(abs(load.horizontal), load.unit, 4)} {'→' if load.horizontal > 0 else '←'}")
    middle = (low + high) / 2
    place = middle, tops[np.abs(x - middle) <= 0.7 * sheet.size, 1].max() + 0.09 * sheet.size
    sheet.text(place, ", ".join(filter(None, [*parts, load.remark])), color=_LOAD, bbox=_PAPER)


def _dimensions(sheet: Sheet, section: CrossSection, top: float) -> None:
    """In front of the wall: the rows' spacing, each face's height, and the whole height. Above: the widths."""
    toe, crest, step = section.faces[0][0], section.faces[-1][-1], -section.sense * 0.33 * sheet.size
    corners = np.vstack([face[[0, -1]] for face in section.faces])
    chains = [np.array([toe, *(nail.head for nail in section.nails[::-1]), crest])] * bool(section.nails)
    chains += [corners] * (len(section.faces) > 1) + [np.array([toe, crest])]
    for number, chain in enumerate(chains, 1):
        is_of_rows = number == 1 and bool(section.nails)
        for low, high in zip(chain, chain[1:], strict=False):
            if is_of_rows:
                _spacing(sheet, low, high, toe[0] + 0.5 * step, section.sense)
            elif high[1] - low[1] > 0.3 * sheet.size:
                sheet.dimension(low, high, 1, toe[0] + (number + 1.4 * bool(section.nails)) * step)
    for face in section.faces:
        run, rise = np.abs(face[-1] - face[0])
        place = face[0] + np.array([-section.sense * 0.2, -0.13]) * sheet.size
        sheet.text(place, f"{trimmed(fixed(np.degrees(np.arctan2(rise, run)), 1))}°")
    marks = [
        *corners,
        *([max((nail.tip for nail in section.nails), key=lambda tip: section.sense * tip[0])] if section.nails else []),
    ]
    kept = [marks[0]]
    for mark in marks[1:]:  # one that is too close to label is passed over
        kept += [mark] if section.sense * (mark[0] - kept[-1][0]) > 0.42 * sheet.size else []
    for first, second in zip(kept, kept[1:], strict=False):
        sheet.dimension(first, second, 0, top)


def _spacing(sheet: Sheet, low: Array, high: Array, at: float, sense: int) -> None:
    """A link of the chain between the heads, with its length written level, as the links are short."""
    for point in (low, high):
        sheet.line([point, (at, point[1])], color="#777777", lw=0.4)
    sheet.line([(at, low[1]), (at, high[1])], color=INK, lw=0.7, marker=(2, 0, 45), ms=5)
    if high[1] - low[1] > 0.105 * sheet.size:
        place, side = (at - sense * 0.05 * sheet.size, (low[1] + high[1]) / 2), "right" if sense > 0 else "left"
        sheet.text(place, sheet.length(high[1] - low[1]), ha=side, fontsize=8)
