"""The data and the scripts of the page's explorer: every field at the nodes, for as many steps as there is room for.

`fields.js` reads them. Each array is gzipped with its bytes sorted by significance, which compresses better.
"""

import gzip
import json
from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from nailfem.geometries.mesh import EDGES, Indices
from nailfem.results import Solution
from nailfem.results.fields import DERIVED, Array, pressures
from nailfem.results.region import Region
from nailfem.views.calculation import Calculation
from nailfem.views.figures import label
from nailfem.views.presentation import Presentation
from nailfem.views.quantities import largest
from nailfem.views.report.contours import just_inside
from nailfem.views.report.embedding import encoded, resource, script_hash

SPARE_BYTES = 50_000  # for the list of fields and the markup round the data

_LEVELS = 2**16 - 1  # a field is rounded to one of so many steps between its extremes, in each region and frame
_MOST_FRAMES = 40
_WATER = "steady_pore_pressure"
_AT_FAILURE = ("mechanism", "failure_force", "failure_shear_force", "failure_bond")
_MAIN = ("mean_stress", "deviator_stress", "displacement", _WATER)
_OF_PRINCIPAL = {"minor_stress": [1, 0, 0], "major_stress": [0, 0, 1], "deviator_stress": [-1, 0, 1]}
_SIGNS = {
    **dict.fromkeys(["mean_stress", "major_stress", "minor_stress"], "compression positive"),
    **dict.fromkeys(
        ["stress_xx", "stress_yy", "stress_zz", "axial_force", "sheet_force", "plate_force"], "tension positive"
    ),
}


class Packed(NamedTuple):
    """`data` is JSON that is safe inside a script element. It is empty if not even one step has room."""

    data: str
    library: str
    script: str
    script_hashes: list[str]
    remarks: list[str]


class _Surface(NamedTuple):
    """What is drawn of a region: some of its nodes, and quadratic lines or triangles between them."""

    region: Region
    nodes: Indices
    cells: Indices


def dimension(result: Solution) -> int:
    return next(iter(result._regions.values())).points.shape[1]


def pack(result: Solution, presentation: Presentation, calculation: Calculation | None, room: int) -> Packed:
    """Within `room` bytes. Steps are left out first, and then all but the main fields."""
    (library, library_hash), script = _library(), "".join(map(resource, ("fields.js", "views.js", "explorer.js")))
    surfaces = {name: _surface(region) for name, region in result._regions.items()}
    origin = np.vstack([region.points.min(axis=0) for region in result._regions.values()]).min(axis=0)
    regions = _regions(surfaces, origin)
    room -= len(library) + len(script) + len(_json(regions)) + SPARE_BYTES
    main = {*_MAIN, *presentation.pictures}
    for wanted in (None, main, main & {*_MAIN[:1], *list(presentation.pictures)[:1]}):
        frames, used = {}, 0
        for number in _by_importance(result) if room > 0 else ():
            frame = _frame(result, surfaces, number, wanted, calculation)
            if (used := used + len(_json(frame))) > room:
                break
            frames[number] = frame
        if frames:
            break
    else:
        return Packed("", "", "", [], ["The mesh is too fine to fit in this page. Open the fields with nailfem view."])
    kept = [frames[number] for number in sorted(frames)]
    length = presentation.units.suited("m", max(largest(region.points) for region in result._regions.values()))
    fields = _fields(result, kept, surfaces, presentation)
    first = next(name for name in (*presentation.pictures, *_MAIN, *fields) if name in fields)
    data = {"origin": origin.tolist(), "length": length._asdict(), "regions": regions, "frames": kept, "fields": fields}
    data |= {"first": first, "window": presentation.pictures.get(first, {}).get("window")}
    remarks = _remarks(result, len(kept), wanted is not None)
    return Packed(_json(data), library, script, [library_hash, script_hash(script.encode())], remarks)


@cache
def _library() -> tuple[str, str]:
    """plotly.js from the installed package, gzipped, and its hash for the page's policy."""
    script = files("plotly").joinpath("package_data", "plotly.min.js").read_bytes()
    return encoded(gzip.compress(script, 4, mtime=0)), script_hash(script)


def _json(data: Any) -> str:
    """No name in it can close the script element, as "<" is escaped."""
    return json.dumps(data, separators=(",", ":"), allow_nan=False, default=float).replace("<", r"\u003c")


def _packed(values: Any, kind: str) -> str:
    raw = np.ascontiguousarray(values, dtype=kind).reshape(-1, 1).view(np.uint8)
    return encoded(gzip.compress(raw.T.tobytes(), 1, mtime=0))


def _surface(region: Region) -> _Surface:
    cells = region.cells
    if cells.shape[1] == 10:  # of tetrahedra, only the faces that are not shared
        middle = {frozenset(edge): 4 + k for k, edge in enumerate(EDGES[3])}
        sides = [[*f, *(middle[frozenset((f[a], f[b]))] for a, b in EDGES[2])] for f in combinations(range(4), 3)]
        cells = cells[:, sides].reshape(-1, 6)
        _, first, counts = np.unique(np.sort(cells[:, :3], axis=1), axis=0, return_index=True, return_counts=True)
        cells = cells[first[counts == 1]]
    nodes, numbers = np.unique(cells, return_inverse=True)
    return _Surface(region, nodes, numbers.reshape(cells.shape))


