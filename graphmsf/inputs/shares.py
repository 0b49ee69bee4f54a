"""Merge graphs: each MPI rank's share of the edges, or the chunks of a stream.

On several ranks the list of labels is distributed: each rank holds one slice of it, its "run".
"""

import zlib
from typing import Any, NamedTuple

import numpy as np

from ..grid.collectives import Grid
from ..points.sparse_metrics import is_sparse
from ..runtime.jit import Array
from ..runtime.messages import logger
from .adapt import adapt_input
from .adapter_types import Input, InputOptions, graph_input
from .graph import Graph, GraphShare
from .table_options import TableOptions
from .weight_types import distinct_types, join_weights


class _Summary(NamedTuple):
    """What each rank tells the others about its input."""

    passed: bool  #: the input was not None
    stored: bool  #: edges, as opposed to points
    numbered: bool  #: the edges have ids, which are their rows in the input
    is_share: bool  #: a `GraphShare`, whose labels are distributed already
    num_vertices: int
    labels: int  #: how many this rank holds, or -1 if the graph has none
    weights: tuple[np.dtype, int]  #: the dtype and the count
    table_options: TableOptions


def join_shares(A: Any, options: InputOptions, grid: Grid) -> Input:
    """Adapt this rank's input, and agree on the vertices and the weight type. Collective."""
    passed, empty = A is not None, np.empty(0, np.int64)
    adapted = adapt_input(A, options) if passed else graph_input(Graph(empty, empty, empty, 0))
    source, labels, is_share = adapted.source, adapted.labels, isinstance(adapted.graph, GraphShare)
    mine = _Summary(
        passed,
        source.stored,
        source.numbered,
        is_share,
        source.num_vertices,
        -1 if labels is None else len(labels),
        (source.dtype, source.size),
        adapted.table_options,
    )
    everyone = grid.allgather_objects(mine)
    if not all(theirs.stored for theirs in everyone):
        return _same_points(adapted, grid)
    numbered = all(theirs.numbered for theirs in everyone if theirs.passed)
    dtypes = distinct_types([theirs.weights for theirs in everyone if theirs.passed])
    has_local_labels = any(theirs.labels >= 0 and not theirs.is_share for theirs in everyone)
    if has_local_labels or len(dtypes) > 1 or len({theirs.is_share for theirs in everyone}) > 1:
        merged = graph_input(merge([adapted.as_graph()] * passed, grid))
        adapted = merged._replace(like_correlations=adapted.like_correlations)
    else:
        source.num_vertices, source.dtype = max(t.num_vertices for t in everyone), dtypes[0]
        if labels is not None and sum(theirs.labels for theirs in everyone) != source.num_vertices:
            raise ValueError("these shares were read with another communicator")
    adapted.source.numbered = numbered
    if not is_share and grid.size > 1:  # each rank's geometry covers only its own edges
        adapted = adapted._replace(positions=None, crs=None, graph=None)
    first = mine if passed else next((theirs for theirs in everyone if theirs.passed), mine)
    return adapted._replace(table_options=first.table_options)


