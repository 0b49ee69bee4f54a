"""The only module that touches SuiteSparse's C interface and raw addresses.

python-graphblas does not wrap ``GxB_IndexBinaryOp``, which makes the multilinear kernel a single
``GrB_mxv``, and it cannot lend NumPy memory without a copy. Both are done here.

Each routine that lends memory is one compiled call: it packs the arrays into GraphBLAS objects,
computes, unpacks them and frees the objects. Python runs no signal handler inside a compiled call,
so Ctrl-C cannot leave GraphBLAS owning NumPy's memory, and no step waits for the GIL.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import graphblas as gb
import llvmlite.binding
import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.errors import TypingError
from numba.extending import intrinsic
from suitesparse_graphblas import ffi, lib

from ..jit import U64, Array, I64s, ReadU32s, U32s, callback, compiled, inlined
from .edge import Edges, Entries, Hooks

_RAISED = -(10**6)  # a status that GraphBLAS does not use
_WORD = ir.IntType(64)
_SPARSITY_CONTROL, _SPARSE = int(lib.GxB_SPARSITY_CONTROL), int(lib.GxB_SPARSE)
_UINT32, _UINT64 = gb.dtypes.UINT32, gb.dtypes.UINT64  # the first use starts GraphBLAS

# Compiled code calls these by name, so it can be cached although their addresses change.
for _name in (
    *("GrB_Scalar_new", "GrB_Scalar_setElement_UINT64", "GrB_Scalar_free"),
    *("GxB_BinaryOp_new_IndexOp", "GrB_BinaryOp_free", "GrB_Semiring_new", "GrB_Semiring_free"),
    *("GrB_Matrix_new", "GxB_Matrix_pack_CSR", "GxB_Matrix_unpack_CSR", "GrB_Matrix_free"),
    *("GrB_Vector_new", "GxB_Vector_pack_Full", "GxB_Vector_unpack_Full", "GrB_Vector_free"),
    *("GxB_Vector_pack_CSC", "GxB_Vector_unpack_CSC", "GrB_Vector_set_INT32"),
    *(
        "GrB_Vector_extractTuples_UDT",
        "GrB_Vector_extractTuples_UINT32",
        "GrB_Vector_extractTuples_INT64",
    ),
    *("GrB_Matrix_apply_IndexOp_UINT64", "GrB_Vector_apply_IndexOp_UINT64"),
    *("GrB_mxv", "GrB_Matrix_reduce_Monoid", "GrB_Matrix_set_INT32"),
):
    llvmlite.binding.add_symbol(_name, int(ffi.cast("uintptr_t", ffi.addressof(lib, _name))))


def _check(status: int) -> None:
    if status == _RAISED:
        raise RuntimeError("f raised an exception for some entry, such as an index out of bounds")
    if status == lib.GrB_OUT_OF_MEMORY:
        raise MemoryError("GraphBLAS ran out of memory")
    if status < 0:
        raise RuntimeError(f"GraphBLAS failed with status {status}")


def _number(handle: Any) -> int:
    """A C handle, or that of a python-graphblas object, as an integer."""
    return int(ffi.cast("uintptr_t", getattr(handle, "_carg", handle)))


def _new(kind: str, constructor: str, *args: Any) -> Any:
    """Make a GraphBLAS object that is freed with the returned cell."""
    cell = ffi.gc(ffi.new(f"{kind}*"), getattr(lib, f"{kind}_free"))
    _check(getattr(lib, constructor)(cell, *args))
    return cell


# ---- What compiled code needs to speak C ----


@intrinsic(prefer_literal=True)
def _c(_: Any, name: Any, arguments: Any) -> Any:
    """Call a GraphBLAS function. Every argument is an integer; an array stands for its address."""
    if not isinstance(name, types.StringLiteral):
        return None

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        words = _words(context, builder, arguments, args[1])
        kind = ir.FunctionType(ir.IntType(32), [_WORD] * len(words))
        function = cgutils.get_or_insert_function(builder.module, kind, name.literal_value)
        return builder.sext(builder.call(function, words), _WORD)

    return types.int64(name, arguments), generate


def _words(context: Any, builder: Any, kind: Any, value: Any) -> list[Any]:
    if isinstance(kind, types.BaseTuple):
        items = zip(kind, cgutils.unpack_tuple(builder, value), strict=True)
        return [word for item in items for word in _words(context, builder, *item)]
    if isinstance(kind, types.Array):
        return [builder.ptrtoint(context.make_array(kind)(context, builder, value).data, _WORD)]
    if isinstance(kind, types.CPointer):
        return [builder.ptrtoint(value, _WORD)]
    return [context.cast(builder, value, kind, types.uint64)]


@intrinsic
def _cell(_: Any, value: Any) -> Any:
    """A pointer to a word on the stack, for C's in-out arguments, or to a tuple of words."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        words = cgutils.pack_array(builder, _words(context, builder, value, args[0]))
        return builder.bitcast(cgutils.alloca_once_value(builder, words), _WORD.as_pointer())

    return types.CPointer(types.uint64)(value), generate


