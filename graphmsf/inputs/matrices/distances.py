"""`from_distances`, and the conversion of dense or condensed matrices to arrays of edges."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...algebra.weights import check_weight_type
from ...runtime.jit import Array, U32s, compiled
from ...runtime.limits import BYTES_PER_EDGE, check_memory
from ...runtime.messages import warn_input
from ...runtime.workers import Workers, default_threads
from ..adapter_types import square_order
from ..graph import Graph, exact_array
from ..object_labels import vertex_labels
from ..reachability import mutual_reachability
from .from_dataframe import frame_matrix
from .squares import are_correlations, flattened_advice, is_blank_below, row_spans
from .triangles import add_diagonal, fill_square, irregular_rows, lacks_diagonal


def from_distances(
    D: Any, labels: Iterable[Any] | None = None, *, min_samples: int | None = None
) -> Graph:
    """Make the complete graph of a distance matrix, in which 0 is a distance like any other.

    Parameters
    ----------
    D : array_like or data frame
        A square matrix; one triangle of it, padded with zeros or NaN, or as rows of rising or
        falling length; or a condensed vector, as ``scipy.spatial.distance.pdist`` returns.
        Masked cells and +inf are no edge. A data frame's names are the labels.
    labels : iterable, optional
        A name for each point, in the order of the rows.
    min_samples : int, optional
        Use HDBSCAN's mutual reachability, as in `from_points`. `D` may then be a SciPy sparse
        matrix too, whose stored entries are the known distances. A point that has fewer than
        ``min_samples - 1`` of them is joined to nothing.

    Examples
    --------
    >>> from graphmsf import msf
    >>> msf(from_distances([0, 5, 4], labels="abc")).named_ends()
    (array(['a', 'b'], dtype=object), array(['b', 'c'], dtype=object))
    """
    if hasattr(D, "tocoo"):
        if min_samples is None:
            raise TypeError(
                "a sparse matrix needs no from_distances: msf takes its stored zeros as edges"
            )
        graph = sparse_distances(D)
    else:
        graph, names = _dense_graph(D)
        labels = names if labels is None else labels
    if labels is not None:
        graph = replace(graph, labels=vertex_labels(labels, graph.num_vertices))
    return mutual_reachability(graph, min_samples)


def _dense_graph(D: Any) -> tuple[Graph, Any]:
    """The graph, and the matrix's own names for its rows."""
    names = None
    if hasattr(D, "columns"):
        if (square := frame_matrix(D, insist=True)) is None:
            raise ValueError(
                f"a table of shape {D.shape} is no distance matrix; use from_points for "
                "coordinates, or from_table for edges"
            )
        D, names = square
    elif hasattr(D, "condensed_form"):  # scikit-bio's DistanceMatrix
        D, names = D.data, D.ids
    elif (
        isinstance(D, list | tuple)
        and all(isinstance(row, list | tuple | np.ndarray) for row in D)
        and len(set(map(len, D))) > 1
    ):
        D = _from_ragged(D)
    array = exact_array(D)
    cells, masked = np.asarray(np.ma.getdata(array)), np.ma.getmaskarray(array)
    check_weight_type(cells.dtype)
    if cells.ndim == 1:
        graph = condensed_graph(cells, masked | (cells == np.inf))
    elif cells.ndim == 2 and cells.shape[0] == cells.shape[1]:
        absent = masked | (cells == np.inf)
        like_correlations = are_correlations(cells, absent)
        drop_padding(cells, absent)
        graph = replace(cell_graph(cells, absent), like_correlations=like_correlations)
        _check_symmetry(graph, cells, absent)
    else:
        raise ValueError(
            f"an array of shape {cells.shape} is no distance matrix; for coordinates "
            "use from_points"
        )
    if (value := lone_negative(graph.weights)) is not None:
        warn_input(
            f"{value} is the only negative distance, and was taken as one; if it means no edge, "
            "replace it by inf"
        )
    return graph, names


def sparse_distances(D: Any) -> Graph:
    entries = D.tocoo()
    return Graph(entries.row, entries.col, entries.data, square_order(D.shape))


