"""Shortcutting: one step, or complete, by remote reads or with prefetching (Algorithm 3)."""

import math

import numpy as np

from ..algebra.edge import NONE
from ..grid.context import timed
from ..grid.layout import IndexMap, local_index
from ..grid.parents import Parents, join
from ..grid.vector import VertexSet, flatten, take
from ..runtime.jit import Array, ReadU32s, U32s, compiled
from .hooking import Hooked

# The threshold of the paper's Optimized Shortcutting (OS). "auto" prefetches at most this many
# roots, which bounds the table that every rank holds.
MAX_PREFETCH = 1_310_000

# The cost model of "auto", in nanoseconds. Only the ratios matter.
_TABLE_COST = 60  # to receive, insert and chase one changed root
_LOOK_UP_COST = 10  # to find one parent in that table
_READ_COST = 30  # to merge, route and answer one remote read
_GATHERED_COST = 8  # to read one parent from a vector that has been gathered
_LATENCY = 100_000  # of the collectives of one remote read, for each doubling of the ranks
_EXPECTED_STEPS = 3  # remote reads for each changed root, as most trees are shallow


@timed("shortcut")
def shortcut_once(p: Parents, hooks: Hooked) -> None:
    """p[i] = p[p[i]], which leaves a vertex in a star as it is."""
    p.step(p.vertices)
    p.run.log.counts.update(shortcut=p.method, shortcut_steps=1)


@timed("shortcut")
def shortcut_completely(p: Parents, hooks: Hooked) -> None:
    """p[i] = p[p[i]] until every tree is a star.

    Only roots that just hooked lie on long paths. Once they point at their new roots, the other
    members of their stars need one jump. "filtered" jumps only `p.active`; `p.resume` the rest.
    """
    run = p.run
    members, num_members = p.active, hooks.active
    if hooks.first:
        members, num_members = [], 0  # every vertex was a root
    elif run.options.algorithm != "filtered":
        members, num_members = p.parts(p.vertices), run.layout.n
    if p.method == "baseline" and _prefetch_pays(hooks.total, num_members, p):
        method, steps = "csp", _prefetch(p, join(hooks.parts), join(members))
    else:
        method, steps = p.method, p.flatten(hooks.parts)
        p.jump(members)
    run.log.counts.update(shortcut=method, shortcut_steps=steps)


def _prefetch_pays(changed: int, num_members: int, p: Parents) -> bool:
    """Whether to prefetch (CSP), given all ranks' totals of hooked roots and of star members."""
    run = p.run
    mode, ranks = run.options.shortcut, run.grid.size
    if not isinstance(mode, str):
        return changed < mode
    if mode != "auto":
        return mode == "csp"

    def read_cost(count: int) -> float:
        return (_GATHERED_COST if p.gathers(count) else _READ_COST) * count / ranks

    # CSP: every rank handles every changed root once, then looks up its own members.
    prefetch = _TABLE_COST * changed + _LOOK_UP_COST * num_members / ranks
    # Baseline: a rank reads remotely for its own changed roots at each step, then for its members.
    step = _LATENCY * math.log2(ranks) + read_cost(changed)
    return changed <= MAX_PREFETCH and prefetch <= _EXPECTED_STEPS * step + read_cost(num_members)


def _prefetch(p: Parents, hooked: Array, members: Array) -> int:
    """Complete shortcutting with prefetching (CSP): allgather the hooked roots, chase locally."""
    pairs = np.column_stack([hooked, p.get(hooked)])
    roots, parents = p.run.grid.allgather(pairs.ravel()).reshape(-1, 2).T.copy()
    changed = VertexSet(roots)
    # The paper chases from every vertex, which is quadratic on a path. Flatten the table first.
    successors = changed.find(parents)
    np.copyto(successors, np.arange(len(roots), dtype=np.uint32), where=successors == NONE)
    steps = flatten(successors)
    parents = take(parents, successors)
    p.set(hooked, take(parents, changed.find(hooked)))
    _redirect(p.values, members, p.run.layout.slots, changed.find(p.get(members)), parents)
    return steps


@compiled
def _redirect(
    p: U32s, vertices: ReadU32s, slots: IndexMap, found: ReadU32s, parents: ReadU32s
) -> None:
    """p[i] = changed[p[i]] if p[i] is in changed. `found` has p[i]'s index there, or NONE."""
    for k in range(len(vertices)):
        if found[k] != NONE:
            p[local_index(vertices[k], slots)] = parents[found[k]]
