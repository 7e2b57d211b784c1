"""The laws that a case file can name."""

import sys
from collections.abc import Iterator
from functools import cached_property
from importlib.metadata import EntryPoint, entry_points
from inspect import isabstract
from typing import Any

from nailfem.errors import InputError
from nailfem.materials.law import InterfaceLaw, Law


class Registry[T: Law](dict[str, type[T]]):
    """Laws by name. It also knows the names in an entry point group, and imports such a law when it is asked for."""

    def __init__(self, base: type, group: str, built_in: dict[str, type[T]]) -> None:
        super().__init__(built_in)
        self.base, self.group, self.built_in = base, group, frozenset(built_in)

    @cached_property
    def _offered(self) -> dict[str, list[EntryPoint]]:
        offered: dict[str, list[EntryPoint]] = {}
        for point in entry_points(group=self.group):
            offered.setdefault(point.name, []).append(point)
        return offered

    def __contains__(self, name: object) -> bool:
        return super().__contains__(name) or name in self._offered

    def __iter__(self) -> Iterator[str]:
        return iter(dict.fromkeys([*super().__iter__(), *sorted(self._offered)]))

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] if name in self else default  # noqa: SIM401

    def items(self) -> Any:
        """Those that need no import. A law can arrive from another process without having been asked for here."""
        laws = {
            name: getattr(sys.modules.get(point.module), point.attr or "", None)
            for name, (point, *_) in self._offered.items()
        }
        return (dict(super().items()) | {n: law for n, law in laws.items() if law and n not in self.keys()}).items()

    def __missing__(self, name: str) -> type[T]:
        point, *rivals = self._offered[name]
        if rivals:
            packages = " and ".join(sorted(map(_package, (point, *rivals))))
            raise InputError(f"the packages {packages} both offer a model {name!r}; uninstall one")
        source = f"model {name!r} of the package {_package(point)}"
        try:
            law = point.load()
        except Exception as error:
            raise InputError(f"{source} cannot be imported: {type(error).__name__}: {error}") from error
        if problem := self.objection(law):
            raise InputError(f"{source}, {point.value}, {problem}")
        self[name] = law
        return law

    def objection(self, law: Any) -> str | None:
        """Why this cannot serve as one of its laws."""
        if not (isinstance(law, type) and issubclass(law, Law) and issubclass(law, self.base)):
            return f"is not a subclass of {self.base.__name__}"
        if isabstract(law):
            return f"lacks the method {' and '.join(sorted(law.__abstractmethods__))}"
        if issubclass(law, InterfaceLaw) and list(law.state_variables)[:2] != list(InterfaceLaw.state_variables):
            return "must begin its state_variables with **InterfaceLaw.state_variables"
        if "model" in law.model_fields:
            return "has a parameter called model, which is the key that picks the law; rename it"
        return None


def _package(point: EntryPoint) -> str:
    return point.dist.name if point.dist else point.module
