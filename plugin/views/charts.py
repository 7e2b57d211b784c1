"""Charts, with matplotlib."""

from collections.abc import Container
from dataclasses import replace
from io import BytesIO

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from nailfem.results import Chart, Curve
from nailfem.views.figures import label
from nailfem.views.quantities import Units, largest

_COLOURS = {
    "model": ["#1f4e9c", "#0f8b8d", "#6a3d9a", "#5b8fd9"],
    "reference": ["#d95f02", "#5c9e31", "#b8860b", "#c2407a"],
    "measured": ["black", "#777777"],
}
_LINES = {"model": "-", "reference": "--", "measured": "o"}
_MARKERS = [None, "s", "^", "D", "v"]  # tell curves apart once the colours have run out
_LEGEND_WIDTH = 66  # characters, of which a curve's sample takes about eight


def figure(chart: Chart) -> Figure:
    """The legend is under the axes, where it can cover nothing, and the figure grows to hold it."""
    longest = max((len(curve.label) for curve in chart.curves), default=0)
    columns = min(max(_LEGEND_WIDTH // (longest + 8), 1), 4)
    rows = -(-len(chart.curves) // columns) if len(chart.curves) > 1 else 0
    # Fixed margins, in inches, as a layout engine would double the time that a chart takes.
    width, height = 5.4, 3.65 + 0.21 * rows
    canvas = Figure(figsize=(width, height))
    axes = canvas.add_axes((0.9 / width, 1 - 3.05 / height, 4.3 / width, 2.7 / height))
    for number, curve in enumerate(chart.curves):
        colours = _COLOURS[curve.source]
        earlier = sum(other.source == curve.source for other in chart.curves[:number])
        (line,) = axes.plot(curve.x, curve.y, _LINES[curve.source], color=colours[earlier % len(colours)], ms=4)
        if marker := _MARKERS[earlier // len(colours) % len(_MARKERS)]:
            line.set(marker=marker, markevery=None if curve.source == "measured" else 0.15)
    axes.set_title(_literal(chart.title), y=1)
    axes.set(xlabel=_literal(chart.x_label), ylabel=_literal(chart.y_label))
    axes.ticklabel_format(useOffset=False, scilimits=(-4, 6))
    axes.locator_params(axis="x", nbins=6)
    if chart.log_x:
        axes.set_xscale("log", nonpositive="mask")
        axes.xaxis.set_minor_locator(LogLocator(subs=(2, 5)))  # more would be labelled over each other on a short axis
    axes.grid(alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)
    if rows:
        labels = [_literal(curve.label) for curve in chart.curves]
        canvas.legend(axes.lines, labels, frameon=False, ncols=columns, fontsize=9, loc="lower center", borderaxespad=0)
    return canvas


def converted(chart: Chart, shown: Units, keys: Container[str]) -> Chart:
    """The chart in the units to be shown, with any label that is one of these `keys` in words."""

    def named(curve: Curve) -> str:
        if curve.source == "measured":  # whose label is the user's own
            return curve.label
        return label(curve.label) if curve.label in keys else shown.in_text(curve.label)

    x_label, across = shown.axis(chart.x_label, [largest(curve.x) for curve in chart.curves])
    y_label, up = shown.axis(chart.y_label, [largest(curve.y) for curve in chart.curves])
    curves = [Curve(named(c), np.divide(c.x, across), np.divide(c.y, up), c.source) for c in chart.curves]
    return replace(chart, title=shown.in_text(chart.title), x_label=x_label, y_label=y_label, curves=curves)


def svg(chart: Chart) -> bytes:
    return as_svg(figure(chart))


def as_svg(canvas: Figure) -> bytes:
    """The same bytes every time, with the words as text that a PDF can be searched for."""
    buffer = BytesIO()
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "nailfem"}):
        canvas.savefig(buffer, format="svg", dpi=150, metadata={"Date": None, "Creator": None})
    return buffer.getvalue()


def _literal(text: str) -> str:
    return text.replace("$", r"\$")
