"""A case as it is stored beside its results, and reading it from there."""

import tomllib
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from nailfem.case.reader import read_case
from nailfem.case.writer import filled_in, sections
from nailfem.errors import InputError
from nailfem.experiments import Experiment
from nailfem.results.inputs import case_inputs


def case_record(experiment: Experiment, source: dict[str, Any] | None = None) -> dict[str, Any]:
    """The case's kind, its text with every default, the inputs that a resumed run must match, and its `source`."""
    inputs = case_inputs({"kind": experiment.kind, **deciding_values(experiment)})
    return {"kind": experiment.kind, "text": filled_in(experiment), "inputs": inputs, "source": source}


def deciding_values(experiment: Experiment) -> dict[str, Any]:
    """By dotted key, all that can change the answer, which [report] cannot."""
    tables = (section for section in sections(experiment) if section.place != ("report",))
    return {".".join(map(str, (*place, row.key))): row.value for place, rows in tables for row in rows}


def source_record(name: str, checksum: str, overrides: Mapping[str, Any] | None) -> dict[str, Any]:
    """The file that a case was read from, and the keys that were then set over it."""
    return {"name": name.encode(errors="replace").decode(), "sha256": checksum, "changed": list(overrides or ())}


def stored_experiment(text: str) -> Experiment | None:
    """The experiment of a record's text, or None if it needs a plugin or a file that is not here."""
    with suppress(InputError, tomllib.TOMLDecodeError):
        return read_case(tomllib.loads(text))
    return None
