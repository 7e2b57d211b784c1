"""The public interface: a problem and its result. Nothing here needs dolfinx until it is solved."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from nailfem.imports import collector_paused

if TYPE_CHECKING:
    from nailfem.description import Progress, Settings
    from nailfem.model.model import Model
    from nailfem.model.result import Result
    from nailfem.model.stage import Stage

__all__ = ["Model", "Progress", "Result", "Settings", "Stage"]

# Loaded on first use, so that a saved result opens without numba or gmsh.
_HOMES = {
    "Model": "model.model",
    "Result": "model.result",
    "Progress": "description",
    "Settings": "description",
    "Stage": "model.stage",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        with collector_paused():
            return getattr(import_module(f"nailfem.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'nailfem.model' has no attribute {name!r}")
