"""Compile loops with Numba: once, on first use, for the types in their annotations.

Input is converted to a few types, so a new weight type compiles nothing. Loops release the GIL and
allocate nothing; their callers pass the buffers.
"""

import functools
import threading
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, TypeVar, cast, get_type_hints

import numba
import numpy as np
from llvmlite import ir
from llvmlite.binding import get_host_cpu_name
from numba import types
from numba.core import cgutils
from numba.core.caching import FunctionCache
from numba.core.errors import NumbaError
from numba.extending import intrinsic, overload, register_jitable
from numpy.typing import NDArray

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
    """A view for a read-only item of a named tuple, which must have exactly its type."""
    view = array.view()
    view.setflags(write=False)
    return view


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

# Conversions in compiled loops, whose results a type checker should take for plain numbers.
as_int: Any = np.int64
as_float: Any = np.float64

# How many items ahead to prefetch: about the loads that a core keeps in flight.
LOOKAHEAD = 32

_SCALARS = {int: types.int64, bool: types.boolean, float: types.float64}
_OPEN = Array, Array | None
_OPTIONS = {"_nrt": False, "error_model": "numpy"}

# Numba notices a change to a loop's own file only. These files hold code that loops elsewhere
# inline, so their checksum goes into the name of every cache entry.
_INLINED = (
    "runtime/jit.py",
    "algebra/edge.py",
    "algebra/operators.py",
    "algebra/weights.py",
    "algebra/suitesparse/calls.py",
    "algebra/suitesparse/products.py",
    "grid/layout.py",
    "grid/vector.py",
    "matrix/stored.py",
    "solvers/compact/incidence.py",
    "runtime/lanes.py",
    "forest/clustering/components.py",
    "points/metrics.py",
    "points/state.py",
    "points/kdtree.py",
    "points/packets.py",
    "points/tiles.py",
)

_lock = threading.RLock()
_keeps_code = True


@functools.cache
def _checksum() -> int:
    sources = b"".join((Path(__file__).parents[1] / name).read_bytes() for name in _INLINED)
    return zlib.crc32(sources + f"{numba.__version__}{get_host_cpu_name()}".encode())


def _with_cache(make: Callable[[bool], Any], function: Callable[..., Any], variant: str) -> Any:
    """Call ``make(cache)``, without the disk cache where no folder takes it.

    Each variant, on each kind of processor, gets a file of its own. Processes that add different
    entries to one file at the same moment can otherwise leave it pointing at the wrong code.
    """
    function.__qualname__ = f"{function.__name__}_{zlib.crc32(variant.encode(), _checksum()):08x}"
    global _keeps_code
    with suppress(RuntimeError, OSError):
        try:
            return make(True)
        except NumbaError:
            raise
        except Exception:  # a damaged file can make unpickling raise almost anything
            FunctionCache(function).flush()
            return make(True)
    _keeps_code = False
    return make(False)


def keeps_code() -> bool:
    """Whether what is compiled goes to disk, as far as is known."""
    return _keeps_code


def _numba_type(hint: Any, value: Any) -> Any:
    if hasattr(hint, "_fields"):  # a named tuple, whose items must have exactly their types
        items = get_type_hints(hint, include_extras=True).values()
        return types.BaseTuple.from_types([_numba_type(item, None) for item in items], hint)
    if hint not in _OPEN:
        return _SCALARS.get(hint) or hint.__metadata__[0]
    if value is None:
        return types.none
    layout = "C" if value.flags.c_contiguous else "A"
    return array_type(value.dtype, readonly=True).copy(layout=layout)


def _variant_of(array: Array | None) -> Any:
    return None if array is None else (array.dtype, array.flags.c_contiguous)


def compiled(function: Function) -> Function:
    """Compile a loop when it is first called.

    An argument annotated as a plain ``Array``, or ``Array | None``, is read-only, and the loop is
    compiled once for each type that it is given.
    """
    hints = list(get_type_hints(function, include_extras=True).values())[:-1]
    varying = [k for k, hint in enumerate(hints) if hint in _OPEN]
    options = {"nogil": True, "no_cfunc_wrapper": True, **_OPTIONS}
    loops: dict[Any, Any] = {}

    def build(args: tuple[Any, ...]) -> Any:
        signature = tuple(_numba_type(*pair) for pair in zip(hints, args, strict=True))
        return _with_cache(
            lambda cache: numba.njit([signature], cache=cache, **options)(function),
            function,
            str([signature[k] for k in varying]),
        )

    @functools.wraps(function)
    def call(*args: Any) -> Any:
        key = tuple([_variant_of(args[k]) for k in varying]) if varying else ()
        if key not in loops:
            with _lock:
                loops[key] = loops.get(key) or build(args)
        return loops[key](*args)

    return cast(Function, call)


def reusable(function: Function) -> Function:
    """Like `compiled`, and other compiled loops may call it too."""
    call = compiled(function)
    overload(call, jit_options=_OPTIONS, strict=False)(lambda *args: function)
    return call


def inlined(function: Function) -> Function:
    """Let compiled loops call this plain function."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def shared(function: Function) -> Function:
    """Like `inlined`, for a function that is too long to copy to every call."""
    return cast(Function, register_jitable(**_OPTIONS)(function))


def reassociated(function: Function) -> Function:
    """Like `inlined`, but its sums may be reordered, which lets them become vector code."""
    return cast(Function, register_jitable(fastmath={"reassoc"}, **_OPTIONS)(function))


def callback(function: Callable[..., None], signature: Any, cache_as: str | None) -> Any:
    """Compile a C callback, kept on disk if `cache_as` gives it a name."""
    if cache_as is None:
        return numba.cfunc(signature, error_model="numpy")(function)
    return _with_cache(
        lambda cache: numba.cfunc(signature, cache=cache, **_OPTIONS)(function), function, cache_as
    )


def _element(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    vector = context.make_array(signature.args[0])(context, builder, args[0])
    return builder.gep(vector.data, [context.cast(builder, args[1], signature.args[1], types.intp)])


def _atomic(operation: str) -> Any:
    @intrinsic
    def update(_: Any, vector: Any, index: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            element = _element(context, builder, signature, args)
            return builder.atomic_rmw(operation, element, args[2], "acquire")

        return vector.dtype(vector, index, vector.dtype), generate

    return update


# Each takes (vector, index, value), updates the element in one step and returns its old value.
atomic_swap = _atomic("xchg")
atomic_min = _atomic("min")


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


def _prefetcher(distance: int) -> Any:
    @intrinsic
    def start_loading(_: Any, vector: Any, index: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
            word, element = cgutils.int32_t, _element(context, builder, signature, args)
            address = builder.gep(builder.bitcast(element, cgutils.voidptr_t), [word(distance)])
            kind = ir.FunctionType(ir.VoidType(), [address.type, word, word, word])
            hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
            builder.call(hint, [address, word(0), word(3), word(1)])

        return types.void(vector, index), generate

    return start_loading


# Each takes (vector, index), and any index is safe. `prefetch` starts loading that element.
prefetch = _prefetcher(0)
# For a scan: the hardware's own prefetching stops at each page, and falls behind a long loop body.
read_ahead = _prefetcher(2048)
