"""Edges and weights that are given one by one, as Python objects."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from ..runtime.jit import Array
from ..runtime.messages import brief
from .adapter_types import InputOptions
from .tables.attributes import attribute_weights, edge_error
from .tables.edge_table import row_error
from .tables.weight_column import column_weights, object_weights


def unzip_edges(edges: Any) -> tuple[list[Any], Array | None]:
    """Split an iterable of edges into two columns of labels, and their weights or None."""
    if hasattr(edges, "columns"):
        raise TypeError("from_edges takes no table; use from_table")
    is_numeric = isinstance(edges, np.ndarray) and edges.dtype.kind in "iuf"
    if is_numeric and edges.ndim == 2 and edges.shape[1] in (2, 3):
        u, v, *weights = np.ascontiguousarray(edges.T)
        return [u, v], weights[0] if weights else None
    if isinstance(edges, Mapping):  # keyed by (u, v), or by (u, v, key) as in a multigraph
        edges = [
            (*key[:2], value)
            if isinstance(key, tuple) and (len(key) == 2 or isinstance(value, Mapping))
            else key
            for key, value in edges.items()
        ]
    rows = edges.tolist() if isinstance(edges, np.ndarray) else list(edges)
    for k, row in enumerate(rows):
        is_single = isinstance(row, str | bytes | Mapping) or np.isscalar(row)
        if is_single or not hasattr(row, "__getitem__") or len(row) not in (2, 3):
            raise ValueError(f"edge {k} is {brief(row)}, but should be (u, v) or (u, v, weight)")
        if len(row) != len(rows[0]):
            raise ValueError(
                f"edge {k} is {brief(row)}, but edge 0 is {brief(rows[0])}; give every edge a "
                "weight, or none"
            )
    u, v, *third = ([row[k] for row in rows] for k in range(len(rows[0]) if rows else 2))
    if not third:
        return [u, v], None
    if all(isinstance(item, Mapping) for item in third[0]):
        return [u, v], attribute_weights(third[0], InputOptions(), lambda k: (u[k], v[k])).values
    return [u, v], object_weights(third[0], edge_error(lambda k: (u[k], v[k])), False).values


def convert_weights(values: Any) -> Array:
    """Weights from text, durations or other objects."""
    fail = row_error("weights")
    if isinstance(values, np.ndarray) and values.dtype.kind == "m":
        return column_weights(pa.array(values), fail, False).values
    return object_weights(list(values), fail, False).values
