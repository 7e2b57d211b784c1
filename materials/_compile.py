"""How kernels are compiled: once, to a cache on disk, with parameters as run-time data."""

from collections.abc import Callable
from contextlib import nullcontext, suppress
from functools import cached_property
from types import FunctionType
from typing import Any

import numba
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.extending import register_jitable

from nailfem.materials._cache import KernelCache, called_by, digest_of


class _Cached(CPUDispatcher):
    """numba tries NUMBA_CACHE_DIR, the source's folder and then the user's cache folder.

    If that last cannot be written, `nailfem.caches` has put a private one in its place.
    """

    def __init__(self, function: Callable[..., Any], locals: Any = None, options: Any = None) -> None:
        super().__init__(function, locals, options)
        with suppress(RuntimeError):  # not even the temporary directory can be written
            self._cache = KernelCache(function, options)

    def compile(self, signature: Any) -> Any:
        with global_compiler_lock, getattr(self._cache, "claim", nullcontext()):
            return super().compile(signature)


class _Callee(_Cached):
    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        """numba would compile it again for each constant that it is passed. Inlining folds those in anyway."""
        if self.targetoptions.get("forceinline"):
            arguments = tuple(map(numba.types.unliteral, arguments))
        return super().get_call_template(arguments, keywords)


class _Kernel(_Cached):
    @cached_property
    def _callee(self) -> _Callee:
        """What other kernels call. It has no entry from Python, which takes longer to compile than a short function."""
        return _Callee(self.py_func, self.locals, self.targetoptions | {"no_cpython_wrapper": True})

    @property
    def _numba_type_(self) -> Any:
        return self._callee._numba_type_


def kernel(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """`numba.njit` with a cache, wherever one can be written."""
    if numba.config.DISABLE_JIT:
        return numba.njit(**options)
    return lambda function: _Kernel(function, {}, {"nopython": True, "no_cfunc_wrapper": True, **options})


jit = kernel(error_model="numpy")

# For loops that make no array. Counting references to their rows would take longer than their arithmetic.
_BARE = {"error_model": "numpy", "_nrt": False, "forceinline": True}
bare = kernel(nogil=True, **_BARE)

# numba cannot cache a function that takes another as an argument, but it can cache a caller that inlines it.
template = numba.njit(inline="always", error_model="numpy")

_REGISTERED: set[Callable[..., Any]] = set()


def callable_in_kernels(*functions: Callable[..., Any]) -> str:
    """Let kernels call these plain functions, and every plain function that they name in turn.

    Gives a digest of all that code and its constants, by which laws of one name keep their kernels apart.
    """
    for function in called_by(*functions):
        if isinstance(function, FunctionType) and function not in _REGISTERED:
            _REGISTERED.add(register_jitable(no_cfunc_wrapper=True, **_BARE)(function))
    return digest_of(*functions)
