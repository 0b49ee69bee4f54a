"""Translate the labels or locations in `keep` and `terminals` into the input's vertex indices."""

from collections.abc import Iterable, Mapping, Set
from typing import Any, NamedTuple

import numpy as np

from ..forest.queries.vertices import UnknownVertexError, VertexIndex
from ..inputs.adapt import adapt_input, adapter_of
from ..inputs.adapter_types import Input, InputOptions
from ..inputs.adapters import dense
from ..inputs.geo_crs import (
    crs_text,
    distances,
    ends_and_lengths,
    geometry_of,
    is_geographic,
    point_coordinates,
    reproject,
    single_lines,
)
from ..inputs.graph import Graph
from ..inputs.table_options import TableOptions
from ..inputs.tables.attributes import edge_error
from ..inputs.tables.weight_column import object_weights
from ..runtime.extras import require
from ..runtime.jit import Array
from ..runtime.messages import brief, quiet_notes
from .required_edges_file import KeptFile

# How far a location may lie from its vertex. This allows for the digits that files and a change of
# CRS lose: about 2 cm in degrees, and a few cm in a projected CRS.
_RELATIVE_TOLERANCE = 1e-8  # times the largest coordinate
_DEGREES_TOLERANCE = 2e-7  # in a geographic CRS


class NamedEdges(NamedTuple):
    u: Array
    v: Array
    weights: Array  #: meaningless where `has_weight` is False
    has_weight: Array
    prefers_graph: bool = False  #: an edge's own weight counts only if the graph lacks the edge
    from_other_column: bool = False  #: the weights are not from the column chosen for the input
    lines: Array | None = None  #: each edge's Shapely geometry, in the input's CRS


def named_vertices(names: Any, given: Input) -> Array:
    """Vertex indices for a list of labels, a boolean mask, or the points of a geometry."""
    if (shapes := geometry_of(names)) is not None:
        return _vertices_at(point_coordinates(shapes), crs_text(shapes.crs), given)
    if isinstance(names, Graph):
        points = adapt_input(names)
        if points.positions is None:
            raise TypeError("terminals must be vertices or locations, not edges")
        return _vertices_at(points.positions, points.crs, given)
    is_table = hasattr(names, "columns")
    if is_table or isinstance(names, str | bytes) or not isinstance(names, Iterable):
        raise TypeError(f"terminals must be a list of vertices, not {brief(names)}")
    names = names.tolist() if hasattr(names, "tolist") else list(names)
    return _mask_indices(names, given) if _is_mask(names, given) else _indices(names, given)


def _is_mask(names: list[Any], given: Input) -> bool:
    """Booleans are a mask, unless the graph has them as labels."""
    if not names or not all(isinstance(name, bool | np.bool_) for name in names):
        return False
    labels = [] if given.labels is None else given.labels.tolist()
    return not any(isinstance(label, bool | np.bool_) for label in labels)


def _mask_indices(mask: list[Any], given: Input) -> Array:
    if given.labels is not None:  # the mask may be in another order than the labels
        raise TypeError(
            "terminals is a boolean mask, but this graph's vertices go by labels; pass the labels "
            "that it selects, as in names[mask]"
        )
    if len(mask) != (n := given.source.num_vertices):
        raise ValueError(
            f"terminals is a boolean mask of {len(mask):,} items, but the graph has {n:,} "
            "vertices; give one item for each, or pass the terminals' indices"
        )
    return np.flatnonzero(mask)


def named_edges(keep: Any, given: Input) -> NamedEdges:
    """The edges of `keep`: (u, v) or (u, v, weight) items, a `KeptFile`, a table or a graph."""

    def adapt_keep(options: TableOptions) -> Input:
        ends = {"source": options.source, "target": options.target}
        return adapt_input(keep, InputOptions(options.weight, nan=options.nan, **ends))

    if getattr(keep, "ndim", 0) == 1 and keep.dtype == bool:
        raise TypeError("keep is a boolean mask; pass the rows that it selects, as in table[mask]")
    if isinstance(keep, KeptFile):
        kept = adapt_input(keep.read(given))
    elif adapter_of(keep) is dense:
        return _listed_edges(keep, given)
    else:
        with quiet_notes():
            kept = given.table_options.where_present(adapt_keep)
    if not kept.source.stored:
        raise TypeError("keep takes edges or lines, not points")
    graph = kept.as_graph()
    names = list(range(graph.num_vertices)) if graph.labels is None else graph.labels.tolist()
    is_line = graph.lines is not None and bool(names) and isinstance(names[0], tuple)
    lines = None
    if is_line and graph.positions is not None:
        u, v, weights, lines = _match_lines(graph, graph.positions, given)
    else:
        used, ends = np.unique(np.append(graph.u, graph.v), return_inverse=True)
        u, v = _indices([names[k] for k in used.tolist()], given)[ends].reshape(2, -1)
        weights = graph.weights
    column = given.table_options.weight
    if column is False:  # the input is unweighted, so the kept edges weigh 1 too
        return NamedEdges(u, v, np.ones(len(u), np.int64), np.ones(len(u), bool), True, lines=lines)
    is_other = column is not None and kept.table_options.weight is None
    return NamedEdges(u, v, weights, np.full(len(u), graph.has_weights), is_line, is_other, lines)


