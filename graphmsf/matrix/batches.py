"""Edge filtering: hand the loop the lightest edges first, then only what still joins two stars.

It works at two levels. A pass over the input takes a batch of a few edges for each vertex. Inside
a batch, whenever the stars have become few, the heavy edges are set aside until the light ones are
finished. Finishing leaves every edge up to the limit inside a star, so the next pass needs no lower
limit, and the forest is the same wherever the limits fall.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..algebra.edge import ENTRY_DTYPE, Entries, join_records, ordered_ends, precedes, store
from ..grid.context import RunContext, timed
from ..grid.parents import Parents
from ..runtime import workers as threads
from ..runtime.jit import U64, Array, as_int, compiled, read_ahead
from .block import Block
from .edge_source import spread_positions
from .filter_scan import EdgeChunk, FilterScan, Stars, Threshold, ThresholdBitmap

# Edges taken for each vertex or star. At 1.5 a random graph's giant component holds 94% of the
# vertices, so few of the heavier edges are left to join two stars.
EDGES_PER_STAR = 1.5
# Live edges for each star at which setting the heavy ones aside saves more than it costs.
_CROWDED = 6
# A batch costs a pass over the input, which is worth about this share of the entries in the loop.
_PASS_COST = 1 / 128
# What is left goes in one batch if it is no more than this many times the size aimed at.
_SLACK = 1.25
# Sampled entries that should fall below a limit, for an error of about 1/16 in the batch size.
SAMPLE = 256
# A sampled entry costs as much as some thirty in a pass, so past this share accuracy gives way.
_MOST_SAMPLED = 1 / 128
# For cuts, a batch has at most this share of all edges, and of those that are still live.
_MOST_OF_ALL, _MOST_OF_LIVE = 1 / 14, 2 / 3
# And the last batch has at most this share of all: as many of a stream's edges pass every cut.
_LAST_OF_ALL = 1 / 512


def _fewest() -> float:
    """Below this many edges a round costs its calls rather than its entries."""
    return threads.GRAIN / 16


class Batches:
    """The edges of the source, as a sequence of matrices.

    A stream passes a list for `cuts`, which gets one after each batch. The batches are then small,
    so that they take little memory and the cuts lie close together.
    """

    def __init__(
        self, scan: FilterScan, run: RunContext, cuts: list[ThresholdBitmap] | None = None
    ) -> None:
        self.run = run
        self._scan = scan
        self._cuts = cuts
        self.taken: list[EdgeChunk] = []  #: every edge handed out, if the source numbers its edges
        self._filtered = run.options.algorithm == "filtered"
        self._deferred: list[tuple[Block, Array, list[Array]]] = []

    def lightest_first(self, p: Parents) -> Iterator[Block]:
        """Yield each matrix once the one before it is finished in `p`."""
        run = self.run
        total = run.grid.sum(self._scan.source.size)
        stars, count = Stars(), run.layout.n
        if run.grid.size == 1 and not p.singletons:
            stars, count = self._stars(p), len(p.stars)
        size = max(EDGES_PER_STAR * count, _PASS_COST * total, _fewest())
        while True:
            before = p.stars, p.active
            run.log.batch += 1
            limit, share = self._aim(size, total, stars) if self._filtered else (Threshold(), 1.0)
            A = self._block(limit, stars, share)
            while True:
                yield A
                A.panels = []
                if not self._deferred:
                    break
                A, roots, active = self._deferred.pop()
                p.resume(roots, active)
                run.log.batch += 1
            if limit == Threshold():
                return
            p.resume(*before)
            stars = self._stars(p)
            if self._cuts is not None:
                self._cuts.append(ThresholdBitmap(limit, stars.outside))
            size *= 2  # bounds the passes on a graph whose light edges join few stars

    def _aim(self, size: float, total: int, stars: Stars) -> tuple[Threshold, float]:
        """The limit for about `size` of the lightest live edges, and their share of the source."""
        if self._cuts is not None:
            size = min(size, max(_MOST_OF_ALL * total, _fewest()))
        if total <= _SLACK * size:
            return Threshold(), 1.0
        with self.run.log.phase("filter"):
            smallest = size if self._cuts is None else min(size, 16 * _LAST_OF_ALL * total)
            rate = min(1.0, SAMPLE / smallest, max(_MOST_SAMPLED, SAMPLE / 8 / smallest))
            sample, entries_per_edge = self._sample(
                self._positions(self._scan.source.size, rate), stars
            )
            wanted = entries_per_edge * rate * size
            if self._cuts is not None:
                wanted = min(wanted, max(_MOST_OF_LIVE * len(sample), _LAST_OF_ALL * total * rate))
            limit = _quantile(sample, int(wanted)) if len(sample) > _SLACK * wanted else Threshold()
        return limit, min(len(sample), _SLACK * wanted) / rate / total

    def _sample(self, positions: Array, stars: Stars) -> tuple[Array, float]:
        """The live entries at some positions, and how many entries an edge has."""
        sample = (
            replace(self._scan, omit_nan=True).filter_chunk(positions, Threshold(), stars).entries
        )
        lower = np.count_nonzero(sample["row"] > sample["column"])
        if not self._scan.source.numbered and 0 < lower < len(sample):
            # In a matrix with both triangles, each edge probably stands twice.
            return sample, len(sample) / max(lower, len(sample) - lower)
        return sample, 1.0

    def _block(self, limit: Threshold, stars: Stars, share: float) -> Block:
        """The live edges up to the limit, which are about `share` of the source."""
        with self.run.log.phase("filter"):
            pieces = self._scan.filter_all(limit, stars, share)
        if self._scan.source.numbered:
            self.taken += pieces
        return self._build([piece.entries for piece in pieces])

    def _build(self, edges: list[Array]) -> Block:
        return Block.build(edges, self.run, keep=self._scan.source.numbered)

    def _positions(self, size: int, rate: float) -> Array:
        return spread_positions(size, round(rate * size), self.run.log.batch)

    def prepare(self, A: Block, p: Parents) -> bool:
        if self._filtered and (entries := A.size) >= 2 * _CROWDED * _fewest():
            stars = len(p.stars)
            if A.fresh:  # in a new batch, many stars may have no edge
                stars = min(stars, _rows_in(A))
            self._defer_heavy(A, p, entries, stars)
        return True

    def _live(self, sample: Array, A: Block, p: Parents) -> Array:
        """Those of the block's entries that join two stars, from all ranks."""
        return sample[p.of(sample["row"].copy()) != p.of(sample["column"].copy())]

    @timed("filter")
    def _defer_heavy(self, A: Block, p: Parents, entries: int, stars: int) -> bool:
        """If `A` has many live edges for each star, set all but the lightest aside."""
        wanted = 2 * max(EDGES_PER_STAR * stars, _fewest(), A.fewest)
        if entries < wanted * _CROWDED / EDGES_PER_STAR:
            return False
        step = max(1, round(wanted / SAMPLE))
        sample = self._live(
            join_records([panel[::step].copy() for panel in A.panels], ENTRY_DTYPE), A, p
        )
        if len(sample) * step < wanted * _CROWDED / EDGES_PER_STAR:
            return False
        limit = _quantile(sample, int(wanted / step))

        def split(panel: Array) -> tuple[Array, Array]:
            light = self.run.workers.scratch("bucket", len(panel), ENTRY_DTYPE)
            count = _split(panel, limit.key, limit.pair, light)
            return join_records([light[:count]], ENTRY_DTYPE), panel[: len(panel) - count]

        halves = self.run.workers.map(split, A.panels)
        A.panels = [light for light, _ in halves]
        heavy = Block([heavy for _, heavy in halves], self.run, fresh=False)
        heavy.fewest = 2 * wanted  # four times the edges, which bounds how often they are split
        self._deferred.append((heavy, p.stars, p.active))
        return True

    @timed("filter")
    def _stars(self, p: Parents) -> Stars:
        x = p.values  # a guess at the largest star is enough
        roots, counts = np.unique(x[self._positions(len(x), SAMPLE / len(x))], return_counts=True)
        return Stars(x, _bits(x != roots[counts.argmax()]))


