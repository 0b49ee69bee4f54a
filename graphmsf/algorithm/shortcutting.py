"""Shortcutting: one step, or complete, by remote reads or with prefetching (Algorithm 3)."""

import math

import numpy as np

from ..algebra.edge import NONE
from ..grid.context import timed
from ..grid.layout import IndexMap, local_index
from ..grid.parents import Parents, join
from ..grid.vector import VertexSet, chase, take
from ..runtime.jit import Array, ReadU32s, U32s, compiled
from .hooking import Hooked

# The paper's OS threshold, which also bounds the table that "auto" lets every rank hold.
MAX_PREFETCH = 1_310_000

# The cost model of "auto", in nanoseconds. Only the ratios matter.
_TABLE_COST = 60  # to receive, insert and chase one changed root
_LOOK_UP_COST = 10  # to find one parent in that table
_READ_COST = 30  # to merge, route and answer one remote read
_GATHERED_COST = 8  # to read one parent from a vector that has been gathered
_LATENCY = 100_000  # of the collectives of one remote read, for each doubling of the ranks
_EXPECTED_STEPS = 3  # remote reads for each changed root, as trees are mostly low


@timed("shortcut")
def shortcut_once(p: Parents, hooks: Hooked) -> None:
    """p[i] = p[p[i]], which leaves a vertex in a star as it is."""
    p.step(p.vertices)
    p.run.log.counts.update(shortcut=p.method, shortcut_steps=1)


@timed("shortcut")
def shortcut_completely(p: Parents, hooks: Hooked) -> None:
    """p[i] = p[p[i]] until every tree is a star.

    Only roots that hooked lie on long paths. Once they point at a root, the rest are one step away.
    Where dead edges are pruned, vertices without an edge are left for `p.resume`.
    """
    run = p.run
    members, followers = p.active, hooks.active
    if hooks.first:
        members, followers = [], 0  # every vertex was a root
    elif run.options.algorithm != "filtered":
        members, followers = p.parts(p.vertices), run.layout.n
    if p.method == "baseline" and _prefetch_pays(hooks.total, followers, p):
        method, steps = "csp", _prefetch(p, join(hooks.parts), join(members))
    else:
        method, steps = p.method, p.flatten(hooks.parts)
        p.adopt(members)
    run.log.counts.update(shortcut=method, shortcut_steps=steps)


def _prefetch_pays(changed: int, followers: int, p: Parents) -> bool:
    run = p.run
    mode, ranks = run.options.shortcut, run.grid.size
    if not isinstance(mode, str):
        return changed < mode
    if mode != "auto":
        return mode == "csp"
    # Every rank handles all changed roots once, or else reads remotely for its own share of them
    # at each step. Then each member needs a look-up, or one more read.

    def reading(count: int) -> float:
        return (_GATHERED_COST if p.gathers(count) else _READ_COST) * count / ranks

    prefetch = _TABLE_COST * changed + _LOOK_UP_COST * followers / ranks
    step = _LATENCY * math.log2(ranks) + reading(changed)
    return changed <= MAX_PREFETCH and prefetch <= _EXPECTED_STEPS * step + reading(followers)


def _prefetch(p: Parents, hooked: Array, members: Array) -> int:
    """CSP: one Allgather of the roots that changed, then chasing in local memory alone."""
    pairs = np.column_stack([hooked, p.of(hooked)])
    roots, parents = p.run.grid.allgather(pairs.ravel()).reshape(-1, 2).T.copy()
    changed = VertexSet(roots)
    # The paper chases from every vertex, which is quadratic on a path. Flatten the table first.
    waiting = np.arange(len(roots), dtype=np.uint32)
    successors = changed.find(parents)
    np.copyto(successors, waiting, where=successors == NONE)
    steps = 0
    while len(waiting):
        waiting, steps = chase(successors, waiting), steps + 1
    parents = take(parents, successors)
    p.set(hooked, take(parents, changed.find(hooked)))
    _redirect(p.values, members, p.run.layout.slots, changed.find(p.of(members)), parents)
    return steps


@compiled
def _redirect(
    p: U32s, vertices: ReadU32s, slots: IndexMap, found: ReadU32s, parents: ReadU32s
) -> None:
    """p[i] = changed[p[i]] if p[i] is in changed."""
    for k in range(len(vertices)):
        if found[k] != NONE:
            p[local_index(vertices[k], slots)] = parents[found[k]]
