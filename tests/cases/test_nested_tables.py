"""Lists of tables, named tables, lists of values and paths, in a kind made up to have them all."""

import tomllib
from pathlib import Path
from typing import ClassVar, Literal

import pytest
from pydantic import Field

import nailfem as nf
from nailfem.case.reader import read_case
from nailfem.experiments import KINDS
from nailfem.experiments.element import Element
from nailfem.experiments.experiment import Table
from nailfem.materials import Bar, InterfaceLaw, SoilLaw, Strip

CLAY = {"model": "mohr_coulomb", "youngs_modulus": "20 MPa", "poisson_ratio": 0.3, "friction_angle": 20}


class Push(Table):
    groups: list[str] = Field(min_length=1, description="where")
    at: tuple[float, float] | None = Field(default=None, description="a point [m]")


class Layer(Table):
    top: float = Field(ge=0, description="depth [m]")
    soil: SoilLaw
    contact: Literal["rough", "smooth"] | InterfaceLaw = Field(default="rough", description="the base")
    pushes: list[Push] = Field(default=[], description="loads")


class Nested(Element):
    """Nested tables."""

    kind: ClassVar[str] = "nested"
    example: ClassVar = {
        **Element.example,
        "file": "meshes/Cut.msh",
        "depths": [1, "250 mm"],
        "layers": [
            {"top": 0, "soil": CLAY, "pushes": [{"groups": ["Top", "b"], "at": [1, "2 ft"]}, {"groups": ["c"]}]},
            {"top": 3, "soil": CLAY, "contact": {"model": "coulomb", "friction_angle": 10}},
        ],
        "soils": {"London Clay": CLAY, "<b>v1.2": CLAY},
        "sections": {"Nail": {"diameter": 0.02, "youngs_modulus": 2e8, "yield_stress": 5e5}},
    }

    file: Path = Field(description="a mesh")
    depths: list[float] = Field(description="of the nails [m]")
    layers: list[Layer]
    soils: dict[str, SoilLaw]
    sections: dict[str, Strip | Bar] = Field(default={})


@pytest.fixture
def nested(monkeypatch, cli, tmp_path):
    monkeypatch.setitem(KINDS, "nested", Nested)
    (tmp_path / "nested.toml").write_text(cli("new", "Nested")[1], encoding="utf-8")
    return tmp_path / "nested.toml"


def test_they_are_set_saved_reported_and_read_back(nested, cli, tmp_path):
    settings = [
        "layers.1.soil.cohesion=5",
        'soils."<b>v1.2".cohesion=7',
        "Soils.london clay.cohesion=9",
        "depths.0=3 ft",
    ]
    assert cli("run", nested, "--out", tmp_path / "out", *(f"--set={setting}" for setting in settings))[0] == 0
    saved = read_case(tmp_path / "out" / "case.toml")
    assert saved.file == tmp_path / "meshes" / "Cut.msh"
    assert saved.depths == [0.9144, 0.25]
    assert [(layer.top, layer.soil.cohesion) for layer in saved.layers] == [(0, 0), (3, 5)]
    assert saved.layers[0].pushes == [Push(groups=["Top", "b"], at=(1, 0.6096)), Push(groups=["c"])]
    assert (saved.layers[0].contact, saved.layers[1].contact.friction_angle) == ("rough", 10)
    assert {name: soil.cohesion for name, soil in saved.soils.items()} == {"London Clay": 9, "<b>v1.2": 7}
    assert type(saved.sections["Nail"]) is Bar
    report = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert all(text in report for text in ("[layers.1.soil]", "[soils.&lt;b&gt;v1.2]", "0.9144, 0.25", "Top, b"))


def test_the_template_holds_the_example(nested):
    written = tomllib.loads(nested.read_text("utf-8"))
    assert {key: written[key] for key in Nested.example} == Nested.example


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("layers.2.top", 1, "list of 2"),
        ("layers.top", 1, "from layers.0"),
        ("layers.1.top", -1, "layers.1.top = -1 must be greater"),
        ("layers.0.cohesion", 1, "did you mean 'soil.cohesion'"),
        ("layers.0.contact", "rogh", "did you mean 'rough'"),
        ("layers.0.pushes.0.groups", [], "groups = .. must have at least 1 item"),
        ("layers.0.pushes.0.at", [1], "at = .1. has too few items"),
        ("layers", {}, r"headed \[\[layers\]\]"),
        ("soils.Sand", 3, r"headed \[soils.Sand\]"),
        ("soils.Sand.model", "elastic", "soils.Sand.poisson_ratio is missing"),
        ("depths", 3, "must be a list"),
        ("depths.1", "3 kPa", "depths.1 .* wrong kind of unit"),
        ("depths.1", True, "depths.1 = true must be a number"),
        ("file", 3, "name of a file"),
    ],
)
def test_mistakes_name_the_item(nested, key, value, words):
    with pytest.raises(nf.InputError, match=words):
        nf.run(nested, overrides={key: value})


def test_a_name_in_an_unknown_code_page_is_not_guessed_in_silence(nested):
    nested.write_text(nested.read_text("utf-8").replace("London Clay", "Löss"), encoding="cp1252", errors="replace")
    with pytest.warns(UserWarning, match="'Löss' was read as Windows-1252"):
        assert "Löss" in read_case(nested).soils
