"""The self-contained HTML report."""

from base64 import b64encode
from io import BytesIO
from typing import Any

import jinja2
from matplotlib.image import imsave

from nailfem.results import Result
from nailfem.results.files import versions
from nailfem.results.inputs import stored_experiment
from nailfem.views.charts import svg
from nailfem.views.figures import comparison, words
from nailfem.views.mesh_errors import mesh_errors, plain_results
from nailfem.views.scene import Style, canvas, draw, drawable

_PICTURES: dict[str, dict[str, Any]] = {
    "mean_stress": {"crosses": True},
    "deviator_stress": {},
    "displacement": {"deformed": True},
    "plastic_strain": {},
}


def report(result: Result) -> str:
    experiment = result._experiment or stored_experiment(result._case)
    blocks, pictures = result.grid() if result.frames else [], {}
    wanted = experiment.pictures if experiment else _PICTURES
    names = [name for name in wanted if name in drawable(blocks)]
    for name in [*names, None] if names else []:
        style = Style(**wanted[name]) if name else Style()
        with canvas(blocks, on_screen=False, window=style.window) as plotter:
            draw(plotter, blocks, name, style)
            buffer = BytesIO()
            imsave(buffer, plotter.screenshot(return_img=True), format="png")
        pictures[words(name or "mesh")] = _embedded(buffer.getvalue(), "png")
    pages = jinja2.Environment(loader=jinja2.PackageLoader("nailfem.views", "."), autoescape=True)
    return pages.get_template("report.html.jinja").render(
        title=experiment.title if experiment else "Model",
        result=result,
        figures=comparison(plain_results(result), result.references, result.units),
        mesh_errors=mesh_errors(result),
        charts={chart.title: _embedded(svg(chart), "svg+xml") for chart in result.charts},
        pictures=pictures,
        inputs=_inputs(experiment) if experiment else [],
        versions=result._versions or versions(),
    )


def _inputs(experiment: Any) -> list[tuple[str, list[tuple[str, str, str, str]]]]:
    """Each table under the dotted name that `--set` takes, with its keys, values, units and descriptions."""
    from nailfem.case.writer import sections

    tables = []
    for place, rows in sections(experiment):
        shown = [(row.key, _plain(row.value), row.unit, row.text) for row in rows if row.value not in (None, [], {})]
        if shown:
            tables.append((".".join(map(str, place)), shown))
    return tables


def _plain(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(f"({_plain(item)})" if isinstance(item, list | tuple) else _plain(item) for item in value)
    if isinstance(value, dict):
        return ", ".join(f"{name} = {_plain(item)}" for name, item in value.items())
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def _embedded(image: bytes, kind: str) -> str:
    return f"data:image/{kind};base64,{b64encode(image).decode()}"
