"""The study of everyday cases must draw what it says, and see each way in which a case can fail."""

import tomllib
from importlib import import_module
from pathlib import Path

import pytest
import tomli_w

import nailfem as nf
from nailfem.case.reader import read_case
from nailfem.experiments import KINDS
from nailfem.materials import SOILS
from nailfem.studies.worker import Task

ROOT = Path(__file__).parents[2]
FOOTING = {
    "kind": "footing",
    "mesh": {"refine": -2},
    "geometry": {"width": 2, "extent": 5, "depth": 4},
    "soil": {"model": "elastic", "youngs_modulus": 2e4, "poisson_ratio": 0.3, "unit_weight": 20},
    "loading": {"pressure": 200, "surcharge": 10},
}


@pytest.fixture
def study(monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    return lambda name: import_module(f"validation.everyday.{name}")


def test_the_cases_cover_every_kind_law_and_preset_in_any_order(study):
    draw = study("cases").draw
    cases = [draw(number) for number in range(500)]
    assert [tomllib.loads(tomli_w.dumps(draw(number))) for number in (499, 17, 0)] == [cases[499], cases[17], cases[0]]
    assert {case["kind"] for case in cases} == set(KINDS)
    built_in = {name for name in SOILS if SOILS[name].__module__.startswith("nailfem.materials")}
    assert {study("cases").law_of(case) for case in cases} == {*built_in, "preset"}
    presets = {path.stem for path in (ROOT / "materials" / "presets").glob("*.toml")}
    assert {case.get("soil", {}).get("preset") for case in cases} == {*presets, None}


def test_statics_sees_a_load_that_is_lost(study):
    result, imbalance = nf.run(FOOTING), study("balance").imbalance
    assert imbalance(read_case(FOOTING), result) < 1e-6
    # 5 kPa more over the 4 m beside the footing is a tenth of the 200 kN/m on its half.
    assert imbalance(read_case(FOOTING, {"loading.surcharge": 15}), result) == pytest.approx(0.1, rel=1e-4)


def test_each_fault_is_a_failure(study):
    good, verdict = study("worker").solve(FOOTING), study("verdicts").verdict
    assert verdict(good) == "finished"
    assert verdict(study("worker").solve(FOOTING | {"loading": {}})) == "refused"
    assert verdict(good | {"solves": [good | {"open_factors": [1.3]}]}) == "lower bound"
    gave_up = {"status": "unconverged", "message": "no balance"}
    faults = [
        gave_up,
        {"solves": [good | gave_up]},
        {"solver": {"residual": 0.002}},
        {"not_finite": ["settlement"]},
        {"imbalance": float("nan")},
        {
            "notes": [
                "morris is left out, as it did not converge (ConvergenceError): the iteration found no equilibrium"
            ]
        },
    ]
    assert [verdict(good | fault) for fault in faults] == ["failed"] * len(faults)


def test_a_case_that_runs_out_of_time_is_an_outcome(study):
    endless = FOOTING | {"mesh": {"refine": 3}, "solver": {"step_scale": 0.001}}
    with study("running").LimitedPool(1, 1) as pool:
        [(_, outcome)] = pool.run([Task(endless, ROOT, {})])
    assert list(study("verdicts").faults(outcome | {"limit": 1})) == ["no verdict within 1 s of CPU time"]
