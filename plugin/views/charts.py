"""Charts, with matplotlib."""

from io import BytesIO

from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from nailfem.results import Chart

_COLOURS = {
    "model": ["#1f4e9c", "#0f8b8d", "#6a3d9a", "#5b8fd9"],
    "reference": ["#d95f02", "#5c9e31", "#b8860b", "#c2407a"],
    "measured": ["black", "#777777"],
}
_LINES = {"model": "-", "reference": "--", "measured": "o"}


def figure(chart: Chart) -> Figure:
    canvas = Figure(figsize=(5.4, 3.8), layout="constrained")
    axes = canvas.subplots()
    for number, curve in enumerate(chart.curves):
        colours = _COLOURS[curve.source]
        earlier = sum(other.source == curve.source for other in chart.curves[:number])
        axes.plot(
            curve.x,
            curve.y,
            _LINES[curve.source],
            color=colours[earlier % len(colours)],
            label=_literal(curve.label),
            ms=4,
        )
    axes.set(title=_literal(chart.title), xlabel=_literal(chart.x_label), ylabel=_literal(chart.y_label))
    axes.ticklabel_format(useOffset=False)
    axes.locator_params(axis="x", nbins=6)
    if chart.log_x:
        axes.set_xscale("log", nonpositive="mask")
        axes.xaxis.set_minor_locator(LogLocator(subs=(2, 5)))  # more would be labelled over each other on a short axis
    axes.grid(alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)
    if len(chart.curves) > 1:
        axes.legend(frameon=False)
    return canvas


def svg(chart: Chart) -> bytes:
    buffer = BytesIO()
    figure(chart).savefig(buffer, format="svg", metadata={"Date": None, "Creator": None})
    return buffer.getvalue()


def _literal(text: str) -> str:
    return text.replace("$", r"\$")