def _same_points(adapted: Input, grid: Grid) -> Input:
    """Check that all ranks passed the same points, and keep this rank's run of their labels."""
    source: Any = adapted.source
    if grid.sum(source.stored):
        raise ValueError("points are not shared out: every rank must pass the same from_points(X)")
    points, checksum = source.points, 0
    if grid.size > 1:
        arrays = (points.indptr, points.indices, points.data) if is_sparse(points) else (points,)
        checksum = sum(zlib.crc32(array.reshape(-1).view(np.uint8)) for array in arrays)
    grid.require_same(
        **{"the shape and checksum of the points": (points.shape, checksum)},
        metric=source.metric if isinstance(source.metric, str) else "a function",
        metric_params={name: np.asarray(value).tolist() for name, value in source.params.items()},
        min_samples=source.min_samples,
        labelled=adapted.labels is not None,
    )
    n = source.num_vertices
    mine = slice(n * grid.rank // grid.size, n * (grid.rank + 1) // grid.size)
    return adapted._replace(labels=None if adapted.labels is None else adapted.labels[mine])


def merge(graphs: list[Graph], grid: Grid, ordered: int = 0) -> Graph:
    """The union of these graphs and those of the other ranks, with the edges in the order given.

    Vertices are matched by label, or else by index. Ties in the first `ordered` graphs were already
    broken by vertex order, so a warning is logged if new labels change that order.
    """
    weights = join_weights([graph.weights for graph in graphs], grid)
    graphs = [graph for graph in graphs if graph.num_vertices or isinstance(graph, GraphShare)]
    num_labelled = grid.sum(sum(graph.labels is not None for graph in graphs))
    ends, labels = [(graph.u, graph.v) for graph in graphs], None
    if not num_labelled:
        n = int(grid.counts(max((graph.num_vertices for graph in graphs), default=0)).max())
    elif num_labelled < grid.sum(len(graphs)):
        raise TypeError("graphs with vertex labels cannot be mixed with graphs of bare indices")
    elif (common := _common_labels(graphs, grid)) is not None:
        labels, n = common
    else:
        ends, labels, n = _relabel(graphs, grid, ordered)
    empty = np.empty(0, np.uint32)
    u, v = (
        np.concatenate([empty, *(pair[k] for pair in ends)], dtype=np.uint32, casting="unsafe")
        for k in (0, 1)
    )
    return (GraphShare if num_labelled and grid.size > 1 else Graph)(u, v, weights, n, labels)


def _common_labels(graphs: list[Graph], grid: Grid) -> tuple[Array, int] | None:
    """This rank's run of the labels and their total count, if all graphs have the same list.

    Such a list keeps its order, as the row names of a matrix must. None means: sort and renumber.
    """
    lists = {
        id(g.labels): (g.labels, isinstance(g, GraphShare)) for g in graphs if g.labels is not None
    }
    wholes = [labels for labels, is_run in lists.values() if not is_run]
    if not grid.sum(bool(wholes) or len(lists) != 1):  # one list, already spread over the ranks
        ((run, _),) = lists.values()
        return run, grid.sum(len(run))
    sizes = set(grid.counts(len(wholes[0]) if wholes else 0).tolist()) - {0}
    differ = not all(np.array_equal(wholes[0], other) for other in wholes[1:])
    if len(sizes) != 1 or grid.sum(differ):
        return None
    if not grid.sum(bool(wholes) and _out_of_order(wholes[0])):
        return None  # already sorted: `_relabel` keeps the order without broadcasting the list
    first = int(np.flatnonzero(grid.counts(len(wholes)))[0])
    whole, n = grid.allgather_objects(wholes[:1] * (grid.rank == first))[first][0], sizes.pop()
    run = whole[n * grid.rank // grid.size : n * (grid.rank + 1) // grid.size]
    same = all(
        np.array_equal(labels, run if is_run else whole) for labels, is_run in lists.values()
    )
    return None if grid.sum(not same) else (run, n)


def _out_of_order(labels: Array) -> bool:
    try:
        return bool((labels[1:] < labels[:-1]).any())
    except TypeError:
        return False


def _relabel(graphs: list[Graph], grid: Grid, ordered: int) -> tuple[list[Any], Array, int]:
    from .tables.label_numbering import labels_to_arrow, look_up, number_labels

    grid.require_same(
        **{"the number of graphs read with comm=": sum(isinstance(g, GraphShare) for g in graphs)}
    )
    lists: dict[int, Any] = {id(graph.labels): graph.labels for graph in graphs}
    numbering = number_labels([labels_to_arrow(labels) for labels in lists.values()], grid)
    indices = dict(zip(lists, numbering.indices, strict=True))
    ends = []
    for k, graph in enumerate(graphs):
        new = indices[id(graph.labels)]
        holders = grid if isinstance(graph, GraphShare) else Grid()
        ends.append((look_up(new, graph.u, holders), look_up(new, graph.v, holders)))
        if k < ordered and holders.sum(bool((new[1:] < new[:-1]).any())) and holders.rank == 0:
            logger.warning(
                "new labels change the order of earlier ones, so between edges of equal weight "
                "this forest may choose differently from one found all at once"
            )
    return ends, numbering.labels, numbering.count
