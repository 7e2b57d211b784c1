"""The full field beside shear-lag's and the dowel's, and a shear box beside its unreinforced twin."""

import json

import numpy as np
import pytest

import nailfem as nf
from nailfem.experiments import KINDS
from nailfem.references.dowel import PlasticDowel
from nailfem.references.sections import Bar

ELASTIC = {"model": "elastic", "shear_modulus": 6000, "poisson_ratio": 0.35}
BOX = {"soil": ELASTIC, "loading.k0": 0.5, "loading.displacement": 0.002, "mesh.refine": -2}


def run(kind, changes, out=None, **options):
    return nf.run({"kind": kind, **KINDS[kind].example}, out, overrides=changes, **options)


def test_shear_lag_is_exact_far_from_the_tip_of_a_long_sheet():
    cell = {"geometry": {"height": 0.1, "length": 0.45, "sheet_length": 0.44}, "mesh.refine": -1}
    result = run("apsr", {"soil": ELASTIC, "interface": {"model": "bonded"}, **cell})
    for frame in (1, 3, 6):
        for name in ("stress_xx", "stress_yy", "stress_zz"):
            both = result.compare_reduced(name, frame=frame)
            far = both.points[:, 0] < 0.1
            # Shear-lag puts σ3 on the sheet's end too, which is a 400th of the soil's height.
            assert both.second[far] == pytest.approx(both.first[far], rel=0.005)
    shear = result.compare_reduced()
    assert np.isnan(shear.second[shear.points[:, 0] > 0.4401]).all()
    assert np.nansum(shear.weights * shear.first * shear.second) > 0
    with pytest.raises(nf.InputError, match="gives the soil's stresses"):
        result.compare_reduced("displacement")


def test_shear_lag_carries_the_same_pull_and_stops_at_the_peak():
    result = run("sheet_pullout", {"mesh.refine": -2})
    both = result.compare_reduced(frame=4)
    on_sheet = (both.points[:, 1] == 0) & np.isfinite(both.second)
    x, first = np.unique(both.points[on_sheet, 0], return_index=True)
    pull = -2 * result.history["sheet.wall.force_x"][result.frames[4].step]
    assert 2 * np.trapezoid(both.second[on_sheet][first], x) == pytest.approx(pull, rel=0.02)
    assert 4 < result.compare_reduced().frame < len(result.frames) - 1
    with pytest.raises(nf.InputError, match="on the way to the peak"):
        result.compare_reduced(frame=-1)
    result._stored_case.experiment = result._stored_case.experiment.model_copy(
        update={"interface": nf.materials.Bonded()}
    )
    with pytest.raises(nf.InputError, match="does not apply"):
        result.compare_reduced()


@pytest.mark.usefixtures("no_pictures")
def test_a_box_keeps_its_twin_and_has_hetenyis_dowel(tmp_path):
    bars = {"bars.subgrade_modulus": 1e8, "bars.inclination": 20, "loading.displacement": 1e-4}
    run("shear_box", BOX | bars, tmp_path)
    result = nf.load(tmp_path)
    both = result.compare_reduced()
    angle, reach = np.radians(20), (4 * 206e6 * np.pi * 0.01588**3 / 64 / 1e8) ** 0.25
    slip = 1e-4 * np.cos(angle) - result.results["rise"] * np.sin(angle)
    z = both.points @ [np.sin(angle), np.cos(angle)] / reach
    assert both.labels[1] == "elastic dowel"
    assert both.second == pytest.approx(slip / 2 * (1 + np.sign(z) * (1 - np.exp(-abs(z)) * np.cos(z))), abs=1e-8)
    assert both.first + both.first[::-1] == pytest.approx([slip] * len(z), rel=0.02)  # the box's point symmetry

    result._stored_case.solve_unreinforced = lambda: pytest.fail("it was solved again")
    plain = result.unreinforced()
    assert "bar" not in plain.fields
    assert plain.history["upper.x"] == pytest.approx(result.tables["unreinforced"]["displacement [m]"])
    assert result.compare(plain).labels == ("reinforced", "unreinforced")

    nf.Result.of(plain).save(tmp_path, overwrite=True)
    left = {path.relative_to(tmp_path).as_posix() for path in tmp_path.rglob("*") if path.is_file()}
    assert left == {*json.loads((tmp_path / "summary.json").read_text())["files"], "summary.json"}


@pytest.mark.parametrize("length", [0.46, 0.05])
def test_the_plastic_mechanism_dissipates_the_work_of_the_limit_load(length):
    """Virtual work: the shear force through half the slip equals that of the bearing pressure and of any hinge."""
    bar = Bar(diameter=0.016, yield_stress=4e5)
    dowel, z = PlasticDowel(section=bar, bearing_stress=3000, anchorage_length=length), np.linspace(0, length, 20001)
    movement = dowel.mechanism(z, slip=2)
    hinge = dowel.hinged * 4e5 * 0.016**3 / 6 * 2 / dowel.shear_width
    assert (dowel.hinged, movement[0]) == (length > 0.1, 1)
    assert np.trapezoid(0.016 * dowel.profile(z).pressure * movement, z) + hinge == pytest.approx(
        dowel.shear_force, rel=1e-3
    )
