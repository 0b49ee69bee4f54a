"""The loop on stored edges in one process, which takes them a batch at a time, lightest first.

A batch with few edges left is finished as a compact graph. That changes nothing on large graphs,
but one of 100,000 random edges would take 10% longer without it on one thread, and 30% on two.
The paper's other variants run here too, with the whole matrix as their one batch.
"""

from collections.abc import Iterator

from ..algebra.weights import Encoding
from ..algorithm.loop import awerbuch_shiloach
from ..grid.parents import Parents, own_parents
from ..grid.run import Run
from ..matrix.block import Block
from ..matrix.collecting import ForestEdges, collect
from ..matrix.cuts import Cut
from ..matrix.edges import EdgeSource
from ..matrix.filtering import Batches
from ..matrix.sieve import Sieve
from ..matrix.unweighted import smallest_neighbours
from ..runtime.jit import Array
from .compact.links import entries_of, is_small, links_of, solve_links


def solve_filtered(source: EdgeSource, encoding: Encoding, run: Run) -> ForestEdges:
    p = own_parents(run)
    sieve = Sieve(source, encoding, run.options.nan == "omit", run.workers)
    batches = FinishingBatches(sieve, p)
    hooks = awerbuch_shiloach(batches, p)
    with run.log.phase("collect"):
        return collect([hooks, *batches.finished], source, batches.taken, encoding, run)


class FinishingBatches(Batches):
    def __init__(self, sieve: Sieve, p: Parents, cuts: list[Cut] | None = None) -> None:
        super().__init__(sieve, p.run, cuts)
        self._p = p
        self._one_round = False  #: the batch has one entry for each vertex
        self.finished: list[Array] = []  #: forest edges that are not in r

    def lightest_first(self, p: Parents) -> Iterator[Block]:
        # These edges are not the lightest of all, so the stars that they form would make no cut.
        if self.run.options.is_default_engine and self._cuts is None:
            with self.run.log.phase("filter"):
                pieces = smallest_neighbours(self._sieve)
            if pieces:
                self.taken += pieces * self._sieve.source.numbered
                before = p.stars, p.active
                self._one_round = True
                self.run.log.batch += 1
                yield Block.of_sorted([piece.entries for piece in pieces], self.run, fresh=True)
                self._one_round = False
                del pieces
                p.resume(*before)
        yield from super().lightest_first(p)

    def _build(self, edges: list[Array]) -> Block:
        if not self._finishes(sum(map(len, edges))):
            return super()._build(edges)
        self._finish(edges, mirrored=False)
        return Block([], self.run, fresh=False)

    def prepare(self, A: Block, p: Parents) -> bool:
        if self._one_round:  # in which every vertex hooks by its only entry
            return A.fresh
        super().prepare(A, p)
        if not self._finishes(A.size):
            return True
        if A.size:
            self._finish(A.bands, mirrored=True)
        return False

    def _finishes(self, entries: int) -> bool:
        return self.run.options.is_default_engine and is_small(entries)

    def _finish(self, bands: list[Array], mirrored: bool) -> None:
        run, p = self.run, self._p
        with run.log.phase("kernel"):
            links = links_of(bands, p.values, p.values, run.layout, mirrored)
            rest = solve_links(links, run)
            p.set(rest.stars, rest.roots)
            p.singletons = False
            self.finished.append(entries_of(links.take(rest.chosen)))
        run.log.end_rounds([rest.counts])
        run.log.advance(len(rest.chosen))
