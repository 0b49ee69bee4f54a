"""`precompile`: compile every loop and operator now, in a process for each core."""

import os
import re
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import numba

from ..runtime.code_cache import keeps_code
from ..runtime.jit import compile_loops
from ..runtime.options import check_count
from ..runtime.progress import progress_bar
from ..runtime.workers import Workers, default_threads

_PACKAGE = Path(__file__).parents[1]
_HAS_LOOP = re.compile(rb"^@(compiled|reusable)\b", re.MULTILINE)
_OPERATORS = "graphmsf.algebra.kernels"
# With more processes, all would wait for the one that has the longest module.
_MOST_PROCESSES = 12
# What a process answers for each module.
_KEPT, _NOT_KEPT = "graphmsf: kept\n", "graphmsf: not kept\n"


def precompile(*, threads: int | None = None, progress: bool = True) -> None:
    """Compile all that any ordinary call needs, under MPI too, and keep it on disk.

    Without this, each part is compiled when it is first used. What is there already is not compiled
    again. The code goes to ``NUMBA_CACHE_DIR``, or else beside the package or under the home
    folder.

    Parameters
    ----------
    threads : int, optional
        The cores to use; by default all that the process may.
    progress : bool
        Show a bar on standard error.

    Raises
    ------
    OSError
        If no folder can keep the code.
    """
    if threads is not None:
        check_count("threads", threads, 1)
    waiting = _modules()
    count = min(threads or default_threads(), _MOST_PROCESSES)
    with (
        progress_bar(progress, "compiling", " modules", len(waiting)) as advance,
        Workers(count) as workers,
    ):
        workers.map(lambda _: _hand_out(waiting, advance), range(count))


def _modules() -> list[str]:
    """The longest last. They are found by their text, since importing others would need extras."""
    sources = {path: path.read_bytes() for path in _PACKAGE.rglob("*.py")}
    paths = [path for path, source in sources.items() if _HAS_LOOP.search(source)]
    paths.sort(key=lambda path: len(sources[path]))
    names = [".".join(path.relative_to(_PACKAGE.parent).with_suffix("").parts) for path in paths]
    return [_OPERATORS, *names]


def _hand_out(waiting: list[str], advance: Callable[[int], object]) -> None:
    """Start a process, and give it modules until none is left. After a failure none is."""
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
            with suppress(IndexError):
                while True:
                    _ask(process, waiting.pop())
                    advance(1)
        except BaseException:
            waiting.clear()
            process.kill()
            raise


def _ask(process: subprocess.Popen[str], module: str) -> None:
    assert process.stdin is not None
    assert process.stdout is not None
    print(module, file=process.stdin, flush=True)
    last_words = "the process ended without a word, perhaps for lack of memory"
    for line in process.stdout:
        if line == _KEPT:
            return
        if line == _NOT_KEPT:
            raise OSError("no folder can keep compiled code; set NUMBA_CACHE_DIR to one that can")
        last_words = line.strip()
    raise ChildProcessError(f"compiling {module} failed: {last_words}")


def _serve() -> None:
    for name in map(str.strip, sys.stdin):
        module = import_module(name)
        if name == _OPERATORS:
            module.compile_products()
        compile_loops(name)
        print(_KEPT if keeps_code() else _NOT_KEPT, end="", flush=True)


if __name__ == "__main__":
    _serve()
