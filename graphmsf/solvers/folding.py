"""One fold of a stream: the forest of the edges that wait, found in little memory, and its cuts."""

from typing import NamedTuple, cast

import numpy as np

from ..algebra.edge import ENTRY_DTYPE, join_records
from ..algebra.weights import Encoding
from ..algorithm.loop import awerbuch_shiloach
from ..grid.parents import own_parents
from ..grid.run import Run
from ..matrix.collecting import without_roots
from ..matrix.cuts import Cut, Cuts
from ..matrix.edge_ids import EdgeTable
from ..matrix.edges import CoordinateEdges, take_weights
from ..matrix.sieve import Limit, Sieve, Stars
from ..runtime.jit import Array
from ..runtime.workers import grains
from .compact.cutting import cut
from .compact.slices import SlicedForest
from .filtered import FinishingBatches


class Folded(NamedTuple):
    """This rank's edges of the forest, with 32-bit ends."""

    u: Array
    v: Array
    weights: Array
    positions: Array | None  #: in one process: where they stand in the source, in rising order
    cuts: Cuts


def fold(source: CoordinateEdges, run: Run) -> Folded:
    encoding = Encoding(source.dtype, run.options.maximum)
    if run.grid.size > 1:
        return _on_ranks(source, encoding, run)

    if run.options.is_default_engine and (slices := cut(source, run.workers)):
        source.numbered = True
        found = cast(Array, SlicedForest(source, slices, encoding, run).edges().edge_ids)
        cuts = Cuts([], run.layout.n, encoding)
    else:
        found, cuts = _by_batches(source, encoding, run)

    with run.log.phase("collect"):
        is_chosen = np.zeros(source.size, bool)
        is_chosen[found] = True
        del found
        positions = np.flatnonzero(is_chosen)
        u, v = run.workers.map(lambda ends: ends.take(positions), [source.rows, source.columns])
        return Folded(u, v, take_weights(source.weights, positions), positions, cuts)


def _on_ranks(source: CoordinateEdges, encoding: Encoding, run: Run) -> Folded:
    from .ranks.solving import solve_on_ranks

    source.numbered = False
    noted: list[Cut] = []
    u, v, weights, _ = solve_on_ranks(source, run, noted)
    cuts = Cuts(noted, run.layout.n, encoding)
    return Folded(u.astype(np.uint32), v.astype(np.uint32), weights, None, cuts)


def _by_batches(source: CoordinateEdges, encoding: Encoding, run: Run) -> tuple[Array, Cuts]:
    """The positions of the forest's edges. Sifting twice takes less memory than keeping batches."""
    sieve = Sieve(source, encoding, run.options.nan == "omit", run.workers)
    source.numbered = False
    edges, cuts = _loop(sieve, run)
    source.numbered = True

    def look_in(span: slice) -> None:
        table.match(sieve.sift(cuts.undecided(source, span, run.workers), Limit(), Stars()))

    with run.log.phase("collect"):
        table = EdgeTable(edges, run.workers)
        run.workers.map(look_in, grains(0, source.size, 2))
    return table.first, cuts


def _loop(sieve: Sieve, run: Run) -> tuple[Array, Cuts]:
    noted: list[Cut] = []
    p = own_parents(run)
    batches = FinishingBatches(sieve, p, noted)
    hooks = awerbuch_shiloach(batches, p)
    with run.log.phase("collect"):
        hooked = len(without_roots(hooks))
        finished = join_records(batches.finished, ENTRY_DTYPE)
        edges = hooks[: hooked + len(finished)]  # a forest has fewer edges than vertices
        edges[hooked:] = finished
    return edges, Cuts(noted, run.layout.n, sieve.encoding)
