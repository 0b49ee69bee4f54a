"""`multilinear`: the product w[i] = monoid over j of f(x[i], A[i, j], y[j]), for any f."""

import inspect
from functools import lru_cache
from typing import Any

import numba
import numpy as np

from ..algebra.suitesparse.callbacks import Operator, multilinear_operator
from ..algebra.suitesparse.products import multiply
from ..algebra.suitesparse.python_graphblas import require_python_graphblas
from ..algebra.suitesparse.threads import callers_threads, with_openmp_threads
from ..grid.communicator import Communicator, open_grid
from ..runtime.limits import check_memory
from ..runtime.numba_internals import NumbaError, as_dtype


def multilinear(
    f: Any,
    x: Any,
    A: Any,
    y: Any,
    monoid: Any,
    *,
    mask: Any = None,
    dtype: Any = None,
    comm: Communicator | None = None,
) -> Any:
    """Compute w[i] = monoid over j of f(x[i], A[i, j], y[j]), all at once.

    It is one GraphBLAS product, with no intermediate matrix. A term exists only where x[i],
    A[i, j] and y[j] are all stored, and w[i] is stored only if it has a term.

    Parameters
    ----------
    f : function of (x_i, a_ij, y_j)
        Compiled by Numba, once for each combination of types; it sees the values that its globals
        had then. Records arrive with their fields as attributes, and may be returned as tuples.
    x, y : graphblas.Vector
        With an item for each row, and for each column, of `A`.
    A : graphblas.Matrix
        Of any shape and type.
    monoid : graphblas monoid
        Built in or user-defined, such as ``graphblas.monoid.min`` or `MinWeight`.
    mask : graphblas mask or boolean Vector, optional
        The rows to compute, such as ``m.S`` or ``~m.V``.
    dtype : graphblas data type, optional
        The type of w. By default that of the monoid if it has one, else what `f` returns.
    comm : mpi4py.MPI.Intracomm, optional
        Compute across these ranks. Every rank passes objects of the full size, and each operand is
        the union of the ranks' entries. Ranks that hold the same entry must agree on its value.
        Each entry of w is returned on exactly one rank, which graphmsf chooses.

    Returns
    -------
    graphblas.Vector

    Examples
    --------
    The cheapest edge from each vertex to one of another colour:

    >>> import graphblas as gb, numpy as np
    >>> A = gb.Matrix.from_coo([0, 0, 1], [1, 2, 2], [1.0, 5.0, 3.0], nrows=3, ncols=3)
    >>> colour = gb.Vector.from_dense([7, 7, 8])
    >>> def crossing(mine, weight, theirs):
    ...     return weight if mine != theirs else np.inf
    >>> multilinear(crossing, colour, A, colour, gb.monoid.min).to_coo()[1]
    array([5., 3.])
    """
    with open_grid(comm) as grid:
        mask = _check_operands(x, A, y, mask)
        operator, typed = _compile(f, monoid, dtype, x.dtype, A.dtype, y.dtype)
        if comm is None:
            return with_openmp_threads(
                callers_threads(), lambda: _product(operator, typed, x, A, y, mask)
            )
        from ..grid.distributed_product import distributed_product

        grid.require_same(
            shape=A.shape,
            types=[t.np_type for t in (x.dtype, A.dtype, y.dtype, typed.type)],
            monoid=typed.name,
            mask=None if mask is None else (type(mask), mask.parent.dtype.np_type),
        )
        return distributed_product(
            lambda *operands: _product(operator, typed, *operands), typed, x, A, y, mask, grid
        )


def _check_operands(x: Any, A: Any, y: Any, mask: Any) -> Any:
    """Check the types and sizes. Return `mask` as a python-graphblas mask, or None."""
    gb = require_python_graphblas("multilinear")
    if not isinstance(A, gb.Matrix | gb.core.matrix.TransposedMatrix):
        raise TypeError(f"A must be a graphblas.Matrix, not {type(A).__name__}")
    vectors = {"x": (x, A.nrows, "rows"), "y": (y, A.ncols, "columns")}
    if mask is not None:
        mask = mask.V if isinstance(mask, gb.Vector) else mask
        vectors["mask"] = getattr(mask, "parent", mask), A.nrows, "rows"
    for name, (vector, size, axis) in vectors.items():
        if not isinstance(vector, gb.Vector):
            raise TypeError(f"{name} must be a graphblas.Vector, not {type(vector).__name__}")
        if vector.size != size:
            raise ValueError(f"{name} has size {vector.size}, but A has {size} {axis}")
    return mask


@lru_cache(maxsize=256)
def _jitted(f: Any) -> Any:
    function = getattr(f, "py_func", f)
    if not inspect.isfunction(function):
        raise TypeError(f"f must be a Python function, not {type(f).__name__}")
    # NumPy's error model makes x / 0 infinite instead of an exception, which C could not pass on.
    return numba.njit(function, error_model="numpy", boundscheck=True)


@lru_cache(maxsize=256)
def _operator(f: Any, *types: Any) -> Operator:
    return multilinear_operator(f, *types)


def _compile(f: Any, monoid: Any, dtype: Any, *operands: Any) -> tuple[Operator, Any]:
    """The operator for `f`, and the monoid for its result type."""
    import graphblas as gb

    from ..algebra.monoid import EDGE, MinWeight

    if isinstance(monoid, str):
        monoid = gb.monoid.from_string(monoid)
    if gb.core.operator.find_opclass(monoid)[1] != "Monoid":
        raise TypeError(f"monoid must be a python-graphblas monoid, not {monoid!r}")
    if any(t.np_type.subdtype for t in operands):
        raise TypeError("operands must have scalar or record types, not array types")
    jitted, arguments = _jitted(f), tuple(numba.from_dtype(t.np_type) for t in operands)
    try:
        jitted.compile(arguments)
    except Exception as error:
        names = ", ".join(map(str, operands))
        raise TypeError(f"f cannot be compiled by Numba for ({names}): {error}") from None
    returned = jitted.overloads[arguments].signature.return_type
    if hasattr(monoid, "parent"):  # already typed, as in monoid.min["FP32"]
        monoid, dtype = monoid.parent, monoid.type if dtype is None else dtype
    elif dtype is None and monoid is MinWeight:
        dtype = EDGE
    elif dtype is None:
        if not isinstance(returned, numba.types.Number | numba.types.Boolean | numba.types.Record):
            raise TypeError(f"f returns {returned}; for a record give its type as dtype=")
        dtype = as_dtype(numba.types.unliteral(returned))
    try:
        typed = monoid[gb.dtypes.lookup_dtype(dtype)]
        return _operator(jitted, typed.return_type, *operands), typed
    except (KeyError, NumbaError) as error:
        raise TypeError(f"f returns {returned}, which {monoid!r} on {dtype} cannot take") from error


def _product(operator: Operator, monoid: Any, x: Any, A: Any, y: Any, mask: Any) -> Any:
    import graphblas as gb

    # The operator reads x[i] from a dense copy, and the mask keeps it off rows where x has no item.
    check_memory(x.size * x.dtype.np_type.itemsize, f"the {x.size:,} items of x")
    indices, values = x.to_coo()
    dense = np.zeros(x.size, x.dtype.np_type)
    dense[indices] = values
    rows = gb.Vector.from_coo(indices, True, size=x.size)
    w = gb.Vector(monoid.return_type, x.size)
    multiply(w, rows if mask is None else rows.dup(mask=mask), monoid, operator, dense, A, y)
    return w
