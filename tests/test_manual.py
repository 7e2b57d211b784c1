"""The manual's examples run, its links work, its site builds, and it leaves out no key, result or public name."""

import inspect
import re
import shlex
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import nailfem as nf
from nailfem import cli
from nailfem.experiments import KINDS
from nailfem.model import Stage
from nailfem.results import Solution
from nailfem.results.fields import UNITS

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = {page: page.read_text("utf-8") for page in (ROOT / "README.md", *sorted(DOCS.rglob("*.md")))}
BLOCK = re.compile(r"```(\w+)\n(.*?)```", re.DOTALL)


def each(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: str(page.relative_to(ROOT)))


def named(text):
    """The words that stand in code spans."""
    return set(re.findall(r"[\w-]+", " ".join(re.findall(r"`([^`]+)`", BLOCK.sub("", text)))))


@each([page for page, text in PAGES.items() if "```python" in text])
def test_examples_run(page, tmp_path, monkeypatch):
    """In the tutorial, so do the files and commands."""
    monkeypatch.chdir(tmp_path)
    names, is_tutorial = {}, page.name == "tutorial.md"
    for language, block in BLOCK.findall(PAGES[page]):
        if language == "python":
            exec(block, names)
        elif is_tutorial and language == "toml":
            Path(block.split()[1]).write_text(block, "utf-8")
        elif is_tutorial:
            for line in block.splitlines():
                code = int(line.partition("# exits with ")[2] or 0)
                assert cli.main(shlex.split(line, comments=True)[1:]) == code, line
    assert names


@each(PAGES)
def test_links_lead_somewhere(page):
    def anchors(target):
        headings = re.findall(r"^#+ (.*)", BLOCK.sub("", PAGES[target]), re.MULTILINE)
        return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}

    broken = []
    for link in re.findall(r'(?:\]\(|src=")(?!https?:)([^)"]+)', BLOCK.sub("", PAGES[page])):
        path, _, anchor = link.partition("#")
        target = (page.parent / path).resolve() if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert not broken


def test_the_nav_lists_every_page_once():
    nav = (ROOT / "mkdocs.yml").read_text("utf-8").partition("\nnav:")[2]
    pages = [page.relative_to(DOCS).as_posix() for page in PAGES if page.is_relative_to(DOCS)]
    assert sorted(re.findall(r"\S+\.md$", nav, re.MULTILINE)) == sorted(pages)


def test_the_home_page_shows_every_kind():
    assert not [kind for kind in KINDS if f"gallery/{kind}.png" not in PAGES[DOCS / "index.md"]]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The build is strict, so it fails on a link or an anchor that MkDocs cannot find."""
    folder = tmp_path_factory.mktemp("site")
    command = [sys.executable, "-m", "mkdocs", "build", "--site-dir", folder]
    build = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert build.returncode == 0, build.stderr
    return folder


def test_the_site_holds_all_that_it_loads_and_links_to(site):
    for page in {*site.rglob("*.html")} - {site / "404.html"}:  # which only a server shows
        html = page.read_text("utf-8")
        loaded = re.findall(r'<(?:script|link|img)\b[^>]*(?:src|href)="([^"]+)', html)
        linked = re.findall(r'<a\b[^>]*href="(?!https?:)([^"#]+)', html)
        assert not [path for path in {*loaded, *linked} if not (page.parent / path).is_file()], page


def test_the_site_draws_every_table(site):
    """MkDocs is stricter than a plain viewer about what may stand next to one."""
    for page, text in PAGES.items():
        if page.is_relative_to(DOCS):
            built = site / page.relative_to(DOCS).with_name(page.stem.replace("README", "index") + ".html")
            tables = re.findall(r"^\|[ :]*---", BLOCK.sub("", text), re.MULTILINE)
            assert built.read_text("utf-8").count("<table>") == len(tables), page


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_the_site_is_searched_from_a_file_with_no_network(site):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page(offline=True)
        requests = []
        page.on("request", lambda request: requests.append(request.url))
        page.goto((site / "tutorials.html").as_uri())
        page.get_by_role("textbox", name="Search").press_sequentially("Drucker")
        page.locator(".md-search-result__link[href*='own-law.html']").first.click()
        page.locator("article").get_by_role("link", name="demos/drucker_prager.py").click()
        assert "class DruckerPrager" in page.locator("article").inner_text()
    assert not [url for url in requests if not url.startswith(("file:", "blob:", "data:"))]


def test_the_list_of_keys_is_complete(monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    keys = import_module("validation.keys")
    assert PAGES[keys.PAGE] == keys.text(), "run: python -m validation keys"


@pytest.mark.parametrize("kind", KINDS)
def test_each_result_is_defined_on_its_kinds_page(kind):
    assert not set(KINDS[kind].units) - named(PAGES[DOCS / "experiments" / f"{kind.replace('_', '-')}.md"])


def test_every_field_and_option_is_listed():
    fields = {*UNITS} - {"time"}
    laws = [getattr(nf.materials, name) for name in nf.materials.__all__ if name != "HardeningSoil"]
    for law in (*laws, nf.materials.HardeningSoil(relative_density=1)):  # whose state follows from its keys
        fields |= {key for key in getattr(law, "state_variables", ()) if key[0] != "_"}
    assert not fields - named(PAGES[DOCS / "cases.md"])
    for command, page in [
        ("run", "cases"),
        ("view", "exploring"),
        ("fit", "laboratory"),
        ("sweep", "sweeps"),
        ("size", "wall-design"),
    ]:
        parameters = inspect.signature(getattr(cli, command)).parameters.values()
        options = {p.name.replace("_", "-").replace("settings", "set") for p in parameters if p.kind is p.KEYWORD_ONLY}
        assert not {f"--{option}" for option in options} - named(PAGES[DOCS / f"{page}.md"])


def test_every_public_name_is_listed():
    page = PAGES[DOCS / "python.md"]
    assert not {*nf.__all__, *nf.materials.__all__, *nf.geometries.__all__, *nf.plugins.__all__} - named(page)
    assert not set(nf.references.__all__) - named(PAGES[DOCS / "references" / "README.md"])
    for name in nf.geometries.__all__:
        rows = " ".join(line for line in page.splitlines() if line.startswith(f"| `{name}`"))
        assert not set(getattr(getattr(nf.geometries, name), "model_fields", ())) - named(rows), name


@pytest.mark.parametrize("kind", [nf.Model, Stage, nf.Result, Solution, nf.Fit, nf.Measured, nf.geometries.Mesh])
def test_every_member_is_listed(kind):
    members = {*vars(kind), *getattr(kind, "__dataclass_fields__", ())}
    assert not {name for name in members if name[0] != "_"} - named(PAGES[DOCS / "python.md"])


def test_every_argument_is_listed():
    page = PAGES[DOCS / "python.md"]
    calls = [nf.Model, nf.Measured, nf.load, nf.fit, nf.sweep, nf.geometries.read_mesh]
    for kind in (nf.Model, Stage, nf.Result, nf.geometries.Mesh):
        calls += [call for name, call in inspect.getmembers(kind, inspect.isroutine) if name[0] != "_"]
    for call in calls:
        written = " ".join(re.findall(rf"\b{call.__name__}\(.*?\)`", page))
        parameters = inspect.signature(call).parameters.values()
        assert (
            not {p.name for p in parameters if p.kind is not p.VAR_KEYWORD}
            - {"self"}
            - set(re.findall(r"\w+", written))
        ), call
    assert not set(inspect.signature(nf.run).parameters) - named(page.partition("## Building")[0])