def _regions(surfaces: dict[str, _Surface], origin: Array) -> list[dict[str, Any]]:
    """Points are measured from `origin`, so that single precision holds surveyed coordinates."""
    return [
        {
            "name": name,
            "role": region.role,
            "points": _packed(region.points[nodes] - origin, "<f4"),
            "cells": _packed(cells, "<u4"),
            "isLine": cells.shape[1] == 3,
        }
        for name, (region, nodes, cells) in surfaces.items()
    ]


def _by_importance(result: Solution) -> list[int]:
    """The last frame, the ends of the stages, and then the rest. Each group is in an order that stays evenly spread."""

    def spread(numbers: list[int]) -> list[int]:
        halvings = sorted(range(len(numbers)), key=lambda k: f"{k:020b}"[::-1])
        return [numbers[-1 - k] for k in halvings]

    frames = result.frames
    ends = [k for k, frame in enumerate(frames) if k + 1 == len(frames) or frames[k + 1].stage != frame.stage]
    return [*spread(ends), *spread(sorted({*range(len(frames))} - {*ends}))][:_MOST_FRAMES]


def _nodal(region: Region, frame: int, wanted: set[str] | None) -> Iterator[tuple[str, Array]]:
    """The same values as `Solution.values`, with a vector's length in place of the vector."""
    stored = cache(lambda name: region.nodal(name, frame))
    principal = cache(lambda: pressures(stored("stress")))
    hidden = ["stress", *(["stress_yz", "stress_xz"] if region.points.shape[1] == 2 else [])]
    for name in region.names:
        if name not in hidden and (wanted is None or name in wanted):
            if name in _OF_PRINCIPAL:  # which are then found only once
                values = principal() @ _OF_PRINCIPAL[name]
            else:
                values = DERIVED[name][1](stored(DERIVED[name][0])) if name in DERIVED else stored(name)
            yield name, values if values.ndim == 1 else np.linalg.norm(values, axis=1)


def _frame(
    result: Solution,
    surfaces: dict[str, _Surface],
    number: int,
    wanted: set[str] | None,
    calculation: Calculation | None,
) -> dict[str, Any]:
    """`ranges` has by region, or None where it is absent, each field's extremes in the order of `values`."""
    frame, ranges, levels = result.frames[number], list[Any](), []
    for region, nodes, _ in surfaces.values():
        ranges.append({} if region.frames[number] else None)
        fields = dict(_nodal(region, number, wanted)) if region.frames[number] else {}
        if fields and region.role == "soil" and calculation and calculation.water_pressure:
            fields[_WATER] = calculation.water_pressure(frame.stage, just_inside(region.points, region.cells))
        for name, whole in fields.items():
            values = whole[nodes]
            # Outside a strength reduction the fields at failure are zeros that mean nothing.
            if np.isfinite(values).all() and (name not in _AT_FAILURE or _has_failed(result, number)):
                low, high = ranges[-1][name] = values.min(), values.max()
                levels += [np.rint((values - low) / (high - low) * _LEVELS)] if high > low else []
    listed = [None if own is None else [[name, *ends] for name, ends in own.items()] for own in ranges]
    return {"caption": frame.caption, "ranges": listed, "values": _packed(np.concatenate([[], *levels]), "<u2")}


def _has_failed(result: Solution, frame: int) -> bool:
    own = (region.frames[frame] for region in result._regions.values())
    return any(fields[name].any() for fields in own for name in _AT_FAILURE if name in fields)


def _fields(
    result: Solution, frames: list[dict[str, Any]], surfaces: dict[str, _Surface], presentation: Presentation
) -> dict[str, dict[str, Any]]:
    """Each field's label, the regions that it colours, and the one unit that it has in every step."""
    sizes: dict[str, dict[int, float]] = {}
    for frame in frames:
        for region, ranges in enumerate(frame["ranges"]):
            for name, low, high in ranges or ():
                own = sizes.setdefault(name, {})
                own[region] = max(own.get(region, 0), -low, high)
    roles, fields = [surface.region.role for surface in surfaces.values()], {}
    for name, own in sizes.items():
        painted = [region for region in own if roles[region] == "soil"] or list(own)
        unit = "kPa" if name == _WATER else result.units.get(DERIVED[name][0] if name in DERIVED else name, "")
        # A pressure takes its unit from the least stressed region, and not from a steel bar.
        size = (min if unit == "kPa" else max)(own[region] for region in painted)
        fields[name] = {"label": label(name), "sign": _SIGNS.get(name, ""), "regions": painted}
        fields[name] |= presentation.units.suited(unit, size)._asdict() | {"role": roles[painted[0]]}
    return fields


def _remarks(result: Solution, frames: int, has_few_fields: bool) -> list[str]:
    remarks = ["Only the meshed side of each plane of symmetry is shown."] * bool(result._mirrors)
    if frames < len(result.frames):
        remarks.append(f"To keep this file small, it holds {frames} of the {len(result.frames)} saved steps.")
    if has_few_fields:
        remarks.append("It has room for the main fields only.")
    return remarks + ["nailfem view shows them all."] * (frames < len(result.frames) or has_few_fields)