@intrinsic
def _read(_: Any, pointer: Any, index: Any) -> Any:
    """``pointer[index]``, for records too."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return context.unpack_value(builder, pointer.dtype, builder.gep(args[0], [args[1]]))

    return pointer.dtype(pointer, types.uint64), generate


@intrinsic
def _write(typing_context: Any, pointer: Any, value: Any) -> Any:
    """``pointer[0] = value``, where a record may be given as a tuple of its fields."""
    kind = pointer.dtype
    members = kind.members if isinstance(kind, types.Record) else []
    by_field = isinstance(value, types.BaseTuple) and 0 < len(members) == len(value)
    pairs = zip(value, dict(members).values(), strict=True) if by_field else [(value, kind)]
    for given, wanted in pairs:
        if isinstance(given, types.Optional) or typing_context.can_convert(given, wanted) is None:
            raise TypingError(f"it returns {given} where the monoid needs {wanted}")

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        def store(item: Any, given: Any, wanted: Any, place: Any) -> None:
            context.pack_value(
                builder, wanted, context.cast(builder, item, given, wanted), place, 1
            )

        def field(record: Any, name: str, kind: Any) -> Any:
            data = context.get_data_type(kind)
            return cgutils.get_record_member(builder, record, pointer.dtype.offset(name), data)

        if by_field:
            items = zip(cgutils.unpack_tuple(builder, args[1]), value, strict=True)
        elif members and all(isinstance(k, types.Number) for _, k in members):
            # A wide copy would stall on the narrow stores that have just filled the record.
            items = [(builder.load(field(args[1], n, k), align=1), k) for n, k in members]  # type: ignore[assignment]
        else:
            return store(args[1], value, kind, args[0])
        for (item, given), (name, wanted) in zip(items, members, strict=True):
            store(item, given, wanted, field(args[0], name, wanted))

    return types.void(pointer, value), generate


# ---- Operators ----


def _pointer(dtype: Any) -> Any:
    return types.CPointer(numba.from_dtype(dtype.np_type))


class Operator:
    """A compiled Python function that GraphBLAS can call, for as long as this object lives."""

    def __init__(self, kind: str, code: Any, *arguments: Any) -> None:
        prototype = ffi.typeof(getattr(lib, f"{kind}_new")).args[1]
        handles = [getattr(argument, "_carg", argument) for argument in arguments]
        self._code = code
        self._cell = _new(kind, f"{kind}_new", ffi.cast(prototype, code.address), *handles)
        self.handle = _number(self._cell[0])


def _name_for_cache(f: Any) -> str | None:
    """Only our own operators go to disk: Numba could not tell when a user's has changed."""
    return f"_{f.__name__}" if str(f.__module__).startswith(f"{__package__}.") else None


def multilinear_operator(f: Any, z: Any, x: Any, a: Any, y: Any) -> Operator:
    """z = f(x_i, a_ij, y_j) as an index-binary operator, for these python-graphblas types."""

    # y_j is the product's vector operand. Theta points to two words: the address of x, through
    # which x_i is read, and a flag for an exception, which could not pass through C.
    def multiply(z: Any, a: Any, i: Any, j: Any, y: Any, _j: Any, _0: Any, theta: Any) -> None:
        _write(z, f(_read(theta[0][0], i), _read(a, 0), _read(y, 0)))

    def guarded(z: Any, a: Any, i: Any, j: Any, y: Any, _j: Any, _0: Any, theta: Any) -> None:
        try:
            _write(z, f(_read(theta[0][0], i), _read(a, 0), _read(y, 0)))
        except Exception:
            theta[0][1] = theta[0][0]  # any value but null

    i, theta = types.uint64, types.CPointer(types.CPointer(_pointer(x)))
    signature = types.void(_pointer(z), _pointer(a), i, i, _pointer(y), i, i, theta)
    name = _name_for_cache(f)
    code = callback(multiply if name else guarded, signature, name)
    return Operator("GxB_IndexBinaryOp", code, z, a, y, _UINT64, ffi.NULL, ffi.NULL)


