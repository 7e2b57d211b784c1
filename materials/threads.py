"""Sharing compiled loops among threads. The shares are independent, so the answer is the same on any number."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from queue import Empty, SimpleQueue
from threading import Thread

Task = Callable[[], object]

_LEAST_POINTS = 1000  # for each thread of a costly law: some milliseconds of work


class _Helpers:
    """Threads that wait for tasks. An executor's futures would take as long to hand over as a small task to run."""

    def __init__(self, count: int) -> None:
        self.count, self._threads = count, list[Thread]()
        self._tasks, self._done = SimpleQueue[Task | None](), SimpleQueue[BaseException | None]()

    def _serve(self) -> None:
        while task := self._tasks.get():
            try:
                task()
                self._done.put(None)
            except BaseException as error:
                self._done.put(error)

    def run(self, tasks: Sequence[Task]) -> None:
        """This thread works too, and takes whatever the others are too slow to begin."""
        waiting, called = list(reversed(tasks)), min(self.count, len(tasks) - 1)

        def work() -> None:
            while task := _popped(waiting):
                task()

        while len(self._threads) < called:
            self._threads.append(Thread(target=self._serve, daemon=True))
            self._threads[-1].start()
        for _ in range(called):
            self._tasks.put(work)
        try:
            work()
        finally:
            waiting.clear()
            errors = [self._done.get() for _ in range(called - self._take_back(called))]
        for error in filter(None, errors):
            raise error

    def _take_back(self, most: int) -> int:
        """Calls that no thread has woken to, as when other programs have the cores."""
        for taken in range(most):
            try:
                self._tasks.get_nowait()
            except Empty:
                return taken
        return most

    def close(self) -> None:
        for _ in self._threads:
            self._tasks.put(None)
        for thread in self._threads:
            thread.join()


def _popped(tasks: list[Task]) -> Task | None:
    try:
        return tasks.pop()
    except IndexError:
        return None


_HELPERS = ContextVar[_Helpers | None]("helpers", default=None)


@contextmanager
def using_threads(count: int) -> Iterator[None]:
    token = _HELPERS.set(helpers := _Helpers(count - 1) if count > 1 else None)
    try:
        yield
    finally:
        _HELPERS.reset(token)
        if helpers:
            helpers.close()


def side_by_side(tasks: Sequence[Task], is_worth_it: bool = True) -> None:
    """Run these tasks, on several threads if there are any. Each must release the interpreter's lock."""
    if is_worth_it and (helpers := _HELPERS.get()):
        return helpers.run(tasks)
    for task in tasks:
        task()


def in_batches(update: Callable[[slice], object], points: int, least: int = _LEAST_POINTS, turns: int = 8) -> None:
    """Call `update` on slices that cover all the points. A thread is worth waking for `least` of them.

    Yielding points cost more and lie together, so for a costly law each thread takes several `turns`.
    """
    helpers = _HELPERS.get()
    if not helpers or points < 2 * least:
        update(slice(None))
        return
    size = max(-(-points // (turns * (helpers.count + 1))), least // 2)
    helpers.run([partial(update, slice(start, start + size)) for start in range(0, points, size)])
