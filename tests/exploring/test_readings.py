"""Lines, stress paths and comparisons, against closed forms."""

import numpy as np
import pytest

import nailfem as nf
from nailfem.geometries import Block
from nailfem.materials import Coulomb, Elastic, MohrCoulomb

WATER = 9.81


def effective_vertical(y):
    return 20 * (4 - y) - WATER * np.maximum(2 - y, 0)


def test_a_line_gives_geostatic_stress_with_its_jump_and_nothing_outside(ground):
    line = ground.along("stress", (0.3, -1), (2.9, 5), frame=1, samples=25)
    y = line.points[:, 1]
    inside = (y >= 0) & (y <= 4)
    assert np.isnan(line.values[~inside]).all()
    assert list(line.regions) == ["" if not 0 <= h <= 4 else "upper" if h >= 2 else "lower" for h in y]
    k0 = np.where(y >= 2, 1 / 4, 2 / 3)
    assert line.values[inside, 1] == pytest.approx(-effective_vertical(y)[inside], abs=1e-6)
    assert line.values[inside, 0] == pytest.approx(-(k0 * effective_vertical(y))[inside], abs=1e-6)
    assert (line.unit, line.distances[-1]) == ("kPa", pytest.approx(np.hypot(2.6, 6)))


def test_a_boundary_is_read_on_the_chosen_side(ground):
    def horizontal(*ends, **options):
        return ground.along("minor_stress", *ends, frame=1, samples=7, **options).values

    assert horizontal((0, 2), (3, 2)) == pytest.approx([40 / 4] * 7)
    assert horizontal((0, 2), (3, 2), region="lower") == pytest.approx([40 * 2 / 3] * 7)
    assert horizontal((1, 0), (1, 2))[-1] == pytest.approx(40 * 2 / 3)  # the side that the line comes from


def test_dug_soil_has_no_values_also_once_loaded(saved_ground):
    result = nf.load(saved_ground)
    line = result.along("major_stress", (1, 0), (1, 4), samples=9)
    assert line.values[:5] == pytest.approx((20 - WATER) * np.linspace(2, 0, 5), abs=1e-6)
    assert np.isnan(line.values[5:]).all()
    dug, floor = result.stress_path((1, 3)), result.stress_path((1, 2))
    assert dug.deviator_stress == pytest.approx([0, 15, np.nan], nan_ok=True)
    assert (floor.region, floor.mean_stress) == ("lower", pytest.approx([0, 40 * 7 / 9, 0], abs=1e-6))
    with pytest.raises(nf.InputError, match="dug after frame 1"):
        dug.mohr_circle()
    deep = result.stress_path((1, 0.5))
    assert deep.total_stress([0, 1.5 * WATER, 1.5 * WATER])[:, 1] == pytest.approx([0, -70, -30])


def test_a_line_through_curved_cells_and_mirror_images_follows_lame(ring):
    line = ring.along("stress", (-2.9, -0.3), (1.5, 2.5))
    (x, y), radius = line.points.T, np.linalg.norm(line.points, axis=1)
    assert radius.min() > 1
    expected = np.column_stack([10 - 90 * (x**2 - y**2) / radius**4, -180 * x * y / radius**4])
    assert line.values[:, [0, 3]] == pytest.approx(expected, abs=0.8)  # 1 % of the pressure
    across = ring.along("displacement_x", (-3, 0), (3, 0), samples=13)
    x = across.points[:, 0]
    assert np.isnan(across.values[abs(x) < 1]).all()
    x = x[abs(x) >= 1]
    assert across.values[np.isfinite(across.values)] == pytest.approx(1.3e-4 * (0.4 * 10 * x + 90 / x), rel=1e-3)


def test_a_line_reads_a_member_and_a_solid(cantilever, column):
    line = cantilever.along("moment", (2, 2.25), (2, 5), samples=12)
    assert line.values[:8] == pytest.approx(-3 * (4 - line.points[:8, 1]), abs=1e-3)
    assert np.isnan(line.values[8:]).all()
    line = column.along("mean_stress", (0, 0, 0), (1, 1, 2), frame=1)
    assert line.values == pytest.approx(20 * (2 - line.points[:, 2]) * 5 / 9, abs=1e-6)


def test_an_undrained_triaxial_path_is_upright_and_the_water_takes_a_third():
    model = nf.Model(Block(size=1).mesh(), axisymmetric=True)
    model.soil("soil", Elastic(youngs_modulus=1e4, poisson_ratio=0.3))
    model.fix("bottom", y=0)
    model.stage("confine", steps=1, frames=1).pressure("top", "right", value=100)
    model.stage("shear", steps=2, frames=2, undrained=True).pressure("top", value=160)
    path = model.solve().stress_path((0, 0.4))
    assert path.mean_stress == pytest.approx([0, 100, 100, 100])
    assert path.deviator_stress == pytest.approx([0, 0, 30, 60], abs=1e-6)
    assert path.excess_pore_pressure == pytest.approx([0, 0, 10, 20], abs=1e-6)
    assert path.total_stress(0)[-1] == pytest.approx([-100, -160, -100, 0, 0, 0], abs=1e-6)
    normal, shear = path.mohr_circle()
    assert (normal.min(), normal.max(), shear.max()) == pytest.approx((80, 140, 30))
    assert path.envelope is None


