"""Models of a few cells that between them take every path to a kernel or a form. Their answers are not used."""

from functools import cache
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from nailfem.geometries import Block, Mesh
from nailfem.geometries.grids import facets_among, simplices
from nailfem.materials import (
    INTERFACES,
    SOILS,
    Bar,
    Bonded,
    Coulomb,
    Elastic,
    MatsuokaDilation,
    MohrCoulomb,
    Plate,
    Sheet,
    SoilLaw,
)
from nailfem.materials._spatial import why_uniform
from nailfem.model import Model, Settings
from nailfem.precompile.samples import sample

SHAPES = ("plane strain", "axisymmetry", "3-D")
_PRESSURE = 100.0  # kPa


@cache
def _mesh(dimension: int) -> Mesh:
    """A unit block in two layers. gmsh would give it several times as many cells."""
    lines = [*[(0.0, 1.0)] * (dimension - 1), (0, 0.5, 1)]
    points = np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1).reshape(-1, dimension)
    cells, (x, *_, up) = simplices(tuple(map(len, lines))), points.T
    nodes = {"left": x == 0, "right": x == 1, "bottom": up == 0, "joint": up == 0.5, "top": up == 1}
    nodes |= {"front": points[:, 1] == 0, "back": points[:, 1] == 1} if dimension == 3 else {}
    surfaces = {name: np.unique(np.sort(facets), axis=0) for name, facets in facets_among(cells, nodes).items()}
    return Mesh.from_arrays(points, cells, {"soil": np.arange(len(cells))}, surfaces)


def _block(shape: str, soil: SoilLaw, **options: Any) -> Model:
    """At rest under the pressure that `_press` begins with."""
    model = Model(_mesh(3 if shape == "3-D" else 2), axisymmetric=shape == "axisymmetry")
    model.soil("soil", soil, **options)
    model.fix("bottom")
    model.fix("left", "right", x=0)
    model.symmetry(*["front", "back"] * (shape == "3-D"))
    model.initial_stress(vertical=_PRESSURE, horizontal=_PRESSURE)
    model.stage("rest", steps=1).pressure("top", value=_PRESSURE)
    return model


def _press(model: Model, name: str = "load", **options: Any) -> Any:
    return model.stage(name, steps=1, **options).pressure("top", value=1.001 * _PRESSURE)


def members(shape: str, internal_length: float) -> None:
    """With water and each linear solver, in small strain and in large."""
    strength = {"friction_angle": 30, "cohesion": 10, "internal_length": internal_length}
    soil = MohrCoulomb.model_validate({"shear_modulus": 1e4, "poisson_ratio": 0.3, "permeability": 1e-6} | strength)
    model, contact = _block(shape, soil.model_copy(update={"unit_weight": 0.1})), sample(Coulomb)
    model.sheet("joint", Sheet(youngs_modulus=1e6, thickness=1e-3), interface=contact)
    if shape != "axisymmetry":
        middle, spacing = ([0.5], None) if shape == "3-D" else ([], 1)
        bar = Bar(diameter=0.02, youngs_modulus=2e8, yield_stress=5e5)
        model.plate("bottom", Plate(youngs_modulus=2e7, thickness=0.1))
        ends = (0.1, *middle, 0.2), (0.9, *middle, 0.3)
        model.beam("nail", bar, *ends, interface=contact, bearing_stress=500, spacing=spacing)
    model.probe("middle", [0.4] * model.mesh.dimension)
    model.drain("top")
    _press(model).gravity().water_table(0.01)
    for settings in (Settings(), Settings(large_strain=True), Settings(linear_solver="multigrid")):
        model.solve(settings)
    _press(model, "undrained", undrained=True)
    _press(model, "consolidate", duration=1e-3)
    for settings in (Settings(), Settings(linear_solver="multigrid")):
        model.solve(settings)


def rarer_options() -> None:
    """A stiffer soil in unloading, a meshed band, a slack sheet, and a bonded bar that yields."""
    for shape in ("plane strain", "3-D"):
        middle, spacing = ([0.5], None) if shape == "3-D" else ([], 1)
        stiffness = {"youngs_modulus": 1e4, "unloading_modulus": 3e4, "poisson_ratio": 0.3}
        for soil in (Elastic.model_validate(stiffness), sample(MatsuokaDilation, band_thickness=0.5)):
            model = _block(shape, soil)
            model.band("soil")
            model.sheet("joint", Sheet(youngs_modulus=1e6, thickness=1e-3, goes_slack=True), interface=Bonded())
            bar, ends = Bar(diameter=0.02, youngs_modulus=2e8, yield_stress=1), [(0.5, *middle, z) for z in (0.1, 0.4)]
            model.beam("nail", bar, *ends, interface=Bonded(), bearing_stress=500, spacing=spacing)
            _press(model)
            model.solve()


def collapse() -> None:
    """A cut in soil that does not dilate, which has an unsymmetric matrix and makes the solver relax."""
    for length in (0, 0.1):
        strength = {"friction_angle": 30, "cohesion": 2, "unit_weight": 20, "internal_length": length}
        model = Model(Block(split=0.5, size=0.5).mesh())
        model.soil("soil", MohrCoulomb.model_validate({"shear_modulus": 1e4, "poisson_ratio": 0.3} | strength))
        model.fix("bottom", "right")
        model.stage("dig", steps=1).dig("upper")
        model.stage("weigh", steps=1).gravity().safety()
        model.solve()


def soil_at_a_point(name: str) -> None:
    """Its own kernels alone, so that this need not wait for the solver's."""
    law, stress = sample(SOILS[name]), np.array([[-_PRESSURE] * 3 + [0]])
    new = law.update(1e-6 * stress, stress, law.initial_state(stress))
    law.strength(new.stress, new.state)


def soil(name: str) -> None:
    """Uniform, with an internal length, and with a number that varies in space."""
    law = sample(SOILS[name])
    keys = [key for key, _ in law if key in law.model_fields_set and not why_uniform(law, key)]
    varying = {keys[0]: lambda x: getattr(law, keys[0]) + 0 * x[0]} if keys else {}
    for shape, length, fields in (("plane strain", 0, {}), ("3-D", 0.1, {}), ("plane strain", 0, varying)):
        model = _block(shape, sample(SOILS[name], internal_length=length), fields=fields)
        _press(model)
        model.solve()


def interface(name: str) -> None:
    for shape in ("plane strain", "3-D"):
        model = _block(shape, sample(Elastic))
        model.interface("joint", sample(INTERFACES[name]))
        model.platen("top")
        model.stage("push", steps=1).move("top", **{"z" if shape == "3-D" else "y": -1e-6})
        model.solve()


def seepage() -> None:
    from nailfem.seepage import steady_seepage

    steady_seepage(_mesh(2), permeability={"soil": 1e-6}, level=lambda x: 2 - x[0])


def report() -> None:
    """It fills the caches of matplotlib's fonts and of the graphics driver's shaders."""
    with TemporaryDirectory() as folder:
        _block("plane strain", sample(Elastic)).solve().save(folder)