def pairwise_operator(f: Any, z: Any, a: Any) -> Operator:
    """z = f(x_i, a_ij, y_j) as an index-unary operator, for parent vectors x and y."""

    def apply(z: Any, a: Any, i: Any, j: Any, thunk: Any) -> None:
        x, y = thunk[0][0], thunk[0][1]  # the thunk is the address of the two addresses
        _write(z, f(x[i], _read(a, 0), y[j]))

    i, thunk = types.uint64, types.CPointer(types.CPointer(_pointer(_UINT32)))
    code = callback(apply, types.void(_pointer(z), _pointer(a), i, i, thunk), _name_for_cache(f))
    return Operator("GrB_IndexUnaryOp", code, z, a, _UINT64)


def index_operator(f: Any, z: Any, a: Any) -> Operator:
    """z = f(a_i, i) as an index-unary operator."""

    def index(z: Any, a: Any, i: Any, j: Any, thunk: Any) -> None:
        _write(z, f(_read(a, 0), i))

    i, thunk = types.uint64, _pointer(_UINT64)
    code = callback(index, types.void(_pointer(z), _pointer(a), i, i, thunk), _name_for_cache(f))
    return Operator("GrB_IndexUnaryOp", code, z, a, _UINT64)


class Monoid:
    """A monoid on a record type. python-graphblas would compile `f` anew in every process."""

    def __init__(self, f: Any, dtype: Any, identity: tuple[Any, ...]) -> None:
        def add(z: Any, a: Any, b: Any) -> None:
            _write(z, f(_read(a, 0), _read(b, 0)))

        code = callback(add, types.void(*[_pointer(dtype)] * 3), _name_for_cache(f))
        self._add = Operator("GrB_BinaryOp", code, dtype, dtype, dtype)
        zero = ffi.from_buffer(np.array([identity], dtype.np_type))
        self._cell = _new("GrB_Monoid", "GrB_Monoid_new_UDT", self._add._cell[0], zero)
        self.handle = _number(self._cell[0])


# ---- Products ----
# A failed call leaves a null handle, which the later calls refuse, so statuses are just collected.


@inlined
def _mxv(
    w: Any, mask: Any, descriptor: Any, monoid: Any, op: Any, uint64: Any, x: Any, A: Any, y: Any
) -> Any:
    """w<mask> = A y over the semiring (monoid, op), with the address of x bound to op."""
    theta, times, semiring, bound = _cell(0), _cell(0), _cell(0), _cell((x, 0))
    status = min(
        _c("GrB_Scalar_new", (theta, uint64)),
        _c("GrB_Scalar_setElement_UINT64", (theta[0], bound)),
        _c("GxB_BinaryOp_new_IndexOp", (times, op, theta[0])),
        _c("GrB_Semiring_new", (semiring, monoid, times[0])),
        _c("GrB_mxv", (w, mask, 0, semiring[0], A, y, descriptor)),
    )
    _c("GrB_Semiring_free", (semiring,))
    _c("GrB_BinaryOp_free", (times,))
    _c("GrB_Scalar_free", (theta,))
    return _RAISED if bound[1] else status


@compiled
def _product(
    handles: I64s, indptr: I64s, columns: I64s, values: Entries, x: U32s, y: ReadU32s, q: Edges
) -> int:
    uint32, uint64, entry, edge = handles[0], handles[1], handles[2], handles[3]
    monoid, op, all_at_once = handles[4], handles[5], handles[6]
    A, T, v, w = _cell(0), _cell(0), _cell(0), _cell(0)
    Ap, Aj, Ax, vx = _cell(indptr), _cell(columns), _cell(values), _cell(y)
    sizes, size, flag = (indptr.nbytes, columns.nbytes, values.nbytes), _cell(0), _cell(0)
    status = min(
        _c("GrB_Matrix_new", (A, entry, len(x), len(y))),
        _c("GrB_Vector_new", (v, uint32, len(y))),
        _c("GrB_Vector_new", (w, edge, len(x))),
        _c("GxB_Matrix_pack_CSR", (A[0], Ap, Aj, Ax, sizes, 0, 0, 0)),
        _c("GxB_Vector_pack_Full", (v[0], vx, y.nbytes, 0, 0)),
    )
    if all_at_once:
        status = min(status, _mxv(w[0], 0, 0, monoid, op, uint64, x, A[0], v[0]))
    else:
        status = min(
            status,
            _c("GrB_Matrix_new", (T, edge, len(x), len(y))),
            _c("GrB_Matrix_set_INT32", (T[0], _SPARSE, _SPARSITY_CONTROL)),
            _c("GrB_Matrix_apply_IndexOp_UINT64", (T[0], 0, 0, op, A[0], _cell((x, y)), 0)),
            _c("GrB_Matrix_reduce_Monoid", (w[0], 0, 0, monoid, T[0], 0)),
        )
    status = min(
        status,
        _c("GrB_Vector_extractTuples_UDT", (0, q, _cell(len(q)), w[0])),
        _c("GxB_Matrix_unpack_CSR", (A[0], Ap, Aj, Ax, size, size, size, flag, flag, 0)),
        _c("GxB_Vector_unpack_Full", (v[0], vx, size, flag, 0)),
    )
    _c("GrB_Matrix_free", (A,))
    _c("GrB_Matrix_free", (T,))
    _c("GrB_Vector_free", (v,))
    _c("GrB_Vector_free", (w,))
    return status


