"""Ctrl-C, and SIGTERM as its equal: when they are raised, and when they are held back."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from nailfem.signals import handler_library, handlers_kept

INTERRUPTED = 130  # the exit code after either


def _is_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


@contextmanager
def _handling(number: int, handler: Any) -> Iterator[None]:
    usual = signal.signal(number, handler)
    try:
        yield
    finally:
        signal.signal(number, usual)


class _CtrlC:
    """Holds Ctrl-C back until the ranks can stop together. Raised just anywhere, it would leave some waiting."""

    def __init__(self) -> None:
        self.is_pending = self.is_heard = self._is_held = self._is_safe = False
        self.earlier_error: BaseException | None = None  # that the caller was handling when it called nailfem

    def on_sigint(self, *_: object) -> None:
        self.is_pending = True
        if self._is_safe:
            self.deliver()

    def on_sigterm(self, *_: object) -> None:
        # It often comes twice, from a batch system and from the launcher, and the second must not spoil the stop.
        if self._is_stopping():
            return
        if not self._is_held:
            raise KeyboardInterrupt
        self.on_sigint()

    def _is_stopping(self) -> bool:
        error = sys.exception()
        while error is not None and error is not self.earlier_error:
            if isinstance(error, KeyboardInterrupt):
                return True
            error = error.__context__
        return False

    def deliver(self) -> None:
        if self.is_pending and not self.is_heard:
            raise KeyboardInterrupt

    @contextmanager
    def held_back(self) -> Iterator[None]:
        is_outermost = _is_main_thread() and not self._is_held
        # Unless the user has a handler of their own.
        takes_over = is_outermost and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        was_safe, self._is_safe = self._is_safe, False
        try:
            if is_outermost:
                self.is_pending = self.is_heard = False
                self._is_held = True
            if takes_over:
                signal.signal(signal.SIGINT, self.on_sigint)
            yield
        finally:
            self._is_safe = was_safe
            if is_outermost:
                self._is_held = self.is_pending = False
            if takes_over:
                signal.signal(signal.SIGINT, signal.default_int_handler)

    def let_into[T](self, task: Callable[[], T]) -> T:
        was_safe = self._is_safe
        try:
            self._is_safe = True
            self.deliver()
            return task()
        finally:
            self._is_safe = was_safe


ctrl_c = _CtrlC()


@contextmanager
def sigterm_as_ctrl_c() -> Iterator[None]:
    """Within this SIGTERM raises `KeyboardInterrupt`, unless the user handles or ignores it."""
    handler, library = signal.getsignal(signal.SIGTERM), handler_library(signal.SIGTERM)
    # A script that starts PETSc itself gets PETSc's crash report in place of whatever handler it had.
    is_displaced = handler is not None and "petsc" in (library or "").lower()
    is_free = handler == signal.SIG_DFL and library is None
    if not _is_main_thread() or not (is_free or is_displaced):
        yield
        return
    ctrl_c.earlier_error = sys.exception()
    wanted = ctrl_c.on_sigterm if handler == signal.SIG_DFL else handler
    try:
        with handlers_kept([signal.SIGTERM]), _handling(signal.SIGTERM, wanted):
            yield
    finally:
        ctrl_c.earlier_error = None


@contextmanager
def interrupts_unmasked() -> Iterator[None]:
    """If Ctrl-C comes while a compiled loop hands back its arrays, Python reports it as a `SystemError`."""
    try:
        yield
    except SystemError as error:
        cause: BaseException | None = error
        while isinstance(cause, SystemError):
            cause = cause.__cause__
        if isinstance(cause, KeyboardInterrupt):
            raise KeyboardInterrupt from None
        raise


@contextmanager
def sigterm_as_usual() -> Iterator[None]:
    """Let SIGTERM end the process again, for a block that waits in C, where no Python handler would run."""
    if _is_main_thread() and signal.getsignal(signal.SIGTERM) == ctrl_c.on_sigterm:
        with _handling(signal.SIGTERM, signal.SIG_DFL):
            yield
    else:
        yield


@contextmanager
def undisturbed() -> Iterator[None]:
    """Put off Ctrl-C until the end of a short block."""
    with ctrl_c.held_back():
        yield
        ctrl_c.deliver()


def interruption(error: BaseException) -> str:
    """What to say after Ctrl-C."""
    return ". ".join(["interrupted", *getattr(error, "__notes__", [])])
