"""Compile loops with Numba: once, on first use, for the types in their annotations.

Input is converted to a few types, so a new weight type compiles nothing. Loops release the GIL and
allocate nothing; their callers pass the buffers.
"""

import functools
import threading
from collections import defaultdict
from collections.abc import Callable
from itertools import product
from typing import Annotated, Any, TypeVar, cast, get_type_hints

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload, register_jitable
from numpy.typing import NDArray

from .code_cache import CALLBACK, LOOP, load_or_compile
from .numba_internals import cgutils, helper_options

if numba.config.DISABLE_JIT:
    raise ImportError(
        "graphmsf cannot run with NUMBA_DISABLE_JIT=1, since GraphBLAS calls its compiled "
        "operators; unset that variable"
    )

Function = TypeVar("Function", bound=Callable[..., Any])
Array = NDArray[Any]


def array_type(dtype: Any, *, readonly: bool = False) -> types.Array:
    """The Numba type of a contiguous vector. A read-only one accepts writable arrays too."""
    return types.Array(numba.from_dtype(np.dtype(dtype)), 1, "C", readonly=readonly)


def read_only(array: Array) -> Array:
    """A read-only view, for a named tuple's field, whose Numba type must match exactly."""
    view = array.view()
    view.setflags(write=False)
    return view


def read_types(*dtypes: Any) -> tuple[types.Array, ...]:
    """Annotations for a read-only vector that may have any of these types; see `compiled`."""
    return tuple(array_type(dtype, readonly=True) for dtype in dtypes)


U8s = Annotated[Array, array_type(np.uint8)]
U32s = Annotated[Array, array_type(np.uint32)]
I64s = Annotated[Array, array_type(np.int64)]
U64s = Annotated[Array, array_type(np.uint64)]
F64s = Annotated[Array, array_type(np.float64)]
C128s = Annotated[Array, array_type(np.complex128)]
ReadU8s = Annotated[Array, array_type(np.uint8, readonly=True)]
ReadI32s = Annotated[Array, array_type(np.int32, readonly=True)]
ReadU32s = Annotated[Array, array_type(np.uint32, readonly=True)]
ReadI64s = Annotated[Array, array_type(np.int64, readonly=True)]
ReadF64s = Annotated[Array, array_type(np.float64, readonly=True)]
U64 = Annotated[Any, types.uint64]

# Casts for compiled loops, typed Any so that mypy accepts their results as int and float.
as_int: Any = np.int64
as_float: Any = np.float64

# How many items ahead to prefetch: about the loads that a core keeps in flight.
LOOKAHEAD = 32

_SCALARS = {int: types.int64, bool: types.boolean, float: types.float64}
_OPTIONS = {"_nrt": False, "error_model": "numpy"}  # no reference counts, no zero-division checks
_LOOP_OPTIONS = {"nogil": True, "no_cfunc_wrapper": True, **_OPTIONS}
_HELPER_OPTIONS = {"no_cfunc_wrapper": True, **helper_options(), **_OPTIONS}

_lock = threading.RLock()
_loops_by_module: dict[str, list["_Loop"]] = defaultdict(list)


def _numba_type(hint: Any) -> Any:
    if hasattr(hint, "_fields"):  # a named tuple, whose items must have exactly their types
        items = get_type_hints(hint, include_extras=True).values()
        return types.BaseTuple.from_types([_numba_type(item) for item in items], hint)
    return _SCALARS.get(hint) or hint.__metadata__[0]


def _read_type(array: Array | None) -> Any:
    if array is None:
        return types.none
    layout = "C" if array.flags.c_contiguous else "A"
    return array_type(array.dtype, readonly=True).copy(layout=layout)


def _variant_of(array: Array | None) -> Any:
    return None if array is None else (array.dtype, array.flags.c_contiguous)


class _Loop:
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._hints = list(function.__annotations__.values())[:-1]
        #: The positions of the arguments that are annotated with several types.
        self.varying = [
            k for k, hint in enumerate(self._hints) if len(getattr(hint, "__metadata__", ())) > 1
        ]

    def build(self, chosen: list[Any]) -> Any:
        """Load or compile the loop, with the `chosen` Numba types for the `varying` arguments."""
        signature = [_numba_type(hint) for hint in self._hints]
        for k, kind in zip(self.varying, chosen, strict=True):
            signature[k] = kind
        return load_or_compile(LOOP, self._function, tuple(signature), _LOOP_OPTIONS, str(chosen))

    def build_all(self) -> None:
        """Build every combination of types. Arguments annotated alike get the same type."""
        choices = [self._hints[k].__metadata__ for k in self.varying]
        distinct = list(dict.fromkeys(choices))
        for kinds in product(*distinct):
            self.build([kinds[distinct.index(choice)] for choice in choices])


def compiled(function: Function) -> Function:
    """Compile a loop when it is first called.

    An argument may be annotated with several types. The loop is compiled for each that it gets.
    """
    loop = _Loop(function)
    _loops_by_module[function.__module__].append(loop)
    varying = loop.varying
    built: dict[Any, Any] = {}

    @functools.wraps(function)
    def call(*args: Any) -> Any:
        key = tuple([_variant_of(args[k]) for k in varying]) if varying else ()
        if key not in built:
            with _lock:
                built[key] = built.get(key) or loop.build([_read_type(args[k]) for k in varying])
        return built[key](*args)

    return cast(Function, call)


