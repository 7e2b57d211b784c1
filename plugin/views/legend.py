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
from nailfem.views.quantities import SI, Units

MARGINS = np.array([[40, 160], [80, 100]])  # pixels to the left and right, below and above
_FONT = str(Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf"))


def round_down(value: float) -> float:
    decade = 10 ** np.floor(np.log10(value))
    return float(max(step * decade for step in (1, 2, 5) if step * decade <= value * (1 + 1e-9)))


def colour_scale(shapes: list[Any], name: str, limits: tuple[float, float] | None) -> tuple[Array, str, list[str]]:
    """Round band edges, a colour map, and a remark if some values lie beyond them."""
    values = np.concatenate([scalars(shape, name) for shape in shapes])
    low, high = limits or (values.min(), values.max())
    if limits is None:
        # A singular tip would otherwise take the whole scale, so the extremes of the least area are left out.
        sizes = [shape.compute_cell_sizes(volume=False).cell_data_to_point_data() for shape in shapes]
        weights = np.concatenate([cells["Area"] + cells["Length"] for cells in sizes])
        for share, gain in ((0.002, 0.7), (0.01, 0.4)):  # the more is left out, the more it must shorten the scale
            inner = np.quantile(values, [share, 1 - share], weights=weights, method="inverted_cdf")
            if 1e-5 * (high - low) < np.ptp(inner) < gain * (high - low):
                low, high = inner
    diverging = low < 0 < high and 0.25 < -low / high < 4
    if diverging and limits is None:
        low, high = -max(-low, high), max(-low, high)
    if uniform := high - low <= 1e-6 * max(abs(low), abs(high), 1e-9):
        low, high = low - abs(low) / 100, high + (abs(high) / 100 or 1)
    margin = 1e-6 * (high - low)
    ticks = MaxNLocator(12, steps=[1, 2, 2.5, 5, 10]).tick_values(low + margin, high - margin)
    beyond = values.min() < ticks[0] - margin or values.max() > ticks[-1] + margin
    remarks = [f"extremes {values.min():.4g} to {values.max():.4g}"] if beyond else []
    if uniform and limits is None:
        remarks = [f"{values.mean() + 0.0:.4g} throughout"]
    return np.asarray(ticks), "RdBu_r" if diverging else "YlGnBu_r" if -low > high else "YlGnBu", remarks


def heading(plotter: Any, title: str, remarks: list[str]) -> None:
    width, height = plotter.window_size
    whole = [remark.replace(" ", "\N{NO-BREAK SPACE}") for remark in remarks]
    lines = "\n".join(wrap("; ".join(whole), (width - 2 * MARGINS[0, 0]) // 9, break_long_words=False))
    for text, drop, size in ((title, 42, 13), (lines, 68 + 22 * lines.count("\n"), 9)):
        plotter.add_text(text, position=(MARGINS[0, 0], height - drop), font_size=size, color="black", font_file=_FONT)


def colour_bar(plotter: Any, mapper: Any, ticks: Array) -> None:
    width, height = plotter.window_size
    bar = plotter.add_scalar_bar(
        " ",
        mapper=mapper,
        vertical=True,
        n_labels=len(ticks),
        n_colors=len(ticks) - 1,
        fmt="{:.4g}",
        color="black",
        label_font_size=19,
        position_x=1 - 135 / width,
        position_y=MARGINS[1, 0] / height,
        width=70 / width,
        height=1 - MARGINS[1].sum() / height,
    )
    bar.SetTextPad(4)
    bar.SetUseCustomLabels(True)
    bar.SetCustomLabels(pyvista.convert_array(np.where(np.abs(ticks) < 1e-9 * np.ptp(ticks), 0, ticks)))
    bar.GetLabelTextProperty().SetFontFamily(4)  # VTK's code for a font file
    bar.GetLabelTextProperty().SetFontFile(_FONT)


def scale_bar(plotter: Any, bounds: Array, flat: bool, units: Units = SI) -> None:
    """A line of round length along x, under the model's front edge."""
    sides = np.ptp(bounds, axis=1)
    unit, start = units.suited("m", sides[0]), bounds[:, 0] - 0.035 * sides.max() * np.eye(3)[1 if flat else 2]
    length = round_down(sides[0] / 3 / unit.size) * unit.size
    plotter.add_mesh(pyvista.Line(start, start + length * np.eye(3)[0]), color="black", line_width=3)
    plotter.add_point_labels(
        [start + 1.05 * length * np.eye(3)[0]],
        [f"{length / unit.size:g} {unit.symbol}"],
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
    width, height = plotter.window_size
    colours = dict.fromkeys(("color", "x_color", "y_color", "z_color"), "#333333")
    corner = (0, 15 / height, 130 / width, 145 / height)
    plotter.add_axes(xlabel="x", ylabel="y", zlabel="z", label_size=(0.3, 0.16), viewport=corner, **colours)
