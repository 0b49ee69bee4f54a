"""The caller's own rows or edges for a forest, once it is clear that the forest is theirs."""

import warnings
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ...inputs.adapt import adapter_of
from ...inputs.graph import Graph
from ...runtime.jit import Array
from ...runtime.messages import InputWarning, quiet_notes
from ..conversions import by_label
from .bottlenecks import Bottlenecks
from .vertices import VertexIndex

_PEEK = 50  # edges that show which columns could hold the ends and the weights


def select(
    A: Any,
    forest: Graph,
    ids: Array | None,
    rows: int | None,
    index: VertexIndex,
    bottlenecks: Bottlenecks | None,
) -> Any:
    """The forest does not know which columns it was read from, so each that fits is tried.

    `bottlenecks` is None for a forest of only some of the vertices.
    """
    adapter = adapter_of(A)
    if not hasattr(adapter, "subset"):
        raise TypeError(
            f"select takes a table, a NetworkX graph or an igraph graph, not {type(A).__name__}"
        )
    if ids is None:
        raise ValueError(
            "this forest came from a matrix or from points, so it has no rows to select"
        )
    if not (has_row := ids >= 0).all():
        u, v, weights, ids = (part[has_row] for part in (forest.u, forest.v, forest.weights, ids))
        forest = replace(forest, u=u, v=v, weights=weights)
    assert ids is not None
    size = adapter.count_edges(A)
    cause = "no columns or attributes hold its edges, in the same rows"
    if rows not in (None, size) or ids.max(initial=-1) >= size:
        cause = f"that had {rows or 'more'} edges, and this has {size}"
    else:
        first_ends = by_label(replace(forest, u=forest.u[:_PEEK], v=forest.v[:_PEEK]))
        vertices = forest.labels if bottlenecks is None else None
        with warnings.catch_warnings(action="ignore", category=InputWarning), quiet_notes():
            for read in adapter.readings(A, ids[:_PEEK], *first_ends, forest):
                with suppress(ValueError, TypeError):
                    if _came_from(read(), forest, ids, index, bottlenecks):
                        return adapter.subset(A, np.sort(ids), vertices)
    raise ValueError(
        f"this is not what the forest came from: {cause}. Pass it as it was, or solve it again"
    )


def _came_from(
    graph: Graph, forest: Graph, ids: Array, index: VertexIndex, bottlenecks: Bottlenecks | None
) -> bool:
    """Whether the forest's edges stand in their rows, and no other row is a better one."""
    names = np.arange(graph.num_vertices) if graph.labels is None else graph.labels

    def in_forest(vertices: Array) -> Array:
        return vertices if names is forest.labels else index.of_many(names[vertices])

    u, v = in_forest(graph.u[ids]), in_forest(graph.v[ids])
    chosen = np.minimum(u, v), np.maximum(u, v), graph.weights[ids]
    if not all(map(np.array_equal, chosen, (forest.u, forest.v, forest.weights))):
        return False
    if bottlenecks is None:
        return True
    vertices = in_forest(np.arange(len(names), dtype=np.uint32))
    return not bottlenecks.is_beaten(vertices[graph.u], vertices[graph.v], graph.weights).any()