def compile_loops(module: str) -> None:
    """Compile each loop of a module that has been imported, for all the types that it names."""
    with _lock:
        for loop in _loops_by_module[module]:
            loop.build_all()


def reusable(function: Function) -> Function:
    """Like `compiled`, and other compiled loops may call it too."""
    call = compiled(function)
    overload(call, jit_options=_HELPER_OPTIONS, strict=False)(lambda *args: function)
    return call


def inlined(function: Function) -> Function:
    """Let compiled loops call this plain function."""
    return cast(Function, register_jitable(forceinline=True, **_HELPER_OPTIONS)(function))


def subroutine(function: Function) -> Function:
    """Like `inlined`, for a function that is too long to copy to every call."""
    return cast(Function, register_jitable(**_HELPER_OPTIONS)(function))


def reassociated(function: Function) -> Function:
    """A helper for compiled loops whose floating-point sums may be reordered, to vectorise them."""
    return cast(Function, register_jitable(fastmath={"reassoc"}, **_HELPER_OPTIONS)(function))


def callback(function: Callable[..., None], signature: Any, cache_as: str | None) -> Any:
    """Compile a C callback, kept on disk if `cache_as` gives it a name."""
    if cache_as is None:
        return numba.cfunc(signature, error_model="numpy")(function)
    return load_or_compile(CALLBACK, function, signature, _OPTIONS, cache_as)


def element_pointer(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """Emit the address of ``vector[index]``, for an intrinsic whose arguments begin with those."""
    vector = context.make_array(signature.args[0])(context, builder, args[0])
    return builder.gep(vector.data, [context.cast(builder, args[1], signature.args[1], types.intp)])


def _atomic(operation: str) -> Any:
    @intrinsic
    def update(_: Any, vector: Any, index: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            element = element_pointer(context, builder, signature, args)
            return builder.atomic_rmw(operation, element, args[2], "acquire")

        return vector.dtype(vector, index, vector.dtype), generate

    return update


# Each takes (vector, index, value), updates the element atomically and returns its old value.
atomic_swap = _atomic("xchg")
atomic_min = _atomic("min")
atomic_or = _atomic("or")


@intrinsic
def fence(_: Any) -> Any:
    """Keep earlier reads and writes before later writes, and earlier reads before later reads."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.fence("acq_rel")

    return types.void(), generate


@intrinsic
def choose(_: Any, condition: Any, a: Any, b: Any) -> Any:
    """``a if condition else b``, marked as unpredictable so that it never becomes a branch."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        chosen = builder.select(*args)
        chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
        return chosen

    return types.unliteral(a)(types.boolean, types.unliteral(a), types.unliteral(a)), generate


@intrinsic
def count_bits(_: Any, word: Any) -> Any:
    """The number of bits that are set."""
    return word(word), lambda context, builder, signature, args: builder.ctpop(args[0])


@intrinsic
def trailing_zeros(_: Any, word: Any) -> Any:
    """The position of the lowest set bit."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], cgutils.false_bit)

    return word(word), generate


@intrinsic
def leading_zeros(_: Any, word: Any) -> Any:
    """The number of bits above the highest set bit."""
    return word(word), lambda _, builder, __, args: builder.ctlz(args[0], cgutils.false_bit)


@intrinsic
def multiply_high(_: Any, a: Any, b: Any) -> Any:
    """The high word of the 128-bit product of two uint64s."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        wide = ir.IntType(128)
        result = builder.mul(*(builder.zext(arg, wide) for arg in args))
        return builder.trunc(builder.lshr(result, wide(64)), args[0].type)

    return types.uint64(types.uint64, types.uint64), generate


@intrinsic
def load_word(_: Any, text: Any, at: Any) -> Any:
    """The bytes ``text[at : at + 8]``, which must all exist, as a little-endian uint64."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = element_pointer(context, builder, signature, args)
        return builder.load(builder.bitcast(address, ir.IntType(64).as_pointer()), align=1)

    return types.uint64(text, at), generate


def _prefetcher(distance: int) -> Any:
    @intrinsic
    def start_loading(_: Any, vector: Any, index: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
            word, element = cgutils.int32_t, element_pointer(context, builder, signature, args)
            address = builder.gep(builder.bitcast(element, cgutils.voidptr_t), [word(distance)])
            kind = ir.FunctionType(ir.VoidType(), [address.type, word, word, word])
            hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
            builder.call(hint, [address, word(0), word(3), word(1)])

        return types.void(vector, index), generate

    return start_loading


# Each takes (vector, index), and any index is safe. `prefetch` starts loading that element.
prefetch = _prefetcher(0)
# Prefetches 2 KiB past the element, for sequential scans: the hardware prefetcher stops at each
# page boundary, and falls behind a long loop body.
read_ahead = _prefetcher(2048)
