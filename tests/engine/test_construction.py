"""Digging, installing, plates and the water table."""

import numpy as np
import pytest

import nailfem as nf
from nailfem.geometries import Block
from nailfem.geometries.geometry import Geometry
from nailfem.materials import Bar, Bonded, Coulomb, Elastic, Plate

SOIL = Elastic(youngs_modulus=3e4, poisson_ratio=0.3, unit_weight=20)


class Pit(Geometry):
    """Ground 8 m wide and 6 m deep, with eight lifts of 0.5 m at x < 3."""

    def draw(self, sketch):
        sketch.box((0, 8), (-6, 0))
        for lift in range(8):
            sketch.box((0, 3), (-0.5 * lift - 0.5, -0.5 * lift))
        sketch.join()
        sketch.region("soil")
        for lift in range(8):
            sketch.region(f"lift {lift}", x=(0, 3), y=(-0.5 * lift - 0.5, -0.5 * lift))
        sketch.surface("face", x=3, y=(-2, 0))
        sketch.surface("top", x=(3, 8), y=0)
        sketch.surface("base", y=-6)
        sketch.surface("side", x=8)
        sketch.mirrors = (0,)
        sketch.size(0.7)


LIFTS = [f"lift {lift}" for lift in range(8)]


def pit():
    model = nf.Model(Pit().mesh())
    model.soil("soil", SOIL)
    model.fix("base")
    model.fix("side", x=0)
    model.probe("crest", (3.1, 0))
    model.stage("weigh", steps=1).gravity()
    return model


def test_an_elastic_pit_ends_the_same_in_one_lift_as_in_eight():
    at_once, by_lifts = pit(), pit()
    at_once.stage("dig", steps=1).dig(*LIFTS)
    for lift in LIFTS:
        by_lifts.stage(lift, steps=1).dig(lift)
    one, eight = at_once.solve(), by_lifts.solve()
    for field in ("displacement", "stress"):
        expected = one.values(field)
        assert eight.values(field) == pytest.approx(expected, abs=1e-6 * np.abs(expected).max())
    assert eight.history["base.force_y"][1:] == pytest.approx(20 * (48 - 1.5 * np.arange(9)), rel=1e-9)
    assert list(eight.grid().keys()) == ["soil"]
    assert len(eight.grid(frame=0)) == 9
    with pytest.raises(nf.InputError, match="has been dug"):
        eight.values("stress", "soil.lift 0")


def test_members_are_installed_free_of_stress_and_movement_can_be_reset():
    model = pit()
    model.plate("face", Plate(youngs_modulus=2e7, thickness=0.1))
    bar = Bar(diameter=0.03, youngs_modulus=2e8)
    model.beam(
        "nail", bar, (3, -1), (7, -2), interface=Bonded(), bearing_stress=500, spacing=1, head="face", head_strength=0.5
    )
    model.stage("dig", steps=1).dig(*LIFTS[:4])
    model.stage("line", steps=1).install("face", "nail").reset_movement()
    model.stage("deepen").dig(*LIFTS[4:])
    result = model.solve()
    assert result.status == "finished"
    assert np.abs(result.values("axial_force", frame=3)).max() < 1e-6
    assert np.abs(result.values("plate_moment", frame=3)).max() < 1e-6
    assert abs(result.history["crest.y"][3]) < 1e-12 < abs(result.history["crest.y"][2])
    force = np.abs(result.values("axial_force"))
    assert force.max() > 2
    assert force[0] == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize("width", [None, 0.2])
def test_a_plate_under_its_weight(width):
    """It is half of a span of 4 m on hinges, beneath soil too soft to matter."""
    model = nf.Model(Block(length=2, height=0.2, width=width, size=0.15).mesh())
    model.soil("soil", Elastic(youngs_modulus=0.01, poisson_ratio=0))
    model.plate("bottom", Plate(youngs_modulus=2e7, poisson_ratio=0.2, thickness=0.1, unit_weight=25))
    model.symmetry("left", *(["front", "back"] if width else []))
    model.fix("bottom.right")
    model.stage("weigh", steps=1).gravity()
    result = model.solve()
    rigidity = 2e7 * 0.1**3 / 12 / (1 - 0.2**2)
    assert -result.values("displacement", "bottom")[:, -1].min() == pytest.approx(
        5 * 2.5 * 4**4 / 384 / rigidity, rel=0.005
    )
    x = result.points("bottom")[:, 0]
    assert result.values("plate_moment") == pytest.approx(2.5 * (4 - x**2) / 2, abs=0.08)


def test_a_water_table_buoys_the_soil():
    model = nf.Model(Block(height=4, split=3).mesh())
    model.soil("soil", SOIL)
    model.fix("bottom")
    model.fix("left", "right", x=0)
    model.probe("deep", (0.5, 1))
    model.stage("weigh", steps=1).gravity().water_table(3)
    history = model.solve().history
    assert -history["deep.stress_yy"][-1] == pytest.approx(3 * 20 - 2 * 9.81)
    assert history["bottom.force_y"][-1] == pytest.approx(80)


def test_soil_is_stiffer_in_unloading_and_reloading():
    model = nf.Model(Block(size=1).mesh())
    model.soil("soil", Elastic(youngs_modulus=1e4, poisson_ratio=0, unloading_modulus=4e4))
    model.fix("bottom")
    model.probe("top", (0.5, 1))
    for name, pressure in {"load": 100, "unload": 50, "reload": 90}.items():
        model.stage(name, frames=1).pressure("top", value=pressure)
    result = model.solve()
    load, unload, reload = np.diff(result.history["top.y"][[frame.step for frame in result.frames]])
    assert load == pytest.approx(-100 / 1e4)
    assert reload == pytest.approx(-40 / 4e4, rel=1e-4)
    # The first 2 % of the fall, and the rest of that step, are still soft.
    assert 48 / 4e4 + 2 / 1e4 <= unload <= 46 / 4e4 + 4 / 1e4


def test_mistakes_in_construction():
    model = pit()
    model.plate("face", Plate(youngs_modulus=2e7, thickness=0.1), interface=Coulomb(friction_angle=20))
    stage = model.stage("line").install("face")
    with pytest.raises(nf.InputError, match="installed twice"):
        stage.install("face")
    with pytest.raises(nf.InputError, match="only on a bare face"):
        model.solve()
    stage.dig(*LIFTS)
    model.beam(
        "nail",
        Bar(diameter=0.03, youngs_modulus=2e8),
        (2, -1),
        (7, -2),
        interface=Bonded(),
        bearing_stress=1,
        spacing=1,
    )
    with pytest.raises(nf.InputError, match="never dug"):
        model.solve()
    stage.dig("soil")
    with pytest.raises(nf.InputError, match="dig all the soil"):
        model.solve()
