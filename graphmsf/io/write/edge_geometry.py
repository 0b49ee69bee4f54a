"""A forest's edges as lines on a map."""

from itertools import pairwise
from typing import Any

import numpy as np

from ...inputs.geo_crs import is_geographic
from ...inputs.graph import Graph
from ...runtime.extras import require
from ...runtime.jit import Array
from ...runtime.messages import python_or_shell


def edge_lines(graph: Graph) -> Array:
    """A Shapely line for each edge: its geometry in the input, or else a straight segment."""
    if graph.positions is None and graph.lines is None:
        argument = python_or_shell("to_geopandas(pos)", "--positions")
        raise ValueError(
            "this forest has no positions, so it cannot go on a map; solve points in two "
            f"dimensions or lines, or give the coordinates to {argument}"
        )
    require("geopandas", "geo")
    import shapely

    lines = np.full(graph.num_edges, None) if graph.lines is None else shapely.from_wkb(graph.lines)
    straight = shapely.is_missing(lines)
    if graph.positions is not None and straight.any():
        ends = [graph.positions[side[straight]] for side in (graph.u, graph.v)]
        lines[straight] = shapely.linestrings(np.stack(ends, axis=1))
    return cut_at_antimeridian(lines) if is_geographic(graph.crs) else lines


def cut_at_antimeridian(lines: Array) -> Array:
    """Wrap longitudes into [-180, 180], and split the segments that cross the antimeridian."""
    import shapely

    points, rows = shapely.get_coordinates(lines, return_index=True)
    crosses = (np.abs(np.diff(points[:, 0])) > 180) & (rows[1:] == rows[:-1])
    lines = lines.copy()
    for row in np.union1d(rows[1:][crosses], rows[np.abs(points[:, 0]) > 180]):
        parts = [
            shapely.get_coordinates(part, include_z=part.has_z)
            for part in shapely.get_parts(lines[row])
        ]
        pieces = [piece for part in parts for piece in _pieces(part)]
        lines[row] = (
            shapely.MultiLineString(pieces) if len(pieces) > 1 else shapely.LineString(pieces[0])
        )
    return lines


def _pieces(points: Array) -> list[Any]:
    """Split one line, given as rows of (longitude, latitude[, height]), at the antimeridian."""
    wrapped = [(x - 360 * np.sign(x) if abs(x) > 180 else x, *rest) for x, *rest in points.tolist()]
    pieces = [wrapped[:1]]
    for (x, *rest), (next_x, *next_rest) in pairwise(wrapped):
        if abs(next_x - x) > 180:
            meridian = 180 * np.sign(x)
            before, after = abs(meridian - x), abs(meridian + next_x)
            crossing = rest + np.subtract(next_rest, rest) * before / (before + after or 1)
            pieces[-1].append((meridian, *crossing))
            pieces.append([(-meridian, *crossing)])
        pieces[-1].append((next_x, *next_rest))
    return [piece for piece in pieces if len(set(piece)) > 1] or pieces[:1]
