"""The directory of a sweep: what it is for, and the runs that are done."""

import json
from contextlib import suppress
from functools import cache
from hashlib import file_digest, sha256
from importlib.metadata import version
from pathlib import Path
from typing import Any

from nailfem.case.writer import filled_in, sections
from nailfem.errors import InputError
from nailfem.experiments import Experiment
from nailfem.results.atomic import writing
from nailfem.results.directory import check_directory
from nailfem.studies.pool import Plugins
from nailfem.studies.worker import Outcome, encode

FORMAT = 1


def write_whole(path: Path, content: str | bytes) -> None:
    with writing(path) as file:
        file.write(content.encode() if isinstance(content, str) else content)


class Store:
    """Runs are filed under all that decides their answer, so that a changed input never meets an old result.

    Those of the reduced models alone have a folder of their own, so a directory can serve both kinds of sweep.
    """

    def __init__(self, directory: Path, plugins: Plugins, references_only: bool = False) -> None:
        self._runs = directory / ("references" if references_only else "runs")
        self._directory, self._digest = directory, cache(_digest)
        self._software = [version("nailfem"), *(_digest(Path(path)) for path in plugins)]

    def open(self, purpose: dict[str, Any], overwrite: bool) -> None:
        """Make the directory, or go on in it if it is for the same case and keys."""
        marker, purpose = self._directory / "sweep.json", json.loads(encode({"format": FORMAT, **purpose}))
        earlier = _read(marker)
        if earlier is not None and earlier != purpose and not overwrite:
            raise InputError(
                f"{self._directory} holds a sweep of another case or other keys; "
                "choose another directory, or replace its table and plot with --overwrite"
            )
        check_directory(self._directory, overwrite or earlier is not None)
        self._directory.mkdir(parents=True, exist_ok=True)
        write_whole(marker, json.dumps(purpose, indent=2) + "\n")
        self._runs.mkdir(exist_ok=True)

    def name(self, experiment: Experiment) -> str:
        files = [row.value for section in sections(experiment) for row in section.rows if isinstance(row.value, Path)]
        case = filled_in(experiment).partition("\n[report]")[0]  # the last table, which moves no number
        inputs = [case, *self._software, *map(self._digest, files)]
        return sha256(encode(inputs).encode()).hexdigest()[:20]

    def get(self, name: str) -> Outcome | None:
        outcome = _read(self._runs / f"{name}.json")
        return outcome if outcome and outcome.get("format") == FORMAT else None

    def put(self, name: str, outcome: Outcome) -> None:
        write_whole(self._runs / f"{name}.json", encode({"format": FORMAT, **outcome}) + "\n")


def _digest(path: Path) -> str:
    with suppress(OSError):  # a missing file is for the run to complain of
        if path.is_file():
            with path.open("rb") as file:
                return file_digest(file, "sha256").hexdigest()
    return ""


def _read(path: Path) -> dict[str, Any] | None:
    with suppress(OSError, ValueError):
        content = json.loads(path.read_bytes())
        return content if isinstance(content, dict) else None
    return None
