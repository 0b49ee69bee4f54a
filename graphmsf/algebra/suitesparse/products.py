"""GraphBLAS operations on NumPy arrays, which are lent to GraphBLAS without a copy.

Each routine that lends memory is one compiled call: it packs the arrays into GraphBLAS objects,
computes, unpacks them and frees the objects. Python runs no signal handler inside a compiled call,
so Ctrl-C cannot leave GraphBLAS owning NumPy's memory, and no step waits for the GIL.

A failed constructor leaves a null handle, which later calls refuse. So no routine returns early:
it makes all its calls and returns their `worst` status.
"""

from typing import Any

import numpy as np
from suitesparse_graphblas import lib

from ...runtime.jit import U64, Array, I64s, ReadU32s, U32s, compiled, inlined, reusable, subroutine
from ..edge import LAST_KEY, Edges, Entries, Hooks
from .callbacks import Monoid, Operator, index_operator, multilinear_operator, pairwise_operator
from .calls import (
    RAISED,
    SPARSE,
    SPARSITY_CONTROL,
    UINT32,
    UINT64,
    c_call,
    check,
    handle_of,
    stack_cell,
    worst,
)
from .python_graphblas import require_python_graphblas


@inlined
def _leak_on_failure(cell: Any, status: int) -> int:
    """If an unpack failed, null its object's handle: freeing it would free the lent arrays."""
    if status < 0:
        cell[0] = 0
    return status


@inlined
def _mxv(
    w: Any, mask: Any, descriptor: Any, monoid: Any, op: Any, uint64: Any, x: Any, A: Any, y: Any
) -> Any:
    """w<mask> = A y over the semiring (monoid, op), with the address of x as op's theta."""
    theta, times, semiring = stack_cell(0), stack_cell(0), stack_cell(0)
    x_and_raised = stack_cell((x, 0))  # see `multilinear_operator`
    status = worst(
        (
            c_call("GrB_Scalar_new", (theta, uint64)),
            c_call("GrB_Scalar_setElement_UINT64", (theta[0], x_and_raised)),
            c_call("GxB_BinaryOp_new_IndexOp", (times, op, theta[0])),
            c_call("GrB_Semiring_new", (semiring, monoid, times[0])),
            # w[i] = monoid_j f(x[i], A[i,j], y[j])
            c_call("GrB_mxv", (w, mask, 0, semiring[0], A, y, descriptor)),
        )
    )
    c_call("GrB_Semiring_free", (semiring,))
    c_call("GrB_BinaryOp_free", (times,))
    c_call("GrB_Scalar_free", (theta,))
    return RAISED if x_and_raised[1] else status


@reusable
def lent_product(
    handles: I64s, indptr: I64s, columns: I64s, values: Entries, x: U32s, y: ReadU32s, q: Edges
) -> int:
    """q[i] = monoid_j f(x[i], A[i,j], y[j]) for a CSR matrix. `handles` are a `Product`'s."""
    uint32, uint64, entry, edge = handles[0], handles[1], handles[2], handles[3]
    monoid, op, all_at_once = handles[4], handles[5], handles[6]
    A, T, v, w = stack_cell(0), stack_cell(0), stack_cell(0), stack_cell(0)
    Ap, Aj, Ax, vx = stack_cell(indptr), stack_cell(columns), stack_cell(values), stack_cell(y)
    sizes, size, flag = (indptr.nbytes, columns.nbytes, values.nbytes), stack_cell(0), stack_cell(0)
    status = worst(
        (
            c_call("GrB_Matrix_new", (A, entry, len(x), len(y))),
            c_call("GrB_Vector_new", (v, uint32, len(y))),
            c_call("GrB_Vector_new", (w, edge, len(x))),
            c_call("GxB_Matrix_pack_CSR", (A[0], Ap, Aj, Ax, sizes, 0, 0, 0)),
            c_call("GxB_Vector_pack_Full", (v[0], vx, y.nbytes, 0, 0)),
        )
    )
    if all_at_once:
        status = worst((status, _mxv(w[0], 0, 0, monoid, op, uint64, x, A[0], v[0])))
    else:
        x_and_y = stack_cell((x, y))
        status = worst(
            (
                status,
                c_call("GrB_Matrix_new", (T, edge, len(x), len(y))),
                c_call("GrB_Matrix_set_INT32", (T[0], SPARSE, SPARSITY_CONTROL)),
                # T[i,j] = f(x[i], A[i,j], y[j])
                c_call("GrB_Matrix_apply_IndexOp_UINT64", (T[0], 0, 0, op, A[0], x_and_y, 0)),
                # w[i] = monoid_j T[i,j]
                c_call("GrB_Matrix_reduce_Monoid", (w[0], 0, 0, monoid, T[0], 0)),
            )
        )
    extracted = c_call("GrB_Vector_extractTuples_UDT", (0, q, stack_cell(len(q)), w[0]))
    A_back = c_call("GxB_Matrix_unpack_CSR", (A[0], Ap, Aj, Ax, size, size, size, flag, flag, 0))
    v_back = c_call("GxB_Vector_unpack_Full", (v[0], vx, size, flag, 0))
    status = worst((status, extracted, _leak_on_failure(A, A_back), _leak_on_failure(v, v_back)))
    c_call("GrB_Matrix_free", (A,))
    c_call("GrB_Matrix_free", (T,))
    c_call("GrB_Vector_free", (v,))
    c_call("GrB_Vector_free", (w,))
    return status


