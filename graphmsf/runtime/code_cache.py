"""Cache compiled code on disk, and tell the user when a call has to compile."""

import functools
import gc
import hashlib
import logging
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import numba
from llvmlite.binding import get_host_cpu_name

from . import numba_internals as internals
from .messages import logger, note, python_or_shell
from .numba_internals import NumbaError, event
from .progress import is_interactive


def _digest_sources() -> str:
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        if path.stem.isidentifier():  # not an editor's lock file, which may be a broken link
            digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


# Numba's own check for stale code is not enough. It looks only at a loop's own file, not at the
# functions and constants that the loop inlines. It also reuses a file's name and writes the index
# first, so after a failed write a new index points at old code. So every cache file's name holds a
# digest of the whole package. It is taken on import, in case an upgrade lands while Python runs.
_SOURCE_DIGEST = _digest_sources()

_Options = dict[str, Any]  # keyword arguments of Numba's decorators


class Compiler(NamedTuple):
    """How to compile a loop or a callback: by Numba's internals, or by its public decorator."""

    by_internals: Callable[[Callable[..., Any], Any, _Options], Any]
    decorator: Callable[..., Any]


LOOP = Compiler(internals.quick_loop, numba.njit)
CALLBACK = Compiler(internals.quick_callback, numba.cfunc)


class _CompileNotice(event.Listener):
    """Announces a process's first compilation, which takes at least a second as Numba starts up."""

    has_compiled = False
    can_cache = True

    def on_start(self, _: event.Event) -> None:
        if self.has_compiled:
            return
        self.has_compiled = True
        ahead = python_or_shell("graphmsf.precompile()", "graphmsf --precompile")
        later = f"later runs reuse it, and {ahead} compiles all at once"
        message = "compiling code that this input and these options need; " + (
            later if self.can_cache else "no folder can keep it, so set NUMBA_CACHE_DIR"
        )
        if logger.isEnabledFor(logging.INFO):
            note(message)
        elif is_interactive():
            print(f"graphmsf: {message}", file=sys.stderr, flush=True)

    def on_end(self, _: event.Event) -> None:
        pass


_notice = _CompileNotice()


def can_cache() -> bool:
    """False once compiled code could not be written to any cache folder."""
    return _notice.can_cache


def load_or_compile(
    kind: Compiler, function: Callable[..., Any], signature: Any, options: _Options, variant: str
) -> Any:
    """Load `function` from the cache, or compile it: in memory only, if no folder is writable.

    Each variant, on each kind of processor, gets a file of its own. Processes that add different
    entries to one file at the same moment can otherwise leave it pointing at the wrong code.
    """
    variant_digest = zlib.crc32(f"{variant}{_target()}".encode())
    function.__qualname__ = f"{function.__name__}_{variant_digest:08x}_{_SOURCE_DIGEST}"
    with event.install_listener("numba:compile", _notice), _gc_paused(), _blame_untested_numba():
        with suppress(RuntimeError, OSError):
            try:
                code = _cached(kind, function, signature, options)
            except NumbaError:
                raise
            except Exception:  # a damaged file can make unpickling raise almost anything
                _remove_cache_files(function, lambda name: function.__qualname__ in name)
                code = _cached(kind, function, signature, options)
            if _notice.has_compiled:  # something was compiled, so the sources may have changed
                _remove_cache_files(function, lambda name: _SOURCE_DIGEST not in name)
            return code
        _notice.can_cache = False
        return kind.decorator(signature, **options)(function)


def _cached(kind: Compiler, function: Callable[..., Any], signature: Any, options: _Options) -> Any:
    if internals.is_tested_release():
        with suppress(*internals.UNEXPECTED):
            return kind.by_internals(function, signature, options)
    return kind.decorator(signature, cache=True, **options)(function)


def has_cached_code(module: str, beside: Callable[..., Any]) -> bool:
    """Whether a module has compiled loops on disk, without importing it.

    `module` is its file's stem, and `beside` is any function of the same package.
    """
    try:
        return any(_cache_folder(beside).glob(f"{module}.*_{_SOURCE_DIGEST}-*.nbc"))
    except RuntimeError:  # no folder can be written
        return False


@functools.cache
def _cache_folder(function: Callable[..., Any]) -> Path:
    return Path(numba.njit(cache=True)(function).stats.cache_path)


def _remove_cache_files(function: Callable[..., Any], is_unwanted: Callable[[str], bool]) -> None:
    """Delete Numba's files, chosen by name, from the folder that caches `function`."""
    for path in _cache_folder(function).glob("*.nb[ic]"):
        if is_unwanted(path.name):
            with suppress(OSError):  # another process was quicker, or another user owns the file
                path.unlink()


@contextmanager
def _blame_untested_numba() -> Iterator[None]:
    """The loops compile on every tested Numba, so on another a failure is due to that release."""
    try:
        yield
    except (NumbaError, *internals.UNEXPECTED) as error:
        if internals.is_tested_release():
            raise
        raise internals.unsupported_release() from error


@contextmanager
def _gc_paused() -> Iterator[None]:
    """Pause the cycle collector, which takes an eighth of compile time on millions of objects."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@functools.cache
def _target() -> str:
    """The compiler and the processor that the machine code is for."""
    processor = numba.config.CPU_NAME or get_host_cpu_name()
    return f"{numba.__version__}{processor}"
