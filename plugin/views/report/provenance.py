"""The checksums by which a checker can tell which input a report is of."""

from hashlib import sha256
from typing import NamedTuple

from nailfem.results import Solution
from nailfem.results.inputs import recorded_checksums
from nailfem.views.presentation import Presentation


class Checksum(NamedTuple):
    name: str
    sha256: str
    meaning: str


def checksums(result: Solution, presentation: Presentation) -> list[Checksum]:
    """All come from the record of the run, so they stay the same when it is loaded and its files have changed."""
    case = result._case or {}
    if not case.get("text"):
        return []
    whole = "the whole input with every change and default, as saved beside this report"
    found = [Checksum("case.toml", sha256(case["text"].encode()).hexdigest(), whole)]
    if source := case.get("source"):
        changes = f", before these keys were set: {', '.join(source['changed'])}" if source["changed"] else ""
        found.append(Checksum(source["name"], source["sha256"], f"the case file as it was given{changes}"))
    for key, checksum in recorded_checksums(case["inputs"] or {}).items():
        name = presentation.files[key][0] if key in presentation.files else key
        found.append(Checksum(name, checksum, f"the file of {key}, when the case was run"))
    return found


def warnings(result: Solution, presentation: Presentation) -> list[str]:
    """What keeps the report of a loaded run from being the one that the run wrote."""
    case = result._case or {}
    if case.get("text") and not presentation.inputs:
        return [
            "The case could not be read again, as a file or a plugin that it needs is missing. So this page lacks "
            "its inputs, and any verdict."
        ]
    recorded = recorded_checksums(case.get("inputs") or {})
    return [
        f"The file {name} has changed since the run. The results are for the earlier one, so run the case again."
        for key, (name, now) in presentation.files.items()
        if recorded.get(key, now) != now
    ]