class Product:
    """q_i = monoid_j f(x_i, a_ij, y_j) on lent arrays: one mxv, or apply and then reduce."""

    def __init__(self, f: Any, monoid: Monoid, edge: Any, entry: Any, all_at_once: bool) -> None:
        if all_at_once:
            self._op = multilinear_operator(f, edge, UINT32, entry, UINT32)
        else:
            self._op = pairwise_operator(f, edge, entry)
        kinds = [handle_of(kind) for kind in (UINT32, UINT64, entry, edge)]
        self.handles = np.array([*kinds, monoid.handle, self._op.handle, all_at_once], np.int64)

    def __call__(
        self, indptr: Array, columns: Array, values: Array, x: Array, y: Array, q: Array
    ) -> None:
        """Fill `q`. Each row must be sorted by column and not empty, so that every q_i exists."""
        check(lent_product(self.handles, indptr, columns, values, x, y, q))


@compiled
def _row_minima(
    int64: U64, monoid: U64, width: int, indptr: I64s, columns: I64s, values: I64s, out: I64s
) -> int:
    A, w = stack_cell(0), stack_cell(0)
    Ap, Aj, Ax = stack_cell(indptr), stack_cell(columns), stack_cell(values)
    sizes, size, flag = (indptr.nbytes, columns.nbytes, values.nbytes), stack_cell(0), stack_cell(0)
    status = worst(
        (
            c_call("GrB_Matrix_new", (A, int64, len(out), width)),
            c_call("GrB_Vector_new", (w, int64, len(out))),
            c_call("GxB_Matrix_pack_CSR", (A[0], Ap, Aj, Ax, sizes, 0, 0, 0)),
            # w[i] = min_j A[i,j]
            c_call("GrB_Matrix_reduce_Monoid", (w[0], 0, 0, monoid, A[0], 0)),
            c_call("GrB_Vector_extractTuples_INT64", (0, out, stack_cell(len(out)), w[0])),
        )
    )
    A_back = c_call("GxB_Matrix_unpack_CSR", (A[0], Ap, Aj, Ax, size, size, size, flag, flag, 0))
    status = worst((status, _leak_on_failure(A, A_back)))
    c_call("GrB_Matrix_free", (A,))
    c_call("GrB_Vector_free", (w,))
    return status


_BUILT_IN_MIN = handle_of(lib.GrB_INT64), handle_of(lib.GrB_MIN_MONOID_INT64)


def row_minima(width: int, indptr: Array, columns: Array, values: Array, out: Array) -> None:
    """out_i = min_j a_ij with the built-in monoid, on a lent int64 matrix with no empty row."""
    check(_row_minima(*_BUILT_IN_MIN, width, indptr, columns, values, out))


_MIN_SECOND = lib.GrB_INT64, lib.GrB_ALL, lib.GrB_MIN_INT64, lib.GrB_MIN_SECOND_SEMIRING_INT64
MIN_SECOND = np.array([handle_of(item) for item in _MIN_SECOND])


