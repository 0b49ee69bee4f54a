"""Test the ranks' shares for locality, and find the boundary vertices: those in several shares."""

import functools
from typing import NamedTuple

import numpy as np

from ...grid.collectives import Grid
from ...grid.context import RunContext
from ...matrix.edge_source import Chunk, CoordinateEdges, EdgeSource
from ...runtime.jit import Array, ReadI64s, ReadU32s, U32s, as_int, compiled, count_bits
from ...runtime.simd import pop_lowest_bit
from ...runtime.workers import Workers, grain_slices

# Up to 4 edges per vertex, always try local contraction: the edge filter would drop few edges, and
# finding the boundary vertices costs little beside the rounds.
_SPARSE_DEGREE = 4
# For the test of locality: the ends that each rank samples, and the vertex ranges per rank.
_SAMPLE, _RANGES = 256, 8
# A share may be this many times the mean size before redistributing the edges pays.
_MAX_IMBALANCE = 1.5
# Number by subtraction if a share's range of vertices is at most this many times their count.
_MAX_SPREAD = 1.25

_WORD_DTYPE = np.dtype([("index", "u4"), ("bits", "u4")])


class Share(NamedTuple):
    source: EdgeSource
    first_row: int  #: the input row of its first edge, counted through all ranks


def share_to_contract(share: Share, sizes: Array, run: RunContext) -> Share | None:
    """The share, perhaps rebalanced, if local contraction is worth trying. `sizes` is by rank."""
    total, n = int(sizes.sum()), run.layout.n
    even = sizes.max() <= _MAX_IMBALANCE * total / len(sizes)
    if total <= _SPARSE_DEGREE * n:
        return share if even else _rebalance(share, total, run)
    return share if even and _has_locality(share.source, run) else None


def _has_locality(source: EdgeSource, run: RunContext) -> bool:
    """Whether over 3/4 of sampled ends lie in vertex ranges where their rank has 90% of them."""
    grid, ranges = run.grid, _RANGES * run.grid.size
    count = _SAMPLE // 2 if source.size else 0
    positions = np.sort(np.random.default_rng(grid.rank).integers(max(source.size, 1), size=count))
    rows, columns, _ = source.chunk(positions, run.workers)
    mine = np.concatenate([rows, columns]).astype(np.int64) * ranges // run.layout.n
    everyone = np.bincount(grid.allgather(mine.astype(np.uint32)), minlength=ranges)
    own = np.bincount(mine, minlength=ranges)
    return 4 * grid.sum(int(own[own >= 0.9 * everyone].sum())) > 3 * everyone.sum()


def _rebalance(share: Share, total: int, run: RunContext) -> Share:
    """Redistribute into consecutive runs of equal length, which keeps locality and input rows."""
    grid, source = run.grid, share.source
    borders = total * np.arange(grid.size + 1) // grid.size
    counts = np.diff(np.clip(borders - share.first_row, 0, source.size))
    rows, columns, weights = source.arrays()
    weights = weights.astype(source.dtype, copy=False)
    rows, columns, weights = (grid.exchange(a, counts)[0] for a in (rows, columns, weights))
    balanced = CoordinateEdges(source.num_vertices, rows, columns, weights, source.numbered)
    return Share(balanced, int(borders[grid.rank]))


class LocalEdges(EdgeSource):
    """A share with its vertices renumbered from 0, in the same order so that ties break alike.

    A bitmap says which vertices occur, and a vertex's local number is the count of bits before its
    own. If they fill most of a range, the whole range is numbered, which takes only a subtraction.
    """

    def __init__(self, share: EdgeSource, run: RunContext) -> None:
        def mark(span: slice) -> Array:
            bits = np.zeros(-(-run.layout.n // 32), np.uint32)
            for part in grain_slices(span.start, span.stop, 4):
                _mark(*share.chunk(part, run.workers)[:2], bits)
            return bits

        step = max(1, -(-share.size // run.workers.count))
        starts = range(0, max(share.size, 1), step)
        spans = [slice(first, min(first + step, share.size)) for first in starts]
        self._bits = functools.reduce(np.bitwise_or, run.workers.map(mark, spans))
        self._words = np.flatnonzero(self._bits)
        counts = np.bitwise_count(self._bits[self._words])
        self._before = np.empty(len(self._bits), np.uint32)  # set only for the nonzero words
        self._before[self._words] = np.cumsum(counts, dtype=np.uint32) - counts
        self.num_present = int(counts.sum())  #: how many vertices occur
        span = 32 * int(self._words[-1] - self._words[0] + 1) if self.num_present else 0
        is_dense = 0 < span <= _MAX_SPREAD * self.num_present
        self._first = 32 * int(self._words[0]) if is_dense else None
        n = self.num_present if self._first is None else min(span, run.layout.n - self._first)
        super().__init__(n, share.size, share.dtype)
        self._share, self.numbered = share, share.numbered

    def chunk(self, where: slice | Array, workers: Workers) -> Chunk:
        rows, columns, weights = self._share.chunk(where, workers)
        return Chunk(
            self._to_local(rows, workers.scratch("local row", len(rows), np.uint32)),
            self._to_local(columns, workers.scratch("local column", len(rows), np.uint32)),
            weights,
        )

    def _to_local(self, vertices: Array, out: Array) -> Array:
        if self._first is None:
            _rank_in_bitmap(vertices, self._bits, self._before, out)
        else:
            np.subtract(vertices, self._first, out=out)
        return out

    def row_starts(self, positions: Array) -> Array:
        return self._share.row_starts(positions)

    @functools.cached_property
    def _global_vertices(self) -> Array:
        return _set_bits(self._words, self._bits[self._words])

    def to_global(self, numbers: Array) -> None:
        """Turn local numbers back into the graph's vertices, in place."""
        if self._first is None:
            numbers[:] = self._global_vertices[numbers]
        else:
            numbers += self._first

    def shared(self, grid: Grid) -> Array:
        """Local numbers of the boundary vertices. Rank k % size compares the bitmaps' word k."""
        words = np.empty(len(self._words), _WORD_DTYPE)
        words["index"], words["bits"] = self._words, self._bits[self._words]
        route = grid.route(words["index"] % grid.size)
        theirs = route.send(words)
        once, twice = np.zeros((2, len(self._bits) // grid.size + 1), np.uint32)
        at = theirs["index"] // np.uint32(grid.size)
        _mark_repeats(at, theirs["bits"].copy(), once, twice)
        vertices = _set_bits(self._words, route.reply(twice[at]) & words["bits"])
        return self._to_local(vertices, np.empty_like(vertices))


def _set_bits(words: Array, bits: Array) -> Array:
    _list_bits(words, bits, vertices := np.empty(int(np.bitwise_count(bits).sum()), np.uint32))
    return vertices


@compiled
def _mark(rows: ReadU32s, columns: ReadU32s, bits: U32s) -> None:
    for k in range(len(rows)):
        bits[rows[k] >> 5] |= 1 << (rows[k] & 31)
        bits[columns[k] >> 5] |= 1 << (columns[k] & 31)


@compiled
def _rank_in_bitmap(vertices: ReadU32s, bits: ReadU32s, before: ReadU32s, out: U32s) -> None:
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
def _mark_repeats(at: ReadU32s, bits: ReadU32s, once: U32s, twice: U32s) -> None:
    for k in range(len(at)):
        twice[at[k]] |= once[at[k]] & bits[k]
        once[at[k]] |= bits[k]