def test_the_circle_of_failing_soil_touches_its_envelope():
    sand = MohrCoulomb(youngs_modulus=1e4, poisson_ratio=0.3, friction_angle=30, dilation_angle=30, cohesion=5)
    model = nf.Model(Block(size=1).mesh())
    model.soil("soil", sand)
    model.symmetry("left", "bottom")
    model.stage("confine", steps=1, frames=1).pressure("top", "right", value=50)
    model.stage("squeeze", steps=4, frames=1).move("top", y=-0.03)
    path = model.solve().stress_path((0.5, 0.5), soil=sand)
    assert path.principal_stresses[-1, ::2] == pytest.approx([3 * 50 + 2 * 5 * np.sqrt(3), 50], rel=1e-3)
    circles = path.figure().axes[2]
    (x0, y0), (x1, y1) = next(line for line in circles.lines if "Mohr-Coulomb" in line.get_label()).get_xydata()
    distance = abs((y1 - y0) * (path.centre[-1] - x0) + (x1 - x0) * y0) / np.hypot(x1 - x0, y1 - y0)
    assert distance == pytest.approx(path.radius[-1], rel=1e-3)


def jointed(size, pressure):
    """Two blocks of 10 MPa with a soft joint between them, which closes by 1 mm for every 10 kPa."""
    model = nf.Model(Block(height=2, split=1, size=size).mesh())
    model.soil("soil", Elastic(youngs_modulus=1e4, poisson_ratio=0))
    model.interface("joint", Coulomb(friction_angle=30, normal_stiffness=1e4))
    model.fix("bottom")
    model.symmetry("left")
    model.stage("load", steps=2, frames=2).pressure("top", value=pressure)
    return model.solve()


def test_runs_on_different_meshes_are_compared_on_each_side_of_a_joint():
    first, second = jointed(0.5, 50), jointed(0.3, 20)
    both = first.compare(second, "displacement_y", frame=1)
    assert both.second == pytest.approx(0.4 * both.first, abs=1e-8)
    at_joint = np.unique(both.difference[np.isclose(both.points[:, 1], 1)].round(7))
    assert at_joint == pytest.approx([-0.003, -0.0015])
    assert both.error == pytest.approx(0.6)
    assert both.weights.sum() == pytest.approx(2)
    assert first.along("displacement_y", (0, 1), (1, 1)).values == pytest.approx([-0.01] * 201)
    second.frames = second.frames[:2]  # as if it had collapsed
    with pytest.warns(UserWarning, match="'load, 100 %' is compared with 'load, 50 %'"):
        first.compare(second)


def test_soil_that_the_other_run_has_dug_has_no_difference(ground):
    both = ground.compare(ground, "stress_yy", frame=1, other_frame=2)
    assert np.isnan(both.second[both.points[:, 1] > 2.01]).all()
    below = both.points[:, 1] < 1.99
    assert both.difference[below] == pytest.approx([-40] * below.sum())


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda r: r.along("stress_yy", (0, 0, 0), (1, 1)), "needs 2 finite coordinates"),
        (lambda r: r.along("stress_yy", (1, 1), (1, 1)), "two different points"),
        (lambda r: r.along("stress_yy", (0, 3), (3, 3)), "misses all"),
        (lambda r: r.along("stres", (0, 1), (3, 1)), "did you mean 'stress'"),
        (lambda r: r.along("stress", (0, 1), (3, 1), samples=1), "samples must"),
        (lambda r: r.stress_path((9, 1)), r"outside the soil, which is meshed from \(0, 0\) to \(3, 4\)"),
        (lambda r: r.stress_path((1, np.nan)), "finite"),
        (lambda r: r.stress_path((1, 1), soil="clay"), "expected a soil"),
        (lambda r: r.compare("out/other"), "nailfem.load"),
        (lambda r: r.compare(r, "stress"), "six components"),
        (lambda r: r.compare(r).plot("x.png", deform=True), "did you mean 'deformed'"),
        (lambda r: r.compare_reduced(), "has no case"),
        (lambda r: r.unreinforced(), "has no case"),
        (lambda r: r.plot(path="x.png", cut="y=1"), "needs a 3-D model"),
        (lambda r: r.plot(path="x.png", isosurfaces=True), "3-D"),
        (lambda r: r.film("x.avi"), "no film file"),
        (lambda r: r.film("x.gif", curve=("top.y", "top.force")), "no column"),
    ],
)
def test_bad_input_is_named(ground, call, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(nf.InputError, match=words):
        call(ground)
    assert not list(tmp_path.iterdir())


def test_the_summary_keeps_users_text_as_text(ground):
    result = nf.Result.of(ground)
    result.notes, result.results = ["<script>alert(1)</script>"], {"<b>": 1.23456}
    page = result._repr_html_()
    assert "&lt;script&gt;" in page
    assert "&lt;b&gt;</th><td></td><td>1.235" in page
    assert "<script>" not in page
