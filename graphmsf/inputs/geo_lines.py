"""A GeoPandas table of lines as a graph."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..runtime.jit import Array
from ..runtime.messages import brief, note, option, warn_input
from ..runtime.options import NanRule
from .geo_crs import (
    crs_text,
    distances,
    ends_and_lengths,
    geometry_of,
    holds_lines,
    is_geographic,
    single_lines,
)
from .graph import Graph
from .tables.column_names import WEIGHT, named_like, names_both_ends
from .tables.edge_columns import FRAME_WAYS
from .tables.edge_table import columns_of, from_table, row_error, sample_table, typed_weights
from .tables.weight_column import omitting_nan, skipping

# An end nearly touches a line within this share of the median line's length.
_NEARLY = 0.01


def names_its_ends(table: Any) -> bool:
    """Whether columns or index levels say which vertices each row joins."""
    columns = list(table.columns) if table.ndim == 2 else []
    return names_both_ends([*columns, *table.index.names])


def geometry_graph(table: Any, chosen: tuple[Any, Any, Any], nan: NanRule) -> Graph:
    """The graph of a table that has a geometry. `chosen` has the source, target and weight."""
    source, target, weight = chosen
    shapes = geometry_of(table)
    if source is None and target is None and not names_its_ends(table):
        graph = joined_at_ends(table, weight, nan)
        _check_gaps(graph, shapes)
        return graph
    graph = from_table(table, source, target, weight, nan=nan)
    if not holds_lines(shapes):
        return graph
    if weight is None and not graph.has_weights:
        warn_input(
            "no column holds weights, so each line weighs 1 and not its length; add a column of "
            f"lengths, or say {option('weight', False)}"
        )
    return _with_lines(graph, shapes)


def joined_at_ends(table: Any, weight: Any, nan: NanRule) -> Graph:
    """Lines meet where their ends are equal. A vertex is labelled with its (x, y)."""
    shapes = geometry_of(table)
    ends, lengths = ends_and_lengths(shapes, single_lines(shapes))
    places, vertices = np.unique(ends[:, 0] + 1j * ends[:, 1], return_inverse=True)
    u, v = vertices.astype(np.uint32).reshape(2, -1)
    positions = np.column_stack([places.real, places.imag])
    labels = np.fromiter(map(tuple, positions.tolist()), object, len(positions))
    geometry = {"positions": positions, "crs": crs_text(shapes.crs), "lines": _binary(shapes)}
    graph = Graph(u, v, lengths, len(places), labels, **geometry)  # type: ignore[arg-type]
    return _with_weight_column(graph, table, weight, nan)


def _with_weight_column(graph: Graph, table: Any, weight: Any, nan: NanRule) -> Graph:
    """Only a column that is chosen, or named like a weight, takes the place of the lengths."""
    if weight is False:
        return replace(graph, weights=np.ones(graph.num_edges, np.int64))
    names, columns = columns_of(table if table.ndim == 2 else table.to_frame("geometry"))
    if weight is None and not named_like(names, WEIGHT):
        note(f"each line weighs its length{' in km' * is_geographic(graph.crs)}")
        return graph
    sample = sample_table(names, columns, FRAME_WAYS)
    k = sample.choose_weight(weight)
    assert k is not None
    note(f"each line weighs its {brief(names[k])}")
    weights = typed_weights(columns[k], row_error(names[k]), nan == "omit")
    weights = omitting_nan(weights) if nan == "omit" else weights
    graph = replace(graph, weights=weights.values, table_options=sample.options(None, None, weight))
    return skipping(graph, weights.missing)


def _with_lines(graph: Graph, shapes: Any) -> Graph:
    """The vertices get positions too, if every line runs from its source to its target."""
    import shapely

    graph = replace(graph, crs=crs_text(shapes.crs), lines=_binary(shapes))
    points, rows = shapely.get_coordinates(shapes.array, return_index=True)
    starts = np.searchsorted(rows, np.arange(len(shapes) + 1))
    if not np.diff(starts).all():
        return graph
    ends, vertices = points[np.append(starts[:-1], starts[1:] - 1)], np.append(graph.u, graph.v)
    positions = np.full((graph.num_vertices, 2), np.nan)
    positions[vertices] = ends
    agree = np.abs(positions[vertices] - ends).max() <= _NEARLY * np.ptp(ends, axis=0).max()
    return replace(graph, positions=positions) if agree else graph


def _binary(shapes: Any) -> Array:
    return np.asarray(shapes.to_wkb().to_numpy(object))


def _check_gaps(graph: Graph, shapes: Any) -> None:
    """Warn if an end lies on or beside a line to which nothing connects it."""
    import shapely
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    n, lines = graph.num_vertices, np.array(shapes.array, object)
    links = coo_array((np.ones(graph.num_edges, bool), (graph.u, graph.v)), (n, n))
    count, parts = connected_components(links, directed=False)
    if count < 2 or graph.positions is None:
        return
    ends = shapely.points(graph.positions)
    reach = _NEARLY * np.median(shapely.length(lines))
    vertices, rows = shapely.STRtree(lines).query(ends, "dwithin", reach)
    apart = (parts[vertices] != parts[graph.u[rows]]) & (graph.u[rows] != graph.v[rows])
    apart &= np.isin(vertices, np.append(graph.u, graph.v)[np.tile(graph.u != graph.v, 2)])
    for vertex, row in zip(vertices[apart][:1], rows[apart][:1], strict=True):
        a, b = shapely.get_coordinates(shapely.shortest_line(ends[vertex], lines[row]))
        gap = f"{distances(a, b, graph.crs):.3g}{' km' * is_geographic(graph.crs)}"
        warn_input(
            f"the lines fall into {count:,} parts, though some nearly touch: the end "
            f"{tuple(a.tolist())} is {gap} from the line in row {row}. Only equal ends are joined; "
            "snap them with set_precision(), and split lines where they meet with union_all()"
        )
