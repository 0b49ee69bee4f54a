"""Arrays of edges as the sparse matrices of SciPy and python-graphblas."""

from typing import Any

import numpy as np

from ..algebra.edge import ordered_ends
from ..runtime.jit import Array


def simple_edges(u: Array, v: Array, weights: Array) -> Array | slice:
    """Select the lightest of each set of parallel edges, and no self-loop. NaN is the heaviest."""
    pairs = ordered_ends(u, v)
    if (u < v).all() and (pairs[1:] > pairs[:-1]).all():
        return slice(None)
    order = np.lexsort((weights, pairs))
    is_first = np.append(True, np.diff(pairs[order]) != 0)
    return order[is_first & (u != v)[order]]


def to_scipy(n: int, u: Array, v: Array, weights: Array, symmetric: bool) -> Any:
    from scipy.sparse import csr_array

    index = np.int32 if n < 2**31 else np.int64  # scipy.sparse.csgraph wants 32 bits
    rows, columns, values = _entries(u.astype(index), v.astype(index), weights, symmetric)
    return csr_array((values, (rows, columns)), shape=(n, n))


def to_graphblas(n: int, u: Array, v: Array, weights: Array, symmetric: bool) -> Any:
    from ..algebra.suitesparse.python_graphblas import require_python_graphblas
    from ..algebra.suitesparse.threads import callers_threads, with_openmp_threads

    gb, entries = require_python_graphblas("to_graphblas"), _entries(u, v, weights, symmetric)
    return with_openmp_threads(
        callers_threads(), lambda: gb.Matrix.from_coo(*entries, nrows=n, ncols=n)
    )


def _entries(u: Array, v: Array, weights: Array, symmetric: bool) -> tuple[Array, Array, Array]:
    """The rows, columns and values of a simple graph. Adding a transpose would drop zeros."""
    kept, dtype = simple_edges(u, v, weights), weights.dtype.newbyteorder("=")
    u, v = u[kept], v[kept]
    values = weights[kept].astype(np.float32 if dtype == np.float16 else dtype)  # neither has it
    if symmetric:
        return np.concatenate([u, v]), np.concatenate([v, u]), np.tile(values, 2)
    return u, v, values
