"""Laws from a user's own Python file."""

import re
import sys
import traceback
from hashlib import sha256
from inspect import isabstract
from os import PathLike
from pathlib import Path
from types import ModuleType
from typing import Any

from nailfem.errors import InputError
from nailfem.materials import INTERFACES, SOILS
from nailfem.materials.registry import Registry

__all__ = ["load"]

_PREFIX = "nailfem_plugin_"


def load(path: str | PathLike[str]) -> dict[str, type]:
    """Run a Python file, and let cases name the soil and interface laws that it defines. Gives them by name.

    The class `DruckerPrager` becomes `model = "drucker_prager"`. Loading a file again replaces its laws. Under MPI
    every rank must load it.
    """
    path = Path(path)
    module = ModuleType(_PREFIX + sha256(bytes(path.resolve())).hexdigest()[:12])
    earlier = sys.modules.get(module.__name__)
    # pydantic, numba and MPI's messages all find a class through its module.
    sys.modules[module.__name__] = module
    try:
        _run(path, module)
        laws = _laws(path, module)
    except InputError:
        del sys.modules[module.__name__]
        if earlier:
            sys.modules[module.__name__] = earlier
        raise
    for registry in (SOILS, INTERFACES):
        for name in [name for name, law in registry.items() if law.__module__ == module.__name__]:
            del registry[name]
    for name, (registry, law) in laws.items():
        registry[name] = law
    return {name: law for name, (_, law) in laws.items()}


def _run(path: Path, module: ModuleType) -> None:
    module.__file__ = str(path.resolve())
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read the plugin {path}: {error.strerror}") from None
    try:
        exec(compile(source, module.__file__, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame[0] == module.__file__]
        message = str(error).partition("\n")[0]
        if isinstance(error, SyntaxError) and not lines:
            lines, message = [error.lineno], error.msg
        where = f", line {lines[-1]}" if lines and lines[-1] else ""
        raise InputError(f"plugin {path}{where}: {type(error).__name__}: {message}") from error


def _laws(path: Path, module: ModuleType) -> dict[str, tuple[Registry[Any], type]]:
    own = [law for law in vars(module).values() if isinstance(law, type) and law.__module__ == module.__name__]
    laws: dict[str, tuple[Registry[Any], type]] = {}
    for law in own:
        registry = next((r for r in (SOILS, INTERFACES) if issubclass(law, r.base)), None)
        is_base = isabstract(law) and any(law in other.__bases__ for other in own)
        if registry is None or is_base or law.__name__.startswith("_"):
            continue
        name = re.sub(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", "_", law.__name__).lower()
        home = dict.get(registry, name, law).__module__
        problem = registry.objection(law)
        if name in registry.built_in:
            problem = f"would replace the built-in model {name!r}; rename it"
        elif home != module.__name__ and home.startswith(_PREFIX):
            problem = f"would replace the model {name!r} of {sys.modules[home].__file__}; rename it"
        if problem:
            raise InputError(f"plugin {path}: {law.__name__} {problem}")
        laws[name] = registry, law
    if not laws:
        raise InputError(f"plugin {path} defines no law: it needs a subclass of SoilLaw or InterfaceLaw")
    return laws
