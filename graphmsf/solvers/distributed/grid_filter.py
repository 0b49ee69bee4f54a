"""The filter on a grid. The input stays where it is, and only each batch goes to its blocks."""

from collections.abc import Callable, Iterator
from typing import cast

import numpy as np

from ...algebra.edge import ENTRY_DTYPE, join_records
from ...grid.context import timed
from ...grid.parents import Parents
from ...matrix.batches import SAMPLE, Batches
from ...matrix.block import Block, in_rows
from ...matrix.filter_scan import EdgeChunk, FilterScan, Stars, Threshold, ThresholdBitmap
from ...matrix.row_panel import keep_live
from ...runtime import workers as threads
from ...runtime.jit import Array, ReadU32s, U32s, compiled
from ...runtime.workers import grain_slices
from ..incidence.contracted_graph import contracted_edges, entries_of, is_small, solve_contracted
from .parent_exchange import BlockEnds
from .redistribute import Arrivals, route_edges

# Grains that a rank sifts and sends in one step; fewer where it reads their stars remotely.
_STEP, _REMOTE_STEP = 64, 16


class GridBatches(Batches):
    def __init__(
        self,
        scan: FilterScan,
        rows: Callable[[Array], Array] | None,
        p: Parents,
        cuts: list[ThresholdBitmap] | None,
    ) -> None:
        """`rows` gives the input rows of the source's positions, if they are wanted."""
        super().__init__(scan, p.run, cuts)
        self._rows, self._p = rows, p
        self._ends = BlockEnds(p) if self._filtered else None
        self._largest = int(p.run.grid.counts(scan.source.size).max())
        self._read_remotely = False  #: most edges that the largest star lets pass are dead
        self.arrivals: list[Arrivals] = []  #: every edge that came, if rows are wanted
        self.finished: list[Array] = []  #: forest edges at home here that no root hooked with

    def _sample(self, positions: Array, stars: Stars) -> tuple[Array, float]:
        sample = super()._sample(positions, stars)[0]
        if len(stars.outside):
            live = self._joins_stars(sample)
            passed, alive = self.run.grid.sums(len(sample), int(live.sum()))
            sample, self._read_remotely = sample[live], passed > 2 * alive
        return self.run.grid.allgather(sample), 1.0

    def _joins_stars(self, entries: Array) -> Array:
        parents = self._p.read(self._p.values, np.concatenate([entries["row"], entries["column"]]))
        return cast(Array, parents[: len(entries)] != parents[len(entries) :])

    def _block(self, limit: Threshold, stars: Stars, share: float) -> Block:
        run, arrived = self.run, []
        for pieces in self._filter(limit, stars, share):
            with run.log.phase("distribute"):
                arrivals = route_edges(pieces, self._rows, run)
            self.arrivals += arrivals if self._rows else []
            arrived += [e[span] for e, _ in arrivals for span in run.workers.spans(len(e))]
        with run.log.phase("build"):
            parts = in_rows(arrived, run)
        A = Block.of_sorted(parts, run, fresh=True)
        if self._ends and len(stars.outside) and not self._read_remotely:
            with run.log.phase("filter"):  # what the bitmap let pass is tested where it has come
                A.ends = self._ends.refresh(self._p)
                A.prune()
        return A

    def _filter(self, limit: Threshold, stars: Stars, share: float) -> Iterator[list[EdgeChunk]]:
        """What passes, in as many steps on every rank as keep the buffers of each small."""
        scan, log = self._scan, self.run.log
        for step in grain_slices(0, self._largest, _REMOTE_STEP if self._read_remotely else _STEP):
            with log.phase("filter"):
                pieces = scan.filter_all(limit, stars, share, step)
                if self._read_remotely:
                    pieces = [self._joining_stars(pieces)]
            yield pieces

    def _joining_stars(self, pieces: list[EdgeChunk]) -> EdgeChunk:
        entries = join_records([piece.entries for piece in pieces], ENTRY_DTYPE)
        positions = np.concatenate([np.empty(0, np.int64), *(piece.positions for piece in pieces)])
        live = self._joins_stars(entries)
        return EdgeChunk(entries.compress(live), positions[live] if self._rows else positions)

    @timed("filter")
    def _stars(self, p: Parents) -> Stars:
        """Only the bits: no rank may hold a parent for every vertex."""
        grid, n = self.run.grid, self.run.layout.n
        parents = p.of(p.vertices)
        sample = grid.allgather(parents[:: max(1, n // SAMPLE)])
        roots, counts = np.unique(sample, return_counts=True)
        bits = np.zeros(-(-n // 32), np.uint32)
        _mark_outside(p.vertices, parents, int(roots[counts.argmax()]), bits)
        return Stars(outside=grid.union(bits))

    def _live(self, sample: Array, A: Block, p: Parents) -> Array:
        return self.run.grid.allgather(_live_among(sample, A))

    def prepare(self, A: Block, p: Parents) -> bool:
        if self._ends is None:
            return True
        grid = self.run.grid
        with self.run.log.phase("kernel"):
            A.ends = A.ends if A.fresh and A.ends else self._ends.refresh(p)
            entries, stars = grid.sums(_live_entries(A), len(p.stars))
        if entries > threads.GRAIN // 2 and self._defer_heavy(A, p, entries, stars):
            entries = grid.sum(_live_entries(A))
        if not is_small(entries // 2):
            return True
        self._finish(A, p)
        return False

    def _finish(self, A: Block, p: Parents) -> None:
        """Every rank gets the block's few edges, and finds the same forest of them."""
        grid, layout = self.run.grid, self.run.layout
        with self.run.log.phase("finish"):
            A.prune()
            x, y = A.spread(p.values, p.values)
            if not len(links := grid.allgather(contracted_edges(A.panels, x, y, layout))):
                return
            chosen, stars, roots, counts, *_ = solve_contracted(links, self.run)
            mine, edges = layout.owners(stars) == grid.rank, entries_of(links.take(chosen))
            p.set(stars[mine], roots[mine])
            p.singletons = False
            self.finished.append(edges.compress(layout.homes(edges) == grid.rank))
        self.run.log.end_stage(p.values, counts, len(chosen), repeated=True)


def _live_among(entries: Array, A: Block) -> Array:
    assert A.ends is not None
    (x, y), layout = A.ends, A.run.layout
    return entries[: keep_live(entries, x, y, layout.rows, layout.columns)]


def _live_entries(A: Block) -> int:
    """An estimate. Counting them would take a pass that the product makes anyway."""
    if A.fresh:
        return A.size
    step = 1 + A.size // (16 * SAMPLE)
    sample = join_records([panel[step // 2 :: step].copy() for panel in A.panels], ENTRY_DTYPE)
    return step * len(_live_among(sample, A))


@compiled
def _mark_outside(vertices: ReadU32s, parents: ReadU32s, largest: int, bits: U32s) -> None:
    for k in range(len(vertices)):
        bits[vertices[k] >> 5] |= np.uint32(parents[k] != largest) << (vertices[k] & 31)
