"""A wall's dimensioned section, with its soils, water, loads and nails."""

from itertools import pairwise

import numpy as np
import shapely
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from nailfem.geometries import polylines
from nailfem.results.fields import Array
from nailfem.views.calculation import CrossSection, Load, Stratum
from nailfem.views.quantities import Units, fixed, trimmed
from nailfem.views.report.sheet import INK, NAIL, PAPER, Sheet, water

_SOILS = ["#f0e2bd", "#cdb891", "#d5dcc0", "#e3c3a8", "#c3c7cf", "#e8d58f", "#b9c9b4", "#d9c2cf"]
_LOAD = "#6a1b9a"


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
    _heights(sheet, section)
    _widths(sheet, section, corners[1, 1] - 0.2 * sheet.size)
    _name_soils(sheet, section)
    sheet.legend(soils, 1)
    sheet.legend(samples, 4, drop=0.2 * len(strata) + 0.03)
    places = [_place_of(load, sheet, section, shown) for load in section.loads]
    return sheet.figure, " ".join([_extent(sheet, section, is_cropped), *places, *map(shown.in_text, section.remarks)])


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
        f"{', not all of which is drawn' * bool(is_cropped)}."
    )


def _place_of(load: Load, sheet: Sheet, section: CrossSection, shown: Units) -> str:
    """In words, as the drawing has no room for every dimension."""
    behind = section.sense * (load.line[[0, -1], 0] - section.faces[-1][-1, 0])
    near, far = map(sheet.length, behind)
    where = f"at {near}" if near == far else f"from {near} to {far}"
    depth = np.median(polylines.level(section.ground, load.line[:, 0]) - load.line[:, 1])
    buried = f", {sheet.length(depth)} below the ground" if depth > 0.01 else ""
    return f"{shown.quantity(load.size, load.unit, 4)} acts {where} behind the crest{buried}."


def _described(stratum: Stratum, shown: Units) -> str:
    listed = ",  ".join(f"{name} = {shown.quantity(value, unit, 4)}" for name, value, unit in stratum.properties)
    return f"{stratum.name}:  {listed}"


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
    sheet.text(place, ", ".join(filter(None, [*parts, load.remark])), color=_LOAD, bbox=PAPER)


def _heights(sheet: Sheet, section: CrossSection) -> None:
    """In front of the wall: the rows' spacing, each face's height and angle, and the whole height."""
    toe, crest, step = section.faces[0][0], section.faces[-1][-1], -section.sense * 0.33 * sheet.size
    for low, high in pairwise([toe, *(nail.head for nail in section.nails[::-1]), crest] * bool(section.nails)):
        _spacing(sheet, low, high, toe[0] + 0.5 * step, section.sense)
    chains = [[face[[0, -1]] for face in section.faces]] * (len(section.faces) > 1) + [[np.array([toe, crest])]]
    for number, chain in enumerate(chains, 1):
        for low, high in (ends for ends in chain if np.ptp(ends[:, 1]) > 0.3 * sheet.size):
            sheet.dimension(low, high, 1, toe[0] + (number + 1.4 * bool(section.nails)) * step)
    for face in section.faces:
        run, rise = np.abs(face[-1] - face[0])
        place = face[0] + np.array([-section.sense * 0.2, -0.13]) * sheet.size
        sheet.text(place, f"{trimmed(fixed(np.degrees(np.arctan2(rise, run)), 1))}°", bbox=PAPER)


def _widths(sheet: Sheet, section: CrossSection, top: float) -> None:
    """Each bench, and at this level a chain through the toe, the crest, the ends of the loads and the furthest tip."""
    for lower, upper in pairwise(section.faces):
        if abs(upper[0, 0] - lower[-1, 0]) > 0.3 * sheet.size:
            sheet.dimension(lower[-1], upper[0], 0, upper[0, 1] + 0.1 * sheet.size)
    low, high = sheet.axes.get_xlim()
    ends = [end for load in section.loads for end in load.line[[0, -1]] if low < end[0] < high]
    tips = sorted((nail.tip for nail in section.nails), key=lambda tip: section.sense * tip[0])
    kept = [section.faces[-1][-1]]
    for mark in (section.faces[0][0], *ends, *tips[-1:]):  # one that is too close to be labelled is passed over
        kept += [mark] if min(abs(mark[0] - other[0]) for other in kept) > 0.3 * sheet.size else []
    for first, second in pairwise(sorted(kept, key=lambda mark: mark[0])):
        sheet.dimension(first, second, 0, top)


def _name_soils(sheet: Sheet, section: CrossSection) -> None:
    """At the back of the drawing: each soil's name, and the level of its top there."""
    back = np.clip(sheet.axes.get_xlim()[:: section.sense][1], *section.ground[[0, -1], 0])
    inwards, heights = -section.sense * sheet.size, sheet.axes.get_ylim()

    def levels(outline: Array, inches: float) -> Array:
        upright = shapely.linestrings([(back + inches * inwards, height) for height in heights])
        return shapely.get_coordinates(shapely.polygons(outline).intersection(upright))[:, 1]

    for stratum in section.strata:
        for outline in stratum.outlines:
            if len(at_back := levels(outline, 1e-6)) and np.ptp(at_back) > 0.16 * sheet.size:
                top = min(at_back.max(), max(levels(outline, 1.4), default=np.inf))  # over the length of the text
                place = back + 0.05 * inwards, max(top - 0.11 * sheet.size, at_back.min() + 0.08 * sheet.size)
                text = f"{stratum.name}, top at {sheet.length(at_back.max())}"
                sheet.text(place, text, ha="right" if section.sense > 0 else "left", fontsize=8)


def _spacing(sheet: Sheet, low: Array, high: Array, at: float, sense: int) -> None:
    """A link of the chain between the heads, with its length written level, as the links are short."""
    for point in (low, high):
        sheet.line([point, (at, point[1])], color="#777777", lw=0.4)
    sheet.line([(at, low[1]), (at, high[1])], color=INK, lw=0.7, marker=(2, 0, 45), ms=5)
    if high[1] - low[1] > 0.105 * sheet.size:
        place, side = (at - sense * 0.05 * sheet.size, (low[1] + high[1]) / 2), "right" if sense > 0 else "left"
        sheet.text(place, sheet.length(high[1] - low[1]), ha=side, fontsize=8, bbox=PAPER | {"pad": 0})
