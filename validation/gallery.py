"""The README's film, the home page's pictures of what `nailfem new` prints, and those of docs/exploring.md."""

from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from PIL import Image

import nailfem as nf
from nailfem.case.reader import read_case
from nailfem.experiments import KINDS
from nailfem.views import charts, scene
from validation.runs import IMAGES

WIDTH = 660  # pixels
# By kind: the field, or None for the first chart, and the changes to the case.
PICTURES: dict[str, tuple[str | None, dict[str, Any]]] = {
    "element": (None, {}),
    "footing": ("displacement", {}),
    "apsr": ("mean_stress", {}),
    "shear_box": ("mean_stress", {}),
    "sheet_pullout": ("stress_xy", {}),
    "nail_pullout": (None, {}),
    "squeeze": ("mean_stress", {}),
    "sheet_wall": ("displacement", {}),
    "wall": ("mechanism", {}),
    "custom": ("axial_force", {}),
}


@cache
def solved(kind: str, **changes: Any) -> nf.Result:
    result = nf.run({"kind": kind, **KINDS[kind].example}, overrides=PICTURES[kind][1] | changes)
    if result.status != "finished":
        raise RuntimeError(f"{kind}: {result.message}")
    return result


def keep(name: str, plot: Callable[[Path], object], width: int = WIDTH) -> None:
    """Draw a picture, and store it small."""
    with TemporaryDirectory() as folder:
        plot(full := Path(folder, "full.png"))
        picture = Image.open(full).convert("RGB")
    picture.thumbnail((width, width), Image.Resampling.LANCZOS)
    (path := IMAGES / f"{name}.png").parent.mkdir(exist_ok=True)
    picture.quantize(256, Image.Quantize.FASTOCTREE).save(path, optimize=True)
    print(f"{name}: drawn", flush=True)


def draw(kind: str) -> None:
    (field, changes), result = PICTURES[kind], solved(kind)
    if field:
        pictures = read_case({"kind": kind, **KINDS[kind].example}, changes).pictures
        keep(f"gallery/{kind}", partial(scene.show, result.grid(), field, scene.Style(**pictures.get(field, {}))))
    else:
        keep(f"gallery/{kind}", partial(charts.figure(result.charts[0]).savefig, dpi=150))


def film() -> None:
    solved("shear_box").film(IMAGES / "shear_box.gif", "deviator_stress", deformed=True, members="moment")


def exploring() -> None:
    box, wall = solved("shear_box"), solved("wall", **{"mesh.refine": -1})
    keep("exploring/diagrams", partial(wall.plot, "axial_force"))
    keep("exploring/stress-path", wall.stress_path((1, 1)).plot)
    keep("exploring/trajectories", partial(box.plot, "mean_stress", trajectories=True))
    keep("exploring/unreinforced", box.compare(box.unreinforced()).plot, 1500)
    keep("exploring/dowel", box.compare_reduced().plot)
    keep("exploring/shear-lag", solved("sheet_pullout").compare_reduced().plot, 1500)
    solid = solved("shear_box", **{"geometry.dimension": 3, "mesh.refine": -1, "loading.displacement": 0.01})
    keep("exploring/cut", partial(solid.plot, "mean_stress", cut="y=0.25", members="shear_force"))


def main() -> None:
    for kind in KINDS:
        draw(kind)
    film()
    exploring()