@subroutine
def lent_min_second(handles: Array, indptr: Array, rows: Array, y: Array, w: Array) -> int:
    """w[i] = min y[j] over the entries (i, j) of a CSC pattern, or LAST_KEY for an empty row.

    `handles` must be `MIN_SECOND`: a built-in semiring, so GraphBLAS makes no callback.
    """
    int64, all_rows, min_op, semiring = handles[0], handles[1], handles[2], handles[3]
    A, u, v, size, flag = stack_cell(0), stack_cell(0), stack_cell(0), stack_cell(0), stack_cell(0)
    Ap, Ai = stack_cell(indptr), stack_cell(rows)
    Ax = stack_cell(indptr[1:])  # A is iso, and "second" ignores its value, so any 8 bytes serve
    ux, sizes = stack_cell(y), (indptr.nbytes, rows.nbytes, 8)
    status = worst(
        (
            c_call("GrB_Matrix_new", (A, int64, len(w), len(y))),
            c_call("GrB_Vector_new", (u, int64, len(y))),
            c_call("GrB_Vector_new", (v, int64, len(w))),
            c_call("GxB_Matrix_pack_CSC", (A[0], Ap, Ai, Ax, sizes, 1, 0, 0)),
            c_call("GxB_Vector_pack_Full", (u[0], ux, y.nbytes, 0, 0)),
            # v[i] = LAST_KEY
            c_call("GrB_Vector_assign_INT64", (v[0], 0, 0, LAST_KEY, all_rows, len(w), 0)),
            # v[i] = min(v[i], min_j second(A[i,j], u[j]))
            c_call("GrB_mxv", (v[0], 0, min_op, semiring, A[0], u[0], 0)),
            c_call("GrB_Vector_extractTuples_INT64", (0, w, stack_cell(len(w)), v[0])),
        )
    )
    A_back = c_call("GxB_Matrix_unpack_CSC", (A[0], Ap, Ai, Ax, size, size, size, flag, flag, 0))
    u_back = c_call("GxB_Vector_unpack_Full", (u[0], ux, size, flag, 0))
    status = worst((status, _leak_on_failure(A, A_back), _leak_on_failure(u, u_back)))
    c_call("GrB_Matrix_free", (A,))
    c_call("GrB_Vector_free", (u,))
    c_call("GrB_Vector_free", (v,))
    return status


@reusable
def lent_apply(handles: I64s, n: int, indices: I64s, values: Hooks, out: U32s) -> int:
    """out[k] = f(values[k], indices[k]). `handles` are an `Apply`'s."""
    op, hook, uint32 = handles[0], handles[1], handles[2]
    u, w, ui, ux = stack_cell(0), stack_cell(0), stack_cell(indices), stack_cell(values)
    sizes, size, flag = (indices.nbytes, values.nbytes), stack_cell(0), stack_cell(0)
    status = worst(
        (
            c_call("GrB_Vector_new", (u, hook, n)),
            c_call("GrB_Vector_new", (w, uint32, n)),
            c_call("GrB_Vector_set_INT32", (w[0], SPARSE, SPARSITY_CONTROL)),  # a bitmap costs O(n)
            c_call("GxB_Vector_pack_CSC", (u[0], ui, ux, sizes, 0, len(out), 0, 0)),
            # w[i] = f(u[i], i)
            c_call("GrB_Vector_apply_IndexOp_UINT64", (w[0], 0, 0, op, u[0], 0, 0)),
            c_call("GrB_Vector_extractTuples_UINT32", (0, out, stack_cell(len(out)), w[0])),
        )
    )
    u_back = c_call("GxB_Vector_unpack_CSC", (u[0], ui, ux, size, size, flag, size, flag, 0))
    status = worst((status, _leak_on_failure(u, u_back)))
    c_call("GrB_Vector_free", (u,))
    c_call("GrB_Vector_free", (w,))
    return status


class Apply:
    """out_i = f(u_i, i) on a lent sparse vector of length n with sorted indices."""

    def __init__(self, f: Any, dtype: Any) -> None:
        self._op = index_operator(f, UINT32, dtype)
        self.handles = np.array([self._op.handle, handle_of(dtype), handle_of(UINT32)])

    def __call__(self, n: int, indices: Array, values: Array, out: Array) -> None:
        if len(out):
            check(lent_apply(self.handles, n, indices, values, out))


@compiled
def _multiply(handles: I64s, op: U64, x: U64) -> int:
    w, mask, descriptor, monoid, uint64, A, y = handles
    return _mxv(w, mask, descriptor, monoid, op, uint64, x, A, y)


def multiply(w: Any, mask: Any, monoid: Any, op: Operator, x: Array, A: Any, y: Any) -> None:
    """w[i] = monoid_j f(x[i], A[i,j], y[j]) on python-graphblas objects; `mask` is structural."""
    if len(x) != A.nrows or not x.flags.c_contiguous:
        raise ValueError("x must be a contiguous array with an item for each row")
    if A._is_transposed or A.wait().ss.format not in ("csr", "bitmapr", "fullr"):
        # For a hypersparse matrix, SuiteSparse 9.4 gives the operator the wrong row index.
        rows = require_python_graphblas("multilinear").Matrix(A.dtype, *A.shape)
        rows.ss.config["format"], rows.ss.config["sparsity_control"] = "by_row", "sparse"
        rows << A
        A = rows
    handles = [handle_of(item) for item in (w, mask, lib.GrB_DESC_S, monoid, UINT64, A, y)]
    check(_multiply(np.array(handles), op.handle, x.ctypes.data))
