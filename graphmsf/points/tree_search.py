"""The search in low dimension: Boruvka's on a k-d tree (March, Ram and Gray, 2010).

The points of a leaf walk the tree together as a *packet*, one in each lane, so a node is tested
against all of them at once. The gap to a box is summed in the same order as that to a point, and
rounding never reverses an order, so a box is never farther than a point in it.
"""

from typing import Any, NamedTuple

import numpy as np

from ..algebra.edge import NONE, ordered_ends, precedes
from ..runtime import workers as threads
from ..runtime.jit import (
    Array,
    F64s,
    I64s,
    ReadI64s,
    ReadU32s,
    U32s,
    as_int,
    choose,
    compiled,
    inlined,
)
from ..runtime.lanes import (
    LANES,
    first_lanes,
    lanes_at_most,
    lanes_below,
    lanes_differ,
    larger,
    load_lanes,
    minus,
    next_lane,
    put_lanes,
    splat,
)
from .kdtree import AXIS, NODE, SIZE, STACK, START, STOP, Tree, build_tree, item, right_child
from .metrics import Metric, Space, add_term, exact_weight, follows_gap, from_gap, reach
from .state import Crew, Lists, Outlook, enlist, offer, part_of, weigh_lists

# Packets in a task, for each `GRAIN`.
_PACKETS = 1 / 128
_PROBES = 12


class _Walk(NamedTuple):
    """One thread's scratch."""

    packet: F64s  #: the coordinates of a packet, axis after axis
    gaps: F64s
    stack: I64s


class _Marks(NamedTuple):
    """For each node."""

    star: U32s  #: the star that all its points are in, or NONE
    least: U32s  #: its smallest id


