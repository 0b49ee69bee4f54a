"""SIMD vectors of `LANES` float64s for compiled loops, which LLVM maps onto the CPU's registers.

Each SIMD lane rounds exactly as a scalar would. A load reads a whole vector, so arrays need `LANES`
items of padding, and callers mask out the SIMD lanes past the end.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

from .jit import Array, element_pointer, inlined, trailing_zeros
from .numba_internals import cgutils

LANES = 32
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_LANES = _LanesType()


def padded(values: Any, dtype: Any = np.float64) -> Array:
    """A copy that is padded with `LANES` zeros for SIMD loads."""
    out = np.zeros(len(values) + LANES, dtype)
    out[: len(values)] = values
    return out


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    kind = ir.VectorType(context.get_data_type(signature.args[0].dtype), LANES)
    return builder.bitcast(element_pointer(context, builder, signature, args), kind.as_pointer())


@intrinsic
def load_lanes(_: Any, array: Any, at: Any) -> Any:
    """``array[at : at + LANES]``, from floats or unsigned integers."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        items = builder.load(_address(context, builder, signature, args), align=1)
        if isinstance(array.dtype, types.Integer):
            return builder.uitofp(items, _VECTOR)
        return items if array.dtype == types.float64 else builder.fpext(items, _VECTOR)

    return _LANES(array, at), generate


@intrinsic
def put_lanes(_: Any, array: Any, at: Any, lanes: Any) -> Any:
    """``array[at : at + LANES] = lanes``, for float64."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, signature, args), align=1)

    return types.void(array, at, lanes), generate


@intrinsic
def splat(_: Any, value: Any) -> Any:
    """Broadcast a float to every SIMD lane."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first = builder.insert_element(_VECTOR(ir.Undefined), args[0], cgutils.int32_t(0))
        return builder.shuffle_vector(first, first, ir.VectorType(cgutils.int32_t, LANES)(None))

    return _LANES(types.float64), generate


def _binary(emit: Callable[[Any, Any, Any], Any], result: Any = _LANES) -> Any:
    @intrinsic
    def operation(_: Any, a: Any, b: Any) -> Any:
        return result(_LANES, _LANES), lambda _, builder, __, args: emit(builder, *args)

    return operation


def _comparison(sign: str) -> Any:
    def emit(builder: Any, a: Any, b: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered(sign, a, b), ir.IntType(LANES))
        return builder.zext(bits, ir.IntType(64))

    return _binary(emit, types.int64)


plus = _binary(lambda builder, a, b: builder.fadd(a, b))
minus = _binary(lambda builder, a, b: builder.fsub(a, b))
times = _binary(lambda builder, a, b: builder.fmul(a, b))
larger = _binary(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
# Each returns a bitmask with one bit for each SIMD lane, which is clear if either operand is NaN.
lanes_below, lanes_at_most, lanes_differ = map(_comparison, ("<", "<=", "!="))


@intrinsic
def differing_bits(_: Any, array: Any, a: Any, b: Any) -> Any:
    """A 64-bit mask whose bit k is ``array[a + k] != array[b + k]``, for an integer array."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(array)(context, builder, args[0]).data
        run = ir.VectorType(context.get_data_type(array.dtype), 64).as_pointer()
        left, right = (
            builder.load(builder.bitcast(builder.gep(data, [at]), run), align=1) for at in args[1:]
        )
        return builder.bitcast(builder.icmp_unsigned("!=", left, right), ir.IntType(64))

    return types.uint64(array, types.intp, types.intp), generate


@inlined
def first_lanes(count: int) -> int:
    """The bitmask of the first `count` SIMD lanes."""
    return (1 << min(count, LANES)) - 1


@inlined
def pop_lowest_bit(mask: int) -> tuple[int, int]:
    """The position of a mask's lowest set bit, and the mask with that bit cleared."""
    return trailing_zeros(mask), mask & (mask - 1)
