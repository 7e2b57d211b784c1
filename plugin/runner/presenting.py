"""An experiment as the plain data that the report and the viewer take."""

from pathlib import Path

from nailfem.case.record import deciding_values
from nailfem.case.writer import sections
from nailfem.experiments import Experiment
from nailfem.results.inputs import file_checksum
from nailfem.views.presentation import Input, InputTable, Presentation
from nailfem.views.quantities import Units


def presentation(experiment: Experiment) -> Presentation:
    report, values = experiment.report, deciding_values(experiment)
    return Presentation(
        title=report.title or experiment.title,
        pictures=experiment.pictures,
        inputs=_input_tables(experiment),
        subject=experiment.title if report.title else "",
        credits={key: text for key in ("project", "author", "date") if (text := getattr(report, key))},
        units=Units(report.units),
        files={key: (path.name, file_checksum(path)) for key, path in values.items() if isinstance(path, Path)},
        verdict=experiment.verdict,
        calculation=experiment.calculation,
    )


def _input_tables(experiment: Experiment) -> list[InputTable]:
    tables = []
    for place, rows in sections(experiment):
        is_per_length = any(row.text.endswith("per metre in plane strain") for row in rows)
        # A wall's coordinates are in m by now, and are shown with their own unit.
        given = [row for row in rows if row.value not in (None, [], {}) and (*place, row.key) != ("ground", "unit")]
        if given and place != ("report",):
            tables.append((".".join(map(str, place)), [Input(*row[:4], is_per_length) for row in given]))
    return tables
