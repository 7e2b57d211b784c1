"""What the plots of lines, stress paths and comparisons share with each other and with the pictures of fields."""

from typing import Any

from nailfem.results.fields import STRESSES

BLUE, ORANGE, GREY = "#1f4e9c", "#d95f02", "#777777"
_SIGNS = {
    **dict.fromkeys(("mean_stress", "major_stress", "minor_stress"), "compression positive"),
    **dict.fromkeys(("stress_xx", "stress_yy", "stress_zz"), "tension positive"),
    **dict.fromkeys(("sheet_force", "sheet_cross_force", "axial_force", "plate_force"), "tension positive"),
    "pore_pressure": "the excess over any water table's",
}


def field_label(name: str, unit: str) -> str:
    return name.replace("_", " ") + (f" [{unit}]" if unit else "")


def sign_of(name: str) -> str:
    """What a reader must know of a field's sign or origin, if anything."""
    return _SIGNS.get(name, "")


def nature_of(name: str) -> str:
    return ", ".join(filter(None, ["effective" if name in STRESSES else "", sign_of(name)]))


def new_figure(width: float, height: float) -> Any:
    """Of this size in inches."""
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), layout="constrained")


def dress(axes: Any, across: str, up: str, title: str = "") -> None:
    axes.set(xlabel=literal(across), ylabel=literal(up))
    axes.set_title(literal(title), fontsize="medium", wrap=True)
    axes.ticklabel_format(useOffset=False)
    axes.locator_params(axis="x", nbins=6)
    axes.grid(alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)


def literal(text: str) -> str:
    """A user's text, which matplotlib must not read as mathematics."""
    return text.replace("$", r"\$")


def point_text(point: Any) -> str:
    return f"({', '.join(f'{round(value, 9) + 0.0:.4g}' for value in point)})"
