"""Whether the ranks' shares have vertices of their own, and which. The others are *shared*."""

import functools
from typing import NamedTuple

import numpy as np

from ...grid.collectives import Grid
from ...grid.context import RunContext
from ...matrix.edge_source import Chunk, CoordinateEdges, EdgeSource
from ...runtime.jit import Array, ReadI64s, ReadU32s, U32s, as_int, compiled, count_bits
from ...runtime.simd import pop_lowest_bit
from ...runtime.workers import Workers, grain_slices

# So sparse a graph goes through the loop whole, and beside that a pass to look costs nothing.
_SPARSE = 4
# Ends sampled, and ranges of vertices that they are counted in, for each rank.
_SAMPLE, _RANGES = 256, 8
# A share may be this many times the mean before it is worth dealing the edges again.
_UNEVEN = 1.5
# A range may be this many times as long as its vertices are many.
_FILLED = 1.25

_WORD_DTYPE = np.dtype([("index", "u4"), ("bits", "u4")])


class Share(NamedTuple):
    source: EdgeSource
    first_row: int  #: of the input, counted through the ranks


def may_be_local(share: Share, sizes: Array, run: RunContext) -> Share | None:
    """The share to contract, or None. `sizes` are those of all shares."""
    total, n = int(sizes.sum()), run.layout.n
    even = sizes.max() <= _UNEVEN * total / len(sizes)
    if total <= _SPARSE * n:
        return share if even else _dealt_evenly(share, total, run)
    return share if even and _ranges_differ(share.source, run) else None


def _ranges_differ(source: EdgeSource, run: RunContext) -> bool:
    """Whether, in a sample, most ends lie in ranges of vertices that mainly one rank has."""
    grid, ranges = run.grid, _RANGES * run.grid.size
    positions = np.sort(
        np.random.default_rng(grid.rank).integers(
            max(source.size, 1), size=_SAMPLE // 2 * bool(source.size)
        )
    )
    rows, columns, _ = source.chunk(positions, run.workers)
    mine = np.concatenate([rows, columns]).astype(np.int64) * ranges // run.layout.n
    everyone = np.bincount(grid.allgather(mine.astype(np.uint32)), minlength=ranges)
    own = np.bincount(mine, minlength=ranges)
    return 4 * grid.sum(int(own[own >= 0.9 * everyone].sum())) > 3 * everyone.sum()


def _dealt_evenly(share: Share, total: int, run: RunContext) -> Share:
    """Consecutive runs of equal length, which keeps both the locality and the input rows."""
    grid, source = run.grid, share.source
    borders = total * np.arange(grid.size + 1) // grid.size
    counts = np.diff(np.clip(borders - share.first_row, 0, source.size))
    rows, columns, weights = source.arrays()
    rows, columns, weights = (
        grid.exchange(a, counts)[0]
        for a in (rows, columns, weights.astype(source.dtype, copy=False))
    )
    return Share(
        CoordinateEdges(source.num_vertices, rows, columns, weights, source.numbered),
        int(borders[grid.rank]),
    )


class LocalEdges(EdgeSource):
    """A share with its vertices numbered from 0, in their own order so that ties stay as they are.

    A bit for each vertex says which occur, and counting the bits before one gives its number. Where
    they fill most of a range, the whole range is numbered instead, which takes only a subtraction.
    """

    def __init__(self, share: EdgeSource, run: RunContext) -> None:
        def mark(span: slice) -> Array:
            bits = np.zeros(-(-run.layout.n // 32), np.uint32)
            for part in grain_slices(span.start, span.stop, 4):
                _mark(*share.chunk(part, run.workers)[:2], bits)
            return bits

        step = max(1, -(-share.size // run.workers.count))
        spans = [
            slice(first, min(first + step, share.size))
            for first in range(0, max(share.size, 1), step)
        ]
        self._bits = functools.reduce(np.bitwise_or, run.workers.map(mark, spans))
        self._words = np.flatnonzero(self._bits)
        counts = np.bitwise_count(self._bits[self._words])
        self._before = np.empty(len(self._bits), np.uint32)  # of which only those words are touched
        self._before[self._words] = np.cumsum(counts, dtype=np.uint32) - counts
        self.held = int(counts.sum())  #: the vertices that occur
        span = 32 * int(self._words[-1] - self._words[0] + 1) if self.held else 0
        self._first = 32 * int(self._words[0]) if 0 < span <= _FILLED * self.held else None
        n = self.held if self._first is None else min(span, run.layout.n - self._first)
        super().__init__(n, share.size, share.dtype)
        self._share, self.numbered = share, share.numbered

    def chunk(self, where: slice | Array, workers: Workers) -> Chunk:
        rows, columns, weights = self._share.chunk(where, workers)
        return Chunk(
            self._numbers(rows, workers.scratch("local row", len(rows), np.uint32)),
            self._numbers(columns, workers.scratch("local column", len(rows), np.uint32)),
            weights,
        )

    def _numbers(self, vertices: Array, out: Array) -> Array:
        if self._first is None:
            _number(vertices, self._bits, self._before, out)
        else:
            np.subtract(vertices, self._first, out=out)
        return out

    def row_starts(self, positions: Array) -> Array:
        return self._share.row_starts(positions)

    @functools.cached_property
    def _names(self) -> Array:
        return _vertices(self._words, self._bits[self._words])

    def rename(self, numbers: Array) -> None:
        """Turn numbers back into vertices, in place."""
        if self._first is None:
            numbers[:] = self._names[numbers]
        else:
            numbers += self._first

    def shared(self, grid: Grid) -> Array:
        """The numbers of the vertices that another rank has too. One rank judges each word."""
        words = np.empty(len(self._words), _WORD_DTYPE)
        words["index"], words["bits"] = self._words, self._bits[self._words]
        route = grid.route(words["index"] % grid.size)
        theirs = route.send(words)
        once, twice = np.zeros((2, len(self._bits) // grid.size + 1), np.uint32)
        _count_twice(
            at := theirs["index"] // np.uint32(grid.size), theirs["bits"].copy(), once, twice
        )
        vertices = _vertices(self._words, route.reply(twice[at]) & words["bits"])
        return self._numbers(vertices, np.empty_like(vertices))


def _vertices(words: Array, bits: Array) -> Array:
    _list_bits(words, bits, vertices := np.empty(int(np.bitwise_count(bits).sum()), np.uint32))
    return vertices


@compiled
def _mark(rows: ReadU32s, columns: ReadU32s, bits: U32s) -> None:
    for k in range(len(rows)):
        bits[rows[k] >> 5] |= 1 << (rows[k] & 31)
        bits[columns[k] >> 5] |= 1 << (columns[k] & 31)


@compiled
def _number(vertices: ReadU32s, bits: ReadU32s, before: ReadU32s, out: U32s) -> None:
    for k in range(len(vertices)):
        word, below = np.uint32(vertices[k] >> 5), np.uint32((1 << (vertices[k] & 31)) - 1)
        out[k] = before[word] + count_bits(np.uint32(bits[word] & below))


@compiled
def _list_bits(words: ReadI64s, bits: ReadU32s, vertices: U32s) -> None:
    count = np.uint64(0)
    for k in range(len(words)):
        left = as_int(bits[k])
        while left:
            bit, left = pop_lowest_bit(left)
            vertices[count] = 32 * words[k] + bit
            count += np.uint64(1)


@compiled
def _count_twice(at: ReadU32s, bits: ReadU32s, once: U32s, twice: U32s) -> None:
    for k in range(len(at)):
        twice[at[k]] |= once[at[k]] & bits[k]
        once[at[k]] |= bits[k]
