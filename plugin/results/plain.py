"""A result from its summary, CSV files and `fields.pvd`, for a directory that has no `result.npz`."""

import csv
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from nailfem.results.archive import reading
from nailfem.results.region import Region
from nailfem.results.result import Frame, Result


def read_plain(directory: Path, summary: dict[str, Any]) -> Result:
    with reading(directory / "summary.json"):
        files, units = summary["files"], summary["units"]
        tables = {n.removesuffix(".csv"): _table(directory / n) for n in files if n.endswith(".csv") and "/" not in n}
        history = {}
        for heading, column in tables.pop("history", {}).items():
            key, _, unit = heading.removesuffix("]").rpartition(" [")
            history[key or heading] = column
            units |= {key: unit.strip("-")} if key else {}
        grids = _grids(directory / "fields.pvd") if "fields.pvd" in files else []
        for grid in (grid for frame in grids for grid in frame.values()):
            units |= dict(str(entry).split("=", 1) for entry in grid.field_data["units"])
        firsts = [next(iter(frame.values())) for frame in grids]
        case = directory / "case.toml"
        text = case.read_text(encoding="utf-8") if case.exists() else None
        return Result(
            **{key: summary[key] for key in ("status", "solver", "results", "references", "notes")},
            message=summary.get("message", ""),
            history=history,
            frames=_frames([str(grid.field_data["frame"][0]) for grid in firsts], history),
            units=units,
            tables=tables,
            _regions=_regions(grids),
            _space=None,
            _mirrors=tuple(np.flatnonzero(firsts[0].field_data["mirrors"]).tolist()) if grids else (),
            _case={"kind": summary["kind"], "text": text, "inputs": None},
            _versions=summary["versions"],
        )


def _table(path: Path) -> dict[str, Any]:
    def text(cell: str) -> str:
        """Without the mark that kept a spreadsheet from taking it for a formula."""
        return cell[1:] if cell[:1] == "'" and cell[1:].lstrip()[:1] in ("=", "+", "-", "@") else cell

    def column(heading: str, cells: list[str]) -> Any:
        is_text = heading == "stage" or (cells and not any(map(_is_number, cells)))
        return np.array([text(cell) for cell in cells]) if is_text else np.array(cells, dtype=float)

    with reading(path), path.open(newline="", encoding="utf-8") as file:
        if not (lines := list(file))[-1].endswith("\n"):
            raise ValueError("its last line is cut short")
        return {text(heading): column(heading, cells) for heading, *cells in zip(*csv.reader(lines), strict=True)}


def _is_number(cell: str) -> bool:
    try:
        float(cell)
    except ValueError:
        return False
    return True


def _grids(collection: Path) -> list[dict[str, Any]]:
    """By frame and region."""
    import pyvista
    from defusedxml import ElementTree

    frames: dict[str, dict[str, Any]] = {}
    with reading(collection):
        for entry in ElementTree.parse(collection).findall("Collection/DataSet"):
            path = collection.parent / entry.attrib["file"]
            # VTK logs a fault, and returns what it has.
            with reading(path), pyvista.VtkErrorCatcher(send_to_logging=False) as log, pyvista.vtk_verbosity("off"):
                path.stat()
                grid = pyvista.read(path)
                if log.error_events or not grid.n_cells:
                    raise ValueError("VTK cannot read it")
            frames.setdefault(entry.attrib["timestep"], {})[entry.attrib["name"]] = grid
    return list(frames.values())


def _regions(grids: list[dict[str, Any]]) -> dict[str, Region]:
    dimension = 3 if any(np.ptp(grid.points[:, 2]) for frame in grids[:1] for grid in frame.values()) else 2
    names = dict.fromkeys(name for frame in grids for name in frame)
    return {name: Region.of_grids([frame.get(name) for frame in grids], dimension) for name in names}


def _frames(captions: list[str], history: dict[str, Any]) -> list[Frame]:
    """A caption rounds the progress. Of the steps that fit it, the frame is at the simplest fraction, or the last."""
    if not captions:
        return []
    rows = enumerate(zip(history["stage"].tolist(), history["progress"].tolist(), strict=True))
    steps = [Frame(stage, progress, step) for step, (stage, progress) in rows]
    if steps[-1].caption != captions[-1]:
        raise ValueError("history.csv ends before the fields do")
    fitting = ([step for step in steps if step.caption == caption] for caption in captions[:-1])
    simplest = (min(fit, key=lambda step: Fraction(step.progress).limit_denominator().denominator) for fit in fitting)
    return [*simplest, steps[-1]]
