"""The forest edges that a rank finds at each stage, written once into the result."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ...algebra.weights import Encoding
from ...matrix.forest_edges import ForestEdges, unpack_edges, without_roots
from ...runtime.jit import Array


class PartialForest(NamedTuple):
    size: int
    #: Fills u, v and the weights' bits. Returns a function that finds the edge ids, without MPI.
    write: Callable[[Array, Array, Array], Callable[[], Array]]


def partial_forest(
    entries: Array,
    rows: Callable[[Array], Array],
    encoding: Encoding,
    to_global: Callable[[Array], None] = lambda vertices: None,
) -> PartialForest:
    """`rows` gives the input rows of entries. `to_global` renumbers their ends in place."""
    entries = without_roots(entries)

    def write(u: Array, v: Array, bits: Array) -> Callable[[], Array]:
        unpack_edges(entries, u, v, bits)
        to_global(u)
        to_global(v)
        encoding.decode(bits)
        return partial(rows, entries)

    return PartialForest(len(entries), write)


def forest_edges(found: list[PartialForest], encoding: Encoding, numbered: bool) -> ForestEdges:
    u, v, bits = (np.empty(sum(part.size for part in found), np.int64) for _ in range(3))
    start, rows = 0, []
    for size, write in found:
        rows.append(write(*(array[start : start + size] for array in (u, v, bits))))
        start += size
    ids = (lambda: np.concatenate([find() for find in rows])) if numbered else None
    return ForestEdges(u, v, encoding.weights(bits), ids)
