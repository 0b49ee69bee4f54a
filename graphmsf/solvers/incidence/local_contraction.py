"""Local contraction: solve each partition in the cache, and then the few edges between them.

The ends of an edge that leaves its partition are boundary vertices. Any other vertex has all its
edges in one partition, so a star with no boundary vertex finds its lightest edge there. Boundary
vertices never hook, and the edges between their stars are solved last. (Sanders and Schimek,
"Engineering Massively Parallel MST Algorithms", 2023, contract the shares of processes this way.)
"""

from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ...algebra.edge import join_records, store
from ...algebra.weights import Encoding
from ...grid.context import RunContext
from ...matrix.edge_source import EdgeSource
from ...matrix.filter_scan import NanWeightError
from ...matrix.forest_edges import ForestEdges
from ...matrix.stored_entries import StoredEntries, is_nan_at, key_at, read_stored
from ...runtime.jit import Array, ReadU32s, U8s, U32s, as_int, compiled, inlined
from .build_incidence import Filled, fill_columns
from .contracted_graph import CONTRACTED_EDGE_DTYPE, PositionedEdges, drop_cycles, solve_contracted
from .matrix import empty_incidence
from .merge_output import EdgeArrays, merge_edges
from .partition import Partition, find_partitions
from .rounds import solve_incidence

_NO_EDGES = PositionedEdges(np.empty(0, CONTRACTED_EDGE_DTYPE), np.empty(0, np.int64))


class _PartitionResult(NamedTuple):
    chosen: Array  #: its forest edges, as positions within it, sorted by their ends
    undecided: PositionedEdges  #: the edges that leave it or join boundary stars
    counts: list[Array]  #: see `Solved`


class PartitionedForest:
    """The forest, as positions in the source until it is written out."""

    def __init__(
        self,
        source: EdgeSource,
        partitions: list[Partition],
        encoding: Encoding,
        run: RunContext,
        boundary: Array | None = None,
    ) -> None:
        """`boundary` are vertices that may not hook, because they have edges outside the source."""
        self._source = source
        self._partitions = partitions
        self._encoding = encoding
        self._run = run
        self._between = _NO_EDGES  #: the forest's edges among the partitions' undecided ones
        self.left = _NO_EDGES  #: the undecided edges between the stars of `boundary`

        with run.log.phase("kernel"):
            is_boundary = self._mark_boundary(boundary)
            parts = run.workers.map(lambda part: self._solve(part, is_boundary), partitions)
        run.log.batch += 1
        run.log.end_rounds([counts for part in parts for counts in part.counts])
        self._chosen = [part.chosen for part in parts]
        if any(len(part.undecided.edges) for part in parts):
            self._solve_undecided([part.undecided for part in parts], boundary)
        self.size = sum(map(len, self._chosen)) + len(self._between.edges)
        if len(partitions) > 1:
            run.workers.forget_scratch()  # so that the result can reuse its memory

    def _mark_boundary(self, given: Array | None) -> Array:
        """Flag the `given` vertices, and the ends of the edges that leave their partition."""
        is_boundary = np.zeros(self._source.num_vertices, np.uint8)
        if given is not None:
            is_boundary[given] = True

        def mark(part: Partition) -> None:
            rows, columns, _ = self._source.chunk(part.entries, self._run.workers)
            _mark_leaving(rows, columns, part.first, part.n, is_boundary)

        if len(self._partitions) > 1:
            self._run.workers.map(mark, self._partitions)
        return is_boundary

    def _read(self, part: Partition) -> StoredEntries:
        return read_stored(self._source, part.entries, self._encoding, self._run.workers)

    def _solve(self, part: Partition, is_boundary: Array) -> _PartitionResult:
        workers = self._run.workers
        stored = self._read(part)
        capacity = len(stored.rows) + 1
        lists = workers.scratch("positions", 2 * capacity, np.uint32)
        filled = Filled(lists[:capacity], lists[capacity:])
        A = empty_incidence(part.n, len(stored.rows), workers)
        m, others = fill_columns(stored, part.first, part.n, A, filled)
        leaving = self._without_nan(stored, filled.others[:others])

        A.is_boundary[: part.n] = is_boundary[part.first : part.first + part.n]
        solved = solve_incidence(A, part.n, m)
        counts = [solved.counts]

        undecided = _NO_EDGES
        if solved.m or len(leaving):
            hooked_to = A.hooked_to[: part.n].copy()  # before boundary stars hook too
            kept, cycle_counts = drop_cycles(A, solved.n, solved.m)
            counts.append(cycle_counts)
            positions = np.concatenate([filled.columns[kept], leaving], dtype=np.int64)
            contracted = np.empty(len(positions), CONTRACTED_EDGE_DTYPE)
            undecided = PositionedEdges(contracted, positions + stored.start)
            _fill_edges(stored, part.first, hooked_to, undecided)

        chosen = np.empty(min(m, part.n) + 1, np.uint32)
        count = _list_chosen(A.chosen[:m], filled.columns, chosen)
        self._run.log.advance(count)
        return _PartitionResult(chosen[:count], undecided, counts)

    def _without_nan(self, stored: StoredEntries, positions: Array) -> Array:
        if not len(positions):
            return positions
        nans = is_nan_at(stored, positions)
        if nans.any() and self._run.options.nan != "omit":
            at = positions[nans.argmax()]
            raise NanWeightError(int(stored.rows[at]), int(stored.columns[at]))
        return positions.compress(~nans)

    def _solve_undecided(self, parts: list[PositionedEdges], boundary: Array | None) -> None:
        """Solve the partitions' undecided edges, as one contracted graph."""
        log = self._run.log
        with log.phase("kernel"):
            contracted = join_records([part.edges for part in parts], CONTRACTED_EDGE_DTYPE)
            positions = np.concatenate([part.positions for part in parts])
            rest = solve_contracted(contracted, self._run, boundary)
            self._between = PositionedEdges(contracted.take(rest.chosen), positions[rest.chosen])
            self.left = PositionedEdges(contracted.take(rest.left), positions[rest.left])
            self.left.edges["row_star"], self.left.edges["column_star"] = rest.left_roots.T
        log.batch += 1
        log.end_rounds([rest.counts])
        log.advance(len(rest.chosen))

    def write(self, out: EdgeArrays) -> None:
        """Write the forest sorted by (u, v), by one merge for each partition."""
        contracted, positions = self._between
        bits = contracted["key"].copy()
        starts = [0] * len(self._partitions)  # each goes with its smaller end's partition
        if len(contracted):
            self._encoding.decode(bits)
            firsts = np.array([part.first for part in self._partitions], np.uint32)
            smaller_ends = np.minimum(contracted["row"], contracted["column"])
            starts = np.searchsorted(smaller_ends, firsts).tolist()
        starts.append(len(contracted))
        chosen_starts = [0, *accumulate(map(len, self._chosen))]

        def merge(k: int) -> None:
            mine = slice(starts[k], starts[k + 1])
            between = PositionedEdges(contracted[mine], positions[mine])
            rest = out.after(chosen_starts[k] + starts[k])
            stored = self._read(self._partitions[k])
            merge_edges(stored, self._chosen[k], between, bits[mine], rest)

        self._run.workers.map(merge, range(len(self._partitions)))

    def edges(self) -> ForestEdges:
        numbered = self._source.numbered
        with self._run.log.phase("collect"):
            u, v, bits = (np.empty(self.size, np.int64) for _ in range(3))
            ids = np.empty(self.size if numbered else 0, np.int64)
            self.write(EdgeArrays(u, v, bits, ids))
        return ForestEdges(u, v, self._encoding.weights(bits), ids if numbered else None)


