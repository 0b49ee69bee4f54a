"""Match the coordinates in a `pos` argument to a graph's vertices."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..inputs.geo_crs import geometry_of, holds_lines
from ..inputs.graph import Graph
from ..runtime.jit import Array
from ..runtime.messages import brief
from .queries.vertices import VertexIndex


def with_positions(graph: Graph, pos: Any, origins: Array | None = None) -> Graph:
    """`graph` with the positions in `pos`: an array, a mapping or table by label, or a graph.

    An array is indexed by vertex or, given `origins`, by the vertices of a Steiner tree's input.
    """
    positions, crs, labels = _read_positions(pos)
    n = graph.num_vertices
    vertices = None if labels is None else VertexIndex(n, graph.labels).find(list(labels))
    # For an unlabelled graph, a table of n rows whose names match no vertex is read in row order.
    may_go_by_row = graph.labels is None and len(positions) == n > 0 and hasattr(pos, "columns")
    if vertices is not None and not (may_go_by_row and (vertices < 0).all()):
        rows = np.full(n, -1)
        rows[vertices[vertices >= 0]] = np.flatnonzero(vertices >= 0)
        for vertex in np.flatnonzero(rows < 0)[:1].tolist():
            name = vertex if graph.labels is None else graph.labels[vertex : vertex + 1].tolist()[0]
            raise ValueError(f"pos has no position for vertex {brief(name)}")
        positions = [positions[row] for row in rows.tolist()] or np.empty((0, 2))
    points = np.asarray(positions, np.float64)
    if origins is not None and points.ndim == 2 and len(points) > max(origins.max(initial=0), n):
        points = points[origins]
    if points.shape != (n, 2):
        raise ValueError(f"pos must have the shape ({n}, 2), not {points.shape}")
    return replace(graph, positions=points, crs=crs, lines=None)


def _read_positions(pos: Any) -> tuple[Any, str | None, Any]:
    """The coordinates in `pos`, their CRS, and their labels (None if they are in vertex order)."""
    if (shapes := geometry_of(pos)) is not None:
        pos = pos.to_frame("geometry") if pos.ndim == 1 else pos
    if isinstance(pos, Graph) or (shapes is not None and holds_lines(shapes)):
        from ..inputs.adapt import adapt_input

        given = adapt_input(pos)
        if given.positions is None:
            raise ValueError("pos has no positions; give each vertex an optional name, x and y")
        return given.positions, given.crs, None if given.labels is None else given.labels.tolist()
    if hasattr(pos, "columns"):
        from ..inputs.points.position_table import frame_positions

        positions, crs, labels = frame_positions(pos)
        return positions, crs, pos.index if labels is None and hasattr(pos, "iloc") else labels
    if hasattr(pos, "iloc"):
        pos = pos.to_dict()
    return (list(pos.values()), None, pos) if isinstance(pos, Mapping) else (pos, None, None)
