"""A sheet to draw a wall's section on: axes to one scale, dimensions, and what all its drawings share."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator

from nailfem.geometries import polylines
from nailfem.results.fields import Array
from nailfem.views.calculation import CrossSection
from nailfem.views.quantities import Units, fixed, trimmed

WIDTH = 8.6  # inches, which a page shrinks by about a sixth
WATER, NAIL, INK = "#1565c0", "#b71c1c", "#222222"
PAPER = {"facecolor": "white", "edgecolor": "none", "pad": 0.8, "alpha": 0.85}


class Sheet:
    """Axes in m to one scale, with their ticks and lengths in the unit shown."""

    def __init__(self, corners: Array, shown: Units, below: float) -> None:
        """`corners` are the least and the greatest (x, height), and `below` is the inches left for a legend."""
        (width, height), self.unit = corners[1] - corners[0], shown.suited("m", 1)
        plot = min((WIDTH - 1) * height / width, 6.2)
        total, across = plot + below + 0.6, plot * width / height
        self.figure, self.size = Figure(figsize=(WIDTH, total)), float(width / across)  # m to the inch
        left = 0.75 + (WIDTH - 1 - across) / 2
        self.axes: Any = self.figure.add_axes((left / WIDTH, (below + 0.5) / total, across / WIDTH, plot / total))
        self.axes.set(xlim=corners[:, 0], ylim=corners[:, 1])
        self.axes.set(xlabel=self.unit.heading("x"), ylabel=self.unit.heading("level"))
        self._legend_top = below / total
        spans = zip((self.axes.xaxis, self.axes.yaxis), corners.T / self.unit.size, (across, plot), strict=True)
        for axis, (low, high), inches in spans:
            ticks = MaxNLocator(max(int(inches / 0.5), 3), steps=[1, 2, 5, 10]).tick_values(low, high)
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
        self.arrow(ends[0], ends[1], "<|-|>")
        text = self.length(abs(ends[1, axis] - ends[0, axis]))
        offset = np.eye(2)[1 - axis] * (0.09 if axis == 0 else -0.09) * self.size
        self.text(ends.mean(axis=0) + offset, text, rotation=90 * axis, bbox=PAPER)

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


def water(sheet: Sheet, section: CrossSection) -> dict[str, Any]:
    """Draws the water table of the finished wall, and any water that stands on the ground."""
    if section.water is None:
        return {}
    ground = polylines.spanning(section.ground, *section.water[[0, -1], 0])
    pond = np.vstack([polylines.envelope(np.maximum, ground, section.water), ground[::-1]])
    sheet.axes.fill(*pond.T, facecolor="#cfe6fa", lw=0)
    low, high = np.clip(sheet.axes.get_xlim(), *section.water[[0, -1], 0])
    x = (low + high) / 2 + section.sense * 0.3 * (high - low)
    level = float(polylines.level(section.water, x))
    if level > sheet.axes.get_ylim()[0]:
        sheet.line([(x, level + 0.055 * sheet.size)], marker="v", color=WATER, mfc="white", ms=7, zorder=6)
        text = sheet.length(level)
        sheet.text((x, level + 0.2 * sheet.size), text, color=WATER, bbox=PAPER)
    return {"water table": sheet.line(section.water, color=WATER, lw=1.3, zorder=4.2)}
