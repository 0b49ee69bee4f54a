"""The threads of one call.

Compiled loops and GraphBLAS both run on these threads, GraphBLAS single-threaded on one band at a
time. No OpenMP team is started, so none spins against the others between steps.
"""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import pairwise
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from .cgroups import cpu_quota

Item = TypeVar("Item")
Result = TypeVar("Result")

# Items in one task: enough to hide the cost of calling it, few enough to stay in the L2 cache.
GRAIN = 1 << 16
# Spans for each thread, so that one slow span does not keep the others waiting.
SPANS_PER_THREAD = 2


def available_cores() -> set[int]:
    """The cores that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return os.sched_getaffinity(0)
    return set(range(os.cpu_count() or 1))


_cap: ContextVar[int | None] = ContextVar("cap", default=None)


@contextmanager
def limit_threads(count: int | None) -> Iterator[None]:
    """Have all that is called meanwhile use `count` threads, unless that is None."""
    token = _cap.set(count or _cap.get())
    try:
        yield
    finally:
        _cap.reset(token)


def capped(cores: int) -> int:
    """The threads to use on so many cores: the number that was asked for, or at most OpenMP's."""
    asked = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    return _cap.get() or min(cores, (int(asked) if asked.isdecimal() else 0) or cores)


def default_threads(sharers: int = 1) -> int:
    """For one of `sharers` processes on this machine."""
    cores = available_cores()
    if sharers > 1 and len(cores) < (os.cpu_count() or 1):  # bound to cores of its own
        return capped(max(1, int(min(len(cores), cpu_quota()[0] / sharers))))
    return capped(max(1, int(min(len(cores), cpu_quota()[0])) // sharers))


def grain_slices(start: int, stop: int, scale: int = 1) -> list[slice]:
    """Cut a range into slices of `scale` grains."""
    step = GRAIN * scale
    return [slice(first, min(first + step, stop)) for first in range(start, stop, step)]


class Workers:
    """A pool of `count` threads, the caller's among them, each with its own scratch arrays."""

    def __init__(self, count: int, on_start: Callable[[], None] | None = None) -> None:
        self.count = count
        self._on_start = on_start
        self._pool: ThreadPoolExecutor | None = None
        self._scratch: dict[tuple[int, str], NDArray[Any]] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool is not None:
            self._pool.shutdown()
        self.forget_scratch()

    def forget_scratch(self) -> None:
        self._scratch.clear()

    def spans(self, size: int, scale: int = 1) -> list[slice]:
        """Cut ``range(size)`` into a few slices for each thread, of at least `scale` grains."""
        count = max(1, min(self.count * SPANS_PER_THREAD, size // (scale * GRAIN)))
        return [slice(a, b) for a, b in pairwise(size * k // count for k in range(count + 1))]

    def scratch(self, name: str, size: int, dtype: Any) -> NDArray[Any]:
        """This thread's array of that name, reused because fresh pages cost more than a pass."""
        key = threading.get_ident(), name
        array = self._scratch.get(key)
        if array is None or len(array) < size:
            array = self._scratch[key] = np.empty(size + size // 4, dtype)
        return array[:size]

    def map(self, task: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        """Run `task` on every item. After a failure, raise that of the earliest item."""
        helpers = min(self.count, len(items)) - 1
        if helpers <= 0:
            return [task(item) for item in items]
        results: list[Any] = [None] * len(items)
        failures: dict[int, Exception] = {}
        waiting = list(reversed(range(len(items))))

        def drain() -> None:
            while not failures:
                try:
                    index = waiting.pop()
                except IndexError:
                    return
                try:
                    results[index] = task(items[index])
                except Exception as error:
                    failures[index] = error

        if self._pool is None:
            self._pool = ThreadPoolExecutor(self.count - 1, "graphmsf", self._on_start)
        try:
            futures = [self._pool.submit(drain) for _ in range(helpers)]
            drain()
        finally:
            waiting.clear()  # after Ctrl-C the helpers stop at the end of their task
        wait(futures)
        for future in futures:
            future.result()
        if failures:
            try:
                raise failures[min(failures)]
            finally:
                failures.clear()  # or the traceback would hold the arrays in a cycle
        return results


def map_ahead(
    task: Callable[[Item], Result], items: Iterable[Item], threads: int
) -> Iterator[Result]:
    """The results in order, worked out on other threads while this one makes the next items."""
    running: deque[Future[Result]] = deque()
    with ThreadPoolExecutor(threads, "graphmsf") as pool:
        for item in items:
            running.append(pool.submit(task, item))
            if len(running) > threads + 1:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