class Product:
    """q_i = monoid_j f(x_i, a_ij, y_j) on lent arrays: one mxv, or apply and then reduce."""

    def __init__(self, f: Any, monoid: Monoid, edge: Any, entry: Any, all_at_once: bool) -> None:
        if all_at_once:
            self._op = multilinear_operator(f, edge, _UINT32, entry, _UINT32)
        else:
            self._op = pairwise_operator(f, edge, entry)
        kinds = [_number(kind) for kind in (_UINT32, _UINT64, entry, edge)]
        self._handles = np.array([*kinds, monoid.handle, self._op.handle, all_at_once], np.int64)

    def __call__(
        self, indptr: Array, columns: Array, values: Array, x: Array, y: Array, q: Array
    ) -> None:
        """Fill `q`. The rows are sorted and none is empty, so every q_i exists."""
        _check(_product(self._handles, indptr, columns, values, x, y, q))


@compiled
def _row_minima(
    int64: U64, monoid: U64, width: int, indptr: I64s, columns: I64s, values: I64s, out: I64s
) -> int:
    A, w, Ap, Aj, Ax = _cell(0), _cell(0), _cell(indptr), _cell(columns), _cell(values)
    sizes, size, flag = (indptr.nbytes, columns.nbytes, values.nbytes), _cell(0), _cell(0)
    status = min(
        _c("GrB_Matrix_new", (A, int64, len(out), width)),
        _c("GrB_Vector_new", (w, int64, len(out))),
        _c("GxB_Matrix_pack_CSR", (A[0], Ap, Aj, Ax, sizes, 0, 0, 0)),
        _c("GrB_Matrix_reduce_Monoid", (w[0], 0, 0, monoid, A[0], 0)),
        _c("GrB_Vector_extractTuples_INT64", (0, out, _cell(len(out)), w[0])),
        _c("GxB_Matrix_unpack_CSR", (A[0], Ap, Aj, Ax, size, size, size, flag, flag, 0)),
    )
    _c("GrB_Matrix_free", (A,))
    _c("GrB_Vector_free", (w,))
    return status


_BUILT_IN_MIN = _number(lib.GrB_INT64), _number(lib.GrB_MIN_MONOID_INT64)


def row_minima(width: int, indptr: Array, columns: Array, values: Array, out: Array) -> None:
    """out_i = min_j a_ij with the built-in monoid, on a lent int64 matrix with no empty row."""
    _check(_row_minima(*_BUILT_IN_MIN, width, indptr, columns, values, out))


@compiled
def _apply(op: U64, hook: U64, uint32: U64, n: int, indices: I64s, values: Hooks, out: U32s) -> int:
    u, w, ui, ux, size, flag = _cell(0), _cell(0), _cell(indices), _cell(values), _cell(0), _cell(0)
    status = min(
        _c("GrB_Vector_new", (u, hook, n)),
        _c("GrB_Vector_new", (w, uint32, n)),
        _c("GrB_Vector_set_INT32", (w[0], _SPARSE, _SPARSITY_CONTROL)),  # a bitmap costs O(n)
        _c("GxB_Vector_pack_CSC", (u[0], ui, ux, indices.nbytes, values.nbytes, 0, len(out), 0, 0)),
        _c("GrB_Vector_apply_IndexOp_UINT64", (w[0], 0, 0, op, u[0], 0, 0)),
        _c("GrB_Vector_extractTuples_UINT32", (0, out, _cell(len(out)), w[0])),
        _c("GxB_Vector_unpack_CSC", (u[0], ui, ux, size, size, flag, size, flag, 0)),
    )
    _c("GrB_Vector_free", (u,))
    _c("GrB_Vector_free", (w,))
    return status


