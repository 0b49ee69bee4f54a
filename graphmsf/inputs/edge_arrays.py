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
    ends = None if v is None else [_end_column(u, "u"), _end_column(v, "v")]
    indexed = ends is not None and all(map(_are_indices, ends))
    if n is not None and not indexed:
        raise TypeError("num_vertices= is for integer arrays u and v, and these ends are labels")
    edge_weights = None if weights is None else _checked_vector(weights, "weights")
    # The imports are late because they load Arrow, which plain arrays do not need.
    if edge_weights is not None and edge_weights.dtype.kind in "OUm":
        from .edge_tuples import convert_weights

        values = edge_weights if isinstance(weights, np.ndarray) else list(cast(Any, weights))
        edge_weights = convert_weights(values)
    if ends is None:
        from .edge_tuples import unzip_edges

        ends, item_weights = unzip_edges(u)
        if item_weights is not None and edge_weights is not None:
            raise TypeError("the edges have weights of their own, so leave out weights=")
        edge_weights = edge_weights if item_weights is None else item_weights
    edge_weights = unit_weights(len(ends[0])) if edge_weights is None else edge_weights
    check_weight_type(edge_weights.dtype)
    if len(set(lengths := [*map(len, ends), len(edge_weights)])) > 1:
        raise ValueError("u, v and weights differ in length: {}, {} and {}".format(*lengths))
    if not indexed:
        from .tables.edge_table import labelled_graph

        return replace(labelled_graph(ends, "uv"), weights=edge_weights)
    u, n_from_u = _checked_indices(ends[0], "u", n)
    v, n_from_v = _checked_indices(ends[1], "v", n)
    n = max(n_from_u, n_from_v) if n is None else n
    check_vertices(n)
    return Graph(u, v, edge_weights, n)


def _end_column(values: Any, name: str) -> Any:
    """Labels as an array, or as a list where NumPy would alter them: [1, "a"] to ["1", "a"]."""
    is_sequence = isinstance(values, list | tuple)
    if is_sequence and not all(issubclass(cls, Real) for cls in set(map(type, values))):
        return list(values)
    array = _checked_vector(values, name)
    return array.tolist() if array.dtype == object else array


def _are_indices(ends: Any) -> bool:
    return isinstance(ends, np.ndarray) and (ends.dtype.kind in "iu" or not len(ends))


def _checked_vector(values: Any, name: str) -> Array:
    if np.ma.is_masked(values):
        raise ValueError(f"{name}[{np.ma.getmaskarray(values).argmax()}] is masked")
    array = np.asarray(values)
    if array.ndim != 1:
        raise ValueError(f"{name} must be one-dimensional, not of shape {array.shape}")
    if array.dtype.kind == "f" and isinstance(values, list | tuple):
        return exact_numbers(values, array)
    return array


def _checked_indices(ends: Array, name: str, n: int | None) -> tuple[Array, int]:
    """The checked indices, and the number of vertices that they imply."""
    if not len(ends):
        return np.empty(0, np.uint32), 0
    # Viewed as unsigned, a negative index is huge, so one pass checks both bounds.
    largest = int(ends.view(ends.dtype.str.replace("i", "u")).max())
    if largest > np.iinfo(ends.dtype).max:
        raise ValueError(f"{name}[{ends.argmin()}] is {ends.min()}, but indices start at 0")
    if n is not None and largest >= n:
        raise ValueError(f"{name}[{ends.argmax()}] is {largest}, but there are {n} vertices")
    return ends, largest + 1
