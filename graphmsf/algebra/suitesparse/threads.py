"""Set the number of OpenMP threads that GraphBLAS uses, separately for each Python thread."""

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
def serial_graphblas() -> Iterator[None]:
    """One GraphBLAS thread inside the block; then restore the caller's python-graphblas context."""
    try:
        use_threads(1)
        yield
    finally:
        lib.GxB_Context_engage(callers_context())


def with_openmp_threads(count: int, task: Callable[[], Result]) -> Result:
    """Run `task`, whose GraphBLAS calls may use `count` OpenMP threads, on a temporary thread.

    OpenMP keeps a team alive for each thread that has started one. A forked child inherits the
    calling thread but not its team, and would wait for it for ever. This team ends with the task.
    """

    def run() -> Result:
        use_threads(count)
        return task()

    with memory_errors(), ThreadPoolExecutor(1, "graphmsf") as pool:
        return pool.submit(run).result()


def callers_threads() -> int:
    """`default_threads`, capped by the thread limit of the caller's python-graphblas context."""
    count = ffi.new("int32_t*")
    check(lib.GxB_Context_get_INT32(callers_context(), lib.GxB_CONTEXT_NTHREADS, count))
    return min(default_threads(), count[0] or default_threads())
