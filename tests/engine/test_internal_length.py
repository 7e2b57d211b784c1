"""The Cosserat continuum against closed forms, and a shear band that keeps its thickness."""

from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq

import nailfem as nf
from nailfem.geometries import Mesh
from nailfem.geometries.grids import facets_among, simplices
from nailfem.materials import Elastic, MatsuokaDilation, MohrCoulomb

LENGTH, SHEAR_MODULUS = 0.1, 1e4
STIFFNESS = {"shear_modulus": SHEAR_MODULUS, "poisson_ratio": 0.3, "internal_length": LENGTH}


def layer(soil, dimension, radius=None):
    """An endless layer 1 m thick, whose grains cannot rotate at its faces. With a radius it is a tube about y."""
    across = (1 - np.cos(np.linspace(0, np.pi, 33))) / 2
    lines = [radius + across, [0, 0.1]] if radius else [*[[0, 0.1]] * (dimension - 1), across]
    points = np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1).reshape(-1, dimension)
    cells, level = simplices(tuple(map(len, lines))), points[:, 0] - radius if radius else points[:, -1]
    faces = facets_among(cells, {"near": level == 0, "far": level == 1})
    model = nf.Model(Mesh.from_arrays(points, cells, {"soil": np.arange(len(cells))}, faces), axisymmetric=bool(radius))
    model.soil("soil", soil)
    for axis in "y" if radius else "xy"[: dimension - 1]:
        model.uniform_along(axis)
    model.fix("near", "far")
    model.fix("near", "far", rotation=0)
    return model


@pytest.mark.parametrize(("dimension", "direction"), [(2, "x"), (3, "x"), (3, "y")])
@pytest.mark.parametrize("solver", ["direct", "multigrid"])
def test_an_elastic_layer_has_stiff_boundary_layers(dimension, direction, solver):
    """With λ = √2 l, u = (τ/G) (y − λ sinh(y/λ) / (2 cosh(H/2λ))) from the middle."""
    model, reach = layer(Elastic(**STIFFNESS), dimension), 2**0.5 * LENGTH
    model.stage("shear", steps=1).move("far", **{direction: 1e-3})
    result = model.solve(nf.Settings(linear_solver=solver))
    stress = result.history[f"far.force_{direction}"][-1] / 0.1 ** (dimension - 1)
    assert stress == pytest.approx(SHEAR_MODULUS * 1e-3 / (1 - reach * np.tanh(0.5 / reach)), rel=1e-3)
    y = result.points("soil")[:, -1] - 0.5
    profile = stress / SHEAR_MODULUS * (y - reach * np.sinh(y / reach) / (2 * np.cosh(0.5 / reach)))
    assert result.values(f"displacement_{direction}") == pytest.approx(5e-4 + profile, abs=1e-6)


@pytest.mark.parametrize("dimension", [2, 3])
def test_a_thin_plastic_layer_is_stronger(dimension):
    """In steady flow the shear is c cos θ and the couple 2lc sin θ, where l cos θ dθ/dy = τ/c − cos θ."""

    def thickness(ratio):
        wall, root = np.arccos(ratio / 2), np.sqrt(ratio**2 - 1)
        return 2 * LENGTH * (2 * ratio / root * np.arctan(root / (ratio - 1) * np.tan(wall / 2)) - wall)

    model = layer(MohrCoulomb(**STIFFNESS, friction_angle=0, cohesion=10), dimension)
    model.stage("shear", steps=20).move("far", x=0.05)
    stress = model.solve().history["far.force_x"][-1] / 0.1 ** (dimension - 1)
    assert stress == pytest.approx(10 * brentq(lambda ratio: thickness(ratio) - 1, 1.001, 1.9), rel=3e-3)


def test_a_tube_in_axial_shear_follows_bessels_functions():
    """The shear is A/r, and the rotation A/(2Gr) + a I₁(r/λ) + b K₁(r/λ), which vanishes at both faces."""
    from scipy.special import i0, i1, k0, k1

    model, reach = layer(Elastic(**STIFFNESS), 2, radius=0.25), 2**0.5 * LENGTH
    model.stage("shear", steps=1).move("far", y=1e-3)
    radii = np.array([0.25, 1.25])
    a, b = np.linalg.solve(np.column_stack([i1(radii / reach), k1(radii / reach)]), -1 / (2 * radii))
    movement = np.diff(np.log(radii) + reach * (a * i0(radii / reach) - b * k0(radii / reach)))[0]
    force = 2 * np.pi * 0.1 * SHEAR_MODULUS * 1e-3 / movement
    assert model.solve().history["far.force_y"][-1] == pytest.approx(force, rel=2e-3)


@pytest.mark.slow
def test_a_biaxial_band_keeps_its_thickness_and_its_load(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2])
    biaxial = import_module("validation.biaxial")
    results = [biaxial.solve(size) for size in (0.0035, 0.0028, 0.0022)]
    curves = np.array([np.interp(np.linspace(0.005, 0.04, 8), *biaxial.curve(result)) for result in results])
    assert curves[:, -1].max() < 0.85 * curves.max()
    assert np.all(np.ptp(curves, axis=0) < 0.015 * curves.mean(axis=0))
    # Ten lengths is what the scaling of softening takes a band to be.
    assert [biaxial.thickness(result) for result in results] == pytest.approx([0.011] * 3, rel=0.1)


@pytest.mark.parametrize(("band", "gain"), [(None, 1), (1.0, 1), (0.25, 4)])
def test_softening_is_scaled_once(band, gain):
    """By the band that the length makes over the real one, whatever the size of cells that are smaller than it."""
    dense = {"dilatancy_factor": 1.15, "csl_intercept": 1.99, "csl_slope": 0, "specific_volume": 1.654}
    sand = MatsuokaDilation(**STIFFNESS, **dense, critical_friction_angle=32, band_thickness=band)
    model = nf.Model(nf.geometries.Block(size=0.5).mesh())
    model.soil("soil", sand)
    model.initial_stress(vertical=100, horizontal=100)
    model.uniform("soil", shear=[[0, 1], [0, 0]], swelling=[[0, 0], [0, 1]])
    model.stage("shear", steps=20, frames=4).pressure("top", value=100).force("soil", swelling=0).move(
        "soil", shear=0.2
    )
    result = model.solve()
    volumes = [result.values("specific_volume", frame=frame).mean() for frame in (-2, -1)]
    swelling = np.diff(result.history["soil.swelling"][[frame.step for frame in result.frames[-2:]]])[0]
    assert np.log(volumes[1] / volumes[0]) == pytest.approx(gain * swelling, rel=0.05)


@pytest.mark.slow
def test_the_peak_under_a_footing_on_dense_sand_does_not_depend_on_the_steps():
    """Inertia puts off the forming of bands, so a solver that turns to relaxation too soon overstates it by a tenth."""
    line = {"critical_friction_angle": 30, "dilatancy_factor": 1.15, "csl_intercept": 1.85, "csl_slope": 0.025}
    sand = {"specific_volume": 1.55, "shear_modulus": 15000, "poisson_ratio": 0.3, "unit_weight": 18}
    case = {
        "kind": "footing",
        "geometry": {"width": 1, "fine_cells": False},
        "soil": {"model": "matsuoka_dilation", "internal_length": 0.05, **line, **sand},
        "loading": {"settlement": 0.326},
    }
    usual, halved = (nf.run(case | {"solver": {"step_scale": s}}).results["bearing_pressure"] for s in (1, 0.5))
    assert usual == pytest.approx(halved, rel=0.015)