def _bits(flags: Array) -> Array:
    packed = np.packbits(flags, bitorder="little")
    return np.pad(packed, (0, -len(packed) % 4)).view("<u4")


def _rows_in(A: Block) -> int:
    """An estimate of the rows that have an entry, from how often neighbours differ in theirs."""
    step = max(2, A.size // (16 * SAMPLE))
    rows = [panel["row"] for panel in A.panels]
    return step * sum(int(np.count_nonzero(row[:-1:step] != row[1::step])) for row in rows)


def _quantile(sample: Array, index: int) -> Threshold:
    """The limit at the entry that is `index` places from the lightest."""
    keys, rows, columns = sample["key"], sample["row"], sample["column"]
    key = np.partition(keys, index)[index]
    pairs = np.sort(ordered_ends(rows, columns)[keys == key])
    return Threshold(int(key), pairs[index - np.count_nonzero(keys < key)])


@compiled
def _split(panel: Entries, limit: int, limit_pair: U64, light: Entries) -> int:
    """Copy out the entries up to the limit and return their number; the rest close ranks."""
    lights = heavies = np.uint64(0)
    for k in range(len(panel)):
        read_ahead(panel, k)
        key, row, column = panel[k].key, panel[k].row, panel[k].column
        heavy = precedes(limit, limit_pair, key, ordered_ends(row, column))
        store(light[lights], key, row, column)
        store(panel[heavies], key, row, column)
        lights += np.uint64(not heavy)
        heavies += np.uint64(heavy)
    return as_int(lights)
