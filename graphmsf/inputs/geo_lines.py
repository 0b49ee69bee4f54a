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
from .tables.edge_columns import reusable_options, weight_column
from .tables.edge_table import columns_of, from_table, row_error, typed_schema, typed_weights
from .tables.weight_column import mark_nan_missing, skip_missing

# Two points nearly touch within this fraction of the median line length (`_warn_of_near_misses`),
# or of the map's extent (`_with_lines`).
_TOLERANCE = 0.01


def geometry_graph(table: Any, chosen: tuple[Any, Any, Any], nan: NanRule) -> Graph:
    """The graph of a table with a geometry. `chosen` is the caller's (source, target, weight)."""
    source, target, weight = chosen
    shapes = geometry_of(table)
    names = [*(table.columns if table.ndim == 2 else ()), *table.index.names]
    if source is None and target is None and not names_both_ends(names):
        graph = join_lines_at_ends(table, weight, nan)
        _warn_of_near_misses(graph, shapes)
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


def join_lines_at_ends(table: Any, weight: Any, nan: NanRule) -> Graph:
    """A graph with a vertex for each distinct end point of the lines, labelled with its (x, y)."""
    shapes = geometry_of(table)
    ends, lengths = ends_and_lengths(shapes, single_lines(shapes))
    # As complex numbers, the points can be sorted and compared in one dimension.
    distinct, vertices = np.unique(ends[:, 0] + 1j * ends[:, 1], return_inverse=True)
    u, v = vertices.astype(np.uint32).reshape(2, -1)
    positions = np.column_stack([distinct.real, distinct.imag])
    labels = np.fromiter(map(tuple, positions.tolist()), object, len(positions))
    crs, lines = crs_text(shapes.crs), _to_wkb(shapes)
    graph = Graph(u, v, lengths, len(distinct), labels, positions=positions, crs=crs, lines=lines)
    return _with_weight_column(graph, table, weight, nan)


def _with_weight_column(graph: Graph, table: Any, weight: Any, nan: NanRule) -> Graph:
    """Replace the lengths by a column, but only one that is chosen or is named like a weight."""
    if weight is False:
        return replace(graph, weights=np.ones(graph.num_edges, np.int64))
    names, columns = columns_of(table if table.ndim == 2 else table.to_frame("geometry"))
    if weight is None and not named_like(names, WEIGHT):
        note(f"each line weighs its length{' in km' * is_geographic(graph.crs)}")
        return graph
    schema = typed_schema(names, columns)
    k, _ = weight_column(schema, weight)
    assert k is not None
    note(f"each line weighs its {brief(names[k])}")
    weights = typed_weights(columns[k], row_error(names[k]), nan == "omit")
    weights = mark_nan_missing(weights) if nan == "omit" else weights
    options = reusable_options(schema, None, None, weight)
    graph = replace(graph, weights=weights.values, table_options=options)
    return skip_missing(graph, weights.missing)


def _with_lines(graph: Graph, shapes: Any) -> Graph:
    """Attach the lines, and vertex positions if each line runs from its source to its target."""
    import shapely

    graph = replace(graph, crs=crs_text(shapes.crs), lines=_to_wkb(shapes))
    points, rows = shapely.get_coordinates(shapes.array, return_index=True)
    starts = np.searchsorted(rows, np.arange(len(shapes) + 1))
    if not np.diff(starts).all():
        return graph
    ends = points[np.append(starts[:-1], starts[1:] - 1)]
    vertices = np.append(graph.u, graph.v)
    positions = np.full((graph.num_vertices, 2), np.nan)
    positions[vertices] = ends
    agree = np.abs(positions[vertices] - ends).max() <= _TOLERANCE * np.ptp(ends, axis=0).max()
    return replace(graph, positions=positions) if agree else graph


def _to_wkb(shapes: Any) -> Array:
    return np.asarray(shapes.to_wkb().to_numpy(object))


def _warn_of_near_misses(graph: Graph, shapes: Any) -> None:
    """Warn if the end of a line lies on or very near a line of another connected component."""
    import shapely
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    n, lines = graph.num_vertices, np.array(shapes.array, object)
    adjacency = coo_array((np.ones(graph.num_edges, bool), (graph.u, graph.v)), (n, n))
    count, components = connected_components(adjacency, directed=False)
    if count < 2 or graph.positions is None:
        return
    ends = shapely.points(graph.positions)
    tolerance = _TOLERANCE * np.median(shapely.length(lines))
    vertices, rows = shapely.STRtree(lines).query(ends, "dwithin", tolerance)
    apart = (components[vertices] != components[graph.u[rows]]) & (graph.u[rows] != graph.v[rows])
    apart &= np.isin(vertices, np.append(graph.u, graph.v)[np.tile(graph.u != graph.v, 2)])
    for vertex, row in zip(vertices[apart][:1], rows[apart][:1], strict=True):
        a, b = shapely.get_coordinates(shapely.shortest_line(ends[vertex], lines[row]))
        distance = f"{distances(a, b, graph.crs):.3g}{' km' * is_geographic(graph.crs)}"
        warn_input(
            f"the lines fall into {count:,} parts, though some nearly touch: the end "
            f"{tuple(a.tolist())} is {distance} from the line in row {row}. Only equal ends are "
            "joined; snap them with set_precision(), and split lines where they meet with "
            "union_all()"
        )
