"""The multilinear kernel on a 2D grid, for python-graphblas operands of any type."""

from collections.abc import Callable
from typing import Any

import graphblas as gb
import numpy as np

from ..runtime.jit import Array
from ..runtime.limits import check_vertices
from .collectives import Along, Grid
from .layout import Layout, local_indices


def distributed_product(
    product: Callable[..., Any], monoid: Any, x: Any, A: Any, y: Any, mask: Any, grid: Grid
) -> Any:
    """Send A to its blocks, x along grid rows and y along columns; multiply; reduce along rows."""
    check_vertices(max(A.shape))
    layout = Layout(max(A.shape), grid.shape, grid.rank)
    height, width = layout.block_shape

    def spread(vector: Any, name: str, along: Along) -> Any:
        indices, values = vector.to_coo()
        route = grid.route(layout.owners(indices))
        (indices,), values = _union(name, [route.send(indices)], route.send(values))
        table, size = (layout.rows, height) if along == "row" else (layout.columns, width)
        indices = grid.allgather(local_indices(indices, table), along)
        return gb.Vector.from_coo(indices, grid.allgather(values, along), vector.dtype, size=size)

    rows, columns, values = A.to_coo()
    route = grid.route(layout.blocks(rows, columns))
    (rows, columns), values = _union(
        "A", [route.send(rows), route.send(columns)], route.send(values)
    )
    local = local_indices(rows, layout.rows), local_indices(columns, layout.columns)
    block = gb.Matrix.from_coo(*local, values, A.dtype, nrows=height, ncols=width)
    if mask is not None:
        mask = type(mask)(spread(mask.parent, "mask", "row"))
    rows, values = product(spread(x, "x", "row"), block, spread(y, "y", "column"), mask).to_coo()

    rows = layout.block_vertices[0][rows] if grid.size > 1 else rows
    route = grid.route(layout.owners(rows))
    rows, values = route.send(rows), route.send(values)
    shape = {"nrows": A.nrows, "ncols": len(rows)}
    terms = gb.Matrix.from_coo(rows, np.arange(len(rows)), values, monoid.return_type, **shape)
    return terms.reduce_rowwise(monoid).new()


def _union(name: str, indices: list[Array], values: Array) -> tuple[list[Array], Array]:
    """Each entry once. Ranks may hold the same entry, but must agree on its value."""
    order = np.lexsort(indices)
    indices, values = [index[order] for index in indices], values[order]
    repeats = np.flatnonzero(np.all([index[1:] == index[:-1] for index in indices], axis=0))
    a, b = values[repeats], values[repeats + 1]
    for k in repeats[(a != b) & ((a == a) | (b == b))][:1]:
        position = ", ".join(str(index[k]) for index in indices)
        raise ValueError(
            f"ranks disagree on {name}[{position}]: {values[k]} and {values[k + 1]}; hold each "
            "entry on one rank, or give it one value on all. When you iterate, replace a vector by "
            "the result: accumulating into it leaves old values on other ranks"
        )
    return [np.delete(index, repeats) for index in indices], np.delete(values, repeats)
