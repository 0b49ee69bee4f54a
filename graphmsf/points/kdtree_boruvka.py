"""One Boruvka round on a k-d tree: find edges that beat each star's best known outgoing edge.

Each SIMD lane holds one query point and its pruning bounds. An edge wins by a lower weight, or at
equal weight by smaller ids, so a box that can at best tie is pruned by its smallest id. That keeps
lattices, binary features and mutual reachability fast, where nearly everything ties.
"""

from typing import Any, NamedTuple

import numpy as np

from ..algebra.edge import NONE, ends, ordered_ends, precedes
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
from .kdtree import SIZE, START, STOP, Tree, field, right_child
from .kdtree_traversal import Traversal, descend, load_packet, rdists_to_box, rdists_to_leaf
from .metrics import Metric, exact_weight, from_rdist, max_rdist, rdist_suffices, tying_rdist
from .search_state import NO_PAIR, SearchState, offer, unpack_pair


class TreeSummary(NamedTuple):
    star: U32s  #: by node: the star (component) that contains all its points, or NONE
    least_id: U32s  #: by node
    least_core: F64s  #: by node
    #: By a star's root: the positions of the two ends of its best known edge, packed in one word
    #: so that threads need no lock: whichever value is read is a real edge.
    best_edge: U64s


class PruningBounds(NamedTuple):
    """What an edge must beat, for the query point in each SIMD lane."""

    star: F64s
    weight: F64s  #: of the star's best known edge
    pair: U64s  #: that edge's `ordered_ends`
    limit: F64s  #: a larger reduced distance gives a heavier edge; -1 switches the SIMD lane off
    tied: F64s  #: from this reduced distance on, an edge can at best tie
    last_id: F64s  #: the largest id with which the other end wins a tie

    @classmethod
    def empty(cls) -> "PruningBounds":
        star, weight, limit, tied, last_id = np.zeros((5, LANES))
        return cls(star, weight, np.zeros(LANES, np.uint64), limit, tied, last_id)


@compiled
def summarise(tree: Tree, state: SearchState, summary: TreeSummary) -> None:
    """Record each star's best known edge, then fill the per-node fields bottom-up."""
    summary.best_edge[:] = NO_PAIR
    for i in range(len(summary.best_edge)):
        star, j = state.star[i], state.other[i]
        if j != NONE and state.weight[i] <= state.bound[star]:
            a, b = unpack_pair(summary.best_edge[star])
            pair = ordered_ends(state.ids[i], state.ids[j])
            if a == NONE or pair < ordered_ends(state.ids[a], state.ids[b]):
                summary.best_edge[star] = ends(i, j)
    for node in range(len(summary.star) - 1, -1, -1):
        if field(tree, node, SIZE) > 1:
            left, right = node + 1, right_child(tree, node)
            is_one_star = summary.star[left] == summary.star[right]
            summary.star[node] = summary.star[left] if is_one_star else NONE
            summary.least_id[node] = min(summary.least_id[left], summary.least_id[right])
            summary.least_core[node] = min(summary.least_core[left], summary.least_core[right])
            continue
        start, stop = field(tree, node, START), field(tree, node, STOP)
        others = lanes_differ(load_lanes(state.star, start), splat(state.star[start]))
        summary.star[node] = NONE if others & first_lanes(stop - start) else state.star[start]
        least_id, least_core = NONE, np.inf
        for k in range(np.uint64(start), np.uint64(stop)):
            least_id = min(least_id, state.ids[k])
            least_core = min(least_core, state.core[k])
        summary.least_id[node], summary.least_core[node] = least_id, least_core


@compiled
def find_outgoing(
    metric: Metric,
    tree: Tree,
    summary: TreeSummary,
    rows: ReadU32s,
    packets: ReadI64s,
    state: SearchState,
    walk: Traversal,
    bounds: PruningBounds,
) -> None:
    """Offer each row's edges that beat its star's best. `packets` are offsets into `rows`."""
    for k in range(len(packets) - 1):
        queries = rows[packets[k] : packets[k + 1]]
        load_packet(tree, queries, walk.packet)
        active = _start_bounds(metric, summary, queries, state, bounds)
        walk.stack[0], top = 0, 1
        while top and active:
            top -= 1
            node = walk.stack[top]
            lanes = active & lanes_differ(load_lanes(bounds.star, 0), splat(summary.star[node]))
            if not lanes:
                continue
            rdists = rdists_to_box(metric.norm, tree, node, walk.packet)
            lanes &= _unpruned_lanes(rdists, summary, node, bounds)
            if lanes and field(tree, node, SIZE) > 1:
                top = descend(tree, node, pop_lowest_bit(lanes)[0], walk, top)
                continue
            while lanes:
                lane, lanes = pop_lowest_bit(lanes)
                _scan_leaf(metric, tree, summary, node, queries, lane, state, walk, bounds)
        for lane, row in enumerate(queries):
            state.radius[row] = max(state.radius[row], bounds.weight[lane])


