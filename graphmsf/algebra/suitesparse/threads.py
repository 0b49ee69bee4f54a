"""How many threads GraphBLAS uses for the calls of one thread of ours."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from suitesparse_graphblas import ffi, lib

from ...runtime.workers import Result, default_threads
from .calls import check, new_object
from .python_graphblas import callers_context, memory_errors

_contexts: dict[int, Any] = {}


def use_threads(count: int = 1) -> None:
    """Let GraphBLAS calls from the calling thread use `count` threads."""
    if count not in _contexts:
        context = new_object("GxB_Context", "GxB_Context_new")
        check(lib.GxB_Context_set_INT32(context[0], lib.GxB_CONTEXT_NTHREADS, count))
        _contexts.setdefault(count, context)
    check(lib.GxB_Context_engage(_contexts[count][0]))


@contextmanager
def thread_limit(count: int) -> Iterator[None]:
    """`use_threads` for a while; then the caller's own python-graphblas context applies again."""
    try:
        use_threads(count)
        yield
    finally:
        lib.GxB_Context_engage(callers_context())


def with_team(count: int, task: Callable[[], Result]) -> Result:
    """Run GraphBLAS calls on up to `count` OpenMP threads, and leave none of those behind.

    OpenMP keeps a team for each thread that has led one. A forked child would wait for ever for the
    team of its only thread; so a thread that ends with the task leads it.
    """

    def lead() -> Result:
        use_threads(count)
        return task()

    with memory_errors(), ThreadPoolExecutor(1, "graphmsf") as pool:
        return pool.submit(lead).result()


def callers_threads() -> int:
    """Our default, or fewer if the caller's python-graphblas context says so."""
    count = ffi.new("int32_t*")
    check(lib.GxB_Context_get_INT32(callers_context(), lib.GxB_CONTEXT_NTHREADS, count))
    return min(default_threads(), count[0] or default_threads())
