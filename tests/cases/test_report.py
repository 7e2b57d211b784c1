"""The report's units, words, heading, checksums and size, and the terminal's."""

import datetime
import json
import re
from base64 import b64decode
from dataclasses import replace
from hashlib import sha256
from io import BytesIO

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

import nailfem as nf
from nailfem.case.reader import read_case
from nailfem.case.record import case_record
from nailfem.experiments import KINDS
from nailfem.results import Chart, Curve
from nailfem.runner.presenting import presentation
from nailfem.views import charts
from nailfem.views.figures import comparison, note_in_words
from nailfem.views.presentation import Presentation
from nailfem.views.quantities import SI, Units, ratio
from nailfem.views.report import explorer, report, stills, tables

US = Units("us")


@pytest.mark.parametrize(
    ("unit", "value", "symbol", "size"),
    [  # the factors of NIST Special Publication 811, appendix B, in kN and m
        ("m", 5, "ft", 0.3048),
        ("m", 0.02, "in", 0.0254),
        ("m^2", 5e-4, "in²", 6.4516e-4),
        ("m^2/m", 4e-4, "in²/ft", 6.4516e-4 / 0.3048),
        ("m/s", 1e-9, "ft/s", 0.3048),
        ("kPa", 100, "psf", 0.04788026),
        ("kPa", 3e4, "psi", 6.894757),
        ("MPa", 500, "ksi", 6.894757),
        ("kPa/m", 2, "psf/ft", 0.04788026 / 0.3048),
        ("kN", 100, "kip", 4.448222),
        ("kN", 1, "lb", 4.448222e-3),
        ("kN/m", 100, "kip/ft", 14.59390),
        ("kN/m", 1, "lb/ft", 0.01459390),
        ("kN m", 10, "kip ft", 1.355818),
        ("kN m/m", 10, "kip ft/ft", 4.448222),
        ("kN/m^3", 19, "pcf", 16.01846 * 9.80665e-3),
        ("kN/m^3", 1e6, "pci", 27679.90 * 9.80665e-3),
        ("furlong", 1, "furlong", 1),
    ],
)
def test_us_units_have_their_known_sizes(unit, value, symbol, size):
    assert US.suited(unit, value) == (symbol, pytest.approx(size, rel=1e-6))


def test_numbers_have_sensible_digits_and_units():
    shown = [
        SI.quantity(*given) for given in [(0.0071004, "m"), (2e8, "kPa"), (1252.4, "kPa"), (30, "degree"), (0, "m")]
    ]
    assert shown == ["7.1 mm", "200 GPa", "1252 kPa", "30°", "0 m"]
    assert [ratio(1.004), ratio(0.9996), ratio(1.497, 1.5), ratio(1.5, 1.5)] == ["1.004", "0.9996", "1.497", "1.50"]


@pytest.mark.parametrize(
    ("note", "converted"),
    [
        ("It passes 3.048 m below the wall's toe, at the pit's floor.", "10 ft below"),
        ("The bond, 47.88 to 95.76 kPa, at 3.048, 6.096 m.", "1000 to 2000 psf, at 10, 20 ft."),
        ("In lift 2, 3.048 m of it.", "lift 2, 10 ft"),
        ("It props with 145.94 kN/m, 13.56 kN m and 44.48 kN more.", "10 kip/ft, 10 kip ft and 10 kip more"),
        ("At (304.8, -3.048) m.", "(1000, -10) ft"),
        ("The stage 'dig 3 m' of 100 kPa.csv, as in \"25 mm\", takes 5 m^3 and 2 % and 3 more steps.", None),
        ("soil.unit_weight = 120 is read as 120 kN/m^3, but looks like a value in pcf.", None),
    ],
)
def test_quantities_in_notes_are_converted_where_that_is_sound(note, converted):
    assert converted in US.in_text(note) if converted else US.in_text(note) == note
    assert SI.in_text(note) == note


