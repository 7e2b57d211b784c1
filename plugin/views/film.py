"""A run's frames as a film, with its load curve alongside."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from numbers import Real
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from nailfem.errors import InputError, suggestion
from nailfem.results import Solution
from nailfem.results.atomic import SCRATCH
from nailfem.results.fields import Array
from nailfem.views import display, scene
from nailfem.views.plots import BLUE, GREY, dress, field_label, new_figure
from nailfem.views.subject import Style, Subject, on_one_scale

_CURVE_WIDTH, _CURVE_HEIGHT = 520, 560  # pixels
_HOLD = 1.5  # seconds for which the last frame stays


@dataclass(frozen=True, eq=False)
class LoadCurve:
    """`rows` has the row of each frame, or 0 for those before the curve starts."""

    across: str
    up: str
    x: Array
    y: Array
    rows: Any
    unreinforced: tuple[Array, Array] | None = None

    def figure(self, frame: int) -> Any:
        figure, row = new_figure(5, 5), self.rows[frame]
        axes = figure.subplots()
        if self.unreinforced:
            axes.plot(*self.unreinforced, "--", color=GREY, label="unreinforced")
        axes.plot(self.x, self.y, color=BLUE, alpha=0.25)
        axes.plot(self.x[: row + 1], self.y[: row + 1], color=BLUE, lw=2.2, label="reinforced")
        axes.plot(self.x[row], self.y[row], "o", color=BLUE, ms=9)
        dress(axes, self.across, self.up)
        axes.locator_params(axis="x", nbins=4)
        if self.unreinforced:
            figure.legend(loc="outside upper center", ncols=2, frameon=False)
        return figure


def load_curve(solution: Solution, columns: tuple[str, str] | None = None) -> LoadCurve:
    """Two columns of the history; by default the experiment's curve, a wall's, or that of the group that works most."""
    history, steps = solution.history, np.array([frame.step for frame in solution.frames])
    if columns is None and "curve" in solution.tables:
        (across, x), (up, y), *_ = solution.tables["curve"].items()
        plain = solution.tables.get("unreinforced")
        rows = np.maximum(steps - (len(history["stage"]) - len(x)), 0)  # a curve runs to the last step
        return LoadCurve(across, up, np.asarray(x), np.asarray(y), rows, (plain[across], plain[up]) if plain else None)
    if columns is None and len((lifts := solution.tables.get("stages", {})).get("depth [m]", ())):
        across, up = "crest displacement [m]", "depth [m]"
        ends = [np.flatnonzero(history["stage"] == stage)[-1] for stage in lifts["stage"]]
        rows = np.searchsorted(ends, steps, side="right")
        return LoadCurve(across, "depth of the pit [m]", np.append(0, lifts[across]), np.append(0, lifts[up]), rows)
    if columns := _checked(history, columns) if columns is not None else _hardest_working(history):
        across, up = (f"{key} [{solution.units.get(key) or '-'}]" for key in columns)
        return LoadCurve(across, up, history[columns[0]], history[columns[1]], steps)
    frames = np.arange(len(steps))
    moved = [[r.frames[k]["displacement"] for r in solution._regions.values() if r.frames[k]] for k in frames]
    largest = np.array([np.linalg.norm(np.vstack(parts), axis=1).max() for parts in moved])
    return LoadCurve("frame", field_label("largest displacement", "m"), frames.astype(float), largest, frames)


def _checked(history: dict[str, Any], columns: Any) -> tuple[str, str]:
    if isinstance(columns, str) or len(columns) != 2:
        raise InputError(f'a curve is two columns of the history, as in ("top.y", "top.force_y"); not {columns!r}')
    numbers = [key for key in history if key != "stage"]
    for key in (key for key in columns if key not in numbers):
        raise InputError(f"the history has no column of numbers {key!r}; {suggestion(key, numbers)}")
    return columns


def _hardest_working(history: dict[str, Any]) -> tuple[str, str] | None:
    pairs = [(key, ".force_".join(key.rsplit(".", 1))) for key in history if "." in key]
    works = {pair: np.ptp(history[pair[0]]) * np.ptp(history[pair[1]]) for pair in pairs if pair[1] in history}
    return max(works, key=lambda pair: works[pair]) if any(works.values()) else None


def film(
    solution: Solution,
    path: str | PathLike[str],
    name: str,
    style: Style,
    curve: tuple[str, str] | None = None,
    rate: float = 4,
    raw: bool = False,
) -> None:
    """`rate` is in frames a second. The file appears only once it is whole."""
    display.check_suffix(path, (".gif", ".mp4"), "film")
    if not isinstance(rate, Real) or not 0.1 <= rate <= 50:
        raise InputError(f"rate must be from 0.1 to 50 frames a second, not {rate!r}")
    images, path = list(stills(solution, name, style, load_curve(solution, curve), raw)), Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=path.parent, prefix=SCRATCH) as scratch:
        write = _write_gif if path.suffix.lower() == ".gif" else _write_mp4
        write(whole := Path(scratch, path.name), images, rate)
        os.replace(whole, path)


def stills(solution: Solution, name: str, style: Style, curve: LoadCurve, raw: bool = False) -> Iterator[Any]:
    """An image for each frame, all on one scale. A frame in which nothing has the field shows the mesh."""

    def shown(frame: int) -> tuple[Any, str | None, dict[str, Any]]:
        fields = scene.drawable(blocks := solution.grid(frame=frame, raw=raw))
        is_there = name in fields and (not style.region or style.region in solution.regions(frame=frame))
        absent: dict[str, Any] = {} if is_there else {"isosurfaces": False, "label": solution.frames[frame].caption}
        return (
            blocks,
            name if is_there else None,
            absent | ({"members": ""} if style.members and style.members not in fields else {}),
        )

    frames = [shown(frame) for frame in range(len(solution.frames))]
    for asked in filter(None, (name, style.members)):
        if asked not in (known := dict.fromkeys(key for blocks, _, _ in frames for key in scene.drawable(blocks))):
            raise InputError(f"there is no field {asked!r} to draw; {suggestion(asked, known)}")
    if not any(field for _, field, _ in frames):
        raise InputError(f"no region {style.region!r} has the field {name!r}")
    style = on_one_scale([Subject(blocks, field, replace(style, **less)) for blocks, field, less in frames], style)
    width, height = scene.picture_size(frames[0][0], style.window, 860) // 2 * 2  # H.264 needs even sides
    with display.plotting((width, height), on_screen=False) as plotter:
        for number, (blocks, field, less) in enumerate(frames):
            plotter.suppress_rendering = True  # or each shape that is added would draw them all
            display.wipe(plotter)
            scene.draw(plotter, blocks, field, replace(style, **less), aim=not number)
            plotter.reset_camera_clipping_range()
            plotter.suppress_rendering = False
            plotter.render()
            chart = display.pixels(curve.figure(number), (_CURVE_WIDTH, min(height - 40, _CURVE_HEIGHT)), dpi=125)
            spare = (height - len(chart)) // 2
            chart = np.pad(chart, ((spare, spare), (0, 20), (0, 0)), constant_values=255)
            yield np.hstack([plotter.screenshot(return_img=True)[..., :3], chart])


def _write_gif(path: Path, images: list[Any], rate: float) -> None:
    """One palette for all frames, so that no colour flickers."""
    from PIL import Image

    palette = Image.fromarray(np.vstack(images)[::3, ::3]).quantize(255, Image.Quantize.MEDIANCUT)
    frames = [Image.fromarray(image).quantize(palette=palette, dither=Image.Dither.NONE) for image in images]
    colours, background = np.reshape(palette.getpalette() or [], (-1, 3)), np.asarray(frames[0])[0, 0]
    colours[background] = 255  # Pillow's nearest colour to white may be a grey
    for frame in frames:
        frame.putpalette(colours.ravel().tolist())
    durations = [1000 / rate] * (len(frames) - 1) + [1000 * max(_HOLD, 1 / rate)]
    frames[0].save(path, save_all=True, append_images=frames[1:], duration=durations, loop=0, optimize=True)


def _write_mp4(path: Path, images: list[Any], rate: float) -> None:
    import imageio.v2 as imageio

    imageio.mimwrite(path, images, fps=rate, codec="libx264", quality=8, macro_block_size=2, ffmpeg_log_level="error")
