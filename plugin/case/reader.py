"""Reading a case. Every mistake becomes an InputError that names the key, the value and the fix."""

import json
import re
import tomllib
import warnings
from collections.abc import Mapping
from copy import deepcopy
from hashlib import sha256
from os import PathLike
from pathlib import Path
from typing import Any, get_origin

from pydantic import BaseModel, ValidationError

from nailfem.case.keys import assign
from nailfem.case.schema import LAWS, alternatives, choices, container, describe, item_type, table_classes
from nailfem.errors import InputError, suggestion
from nailfem.experiments import KINDS, Experiment
from nailfem.materials import SOILS, presets
from nailfem.text import decode, read_bytes, spelt
from nailfem.units import convert

MAX_MEGABYTES = 1

Source = str | PathLike[str] | Mapping[str, Any]


def read_case(source: Source, overrides: Mapping[str, Any] | None = None) -> Experiment:
    """The experiment that a file or its tables describe, after setting the dotted keys of `overrides`."""
    return build_case(*load_case(source), overrides)


def load_case(source: Source) -> tuple[dict[str, Any], Path]:
    """A case's tables, unchecked, and the folder from which the paths in them start."""
    return load_with_checksum(source)[:2]


def load_with_checksum(source: Source) -> tuple[dict[str, Any], Path, str | None]:
    """Also the SHA-256 of the very bytes that were read, if the case is a file."""
    if isinstance(source, Mapping):
        return dict(source), Path.cwd(), None
    path = Path(source)
    text, assumed = decode(raw := read_bytes(path, "case", MAX_MEGABYTES), path)
    try:
        tables = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}") from None
    # Comments do not matter, and the signs in units are the same in the usual code pages.
    if assumed and (
        doubtful := re.search(r"\w*[^\0-\x7f°µ²³·]\w*", json.dumps(tables, ensure_ascii=False, default=str))
    ):
        warnings.warn(f"{path} is not UTF-8, so {doubtful[0]!r} was read as Windows-1252", stacklevel=2)
    return tables, path.absolute().parent, sha256(raw).hexdigest()


def build_case(
    tables: dict[str, Any],
    folder: Path,
    overrides: Mapping[str, Any] | None = None,
    defaults: Mapping[str, Any] | None = None,
) -> Experiment:
    """`defaults` are dotted keys that count only where neither the tables nor the overrides give a value."""
    tables = deepcopy(tables)
    for key, value in (overrides or {}).items():
        assign(tables, key, value)
    for key, value in (defaults or {}).items():
        assign(tables, key, value, keep=True)
    name, tables = _choose(tables, "kind", KINDS, "")
    return _build(KINDS[name], tables, "", folder)


def _shown(value: Any) -> str:
    return repr(value) if isinstance(value, float) else json.dumps(value, ensure_ascii=False, default=str)


def _respelt(table: dict[str, Any], known: Any, prefix: str) -> dict[str, Any]:
    """The table with its keys in the letter case of the known ones."""
    written: dict[str, str] = {}
    for key in table:
        if (first := written.setdefault(spelt(key, known), key)) != key:
            raise InputError(f"{prefix}{first} and {prefix}{key} are the same key; remove one")
    return {key: table[original] for key, original in written.items()}


def _choose(table: dict[str, Any], key: str, options: Mapping[str, Any], prefix: str) -> tuple[str, dict[str, Any]]:
    """The option that a key names, and the rest of the table."""
    table = _respelt(table, [key], prefix)
    if key not in table:
        raise InputError(f"{prefix}{key} is missing; choose from {', '.join(options)}")
    name = spelt(table.pop(key), options)
    if not isinstance(name, str) or name not in options:
        raise InputError(f"{prefix}{key} = {_shown(name)} is unknown; {suggestion(str(name), options)}")
    return name, table


def _build[T: BaseModel](kind: type[T], table: dict[str, Any], prefix: str, folder: Path, law: str = "") -> T:
    table, values = _respelt(table, kind.model_fields, prefix), {}
    for key, value in table.items():
        if key not in kind.model_fields:
            raise InputError(f"{prefix}{key} is not a key{law and f' of model {law!r}'}; {_nearest(key, kind)}")
        field = kind.model_fields[key]
        values[key] = _value(field.annotation, value, f"{prefix}{key}", describe(field)[1], folder)
    try:
        return kind.model_validate(values, strict=True)
    except ValidationError as error:
        raise InputError(_explain(error.errors()[0], kind, table, prefix)) from None


