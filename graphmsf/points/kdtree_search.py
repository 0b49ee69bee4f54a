"""The search in low dimension: Boruvka's algorithm on a k-d tree (March, Ram and Gray, 2010)."""

import numpy as np

from ..algebra.edge import NONE
from ..runtime import workers as threads
from ..runtime.jit import Array, ReadI64s, ReadU32s, compiled
from ..runtime.simd import (
    LANES,
    first_lanes,
    lanes_below,
    load_lanes,
    pop_lowest_bit,
    put_lanes,
    splat,
)
from .kdtree import NODE, SIZE, STACK, START, STOP, Tree, build_tree, field
from .kdtree_boruvka import PruningBounds, TreeSummary, find_outgoing, summarise
from .kdtree_traversal import Traversal, descend, load_packet, rdists_to_box, rdists_to_leaf
from .metrics import Metric, Space, max_rdists
from .search_state import Neighbours, SearchContext, SearchState, insert_neighbour, weigh_lists

_PACKETS_PER_GRAIN = 1 / 128  # a task has at most this x GRAIN packets (a leaf's query points)
_COST_PROBES = 12  # trial queries that estimate the cost of the tree
# To detect tied weights, as on a lattice, sample 48 points and take the 0.75 quantile w of their
# best edges' weights. Ties are common if for over 40% of them the next neighbour also weighs w.
_TIE_PROBES, _TIE_QUANTILE, _TIED_FRACTION = 48, 0.75, 0.4
_HEADROOM = 1.35  # factor on the list size, for points with more ties than any sampled one
_JUST_PAST = 1 + 2.0**-20  # puts the radius strictly beyond the tied weight


