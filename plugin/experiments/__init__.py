"""Recipes that turn a case into a model, and its result into figures. `kind` in a case file picks one."""

from collections import UserDict
from importlib import import_module
from typing import Any

from nailfem.imports import collector_paused

with collector_paused():
    from nailfem.experiments.experiment import Experiment


class _Kinds(UserDict[str, Any]):
    """Experiments by kind. A class that is given by its name is imported on first use, from the module of its kind."""

    def __getitem__(self, kind: str) -> type[Experiment]:
        if not isinstance(found := self.data[kind], str):
            return found
        with collector_paused():
            return getattr(import_module(f"{__name__}.{kind}"), found)


KINDS = _Kinds(
    element="Element",
    footing="Footing",
    apsr="Apsr",
    shear_box="ShearBox",
    sheet_pullout="SheetPullout",
    nail_pullout="NailPullout",
    squeeze="Squeeze",
    sheet_wall="SheetWall",
    wall="Wall",
    custom="Custom",
)


def __getattr__(name: str) -> type[Experiment]:
    for kind in (kind for kind, known in KINDS.data.items() if known == name):
        return KINDS[kind]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
