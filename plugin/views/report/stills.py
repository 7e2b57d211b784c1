"""The report's still pictures, which are what is printed, and all that a browser with no scripts shows."""

from dataclasses import replace
from io import BytesIO
from typing import Any

import numpy as np
from PIL import Image

from nailfem.results import Solution
from nailfem.results.fields import DERIVED
from nailfem.views.calculation import Calculation
from nailfem.views.charts import as_svg
from nailfem.views.figures import words
from nailfem.views.presentation import Presentation
from nailfem.views.quantities import Units, largest
from nailfem.views.report import contours, section
from nailfem.views.report.embedding import Picture
from nailfem.views.scene import Style, canvas, draw

_MOVEMENT = "total_displacement"  # a copy in the unit shown, as the displacement itself deforms the picture in m


def field_pictures(
    blocks: Any, fields: dict[str, str], presentation: Presentation, calculation: Calculation | None
) -> list[Picture]:
    """The kind's fields in the last frame, and the mesh."""
    styles: dict[str | None, Style] = {
        name: Style(**style) for name, style in presentation.pictures.items() if name in fields
    }
    if calculation and (style := styles.pop("mechanism", None)) and calculation.section.plane is not None:
        # The section has its own picture, so only the shape of a mechanism in 3-D is left to show.
        cut = contours.Cut.of(blocks, calculation.section.plane)
        if ceiling := contours.mechanism_ceiling(cut):
            styles = {"mechanism": replace(style, slip=None, limits=(0, ceiling)), **styles}
    pictures = []
    for name, style in (styles | {None: Style()} if styles else {}).items():
        shown, field = _in_units(blocks, name, fields, presentation.units)
        with canvas(shown, on_screen=False, window=style.window) as plotter:
            draw(plotter, shown, field, replace(style, units=presentation.units))
            pictures.append(Picture.of(words(name or "mesh"), _png(plotter.screenshot(return_img=True)), "png"))
    return pictures


def _in_units(blocks: Any, name: str | None, fields: dict[str, str], shown: Units) -> tuple[Any, str | None]:
    """A copy of the blocks with one field in the unit to be shown, and that field's name there."""
    if name is None:
        return blocks, None
    source = DERIVED[name][0] if name in DERIVED else name
    target = _MOVEMENT if name == "displacement" else source
    if target == "displacement":  # a component
        return blocks, name
    blocks = blocks.copy()
    having = [block for block in blocks if source in block.point_data]
    # A stress takes its unit from most of the soil, and not from a singular point or a steel bar.
    sizes = np.concatenate([np.abs(block.point_data[source]).ravel() for block in having])
    unit = shown.suited(fields[name], np.quantile(sizes, 0.9) if source == "stress" else largest(sizes))
    for block in having:
        values = np.asarray(block.point_data[source]) / unit.size
        block.point_data[target] = np.linalg.norm(values, axis=1) if target == _MOVEMENT else values
        alike = {target, *(key for key in block.point_data if DERIVED.get(key, ("",))[0] == target)}
        others = [str(entry) for entry in block.field_data["units"] if str(entry).partition("=")[0] not in alike]
        block.field_data["units"] = [*others, f"{target}={unit.symbol}"]
    return blocks, _MOVEMENT if name == "displacement" else name


def _png(image: Any) -> bytes:
    """With a palette, which takes a third of the room."""
    buffer = BytesIO()
    Image.fromarray(image).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(
        buffer, "png"
    )
    return buffer.getvalue()


def design_drawings(result: Solution, blocks: Any, calculation: Calculation, shown: Units) -> dict[str, Picture]:
    """The section, and as far as there are any, the pore pressure and the mechanism."""
    cut, stage = contours.Cut.of(blocks, calculation.section.plane), result.frames[-1].stage
    drawn = {"section": section.drawing(calculation.section, shown)}
    if calculation.water_pressure:
        drawn["pore pressure"] = contours.pore_pressure(cut, calculation, stage, shown)
    if calculation.slips or contours.mechanism_ceiling(cut):
        drawn["mechanism"] = contours.mechanism(cut, calculation, result.safety.get(calculation.stage), shown)
    return {name: Picture.of(name, as_svg(figure), "svg+xml", caption) for name, (figure, caption) in drawn.items()}
