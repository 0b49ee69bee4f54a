"""The forest of a graph with locality: solve each slice in the cache, and then the little between.

An edge that leaves its slice makes *anchors* of its ends. Every other vertex has all its edges in
its own slice, so a star without an anchor finds its lightest edge there. Anchors never hook, and
what joins their stars is left for last. (Sanders and Schimek, "Engineering Massively Parallel MST
Algorithms", 2023, contract the shares of processes in this way.)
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
from .contracted_graph import CONTRACTED_EDGE_DTYPE, Placed, solve_contracted, thin
from .matrix import empty_incidence
from .merge_output import EdgeArrays, merge_edges
from .partition import Partition, cut
from .rounds import solve_compact

_NO_LINKS = Placed(np.empty(0, CONTRACTED_EDGE_DTYPE), np.empty(0, np.int64))


class _Part(NamedTuple):
    """What a slice finds."""

    chosen: Array  #: positions within the slice, in the order of ends
    undecided: Placed  #: the edges that it leaves for last
    counts: list[Array]  #: see `Solved`


class PartitionedForest:
    """The forest, as positions in the source until it is written out."""

    def __init__(
        self,
        source: EdgeSource,
        slices: list[Partition],
        encoding: Encoding,
        run: RunContext,
        boundary: Array | None = None,
    ) -> None:
        """`boundary` are vertices that may not hook, because they have edges outside the source."""
        self._source = source
        self._slices = slices
        self._encoding = encoding
        self._run = run
        self._between = _NO_LINKS  #: the forest's edges among those that were left for last
        self.left = _NO_LINKS  #: what the caller's anchors leave undecided

        with run.log.phase("kernel"):
            is_boundary = self._mark_anchors(boundary)
            parts = run.workers.map(lambda part: self._solve(part, is_boundary), slices)
        run.log.batch += 1
        run.log.end_rounds([counts for part in parts for counts in part.counts])
        self._chosen = [part.chosen for part in parts]
        if any(len(part.undecided.links) for part in parts):
            self._join([part.undecided for part in parts], boundary)
        self.size = sum(map(len, self._chosen)) + len(self._between.links)
        if len(slices) > 1:
            run.workers.forget_scratch()  # whose memory the result can use

    def _mark_anchors(self, given: Array | None) -> Array:
        """A flag for each vertex: a given anchor, or an end of an edge that leaves a slice."""
        is_boundary = np.zeros(self._source.num_vertices, np.uint8)
        if given is not None:
            is_boundary[given] = True

        def mark(part: Partition) -> None:
            rows, columns, _ = self._source.chunk(part.entries, self._run.workers)
            _mark_leaving(rows, columns, part.first, part.n, is_boundary)

        if len(self._slices) > 1:
            self._run.workers.map(mark, self._slices)
        return is_boundary

    def _read(self, part: Partition) -> StoredEntries:
        return read_stored(self._source, part.entries, self._encoding, self._run.workers)

    def _solve(self, part: Partition, is_boundary: Array) -> _Part:
        workers = self._run.workers
        stored = self._read(part)
        room = len(stored.rows) + 1
        lists = workers.scratch("positions", 2 * room, np.uint32)
        filled = Filled(lists[:room], lists[room:])
        A = empty_incidence(part.n, len(stored.rows), workers)
        m, others = fill_columns(stored, part.first, part.n, A, filled)
        leaving = self._without_nan(stored, filled.others[:others])

        A.is_boundary[: part.n] = is_boundary[part.first : part.first + part.n]
        solved = solve_compact(A, part.n, m)
        counts = [solved.counts]

        undecided = _NO_LINKS
        if solved.m or len(leaving):
            hooked_to = A.hooked_to[: part.n].copy()  # before thinning hooks the anchors too
            between_anchors, thinning = thin(A, solved.n, solved.m)
            counts.append(thinning)
            positions = np.concatenate([filled.columns[between_anchors], leaving], dtype=np.int64)
            undecided = Placed(
                np.empty(len(positions), CONTRACTED_EDGE_DTYPE), positions + stored.start
            )
            _make_links(stored, part.first, hooked_to, undecided)

        chosen = np.empty(min(m, part.n) + 1, np.uint32)
        count = _list_chosen(A.chosen[:m], filled.columns, chosen)
        self._run.log.advance(count)
        return _Part(chosen[:count], undecided, counts)

    def _without_nan(self, stored: StoredEntries, positions: Array) -> Array:
        if not len(positions):
            return positions
        nans = is_nan_at(stored, positions)
        if nans.any() and self._run.options.nan != "omit":
            at = positions[nans.argmax()]
            raise NanWeightError(int(stored.rows[at]), int(stored.columns[at]))
        return positions.compress(~nans)

    def _join(self, parts: list[Placed], boundary: Array | None) -> None:
        """Solve what the slices have left undecided."""
        log = self._run.log
        with log.phase("kernel"):
            links = join_records([part.links for part in parts], CONTRACTED_EDGE_DTYPE)
            positions = np.concatenate([part.positions for part in parts])
            rest = solve_contracted(links, self._run, boundary)
            self._between = Placed(links.take(rest.chosen), positions[rest.chosen])
            self.left = Placed(links.take(rest.left), positions[rest.left])
            self.left.links["row_star"], self.left.links["column_star"] = rest.left_roots.T
        log.batch += 1
        log.end_rounds([rest.counts])
        log.advance(len(rest.chosen))

    def write(self, out: EdgeArrays) -> None:
        """Sorted by (u, v): each slice's edges are in order, and so are the links between them."""
        links, positions = self._between
        link_bits = links["key"].copy()
        link_starts = [0] * len(self._slices)  # a link goes with the slice of its smaller end
        if len(links):
            self._encoding.decode(link_bits)
            firsts = np.array([part.first for part in self._slices], np.uint32)
            smaller_ends = np.minimum(links["row"], links["column"])
            link_starts = np.searchsorted(smaller_ends, firsts).tolist()
        link_starts.append(len(links))
        chosen_starts = [0, *accumulate(map(len, self._chosen))]

        def merge(k: int) -> None:
            mine = slice(link_starts[k], link_starts[k + 1])
            between = Placed(links[mine], positions[mine])
            rest = out.after(chosen_starts[k] + link_starts[k])
            stored = self._read(self._slices[k])
            merge_edges(stored, self._chosen[k], between, link_bits[mine], rest)

        self._run.workers.map(merge, range(len(self._slices)))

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
    slices = cut(source, run.workers) if run.options.is_default_engine else []
    return PartitionedForest(source, slices, encoding, run, boundary) if slices else None


