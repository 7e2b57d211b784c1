"""What there is to compile, as jobs that any processes may share."""

import compileall
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from nailfem.materials import INTERFACES, SOILS
from nailfem.precompile import models


def jobs() -> dict[str, Callable[[], None]]:
    """By name. The first compiles the solver's kernels while those after it compile the laws', so that none waits."""
    soils = [name for name in SOILS if name in SOILS.built_in]
    at_points = {f"{name} at a point": partial(models.soil_at_a_point, name) for name in reversed(soils)}
    if find_spec("dolfinx") is None:
        return {**at_points, "bytecode": bytecode}
    return {
        "a collapse": models.collapse,
        **at_points,
        **{
            f"{shape}{' with an internal length' * bool(length)}": partial(models.members, shape, length)
            for length in (0, 0.1)
            for shape in models.SHAPES
        },
        **{name: partial(models.soil, name) for name in soils},
        **{name: partial(models.interface, name) for name in sorted(INTERFACES.built_in)},
        "the rarer options": models.rarer_options,
        "seepage": models.seepage,
        "a report": models.report,
        "bytecode": bytecode,
    }


def bytecode() -> None:
    """pip leaves this out of an editable install. Where it cannot be written, pip has written it already."""
    packages = (find_spec(f"nailfem{name}") for name in ("", ".geometries", ".materials", ".references"))
    for package in packages:
        if package and package.origin:
            compileall.compile_dir(Path(package.origin).parent, quiet=2)