def _value(annotation: Any, value: Any, key: str, unit: str, folder: Path) -> Any:
    """A value of the file as the type of its field. What does not fit is left for pydantic to refuse."""
    allowed, tables = alternatives(annotation), table_classes(annotation)
    listed, named = container(annotation, list, tuple), container(annotation, dict)
    if isinstance(value, dict) and tables:
        return _table(tables, value, f"{key}.", folder)
    if isinstance(value, dict) and named:
        return {name: _value(item_type(named), item, f"{key}.{name}", unit, folder) for name, item in value.items()}
    if isinstance(value, list | tuple) and listed:
        items = (_value(item_type(listed, i), item, f"{key}.{i}", unit, folder) for i, item in enumerate(value))
        return get_origin(listed)(items)
    if allowed in (tables, [named]):
        raise InputError(f"{key} = {_shown(value)} must be a table, headed [{key}]")
    if allowed == [listed]:
        if table_classes(item_type(listed)):
            raise InputError(f"{key} must be a list of tables, each headed [[{key}]]")
        raise InputError(f"{key} = {_shown(value)} must be a list, in square brackets")
    if Path in allowed and (len(allowed) == 1 or isinstance(value, str | PathLike)):
        try:
            return (folder / Path(value).expanduser()).resolve()
        except (TypeError, ValueError, RuntimeError, OSError):
            raise InputError(f"{key} = {_shown(value)} must be the name of a file") from None
    if not isinstance(value, str) or str in allowed:
        return value
    words = [word for word in choices(annotation) if isinstance(word, str)] + [True, False] * (bool in allowed)
    if (word := spelt(value, words)) in words or float not in allowed:
        return word
    try:
        return convert(value, unit)
    except ValueError as error:
        raise InputError(f"{key} = {_shown(value)} {error}") from None


def _table(kinds: list[type[BaseModel]], table: dict[str, Any], prefix: str, folder: Path) -> BaseModel:
    if laws := LAWS.get(kinds[0]):
        table = _with_preset(table, prefix, folder) if laws is SOILS else table
        name, table = _choose(table, "model", laws, prefix)
        return _build(laws[name], table, prefix, folder, name)
    # Of several kinds, the first that takes the table; failing that, the complaint of the one with most of its keys.
    complaints = []
    for kind in sorted(kinds, key=lambda kind: sum(str(key).lower() not in kind.model_fields for key in table)):
        try:
            return _build(kind, table, prefix, folder)
        except InputError as error:
            complaints.append(error)
    raise complaints[0]


def _with_preset(table: dict[str, Any], prefix: str, folder: Path) -> dict[str, Any]:
    """A soil's table, with the keys of the preset or soil file that it names in place of that name."""
    given = _respelt(table, ["model", "preset"], prefix)
    law = SOILS.get(spelt(model, SOILS)) if isinstance(model := given.get("model"), str) else None
    if "preset" not in given or (law and "preset" in law.model_fields):
        return table
    start = f"{prefix}preset = {_shown(given['preset'])}"
    try:
        keys = presets.soil_table(load_case(presets.find(given.pop("preset"), folder))[0])
    except ValueError as error:
        raise InputError(f"{start}: {error}") from None
    if law and spelt(str(keys.get("model", model)), SOILS) != spelt(model, SOILS):
        raise InputError(f"{start} is for the model {_shown(keys['model'])}; give that {prefix}model, or none")
    return presets.filled(given, keys)


def _nearest(key: str, kind: type[BaseModel]) -> str:
    """A key may have lost its table's heading."""
    for name, field in kind.model_fields.items():
        for inner in table_classes(field.annotation):
            if any(key in option.model_fields for option in LAWS.get(inner, {"": inner}).values()):
                return f"did you mean '{name}.{key}'?"
    return suggestion(str(key), kind.model_fields)


def _explain(problem: Any, kind: type[BaseModel], table: dict[str, Any], prefix: str) -> str:
    message = problem["msg"].removeprefix("Value error, ")
    if not problem["loc"] or problem["loc"][0] not in kind.model_fields:
        named = any(message.startswith(f"{key} ") for key in kind.model_fields)
        return f"{prefix}{message}" if named or not prefix else f"[{prefix[:-1]}]: {message}"
    key, *within = problem["loc"]
    field, name = kind.model_fields[key], f"{prefix}{key}"
    annotation, value = field.annotation, table.get(key)
    if key not in table:
        listed = container(annotation, list, tuple)
        if listed and table_classes(item_type(listed)):
            return f"the tables [[{name}]] are missing; `nailfem new` prints a whole case"
        if table_classes(annotation) or container(annotation, dict):
            return f"the table [{name}] is missing; `nailfem new` prints a whole case"
        return f"{name} is missing: {field.description}"
    for step in within:  # down to the item at fault; the other steps name members of a union
        places = range(len(value)) if isinstance(value, list) else value if isinstance(value, dict) else ()
        if step in places and (collection := container(annotation, list, tuple, dict)):
            name, value, annotation = f"{name}.{step}", value[step], item_type(collection)  # type: ignore[index]
    start = f"{name} = {_shown(value)}"
    if problem["type"] == "literal_error":
        return f"{start} is unknown; {suggestion(str(value), map(str, choices(annotation)))}"
    if problem["type"] == "missing":
        return f"{start} has too few items"
    demand = re.sub(r"^(Input|List|Tuple|Dictionary|String) should", "must", message).replace(" after validation", "")
    return f"{start} {demand.replace('a valid boolean', 'true or false').replace('valid ', '')}"
