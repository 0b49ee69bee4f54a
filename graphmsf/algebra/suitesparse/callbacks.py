"""Python functions as operators and monoids that GraphBLAS can call."""

from typing import Any

import numba
import numpy as np
from numba import types
from suitesparse_graphblas import ffi, lib

from ...runtime.jit import callback
from .calls import UINT32, UINT64, assign, handle_of, load, new_object
from .python_graphblas import c_handle


def _pointer(dtype: Any) -> Any:
    return types.CPointer(numba.from_dtype(dtype.np_type))


class Operator:
    """A compiled Python function that GraphBLAS can call, for as long as this object lives."""

    def __init__(self, kind: str, code: Any, *arguments: Any) -> None:
        prototype = ffi.typeof(getattr(lib, f"{kind}_new")).args[1]
        handles = map(c_handle, arguments)
        self._code = code
        self._cell = new_object(kind, f"{kind}_new", ffi.cast(prototype, code.address), *handles)
        self.handle = handle_of(self._cell[0])


def _name_for_cache(f: Any) -> str | None:
    """None for a user's function, which is not cached: Numba could not tell when it changes."""
    return f"_{f.__name__}" if f.__module__ == "graphmsf.algebra.operators" else None


def multilinear_operator(f: Any, z: Any, x: Any, a: Any, y: Any) -> Operator:
    """z = f(x_i, a_ij, y_j) as an index-binary operator, for these python-graphblas types."""

    # y_j is mxv's vector operand. Theta points to two words: the address of x, from which x_i is
    # loaded, and a flag that is set if a user's f raises, since exceptions cannot pass through C.
    def multiply(z: Any, a: Any, i: Any, j: Any, y: Any, _j: Any, _0: Any, theta: Any) -> None:
        assign(z, f(load(theta[0][0], i), load(a, 0), load(y, 0)))

    def guarded(z: Any, a: Any, i: Any, j: Any, y: Any, _j: Any, _0: Any, theta: Any) -> None:
        try:
            assign(z, f(load(theta[0][0], i), load(a, 0), load(y, 0)))
        except Exception:
            theta[0][1] = theta[0][0]  # any value but null

    i, theta = types.uint64, types.CPointer(types.CPointer(_pointer(x)))
    signature = types.void(_pointer(z), _pointer(a), i, i, _pointer(y), i, i, theta)
    name = _name_for_cache(f)
    code = callback(multiply if name else guarded, signature, name)
    return Operator("GxB_IndexBinaryOp", code, z, a, y, UINT64, ffi.NULL, ffi.NULL)


def pairwise_operator(f: Any, z: Any, a: Any) -> Operator:
    """z = f(x_i, a_ij, y_j) as an index-unary operator, for parent vectors x and y."""

    def apply(z: Any, a: Any, i: Any, j: Any, thunk: Any) -> None:
        x, y = thunk[0][0], thunk[0][1]  # the thunk points to the addresses of x and y
        assign(z, f(x[i], load(a, 0), y[j]))

    i, thunk = types.uint64, types.CPointer(types.CPointer(_pointer(UINT32)))
    code = callback(apply, types.void(_pointer(z), _pointer(a), i, i, thunk), _name_for_cache(f))
    return Operator("GrB_IndexUnaryOp", code, z, a, UINT64)


def index_operator(f: Any, z: Any, a: Any) -> Operator:
    """z = f(a_i, i) as an index-unary operator."""

    def index(z: Any, a: Any, i: Any, j: Any, thunk: Any) -> None:
        assign(z, f(load(a, 0), i))

    i, thunk = types.uint64, _pointer(UINT64)
    code = callback(index, types.void(_pointer(z), _pointer(a), i, i, thunk), _name_for_cache(f))
    return Operator("GrB_IndexUnaryOp", code, z, a, UINT64)


class Monoid:
    """A monoid on a record type. python-graphblas would compile `f` anew in every process."""

    def __init__(self, f: Any, dtype: Any, identity: tuple[Any, ...]) -> None:
        def add(z: Any, a: Any, b: Any) -> None:
            assign(z, f(load(a, 0), load(b, 0)))

        code = callback(add, types.void(*[_pointer(dtype)] * 3), _name_for_cache(f))
        self._add = Operator("GrB_BinaryOp", code, dtype, dtype, dtype)
        zero = ffi.from_buffer(np.array([identity], dtype.np_type))
        self._cell = new_object("GrB_Monoid", "GrB_Monoid_new_UDT", self._add._cell[0], zero)
        self.handle = handle_of(self._cell[0])