class TreeSearch:
    def __init__(self, space: Space, crew: Crew) -> None:
        self._metric, self._crew = space.metric, crew
        self._tree = build_tree(space.places, crew.workers)
        self.ids = self._tree.ids
        nodes = self._tree.nodes.reshape(-1, NODE)
        self._leaves = np.append(nodes[nodes[:, SIZE] == 1, START], np.uint32(len(self.ids)))
        self._marks = _Marks(np.empty(len(nodes), np.uint32), np.empty(len(nodes), np.uint32))

    def share_scanned(self, size: int) -> float:
        """The lanes that finding neighbours scans, as a share of all pairs, by a few leaves."""
        rows = np.unique(np.linspace(0, len(self.ids) - 1, _PROBES + 2, dtype=np.uint32)[1:-1])
        lists = Lists.empty(len(rows), size)
        scans = _neighbours(
            self._metric, self._tree, rows, np.arange(len(rows) + 1), lists, self._walk()
        )
        return LANES * scans / len(rows) / len(self.ids)

    def neighbours(self, rows: Array | None, size: int) -> Lists:
        if rows is None:
            mine = self._crew.share_of(len(self.ids))
            rows = np.arange(mine.start, mine.stop, dtype=np.uint32)
        lists = Lists(
            size,
            np.empty(len(rows) * size),
            np.empty(len(rows) * size, np.uint32),
            np.empty(len(rows) + LANES),
        )

        def search(packets: Array) -> None:
            span = slice(int(packets[0]), int(packets[-1]))
            part = part_of(lists, span)
            part.keys[:], part.near[:], part.floor[: span.stop - span.start] = np.inf, NONE, np.inf
            _neighbours(
                self._metric, self._tree, rows[span], packets - span.start, part, self._walk()
            )
            weigh_lists(self._metric, rows[span], self.ids, part, True)

        self._crew.work_through(search, self._tasks(rows))
        return lists

    def settle(self, rows: Array, state: Outlook) -> None:
        if len(rows):
            _mark(self._tree, state.star, self._marks)
            self._crew.work_through(
                lambda packets: _settle(
                    self._metric, self._tree, self._marks, rows, packets, state, self._walk()
                ),
                self._tasks(rows),
            )

    def _tasks(self, rows: Array) -> list[Array]:
        """Where in `rows` the packets of each task begin, and where its last one ends."""
        starts = np.searchsorted(rows, self._leaves)
        starts = starts[np.diff(starts, prepend=-1) > 0]
        step = max(
            1, min(int(_PACKETS * threads.GRAIN), len(starts) // (8 * self._crew.workers.count))
        )
        return [starts[k : k + step + 1] for k in range(0, len(starts) - 1, step)]

    def _walk(self) -> _Walk:
        return _Walk(
            np.zeros(self._tree.dimension * LANES), np.empty(LANES), np.empty(STACK, np.int64)
        )


@inlined
def _pack(tree: Tree, rows: Array, packet: Array) -> None:
    for axis in range(tree.dimension):
        for lane in range(len(rows)):
            packet[axis * LANES + lane] = tree.coordinates[axis * tree.stride + rows[lane]]


@inlined
def _gaps_to_box(norm: int, tree: Tree, node: int, packet: Array) -> Any:
    total = zero = splat(0.0)
    for axis in range(tree.dimension):
        at, x = np.uint64(2 * (node * tree.dimension + axis)), load_lanes(packet, axis * LANES)
        below, above = (
            minus(splat(tree.boxes[at]), x),
            minus(x, splat(tree.boxes[at + np.uint64(1)])),
        )
        total = add_term(norm, total, larger(larger(below, above), zero))
    return total


@inlined
def _gaps_to_leaf(norm: int, tree: Tree, start: int, packet: Array, lane: int) -> Any:
    total = splat(0.0)
    for axis in range(tree.dimension):
        x = splat(packet[np.uint64(axis * LANES + lane)])
        total = add_term(
            norm, total, minus(load_lanes(tree.coordinates, axis * tree.stride + start), x)
        )
    return total


@inlined
def _descend(tree: Tree, node: int, lane: int, walk: _Walk, top: int) -> int:
    """Push the children, with the one on this lane's side of the cut on top."""
    axis, left, right = item(tree, node, AXIS), node + 1, right_child(tree, node)
    edges = (
        tree.boxes[2 * (left * tree.dimension + axis) + 1]
        + tree.boxes[2 * (right * tree.dimension + axis)]
    )
    near = choose(2 * walk.packet[axis * LANES + lane] <= edges, left, right)
    walk.stack[top], walk.stack[top + 1] = left + right - near, near
    return top + 2


@compiled
def _neighbours(
    metric: Metric, tree: Tree, rows: ReadU32s, packets: ReadI64s, lists: Lists, walk: _Walk
) -> int:
    """Fill the lists with gaps. Return the number of times that a point scanned a leaf."""
    scans = 0
    for k in range(len(packets) - 1):
        first, count = packets[k], packets[k + 1] - packets[k]
        _pack(tree, rows[first : first + count], walk.packet)
        walk.stack[0], top = 0, 1
        while top:
            top -= 1
            node = walk.stack[top]
            gaps = _gaps_to_box(metric.norm, tree, node, walk.packet)
            lanes = lanes_below(gaps, load_lanes(lists.floor, first)) & first_lanes(count)
            if lanes and item(tree, node, SIZE) > 1:
                top = _descend(tree, node, next_lane(lanes)[0], walk, top)
                continue
            start = item(tree, node, START)
            present = first_lanes(item(tree, node, STOP) - start)
            while lanes:
                lane, lanes = next_lane(lanes)
                row, scans = first + lane, scans + 1
                gaps = _gaps_to_leaf(metric.norm, tree, start, walk.packet, lane)
                put_lanes(walk.gaps, 0, gaps)
                hits = lanes_below(gaps, splat(lists.floor[row])) & present
                while hits:
                    hit, hits = next_lane(hits)
                    if start + hit != rows[row]:
                        enlist(lists, row, walk.gaps[hit], start + hit)
                        hits &= lanes_below(gaps, splat(lists.floor[row]))
    return scans


@compiled
def _mark(tree: Tree, star: ReadU32s, marks: _Marks) -> None:
    for node in range(len(marks.star) - 1, -1, -1):
        if item(tree, node, SIZE) > 1:
            left, right = node + 1, right_child(tree, node)
            marks.star[node] = marks.star[left] if marks.star[left] == marks.star[right] else NONE
            marks.least[node] = min(marks.least[left], marks.least[right])
            continue
        start, stop = item(tree, node, START), item(tree, node, STOP)
        mixed = lanes_differ(load_lanes(star, start), splat(star[start])) & first_lanes(
            stop - start
        )
        marks.star[node] = NONE if mixed else star[start]
        least = NONE
        for k in range(np.uint64(start), np.uint64(stop)):
            least = min(least, tree.ids[k])
        marks.least[node] = least


@compiled
def _settle(
    metric: Metric,
    tree: Tree,
    marks: _Marks,
    rows: ReadU32s,
    packets: ReadI64s,
    state: Outlook,
    walk: _Walk,
) -> None:
    for k in range(len(packets) - 1):
        mine = rows[packets[k] : packets[k + 1]]
        _pack(tree, mine, walk.packet)
        waiting = first_lanes(len(mine))
        while waiting:  # the lanes of one star at a time
            star, group = state.star[mine[next_lane(waiting)[0]]], 0
            for lane in range(len(mine)):
                group |= as_int(state.star[mine[lane]] == star) << lane
            waiting &= ~group
            _settle_group(metric, tree, marks, mine, group, state, walk)


@inlined
def _settle_group(
    metric: Metric, tree: Tree, marks: _Marks, mine: Array, group: int, state: Outlook, walk: _Walk
) -> None:
    """Offer these lanes' lightest edge out of their star, if it is within the star's bound."""
    star, least = state.star[mine[next_lane(group)[0]]], NONE
    best, best_pair = state.bound[star], ~np.uint64(0)
    for lane in range(len(mine)):
        if group >> lane & 1:
            least = min(least, state.ids[mine[lane]])
            group ^= as_int(state.floor[mine[lane]] > best) << lane
    # No gap from `tied` on gives a weight below the best, so there only an earlier pair can win.
    limit, tied = reach(metric, best), np.inf
    walk.stack[0], top = 0, 1
    while top:
        top -= 1
        node = walk.stack[top]
        if marks.star[node] == star:
            continue
        gaps = _gaps_to_box(metric.norm, tree, node, walk.packet)
        lanes = lanes_at_most(gaps, splat(limit)) & group
        if ordered_ends(least, marks.least[node]) > best_pair:
            lanes &= lanes_below(gaps, splat(tied))
        if lanes and item(tree, node, SIZE) > 1:
            top = _descend(tree, node, next_lane(lanes)[0], walk, top)
            continue
        start = item(tree, node, START)
        present = first_lanes(item(tree, node, STOP) - start)
        foreign = lanes_differ(load_lanes(state.star, start), splat(star)) & present
        while lanes:
            lane, lanes = next_lane(lanes)
            i, gaps = mine[lane], _gaps_to_leaf(metric.norm, tree, start, walk.packet, lane)
            put_lanes(walk.gaps, 0, gaps)
            hits = lanes_at_most(gaps, splat(limit)) & foreign
            while hits:
                hit, hits = next_lane(hits)
                j, gap = start + hit, walk.gaps[hit]
                a, b = state.ids[i], state.ids[j]
                plain = from_gap(metric, gap) if follows_gap(metric) else exact_weight(metric, a, b)
                weight = max(plain, state.core[i], state.core[j])
                if precedes(weight, ordered_ends(a, b), best, best_pair):
                    best, best_pair, limit = weight, ordered_ends(a, b), reach(metric, weight)
                    tied = gap if follows_gap(metric) and plain == weight else np.inf
                    offer(state, i, j, weight)
    for lane in range(len(mine)):
        if group >> lane & 1:
            state.floor[mine[lane]] = max(state.floor[mine[lane]], best)
