"""Read a caller's GraphBLAS matrix in place."""

import threading
from typing import Any

import numpy as np
from suitesparse_graphblas import ffi, lib

from ...runtime.jit import Array
from .calls import SPARSE, check, new_object

# The first fields of `struct GB_Iterator_opaque`, which GraphBLAS.h 9.4 publishes for its macros.
_ITERATOR = np.dtype(
    [(name, "i8") for name in ("pstart", "pend", "p", "k", "header_size", "pmax", "avlen", "avdim")]
    + [(name, "u8") for name in ("anvec", "Ap", "Ah", "Ab", "Ai", "Ax", "type_size")]
    + [("sparsity", "i4"), ("iso", "?")]
)
_attach_lock = threading.Lock()


class _Borrowed:
    """Read-only memory that keeps its owner alive."""

    def __init__(self, owner: Any, address: int, size: int, dtype: np.dtype) -> None:
        self.owner = owner
        self.__array_interface__ = {
            "version": 3, "shape": (size,), "typestr": dtype.str, "data": (address, True),
        }  # fmt: skip


def compressed_arrays(A: Any) -> tuple[Array, Array, Array] | None:
    """Read-only (indptr, indices, values) of a square CSR or CSC matrix, or None for any other.

    Unlike unpacking, this leaves the matrix intact, so other threads can go on reading it.
    """
    if lib.GxB_IMPLEMENTATION_MAJOR != 9:  # version 10 has another iterator, and 32-bit indices
        return None
    iterator = new_object("GxB_Iterator", "GxB_Iterator_new")
    with _attach_lock:  # attaching completes pending updates, which two threads must not do at once
        check(lib.GxB_Matrix_Iterator_attach(iterator[0], A._carg, ffi.NULL))
    memory = ffi.buffer(ffi.cast("char*", iterator[0]), _ITERATOR.itemsize)
    header = np.frombuffer(memory, _ITERATOR)[0]
    n, size, dtype = A.nrows, A.nvals, A.dtype.np_type
    found = [header[name] for name in ("sparsity", "avlen", "anvec", "pmax", "type_size")]
    if size == 0 or found != [SPARSE, n, n, size, dtype.itemsize]:
        return None

    def view(name: str, size: int, dtype: Any) -> Array:
        return np.asarray(_Borrowed(A, int(header[name]), size, np.dtype(dtype)))

    values = np.broadcast_to(view("Ax", 1 if header["iso"] else size, dtype), size)
    return view("Ap", n + 1, np.int64), view("Ai", size, np.int64), values
