"""Pictures and charts side by side in one plotter."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nailfem.views import display, legend, scene
from nailfem.views.bodies import GIVEN
from nailfem.views.comparison import Comparison, Side
from nailfem.views.subject import Style, Subject, on_one_scale

_CHART = (640, 600)  # its width and least height, in pixels
_WIDEST = {
    False: (1000, 900, 800),
    True: (1000, 860, 620),
}  # a picture, in a file or on the screen, by how many there are


@dataclass(frozen=True, eq=False)
class Picture:
    blocks: Any
    name: str | None
    style: Style


Panel = Picture | Any  # or a matplotlib figure


def of_comparison(comparison: Comparison, style: Style) -> list[Panel]:
    """The two on one scale and, if they overlap, their difference on a scale that is centred on zero."""
    name, sides = comparison.name, comparison._sides
    grids = [_blocks(side, name) for side in sides]
    shared = on_one_scale(
        [Subject(blocks, name, _own(style, side, blocks)) for side, blocks in zip(sides[:2], grids, strict=False)],
        style,
    )
    pictures = [Picture(blocks, name, _own(shared, side, blocks)) for side, blocks in zip(sides, grids, strict=True)]
    if not np.isfinite(comparison.second).any():
        return pictures[:2]
    apart = pictures.pop()
    subject = Subject(apart.blocks, name, apart.style)
    if subject.coloured and np.nanmax(np.abs(comparison.difference)) > 0:
        reach = np.abs(legend.colour_scale(subject.scaled, name, None)[0]).max()
        apart = replace(apart, style=replace(apart.style, limits=(-reach, reach)))
    label = f"{apart.style.label}; rms {100 * round(comparison.error, 6):.3g} % of the first"
    return [*pictures, replace(apart, style=replace(apart.style, label=label))]


def _blocks(side: Side, name: str) -> Any:
    blocks = side.solution.grid(frame=side.frame, raw=side.raw)
    for region, values in (side.given or {}).items():
        blocks[region].point_data[GIVEN + name] = values
    return blocks


def _own(style: Style, side: Side, blocks: Any) -> Style:
    """What is drawn from the solved stresses and forces does not belong on other values."""
    if side.given:
        levels = style.isosurfaces is not False
        style = replace(style, crosses=False, trajectories=False, members="", isosurfaces=levels)
    elif style.members not in scene.drawable(blocks):
        style = replace(style, members=style.members and "")
    return replace(style, label=side.label)


def sizes(panels: list[Panel], on_screen: bool) -> tuple[list[int], int]:
    """The width of each, and the height of all."""
    first = next(panel for panel in panels if isinstance(panel, Picture))
    width, height = scene.picture_size(first.blocks, first.style.window, _WIDEST[on_screen][len(panels) - 1])
    widths = [int(width) if isinstance(panel, Picture) else _CHART[0] for panel in panels]
    return widths, int(height if all(isinstance(panel, Picture) for panel in panels) else max(height, _CHART[1]))


def arrange(plotter: Any, widths: list[int], height: int) -> None:
    """Size the window and its renderers, and switch off those that are left over."""
    if list(plotter.window_size) != [sum(widths), height]:
        plotter.window_size = [sum(widths), height]
    edges = np.cumsum([0, *widths]) / sum(widths)
    for number, renderer in enumerate(plotter.renderers):
        renderer.SetDraw(is_used := number < len(widths))
        renderer.SetInteractive(is_used)
        if is_used:
            renderer.SetViewport(edges[number], 0, edges[number + 1], 1)


def draw(plotter: Any, panels: list[Panel], aim: bool = True) -> None:
    """Pictures share one camera, so they turn and zoom together."""
    for number, panel in reversed(list(enumerate(panels))):
        plotter.subplot(0, number)
        if isinstance(panel, Picture):
            scene.draw(plotter, panel.blocks, panel.name, panel.style, aim)
        else:
            display.paste(plotter, display.pixels(panel, legend.panel_size(plotter)))


def show(panels: list[Panel], path: display.Target) -> None:
    display.check_suffix(path)
    widths, height = sizes(panels, on_screen := display.is_on_screen(path))
    with display.plotting((sum(widths), height), on_screen, len(panels)) as plotter:
        arrange(plotter, widths, height)
        plotter.link_views()
        draw(plotter, panels)
        display.deliver(plotter, path)
