"""Every use of Numba's private modules, which any release may change.

The names in `__all__` are those that Numba's own guide to extensions uses. There is no way round
them, so if one is missing the error says which Numba to install. The rest are two optimisations of
start-up time. They run only on the releases that they were tested on, and callers fall back to
Numba's public decorators.
"""

import functools
from collections.abc import Callable
from typing import Any

import numba

__all__ = ["NumbaError", "TypingError", "as_dtype", "cgutils", "event"]

_OLDEST, _NEWEST = (0, 61), (0, 68)

#: What Python raises when a private name has moved or changed its arguments.
UNEXPECTED = AttributeError, ImportError, TypeError


def is_tested_release() -> bool:
    return bool(_OLDEST <= numba.version_info.short <= _NEWEST)


def unsupported_release() -> ImportError:
    return ImportError(
        f"graphmsf does not work with Numba {numba.__version__}; upgrade graphmsf, or run: "
        f"pip install 'numba<{_NEWEST[0]}.{_NEWEST[1] + 1}'"
    )


try:
    from numba.core import cgutils, event
    from numba.core.errors import NumbaError, TypingError
    from numba.np.numpy_support import as_dtype
except ImportError as error:
    raise unsupported_release() from error


@functools.cache
def _quick_cache() -> Any:
    from numba.core.caching import FunctionCache

    class QuickCache(FunctionCache):
        """Loads machine code without filling Numba's registries, which only compiling needs."""

        def load_overload(self, signature: Any, context: Any) -> Any:
            with self._guard_against_spurious_io_errors():
                return self._load_overload(signature, context)

    return QuickCache


def quick_loop(function: Callable[..., Any], signature: Any, options: dict[str, Any]) -> Any:
    """The same as ``numba.njit([signature], cache=True)``, but quicker to load."""
    loop = numba.njit(**options)(function)
    loop._cache = _quick_cache()(function)
    loop.compile(signature)
    loop.disable_compile()
    return loop


def quick_callback(function: Callable[..., Any], signature: Any, options: dict[str, Any]) -> Any:
    """The same as ``numba.cfunc(signature, cache=True)``, but quicker to load."""
    from numba.core.ccallback import CFunc

    callback = CFunc(function, (signature.args, signature.return_type), {}, options)
    callback._cache = _quick_cache()(function)
    callback.compile()
    return callback


def helper_options() -> dict[str, Any]:
    """Numba's options for a function that only compiled loops call.

    A loop links the helper's LLVM code and optimises it with its own. So the helper need not be
    optimised and turned into machine code by itself, as Numba otherwise does.
    """
    if not is_tested_release():
        return {}
    try:
        from numba.core.compiler import Compiler
    except ImportError:
        return {}

    class HelperCompiler(Compiler):
        def __init__(self, *args: Any, **more: Any) -> None:
            super().__init__(*args, **more)
            try:
                if self.state.library is None:
                    self.state.library = _linked_library()(self.state.targetctx.codegen(), "helper")
            except UNEXPECTED:
                return

    return {"pipeline_class": HelperCompiler}


class _NoEnvironment:
    """A stub code generator. A helper's code is never loaded, so it has no environment to set."""

    def set_env(self, *_: Any) -> None:
        pass


@functools.cache
def _linked_library() -> Any:
    from numba.core.codegen import JITCodeLibrary

    class LinkedLibrary(JITCodeLibrary):
        """LLVM code that is only linked into other libraries."""

        codegen = _NoEnvironment()

        def get_pointer_to_function(self, name: str) -> int:
            self._ensure_finalized()
            return 0

        def _finalize_final_module(self) -> None:
            self._finalized = True

        def _optimize_functions(self, module: Any) -> None:
            module.data_layout = self._codegen._data_layout

        def _optimize_final_module(self) -> None:
            pass

    return LinkedLibrary
