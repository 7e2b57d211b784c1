"""The unreinforced twin of a run, kept in a folder among the run's results."""

import json
from pathlib import Path
from typing import Any

from nailfem.results import store
from nailfem.results.atomic import writing
from nailfem.results.files import versions
from nailfem.results.solution import Solution

FOLDER = "unreinforced-twin"


def save_twin(twin: Solution, of: Solution, directory: Path) -> None:
    """The summary lists it with the run's other files, so that it goes when they are replaced."""
    (directory / FOLDER).mkdir(exist_ok=True)
    store.write_result(directory / FOLDER, twin, _mark(of), of._versions or versions())
    summary = json.loads((directory / "summary.json").read_bytes())
    summary["files"] = sorted([*summary["files"], f"{FOLDER}/{store.NAME}"])
    with writing(directory / "summary.json") as file:
        file.write(f"{json.dumps(summary, indent=2)}\n".encode())


def load_twin(of: Solution, directory: Path) -> Solution | None:
    """None if there is none, or if another run has taken the directory since `of` was loaded from it."""
    if not (directory / FOLDER / store.NAME).exists() or (twin := store.load(directory / FOLDER))._case != _mark(of):
        return None
    twin._case = None
    return twin


def _mark(of: Solution) -> dict[str, Any]:
    """In place of a case's record: the twin has no case of its own, and belongs to this one."""
    return {"kind": "custom", "text": None, "inputs": None, "twin_of": of._case and of._case["text"]}
