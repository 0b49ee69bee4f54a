"""Keep compiled code on disk, and tell the user when there is none to load."""

import functools
import gc
import logging
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import numba
from llvmlite.binding import get_host_cpu_name
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.errors import NumbaError

from . import numba_internals as internals
from .notes import logger, note, spelt
from .progress import is_watched

# Numba notices a change to a loop's own file only. These files hold code that loops elsewhere
# inline, so their checksum goes into the name of every cache entry.
_INLINED = (
    "runtime/jit.py",
    "algebra/edge.py",
    "algebra/operators.py",
    "algebra/weights.py",
    "algebra/suitesparse/calls.py",
    "algebra/suitesparse/products.py",
    "grid/layout.py",
    "grid/vector.py",
    "matrix/stored.py",
    "solvers/compact/incidence.py",
    "runtime/lanes.py",
    "forest/clustering/components.py",
    "points/metrics.py",
    "points/state.py",
    "points/kdtree.py",
    "points/packets.py",
    "points/tiles.py",
)


class Kind(NamedTuple):
    """Two ways to make compiled code of one kind."""

    quickly: Callable[[Callable[..., Any], Any, dict[str, Any]], Any]
    decorator: Callable[..., Any]


LOOP = Kind(internals.quick_loop, numba.njit)
CALLBACK = Kind(internals.quick_callback, numba.cfunc)


class _Notice(event.Listener):
    """Speaks once in a process. Any compiling takes a second, as Numba must set itself up."""

    is_given = False
    keeps_code = True

    def on_start(self, _: event.Event) -> None:
        if self.is_given:
            return
        self.is_given = True
        ahead = spelt("graphmsf.precompile()", "graphmsf --precompile")
        later = f"later runs reuse it, and {ahead} compiles all at once"
        message = "compiling code that this input and these options need; " + (
            later if self.keeps_code else "no folder can keep it, so set NUMBA_CACHE_DIR"
        )
        if logger.isEnabledFor(logging.INFO):
            note(message)
        elif is_watched():
            print(f"graphmsf: {message}", file=sys.stderr, flush=True)

    def on_end(self, _: event.Event) -> None:
        pass


_notice = _Notice()


def keeps_code() -> bool:
    """Whether what is compiled goes to disk, as far as is known."""
    return _notice.keeps_code


def load_or_compile(
    kind: Kind, function: Callable[..., Any], signature: Any, options: dict[str, Any], variant: str
) -> Any:
    """Where no folder takes the code, it is compiled for this process alone.

    Each variant, on each kind of processor, gets a file of its own. Processes that add different
    entries to one file at the same moment can otherwise leave it pointing at the wrong code.
    """
    function.__qualname__ = f"{function.__name__}_{zlib.crc32(variant.encode(), _checksum()):08x}"
    with event.install_listener("numba:compile", _notice), _uncollected():
        with suppress(RuntimeError, OSError):
            try:
                return _cached(kind, function, signature, options)
            except NumbaError:
                raise
            except Exception:  # a damaged file can make unpickling raise almost anything
                FunctionCache(function).flush()
                return _cached(kind, function, signature, options)
        _notice.keeps_code = False
        return kind.decorator(signature, **options)(function)


def _cached(
    kind: Kind, function: Callable[..., Any], signature: Any, options: dict[str, Any]
) -> Any:
    if internals.is_known():
        with suppress(*internals.UNEXPECTED):
            return kind.quickly(function, signature, options)
    return kind.decorator(signature, cache=True, **options)(function)


@contextmanager
def _uncollected() -> Iterator[None]:
    """Compiling makes millions of objects, and looking for cycles in them takes an eighth of it."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@functools.cache
def _checksum() -> int:
    sources = b"".join((Path(__file__).parents[1] / name).read_bytes() for name in _INLINED)
    processor = numba.config.CPU_NAME or get_host_cpu_name()
    return zlib.crc32(sources + f"{numba.__version__}{processor}".encode())
