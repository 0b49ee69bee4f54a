"""The search in low dimension: Boruvka's on a k-d tree (March, Ram and Gray, 2010)."""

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
from .kdtree import NODE, SIZE, STACK, START, STOP, Tree, build_tree, item
from .kdtree_boruvka import Aims, Marks, mark, settle
from .kdtree_traversal import Walk, descend, gaps_to_box, gaps_to_leaf, pack
from .metrics import Metric, Space, reaches
from .search_state import Crew, Lists, Outlook, enlist, part_of, weigh_lists

# Packets in a task, for each `GRAIN`.
_PACKETS = 1 / 128
_PROBES = 12
# So many points look for ties, at the weight within which the first share of them have their best
# edge. It counts as tied if the second share have a further neighbour at just that weight.
_TIE_PROBES, _SERVED, _TIED = 48, 0.75, 0.4
_SPARE = 1.35  # for the points that have more such neighbours than any of those
_JUST_PAST = 1 + 2.0**-20


class TreeSearch:
    #: Neighbours listed. Longer lists cost more to make, and a tree searches cheaply without them.
    list_size, longest_list = 4, 64

    def __init__(self, space: Space, crew: Crew) -> None:
        self._metric, self._crew = space.metric, crew
        self._tree = build_tree(space.places, crew.workers)
        self.ids = self._tree.ids
        nodes = self._tree.nodes.reshape(-1, NODE)
        self._leaves = np.append(nodes[nodes[:, SIZE] == 1, START], np.uint32(len(self.ids)))
        self._marks = Marks.empty(len(nodes), len(self.ids))

    def share_scanned(self, size: int) -> float:
        """The lanes that finding neighbours scans, as a share of all pairs, by a few leaves."""
        rows = np.unique(np.linspace(0, len(self.ids) - 1, _PROBES + 2, dtype=np.uint32)[1:-1])
        lists = Lists.empty(len(rows), size)
        scans = _neighbours(
            self._metric, self._tree, rows, np.arange(len(rows) + 1), lists, self._walk()
        )
        return LANES * scans / len(rows) / len(self.ids)

    def first_lists(self, min_samples: int) -> Lists:
        mine = self._crew.share_of(len(self.ids))
        rows = np.arange(mine.start, mine.stop, dtype=np.uint32)
        size = self.list_size + min_samples - 1
        if size > self.longest_list:
            return self.neighbours(rows, self.list_size)
        return self.neighbours(rows, *(self._past_the_ties(min_samples) or (size,)))

    def _past_the_ties(self, min_samples: int) -> tuple[int, float] | None:
        """If a point's best edges usually tie: a size and a gap with which a list has them all.

        Otherwise its floor would be its star's bound, and it would be searched from in every round.
        """
        n, needed = len(self.ids), max(min_samples - 1, 1)
        if n < _TIE_PROBES * LANES:
            return None
        probes = np.arange(0, n, n // _TIE_PROBES, dtype=np.uint32)
        weights = self.neighbours(probes, self.longest_list).keys.reshape(len(probes), -1)
        level = np.quantile(weights[:, needed - 1], _SERVED, method="lower")
        counts = np.count_nonzero(weights <= level, axis=1)
        are_tied = np.mean(weights[:, needed] == level) > _TIED
        if not are_tied or np.median(counts) == self.longest_list:
            return None
        reaches(self._metric, np.array([level]), gap := np.empty(1))
        size = min(int(_SPARE * counts.max()) + 1, self.longest_list)
        return size, float(gap[0]) * _JUST_PAST

    def neighbours(self, rows: Array, size: int, below: float = np.inf) -> Lists:
        """Only gaps `below` that are listed."""
        lists = Lists(
            size,
            np.empty(len(rows) * size),
            np.empty(len(rows) * size, np.uint32),
            np.empty(len(rows) + LANES),
        )

        def search(packets: Array) -> None:
            span = slice(int(packets[0]), int(packets[-1]))
            part = part_of(lists, span)
            part.keys[:], part.near[:], part.floor[: span.stop - span.start] = below, NONE, below
            _neighbours(
                self._metric, self._tree, rows[span], packets - span.start, part, self._walk()
            )
            weigh_lists(self._metric, rows[span], self.ids, part, True)

        self._crew.work_through(search, self._tasks(rows))
        return lists

    def settle(self, rows: Array, state: Outlook) -> None:
        if len(rows):
            mark(self._tree, state, self._marks)

            def search(packets: Array) -> None:
                scratch = self._walk(), Aims.empty()
                settle(self._metric, self._tree, self._marks, rows, packets, state, *scratch)

            self._crew.work_through(search, self._tasks(rows))

    def _tasks(self, rows: Array) -> list[Array]:
        """Where in `rows` the packets of each task begin, and where its last one ends."""
        starts = np.searchsorted(rows, self._leaves)
        starts = starts[np.diff(starts, prepend=-1) > 0]
        step = max(
            1, min(int(_PACKETS * threads.GRAIN), len(starts) // (8 * self._crew.workers.count))
        )
        return [starts[k : k + step + 1] for k in range(0, len(starts) - 1, step)]

    def _walk(self) -> Walk:
        return Walk(
            np.zeros(self._tree.dimension * LANES), np.empty(LANES), np.empty(STACK, np.int64)
        )


@compiled
def _neighbours(
    metric: Metric, tree: Tree, rows: ReadU32s, packets: ReadI64s, lists: Lists, walk: Walk
) -> int:
    """Fill the lists with gaps. Return the number of times that a point scanned a leaf."""
    scans = 0
    for k in range(len(packets) - 1):
        first, count = packets[k], packets[k + 1] - packets[k]
        pack(tree, rows[first : first + count], walk.packet)
        walk.stack[0], top = 0, 1
        while top:
            top -= 1
            node = walk.stack[top]
            gaps = gaps_to_box(metric.norm, tree, node, walk.packet)
            lanes = lanes_below(gaps, load_lanes(lists.floor, first)) & first_lanes(count)
            if lanes and item(tree, node, SIZE) > 1:
                top = descend(tree, node, pop_lowest_bit(lanes)[0], walk, top)
                continue
            start = item(tree, node, START)
            present = first_lanes(item(tree, node, STOP) - start)
            while lanes:
                lane, lanes = pop_lowest_bit(lanes)
                row, scans = first + lane, scans + 1
                gaps = gaps_to_leaf(metric.norm, tree, start, walk.packet, lane)
                put_lanes(walk.gaps, 0, gaps)
                hits = lanes_below(gaps, splat(lists.floor[row])) & present
                while hits:
                    hit, hits = pop_lowest_bit(hits)
                    if start + hit != rows[row]:
                        enlist(lists, row, walk.gaps[hit], start + hit)
                        hits &= lanes_below(gaps, splat(lists.floor[row]))
    return scans
