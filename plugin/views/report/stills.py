"""The report's still pictures, which are what is printed, and all that a browser with no scripts shows."""

from dataclasses import replace
from io import BytesIO
from typing import Any

import numpy as np
import pyvista
from PIL import Image

from nailfem.results import Solution
from nailfem.views.bodies import Body
from nailfem.views.calculation import Calculation
from nailfem.views.charts import as_svg
from nailfem.views.display import wipe
from nailfem.views.figures import words
from nailfem.views.presentation import Presentation
from nailfem.views.quantities import Units, largest
from nailfem.views.report import contours, section
from nailfem.views.report.embedding import Picture
from nailfem.views.scene import Style, canvas, draw, picture_size

_MOVEMENT = "total_displacement"  # a copy in the unit shown, as the displacement itself deforms the picture in m
_SLIVER = 100  # width over height, beyond which the whole of a mesh would be drawn as a line
_ASCII = str.maketrans({"°": "degree", "²": "^2", "³": "^3"})  # which is all that VTK can store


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
    if not styles:
        return []
    pictures, blocks = [], _in_units(blocks, presentation.units)
    width, *across = np.ptp(blocks[0].points, axis=0)
    mesh = Style(window=next(iter(styles.values())).window if width > _SLIVER * max(across) else None)
    # One plotter draws them all, as each new one would compile the graphics driver's shaders again.
    with canvas(blocks, on_screen=False) as plotter:
        plotter.disable_anti_aliasing()  # it takes most of the time, and the page shrinks the picture anyway
        for name, style in (styles | {None: mesh}).items():
            shown, field = _needed(blocks, name), _MOVEMENT if name == "displacement" else name
            plotter.suppress_rendering = True
            wipe(plotter)
            plotter.window_size = [int(side) for side in picture_size(shown, style.window)]
            draw(plotter, shown, field, replace(style, units=presentation.units))
            plotter.suppress_rendering = False
            plotter.render()
            pictures.append(Picture.of(words(name or "mesh"), _png(plotter.screenshot(return_img=True)), "png"))
    return pictures


def _in_units(blocks: Any, shown: Units) -> Any:
    """A copy of the blocks with their fields in the units to be shown."""
    blocks = blocks.copy()
    units = [dict(str(entry).split("=", 1) for entry in block.field_data["units"]) for block in blocks]
    for name in dict.fromkeys(name for own in units for name in own):
        having = [(block, own) for block, own in zip(blocks, units, strict=True) if name in own]
        sizes = np.abs(np.concatenate([np.ravel(block.point_data[name]) for block, _ in having]))
        # A stress takes its unit from most of the soil, and not from a singular point or a steel bar.
        unit = shown.suited(having[0][1][name], np.quantile(sizes, 0.9) if name == "stress" else largest(sizes))
        target = _MOVEMENT if name == "displacement" else name
        for block, own in having:
            own[target] = unit.symbol.translate(_ASCII)
            if target == _MOVEMENT:
                block.point_data[target] = np.linalg.norm(block.point_data[name], axis=1) / unit.size
            elif unit.size != 1:
                for key in ("stress", "mean_stress", "deviator_stress") if name == "stress" else (name,):
                    block.point_data[key] = np.asarray(block.point_data[key]) / unit.size
    for block, own in zip(blocks, units, strict=True):
        block.field_data["units"] = [f"{name}={unit}" for name, unit in own.items()]
    return blocks


def _needed(blocks: Any, name: str | None) -> Any:
    """In 2-D, the members that only show where they lie become one, as each block costs time to draw."""
    bodies, kept, plain = [Body(block) for block in blocks], pyvista.MultiBlock(), []
    if np.ptp(blocks[0].points[:, 2]):
        return blocks
    is_of_soil = name is None or any(name in body.units for body in bodies if body.role == "soil")
    painted = [] if is_of_soil else [body for body in bodies if name in body.units]
    for body in bodies:
        if body.role == "soil" or any(f"{other.name}.".startswith(f"{body.name}.") for other in painted):
            kept.append(body.grid)
        elif body.role != "interface":
            plain.append(body.grid)
    if plain:
        lines = pyvista.merge(plain, merge_points=False)
        lines.field_data.update({key: plain[0].field_data[key] for key in plain[0].field_data})
        lines.field_data["units"] = ["displacement=m"]
        kept.append(lines)
    return kept


def _png(image: Any) -> bytes:
    """With a palette, which takes a third of the room."""
    buffer, picture = BytesIO(), Image.fromarray(image).convert("RGB").quantize(256, Image.Quantize.FASTOCTREE)
    palette = np.reshape(picture.getpalette() or [], (-1, 3))
    palette[np.asarray(picture)[0, 0]] = 255  # the paper, which would else be averaged to a faint grey
    picture.putpalette(palette.ravel().tolist())
    picture.save(buffer, "png")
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
