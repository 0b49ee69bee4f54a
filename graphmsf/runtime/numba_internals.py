"""Two savings that lean on Numba's internals. Either is left out if those are not as expected.

Both were written against Numba 0.61 to 0.68, and any other release takes the ordinary way.
"""

import functools
from collections.abc import Callable
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.compiler import Compiler

_OLDEST, _NEWEST = (0, 61), (0, 68)

#: What Numba raises where something of its own has moved.
UNEXPECTED = AttributeError, ImportError, TypeError


def is_known() -> bool:
    return bool(_OLDEST <= numba.version_info.short <= _NEWEST)


class _QuickCache(FunctionCache):
    """Loads code without filling Numba's registries, which only compiling needs."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)


def quick_loop(function: Callable[..., Any], signature: Any, options: dict[str, Any]) -> Any:
    """What ``numba.njit([signature], cache=True)`` gives."""
    loop = numba.njit(**options)(function)
    loop._cache = _QuickCache(function)
    loop.compile(signature)
    loop.disable_compile()
    return loop


def quick_callback(function: Callable[..., Any], signature: Any, options: dict[str, Any]) -> Any:
    """What ``numba.cfunc(signature, cache=True)`` gives."""
    from numba.core.ccallback import CFunc

    callback = CFunc(function, (signature.args, signature.return_type), {}, options)
    callback._cache = _QuickCache(function)
    callback.compile()
    return callback


class HelperCompiler(Compiler):
    """For a function that only loops call. They link its code, and optimise it with their own."""

    def __init__(self, *args: Any, **more: Any) -> None:
        super().__init__(*args, **more)
        try:
            if is_known() and self.state.library is None:
                self.state.library = _linked_library()(self.state.targetctx.codegen(), "helper")
        except UNEXPECTED:
            return


class _NoEnvironment:
    """A helper's Python environment has no address, since its code is never loaded."""

    def set_env(self, *_: Any) -> None:
        pass


@functools.cache
def _linked_library() -> Any:
    from numba.core.codegen import JITCodeLibrary

    class LinkedLibrary(JITCodeLibrary):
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
