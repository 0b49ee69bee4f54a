"""`Forest.select`: check that the forest came from a table or graph, and take its edges from it."""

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

_SAMPLE_SIZE = 50  # forest edges used to guess which columns hold the endpoints and weights


def select(
    A: Any,
    forest: Graph,
    ids: Array | None,
    num_rows: int | None,
    index: VertexIndex,
    bottlenecks: Bottlenecks | None,
) -> Any:
    """Try each plausible choice of columns, since the forest does not record which were read.

    `num_rows` is the size of the original input. `bottlenecks` is None for a Steiner tree.
    """
    adapter = adapter_of(A)
    if not hasattr(adapter, "subset"):
        raise TypeError(
            f"select takes a table, a NetworkX graph or an igraph graph, not {type(A).__name__}"
        )
    if ids is None:
        raise ValueError("this forest came from a matrix or points, so it has no rows to select")
    if not (has_row := ids >= 0).all():
        u, v, weights, ids = (part[has_row] for part in (forest.u, forest.v, forest.weights, ids))
        forest = replace(forest, u=u, v=v, weights=weights)
    assert ids is not None
    size = adapter.count_edges(A)
    cause = "no columns or attributes have the forest's edges in their original rows"
    if num_rows not in (None, size) or ids.max(initial=-1) >= size:
        cause = f"the original had {num_rows or 'more'} edges, and this has {size}"
    else:
        first_ends = by_label(replace(forest, u=forest.u[:_SAMPLE_SIZE], v=forest.v[:_SAMPLE_SIZE]))
        vertices = forest.labels if bottlenecks is None else None
        with warnings.catch_warnings(action="ignore", category=InputWarning), quiet_notes():
            for read in adapter.candidate_graphs(A, ids[:_SAMPLE_SIZE], *first_ends, forest):
                with suppress(ValueError, TypeError):
                    if _came_from(read(), forest, ids, index, bottlenecks):
                        return adapter.subset(A, np.sort(ids), vertices)
    raise ValueError(
        f"this is not what the forest came from: {cause}. Pass it as it was, or solve it again"
    )


def _came_from(
    graph: Graph, forest: Graph, ids: Array, index: VertexIndex, bottlenecks: Bottlenecks | None
) -> bool:
    """Whether `graph` has the forest's edges at the rows `ids`, and no edge that improves on it."""
    names = np.arange(graph.num_vertices) if graph.labels is None else graph.labels

    def forest_indices(vertices: Array) -> Array:
        return vertices if names is forest.labels else index.indices_of(names[vertices])

    u, v = forest_indices(graph.u[ids]), forest_indices(graph.v[ids])
    chosen = np.minimum(u, v), np.maximum(u, v), graph.weights[ids]
    if not all(map(np.array_equal, chosen, (forest.u, forest.v, forest.weights))):
        return False
    if bottlenecks is None:
        return True
    vertices = forest_indices(np.arange(len(names), dtype=np.uint32))
    return not bottlenecks.improves_forest(
        vertices[graph.u], vertices[graph.v], graph.weights
    ).any()