def test_results_are_in_words():
    results = {"factor_of_safety": 1.2, "factor_is_lower_bound": 1, "max_nail_force": 44.48222, "a_b.y": 0.0254}
    units, references = {"max_nail_force": "kN", "a_b.y": "m"}, {"spencer": {"max_nail_force": 48.93044}}
    assert comparison(results, references, units, US, {"factor_of_safety"})[1:] == [
        ["factor of safety", "", "at least 1.20", ""],
        ["largest nail force", "kip", "10.0", "11.0 (+10.0 %)"],
        ["a_b: movement in y", "in", "1.00", ""],
    ]
    note = "factor_of_safety is low. See nails.bearing_stress, and bearing_stress."
    worded = "Factor of safety is low. See nails.bearing_stress, and bearing stress."
    assert note_in_words(note, ["factor_of_safety", "bearing_stress"], SI) == worded


def test_a_force_in_plane_strain_is_converted_as_one_per_metre():
    stages = [{"name": "push", "force": {"top": {"y": -145.939}}}]
    inputs = presentation(read_case({"kind": "custom", **KINDS["custom"].example, "stages": stages})).inputs
    shown = [dict(tables.inputs(inputs, US, is_plane))["stages.0.force.top"][0][1] for is_plane in (True, False)]
    assert shown == ["-10 kip/ft", "-32.808 kip"]


@pytest.mark.parametrize("count", [2, 13])
def test_no_legend_covers_a_curve(count):
    curves = [Curve(f"_a rather long label, {k}", [0, 0.0254], [k, -k]) for k in range(count)]
    chart = charts.converted(Chart("Title", "slip [m]", "ratio [-]", curves), US, ())
    assert (chart.x_label, chart.y_label, chart.curves[0].x[1]) == ("slip [in]", "ratio", pytest.approx(1))
    figure = charts.figure(chart)
    renderer = FigureCanvasAgg(figure).get_renderer()
    legend = figure.legends[0].get_window_extent(renderer)
    assert len(figure.legends[0].texts) == count
    assert not legend.overlaps(figure.axes[0].get_tightbbox(renderer))
    assert figure.bbox.contains(*legend.min)


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_takes_a_report_that_decides_nothing(kind):
    case = {"kind": kind, **KINDS[kind].example}
    heading = {"title": 'a "b"\n[soil]', "project": 2417, "date": datetime.date(2026, 3, 1), "units": "US"}
    titled = read_case(case | {"report": heading})
    assert presentation(titled).credits == {"project": "2417", "date": "2026-03-01"}
    assert case_record(titled)["inputs"] == case_record(read_case(case))["inputs"]


@pytest.mark.parametrize(("key", "value"), [("units", "imperial"), ("title", 1.10), ("author", "x" * 301)])
def test_a_bad_heading_is_refused_by_name(key, value):
    with pytest.raises(nf.InputError, match=f"report.{key} = "):
        read_case({"kind": "element", **KINDS["element"].example, "report": {key: value}})


@pytest.mark.usefixtures("no_pictures")
def test_checksums_can_be_reproduced_and_a_new_heading_needs_no_solve(cli, case, tmp_path, monkeypatch):
    out, path = tmp_path / "out", case("element")
    command = "run", path, "--out", out, "--set", "loading.confining_stress=47.88026"

    def is_checked():
        page = (out / "report.html").read_text("utf-8")
        return all(sha256(file.read_bytes()).hexdigest() in page for file in (path, out / "case.toml")) and page

    assert cli(*command)[0] == 0
    assert "before these keys were set: loading.confining_stress" in is_checked()
    files = {name: (out / name).read_bytes() for name in ("summary.json", "curve.csv", "history.csv")}

    monkeypatch.setattr("nailfem.runner.running.solve", lambda *_: pytest.fail("it was solved"))
    code, output, _ = cli(*command, "--resume", "--set", "report.units=us", "--set", "report.title=Test <1>")
    assert (code, "<h1>Test &lt;1&gt;</h1>" in is_checked()) == (0, True)
    assert {name: (out / name).read_bytes() for name in files} == files
    # At 1000 psf, a friction angle of 35° gives a deviator of (tan²(45° + φ/2) − 1) × 1000 psf.
    assert re.search(r"peak deviator stress +psf +2690\b", output)


