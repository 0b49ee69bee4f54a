"""HDBSCAN's mutual reachability, for a graph whose distances are listed."""

from dataclasses import replace
from typing import Annotated

import numpy as np

from ..matrix.export import simple_edges
from ..runtime.jit import Array, I64s, ReadI64s, ReadU32s, compiled, inlined, read_types
from ..runtime.messages import option, warn_input
from ..runtime.options import check_count
from .graph import Graph

_EMPTY = -1  # a slot in a heap that holds no edge yet
_Comparable = Annotated[Array, *read_types(np.float32, np.float64, np.int64, np.uint64)]


def check_min_samples(min_samples: int | None, n: int) -> None:
    if min_samples is not None:
        check_count(option("min_samples").rstrip("="), min_samples, 1)
        if min_samples > max(n, 1):
            raise ValueError(f"{option('min_samples', min_samples)} is more than the {n:,} points")


def mutual_reachability(graph: Graph, min_samples: int | None) -> Graph:
    """Weigh each edge max(w, core[u], core[v]). A vertex with no core distance loses its edges."""
    check_min_samples(min_samples, graph.num_vertices)
    if min_samples is None or min_samples == 1:
        return graph
    graph = simple_graph(graph)
    core, has_core = core_distances(graph, min_samples)
    weights = np.maximum(graph.weights, np.maximum(core[graph.u], core[graph.v]))
    kept = slice(None) if has_core.all() else has_core[graph.u] & has_core[graph.v]
    return replace(graph, u=graph.u[kept], v=graph.v[kept], weights=weights[kept])


def simple_graph(graph: Graph) -> Graph:
    """The simple graph: no self-loops, and only the lightest of parallel edges."""
    kept = simple_edges(graph.u, graph.v, graph.weights)
    return replace(graph, u=graph.u[kept], v=graph.v[kept], weights=graph.weights[kept])


def core_distances(graph: Graph, min_samples: int) -> tuple[Array, Array]:
    """For each vertex of a simple graph: its core distance, and whether it has one.

    That is the weight of its (min_samples - 1)th lightest edge, as the vertex counts itself.
    """
    n, count = graph.num_vertices, min_samples - 1
    degrees = np.bincount(graph.u, minlength=n) + np.bincount(graph.v, minlength=n)
    starts = np.append(0, np.cumsum(np.where(degrees >= count, count, 0)))
    heaps = np.full(starts[-1], _EMPTY)
    comparable: Array = np.ascontiguousarray(graph.weights, _compared_as(graph.weights.dtype))
    for side in graph.u, graph.v:
        _keep_lightest(np.ascontiguousarray(side, np.uint32), comparable, starts, heaps)
    farthest = np.full(n, _EMPTY)
    farthest[degrees >= count] = heaps[::count]
    has_core = farthest != _EMPTY
    core = np.zeros(n, graph.weights.dtype)
    core[has_core] = graph.weights[farthest[has_core]]
    if (lacking := n - np.count_nonzero(has_core)) > n / 2:
        warn_input(
            f"{lacking:,} of the {n:,} points have distances to fewer than {count} others, so they "
            f"are joined to nothing; give more distances, or lower {option('min_samples')}"
        )
    return core, has_core


def _compared_as(dtype: np.dtype) -> type:
    """The type that `_keep_lightest` is compiled for and that holds every `dtype` value exactly."""
    if dtype.kind == "f":
        return np.float32 if dtype.itemsize <= 4 else np.float64
    return np.uint64 if dtype.kind == "u" else np.int64


@compiled
def _keep_lightest(vertices: ReadU32s, weights: _Comparable, starts: ReadI64s, heaps: I64s) -> None:
    """Keep each vertex's lightest edges in its max-heap, ``heaps[starts[v] : starts[v + 1]]``.

    The heaps have a fixed size and hold edge indices. An edge lighter than the root replaces it.
    """
    for edge in range(len(weights)):
        heap = heaps[starts[vertices[edge]] : starts[vertices[edge] + 1]]
        if not len(heap) or not _is_heavier(weights, heap[0], edge):
            continue
        slot = 0
        while 2 * slot + 1 < len(heap):
            child = 2 * slot + 1
            if child + 1 < len(heap) and _is_heavier(weights, heap[child + 1], heap[child]):
                child += 1
            if not _is_heavier(weights, heap[child], edge):
                break
            heap[slot] = heap[child]
            slot = child
        heap[slot] = edge


@inlined
def _is_heavier(weights: Array, a: int, b: int) -> bool:
    """Compare edges a and b. `_EMPTY` is heaviest, but nothing counts as heavier than NaN."""
    if b == _EMPTY or weights[b] != weights[b]:
        return False
    return bool(a == _EMPTY or weights[a] > weights[b])
