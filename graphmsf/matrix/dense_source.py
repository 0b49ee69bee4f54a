"""A dense adjacency matrix as an edge source, read by rows with no index arrays."""

from typing import Any

import numpy as np

from ..algebra.weights import Encoding, is_nan, key_of_bits
from ..runtime.jit import Array, I64s, ReadI64s, ReadU32s, U32s, as_int, compiled
from ..runtime.simd import pop_lowest_bit
from ..runtime.workers import Workers
from .edge_source import Chunk, EdgeSource


class DenseEdges(EdgeSource):
    """A square array. Masked cells, +inf and `null_value` are no edge, and read as self-loops."""

    def __init__(self, array: Array, null_value: Any, keep_infinite: bool = False) -> None:
        super().__init__(len(array), array.size, array.dtype)
        cells, mask = np.asarray(np.ma.getdata(array)), np.ma.getmask(array)
        if cells.flags.f_contiguous:  # the transpose is the same graph
            cells, mask = cells.T, mask.T
        self._order, self._cells = len(array), cells.ravel()
        self._mask = None if mask is np.ma.nomask else mask.ravel()
        self._null_value, self._keep_infinite = null_value, keep_infinite

    def chunk(self, where: slice | Array, workers: Workers) -> Chunk:
        weights = self._cells[where]
        if self._null_value != self._null_value:  # NaN
            absent = np.isnan(weights)
        else:
            absent = weights == self._null_value
        if self.dtype.kind == "f" and not self._keep_infinite:
            absent |= weights == np.inf
        if self._mask is not None:
            absent |= self._mask[where]
        rows = workers.scratch("row", len(weights), np.uint32)
        columns = workers.scratch("column", len(weights), np.uint32)
        if isinstance(where, slice):
            _locate_range(max(self._order, 1), where.start, rows, columns)
        else:
            _locate_cells(self._order, where, rows, columns)
        np.copyto(columns, rows, where=absent)
        return Chunk(rows, columns, weights)

    def prefilter(
        self, span: slice, encoding: Encoding, max_key: int, roots: Array, workers: Workers
    ) -> slice | Array:
        bits, n = encoding.bits(self._cells[span]), self._order
        found = workers.scratch("prefiltered", len(bits), np.int64)
        zeros = bool(self._null_value == 0)
        count = _list_candidates(
            bits, span.start, n, encoding.magnitude, encoding.flip, max_key, zeros, roots, found
        )
        return found[:count] if 4 * count < len(bits) else span  # gathering many would not pay

    def row_starts(self, positions: Array) -> Array:
        return positions - positions % max(self._order, 1)


@compiled
def _list_candidates(
    bits: ReadI64s,
    start: int,
    n: int,
    magnitude: int,
    flip: int,
    max_key: int,
    skip_zeros: bool,
    x: ReadU32s,
    found: I64s,
) -> int:
    """List the live cells that are NaN or up to `max_key`, by SIMD tests of 64 cells each."""
    count, at = np.uint64(0), 0
    row, column = divmod(start, n)
    while at < len(bits):
        size = min(64, n - column, len(bits) - at)
        mask = -1
        if len(x):
            mask, stars = 0, x[column : column + size]
            for k in range(len(stars)):
                mask |= as_int(stars[k] != x[row]) << k
        if mask:
            light, cells = 0, bits[at : at + size]
            for k in range(len(cells)):
                cell = cells[k]
                passes = (key_of_bits(cell, magnitude, flip) <= max_key) | is_nan(cell, magnitude)
                light |= as_int(passes & ((cell != 0) | (not skip_zeros))) << k
            mask &= light
        while mask:
            bit, mask = pop_lowest_bit(mask)
            found[count] = start + at + bit
            count += np.uint64(1)
        at, column = at + size, column + size
        if column == n:
            row, column = row + 1, 0
    return as_int(count)


@compiled
def _locate_cells(n: int, positions: ReadI64s, rows: U32s, columns: U32s) -> None:
    row = 0
    for k in range(len(positions)):
        if positions[k] >= (row + 1) * n:
            row = positions[k] // n
        rows[k], columns[k] = row, positions[k] - row * n


@compiled
def _locate_range(n: int, start: int, rows: U32s, columns: U32s) -> None:
    row, column = divmod(start, n)
    for k in range(len(rows)):
        rows[k], columns[k] = row, column
        column += 1
        if column == n:
            row, column = row + 1, 0
