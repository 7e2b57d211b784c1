"""A wall's verdict, section and tables. The verdict is tried on figures that are put into one quick run."""

import re
from dataclasses import replace
from hashlib import sha256

import numpy as np
import pytest
import shapely
from report_cases import WALL

import nailfem as nf
from nailfem.case.reader import read_case
from nailfem.case.record import case_record
from nailfem.experiments.wall.water import seepage
from nailfem.results.solution import Safety
from nailfem.runner.presenting import presentation
from nailfem.views import summary, terminal
from nailfem.views.bodies import scalars
from nailfem.views.quantities import SI, Units
from nailfem.views.report import contours, report, section, stills, tables
from nailfem.views.scene import drawable

SAND = {"model": "mohr_coulomb", "youngs_modulus": 3e4, "poisson_ratio": 0.3, "cohesion": 10, "friction_angle": 30}
SAND |= {"unit_weight": 20}


@pytest.fixture(scope="module")
def run():
    return nf.run(WALL)


def designed(code, **changes):
    soils = {"soil": SAND, "layers.0.soil": SAND, "loading.safety": True}
    return read_case(WALL, soils | ({"design.code": code} if code else {}) | changes)


def with_figures(run, factor, bound=False, status="finished", use=0.5, checks=("bar", "head", "flexure"), stage="load"):
    """The run as if it had ended in this stage with this factor, and with checks of stability and of the first row."""
    names, count = ["stability", *(checks or ())], len(checks or ())
    table = {
        "stage": ["load"] * len(names),
        "part": ["ground", *["row 1"] * count],
        "found by": ["Spencer"] * len(names),
        "check": names,
        "demand": [1.5, *[100 * use] * count],
        "resistance": [1.6, *[100] * count],
        "clause": ["a clause"] * len(names),
        "from memory": [""] * len(names),
    }
    return replace(
        run,
        status=status,
        history={"stage": [stage], "progress": [1 if status in ("finished", "interrupted") else 0.5]},
        safety={stage: Safety(factor, bound, np.zeros(1), np.zeros(1))} if factor else {},
        tables=run.tables | ({"checks": table} if checks else {}),
    )


@pytest.mark.parametrize(
    ("code", "figures", "outcome", "words"),
    [
        ("fhwa_asd", {"factor": 1.5}, "passes", "is 1.50, and 1.50 is required"),
        ("fhwa_asd", {"factor": 1.04}, "fails", "is 1.04, below the required 1.50"),
        ("fhwa_lrfd", {"factor": 1.53}, "fails", "below the required 1.54"),  # 1 / 0.65
        ("eurocode7_da3", {"factor": 1.2}, "fails", "below the required 1.25"),
        ("fhwa_asd", {"factor": 1.8, "use": 1.004}, "fails", "3 of 4 design checks"),
        ("fhwa_asd", {"factor": 1.8, "bound": True}, "passes", "at least 1.80"),
        ("fhwa_asd", {"factor": 1.2, "bound": True}, "open", "only a lower bound"),
        ("fhwa_asd", {"factor": 1.8, "checks": ["bar"]}, "open", "some design checks were not made"),
        ("fhwa_asd", {"factor": 1.8, "checks": None}, "open", "design checks were not made"),
        ("fhwa_asd", {"factor": None}, "open", "no factor of safety from full field"),
        ("fhwa_asd", {"factor": 1.8, "status": "unconverged"}, "open", "No verdict: the solver found no balance"),
        ("fhwa_asd", {"factor": None, "status": "interrupted"}, "open", "No verdict: the run was cut off"),
        (
            "fhwa_asd",
            {"factor": 1.3, "status": "collapsed", "stage": "lift 2"},
            "fails",
            "collapsed in the stage 'lift 2'",
        ),
        (None, {"factor": 1.04, "checks": None}, "open", "is 1.04, and no required factor is given"),
        (None, {"factor": 0.9, "checks": None}, "fails", "is 0.90, below 1"),
    ],
)
def test_the_verdict_is_truthful(run, code, figures, outcome, words):
    verdict = designed(code).verdict(with_figures(run, **figures))
    assert (verdict.outcome, words in verdict.headline) == (outcome, True), verdict.headline


def test_a_wall_that_falls_in_limit_equilibrium_fails_without_a_code(run):
    result = replace(with_figures(run, None, checks=None), references={"spencer": {"factor_of_safety": 0.98}})
    assert designed(None).verdict(result)[:2] == ("fails", "FAILS in limit equilibrium, with a factor of 0.980")


def test_lifts_clay_and_earthquakes_have_their_own_required_factor(run):
    result = with_figures(run, 1.6)
    for lift, outcome in ((1.25, "passes"), (1.24, "fails")):
        result.safety["lift 1"] = result.safety["load"]._replace(factor=lift)
        assert designed("fhwa_asd").verdict(result).outcome == outcome
    clay = SAND | {"friction_angle": 0}
    undrained = designed("eurocode7_da3", **{"soil": clay, "layers.0.soil": clay}).verdict(with_figures(run, 1.3))
    assert "below the required 1.40" in undrained.headline
    shaken = designed("fhwa_asd", **{"loading.seismic_coefficient": 0.1})
    assert "earthquake is 1.20, and 1.10 is" in shaken.verdict(with_figures(run, 1.2, stage="earthquake")).headline


