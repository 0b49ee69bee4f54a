"""`from_edges`: a graph from arrays of ends, or from a sequence of edges."""

import operator
from collections.abc import Iterable
from dataclasses import replace
from numbers import Real
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from ..algebra.weights import check_weight_type
from ..matrix.edge_source import unit_weights
from ..runtime.jit import Array
from ..runtime.limits import check_vertices
from .graph import Graph, exact_numbers


def from_edges(
    u: ArrayLike | Iterable[Any],
    v: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    num_vertices: int | None = None,
) -> Graph:
    """Make a graph from arrays of edges, or from one iterable of them.

    Parameters
    ----------
    u, v : array_like
        The two ends of each edge. Integers are vertex indices, counted from 0, and such arrays are
        not copied. Anything else is a label. Direction and order do not matter.

        Or `u` alone: items ``(u, v)``, ``(u, v, weight)`` or ``(u, v, attributes)``, or a mapping
        from ``(u, v)`` to the weight. These ends are always labels.
    weights : array_like, optional
        Booleans, integers or floats. Every weight is 1 by default.
    num_vertices : int, optional
        For indices; one more than the largest by default.

    Examples
    --------
    >>> from_edges([0, 1], [1, 2], [0.5, 2.0], num_vertices=4)
    <Graph: 4 vertices, 2 edges, float64 weights>
    >>> from_edges([("b", "a", 2.5), ("b", "c", 1)]).labels
    array(['a', 'b', 'c'], dtype=object)
    """
    n = None if num_vertices is None else operator.index(num_vertices)
    check_vertices(n or 0)
    ends = None if v is None else [_column(u, "u"), _column(v, "v")]
    indexed = ends is not None and all(map(_are_indices, ends))
    if n is not None and not indexed:
        raise TypeError("num_vertices= is for integer arrays u and v, and these ends are labels")
    given = None if weights is None else _vector(weights, "weights")
    # The imports are late because they load Arrow, which plain arrays do not need.
    if given is not None and given.dtype.kind in "OUm":
        from .edge_tuples import listed_weights

        given = listed_weights(
            given if isinstance(weights, np.ndarray) else list(cast(Any, weights))
        )
    if ends is None:
        from .edge_tuples import unzip

        ends, own = unzip(u)
        if own is not None and given is not None:
            raise TypeError("the edges have weights of their own, so leave out weights=")
        given = given if own is None else own
    given = unit_weights(len(ends[0])) if given is None else given
    check_weight_type(given.dtype)
    if len(set(lengths := [*map(len, ends), len(given)])) > 1:
        raise ValueError("u, v and weights differ in length: {}, {} and {}".format(*lengths))
    if not indexed:
        from .tables.edge_table import labelled_graph

        return replace(labelled_graph(ends, "uv"), weights=given)
    (rows, above_u), (columns, above_v) = _indices(ends[0], "u", n), _indices(ends[1], "v", n)
    n = max(above_u, above_v) if n is None else n
    check_vertices(n)
    return Graph(rows, columns, given, n)


def _column(values: Any, name: str) -> Any:
    """An array, or a list where NumPy would change the labels, as it makes 1 beside "a" text."""
    if isinstance(values, list | tuple) and not all(
        issubclass(kind, Real) for kind in set(map(type, values))
    ):
        return list(values)
    array = _vector(values, name)
    return array.tolist() if array.dtype == object else array


def _are_indices(ends: Any) -> bool:
    return isinstance(ends, np.ndarray) and (ends.dtype.kind in "iu" or not len(ends))


def _vector(values: Any, name: str) -> Array:
    if np.ma.is_masked(values):
        raise ValueError(f"{name}[{np.ma.getmaskarray(values).argmax()}] is masked")
    array = np.asarray(values)
    if array.ndim != 1:
        raise ValueError(f"{name} must be one-dimensional, not of shape {array.shape}")
    if array.dtype.kind == "f" and isinstance(values, list | tuple):
        return exact_numbers(values, array)
    return array


def _indices(ends: Array, name: str, limit: int | None) -> tuple[Array, int]:
    """The checked indices, and the number of vertices that they imply."""
    if not len(ends):
        return np.empty(0, np.uint32), 0
    # Seen as unsigned, a negative index is a large one, so one pass finds both faults.
    largest = int(ends.view(ends.dtype.str.replace("i", "u")).max())
    if largest > np.iinfo(ends.dtype).max:
        raise ValueError(f"{name}[{ends.argmin()}] is {ends.min()}, but indices start at 0")
    if limit is not None and largest >= limit:
        raise ValueError(f"{name}[{ends.argmax()}] is {largest}, but there are {limit} vertices")
    return ends, largest + 1
