"""Writing a result: summary, case, tables, fields, and the store that `load` reads."""

import csv
import json
import platform
import sys
from collections.abc import Mapping
from importlib.metadata import version
from os import PathLike
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from nailfem.results.directory import listing, replacing
from nailfem.results.solution import Solution
from nailfem.results.store import SUMMARY_FORMAT, write_result


def save(result: Solution, directory: str | PathLike[str], overwrite: bool) -> None:
    """Write every file of a run. The report is a placeholder, for the caller to replace."""
    history = {f"{key} [{result.units.get(key) or '-'}]": column for key, column in result.history.items()}
    tables = {"history": {"stage": history.pop("stage [-]"), **history}} if history else {}
    is_home = result._checkpoint == Path(directory).resolve()
    with replacing(directory, overwrite, own_checkpoint=is_home) as scratch:
        for name, table in (tables | result.tables).items():
            _write_table(scratch / f"{name}.csv", table)
        _write_fields(scratch, result)
        software = result._versions or versions()
        write_result(scratch, result, result._case, software)
        Path(scratch, "report.html").write_text("The report was not drawn.\n", encoding="utf-8")
        figures = {key: getattr(result, key) for key in ("message", "notes", "results", "references", "solver")}
        write_summary(scratch, result._case, result.status, figures, result.units, software)


def write_summary(
    directory: Path,
    case: dict[str, Any] | None,
    status: str,
    figures: dict[str, Any],
    units: Mapping[str, str],
    software: Mapping[str, str],
) -> None:
    """Write `case.toml`, and a `summary.json` that lists the files in the directory."""
    if case and case["text"]:
        (directory / "case.toml").write_bytes(case["text"].encode())  # the report gives the checksum of these bytes
    named = [name for table in (figures["results"], *figures["references"].values()) for name in table]
    summary = {
        "format": SUMMARY_FORMAT,
        "kind": case["kind"] if case else "custom",
        "status": status,
        **figures,
        "units": {name: units.get(name, "") for name in named},
        "versions": software,
        "files": listing(directory),
    }
    text = json.dumps(summary, indent=2, ensure_ascii=True, allow_nan=False, default=float)
    (directory / "summary.json").write_text(text + "\n", encoding="utf-8")


def versions() -> dict[str, str]:
    used = [name for name in ("numpy", "scipy", "numba", "gmsh", "dolfinx", "petsc4py") if sys.modules.get(name)]
    found = {name: sys.modules[name].__version__ for name in used}
    return {"nailfem": version("nailfem"), "python": platform.python_version(), **found}


def _cell(value: Any) -> str:
    """A number, or text that a spreadsheet will not take for a formula."""
    if isinstance(value, str):
        return f"'{value}" if value.lstrip()[:1] in ("=", "+", "-", "@") else value
    return f"{value + 0.0:.10g}"


def _write_table(path: Path, table: Mapping[str, Any]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        rows = zip(*(np.asarray(column).tolist() for column in table.values()), strict=True)
        csv.writer(file).writerows(map(_cell, row) for row in (table, *rows))


def _write_fields(directory: Path, result: Solution) -> None:
    """A ParaView collection with a time step for each frame and a part for each region that is there in it."""
    from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridWriter

    (directory / "fields").mkdir()
    root = ElementTree.Element("VTKFile", type="Collection", version="0.1")
    collection = ElementTree.SubElement(root, "Collection")
    for frame in range(len(result.frames)):
        blocks = result.grid(frame=frame)
        for part, name in enumerate(result._regions):
            if name not in blocks.keys():  # noqa: SIM118 (a MultiBlock contains grids, not names)
                continue
            file = f"fields/{frame:04d}_{part}.vtu"
            # Left to write the file itself, VTK would only log a full disk.
            writer = vtkXMLUnstructuredGridWriter()
            writer.SetInputData(blocks[name])
            writer.SetDataModeToBinary()
            writer.WriteToOutputStringOn()
            writer.Write()
            (directory / file).write_text(writer.GetOutputString(), encoding="utf-8")
            ElementTree.SubElement(collection, "DataSet", timestep=str(frame), part=str(part), name=name, file=file)
    ElementTree.indent(root)
    ElementTree.ElementTree(root).write(directory / "fields.pvd", encoding="utf-8", xml_declaration=True)
