"""Local contraction: find what a rank can of the forest with no communication.

All edges of a star that has no shared vertex are on this rank, so its lightest one here is its
lightest of all. The loop therefore runs on the share, with the shared vertices as anchors that
never hook. It ends with trees that hold at most one anchor each, and with the edges between them.
`compact.slices` does the same within a process, and serves here where the share has locality too.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ...algebra.edge import join_records
from ...algebra.weights import Encoding
from ...algorithm.loop import awerbuch_shiloach
from ...grid.context import RunContext, alone
from ...grid.parents import Parents, own_parents
from ...matrix.batches import Batches
from ...matrix.block import Block
from ...matrix.edge_ids import first_positions
from ...matrix.filter_scan import EdgeChunk, FilterScan, NanWeightError
from ...runtime.jit import Array
from ..incidence.contracted_graph import (
    CONTRACTED_EDGE_DTYPE,
    contracted_edges,
    entries_of,
    solve_contracted,
)
from ..incidence.local_contraction import PartitionedForest, solve_partitioned
from ..incidence.merge_output import EdgeArrays
from .boundary_vertices import LocalEdges, Share
from .partial_forest import Found, found_entries

# With a larger part of the vertices shared, contraction leaves most of the work undone.
_MOST_SHARED = 0.4


class _Anchored(Batches):
    """Keeps what is left of each matrix: the edges between trees that will never hook."""

    def __init__(self, scan: FilterScan, run: RunContext) -> None:
        super().__init__(scan, run)
        self.left: list[Array] = [np.empty(0, CONTRACTED_EDGE_DTYPE)]

    def lightest_first(self, p: Parents) -> Iterator[Block]:
        for A in super().lightest_first(p):
            yield A
            self.left.append(contracted_edges(A.panels, p.values, p.values, self.run.layout))


class Contraction(NamedTuple):
    found: Found
    links: Array  #: what is left, without the edges that close a cycle even here
    link_rows: Callable[[], Array]  #: their input rows


def contract(share: Share, encoding: Encoding, run: RunContext) -> Contraction | None:
    """Collective. None if too many vertices turn out to be shared."""
    with run.log.phase("contract"):
        source = LocalEdges(share.source, run)
        boundary = source.shared(run.grid)
        shared, held = run.grid.sums(len(boundary), source.held)
        if shared >= _MOST_SHARED * held:
            return None
        local = alone(run, source.num_vertices)
        try:
            if forest := solve_partitioned(source, encoding, local, boundary):
                done = _of_slices(forest, source, share.first_row)
            else:
                done = _by_the_loop(source, boundary, share.first_row, encoding, local)
        except NanWeightError as error:
            source.rename(ends := np.array(error.args))
            raise NanWeightError(*ends.tolist()) from None
    counts = [(r.stars, r.entries, r.hooks, r.shortcut_steps) for r in local.log.rounds]
    hooks = run.grid.sum(done.found.size)
    run.log.end_stage(boundary, np.array(counts, np.int64).reshape(-1, 4), hooks, repeated=False)
    return done


def _of_slices(forest: PartitionedForest, source: LocalEdges, first_row: int) -> Contraction:
    def write(u: Array, v: Array, bits: Array) -> Callable[[], Array]:
        positions = np.empty(forest.size * source.numbered, np.int64)
        forest.write(EdgeArrays(u, v, bits, positions))
        source.rename(u)
        source.rename(v)
        return partial(np.add, first_row, positions)

    links, positions = forest.left
    return Contraction(
        Found(forest.size, write), _named(links, source), partial(np.add, first_row, positions)
    )


def _by_the_loop(
    source: LocalEdges, boundary: Array, first_row: int, encoding: Encoding, run: RunContext
) -> Contraction:
    p = own_parents(run)
    p.boundary, p.stars = boundary, np.delete(p.vertices, boundary)
    batches = _Anchored(FilterScan(source, encoding, run.options.nan == "omit", run.workers), run)
    hooks = awerbuch_shiloach(batches, p)
    links = join_records(batches.left, CONTRACTED_EDGE_DTYPE)
    links = links.take(solve_contracted(links, run).chosen)
    rows = partial(_input_rows, batches.taken, first_row, run.workers.count)
    found = found_entries(hooks, rows, encoding, source.rename)
    return Contraction(found, _named(links, source), partial(rows, entries_of(links)))


def _input_rows(taken: list[EdgeChunk], first_row: int, threads: int, entries: Array) -> Array:
    return first_row + first_positions(entries, taken, threads)


def _named(links: Array, source: LocalEdges) -> Array:
    links = links.copy()
    for name in "row", "column", "row_star", "column_star":
        source.rename(links[name])
    return links
