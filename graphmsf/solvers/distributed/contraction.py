"""Local contraction: each rank finds the part of the forest that needs no communication.

A star with no boundary vertex has all its edges on this rank, so its lightest edge here is its
lightest of all. Boundary vertices never hook. The result is trees with at most one boundary vertex
each, and the edges between them. `incidence.local_contraction` solves a share that is small or has
locality within itself, and `algorithm.loop` any other.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ...algebra.edge import join_records
from ...algebra.weights import Encoding
from ...algorithm.loop import awerbuch_shiloach
from ...grid.context import RunContext, local_context
from ...grid.parents import Parents, identity_parents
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
from .partial_forest import PartialForest, partial_forest

# From this fraction of boundary vertices on, contraction leaves most of the work undone.
_MAX_BOUNDARY = 0.4


class _BoundaryBatches(Batches):
    """Collects in `left` each finished matrix's edges between stars that will never hook."""

    def __init__(self, scan: FilterScan, run: RunContext) -> None:
        super().__init__(scan, run)
        self.left: list[Array] = [np.empty(0, CONTRACTED_EDGE_DTYPE)]

    def lightest_first(self, p: Parents) -> Iterator[Block]:
        for A in super().lightest_first(p):
            yield A
            self.left.append(contracted_edges(A.panels, p.values, p.values, self.run.layout))


class Contraction(NamedTuple):
    found: PartialForest
    edges: Array  #: the undecided edges, less those that close a cycle on this rank
    edge_rows: Callable[[], Array]  #: their input rows


def contract(share: Share, encoding: Encoding, run: RunContext) -> Contraction | None:
    """Collective. None if too many vertices turn out to be boundary vertices."""
    with run.log.phase("contract"):
        source = LocalEdges(share.source, run)
        boundary = source.shared(run.grid)
        shared, num_present = run.grid.sums(len(boundary), source.num_present)
        if shared >= _MAX_BOUNDARY * num_present:
            return None
        local = local_context(run, source.num_vertices)
        try:
            if forest := solve_partitioned(source, encoding, local, boundary):
                contraction = _from_partitions(forest, source, share.first_row)
            else:
                contraction = _contract_by_loop(source, boundary, share.first_row, encoding, local)
        except NanWeightError as error:
            source.to_global(ends := np.array(error.args))
            raise NanWeightError(*ends.tolist()) from None
    counts = [(r.stars, r.entries, r.hooks, r.shortcut_steps) for r in local.log.rounds]
    hooks = run.grid.sum(contraction.found.size)
    run.log.end_stage(boundary, np.array(counts, np.int64).reshape(-1, 4), hooks, repeated=False)
    return contraction


def _from_partitions(forest: PartitionedForest, source: LocalEdges, first_row: int) -> Contraction:
    def write(u: Array, v: Array, bits: Array) -> Callable[[], Array]:
        positions = np.empty(forest.size * source.numbered, np.int64)
        forest.write(EdgeArrays(u, v, bits, positions))
        source.to_global(u)
        source.to_global(v)
        return partial(np.add, first_row, positions)

    edges, positions = forest.left
    rows = partial(np.add, first_row, positions)
    return Contraction(PartialForest(forest.size, write), _with_global_ends(edges, source), rows)


def _contract_by_loop(
    source: LocalEdges, boundary: Array, first_row: int, encoding: Encoding, run: RunContext
) -> Contraction:
    p = identity_parents(run)
    p.boundary, p.stars = boundary, np.delete(p.vertices, boundary)
    scan = FilterScan(source, encoding, run.options.nan == "omit", run.workers)
    batches = _BoundaryBatches(scan, run)
    hooks = awerbuch_shiloach(batches, p)
    edges = join_records(batches.left, CONTRACTED_EDGE_DTYPE)
    edges = edges.take(solve_contracted(edges, run).chosen)
    rows = partial(_input_rows, batches.taken, first_row, run.workers.count)
    found = partial_forest(hooks, rows, encoding, source.to_global)
    return Contraction(found, _with_global_ends(edges, source), partial(rows, entries_of(edges)))


def _input_rows(taken: list[EdgeChunk], first_row: int, threads: int, entries: Array) -> Array:
    return first_row + first_positions(entries, taken, threads)


def _with_global_ends(edges: Array, source: LocalEdges) -> Array:
    edges = edges.copy()
    for name in "row", "column", "row_star", "column_star":
        source.to_global(edges[name])
    return edges