def solve_partitioned(
    source: EdgeSource, encoding: Encoding, run: RunContext, boundary: Array | None = None
) -> PartitionedForest | None:
    """The forest of a small graph or one with locality, under the default options. Else None."""
    partitions = find_partitions(source, run.workers) if run.options.is_default_engine else []
    return PartitionedForest(source, partitions, encoding, run, boundary) if partitions else None


@compiled
def _mark_leaving(rows: ReadU32s, columns: ReadU32s, first: int, n: int, is_boundary: U8s) -> None:
    """Flag the ends of edges that leave the partition. A vectorised test skips 64 at a time."""
    for start in range(0, len(rows), 64):
        us, vs = rows[start : start + 64], columns[start : start + 64]
        max_offset = np.uint32(0)  # unsigned, so a vertex before the partition wraps to beyond it
        for k in range(len(us)):
            max_offset = max(max_offset, np.uint32(us[k] - first), np.uint32(vs[k] - first))
        if max_offset < n:
            continue
        for k in range(len(us)):
            if max(np.uint32(us[k] - first), np.uint32(vs[k] - first)) >= n:
                is_boundary[us[k]] = is_boundary[vs[k]] = True


@compiled
def _list_chosen(chosen: U8s, positions: ReadU32s, out: U32s) -> int:
    """``positions[chosen]``, with no branch."""
    count = np.uint64(0)
    for k in range(len(chosen)):
        out[count] = positions[k]
        count += np.uint64(chosen[k])
    return as_int(count)


@compiled
def _fill_edges(
    stored: StoredEntries, first: int, hooked_to: ReadU32s, out: PositionedEdges
) -> None:
    """Fill in `out.edges` from the entries at `out.positions`."""
    for k in range(len(out.positions)):
        at = out.positions[k] - stored.start
        row, column = stored.rows[at], stored.columns[at]
        edge = out.edges[k]
        store(edge, key_at(stored, at), row, column)
        edge.row_star = _root(row, first, hooked_to)
        edge.column_star = _root(column, first, hooked_to)


@inlined
def _root(vertex: int, first: int, hooked_to: Array) -> int:
    """Follow `hooked_to`, at most a step per round. A vertex outside the partition is a root."""
    star = np.uint32(vertex - first)
    while star < len(hooked_to) and hooked_to[star] != star:
        star = hooked_to[star]
    return as_int(np.uint32(star + first))
