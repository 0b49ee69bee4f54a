"""Where to draw each vertex, from whatever the caller has for that."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...inputs.graph import Graph
from ...runtime.jit import Array
from ...runtime.notes import brief


def positions_of(forest: Graph, maximum: bool, pos: Any) -> Array:
    n = forest.num_vertices
    if pos is None:
        from .tree_layout import spread_layout

        return spread_layout(forest, maximum)
    if hasattr(pos, "columns"):
        pos = _of_table(pos)
    elif hasattr(pos, "iloc"):
        pos = pos.to_dict()
    if isinstance(pos, Mapping):
        pos = _in_order(pos, range(n) if forest.labels is None else forest.labels.tolist())
    points = np.asarray(pos, np.float64)
    if points.shape != (n, 2):
        raise ValueError(f"pos must have the shape ({n}, 2), not {points.shape}")
    return points


def _in_order(pos: Mapping[Any, Any], names: Sequence[Any]) -> Any:
    """One file may give as the number 7 what another gives as text."""
    by_text = (
        {}
        if all(name in pos for name in names)
        else {str(key): value for key, value in pos.items()}
    )
    for name in (name for name in names if name not in pos and str(name) not in by_text):
        raise ValueError(f"pos has no position for vertex {brief(name)}")
    return [pos[name] if name in pos else by_text[str(name)] for name in names] or np.empty((0, 2))


def _of_table(table: Any) -> Any:
    """By its index or its column of names; a table that has neither goes by its rows."""
    from ...inputs.points.positions import frame_positions

    points, labels = frame_positions(table)
    if labels is None and hasattr(table, "iloc"):
        labels = list(table.index)
    return points if labels is None else dict(zip(labels, points, strict=True))