@pytest.mark.usefixtures("no_pictures")
def test_a_run_that_was_cut_off_resumes_under_another_title(case, tmp_path):
    def cut(_, done):
        if done > 0.5:
            raise KeyboardInterrupt

    quick, done = {"mesh.refine": -2, "loading.settlement": 1e-4}, []
    with pytest.raises(KeyboardInterrupt):
        nf.run(case("footing"), tmp_path / "out", overrides=quick, progress=cut)
    changes = quick | {"report.title": "Later"}
    nf.run(case("footing"), tmp_path / "out", overrides=changes, resume=True, progress=lambda _, t: done.append(t))
    assert "<h1>Later</h1>" in (tmp_path / "out" / "report.html").read_text("utf-8")
    assert done[-1] == 1


def test_the_reduced_models_alone_are_printed_in_us_units(cli, case):
    # Prandtl's (2 + π) c, for 1000 psf.
    soil = "soil={model='mohr_coulomb', youngs_modulus=1e5, poisson_ratio=0.3, friction_angle=0, cohesion='1000 psf'}"
    settings = "--set", soil, "--set", "report.units=us", "--set", "loading.surcharge=0"
    assert re.search(r"bearing pressure +psf +5142\b", cli("run", case("footing"), "--references-only", *settings)[1])


def test_steps_and_then_fields_are_left_out_to_keep_the_size(monkeypatch):
    model = nf.Model(nf.geometries.Block(size=0.1).mesh())
    model.soil("soil", nf.materials.Elastic(youngs_modulus=1e4, poisson_ratio=0.3))
    model.fix("bottom")
    model.stage("first", steps=1, frames=1).pressure("top", value=10)
    model.stage("second", steps=12, frames=12).pressure("top", value=50)
    result, bare = model.solve(), replace(Presentation(), pictures={})

    def drawn(limit):
        monkeypatch.setattr("nailfem.views.report._MOST_BYTES", {2: limit})
        page = report(result, bare)
        assert len(page.encode()) <= limit
        data = re.search(r'"application/json">(.*?)</script>', page)
        return page, data and json.loads(data[1])

    page, whole = drawn(8_000_000)
    assert (len(whole["frames"]), 'id="thinned"' in page, "http" in page) == (14, False, False)
    step = len(json.dumps(whole["frames"][-1]))
    page, thinned = drawn(len(page) + explorer.SPARE_BYTES - 8 * step)
    captions = [frame["caption"] for frame in thinned["frames"]]
    assert {"start", "first, 100 %", "second, 100 %"} < {*captions}
    assert f"it holds {len(captions)} of the 14 saved steps" in page
    assert np.diff([[f.caption for f in result.frames].index(caption) for caption in captions]).max() <= 8
    page, few = drawn(len(page) + explorer.SPARE_BYTES - int((len(captions) - 1.6) * step))
    assert ("main fields only" in page, len(few["fields"]) < len(whole["fields"])) == (True, True)
    page, none = drawn(1_000_000)
    assert (none, "too fine" in page) == (None, True)


def test_the_mesh_of_a_sliver_is_drawn_in_the_detail_of_its_fields():
    model = nf.Model(nf.geometries.Block(length=1, height=0.004, size=0.02).mesh())
    model.soil("soil", nf.materials.Elastic(youngs_modulus=1e4, poisson_ratio=0.3))
    model.fix("bottom")
    model.stage("load", steps=1).pressure("top", value=10)
    detail = Presentation(pictures={"mean_stress": {"window": ((0, 0.04), (0, 0.004))}})
    *_, mesh = stills.field_pictures(model.solve().grid(), {"mean_stress": "kPa"}, detail, None)
    is_drawn = np.asarray(Image.open(BytesIO(b64decode(mesh.source.partition(",")[2]))).convert("L")) < 250
    assert np.count_nonzero(is_drawn.mean(axis=1) > 0.7) > 50  # rows of pixels, where the whole would have three