@inlined
def _start_bounds(
    metric: Metric, summary: TreeSummary, queries: Array, state: SearchState, bounds: PruningBounds
) -> int:
    """Bound each query point by its star's best edge. Return the mask of those worth searching."""
    waiting, active = first_lanes(len(queries)), 0
    for lane, row in enumerate(queries):
        bounds.star[lane] = state.star[row]
    while waiting:
        star = state.star[queries[pop_lowest_bit(waiting)[0]]]
        weight, pair = state.bound[star], NO_PAIR
        i, j = unpack_pair(summary.best_edge[star])
        if i != NONE:
            a, b = state.ids[i], state.ids[j]
            best_weight = max(exact_weight(metric, a, b), state.core[i], state.core[j])
            if best_weight <= weight:
                weight, pair = best_weight, ordered_ends(a, b)
        waiting &= ~_set_star_bounds(metric, queries, star, weight, pair, state, bounds)
    for lane, row in enumerate(queries):
        active |= as_int(state.radius[row] <= bounds.weight[lane]) << lane
    return active


@inlined
def _set_star_bounds(
    metric: Metric,
    queries: Array,
    star: int,
    weight: float,
    pair: Any,
    state: SearchState,
    bounds: PruningBounds,
) -> int:
    """Set the pruning bounds of one star's query points, and return their SIMD lane mask."""
    star_lanes = first_lanes(len(queries)) & ~lanes_differ(load_lanes(bounds.star, 0), splat(star))
    limit, tied = max_rdist(metric, weight), tying_rdist(metric, weight)
    first, second = unpack_pair(pair)
    lanes = star_lanes
    while lanes:
        lane, lanes = pop_lowest_bit(lanes)
        radius, own_id = state.radius[queries[lane]], as_int(state.ids[queries[lane]])
        bounds.weight[lane], bounds.pair[lane] = weight, pair
        bounds.limit[lane] = limit if radius <= weight else -1.0
        bounds.tied[lane] = tied if radius < weight else -1.0
        if own_id > first:  # the other end must make a pair that sorts before (first, second)
            bounds.last_id[lane] = first - (own_id >= second)
        else:
            bounds.last_id[lane] = second - 1 if own_id == first else NONE
    return star_lanes


@inlined
def _unpruned_lanes(rdists: Any, summary: TreeSummary, node: int, bounds: PruningBounds) -> int:
    """The mask of query points for which the node may hold a lighter edge, or a winning tie."""
    lanes = lanes_at_most(rdists, load_lanes(bounds.limit, 0))
    if not lanes:
        return lanes
    lighter = lanes_below(rdists, load_lanes(bounds.tied, 0))
    if summary.least_core[node] > -np.inf:
        core, weights = splat(summary.least_core[node]), load_lanes(bounds.weight, 0)
        lanes &= lanes_at_most(core, weights)
        lighter &= lanes_below(core, weights)
    if lanes & ~lighter:
        earlier = lanes_at_most(splat(summary.least_id[node]), load_lanes(bounds.last_id, 0))
        lanes &= lighter | earlier
    return lanes


@inlined
def _unpruned_points(
    rdists: Any, start: int, lane: int, state: SearchState, bounds: PruningBounds
) -> int:
    """The mask of a leaf's points that may give one query point a lighter edge, or win a tie."""
    hits = lanes_at_most(rdists, splat(bounds.limit[lane]))
    if hits:
        hits &= lanes_differ(load_lanes(state.star, start), splat(bounds.star[lane]))
    if hits:
        cores, weight = load_lanes(state.core, start), splat(bounds.weight[lane])
        lighter = lanes_below(rdists, splat(bounds.tied[lane])) & lanes_below(cores, weight)
        earlier = lanes_at_most(load_lanes(state.ids, start), splat(bounds.last_id[lane]))
        hits &= lighter | (earlier & lanes_at_most(cores, weight))
    return hits


@inlined
def _scan_leaf(
    metric: Metric,
    tree: Tree,
    summary: TreeSummary,
    node: int,
    queries: Array,
    lane: int,
    state: SearchState,
    walk: Traversal,
    bounds: PruningBounds,
) -> None:
    """Offer one query point's best edge into a leaf, if it wins, and tighten its star's bounds."""
    start, i = field(tree, node, START), queries[lane]
    rdists = rdists_to_leaf(metric.norm, tree, start, walk.packet, lane)
    hits = _unpruned_points(rdists, start, lane, state, bounds)
    hits &= first_lanes(field(tree, node, STOP) - start)
    if not hits:
        return
    put_lanes(walk.rdists, 0, rdists)
    best, best_pair, other = bounds.weight[lane], bounds.pair[lane], -1
    while hits:
        hit, hits = pop_lowest_bit(hits)
        j = start + hit
        a, b = state.ids[i], state.ids[j]
        if rdist_suffices(metric):
            distance = from_rdist(metric, walk.rdists[hit])
        else:
            distance = exact_weight(metric, a, b)
        weight = max(distance, state.core[i], state.core[j])
        if precedes(weight, ordered_ends(a, b), best, best_pair):
            best, best_pair, other = weight, ordered_ends(a, b), j
            if not rdist_suffices(metric):  # exact weights are costly, so prune again
                hits &= lanes_at_most(rdists, splat(max_rdist(metric, weight)))
    if other >= 0:
        offer(state, i, other, best)
        summary.best_edge[state.star[i]] = ends(i, other)
        _set_star_bounds(metric, queries, state.star[i], best, best_pair, state, bounds)
