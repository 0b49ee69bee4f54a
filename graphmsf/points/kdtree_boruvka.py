"""Search a k-d tree for edges that leave a star, and come before the best that is known for it.

Each lane of a packet has an aim of its own. An edge can be lighter than the aim, or it can tie, and
then it wins only by a small enough id. So a box that can at best tie is ruled out by its smallest
id. That is what keeps lattices, flags and mutual reachability fast, where nearly everything ties.
"""

from typing import Any, NamedTuple

import numpy as np

from ..algebra.edge import NONE, ordered_ends, precedes
from ..runtime.jit import Array, F64s, ReadI64s, ReadU32s, U32s, U64s, as_int, compiled, inlined
from ..runtime.simd import (
    LANES,
    first_lanes,
    lanes_at_most,
    lanes_below,
    lanes_differ,
    load_lanes,
    pop_lowest_bit,
    put_lanes,
    splat,
)
from .kdtree import SIZE, START, STOP, Tree, item, right_child
from .kdtree_traversal import Walk, descend, gaps_to_box, gaps_to_leaf, pack
from .metrics import Metric, exact_weight, follows_gap, from_gap, reach, tying_gap
from .search_state import Outlook, offer

_NO_PAIR = np.uint64(2**64 - 1)


class Marks(NamedTuple):
    star: U32s  #: by node: the star that all its points are in, or NONE,
    least_id: U32s  #: its smallest id,
    least_core: F64s  #: and its smallest core distance
    #: At a root, the positions of the star's best known edge. They are one word, so that threads
    #: need no lock: whichever one is read is a true edge.
    champion: U64s

    @classmethod
    def empty(cls, nodes: int, n: int) -> "Marks":
        by_node = np.empty(nodes, np.uint32), np.empty(nodes, np.uint32), np.empty(nodes)
        return cls(*by_node, np.empty(n, np.uint64))


class Aims(NamedTuple):
    """For each lane."""

    star: F64s
    weight: F64s  #: of the edge to beat,
    pair: U64s  #: and its ends
    limit: F64s  #: no edge of at most that weight has a larger gap
    tied: F64s  #: from this gap on, the lane's point has no lighter edge
    last_id: F64s  #: the largest id of another end that could win a tie

    @classmethod
    def empty(cls) -> "Aims":
        star, weight, limit, tied, last_id = np.zeros((5, LANES))
        return cls(star, weight, np.zeros(LANES, np.uint64), limit, tied, last_id)


@inlined
def _word(i: int, j: int) -> Any:
    return np.uint64(i) << np.uint64(32) | np.uint64(j)


@inlined
def _halves(word: Any) -> tuple[int, int]:
    return as_int(word >> np.uint64(32)), as_int(word & np.uint64(NONE))


@compiled
def mark(tree: Tree, state: Outlook, marks: Marks) -> None:
    marks.champion[:] = _NO_PAIR
    for i in range(len(marks.champion)):
        star, j = state.star[i], state.other[i]
        if j != NONE and state.weight[i] <= state.bound[star]:
            a, b = _halves(marks.champion[star])
            pair = ordered_ends(state.ids[i], state.ids[j])
            if a == NONE or pair < ordered_ends(state.ids[a], state.ids[b]):
                marks.champion[star] = _word(i, j)
    for node in range(len(marks.star) - 1, -1, -1):
        if item(tree, node, SIZE) > 1:
            left, right = node + 1, right_child(tree, node)
            marks.star[node] = marks.star[left] if marks.star[left] == marks.star[right] else NONE
            marks.least_id[node] = min(marks.least_id[left], marks.least_id[right])
            marks.least_core[node] = min(marks.least_core[left], marks.least_core[right])
            continue
        start, stop = item(tree, node, START), item(tree, node, STOP)
        others = lanes_differ(load_lanes(state.star, start), splat(state.star[start]))
        marks.star[node] = NONE if others & first_lanes(stop - start) else state.star[start]
        least_id, least_core = NONE, np.inf
        for k in range(np.uint64(start), np.uint64(stop)):
            least_id = min(least_id, state.ids[k])
            least_core = min(least_core, state.core[k])
        marks.least_id[node], marks.least_core[node] = least_id, least_core


@compiled
def settle(
    metric: Metric,
    tree: Tree,
    marks: Marks,
    rows: ReadU32s,
    packets: ReadI64s,
    state: Outlook,
    walk: Walk,
    aims: Aims,
) -> None:
    """Offer each row's edges that come before its star's best. `packets` are ranges of `rows`."""
    for k in range(len(packets) - 1):
        mine = rows[packets[k] : packets[k + 1]]
        pack(tree, mine, walk.packet)
        active = _take_aim(metric, marks, mine, state, aims)
        walk.stack[0], top = 0, 1
        while top and active:
            top -= 1
            node = walk.stack[top]
            lanes = active & lanes_differ(load_lanes(aims.star, 0), splat(marks.star[node]))
            if not lanes:
                continue
            gaps = gaps_to_box(metric.norm, tree, node, walk.packet)
            lanes &= _hopeful_lanes(gaps, marks, node, aims)
            if lanes and item(tree, node, SIZE) > 1:
                top = descend(tree, node, pop_lowest_bit(lanes)[0], walk, top)
                continue
            while lanes:
                lane, lanes = pop_lowest_bit(lanes)
                _scan_leaf(metric, tree, marks, node, mine, lane, state, walk, aims)
        for lane, row in enumerate(mine):
            state.floor[row] = max(state.floor[row], aims.weight[lane])


