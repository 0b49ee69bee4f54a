"""The forest edges that a rank finds at each stage, written once into the result."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ...algebra.weights import Encoding
from ...matrix.forest_edges import ForestEdges, unpack_edges, without_roots
from ...runtime.jit import Array


class Found(NamedTuple):
    size: int
    #: Fills u, v and the weights' bits, and returns a local look-up of the input rows.
    write: Callable[[Array, Array, Array], Callable[[], Array]]


def found_entries(
    entries: Array,
    rows: Callable[[Array], Array],
    encoding: Encoding,
    rename: Callable[[Array], None] = lambda vertices: None,
) -> Found:
    """`rows` gives the input rows of entries. `rename` turns their numbers into vertices."""
    entries = without_roots(entries)

    def write(u: Array, v: Array, bits: Array) -> Callable[[], Array]:
        unpack_edges(entries, u, v, bits)
        rename(u)
        rename(v)
        encoding.decode(bits)
        return partial(rows, entries)

    return Found(len(entries), write)


def forest_edges(found: list[Found], encoding: Encoding, numbered: bool) -> ForestEdges:
    u, v, bits = (np.empty(sum(part.size for part in found), np.int64) for _ in range(3))
    start, rows = 0, []
    for size, write in found:
        rows.append(write(*(array[start : start + size] for array in (u, v, bits))))
        start += size
    return ForestEdges(u, v, encoding.weights(bits), partial(_joined, rows) if numbered else None)


def _joined(parts: list[Callable[[], Array]]) -> Array:
    return np.concatenate([part() for part in parts])
