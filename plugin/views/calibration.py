"""The plot of a fit."""

from collections.abc import Sequence
from io import BytesIO
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure

from nailfem.results import Chart

_STYLES: dict[str, dict[str, Any]] = {
    "measured": {"marker": "o", "ls": "", "ms": 3, "mfc": "none"},
    "model": {"lw": 1.8},
    "reference": {"ls": ":", "lw": 1, "alpha": 0.6},
}


def fit_picture(charts: Sequence[Chart], names: Sequence[str]) -> bytes:
    """A PNG with a panel for each chart. A curve's label is one of the tests' `names`, which gives its colour."""
    columns = min(len(charts), 2)
    rows = -(-len(charts) // columns)
    with rc_context({"text.parse_math": False}):
        canvas = Figure(figsize=(5.6 * columns + 1.6, 4 * rows), layout="constrained")
        for place, chart in enumerate(charts, start=1):
            axes = canvas.add_subplot(rows, columns, place)
            for curve in chart.curves:
                axes.plot(curve.x, curve.y, color=f"C{names.index(curve.label)}", **_STYLES[curve.source])
            axes.set(xlabel=chart.x_label, ylabel=chart.y_label)
            axes.grid(alpha=0.3)
            axes.spines[["top", "right"]].set_visible(False)
        keys = [(f"C{i}", "measured") for i in range(len(names))] + [("grey", "model"), ("grey", "reference")]
        handles = [axes.plot([], [], color=colour, **_STYLES[source])[0] for colour, source in keys]
        canvas.legend(handles, [*names, "fitted", "start"], frameon=False, loc="outside right upper")
        buffer = BytesIO()
        canvas.savefig(buffer, format="png", dpi=100, metadata={"Software": None})
    return buffer.getvalue()