class TreeSearch:
    #: Default and largest neighbour list size: short, since a new tree query is cheap.
    list_size, longest_list = 4, 64

    def __init__(self, space: Space, context: SearchContext) -> None:
        self._metric, self._context = space.metric, context
        self._tree = build_tree(space.coordinates, context.workers)
        self.ids = self._tree.ids
        nodes = self._tree.nodes.reshape(-1, NODE)
        self._leaves = np.append(nodes[nodes[:, SIZE] == 1, START], np.uint32(len(self.ids)))
        star, least_id = np.empty((2, len(nodes)), np.uint32)
        best_edge = np.empty(len(self.ids), np.uint64)
        self._summary = TreeSummary(star, least_id, np.empty(len(nodes)), best_edge)

    def fraction_scanned(self, size: int) -> float:
        """Estimate the fraction of all points that a query for `size` neighbours scans."""
        rows = np.unique(np.linspace(0, len(self.ids) - 1, _COST_PROBES + 2, dtype=np.uint32)[1:-1])
        lists = Neighbours.empty(len(rows), size)
        packets = np.arange(len(rows) + 1)  # one query in each
        scans = _neighbours(self._metric, self._tree, rows, packets, lists, self._traversal())
        return LANES * scans / len(rows) / len(self.ids)

    def first_lists(self, min_samples: int) -> Neighbours:
        owned = self._context.owned_range(len(self.ids))
        rows = np.arange(owned.start, owned.stop, dtype=np.uint32)
        size = self.list_size + min_samples - 1
        if size > self.longest_list:
            return self.neighbours(rows, self.list_size)
        return self.neighbours(rows, *(self._cover_ties(min_samples) or (size,)))

    def _cover_ties(self, min_samples: int) -> tuple[int, float] | None:
        """If best edges usually tie, a list size and reduced distance that cover all tied edges.

        With a shorter list a point's radius equals its star's bound, so every round searches it.
        """
        n, needed = len(self.ids), max(min_samples - 1, 1)
        if n < _TIE_PROBES * LANES:
            return None
        probes = np.arange(0, n, n // _TIE_PROBES, dtype=np.uint32)
        weights = self.neighbours(probes, self.longest_list).keys.reshape(len(probes), -1)
        tied_weight = np.quantile(weights[:, needed - 1], _TIE_QUANTILE, method="lower")
        counts = np.count_nonzero(weights <= tied_weight, axis=1)
        are_tied = np.mean(weights[:, needed] == tied_weight) > _TIED_FRACTION
        if not are_tied or np.median(counts) == self.longest_list:
            return None
        max_rdists(self._metric, np.array([tied_weight]), rdist := np.empty(1))
        size = min(int(_HEADROOM * counts.max()) + 1, self.longest_list)
        return size, float(rdist[0]) * _JUST_PAST

    def neighbours(self, rows: Array, size: int, below: float = np.inf) -> Neighbours:
        """List only the neighbours whose reduced distance is less than `below`."""
        keys = np.empty(len(rows) * size)  # uninitialised, so that the threads do the filling
        lists = Neighbours(size, keys, np.empty(len(keys), np.uint32), np.empty(len(rows) + LANES))

        def search(packets: Array) -> None:
            span = slice(int(packets[0]), int(packets[-1]))
            part = lists.view(span)
            part.keys[:], part.near[:], part.radius[: span.stop - span.start] = below, NONE, below
            offsets = packets - span.start
            _neighbours(self._metric, self._tree, rows[span], offsets, part, self._traversal())
            weigh_lists(self._metric, rows[span], self.ids, part, True)

        self._context.run_tasks(search, self._tasks(rows))
        return lists

    def find_outgoing(self, rows: Array, state: SearchState) -> None:
        def search(packets: Array) -> None:
            scratch = self._traversal(), PruningBounds.empty()
            find_outgoing(self._metric, self._tree, self._summary, rows, packets, state, *scratch)

        if len(rows):
            summarise(self._tree, state, self._summary)
            self._context.run_tasks(search, self._tasks(rows))

    def _tasks(self, rows: Array) -> list[Array]:
        """Group `rows` into packets by leaf. A task is a run of packet boundaries in `rows`."""
        starts = np.searchsorted(rows, self._leaves)
        starts = starts[np.diff(starts, prepend=-1) > 0]
        balanced = len(starts) // (8 * self._context.workers.count)  # 8 tasks for each thread
        step = max(1, min(int(_PACKETS_PER_GRAIN * threads.GRAIN), balanced))
        return [starts[k : k + step + 1] for k in range(0, len(starts) - 1, step)]

    def _traversal(self) -> Traversal:
        packet = np.zeros(self._tree.dimension * LANES)
        return Traversal(packet, np.empty(LANES), np.empty(STACK, np.int64))


@compiled
def _neighbours(
    metric: Metric,
    tree: Tree,
    rows: ReadU32s,
    packets: ReadI64s,
    lists: Neighbours,
    walk: Traversal,
) -> int:
    """k-nearest-neighbour search by reduced distance. Return the number of (query, leaf) scans."""
    scans = 0
    for k in range(len(packets) - 1):
        first, count = packets[k], packets[k + 1] - packets[k]
        load_packet(tree, rows[first : first + count], walk.packet)
        walk.stack[0], top = 0, 1
        while top:
            top -= 1
            node = walk.stack[top]
            rdists = rdists_to_box(metric.norm, tree, node, walk.packet)
            lanes = lanes_below(rdists, load_lanes(lists.radius, first)) & first_lanes(count)
            if lanes and field(tree, node, SIZE) > 1:
                top = descend(tree, node, pop_lowest_bit(lanes)[0], walk, top)
                continue
            start = field(tree, node, START)
            present = first_lanes(field(tree, node, STOP) - start)
            while lanes:
                lane, lanes = pop_lowest_bit(lanes)
                row, scans = first + lane, scans + 1
                rdists = rdists_to_leaf(metric.norm, tree, start, walk.packet, lane)
                put_lanes(walk.rdists, 0, rdists)
                hits = lanes_below(rdists, splat(lists.radius[row])) & present
                while hits:
                    hit, hits = pop_lowest_bit(hits)
                    if start + hit != rows[row]:
                        insert_neighbour(lists, row, walk.rdists[hit], start + hit)
                        hits &= lanes_below(rdists, splat(lists.radius[row]))
    return scans
