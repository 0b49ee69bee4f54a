"""What the engine takes from python-graphblas, and substitutes for where that is not installed.

python-graphblas 2025.2 requires SuiteSparse:GraphBLAS 9, which has no wheels for Python 3.14 and
later. There graphmsf runs on version 10 alone: it starts GraphBLAS and registers its types itself.

Once a python-graphblas release takes version 10, require it in pyproject.toml on every Python. Then
delete the `_import_error` branches here, and the code that trims `graphmsf.__all__`.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np
from suitesparse_graphblas import ffi, initialize, is_initialized, lib

_import_error: Exception | None = None
try:
    import graphblas as gb

    _DTYPES = gb.dtypes  # starts GraphBLAS, which must come before the next import
    from graphblas.core.ss.context import threadlocal as _thread_state
except (ImportError, AttributeError) as error:  # release 2025.2 on version 10 raises the latter
    _import_error = error
    if not is_initialized():
        initialize(memory_manager="numpy")  # as python-graphblas does


class _DataType(NamedTuple):
    """The part of ``graphblas.dtypes.DataType`` that the engine reads."""

    np_type: np.dtype
    gb_obj: Any  #: the GrB_Type


def require_python_graphblas(feature: str) -> ModuleType:
    """The module ``graphblas``, for a feature that takes or returns its objects."""
    if _import_error:
        raise ImportError(
            f"{feature} needs a python-graphblas that takes SuiteSparse:GraphBLAS 10, which "
            "release 2025.2 does not, so use Python 3.11 to 3.13, or run: "
            "pip install git+https://github.com/python-graphblas/python-graphblas"
        ) from _import_error
    return gb


def builtin_type(name: str) -> Any:
    """A built-in GraphBLAS type, such as "UINT32"."""
    if _import_error:
        return _DataType(np.dtype(name.lower()), getattr(lib, f"GrB_{name}"))
    return getattr(_DTYPES, name)


def record_type(dtype: np.dtype, name: str) -> Any:
    """Register a NumPy record type with GraphBLAS, for the life of the process."""
    if _import_error:
        handle = ffi.new("GrB_Type*")
        if lib.GrB_Type_new(handle, dtype.itemsize) != lib.GrB_SUCCESS:
            raise MemoryError(f"GraphBLAS could not register the type {name}")
        return _DataType(dtype, handle[0])
    return _DTYPES.register_anonymous(dtype, name)


def c_handle(item: Any) -> Any:
    """The C handle of a type or of any python-graphblas object. A C handle is returned as it is."""
    return item.gb_obj if isinstance(item, _DataType) else getattr(item, "_carg", item)


def callers_context() -> Any:
    """The GxB_Context that this thread has engaged through python-graphblas, or the default one."""
    return lib.GxB_CONTEXT_WORLD if _import_error else _thread_state.context._carg


@contextmanager
def memory_errors() -> Iterator[None]:
    """Raise MemoryError in place of python-graphblas's own exception."""
    out_of_memory = () if _import_error else gb.exceptions.OutOfMemory
    try:
        yield
    except out_of_memory:
        raise MemoryError("GraphBLAS ran out of memory") from None