def _match_lines(graph: Graph, positions: Array, given: Input) -> tuple[Array, ...]:
    """Return (u, v, weights, lines). The lines and their lengths are in the input's CRS."""
    geopandas = require("geopandas", "geo")
    import shapely

    def measure(shapes: Array, crs: str | None) -> tuple[Array, Array]:
        return ends_and_lengths(geopandas.GeoSeries(shapes, crs=crs), shapes)

    straight = shapely.linestrings(positions[np.column_stack([graph.u, graph.v])])
    shapes = shapely.from_wkb(graph.lines)
    shapes = single_lines(
        geopandas.GeoSeries(np.where(shapely.is_missing(shapes), straight, shapes))
    )
    ends, lengths = measure(shapes, graph.crs)
    u, v = _vertices_at(ends, graph.crs, given).reshape(2, -1)
    moved = shapely.transform(shapes, lambda points: reproject(points, graph.crs, given.crs))
    if np.array_equal(lengths, graph.weights):  # the weights are lengths, not a column's values
        return u, v, measure(moved, given.crs)[1], moved
    omitted = (graph.u == graph.v) & (u != v)  # nan="omit" makes a self-loop of a missing weight
    return u, v, np.where(omitted, np.nan, graph.weights) if omitted.any() else graph.weights, moved


def _listed_edges(keep: Any, given: Input) -> NamedEdges:
    if isinstance(keep, str | bytes) or not isinstance(keep, Iterable):
        raise TypeError(
            f"keep must list edges as (u, v) or (u, v, weight), not {brief(keep)}; for a file, "
            "pass graphmsf.read(path)"
        )
    if isinstance(keep, Mapping) and isinstance(keep, Set):  # NetworkX's G.edges, with any keys
        keep = [edge[:2] for edge in keep]
    elif isinstance(keep, Mapping):
        keep = [(*pair, weight) for pair, weight in keep.items()]
    rows = keep.tolist() if isinstance(keep, np.ndarray) else list(keep)
    for k, row in enumerate(rows):
        if not isinstance(row, tuple | list | np.ndarray) or len(row) not in (2, 3):
            raise ValueError(f"keep[{k}] is {brief(row)}, but should be (u, v) or (u, v, weight)")
    u, v = (_indices([row[side] for row in rows], given) for side in (0, 1))
    values = [row[2] if len(row) == 3 else 0 for row in rows]
    omit = given.table_options.nan == "omit"
    weights, missing = object_weights(values, edge_error(lambda k: rows[k][:2]), omit)
    v = v if missing is None else np.where(missing, u, v)  # omit an edge by making it a self-loop
    return NamedEdges(u, v, weights, np.array([len(row) == 3 for row in rows], bool))


def _indices(names: list[Any], given: Input) -> Array:
    return VertexIndex(given.source.num_vertices, given.labels).indices_of_names(names, "the graph")


def _vertices_at(points: Array, crs: str | None, given: Input) -> Array:
    """The vertex at each of the points, which must lie within the tolerance of one."""
    from scipy.spatial import KDTree

    if given.positions is None or not len(given.positions):
        raise ValueError("the graph has no positions, so give vertex labels instead of locations")
    original, points = points, reproject(points, crs, given.crs)
    for k in np.flatnonzero(~np.isfinite(points).all(axis=1))[:1]:
        raise UnknownVertexError(
            f"{tuple(original[k].tolist())} cannot be converted to the graph's CRS; check that "
            "its own CRS is the right one"
        )
    offsets, vertices = KDTree(given.positions).query(points)
    on_globe = is_geographic(given.crs)
    extent = np.abs(given.positions).max()
    tolerance = _DEGREES_TOLERANCE if on_globe else _RELATIVE_TOLERANCE * extent
    for k in np.flatnonzero(offsets > tolerance)[:1]:
        distance = distances(points[k], given.positions[vertices[k]], given.crs)
        name = vertices[k] if given.labels is None else given.labels[vertices[k]]
        lacks_crs = crs is None and given.crs is not None
        raise UnknownVertexError(
            f"the graph has no vertex at {tuple(points[k].tolist())}; the nearest, "
            f"{brief(np.asarray(name).tolist(), 60)}, is {distance:.3g}{' km' * on_globe} away. "
            "Move it there, or add that location to the graph"
            + ". It has no CRS, so it was taken to be in the graph's"
            * lacks_crs
        )
    return np.asarray(vertices, np.int64)
