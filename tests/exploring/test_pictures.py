"""Diagrams, trajectories, cuts, isosurfaces, panels and films."""

import csv

import imageio.v2 as imageio
import numpy as np
import pytest
from PIL import Image, ImageSequence

import nailfem as nf
from nailfem.cli import main
from nailfem.views import film, panels
from nailfem.views.bodies import scalars
from nailfem.views.scene import Style
from nailfem.views.subject import Subject
from nailfem.views.trajectories import stress_trajectories


def test_a_cantilevers_moment_is_a_triangle_on_its_stretched_side(cantilever):
    diagrams = Subject(cantilever.grid(), "moment", Style()).diagrams
    free = diagrams.areas.clip("y", origin=(0, 2.5, 0), invert=False)
    assert free.area * diagrams.scale == pytest.approx(4.5 * 1.5 / 2, rel=1e-3)
    assert free.bounds[:2] == pytest.approx((2 - 4.5 / diagrams.scale, 2), abs=1e-3)
    assert diagrams.remarks[0].startswith(f"from {cantilever.values('moment').min():.4g} to ")


def test_trajectories_round_a_cavity_are_rays_and_circles(ring):
    subject = Subject(ring.grid(), "mean_stress", Style())
    lines = stress_trajectories(subject.ground, *subject.view.face(subject.ground))
    counts = [0, 0]
    for cell in lines.cell:
        place, is_major = cell.points[:, 0] + 1j * cell.points[:, 1], int(lines["major"][cell.point_ids[0]])
        counts[is_major] += 1
        assert 1 <= abs(place).min() <= abs(place).max() <= 3
        assert np.ptp(np.angle(place / place[0]) if is_major else np.log(abs(place))) < 0.02
    assert min(counts) >= 4


def test_a_cut_and_the_isosurfaces_of_a_geostatic_field(column):
    subject = Subject(column.grid(frame=1), "stress_zz", Style(cut=((0.5, 0.5, 1), (1, 0, 1))))
    x, _, z = subject.ground.points.T
    assert (x + z).max() == pytest.approx(1.5, abs=1e-6)
    assert subject.ground.area == pytest.approx(1 + 2 * 1 + 1.5 + 0.5 + np.sqrt(2), rel=1e-5)
    assert scalars(subject.ground, "stress_zz") == pytest.approx(-20 * (2 - z), abs=1e-4)
    level = subject.view.isosurfaces(subject.soils[0], "stress_zz", np.array([-16.0]))
    assert level.points[:, 2] == pytest.approx([1.2] * level.n_points, abs=1e-5)
    assert level.area == pytest.approx(0.3, rel=1e-4)
    for cut, words in (("y=9", "no soil"), ("w=1", "a cut is given as"), (((0, 0, 0), (0, 0, 0)), "a cut is given")):
        with pytest.raises(nf.InputError, match=words):
            Subject(column.grid(), "stress_zz", Style(cut=cut))


def test_a_bar_is_a_tube_in_the_colours_of_its_force(column, tmp_path):
    column.plot("major_stress", tmp_path / "picture.png", isosurfaces=True)
    red, green, blue = np.moveaxis(imageio.imread(tmp_path / "picture.png")[100:-100, :-160, :3].astype(int), 2, 0)
    rows, columns = np.nonzero((red > green + 30) & (green > blue))
    darkness = -green[rows, columns]
    assert len(rows) > 500
    assert np.corrcoef(columns, darkness)[0, 1] < -0.8  # the force dies away from the pulled end, on the left


def test_panels_share_a_scale_and_a_difference_is_mirrored_with_its_sign(ring):
    first, second, apart = panels.of_comparison(ring.compare(ring, "stress_xy", other_frame=0), Style(deformed=True))
    assert (first.style.limits, first.style.deformed) == (second.style.limits, second.style.deformed)
    assert apart.style.limits[0] == -apart.style.limits[1]
    shape = Subject(apart.blocks, "stress_xy", apart.style).ground
    x, y, _ = shape.points[within := np.linalg.norm(shape.points, axis=1) > 1.2].T
    assert scalars(shape, "stress_xy")[within] == pytest.approx(-180 * x * y / (x**2 + y**2) ** 2, abs=2)


def test_a_film_keeps_one_scale_and_follows_the_load(cantilever, tmp_path):
    curve = film.load_curve(cantilever)
    assert (curve.up, curve.y[curve.rows]) == ("bar.end.force_x [kN/m]", pytest.approx([0, 1.5, 3], rel=1e-3))
    cantilever.film(tmp_path / "film.gif", "displacement", members="moment")
    frames = [np.array(frame.convert("RGB")) for frame in ImageSequence.Iterator(Image.open(tmp_path / "film.gif"))]
    bars = [frame[100:, -540 - 140 : -540] for frame in frames]
    np.testing.assert_array_equal(bars[1:], bars[:-1])
    diagram = [(np.abs(frame[:, :-700] - np.array([0x92, 0xC5, 0xDE])).max(axis=2) < 24).sum() for frame in frames]
    assert np.divide(diagram, diagram[-1]) == pytest.approx([0, 0.5, 1], abs=0.1)
    film._write_mp4(tmp_path / "film.mp4", frames, 4)
    with imageio.get_reader(tmp_path / "film.mp4") as reader:
        assert [image.shape for image in reader] == [frames[0].shape] * 3


def test_the_command_line_writes_tables_and_refuses_what_cannot_go_together(saved_ground, tmp_path, capsys):
    def view(*arguments):
        return main(["view", str(saved_ground), *map(str, arguments)]), capsys.readouterr().err

    table = tmp_path / "line.csv"
    assert view("--field", "stress_yy", "--step", 1, "--line", "-1,3:3,3", "--table", table) == (0, "")
    rows = list(csv.DictReader(table.open(encoding="utf-8")))
    assert (rows[0]["stress yy [kPa]"], float(rows[-1]["stress yy [kPa]"])) == ("nan", pytest.approx(-20))
    for arguments, words in (
        (("--point", "1,1", "--table", table), "exists"),
        (("--point", "1,1", "--reduced"), "do not go together"),
        (("--line", "1,1"), "as in --line 0,1:2,1"),
        (("--table", tmp_path / "new.csv"), "needs numbers"),
        (("--reduced",), "has no case"),
    ):
        code, message = view(*arguments)
        assert (code, words in message) == (2, True), message