class Apply:
    """out_i = f(u_i, i) on a lent sparse vector of length n with sorted indices."""

    def __init__(self, f: Any, dtype: Any) -> None:
        self._op = index_operator(f, _UINT32, dtype)
        self._handles = self._op.handle, _number(dtype), _number(_UINT32)

    def __call__(self, n: int, indices: Array, values: Array, out: Array) -> None:
        if len(out):
            _check(_apply(*self._handles, n, indices, values, out))


@compiled
def _multiply(handles: I64s, op: U64, x: U64) -> int:
    w, mask, descriptor, monoid, uint64, A, y = handles
    return _mxv(w, mask, descriptor, monoid, op, uint64, x, A, y)


def multiply(w: Any, mask: Any, monoid: Any, op: Operator, x: Array, A: Any, y: Any) -> None:
    """The all-at-once product on python-graphblas objects, where `mask` has an entry.

    `x` is a contiguous array with an item for each row of `A`.
    """
    if len(x) != A.nrows or not x.flags.c_contiguous:
        raise ValueError("x must be a contiguous array with an item for each row")
    if A._is_transposed or A.wait().ss.format not in ("csr", "bitmapr", "fullr"):
        # For a hypersparse matrix, SuiteSparse 9.4 gives the operator the wrong row index.
        rows = gb.Matrix(A.dtype, *A.shape)
        rows.ss.config["format"], rows.ss.config["sparsity_control"] = "by_row", "sparse"
        rows << A
        A = rows
    handles = [_number(item) for item in (w, mask, lib.GrB_DESC_S, monoid, _UINT64, A, y)]
    _check(_multiply(np.array(handles), op.handle, x.ctypes.data))


# ---- Reading a caller's matrix in place ----

# The head of `struct GB_Iterator_opaque`, which GraphBLAS.h 9.4 publishes for its macros.
_ITERATOR = np.dtype(
    [(name, "i8") for name in ("pstart", "pend", "p", "k", "header_size", "pmax", "avlen", "avdim")]
    + [(name, "u8") for name in ("anvec", "Ap", "Ah", "Ab", "Ai", "Ax", "type_size")]
    + [("sparsity", "i4"), ("iso", "?")]
)
_finishing = threading.Lock()


class _Borrowed:
    """Read-only memory that keeps its owner alive."""

    def __init__(self, owner: Any, address: int, size: int, dtype: np.dtype) -> None:
        self.owner = owner
        self.__array_interface__ = {
            "version": 3, "shape": (size,), "typestr": dtype.str, "data": (address, True),
        }  # fmt: skip


def compressed_arrays(A: Any) -> tuple[Array, Array, Array] | None:
    """Read-only views of a square CSR or CSC matrix's arrays, or None for another format.

    Unlike unpacking, this leaves the matrix whole, so other threads can go on reading it.
    """
    iterator = _new("GxB_Iterator", "GxB_Iterator_new")
    with _finishing:  # attaching completes pending updates, which two threads must not do at once
        _check(lib.GxB_Matrix_Iterator_attach(iterator[0], A._carg, ffi.NULL))
    head = np.frombuffer(ffi.buffer(ffi.cast("char*", iterator[0]), _ITERATOR.itemsize), _ITERATOR)[
        0
    ]
    n, size, dtype = A.nrows, A.nvals, A.dtype.np_type
    found = [head[name] for name in ("sparsity", "avlen", "anvec", "pmax", "type_size")]
    if size == 0 or found != [_SPARSE, n, n, size, dtype.itemsize]:
        return None

    def view(name: str, size: int, dtype: Any) -> Array:
        return np.asarray(_Borrowed(A, int(head[name]), size, np.dtype(dtype)))

    values = np.broadcast_to(view("Ax", 1 if head["iso"] else size, dtype), size)
    return view("Ap", n + 1, np.int64), view("Ai", size, np.int64), values


# ---- Threads ----

_contexts: dict[int, Any] = {}


def use_threads(count: int = 1) -> None:
    """Let GraphBLAS calls from the calling thread use `count` threads."""
    if count not in _contexts:
        context = _new("GxB_Context", "GxB_Context_new")
        _check(lib.GxB_Context_set_INT32(context[0], lib.GxB_CONTEXT_NTHREADS, count))
        _contexts.setdefault(count, context)
    _check(lib.GxB_Context_engage(_contexts[count][0]))


@contextmanager
def thread_limit(count: int) -> Iterator[None]:
    """`use_threads` for a while; then the caller's own python-graphblas context applies again."""
    from graphblas.core.ss.context import threadlocal  # only there once GraphBLAS has started

    try:
        use_threads(count)
        yield
    finally:
        lib.GxB_Context_engage(threadlocal.context._carg)
