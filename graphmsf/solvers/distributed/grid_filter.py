"""Edge filtering on a process grid: the input stays put, and only each batch is sent to blocks."""

from collections.abc import Callable, Iterator
from typing import cast

import numpy as np

from ...algebra.edge import ENTRY_DTYPE, join_records
from ...grid.context import timed
from ...grid.parents import Parents
from ...matrix.batches import SAMPLE, Batches
from ...matrix.block import Block, in_rows
from ...matrix.filter_scan import EdgeChunk, FilterScan, Stars, Threshold, ThresholdBitmap
from ...runtime import workers as threads
from ...runtime.jit import Array, ReadU32s, U32s, compiled
from ...runtime.workers import grain_slices
from ..incidence.contracted_graph import contracted_edges, entries_of, is_small, solve_contracted
from .parent_exchange import BlockParents
from .redistribute import Arrivals, route_edges

# Entries / GRAIN that a rank filters and sends per step; fewer if it reads parents remotely.
_STEP, _REMOTE_STEP = 64, 16


class GridBatches(Batches):
    def __init__(
        self,
        scan: FilterScan,
        rows: Callable[[Array], Array] | None,
        p: Parents,
        bitmaps: list[ThresholdBitmap] | None,
    ) -> None:
        """`rows` gives the input rows of the source's positions, if they are wanted."""
        super().__init__(scan, p.run, bitmaps)
        self._rows, self._p = rows, p
        self._parents = BlockParents(p) if self._filtered else None
        self._largest_share = int(p.run.grid.counts(scan.source.size).max())
        # True when most edges that pass the bitmap lie inside one star. Reading their parents
        # from other ranks then saves sending them.
        self._read_remotely = False
        self.arrivals: list[Arrivals] = []  #: every edge received, if input rows are wanted
        self.finished: list[Array] = []  #: the incidence solver's forest edges whose home is here

    def _sample(self, positions: Array, stars: Stars) -> tuple[Array, float]:
        sample = super()._sample(positions, stars)[0]
        if len(stars.outside):
            live = self._is_live(sample)
            passed, alive = self.run.grid.sums(len(sample), int(live.sum()))
            sample, self._read_remotely = sample[live], passed > 2 * alive
        return self.run.grid.allgather(sample), 1.0

    def _is_live(self, entries: Array) -> Array:
        parents = self._p.read(self._p.values, np.concatenate([entries["row"], entries["column"]]))
        return cast(Array, parents[: len(entries)] != parents[len(entries) :])

    def _block(self, threshold: Threshold, stars: Stars, fraction: float) -> Block:
        run, arrived = self.run, []
        for pieces in self._filter(threshold, stars, fraction):
            with run.log.phase("distribute"):
                arrivals = route_edges(pieces, self._rows, run)
            self.arrivals += arrivals if self._rows else []
            arrived += [e[span] for e, _ in arrivals for span in run.workers.spans(len(e))]
        with run.log.phase("build"):
            parts = in_rows(arrived, run)
        A = Block.from_sorted(parts, run, fresh=True)
        if self._parents and len(stars.outside) and not self._read_remotely:
            with run.log.phase("filter"):  # the bitmap passes dead edges of the smaller stars
                A.operands = self._parents.refresh(self._p)
                A.prune()
        return A

    def _filter(
        self, threshold: Threshold, stars: Stars, fraction: float
    ) -> Iterator[list[EdgeChunk]]:
        """Filter the share in steps, to bound the send buffers. All ranks take equally many."""
        scan, log = self._scan, self.run.log
        grains = _REMOTE_STEP if self._read_remotely else _STEP
        for step in grain_slices(0, self._largest_share, grains):
            with log.phase("filter"):
                pieces = scan.filter_all(threshold, stars, fraction, step)
                if self._read_remotely:
                    pieces = [self._keep_live(pieces)]
            yield pieces

    def _keep_live(self, pieces: list[EdgeChunk]) -> EdgeChunk:
        entries = join_records([piece.entries for piece in pieces], ENTRY_DTYPE)
        positions = np.concatenate([np.empty(0, np.int64), *(piece.positions for piece in pieces)])
        live = self._is_live(entries)
        return EdgeChunk(entries.compress(live), positions[live] if self._rows else positions)

    @timed("filter")
    def _stars(self, p: Parents) -> Stars:
        """Only the bitmap, without the roots: no rank may hold a parent for every vertex."""
        grid, n = self.run.grid, self.run.layout.n
        parents = p.get(p.vertices)
        sample = grid.allgather(parents[:: max(1, n // SAMPLE)])
        roots, counts = np.unique(sample, return_counts=True)
        bits = np.zeros(-(-n // 32), np.uint32)
        _mark_outside(p.vertices, parents, int(roots[counts.argmax()]), bits)
        return Stars(outside=grid.union(bits))

    def _live(self, sample: Array, A: Block, p: Parents) -> Array:
        return self.run.grid.allgather(A.drop_dead(sample))

    def prepare(self, A: Block, p: Parents) -> bool:
        if self._parents is None:
            return True
        grid = self.run.grid
        with self.run.log.phase("kernel"):
            A.operands = A.operands if A.fresh and A.operands else self._parents.refresh(p)
            entries, stars = grid.sums(_live_entries(A), len(p.stars))
        if entries > threads.GRAIN // 2 and self._defer_heavy(A, p, entries, stars):
            entries = grid.sum(_live_entries(A))
        if not is_small(entries // 2):
            return True
        self._finish(A, p)
        return False

    def _finish(self, A: Block, p: Parents) -> None:
        """Gather the few live edges of all blocks, and run the incidence solver on every rank."""
        grid, layout = self.run.grid, self.run.layout
        with self.run.log.phase("finish"):
            A.prune()
            x, y = A.spread(p.values, p.values)
            if not len(contracted := grid.allgather(contracted_edges(A.panels, x, y, layout))):
                return
            chosen, stars, roots, counts, *_ = solve_contracted(contracted, self.run)
            mine, edges = layout.owners(stars) == grid.rank, entries_of(contracted.take(chosen))
            p.set(stars[mine], roots[mine])
            p.singletons = False
            self.finished.append(edges.compress(layout.homes(edges) == grid.rank))
        self.run.log.end_stage(p.values, counts, len(chosen), repeated=True)


def _live_entries(A: Block) -> int:
    """Estimate the live entries from a sample. Counting would take an extra pass over `A`."""
    if A.fresh:
        return A.size
    step = 1 + A.size // (16 * SAMPLE)
    sample = join_records([panel[step // 2 :: step].copy() for panel in A.panels], ENTRY_DTYPE)
    return step * len(A.drop_dead(sample))


@compiled
def _mark_outside(vertices: ReadU32s, parents: ReadU32s, largest: int, bits: U32s) -> None:
    for k in range(len(vertices)):
        bits[vertices[k] >> 5] |= np.uint32(parents[k] != largest) << (vertices[k] & 31)
