"""`precompile`: compile every Numba loop and operator ahead of use, in one process per core."""

import os
import re
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import numba

from ..runtime.code_cache import can_cache
from ..runtime.jit import compile_loops
from ..runtime.options import check_count
from ..runtime.progress import progress_bar
from ..runtime.workers import Workers, default_threads

_PACKAGE = Path(__file__).parents[1]
_HAS_LOOP = re.compile(rb"^@(compiled|reusable)\b", re.MULTILINE)
_OPERATORS = "graphmsf.algebra.kernels"
# More processes gain nothing: the module that compiles slowest then sets the total time.
_MAX_PROCESSES = 12
# A compiler process's reply for each module: whether the code could be cached on disk.
_CACHED, _NOT_CACHED = "graphmsf: cached\n", "graphmsf: not cached\n"


def precompile(*, threads: int | None = None, progress: bool = True) -> None:
    """Compile the code that any ordinary call needs, under MPI too, and cache it on disk.

    Without this, each part is compiled on first use. Cached code is not compiled again.
    The cache is ``NUMBA_CACHE_DIR``, or else beside the package or under the home folder.

    Parameters
    ----------
    threads : int, optional
        The number of cores to use; by default all that are available to the process.
    progress : bool
        Show a bar on standard error.

    Raises
    ------
    OSError
        If no cache folder is writable.
    """
    if threads is not None:
        check_count("threads", threads, 1)
    pending = _modules()
    count = min(threads or default_threads(), _MAX_PROCESSES)
    with (
        progress_bar(progress, "compiling", " modules", len(pending)) as advance,
        Workers(count) as workers,
    ):
        workers.map(lambda _: _run_compiler(pending, advance), range(count))


def _modules() -> list[str]:
    """The modules with compiled code. The longest source comes last, and so is popped first."""
    # Search the source text, since some other modules import optional dependencies.
    sources = {path: path.read_bytes() for path in _PACKAGE.rglob("*.py")}
    paths = [path for path, source in sources.items() if _HAS_LOOP.search(source)]
    paths.sort(key=lambda path: len(sources[path]))
    names = [".".join(path.relative_to(_PACKAGE.parent).with_suffix("").parts) for path in paths]
    return [_OPERATORS, *names]


def _run_compiler(pending: list[str], advance: Callable[[int], object]) -> None:
    """Start a compiler process and feed it modules from `pending`, which all threads share."""
    settings = {
        "PYTHONPATH": os.pathsep.join([str(_PACKAGE.parent), *sys.path]),
        "PYTHONIOENCODING": "utf-8",
        "NUMBA_CACHE_DIR": numba.config.CACHE_DIR,
    }
    with subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        env=os.environ | settings,
        encoding="utf-8",
        errors="replace",
    ) as process:
        try:
            with suppress(IndexError):  # `pending` is empty
                while True:
                    _compile_module(process, pending.pop())
                    advance(1)
        except BaseException:
            pending.clear()  # stops the other threads too
            process.kill()
            raise


def _compile_module(process: subprocess.Popen[str], module: str) -> None:
    assert process.stdin is not None
    assert process.stdout is not None
    print(module, file=process.stdin, flush=True)
    last_line = "the process exited with no output, perhaps for lack of memory"
    for line in process.stdout:
        if line == _CACHED:
            return
        if line == _NOT_CACHED:
            raise OSError("no folder can keep compiled code; set NUMBA_CACHE_DIR to one that can")
        last_line = line.strip()
    raise ChildProcessError(f"compiling {module} failed: {last_line}")


def _compile_from_stdin() -> None:
    for name in map(str.strip, sys.stdin):
        module = import_module(name)
        if name == _OPERATORS:
            module.compile_products()
        compile_loops(name)
        print(_CACHED if can_cache() else _NOT_CACHED, end="", flush=True)


if __name__ == "__main__":
    _compile_from_stdin()
