"""The soils that harden, in a mesh: with water, digging, a joint, a length, 3-D, strength reduction and two ranks."""

import json
import subprocess
import sys
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path

import hardening_forms
import numpy as np
import pytest
from feature_sets import differences
from hardening_forms import FEATURES, LAWS, HardeningForm
from samples import strained
from soils import SOFT_CLAY, TILL

import nailfem as nf
from nailfem.geometries import Block
from nailfem.materials import CamClay, HardeningSoil
from nailfem.materials.element_test import Leg

each_law = pytest.mark.parametrize("law", LAWS)
DAY = 86_400


@cache
def figures(form):
    return form.figures(form.solve())


def wet(law):
    return HardeningForm(FEATURES, is_half=True, law=law)


@each_law
def test_submerged_equals_buoyant(law):
    assert not differences(figures(replace(wet(law), is_buoyant=True)), figures(wet(law)), 2e-3)


@each_law
def test_a_slice_equals_plane_strain(law):
    form = HardeningForm(("3d", "digging", "length"), is_half=True, law=law)
    assert not differences(figures(form), figures(form.without("3d")), 0.01)


def test_two_ranks_equal_one():
    command = [Path(sys.executable).with_name("mpiexec"), "-n", "2", sys.executable, hardening_forms.__file__]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600, check=False)
    assert done.returncode == 0, done.stderr
    for law, together in zip(LAWS, json.loads(done.stdout), strict=True):
        assert not differences(together, figures(wet(law)), 2e-3), law


@pytest.mark.parametrize("law", ["till", "clay"])
def test_a_resumed_run_keeps_the_bricks_and_the_clock(law, tmp_path):
    def stop(stage, done):
        if stage == "load" and done > 0.5:
            raise KeyboardInterrupt

    with suppress(KeyboardInterrupt):
        wet(law).solve(checkpoint=tmp_path, progress=stop)
    resumed = wet(law).solve(checkpoint=tmp_path, resume=True)
    assert not differences(wet(law).figures(resumed), figures(wet(law)), 1e-8)


def sample(law, horizontal, vertical, axisymmetric=True, **options):
    model = nf.Model(Block(size=1).mesh(), axisymmetric=axisymmetric)
    model.soil("soil", law, **options)
    model.initial_stress(vertical=vertical, horizontal=horizontal)
    model.fix("bottom", y=0)
    model.fix("left", x=0)
    model.probe("corner", (1, 1))
    return model


@each_law
def test_a_column_consolidates_to_the_strain_of_an_oedometer(law):
    soil = LAWS[law].model_copy(update={"permeability": 1e-6} | ({"creep_slope": 0} if law == "clay" else {}))
    model = sample(soil, 30, 50)
    model.fix("right", x=0)
    model.drain("top")
    model.stage("rest", steps=1).pressure("top", value=50)
    model.stage("load", undrained=True).pressure("top", value=200)
    model.stage("wait", duration=1e7)
    history = model.solve().history
    assert history["corner.pore_pressure"][history["stage"] == "load"][-1] == pytest.approx(150, rel=1e-3)
    drained = strained(soil, Leg("oedometer", stress=200), horizontal=30, vertical=50)
    assert -history["corner.y"][-1] == pytest.approx(drained.axial[-1], rel=0.02)


@pytest.mark.parametrize("porous", [True, False])
def test_clay_creeps_through_a_stage_with_or_without_water(porous):
    clay = CamClay(**SOFT_CLAY, creep_slope=0.008, permeability=1e-3, internal_length=0.1)
    model = sample(clay, 100, 100, porous=porous)
    model.drain("top")
    model.stage("rest", steps=1).pressure("top", "right", value=100)
    model.stage("wait", duration=1000 * DAY)
    volume = model.solve().values("specific_volume").mean()
    assert 3.2 - 0.2 * np.log(100) - volume == pytest.approx(0.008 * np.log(1001), rel=0.03)


def test_a_sustained_load_ends_in_rupture_when_one_sample_does():
    clay = CamClay(**SOFT_CLAY, ocr=8, creep_slope=0.008)
    model = sample(clay, 100, 100, porous=False)
    model.stage("rest", steps=1).pressure("top", "right", value=100)
    model.stage("load").pressure("top", value=530)
    model.stage("hold", duration=1e4 * DAY)
    alone = strained(clay, Leg("triaxial_compression", stress=430), Leg("triaxial_compression", duration=1e4 * DAY))
    result = model.solve()
    assert (result.status, alone.status) == ("collapsed", "collapsed")
    assert result.history["time"][-1] == pytest.approx(alone.time[-1], rel=0.15)


@pytest.mark.parametrize(
    ("law", "vertical", "cohesion", "angle"),
    [
        (HardeningSoil(**TILL, internal_length=0.1), 200, 6, 28),
        (HardeningSoil(**TILL), 350, 6, 28),
        (CamClay(**SOFT_CLAY, shear_modulus=5000), 200, 0, 30),
    ],
)
def test_the_factor_of_safety_of_a_triaxial_sample(law, vertical, cohesion, angle):
    model = sample(law, 100, 100)
    model.stage("rest", steps=1).pressure("top", "right", value=100)
    model.stage("load").pressure("top", value=vertical).safety()
    apex = cohesion / np.tan(np.radians(angle))
    exact = np.tan(np.radians(angle)) / np.tan(np.arcsin((vertical - 100) / (vertical + 100 + 2 * apex)))
    assert exact - 0.04 * isinstance(law, CamClay) - 0.011 < model.solve().safety["load"].factor <= exact


def test_soil_that_stiffened_in_the_last_stage_has_its_factor_bracketed():
    """Strength reduction freezes the stiffness, which by then is several times that of the stage's start."""
    model = sample(HardeningSoil(**TILL), 1, 1)
    model.stage("rest", steps=1).pressure("top", "right", value=1)
    model.stage("load").pressure("top", value=1000).pressure("right", value=500).safety()
    exact = np.tan(np.radians(28)) / np.tan(np.arcsin(500 / (1500 + 12 / np.tan(np.radians(28)))))
    safety = model.solve().safety["load"]
    assert (safety.factor, safety.is_lower_bound) == (pytest.approx(exact - 0.005, abs=0.006), False)


def test_a_stage_can_give_back_the_small_strain_stiffness():
    def modulus(resets):
        law = HardeningSoil(**TILL | {"stiffness_exponent": 0}, internal_length=0.1)
        model = sample(law, 100, 100)
        model.stage("rest", steps=1).pressure("top", "right", value=100)
        model.stage("load").pressure("top", value=170)
        nudge = model.stage("nudge", steps=1).reset_movement().pressure("top", value=170.5)
        if resets:
            nudge.reset_small_strain()
        return -0.5 / model.solve().history["corner.y"][-1]

    assert modulus(resets=False) < TILL["secant_modulus"]
    assert 2 * TILL["unloading_modulus"] < modulus(resets=True) < 2 * 1.29 * TILL["small_strain_modulus"]
