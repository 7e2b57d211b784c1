"""How kernels are compiled: once, to a cache on disk, with parameters as run-time data."""

from collections.abc import Callable, Iterator
from hashlib import sha256
from numbers import Real
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.extending import register_jitable


def kernel(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """`numba.njit` with a cache, wherever one can be written.

    numba tries NUMBA_CACHE_DIR, the source's folder and then the user's cache folder. If that last cannot be written,
    `nailfem.caches` has put a private one in its place.
    """

    def compiled(function: Callable[..., Any]) -> Any:
        try:
            return numba.njit(cache=True, **options)(function)
        except RuntimeError:  # not even the temporary directory can be written
            return numba.njit(**options)(function)

    return compiled


jit = kernel(error_model="numpy")

# For loops that make no array. Counting references to their rows would take longer than their arithmetic.
_BARE = {"error_model": "numpy", "_nrt": False, "forceinline": True}
bare = kernel(nogil=True, **_BARE)

# numba cannot cache a function that takes another as an argument, but it can cache a caller that inlines it.
template = numba.njit(inline="always", error_model="numpy")


_KNOWN_TO_NUMBA = ("numpy", "numba", "scipy")
_REGISTERED: set[Callable[..., Any]] = set()


def callable_in_kernels(*functions: Callable[..., Any]) -> str:
    """Let kernels call these plain functions, and every plain function that they name in turn.

    Gives a digest of all that code and its constants. A cached kernel that has it in its name cannot outlive an edit.
    """
    digest, waiting, seen = sha256(), list(functions), set()
    while waiting:
        if (function := waiting.pop()) in seen:
            continue
        seen.add(function)
        if isinstance(function, FunctionType) and function not in _REGISTERED:
            _REGISTERED.add(register_jitable(**_BARE)(function))
        plain = getattr(function, "py_func", function)
        for item in _ingredients(plain, plain.__code__):
            if hasattr(item, "py_func") or isinstance(item, FunctionType):
                waiting += [item] * (item.__module__.partition(".")[0] not in _KNOWN_TO_NUMBA)
            elif isinstance(item, np.ndarray):
                digest.update(item.tobytes())
            elif isinstance(item, bytes | str | Real | tuple):
                digest.update(repr(item).encode())
    return digest.hexdigest()[:16]


def _ingredients(function: Any, code: CodeType) -> Iterator[Any]:
    """A function's code, and the values of the names in it: its closure's, its globals and those in their modules."""
    yield from (code.co_code, code.co_names, function.__defaults__)
    for constant in code.co_consts:
        yield from _ingredients(function, constant) if isinstance(constant, CodeType) else [constant]
    named = [function.__globals__.get(name) for name in code.co_names]
    named += [cell.cell_contents for cell in function.__closure__ or ()]
    yield from named
    yield from (vars(module).get(name) for module in named if isinstance(module, ModuleType) for name in code.co_names)
