"""Running under MPI, without starting it in a process that never solves."""

import os
import signal
import sys
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import TracebackType
from typing import Any

from nailfem.errors import InputError
from nailfem.interrupts import INTERRUPTED, ctrl_c, interruption, interrupts_unmasked, sigterm_as_ctrl_c
from nailfem.startup import start_mpi

_LAUNCHER_VARIABLES = ("PMI_RANK", "PMIX_RANK", "OMPI_COMM_WORLD_RANK")
_GRACE = 3.0  # seconds for which a rank that has failed waits for the others to fail too
_START = 10  # and for them to start MPI
_MOST_THREADS = 8  # the rest of a solve is on one core, so more would gain little
_ROLL_CALL = 31417  # the tag of its message to them


def world() -> Any:
    """MPI's world communicator, or None if this process is alone and has not started MPI."""
    if "mpi4py.MPI" not in sys.modules and not _is_launched():
        return None
    start_mpi()
    from mpi4py import MPI

    return MPI.COMM_WORLD


def alone() -> Any:
    """A communicator of this rank only, for a small solve that the others take no part in."""
    start_mpi()
    from mpi4py import MPI

    return MPI.COMM_SELF


def _is_launched() -> bool:
    return any(name in os.environ for name in _LAUNCHER_VARIABLES)


def is_root(comm: Any) -> bool:
    return comm is None or comm.rank == 0


@contextmanager
def collectively(comm: Any) -> Iterator[None]:
    """Raise on every rank what the block raises on any. The block itself must not communicate."""
    if comm is None or comm.size == 1:
        yield
        return
    failure = None
    try:
        yield
        ctrl_c.deliver()
    except (Exception, KeyboardInterrupt) as error:
        failure = error
    # Not every exception survives the trip between ranks, but its nearest plain ancestor does.
    plain = failure and next(k for k in type(failure).__mro__ if k.__module__ in ("builtins", "nailfem.errors"))
    reports = list(filter(None, comm.allgather(plain and (plain, str(failure)))))
    ctrl_c.is_heard |= any(kind is KeyboardInterrupt for kind, _ in reports)
    if failure:
        raise failure
    for kind, message in reports:
        raise (RuntimeError if issubclass(kind, UnicodeError | BaseExceptionGroup) else kind)(message)


def on_root[T](comm: Any, task: Callable[[], T]) -> T:
    """Do a task on the first rank alone. All ranks get its value or its error."""
    if comm is None or comm.size == 1:
        return task()
    with collectively(comm):
        value = ctrl_c.let_into(task) if comm.rank == 0 else None
    return comm.bcast(value)


@contextmanager
def together(comm: Any) -> Iterator[None]:
    """Let no rank leave the block alone. Ctrl-C is raised on all, and an error that only some meet ends the job.

    It belongs inside any block whose own clean-up communicates. Within it SIGTERM counts as Ctrl-C, on one rank too.
    """
    if comm is None or comm.size == 1:
        with sigterm_as_ctrl_c(), interrupts_unmasked():
            yield
        return
    with sigterm_as_ctrl_c(), ctrl_c.held_back():
        try:
            yield
            with collectively(comm):
                pass
        except BaseException as error:
            _abort_if_alone(comm, error)
            raise


def _abort_if_alone(comm: Any, error: BaseException) -> None:
    """Return if every rank gets here in time. One that does not is waiting for this one, and would for ever."""
    others = [rank for rank in range(comm.size) if rank != comm.rank]
    calls = [post(bytearray(1), rank, _ROLL_CALL) for post in (comm.Irecv, comm.Isend) for rank in others]
    deadline = time.monotonic() + _GRACE
    while not all(call.Test() for call in calls):
        if time.monotonic() > deadline:
            _abort(comm, error)
        time.sleep(0.002)


def _abort(comm: Any, error: BaseException) -> None:
    code = INTERRUPTED if isinstance(error, KeyboardInterrupt) else 2 if isinstance(error, InputError) else 1
    try:
        if code == 1:
            traceback.print_exception(error)
        cause = f"failed: {error}" if code == 2 else "failed" if code == 1 else "was interrupted"
        print(f"nailfem: ending all ranks, as rank {comm.rank} {cause}", file=sys.stderr, flush=True)
        sys.stdout.flush()
        time.sleep(0.2)  # for the launcher to pass that on
    finally:
        comm.Abort(code)


def _world_in_time(error: BaseException) -> Any:
    """A launcher lets a rank fail unnoticed if it has not started MPI, while the others wait for it to do so."""
    if mpi := sys.modules.get("mpi4py.MPI"):
        return mpi.COMM_WORLD if mpi.Is_initialized() and not mpi.Is_finalized() else None
    print(f"nailfem: {error!r} before MPI was started", file=sys.stderr, flush=True)
    signal.alarm(_START)  # if they are not waiting yet; a death by a signal is always noticed
    try:
        with suppress(ImportError):
            return world()
    finally:
        signal.alarm(0)


def end_together() -> None:
    """Under a launcher, make an uncaught error on one rank of a script end the others."""
    usual = sys.excepthook

    def hook(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        comm = _world_in_time(error)
        if comm is not None and comm.size > 1:
            _abort_if_alone(comm, error)
            if isinstance(error, KeyboardInterrupt):
                if comm.rank == 0:
                    print(f"nailfem: {interruption(error)}", file=sys.stderr)
                sys.exit(INTERRUPTED)  # Python would die of the signal, which the launcher reports as a crash
        usual(kind, error, trace)

    if _is_launched() and not hasattr(sys, "ps1"):  # at a prompt, an error ends nothing
        sys.excepthook = hook


def free_cores() -> int:
    """How many threads this process may use. Under MPI the other ranks have the other cores."""
    limit = os.environ.get("OMP_NUM_THREADS", "")
    return (
        1 if world().size > 1 else min(all_cores(), int(limit) if limit.isdecimal() and int(limit) else _MOST_THREADS)
    )


def all_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
