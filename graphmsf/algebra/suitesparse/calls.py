"""Call SuiteSparse's C functions, from Python and from compiled code."""

from typing import Any

import llvmlite.binding
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from suitesparse_graphblas import ffi, lib

from ...runtime.numba_internals import TypingError, cgutils
from .python_graphblas import builtin_type, c_handle

RAISED = -(10**6)  # our status for "a user's operator raised"; GraphBLAS does not use this value
_OUT_OF_MEMORY = int(lib.GrB_OUT_OF_MEMORY)
_WORD = ir.IntType(64)
SPARSITY_CONTROL, SPARSE = int(lib.GxB_SPARSITY_CONTROL), int(lib.GxB_SPARSE)
UINT32, UINT64 = builtin_type("UINT32"), builtin_type("UINT64")

# Compiled code calls these by name, so it can be cached although their addresses change.
for _name in (
    *("GrB_Scalar_new", "GrB_Scalar_setElement_UINT64", "GrB_Scalar_free"),
    *("GxB_BinaryOp_new_IndexOp", "GrB_BinaryOp_free", "GrB_Semiring_new", "GrB_Semiring_free"),
    *("GrB_Matrix_new", "GxB_Matrix_pack_CSR", "GxB_Matrix_unpack_CSR", "GrB_Matrix_free"),
    *("GrB_Vector_new", "GxB_Vector_pack_Full", "GxB_Vector_unpack_Full", "GrB_Vector_free"),
    *("GxB_Vector_pack_CSC", "GxB_Vector_unpack_CSC", "GrB_Vector_set_INT32"),
    *(f"GrB_Vector_extractTuples_{kind}" for kind in ("UDT", "UINT32", "INT64")),
    *("GrB_Matrix_apply_IndexOp_UINT64", "GrB_Vector_apply_IndexOp_UINT64"),
    *("GxB_Matrix_pack_CSC", "GxB_Matrix_unpack_CSC", "GrB_Vector_assign_INT64"),
    *("GrB_mxv", "GrB_Matrix_reduce_Monoid", "GrB_Matrix_set_INT32"),
):
    llvmlite.binding.add_symbol(_name, int(ffi.cast("uintptr_t", ffi.addressof(lib, _name))))


def check(status: int) -> None:
    if status == RAISED:
        raise RuntimeError("f raised an exception for some entry, such as an index out of bounds")
    if status == _OUT_OF_MEMORY:
        raise MemoryError("GraphBLAS ran out of memory")
    if status < 0:
        raise RuntimeError(f"GraphBLAS failed with status {status}")


@intrinsic
def worst(_: Any, statuses: Any) -> Any:
    """The first error among `statuses`, or 0. Out of memory wins, since it causes other errors."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        found = zero = _WORD(0)
        for status in _words(context, builder, statuses, args[0]):
            is_first = builder.and_(
                builder.icmp_signed("<", status, zero), builder.icmp_signed("==", found, zero)
            )
            lacks_memory = builder.icmp_signed("==", status, _WORD(_OUT_OF_MEMORY))
            found = builder.select(builder.or_(is_first, lacks_memory), status, found)
        return found

    return types.int64(statuses), generate


def handle_of(handle: Any) -> int:
    """A C handle, or that of a python-graphblas object, as an integer."""
    return int(ffi.cast("uintptr_t", c_handle(handle)))


def new_object(kind: str, constructor: str, *args: Any) -> Any:
    """Construct a GraphBLAS object and return a pointer to its handle, which owns it."""
    cell = ffi.gc(ffi.new(f"{kind}*"), getattr(lib, f"{kind}_free"))
    check(getattr(lib, constructor)(cell, *args))
    return cell


@intrinsic(prefer_literal=True)
def c_call(_: Any, name: Any, arguments: Any) -> Any:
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
    """Flatten a nested tuple of integers, pointers and arrays (as addresses) to 64-bit words."""
    if isinstance(kind, types.BaseTuple):
        items = zip(kind, cgutils.unpack_tuple(builder, value), strict=True)
        return [word for item in items for word in _words(context, builder, *item)]
    if isinstance(kind, types.Array):
        return [builder.ptrtoint(context.make_array(kind)(context, builder, value).data, _WORD)]
    if isinstance(kind, types.CPointer):
        return [builder.ptrtoint(value, _WORD)]
    return [context.cast(builder, value, kind, types.uint64)]


@intrinsic
def stack_cell(_: Any, value: Any) -> Any:
    """Store a value or a tuple on the stack as words, and return its address: C's ``&value``."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        words = cgutils.pack_array(builder, _words(context, builder, value, args[0]))
        return builder.bitcast(cgutils.alloca_once_value(builder, words), _WORD.as_pointer())

    return types.CPointer(types.uint64)(value), generate


@intrinsic
def load(_: Any, pointer: Any, index: Any) -> Any:
    """``pointer[index]``, for records too."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return context.unpack_value(builder, pointer.dtype, builder.gep(args[0], [args[1]]))

    return pointer.dtype(pointer, types.uint64), generate


@intrinsic
def assign(typing_context: Any, pointer: Any, value: Any) -> Any:
    """``pointer[0] = value``, where a record may be given as a tuple of its fields."""
    kind = pointer.dtype
    members = kind.members if isinstance(kind, types.Record) else []
    by_field = isinstance(value, types.BaseTuple) and 0 < len(members) == len(value)
    pairs = zip(value, dict(members).values(), strict=True) if by_field else [(value, kind)]
    for given, wanted in pairs:
        if isinstance(given, types.Optional) or typing_context.can_convert(given, wanted) is None:
            raise TypingError(f"it returns {given} where the monoid needs {wanted}")

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        def store(item: Any, given: Any, wanted: Any, address: Any) -> None:
            converted = context.cast(builder, item, given, wanted)
            context.pack_value(builder, wanted, converted, address, 1)

        def field(record: Any, name: str, kind: Any) -> Any:
            data = context.get_data_type(kind)
            return cgutils.get_record_member(builder, record, pointer.dtype.offset(name), data)

        if by_field:
            items = zip(cgutils.unpack_tuple(builder, args[1]), value, strict=True)
        elif members and all(isinstance(k, types.Number) for _, k in members):
            # Copy by field: a wide load stalls on the narrow stores that just filled the record.
            items = [(builder.load(field(args[1], n, k), align=1), k) for n, k in members]  # type: ignore[assignment]
        else:
            return store(args[1], value, kind, args[0])
        for (item, given), (name, wanted) in zip(items, members, strict=True):
            store(item, given, wanted, field(args[0], name, wanted))

    return types.void(pointer, value), generate
