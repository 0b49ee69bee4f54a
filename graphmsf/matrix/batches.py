"""Edge filtering: give the loop the lightest edges first, then only those that are still live.

An edge is live if it joins two stars. A pass over the input takes a batch of a few live edges per
vertex. Within a batch, once the stars are few, heavy edges are deferred until the light ones are
finished. Every edge up to a finished threshold lies inside a star, so the next pass needs no lower
threshold, and the forest is the same wherever the thresholds fall.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..algebra.edge import ENTRY_DTYPE, Entries, join_records, ordered_ends, precedes, store
from ..grid.context import RunContext, timed
from ..grid.parents import Parents
from ..runtime import workers as threads
from ..runtime.jit import U64, Array, as_int, compiled, read_ahead
from .block import Block, in_rows
from .edge_source import spread_positions
from .filter_scan import EdgeChunk, FilterScan, Stars, Threshold, ThresholdBitmap
from .symmetry import is_symmetric

# Edges taken for each vertex or star. At 1.5 a random graph's giant component holds 94% of the
# vertices, so few of the heavier edges are left to join two stars.
EDGES_PER_STAR = 1.5
# From this many live edges per star, deferring the heavy ones saves more than it costs.
_DEFER_DEGREE = 6
# The smallest batch, as a fraction of the input: solving fewer costs less than the pass over it.
_PASS_COST = 1 / 128
# All remaining edges go in one batch if they are at most this many times the target size.
_SLACK = 1.25
# Sampled entries that should fall below a threshold, for an error of about 1/16 in the batch size.
SAMPLE = 256
# Cap on the sampling rate, at a loss of accuracy: sampling an entry costs 30 times scanning it.
_MAX_RATE = 1 / 128
# In a stream, a batch has at most these fractions of all edges, and of the live edges.
_MAX_OF_ALL, _MAX_OF_LIVE = 1 / 14, 2 / 3
# Cap on a stream's last batch, as a fraction of all edges: it yields no bitmap to prefilter by.
_LAST_OF_ALL = 1 / 512


def _min_batch() -> float:
    """The smallest useful batch, in edges: below it, call overhead dominates a round."""
    return threads.GRAIN / 16


class Batches:
    """The edges of the source, as a sequence of matrices.

    A stream passes a list as `bitmaps`, which receives a `ThresholdBitmap` after each batch but the
    last. Batches are then small, to take little memory and to keep the thresholds close together.
    """

    def __init__(
        self, scan: FilterScan, run: RunContext, bitmaps: list[ThresholdBitmap] | None = None
    ) -> None:
        self.run = run
        self._scan = scan
        self._bitmaps = bitmaps
        self.taken: list[EdgeChunk] = []  #: every edge handed out, if the source numbers its edges
        self._filtered = run.options.algorithm == "filtered"
        self._deferred: list[tuple[Block, Array, list[Array]]] = []  #: A, `p.stars`, `p.active`

    def lightest_first(self, p: Parents) -> Iterator[Block]:
        """Yield each matrix after the loop has run all its rounds on the one before."""
        run = self.run
        total = run.grid.sum(self._scan.source.size)
        stars, count = Stars(), run.layout.n
        if run.grid.size == 1 and not p.singletons:
            stars, count = self._stars(p), len(p.stars)
        size = max(EDGES_PER_STAR * count, _PASS_COST * total, _min_batch())
        while True:
            before = p.stars, p.active
            run.log.batch += 1
            threshold, fraction = self._next_threshold(size, total, stars)
            A = self._block(threshold, stars, fraction)
            while True:
                yield A
                A.panels = []
                if not self._deferred:
                    break
                A, roots, active = self._deferred.pop()
                p.resume(roots, active)
                run.log.batch += 1
            if threshold == Threshold():
                return
            p.resume(*before)
            stars = self._stars(p)
            if self._bitmaps is not None:
                self._bitmaps.append(ThresholdBitmap(threshold, stars.outside))
            size *= 2  # bounds the passes on a graph whose light edges join few stars

    def _next_threshold(self, size: float, total: int, stars: Stars) -> tuple[Threshold, float]:
        """The threshold for about `size` live edges, and their fraction of all entries."""
        if self._bitmaps is not None:
            size = min(size, max(_MAX_OF_ALL * total, _min_batch()))
        if not self._filtered or total <= _SLACK * size:
            return Threshold(), 1.0
        with self.run.log.phase("filter"):
            smallest = size if self._bitmaps is None else min(size, 16 * _LAST_OF_ALL * total)
            rate = min(1.0, SAMPLE / smallest, max(_MAX_RATE, SAMPLE / 8 / smallest))
            positions = self._positions(self._scan.source.size, rate)
            sample, entries_per_edge = self._sample(positions, stars)
            wanted = entries_per_edge * rate * size  # sampled entries up to the threshold
            if self._bitmaps is not None:
                wanted = min(wanted, max(_MAX_OF_LIVE * len(sample), _LAST_OF_ALL * total * rate))
            is_last = len(sample) <= _SLACK * wanted
            threshold = Threshold() if is_last else _quantile(sample, int(wanted))
        return threshold, min(len(sample), _SLACK * wanted) / rate / total

    def _sample(self, positions: Array, stars: Stars) -> tuple[Array, float]:
        """The live entries at `positions`, and an estimate of the entries stored per edge."""
        scan = replace(self._scan, omit_nan=True)
        sample = scan.filter_chunk(positions, Threshold(), stars).entries
        lower = np.count_nonzero(sample["row"] > sample["column"])
        if not self._scan.source.numbered and 0 < lower < len(sample):
            # In a matrix with both triangles, each edge is probably stored twice.
            return sample, len(sample) / max(lower, len(sample) - lower)
        return sample, 1.0

    def _block(self, threshold: Threshold, stars: Stars, fraction: float) -> Block:
        """The matrix of the live edges up to `threshold`, about `fraction` of all entries."""
        with self.run.log.phase("filter"):
            pieces = self._scan.filter_all(threshold, stars, fraction)
        if self._scan.source.numbered:
            self.taken += pieces
        return self._build([piece.entries for piece in pieces])

    def _build(self, edges: list[Array]) -> Block:
        """The symmetric matrix of `edges`, in one process. It may use them as its storage."""
        run = self.run
        with run.log.phase("build"):
            if not is_symmetric(edges, run.workers):
                edges = in_rows(edges, run, mirror=True)
            elif self._scan.source.numbered:  # copy, since pruning would overwrite `taken`
                edges = run.workers.map(lambda part: join_records([part], ENTRY_DTYPE), edges)
        return Block.from_sorted(edges, run, fresh=True)

    def _positions(self, size: int, rate: float) -> Array:
        return spread_positions(size, round(rate * size), self.run.log.batch)

    def prepare(self, A: Block, p: Parents) -> bool:
        if self._filtered and (entries := A.size) >= 2 * _DEFER_DEGREE * _min_batch():
            stars = len(p.stars)
            if A.fresh:  # in a new batch, many stars may have no edge
                stars = min(stars, _nonempty_rows(A))
            self._defer_heavy(A, p, entries, stars)
        return True

    def _live(self, sample: Array, A: Block, p: Parents) -> Array:
        """The live entries of a sample of `A`. `GridBatches` gathers those of all ranks."""
        return sample[p.get(sample["row"].copy()) != p.get(sample["column"].copy())]

    @timed("filter")
    def _defer_heavy(self, A: Block, p: Parents, entries: int, stars: int) -> bool:
        """If `A` has many live edges per star, defer all but the lightest, and return True."""
        wanted = 2 * max(EDGES_PER_STAR * stars, _min_batch(), A.min_light)
        if entries < wanted * _DEFER_DEGREE / EDGES_PER_STAR:
            return False
        step = max(1, round(wanted / SAMPLE))
        sample = join_records([panel[::step].copy() for panel in A.panels], ENTRY_DTYPE)
        sample = self._live(sample, A, p)
        if len(sample) * step < wanted * _DEFER_DEGREE / EDGES_PER_STAR:
            return False
        threshold = _quantile(sample, int(wanted / step))

        def split(panel: Array) -> tuple[Array, Array]:
            light = self.run.workers.scratch("bucket", len(panel), ENTRY_DTYPE)
            count = _split(panel, threshold.key, threshold.pair, light)
            return join_records([light[:count]], ENTRY_DTYPE), panel[: len(panel) - count]

        halves = self.run.workers.map(split, A.panels)
        A.panels = [light for light, _ in halves]
        heavy = Block([heavy for _, heavy in halves], self.run, fresh=False)
        heavy.min_light = 2 * wanted  # each split keeps 4 times more edges, so splits are few
        self._deferred.append((heavy, p.stars, p.active))
        return True

    @timed("filter")
    def _stars(self, p: Parents) -> Stars:
        x = p.values  # a sample identifies the largest star well enough
        roots, counts = np.unique(x[self._positions(len(x), SAMPLE / len(x))], return_counts=True)
        return Stars(x, _pack_bits(x != roots[counts.argmax()]))


def _pack_bits(flags: Array) -> Array:
    packed = np.packbits(flags, bitorder="little")
    return np.pad(packed, (0, -len(packed) % 4)).view("<u4")


def _nonempty_rows(A: Block) -> int:
    """Estimate the nonempty rows, from how often adjacent entries lie in different rows."""
    step = max(2, A.size // (16 * SAMPLE))
    rows = [panel["row"] for panel in A.panels]
    return step * sum(int(np.count_nonzero(row[:-1:step] != row[1::step])) for row in rows)


def _quantile(sample: Array, index: int) -> Threshold:
    """The threshold at the entry of the sample that has `index` entries before it in edge order."""
    keys, rows, columns = sample["key"], sample["row"], sample["column"]
    key = np.partition(keys, index)[index]
    pairs = np.sort(ordered_ends(rows, columns)[keys == key])
    return Threshold(int(key), pairs[index - np.count_nonzero(keys < key)])


@compiled
def _split(panel: Entries, threshold: int, threshold_pair: U64, light: Entries) -> int:
    """Move the entries up to the threshold to `light`, and count them. The rest become a prefix."""
    lights = heavies = np.uint64(0)
    for k in range(len(panel)):
        read_ahead(panel, k)
        key, row, column = panel[k].key, panel[k].row, panel[k].column
        heavy = precedes(threshold, threshold_pair, key, ordered_ends(row, column))
        store(light[lights], key, row, column)
        store(panel[heavies], key, row, column)
        lights += np.uint64(not heavy)
        heavies += np.uint64(heavy)
    return as_int(lights)
