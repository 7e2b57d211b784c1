"""What decides the answer, as text by dotted key, so that a run is resumed only with the same."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from hashlib import file_digest, sha256
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from nailfem.errors import InputError

if TYPE_CHECKING:  # loading a result needs no laws
    from nailfem.description import Description, Settings

Inputs = dict[str, str]

VERSION = "the version of nailfem"

# Keys that release 0.1.0 lacked, by the end of their name, each with the value that gives that release's answer.
ADDED_SINCE_0_1: dict[str, Any] = {
    "internal_length": 0,
    "geometry.fine_cells": False,
    "mesh.structured": True,
    "mesh.tolerance": None,
    "mesh.results": None,
    "mesh.max_unknowns": 200_000,
    "mesh.max_rounds": 6,
    "large_strain": False,
    "goes_slack": False,
    "reset_small_strain": False,
    "bars.bearing_limit": "pedley",
    "bars.solid": False,
    "bearing_friction": False,
    "standing": None,
    "prestress": None,
    "yield_moment": None,
    "free_length": 0,
    "bond_changes": None,
    "seismic": None,
    "surcharge": None,
    "loading.legs": None,
    **dict.fromkeys(["pore_pressure_ratio", "cohesion_gradient", "geometry.corner", "top", "ocr", "factored"]),
    **dict.fromkeys(["bond_stress", "bond_per_length", "area", "water.line", "water.upstream", "water.downstream"]),
    **dict.fromkeys(["nails.free_length", "nails.prestress", "facing.embedment", "loading.seismic_coefficient"], 0),
    **{f"rows.{row}.{key}": None for row in range(40) for key in ("free_length", "prestress")},
    "nails.staggered": False,
    "variable": False,
    "tentative": False,
    "only_safety": False,
    "facing.foot": "bonded",
}

_HASH = "#"  # starts a value that stands for something too long to show


def case_inputs(values: Mapping[str, Any]) -> Inputs:
    """The inputs of a case, from its values by dotted key. A file is known by its content."""
    return dict(_flatten("", values, None))


def file_checksum(path: Path) -> str:
    """Its SHA-256, or nothing if it cannot be read."""
    with suppress(OSError), path.open("rb") as file:
        return file_digest(file, "sha256").hexdigest()
    return ""


def recorded_checksums(inputs: Inputs) -> dict[str, str]:
    """By dotted key, the SHA-256 that each of a case's files had when it was run."""
    return {key: value.removeprefix(_HASH) for key, value in inputs.items() if value.startswith(_HASH)}


def model_inputs(model: "Description", settings: "Settings") -> Inputs:
    """A function of place is known by its values where it acts: along its beam, or else in its cells."""
    tables = {key: value for key, value in vars(model).items() if key not in ("beams", "stages", "soil_fields")}
    tables |= {"stages": list(map(vars, model.stages)), "settings": settings, VERSION: version("nailfem")}
    centres = model.mesh.points[model.mesh.cells].mean(axis=1)
    inputs = dict(_flatten("", tables, centres))
    for name, fields in model.soil_fields.items():
        inputs |= _flatten(f"soils.{name}.fields", fields, centres[model.mesh.regions[name]])
    for number, stage in enumerate(model.stages):  # these act on surfaces, which no cell's centre lies on
        for key in ("pressures", "moves", "pore_pressures"):
            inputs |= _flatten(f"stages.{number}.{key}", getattr(stage, key), model.mesh.points)
    for name, beam in model.beams.items():
        inputs |= _flatten(f"beams.{name}", beam, np.linspace(beam.start, beam.end, 202)[1:-1])
    return inputs


def _flatten(key: str, value: Any, places: Any) -> Iterator[tuple[str, str]]:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, bool):
        yield key, repr(value).lower()
    elif isinstance(value, str):
        yield key, repr(value)
    elif isinstance(value, int | float):
        yield key, f"{value + 0.0:.15g}"
    elif isinstance(value, Path):  # it may move, but not change
        if checksum := file_checksum(value):
            yield key, _HASH + checksum
    elif isinstance(value, np.ndarray) and value.size > 9:
        yield key, _HASH + sha256(value.tobytes()).hexdigest()
    elif callable(value) and hasattr(value, "digest"):  # a dolfinx Function
        yield key, _HASH + value.digest
    elif callable(value) and places is not None:
        with np.errstate(all="ignore"):  # in single precision, as the last digits differ between processors
            values = np.zeros(len(places), np.float32) + np.asarray(value(places.T), dtype=np.float32)
        yield key, _HASH + sha256(values.tobytes()).hexdigest()
    else:
        # A function within a law is not one of place.
        places = None if hasattr(type(value), "model_fields") else places
        for name, item in _items(value):
            name = ".".join(name) if isinstance(name, tuple) else str(name).removeprefix("_")
            yield from _flatten(f"{key}.{name}" if key else name, item, places)


def _items(value: Any) -> Any:
    if isinstance(value, Mapping):
        return value.items()
    if isinstance(value, np.ndarray):
        return enumerate(value.ravel())
    if isinstance(value, list | tuple | set):
        return enumerate(sorted(value) if isinstance(value, set) else value)
    names = getattr(type(value), "model_fields", ()) or getattr(value, "__dataclass_fields__", ())
    return [("class", type(value).__name__), *((name, getattr(value, name)) for name in names)]


def added_keys(earlier: Inputs, now: Inputs) -> dict[str, Any]:
    """The keys that are newer than the earlier inputs, each with the value that those imply."""
    new = [key for key in now if key not in earlier]
    return {key: value for key in new for end, value in ADDED_SINCE_0_1.items() if f".{key}".endswith(f".{end}")}


def comparable(earlier: Inputs, now: Inputs) -> Inputs:
    """The present inputs, less the newer keys that change nothing."""
    implied = case_inputs(added_keys(earlier, now))
    return {key: value for key, value in now.items() if implied.get(key) != value}


def check_unchanged(earlier: Inputs, now: Inputs, directory: Path) -> None:
    now = comparable(earlier, now)
    changed = [key for key in {**now, **earlier} if earlier.get(key) != now.get(key)]
    if changed:
        old, new = (inputs.get(changed[0], "unset") for inputs in (earlier, now))
        change = "has changed" if _HASH in (old[0], new[0]) else f"was {old} and is now {new}"
        cause = f"{changed[0]} {change}"
    # The order of members is that of their unknowns, so it counts too.
    elif moved := [key for key, other in zip(now, earlier, strict=True) if key != other]:
        cause = f"{moved[0]} comes in another order"
    else:
        return
    raise InputError(f"cannot resume the run in {directory}, because {cause}; change it back, or start afresh")
