"""Where a picture goes: to a file, into a notebook's page, or to a window."""

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.util import find_spec
from io import BytesIO
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from nailfem.errors import InputError
from nailfem.results.fields import Array

Target = str | PathLike[str] | None
PICTURES = (".png", ".jpg", ".jpeg", ".tif", ".tiff")
_DPI = 100


def in_notebook() -> bool:
    return "ipykernel" in sys.modules and hasattr(sys.modules["IPython"].get_ipython(), "kernel")


def is_on_screen(path: Target) -> bool:
    """In a notebook pyvista needs trame for a live view. Without it the picture is drawn off the screen."""
    return path is None and (not in_notebook() or find_spec("trame") is not None)


def check_suffix(path: Target, suffixes: Sequence[str] = PICTURES, what: str = "picture") -> None:
    if path is not None and Path(path).suffix.lower() not in suffixes:
        usual = [suffix for suffix in suffixes if suffix not in (".jpeg", ".tiff")]
        raise InputError(f"{path} is no {what} file; end its name with {', '.join(usual[:-1])} or {usual[-1]}")


@contextmanager
def plotting(size: Sequence[float] | Array, on_screen: bool, panels: int = 1) -> Iterator[Any]:
    """A white plotter of this width and height in pixels, with a row of renderers."""
    import pyvista

    headless = sys.platform == "linux" and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))
    if on_screen and headless and not in_notebook():
        raise InputError("there is no display for a window; give a picture file instead (--screenshot or path=)")
    if headless:  # or VTK tries X first, and warns
        os.environ.setdefault("VTK_DEFAULT_OPENGL_WINDOW", "vtkEGLRenderWindow")
    options = {"shape": (1, panels), "border": False, "title": "nailfem"}
    plotter = pyvista.Plotter(off_screen=not on_screen, window_size=[int(side) for side in size], **options)
    plotter.set_background("white")
    try:
        yield plotter
    finally:
        plotter.close()


def wipe(plotter: Any) -> None:
    """Clear every renderer, and keep the cameras and the lights."""
    plotter.clear_actors()
    plotter.scalar_bars.clear()


def deliver(plotter: Any, path: Target) -> None:
    if is_on_screen(path):
        plotter.show()
    elif path is None:
        _to_page(plotter.screenshot(return_img=True))
    else:
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        plotter.screenshot(path)


def deliver_figure(figure: Any, path: Target) -> None:
    """The same for a matplotlib figure. Its window is pyvista's, so that no other toolkit is needed."""
    check_suffix(path, (*PICTURES, ".svg", ".pdf"))
    size = figure.get_size_inches() * _DPI
    if path is not None:
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        figure.savefig(path, dpi=1.5 * _DPI)
    elif in_notebook():
        _to_page(pixels(figure, size))
    else:
        with plotting(size, on_screen=True) as plotter:
            paste(plotter, pixels(figure, size))
            plotter.show()


def pixels(figure: Any, size: Sequence[float] | Array, dpi: float = _DPI) -> Any:
    """A matplotlib figure as rows of RGB, at this width and height."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    figure.set_dpi(dpi)
    figure.set_size_inches((np.floor(size) + 0.01) / dpi)
    (surface := FigureCanvasAgg(figure)).draw()
    return np.asarray(surface.buffer_rgba())[..., :3].copy()


def paste(plotter: Any, image: Any) -> None:
    """Put an image in the active renderer, pixel for pixel."""
    import pyvista
    from vtkmodules.vtkRenderingCore import vtkActor2D, vtkImageMapper

    grid = pyvista.ImageData(dimensions=(image.shape[1], image.shape[0], 1))
    grid.point_data["colour"] = image[::-1].reshape(-1, 3)
    mapper, actor = vtkImageMapper(), vtkActor2D()
    mapper.SetInputData(grid)
    mapper.SetColorWindow(255)
    mapper.SetColorLevel(127.5)
    actor.SetMapper(mapper)
    plotter.add_actor(actor, reset_camera=False, pickable=False)


def play(film: str | PathLike[str]) -> None:
    """Show a film in the page, if this is a notebook."""
    if in_notebook():
        from IPython.display import Image, Video, display

        is_gif = Path(film).suffix.lower() == ".gif"
        display(Image(Path(film).read_bytes(), format="gif") if is_gif else Video(str(film), embed=True))


def _to_page(image: Any) -> None:
    from IPython.display import Image, display
    from matplotlib.image import imsave

    imsave(buffer := BytesIO(), image, format="png")
    display(Image(buffer.getvalue()))
