"""What is drawn beside a model: its title, the colour bar, a scale and the axes."""

from pathlib import Path
from textwrap import wrap
from typing import Any

import matplotlib
import numpy as np
import pyvista
from matplotlib.ticker import MaxNLocator

from nailfem.results.fields import Array
from nailfem.views.bodies import scalars
from nailfem.views.quantities import Units

MARGINS = np.array([[40, 160], [80, 100]])  # pixels to the left and right, below and above
_FONT = str(Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf"))


def round_down(value: float) -> float:
    decade = 10 ** np.floor(np.log10(value))
    return float(max(step * decade for step in (1, 2, 5) if step * decade <= value * (1 + 1e-9)))


def round_up(value: float) -> float:
    decade = 10 ** np.floor(np.log10(value))
    return float(min(step * decade for step in (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10) if step * decade >= value))


def panel_size(plotter: Any) -> Array:
    """The width and height of the active renderer, in pixels."""
    return np.round(np.diff(np.reshape(plotter.renderer.GetViewport(), (2, 2)), axis=0)[0] * plotter.window_size)


def _is_uniform(low: float, high: float) -> bool:
    return high - low <= 1e-6 * max(abs(low), abs(high), 1e-9)


def round_ticks(low: float, high: float, most: int = 12) -> Array:
    """The edges of at most so many bands, which span a range."""
    if _is_uniform(low, high):
        low, high = low - abs(low) / 100, high + (abs(high) / 100 or 1)
    margin = 1e-6 * (high - low)
    return np.asarray(MaxNLocator(most, steps=[1, 2, 2.5, 5, 10]).tick_values(low + margin, high - margin))


def colour_scale(shapes: list[Any], name: str, limits: tuple[float, float] | None) -> tuple[Array, str, list[str]]:
    """Round band edges, a colour map, and a remark if some values lie beyond them."""
    values = np.concatenate([scalars(shape, name) for shape in shapes])
    values = values[is_known] if (is_known := np.isfinite(values)).any() else np.zeros(1)
    low, high = limits or (values.min(), values.max())
    if limits is None and is_known.any():
        # A singular tip would otherwise take the whole scale, so the extremes of the least area are left out.
        sizes = [shape.compute_cell_sizes().cell_data_to_point_data() for shape in shapes]
        weights = np.concatenate([np.abs(c["Volume"]) + c["Area"] + c["Length"] for c in sizes])[is_known]
        for share, gain in ((0.002, 0.7), (0.01, 0.4)):  # the more is left out, the more it must shorten the scale
            inner = np.quantile(values, [share, 1 - share], weights=weights, method="inverted_cdf")
            if 1e-5 * (high - low) < np.ptp(inner) < gain * (high - low):
                low, high = inner
    diverging = low < 0 < high and 0.25 < -low / high < 4
    if diverging and limits is None:
        low, high = -max(-low, high), max(-low, high)
    ticks = round_ticks(low, high)
    margin = 1e-6 * np.ptp(ticks)
    beyond = values.min() < ticks[0] - margin or values.max() > ticks[-1] + margin
    remarks = [f"extremes {values.min():.4g} to {values.max():.4g}"] if beyond else []
    if _is_uniform(low, high) and limits is None:
        remarks = [f"{values.mean() + 0.0:.4g} throughout"]
    return ticks, "RdBu_r" if diverging else "YlGnBu_r" if -low > high else "YlGnBu", remarks


def heading(plotter: Any, title: str, remarks: list[str]) -> None:
    width, height = panel_size(plotter)
    for size in (9, 8, 7):  # the largest that keeps above the model
        if len(lines := _wrapped(remarks, "; ", (width - 2 * MARGINS[0, 0]) / size)) <= 2:
            break
    below = 68 + (2.4 * size) * (max(len(lines), 1) - 1) - 2 * (9 - size)
    for text, drop, points in ((title, 42, 13), ("\n".join(lines), below, size)):
        _write(plotter, text, (MARGINS[0, 0], height - drop), points)


def footer(plotter: Any, items: list[str], message: str) -> None:
    """The viewer's keys, and in their place anything that it has to say."""
    width = panel_size(plotter)[0] - 20
    lines = wrap(message, int(width / 8)) if message else _wrapped(items, "    ", width / 5.8)
    _write(plotter, "\n".join(lines), (10, 2), 7 if message else 6, "#b00020" if message else "#333333")


def _wrapped(items: list[str], joint: str, letters: float) -> list[str]:
    """Lines that break only between the items."""
    whole = [item.replace(" ", "\N{NO-BREAK SPACE}") for item in items]
    return wrap(joint.join(whole), int(letters), break_long_words=False, break_on_hyphens=False)


def _write(plotter: Any, text: str, position: tuple[float, float], size: int, colour: str = "black") -> None:
    # VTK would take a user's dollars for mathematics, and bars for the columns of a table.
    plain = text.replace("$", r"\$").replace("|", "\N{DIVIDES}")
    plotter.add_text(plain, position=position, font_size=size, color=colour, font_file=_FONT)


def colour_bar(plotter: Any, mapper: Any, ticks: Array) -> None:
    width, height = panel_size(plotter)
    place = {"position_x": 1 - 135 / width, "position_y": MARGINS[1, 0] / height}
    size = {"width": 70 / width, "height": 1 - MARGINS[1].sum() / height}
    _bar(plotter, mapper, ticks, ticks, vertical=True, label_font_size=19, **place, **size)


def member_bar(plotter: Any, mapper: Any, ticks: Array, label: str) -> None:
    """A second, level bar in the lower right corner, for the field that colours the members."""
    width, height = panel_size(plotter)
    place = {"position_x": 1 - 340 / width, "position_y": 36 / height, "width": 300 / width, "height": 36 / height}
    named = np.unique(
        [ticks[0], np.clip(0, ticks[0], ticks[-1]), ticks[-1]] if ticks[0] else ticks[[0, len(ticks) // 2, -1]]
    )
    _bar(plotter, mapper, ticks, named, vertical=False, label_font_size=15, **place)
    _write(plotter, f"members: {label}", (width - 340, 68), 7)


def _bar(plotter: Any, mapper: Any, ticks: Array, named: Array, **layout: Any) -> None:
    # pyvista knows a bar by its title, and would put two fields of one title on one scale.
    blank, counts = " " * (1 + len(plotter.scalar_bars)), {"n_labels": len(ticks), "n_colors": len(ticks) - 1}
    bar = plotter.add_scalar_bar(blank, mapper=mapper, fmt="{:.4g}", color="black", **counts, **layout)
    bar.SetTextPad(4)
    bar.SetUseCustomLabels(True)
    bar.SetCustomLabels(pyvista.convert_array(np.where(np.abs(named) < 1e-9 * np.ptp(ticks), 0, named)))
    bar.GetLabelTextProperty().SetFontFamily(4)  # VTK's code for a font file
    bar.GetLabelTextProperty().SetFontFile(_FONT)


def tags(plotter: Any, points: Array, texts: list[str], colour: str = "black") -> None:
    """Short texts at points. One that would cover another is left out."""
    font = {"font_size": 17, "font_file": _FONT, "bold": False, "text_color": colour}
    ground = {"shape": "rect", "shape_color": "white", "shape_opacity": 0.8, "margin": 2}
    plotter.add_point_labels(
        points, texts, show_points=False, always_visible=True, reset_camera=False, **font, **ground
    )


def scale_bar(plotter: Any, bounds: Array, flat: bool, units: Units, diagram: tuple[float, str] | None) -> None:
    """A line of round length along x, under the model's front edge. A `diagram` has a value per metre, and a unit."""
    sides = np.ptp(bounds, axis=1)
    unit, start = units.suited("m", sides[0]), bounds[:, 0] - 0.035 * sides.max() * np.eye(3)[1 if flat else 2]
    length = round_down(sides[0] / 3 / unit.size) * unit.size
    plotter.add_mesh(pyvista.Line(start, start + length * np.eye(3)[0]), color="black", line_width=3, pickable=False)
    worth = f", or {length * diagram[0]:.4g} {diagram[1]}".rstrip() + " on a diagram" if diagram else ""
    plotter.add_point_labels(
        [start + 1.05 * length * np.eye(3)[0]],
        [f"{length / unit.size:g} {unit.symbol}{worth}"],
        font_size=20,
        font_file=_FONT,
        bold=False,
        shape=None,
        show_points=False,
        always_visible=True,
        text_color="black",
        justification_vertical="center" if flat else "top",
    )


def axes_hint(plotter: Any) -> None:
    width, height = panel_size(plotter)
    colours = dict.fromkeys(("color", "x_color", "y_color", "z_color"), "#333333")
    corner = (0, 15 / height, 130 / width, 145 / height)
    plotter.add_axes(xlabel="x", ylabel="y", zlabel="z", label_size=(0.3, 0.16), viewport=corner, **colours)
