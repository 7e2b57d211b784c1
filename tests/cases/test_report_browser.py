"""The report in headless Chromium, opened as a file."""

import re
import shutil
from io import BytesIO

import numpy as np
import pytest
from pypdf import PdfReader
from report_cases import WALL

import nailfem as nf

QUIET = "--disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update"
QUIET += " --disable-sync --enable-unsafe-swiftshader"
HOSTILE = "</script><img src=x onerror=\"document.title='run'\"> & <b>"
FOOT, PSF, POUND = 0.3048, 0.04788026, 4.448222e-3


@pytest.fixture(scope="module")
def browser():
    if not (path := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("there is no chromium on PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield (chromium := playwright.chromium.launch(executable_path=path, args=QUIET.split()))
        chromium.close()


@pytest.fixture
def opened(browser):
    """Opens a report. Afterwards there must have been no error, and no request but for the file and its own data."""
    faults, pages = [], []

    def visit(directory, width=700, **options):
        address = (directory / "report.html").as_uri()
        pages.append(page := browser.new_page(viewport={"width": width, "height": 800}, **options))
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("request", lambda r: r.url == address or r.url.startswith(("data:", "blob:")) or faults.append(r.url))
        page.goto(address)
        return page

    yield visit
    for page in pages:
        page.close()
    assert not faults


@pytest.fixture(scope="module")
def wall(tmp_path_factory):
    out, heading = tmp_path_factory.mktemp("wall"), {"units": "us", "title": HOSTILE, "author": HOSTILE}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("nailfem.views.report.field_pictures", lambda *_: [])  # which are slow, and are tested elsewhere
        return nf.run(WALL | {"report": heading}, out), out


def choose(page, field, step):
    page.wait_for_selector("#plot[data-shown]")
    page.select_option("#field", field)
    page.select_option("#step", str(step))
    page.wait_for_selector(f'#plot[data-shown="{field} {step}"]')
    page.locator("#plot").scroll_into_view_if_needed()


def reading(page, x, y):
    """Moves the mouse to a pixel. Gives the value shown, its unit, the coordinates and the region, or None."""
    page.mouse.move(x, y, steps=2)
    # plotly looks under the pointer after up to 50 ms, or in 3-D with the next frames.
    page.evaluate("new Promise(done => setTimeout(() => requestAnimationFrame(() => requestAnimationFrame(done)), 80))")
    if page.locator("#pointer").is_hidden():
        return None
    value, place, region = page.text_content("#pointer").split("\n")
    number, _, unit = value.partition(" ")
    return float(number), unit, np.array(re.findall(r"= (\S+?)[, ]", place), dtype=float), region


def point_at(page, x, y):
    """The same at a place in m, on a page in feet."""
    box = page.locator("#plot .nsewdrag").bounding_box()
    (left, right), (low, high) = page.evaluate("['xaxis', 'yaxis'].map(axis => plot.layout[axis].range)")
    across, down = (x / FOOT - left) / (right - left), (high - y / FOOT) / (high - low)
    return reading(page, box["x"] + across * box["width"], box["y"] + down * box["height"])


def test_fields_and_steps_are_read_under_the_pointer(opened, wall):
    result, out = wall
    page, last = opened(out), len(result.frames) - 1
    assert (page.title(), page.text_content("h1"), page.text_content("#author")) == (HOSTILE,) * 3

    page.wait_for_selector("#plot[data-shown]")
    page.click("#whole")
    # Before digging, the soil in the pit carries its own weight.
    choose(page, "stress_yy", 0)
    value, unit, place, _ = point_at(page, 1003, 52.5)
    assert place * FOOT == pytest.approx([1003, 52.5], abs=0.05)
    assert (value * PSF, unit) == (pytest.approx(-20 * (54 - place[1] * FOOT), rel=2e-3), "psf")

    choose(page, "steady_pore_pressure", last)
    assert point_at(page, 1003, 52.5) is None
    value, _, place, _ = point_at(page, 992, 48)
    assert value * PSF == pytest.approx(9.81 * (51 - place[1] * FOOT), rel=2e-3)

    choose(page, "deviator_stress", last)
    points, values = result.points("layer_2"), result.values("deviator_stress", "layer_2")
    node = np.linalg.norm(points - [995, 48], axis=1).argmin()
    assert point_at(page, *points[node])[0] * PSF == pytest.approx(values[node], rel=0.01)

    choose(page, "axial_force", last)
    x, force = result.points("nail_1")[:, 0], result.values("axial_force", "nail_1")
    value, unit, place, region = point_at(page, 998.5, 53)
    newtons = value * POUND * {"lb": 1, "kip": 1000}[unit]
    assert (newtons, region) == (pytest.approx(np.interp(place[0] * FOOT, x, force), rel=3e-3), "nail_1")
    choose(page, "axial_force", 1)
    assert point_at(page, 998.5, 53) is None

    box, width = page.locator("#plot .nsewdrag").bounding_box(), "plot.layout.xaxis.range.reduce((a, b) => b - a)"
    choose(page, "stress_yy", 0)
    whole, pixel = page.evaluate(width), page.evaluate("plot.data[0].dx")
    page.mouse.move(box["x"] + 200, box["y"] + 100)
    page.mouse.down()
    page.mouse.move(box["x"] + 300, box["y"] + 150, steps=3)
    page.mouse.up()
    page.wait_for_function(f"() => plot.data[0].dx < {pixel / 4}")  # a zoom draws the field afresh
    assert page.evaluate(width) == pytest.approx(whole * 100 / box["width"], rel=0.2)


def test_it_prints_with_no_scripts(opened, wall):
    page = opened(wall[1], java_script_enabled=False)
    assert page.locator("#no-explorer").is_visible()
    for paper, width in (("A4", 595), ("Letter", 612)):
        sheets = PdfReader(BytesIO(page.pdf(format=paper))).pages
        first = sheets[0].extract_text()
        assert sheets[0].mediabox.width == pytest.approx(width, abs=1.5)
        assert first.index("No verdict") < first.index("Checked by")
        assert f"Page 1 of {len(sheets)}" in first
    text = " ".join(sheet.extract_text() for sheet in sheets)
    assert all(words in text for words in ("row 2: 13.12 ft", "steady pore pressure [psf]", "Forces in the rows"))
    assert "Explore" not in text
    assert not re.findall(r"\d (?:kPa|MPa|GPa|kN|m)\b|\[(?:kPa|kN|m|mm)\]", text)
    # Nothing is wider than A4 between its margins.
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 680, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 680


def test_a_solid_turns_and_is_read(opened, tmp_path):
    model = nf.Model(nf.geometries.Block(length=2, width=1, height=1, size=0.5).mesh())
    model.soil("soil", nf.materials.Elastic(youngs_modulus=1e4, poisson_ratio=0.3, unit_weight=20))
    bar, bond = nf.materials.Bar(youngs_modulus=2e8, diameter=0.02), nf.materials.Bonded()
    model.beam("bar", bar, (1, 0.5, 0.1), (1, 0.5, 0.9), interface=bond, bearing_stress=100)
    model.fix("bottom")
    model.stage(HOSTILE, steps=1, frames=1).gravity()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("nailfem.views.report.field_pictures", lambda *_: [])
        (result := model.solve()).save(tmp_path)
    page = opened(tmp_path, width=420)  # as each pixel is drawn without a graphics card
    page.wait_for_selector("#plot[data-shown]")
    page.locator("#plot").scroll_into_view_if_needed()
    assert HOSTILE in page.text_content("#shown")
    box = page.locator("#plot canvas").first.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + 0.45 * box["height"]

    def first_reading(is_wanted):
        """The picture may take some frames to follow the mouse."""
        readings = (reading(page, x, y + attempt % 2) for attempt in range(10))
        return next(found for found in readings if found and is_wanted(found[2]))

    def node_other_than(earlier):
        value, unit, place, _ = first_reading(lambda place: np.linalg.norm(place - earlier) > 0.2)
        node = np.linalg.norm(result.points("soil") - place, axis=1).argmin()
        assert (value, unit) == (pytest.approx(result.values("mean_stress")[node], abs=6e-3), "kPa")
        return place

    front = node_other_than(np.inf)
    assert front[1] == 0
    page.mouse.down()
    page.mouse.move(x + 80, y)
    page.mouse.up()
    node_other_than(front)  # the model has turned under the pointer

    choose(page, "axial_force", 1)
    value, unit, place, region = first_reading(lambda _: True)
    force = np.interp(place[2], result.points("bar")[:, 2], result.values("axial_force"))
    assert (value * {"kN": 1, "N": 1e-3}[unit], region) == (pytest.approx(force, rel=0.01), "bar")
