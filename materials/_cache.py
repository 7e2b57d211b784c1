"""numba's cache on disk, with three changes that use its private parts.

- numba notices an edit only in a kernel's own file. Here any code that the kernel calls counts.
- It loads its whole compiler before it looks in the cache. Here that waits until something must be compiled.
- Processes that need the same kernel each compile it, and may mix up its files. Here one does, and the others wait.
"""

import fcntl
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from functools import cache, cached_property
from hashlib import sha256
from numbers import Real
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.core.environment import Environment
from numba.core.runtime import rtsys

_LIBRARIES = ("numpy", "numba", "scipy", "llvmlite")
_WITH_SYMBOLS = ("numba.cpython.hashing", "numba.np.ufunc")  # importing these gives LLVM what their code links to
_PATIENCE = 120  # seconds of waiting for another process, which may have been suspended


class _Contents(CompileResultCacheImpl):
    def reduce(self, compiled: Any) -> Any:
        """Each of numba's functions in a kernel names its module, which loading would import but never use."""
        *rest, environments = super().reduce(compiled)
        return *rest, tuple(map(_without_module, environments))


def _without_module(environment: Any) -> Any:
    module = environment.globals["__name__"]
    if not module.startswith("numba.") or module.startswith(_WITH_SYMBOLS):
        return environment
    light = Environment({"__name__": "builtins"})
    light.env_name, light.consts[:] = environment.env_name, environment.consts
    return light


class KernelCache(FunctionCache):
    """After a miss it holds a lock on the kernel's files, until `claim` is closed."""

    _impl_class = _Contents

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        super().__init__(function)
        self._options, self.claim = options, ExitStack()

    @cached_property
    def _digest(self) -> str:
        # An operator on dual numbers, for one, has no name to follow. So nailfem's own files count whole.
        own = (each for each in called_by(self._py_func) if str(each.__module__).startswith("nailfem."))
        files = {str(Path(__file__).with_name("_compile.py"))}
        files |= {_plain(each).__code__.co_filename for each in own}
        options = [(key, sorted(value) if isinstance(value, set) else value) for key, value in self._options.items()]
        return repr([digest_of(self._py_func), sorted(map(_file_digest, files)), sorted(options)])

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        return *super()._index_key(signature, codegen), self._digest

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        if (found := self._load(signature, context)) is None:
            with suppress(OSError):  # some file systems have no locks
                self._wait_for_turn()
            found = self._load(signature, context)
        return found

    def _load(self, signature: Any, context: Any) -> Any:
        try:
            return self._load_overload(signature, context)
        except Exception:  # a file is cut short, or names a class that has since gone
            with suppress(OSError):
                self.flush()
            return None

    def _wait_for_turn(self) -> None:
        lock = self.claim.enter_context(open(f"{self._cache_file._index_path}.lock", "w"))  # noqa: SIM115
        deadline = time.monotonic() + _PATIENCE
        while time.monotonic() < deadline:
            with suppress(BlockingIOError, PermissionError):
                return fcntl.lockf(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            time.sleep(0.02)


def variant(compiler: Callable[[Any], Any], *sizes: int) -> Callable[[Any], Any]:
    """A decorator for a function that is made anew for each set of sizes. Each gets files of its own in the cache."""

    def compiled(function: Any) -> Any:
        function.__qualname__ += "".join(f"_{size}" for size in sizes)
        return compiler(function)

    return compiled


def called_by(*functions: Any) -> list[Any]:
    """These, and every plain function, kernel or intrinsic that they name in turn, but for those of libraries."""
    found = list(dict.fromkeys(functions))
    for function in found:
        for item in _ingredients(_plain(function)):
            is_code = isinstance(_plain(item), FunctionType)
            if is_code and str(item.__module__).partition(".")[0] not in _LIBRARIES and item not in found:
                found.append(item)
    return found


def digest_of(*functions: Any) -> str:
    """Of their code and its constants, and of all that they call."""
    digest = sha256()
    for item in (item for function in called_by(*functions) for item in _ingredients(_plain(function))):
        if isinstance(item, np.ndarray):
            digest.update(item.tobytes())
        elif isinstance(item, bytes | str | Real):
            digest.update(repr(item).encode())
        elif isinstance(item, type):
            digest.update(repr(getattr(item, "_fields", item.__name__)).encode())
    return digest.hexdigest()[:16]


@cache
def _file_digest(path: str) -> str:
    return sha256(Path(path).read_bytes()).hexdigest()[:16]


def _plain(item: Any) -> Any:
    """The Python function of a kernel or an intrinsic."""
    return getattr(item, "py_func", getattr(item, "_defn", item)) if callable(item) else item


def _ingredients(function: Any, code: CodeType | None = None) -> Iterator[Any]:
    """A function's code, and the values of the names in it: its closure's, its globals and those in their modules."""
    code = code or function.__code__
    named = [function.__globals__.get(name) for name in code.co_names]
    named += [cell.cell_contents for cell in function.__closure__ or ()]
    named += [vars(module).get(name) for module in named if isinstance(module, ModuleType) for name in code.co_names]
    items = [code.co_code, *code.co_names, function.__defaults__, *code.co_consts, *named]
    for item in items:
        if isinstance(item, CodeType):
            yield from _ingredients(function, item)
        elif isinstance(item, tuple):
            yield f"a tuple of {len(item)}"
            items += item
        else:
            yield item
