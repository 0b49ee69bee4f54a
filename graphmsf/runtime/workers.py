"""The thread pool of one call, and its default size.

Compiled loops and GraphBLAS both run on these threads, GraphBLAS single-threaded on one row panel
at a time. That starts no OpenMP threads, which would busy-wait and take cores from the pool.
"""

import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import closing, contextmanager
from contextvars import ContextVar
from itertools import accumulate, pairwise, repeat
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from .cgroups import cpu_quota

Item = TypeVar("Item")
Result = TypeVar("Result")

# Grain size, in items per task: enough to hide the call's cost, few enough for the L2 cache.
GRAIN = 1 << 16
# A span is a contiguous range of items. With two per thread, a slow span delays the others less.
SPANS_PER_THREAD = 2


def available_cores() -> set[int]:
    """The cores that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return os.sched_getaffinity(0)
    return set(range(os.cpu_count() or 1))


_thread_limit: ContextVar[int | None] = ContextVar("limit", default=None)


@contextmanager
def limit_threads(count: int | None) -> Iterator[None]:
    """Make `count` the default number of threads inside the block. None changes nothing."""
    token = _thread_limit.set(count or _thread_limit.get())
    try:
        yield
    finally:
        _thread_limit.reset(token)


def capped(cores: int) -> int:
    """The count set by `limit_threads`, or else `cores` capped by OMP_NUM_THREADS."""
    asked = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    return _thread_limit.get() or min(cores, (int(asked) if asked.isdecimal() else 0) or cores)


def default_threads(sharers: int = 1) -> int:
    """The default thread count of a process that is one of `sharers` on this machine."""
    cores = available_cores()
    if sharers > 1 and len(cores) < (os.cpu_count() or 1):  # bound to cores of its own
        return capped(max(1, int(min(len(cores), cpu_quota()[0] / sharers))))
    return capped(max(1, int(min(len(cores), cpu_quota()[0])) // sharers))


def grain_slices(start: int, stop: int, scale: int = 1) -> list[slice]:
    """Split a range into slices of ``scale * GRAIN`` items."""
    step = GRAIN * scale
    return [slice(first, min(first + step, stop)) for first in range(start, stop, step)]


def allocate_joined(sizes: list[int], dtype: Any) -> tuple[NDArray[Any], list[NDArray[Any]]]:
    """An empty array, and consecutive views of it that have these sizes."""
    joined = np.empty(sum(sizes), dtype)
    return joined, [joined[a:b] for a, b in pairwise(accumulate(sizes, initial=0))]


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
        """Split ``range(size)`` into a few spans per thread, of ``scale * GRAIN`` items or more."""
        count = max(1, min(self.count * SPANS_PER_THREAD, size // (scale * GRAIN)))
        return [slice(a, b) for a, b in pairwise(size * k // count for k in range(count + 1))]

    def scratch(self, name: str, size: int, dtype: Any) -> NDArray[Any]:
        """This thread's buffer `name`, reused since page faults cost more than a pass over it."""
        key = threading.get_ident(), name
        array = self._scratch.get(key)
        if array is None or len(array) < size:
            array = self._scratch[key] = np.empty(size + size // 4, dtype)
        return array[:size]

    def concatenate(self, arrays: Sequence[NDArray[Any]], dtype: Any) -> NDArray[Any]:
        """`numpy.concatenate` with an unchecked cast. The threads share the page faults too."""
        joined, targets = allocate_joined([len(array) for array in arrays], dtype)
        copy = self.map if len(joined) > GRAIN else Workers(1).map
        copy(lambda k: np.copyto(targets[k], arrays[k], "unsafe"), range(len(arrays)))
        return joined

    def map(self, task: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        """Run `task` on every item. If any fail, raise the error of the earliest item."""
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
) -> Generator[Result, None, None]:
    """A lazy, ordered `map` on a thread pool, while the calling thread produces the next items."""
    running: deque[Future[Result]] = deque()
    with ThreadPoolExecutor(threads, "graphmsf") as pool:
        for item in items:
            running.append(pool.submit(task, item))
            if len(running) > threads + 1:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()


def iterate_ahead(items: Iterator[Item]) -> Iterator[Item]:
    """The same items, none of which may be None, while another thread produces the next few."""
    produced = map_ahead(lambda _: next(items, None), repeat(None), 1)
    with closing(produced):
        while (item := next(produced)) is not None:
            yield item
