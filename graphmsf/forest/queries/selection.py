"""The caller's own rows or edges for a forest, once it is clear that the forest is theirs."""

import warnings
from contextlib import suppress
from typing import Any

import numpy as np

from ...inputs.graph import Graph
from ...inputs.intake import adapter_of
from ...runtime.jit import Array
from ...runtime.notes import InputWarning
from ..conversions import by_label
from .bottlenecks import Bottlenecks
from .vertices import VertexIndex

_PEEK = 50  # edges that show which columns could hold the ends


def select(
    A: Any,
    forest: Graph,
    ids: Array | None,
    rows: int | None,
    index: VertexIndex,
    bottlenecks: Bottlenecks,
) -> Any:
    """The forest does not know which columns it was read from, so each that fits is tried."""
    adapter = adapter_of(A)
    if not hasattr(adapter, "subset"):
        raise TypeError(
            f"select takes a table, a NetworkX graph or an igraph graph, not {type(A).__name__}"
        )
    if ids is None:
        raise ValueError(
            "this forest came from a matrix or from points, so it has no rows to select"
        )
    size, cause = (
        adapter.count_edges(A),
        "no columns or attributes hold its edges, in the same rows",
    )
    if rows not in (None, size) or ids.max(initial=-1) >= size:
        cause = f"that had {rows or 'more'} edges, and this has {size}"
    else:
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            for read in adapter.readings(
                A, ids[:_PEEK], *(end[:_PEEK] for end in by_label(forest))
            ):
                with suppress(ValueError, TypeError):
                    if _came_from(read(), forest, ids, index, bottlenecks):
                        return adapter.subset(A, np.sort(ids))
    raise ValueError(
        f"this is not what the forest came from: {cause}. Pass it as it was, or solve it again"
    )


def _came_from(
    graph: Graph, forest: Graph, ids: Array, index: VertexIndex, bottlenecks: Bottlenecks
) -> bool:
    """Whether the forest's edges stand in their rows, and no other row is a better one."""
    vertices = index.of_many(
        np.arange(graph.num_vertices) if graph.labels is None else graph.labels
    )
    u, v = vertices[graph.u], vertices[graph.v]
    chosen = np.minimum(u[ids], v[ids]), np.maximum(u[ids], v[ids]), graph.weights[ids]
    same = all(map(np.array_equal, chosen, (forest.u, forest.v, forest.weights)))
    return same and not bottlenecks.is_beaten(u, v, graph.weights).any()