def _from_ragged(rows: Sequence[Any]) -> Array:
    """A masked square matrix from the rows of a triangle."""
    counts = [len(row) for row in rows]
    for row in irregular_rows(counts)[:1]:
        raise ValueError(f"row {row} has {counts[row]} distances, which fits no triangle")
    cells, missing = fill_square(exact_array([cell for row in rows for cell in row]), None, counts)
    if lacks_diagonal(cells, missing):
        cells, missing = add_diagonal(cells, missing)
    return np.ma.masked_array(cells, missing)


def _check_symmetry(graph: Graph, cells: Array, absent: Array) -> None:
    # `cell_graph` keeps a cell below the diagonal only if its mirror image differs or is absent.
    below = np.flatnonzero(graph.u > graph.v)
    i, j = graph.u[below], graph.v[below]
    differ = ~absent[j, i] & ~np.isclose(cells[i, j], cells[j, i], equal_nan=True)
    for k in np.flatnonzero(differ)[:1]:
        a, b = i[k], j[k]
        warn_input(
            f"the matrix is not symmetric: D[{a}, {b}] is {cells[a, b]} and D[{b}, {a}] is "
            f"{cells[b, a]}, and the better of the two counts. If the rows are coordinates, "
            "use from_points"
        )


def condensed_graph(distances: Array, absent: Array) -> Graph:
    n = (1 + math.isqrt(1 + 8 * len(distances))) // 2
    if n * (n - 1) // 2 != len(distances):
        raise ValueError(
            f"{len(distances):,} distances are not those of all pairs of some points, n (n - 1) / 2"
            + flattened_advice(len(distances))
        )
    check_memory(len(distances) * BYTES_PER_EDGE, f"the pairs of {n:,} points")
    u, v = np.empty((2, len(distances)), np.uint32)
    _list_pairs(n, u, v)
    kept = ~absent if absent.any() else slice(None)
    return Graph(u[kept], v[kept], distances[kept], n)


@compiled
def _list_pairs(n: int, u: U32s, v: U32s) -> None:
    """Fill u and v with all pairs i < j in row-major order, which is that of ``pdist``."""
    start = 0
    for i in range(n):
        us, vs = u[start : start + n - 1 - i], v[start:]
        for k in range(len(us)):
            us[k], vs[k] = i, i + 1 + k
        start += len(us)


def drop_padding(cells: Array, absent: Array) -> bool:
    """If one triangle is only padding (0, NaN or absent), mark it in `absent` and return True."""
    n = len(cells)

    def is_padding(values: Array, missing: Array, zeros: bool) -> bool:
        return is_blank_below(
            lambda r: missing[r] | (values[r] != values[r]) | (zeros & (values[r] == 0)), n
        )

    for zeros in False, True:  # zeros last: if the other triangle is empty, they are distances
        for values, missing in (cells, absent), (cells.T, absent.T):
            if is_padding(values, missing, zeros):
                missing |= np.tri(n, dtype=bool)
                return True
    return False


def cell_graph(cells: Array, absent: Array) -> Graph:
    """An edge for each off-diagonal cell not `absent`. Equal cells (i, j) and (j, i) give one."""
    n = len(cells)
    check_memory(n * n * BYTES_PER_EDGE, f"the pairs of {n:,} vertices")

    def edges(rows: slice) -> tuple[Array, Array, Array]:
        kept, left = ~absent[rows], slice(rows.stop)
        repeats = (cells[rows, left] == cells[left, rows].T) & ~absent[left, rows].T
        kept[:, left] &= ~np.tril(repeats, rows.start)
        np.fill_diagonal(kept[:, rows], False)
        u = np.repeat(np.arange(rows.start, rows.stop, dtype=np.uint32), kept.sum(axis=1))
        v = np.broadcast_to(np.arange(n, dtype=np.uint32), kept.shape)[kept]
        return u, v, cells[rows][kept]

    with Workers(default_threads()) as workers:
        parts = workers.map(edges, row_spans(n) or [slice(0, 0)])
    u, v, weights = map(np.concatenate, zip(*parts, strict=True))
    return Graph(u, v, weights, n)


def lone_negative(weights: Array) -> Any:
    """The one distinct negative weight, such as -1, which may stand for "no edge"; or None."""
    negative = weights[weights < 0]
    if not len(negative) or negative.min() != negative.max() or not (weights > 0).any():
        return None
    correlations = negative[0] > -1 and np.nanmax(weights) <= 1
    return None if correlations or negative[0] == -np.inf else negative[0].item()
