"""`algorithm.loop` on stored edges in one process, a batch at a time, lightest first.

The incidence solver finishes a batch that has few edges left. Without that, 100,000 random edges
take 10% longer on one thread and 30% on two; large graphs take the same time.
"complete" and "classic" run here too, with the whole matrix as their one batch.
"""

from collections.abc import Iterator

from ..algebra.weights import Encoding
from ..algorithm.loop import awerbuch_shiloach
from ..grid.context import RunContext
from ..grid.parents import Parents, identity_parents
from ..matrix.batches import Batches
from ..matrix.block import Block
from ..matrix.edge_source import EdgeSource
from ..matrix.filter_scan import FilterScan, ThresholdBitmap
from ..matrix.forest_edges import ForestEdges, collect
from ..matrix.unit_weights import smallest_neighbours
from ..runtime.jit import Array
from .incidence.contracted_graph import contracted_edges, entries_of, is_small, solve_contracted


def solve_filtered(source: EdgeSource, encoding: Encoding, run: RunContext) -> ForestEdges:
    p = identity_parents(run)
    scan = FilterScan(source, encoding, run.options.nan == "omit", run.workers)
    batches = FinishingBatches(scan, p)
    hooks = awerbuch_shiloach(batches, p)
    with run.log.phase("collect"):
        return collect([hooks, *batches.finished], source, batches.taken, encoding, run)


class FinishingBatches(Batches):
    """`Batches` that hands small matrices to the incidence solver, under the default options."""

    def __init__(
        self, scan: FilterScan, p: Parents, bitmaps: list[ThresholdBitmap] | None = None
    ) -> None:
        super().__init__(scan, p.run, bitmaps)
        self._p = p
        self._one_round = False  #: the batch has one entry for each vertex
        self.finished: list[Array] = []  #: forest edges from the incidence solver, so not in r

    def lightest_first(self, p: Parents) -> Iterator[Block]:
        # Equal weights get a first batch of their own. It has no threshold, which a stream needs.
        if self.run.options.is_default_engine and self._bitmaps is None:
            with self.run.log.phase("filter"):
                pieces = smallest_neighbours(self._scan)
            if pieces:
                self.taken += pieces * self._scan.source.numbered
                before = p.stars, p.active
                self._one_round = True
                self.run.log.batch += 1
                yield Block.from_sorted([piece.entries for piece in pieces], self.run, fresh=True)
                self._one_round = False
                del pieces
                p.resume(*before)
        yield from super().lightest_first(p)

    def _build(self, edges: list[Array]) -> Block:
        if not self._can_finish(sum(map(len, edges))):
            return super()._build(edges)
        self._finish(edges, mirrored=False)
        return Block([], self.run, fresh=False)

    def prepare(self, A: Block, p: Parents) -> bool:
        if self._one_round:  # every vertex hooks by its only entry
            return A.fresh
        super().prepare(A, p)
        if not self._can_finish(A.size):
            return True
        if A.size:
            self._finish(A.panels, mirrored=True)
        return False

    def _can_finish(self, entries: int) -> bool:
        return self.run.options.is_default_engine and is_small(entries)

    def _finish(self, panels: list[Array], mirrored: bool) -> None:
        run, p = self.run, self._p
        with run.log.phase("kernel"):
            edges = contracted_edges(panels, p.values, p.values, run.layout, mirrored)
            solved = solve_contracted(edges, run)
            p.set(solved.stars, solved.roots)
            p.singletons = False
            self.finished.append(entries_of(edges.take(solved.chosen)))
        run.log.end_rounds([solved.counts])
        run.log.advance(len(solved.chosen))
