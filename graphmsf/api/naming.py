"""The vertices and the edges that a caller names, for `keep` and for terminals."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..forest.queries.vertices import UnknownVertexError, VertexIndex
from ..inputs.geometry import (
    converted,
    crs_text,
    distances,
    geometry_of,
    is_geographic,
    point_coordinates,
)
from ..inputs.given import Input
from ..inputs.graph import Graph
from ..inputs.intake import adapter_of, take_in
from ..inputs.kinds import dense
from ..inputs.tables.attributes import edge_error
from ..inputs.tables.weight_column import object_weights
from ..runtime.jit import Array
from ..runtime.notes import brief, quiet_notes

# Two places are the same within this share of the largest coordinate, which allows for the digits
# that files and a change of CRS lose: about a centimetre on the globe, or a few in a projection.
_SAME_PLACE = 1e-8
_SAME_DEGREES = 2e-7


class NamedEdges(NamedTuple):
    u: Array
    v: Array
    weights: Array  #: which mean nothing where an edge has none
    has_weight: Array
    is_line: bool = False  #: a line's own weight counts only if it is no edge of the graph


def named_vertices(names: Any, given: Input) -> Array:
    """The indices of some labels, or of the vertices at the points of a geometry."""
    if (shapes := geometry_of(names)) is not None:
        return _vertices_at(point_coordinates(shapes), crs_text(shapes.crs), given)
    if isinstance(names, Graph):
        places = take_in(names)
        if places.positions is None:
            raise TypeError("terminals must be vertices or places, not edges")
        return _vertices_at(places.positions, places.crs, given)
    if (
        isinstance(names, str | bytes)
        or not isinstance(names, Iterable)
        or hasattr(names, "columns")
    ):
        raise TypeError(f"terminals must be a list of vertices, not {brief(names)}")
    return _indices(names.tolist() if hasattr(names, "tolist") else list(names), given)


def named_edges(keep: Any, given: Input) -> NamedEdges:
    """`keep` has pairs and triples, or is anything with edges that `msf` takes."""
    if adapter_of(keep) is dense:
        return _listed_edges(keep, given)
    with quiet_notes():
        theirs = take_in(keep)
    if not theirs.source.stored:
        raise TypeError("keep takes edges or lines, not points")
    graph = theirs.as_graph()
    names = list(range(graph.num_vertices)) if graph.labels is None else graph.labels.tolist()
    is_line = graph.lines is not None and bool(names) and isinstance(names[0], tuple)
    used, ends = np.unique(np.append(graph.u, graph.v), return_inverse=True)
    if is_line and graph.positions is not None:
        vertices = _vertices_at(graph.positions[used], graph.crs, given)
    else:
        vertices = _indices([names[k] for k in used.tolist()], given)
    u, v = vertices[ends].reshape(2, -1)
    return NamedEdges(u, v, graph.weights, np.full(len(u), graph.has_weights), is_line)


def _listed_edges(keep: Any, given: Input) -> NamedEdges:
    if isinstance(keep, str | bytes) or not isinstance(keep, Iterable):
        raise TypeError(f"keep must list edges as (u, v) or (u, v, weight), not {brief(keep)}")
    if isinstance(keep, Mapping):
        keep = [(*pair, weight) for pair, weight in keep.items()]
    rows = keep.tolist() if isinstance(keep, np.ndarray) else list(keep)
    for k, row in enumerate(rows):
        if not isinstance(row, tuple | list | np.ndarray) or len(row) not in (2, 3):
            raise ValueError(f"keep[{k}] is {brief(row)}, but should be (u, v) or (u, v, weight)")
    u, v = (_indices([row[side] for row in rows], given) for side in (0, 1))
    values = [row[2] if len(row) == 3 else 0 for row in rows]
    weights = object_weights(values, edge_error(lambda k: rows[k][:2]), omit=False).values
    return NamedEdges(u, v, weights, np.array([len(row) == 3 for row in rows], bool))


def _indices(names: list[Any], given: Input) -> Array:
    return VertexIndex(given.source.num_vertices, given.labels).of_names(names, "the graph")


def _vertices_at(points: Array, crs: str | None, given: Input) -> Array:
    from scipy.spatial import KDTree

    if given.positions is None or not len(given.positions):
        raise ValueError("the graph has no positions, so name its vertices and not their places")
    points = converted(points, crs, given.crs)
    gaps, vertices = KDTree(given.positions).query(points)
    on_globe = is_geographic(given.crs)
    tolerance = _SAME_DEGREES if on_globe else _SAME_PLACE * np.abs(given.positions).max()
    for k in np.flatnonzero(gaps > tolerance)[:1]:
        gap = distances(points[k], given.positions[vertices[k]], given.crs)
        name = vertices[k] if given.labels is None else given.labels[vertices[k]]
        raise UnknownVertexError(
            f"the graph has no vertex at {tuple(points[k].tolist())}; the nearest, "
            f"{brief(np.asarray(name).tolist(), 60)}, is {gap:.3g}{' km' * on_globe} away. Move it "
            "there, or add that place to the graph"
        )
    return np.asarray(vertices, np.int64)
