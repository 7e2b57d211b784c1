"""Importing the large libraries quickly, which is most of the time of a small run."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import LazyLoader, find_spec, module_from_spec

# SciPy copies every name in NumPy, which imports these though it never uses them.
_UNUSED_BY_SCIPY = ("f2py", "testing", "polynomial")
_IMMORTALS = 2000  # Python 3.12 freezes a few hundred objects by itself


@contextmanager
def collector_paused() -> Iterator[None]:
    """For imports. They make no garbage, but the collector would search all that they make again and again."""
    if not gc.isenabled() or gc.get_freeze_count() > _IMMORTALS:  # the user has taken charge of it
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()  # these two make everything old without searching it
        gc.unfreeze()
        gc.enable()


def defer_numpy_extras() -> None:
    """Call this before SciPy's packages are imported. Each of these is then loaded when a name in it is first used."""
    import numpy

    for name in _UNUSED_BY_SCIPY:
        if f"numpy.{name}" not in sys.modules and (spec := find_spec(f"numpy.{name}")) and spec.loader:
            spec.loader = LazyLoader(spec.loader)
            sys.modules[spec.name] = module = module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(numpy, name, module)
