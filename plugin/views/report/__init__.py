"""The report: one HTML file that needs no network, with still pictures for print and an explorer for the screen."""

from typing import Any

import jinja2

from nailfem.results import Solution
from nailfem.results.files import versions
from nailfem.views import summary
from nailfem.views.charts import converted, svg
from nailfem.views.mesh_errors import length_effects, mesh_errors
from nailfem.views.presentation import Presentation
from nailfem.views.report import explorer, provenance, tables
from nailfem.views.report.embedding import Picture, policy, resource
from nailfem.views.report.stills import design_drawings, field_pictures
from nailfem.views.scene import drawable

_MOST_BYTES = {2: 7_800_000, 3: 15_000_000}  # of the whole page, by dimension


def report(result: Solution, presentation: Presentation) -> str:
    shown, verdict, calculation = presentation.units, presentation.verdict(result), presentation.calculation(result)
    blocks = result.grid() if result.frames else []
    fields = drawable(blocks)
    charts = [converted(chart, shown, result.history) for chart in result.charts]
    warnings = [*provenance.warnings(result, presentation), *(calculation.warnings if calculation else ())]
    figures = summary.figures(result, shown)
    content: dict[str, Any] = {
        "presentation": presentation,
        "result": result,
        "message": shown.in_text(result.message),
        "versions": result._versions or versions(),
        "checksums": provenance.checksums(result, presentation),
        "verdict": verdict and verdict._replace(reasons=list(map(shown.in_text, verdict.reasons))),
        "factors": verdict and verdict.factors and tables.schedule(verdict.factors, shown),
        "warnings": [*warnings, *summary.notes(result, verdict, shown)],
        "drawings": design_drawings(result, blocks, calculation, shown) if calculation and fields else {},
        "schedules": [tables.schedule(schedule, shown) for schedule in calculation.schedules] if calculation else [],
        "results": tables.results(figures),
        "studies": {
            "Error from the mesh": mesh_errors(result, shown),
            "Effect of the internal length": length_effects(result, shown),
        },
        "charts": [Picture.of(chart.title, svg(chart), "svg+xml") for chart in charts],
        "pictures": field_pictures(blocks, fields, presentation, calculation),
        "inputs": tables.inputs(presentation.inputs, shown, _is_plane_strain(result)),
        "solver": tables.solver(result.solver, shown, _is_plane_strain(result)),
        "style": resource("page.css"),
    }
    pages = jinja2.Environment(
        loader=jinja2.PackageLoader(__name__, "."), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    template = pages.get_template("page.html.jinja")
    still = template.render(content, explorer=None, policy=policy([]))
    if not fields:
        return still
    room = _MOST_BYTES[explorer.dimension(result)] - len(still.encode())
    packed = explorer.pack(result, presentation, calculation, room)
    return template.render(content, explorer=packed, policy=policy(packed.script_hashes))


def _is_plane_strain(result: Solution) -> bool:
    return any(region.points.shape[1] == 2 and not region.axisymmetric for region in result._regions.values())
