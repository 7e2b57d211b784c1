"""One copy of a large value for all the ranks of a machine."""

import mmap
import os
import pickle
from contextlib import suppress
from secrets import token_hex
from tempfile import mkstemp
from typing import Any

from mpi4py.util.pkl5 import Intracomm

LEAST_SHARED = 20_000_000  # bytes
_ALIGNMENT = 64


def shared[T](comm: Any, value: T) -> T:
    """The first rank's value, on all. Its arrays lie in a temporary file with no name, until a rank changes them.

    So they take a rank's memory only while it reads them. Where any rank cannot open the file, as on another machine,
    each gets a copy.
    """
    if comm.size == 1:
        return value
    written = comm.bcast(_write(value) if comm.rank == 0 else None)
    if written:
        path, shell, spans = written
        view = None
        with suppress(OSError), open(path, "rb") as file:
            view = memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY))
        is_everywhere = all(comm.allgather(view is not None))
        if comm.rank == 0:
            os.unlink(path)
        if is_everywhere and view:
            return pickle.loads(shell, buffers=[view[start:stop] for start, stop in spans])
    return Intracomm(comm).bcast(value)


def _write(value: Any) -> tuple[str, bytes, list[tuple[int, int]]] | None:
    """The file, the value without its arrays, and where those lie. None if it is small, or there is no room."""
    buffers: list[pickle.PickleBuffer] = []
    shell, spans, path = pickle.dumps(value, protocol=5, buffer_callback=buffers.append), [], None
    if sum(buffer.raw().nbytes for buffer in buffers) < LEAST_SHARED:
        return None
    try:
        descriptor, path = mkstemp(prefix=f"nailfem-{token_hex(8)}-")
        with open(descriptor, "wb") as file:
            for buffer in buffers:
                file.write(bytes(-file.tell() % _ALIGNMENT))
                spans.append((file.tell(), file.tell() + file.write(buffer.raw())))
    except OSError:
        if path:
            os.unlink(path)
        return None
    return path, shell, spans