@pytest.mark.usefixtures("no_pictures")
def test_the_verdict_comes_first_and_a_fallen_wall_is_not_said_to_pass(run, capsys, tmp_path):
    case, result = designed("fhwa_asd"), with_figures(run, 0.9, status="collapsed", stage="lift 2")
    passing = case.verdict(with_figures(run, 1.6)).reasons[0]
    result.notes, result._presentation = [passing, "Mind the gap."], presentation(case)
    assert summary.notes(result, case.verdict(result), SI) == ["Mind the gap."]
    page = report(result, result._presentation).partition("<body>")[2]
    places = [page.index(words) for words in ('"verdict fails"', "Mind the gap.", "Checked by", "Checks of the facing")]
    assert places == sorted(places)
    assert "By limit equilibrium alone: The wall passes" in page
    terminal.print_result(result, tmp_path)
    assert "Verdict: FAILS: the wall collapsed" in capsys.readouterr().out


def test_the_section_is_that_of_the_case(run):
    drawn = read_case(WALL).calculation(run).section
    assert [sum(shapely.polygons(o).area for o in soil.outlines) for soil in drawn.strata] == pytest.approx([55, 30])
    assert np.array([nail[:2] for nail in drawn.nails]) == pytest.approx(
        np.array([[[1000, 53], [996, 53]], [[1000, 51], [996, 51]]])
    )
    assert drawn.water == pytest.approx(np.array([[990, 51], [996, 51], [1000, 49.5], [1005, 49.5]]))
    assert drawn.loads[0].line == pytest.approx(np.array([[999, 54], [996, 54]]))
    texts = {text.get_text() for text in section.drawing(drawn, SI)[0].axes[0].texts}
    assert texts >= {"4 m", "2 m", "1 m", "3 m", "90°", "10 kPa, after building", "Soil 2, top at 49 m"}


def test_each_row_has_its_use(run):
    schedules = read_case(WALL).calculation(with_figures(run, 1.6, use=1.2)).schedules
    shown = {schedule.title: tables.schedule(schedule, Units("us")) for schedule in schedules}
    force, bar = run.values("axial_force", "nail_1").max(), np.pi / 4 * 0.0254**2 * 5e5
    assert float(shown["Forces in the rows"].rows[0][3].text) == pytest.approx(force / bar, abs=0.005)
    assert shown["Checks of the facing"].rows[0][1:4] == (("27.0", False), ("22.5", False), ("1.20", True))


def test_the_stills_are_given_their_fields_in_us_units(run):
    blocks = stills._in_units(run.grid(), Units("us"))
    units, soil = drawable(blocks), blocks["layer_2"]
    assert (units["mean_stress"], units["total_displacement"], units["displacement"]) == ("psf", "in", "m")
    assert scalars(soil, "major_stress") * 0.04788026 == pytest.approx(run.values("major_stress", "layer_2"), rel=1e-6)
    moved = np.linalg.norm(run.values("displacement", "layer_2"), axis=1)
    assert scalars(soil, "total_displacement") * 0.0254 == pytest.approx(moved)
    assert units["plate_moment"] == "kip ft/ft"
    assert blocks["face_1"]["plate_moment"] * 4.448222 == pytest.approx(run.values("plate_moment", "face_1"), rel=1e-6)


def test_a_peak_at_the_toe_does_not_hide_the_mechanism(run):
    cut = contours.Cut.of(run.grid(), None)
    x, y = (cut.points - [1000, 50]).T
    strain = np.where(np.abs(x + y) < 0.8, 0.01, 0)
    strain[np.hypot(x, y).argmin()] = 1
    assert 0.005 < contours.mechanism_ceiling(replace(cut, mechanism=strain)) < 0.5


def redrawn(directory):
    loaded = nf.load(directory)
    return report(loaded, loaded._presentation())


def test_a_loaded_wall_draws_the_same_report(run, tmp_path, monkeypatch):
    monkeypatch.setattr("nailfem.views.report.field_pictures", lambda *_: [])
    monkeypatch.setattr("nailfem.views.report.svg", lambda _: b"")
    run.save(tmp_path)
    first = (tmp_path / "report.html").read_text("utf-8")
    assert redrawn(tmp_path) == first
    assert re.findall(r'<img alt="(.*?)"', first)[:2] == ["section", "pore pressure"]


@pytest.mark.usefixtures("no_pictures")
def test_a_loaded_wall_says_if_its_code_has_changed_or_gone(run, tmp_path):
    (code := tmp_path / "code.toml").write_text('name = "Ours"\nbased_on = "fhwa_asd"\n')
    checksum, case = sha256(code.read_bytes()).hexdigest(), designed(None, **{"design.file": str(code)})
    replace(run, _case=case_record(case), _presentation=presentation(case)).save(tmp_path / "out")
    code.write_text('name = "Theirs"\nbased_on = "fhwa_lrfd"\n')
    page = redrawn(tmp_path / "out")
    assert (checksum in page, "code.toml has changed since the run" in page) == (True, True)
    code.unlink()
    assert "could not be read again" in redrawn(tmp_path / "out")


def test_water_seeps_from_the_back_of_ground_that_rises_to_it():
    """The highest ground is then at the model's back, which must still hold the level upstream."""
    ground = {"surface": [[-5, 0], [0, 0], [1, 4], [10, 5]], "base": -3}
    case = read_case({"kind": "wall", "soil": SAND, "ground": ground, "water": {"upstream": 3, "downstream": 0}})
    assert seepage(case, case.height).head([[10, -5], [-1, -1]]) == pytest.approx([3, 0], abs=1e-3)