@compiled
def _mark_leaving(rows: ReadU32s, columns: ReadU32s, first: int, n: int, is_boundary: U8s) -> None:
    """Whole runs of entries are tested at once, which compiles to vector code."""
    for start in range(0, len(rows), 64):
        us, vs = rows[start : start + 64], columns[start : start + 64]
        reach = np.uint32(0)  # unsigned, so a vertex before the slice is far beyond it
        for k in range(len(us)):
            reach = max(reach, np.uint32(us[k] - first), np.uint32(vs[k] - first))
        if reach < n:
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
def _make_links(stored: StoredEntries, first: int, hooked_to: ReadU32s, out: Placed) -> None:
    """Fill in the link for each of the positions."""
    for k in range(len(out.positions)):
        at = out.positions[k] - stored.start
        row, column = stored.rows[at], stored.columns[at]
        link = out.links[k]
        store(link, key_at(stored, at), row, column)
        link.row_star = _root(row, first, hooked_to)
        link.column_star = _root(column, first, hooked_to)


@inlined
def _root(vertex: int, first: int, hooked_to: Array) -> int:
    """One step for each round. A vertex outside the slice is an anchor, and so a root."""
    name = np.uint32(vertex - first)
    while name < len(hooked_to) and hooked_to[name] != name:
        name = hooked_to[name]
    return as_int(np.uint32(name + first))