@inlined
def _take_aim(metric: Metric, marks: Marks, mine: Array, state: Outlook, aims: Aims) -> int:
    """Aim each lane at its star's best edge. Return the lanes that could still beat theirs."""
    waiting, active = first_lanes(len(mine)), 0
    for lane, row in enumerate(mine):
        aims.star[lane] = state.star[row]
    while waiting:
        star = state.star[mine[pop_lowest_bit(waiting)[0]]]
        weight, pair = state.bound[star], _NO_PAIR
        i, j = _halves(marks.champion[star])
        if i != NONE:
            a, b = state.ids[i], state.ids[j]
            theirs = max(exact_weight(metric, a, b), state.core[i], state.core[j])
            if theirs <= weight:
                weight, pair = theirs, ordered_ends(a, b)
        waiting &= ~_aim_star(metric, mine, star, weight, pair, state, aims)
    for lane, row in enumerate(mine):
        active |= as_int(state.floor[row] <= aims.weight[lane]) << lane
    return active


@inlined
def _aim_star(
    metric: Metric, mine: Array, star: int, weight: float, pair: Any, state: Outlook, aims: Aims
) -> int:
    """Give an edge to beat to the lanes of one star, and return them."""
    group = first_lanes(len(mine)) & ~lanes_differ(load_lanes(aims.star, 0), splat(star))
    limit, tied = reach(metric, weight), tying_gap(metric, weight)
    first, second = _halves(pair)
    lanes = group
    while lanes:
        lane, lanes = pop_lowest_bit(lanes)
        floor, own_id = state.floor[mine[lane]], as_int(state.ids[mine[lane]])
        aims.weight[lane], aims.pair[lane] = weight, pair
        aims.limit[lane] = limit if floor <= weight else -1.0
        aims.tied[lane] = tied if floor < weight else -1.0
        if own_id > first:
            aims.last_id[lane] = first - (own_id >= second)
        else:
            aims.last_id[lane] = second - 1 if own_id == first else NONE
    return group


@inlined
def _hopeful_lanes(gaps: Any, marks: Marks, node: int, aims: Aims) -> int:
    """Those for which a point of the node could be lighter than the aim, or win a tie."""
    lanes = lanes_at_most(gaps, load_lanes(aims.limit, 0))
    if not lanes:
        return lanes
    lighter = lanes_below(gaps, load_lanes(aims.tied, 0))
    if marks.least_core[node] > -np.inf:
        core, weights = splat(marks.least_core[node]), load_lanes(aims.weight, 0)
        lanes &= lanes_at_most(core, weights)
        lighter &= lanes_below(core, weights)
    if lanes & ~lighter:
        lanes &= lighter | lanes_at_most(splat(marks.least_id[node]), load_lanes(aims.last_id, 0))
    return lanes


@inlined
def _hopeful_points(gaps: Any, start: int, lane: int, state: Outlook, aims: Aims) -> int:
    """The same for one lane and the points of a leaf."""
    hits = lanes_at_most(gaps, splat(aims.limit[lane]))
    if hits:
        hits &= lanes_differ(load_lanes(state.star, start), splat(aims.star[lane]))
    if hits:
        cores, weight = load_lanes(state.core, start), splat(aims.weight[lane])
        lighter = lanes_below(gaps, splat(aims.tied[lane])) & lanes_below(cores, weight)
        earlier = lanes_at_most(load_lanes(state.ids, start), splat(aims.last_id[lane]))
        hits &= lighter | (earlier & lanes_at_most(cores, weight))
    return hits


@inlined
def _scan_leaf(
    metric: Metric,
    tree: Tree,
    marks: Marks,
    node: int,
    mine: Array,
    lane: int,
    state: Outlook,
    walk: Walk,
    aims: Aims,
) -> None:
    start, i = item(tree, node, START), mine[lane]
    gaps = gaps_to_leaf(metric.norm, tree, start, walk.packet, lane)
    hits = _hopeful_points(gaps, start, lane, state, aims)
    hits &= first_lanes(item(tree, node, STOP) - start)
    if not hits:
        return
    put_lanes(walk.gaps, 0, gaps)
    best, best_pair, other = aims.weight[lane], aims.pair[lane], -1
    while hits:
        hit, hits = pop_lowest_bit(hits)
        j = start + hit
        a, b = state.ids[i], state.ids[j]
        plain = (
            from_gap(metric, walk.gaps[hit]) if follows_gap(metric) else exact_weight(metric, a, b)
        )
        weight = max(plain, state.core[i], state.core[j])
        if precedes(weight, ordered_ends(a, b), best, best_pair):
            best, best_pair, other = weight, ordered_ends(a, b), j
            if not follows_gap(metric):  # whose weights are dear
                hits &= lanes_at_most(gaps, splat(reach(metric, weight)))
    if other >= 0:
        offer(state, i, other, best)
        marks.champion[state.star[i]] = _word(i, other)
        _aim_star(metric, mine, state.star[i], best, best_pair, state, aims)
