"""Shortcutting: one step, or complete, by remote reads or with prefetching (Algorithm 3)."""

import math

import numpy as np

from ..algebra.edge import NONE
from ..distributed.layout import Places, place
from ..distributed.vector import VertexSet, take
from ..jit import Array, ReadU32s, U32s, compiled
from .hooking import Hooked
from .parents import Parents, join
from .run import Run, timed

# The paper's OS threshold, which also bounds the table that "auto" lets every rank hold.
MAX_PREFETCH = 1_310_000

# The cost model of "auto", in nanoseconds. Only the ratios matter.
_TABLE_COST = 60  # to receive, insert and chase one changed root
_LOOK_UP_COST = 10  # to find one parent in that table
_READ_COST = 30  # to merge, route and answer one remote read
_LATENCY = 40_000  # of the collectives of one remote read, for each doubling of the ranks
_EXPECTED_STEPS = 3  # remote reads for each changed root, as trees are mostly low


@timed("shortcut")
def shortcut_once(p: Parents, hooks: Hooked) -> None:
    """p[i] = p[p[i]], which leaves a vertex in a star as it is."""
    _step(p, p.vertices)
    p.run.log.counts.update(
        shortcut="baseline" if p.run.grid.size > 1 else "local", shortcut_steps=1
    )


@timed("shortcut")
def shortcut_completely(p: Parents, hooks: Hooked) -> None:
    """p[i] = p[p[i]] until every tree is a star.

    Only roots that hooked lie on long paths. Once they point at a root, the rest are one step away.
    Where dead edges are pruned, vertices without an edge are left for `resume`.
    """
    run = p.run
    members = p.active if run.options.algorithm == "filtered" else p.parts(p.vertices)
    if hooks.first:
        members = []  # every vertex was a root
    if run.grid.size > 1 and _prefetch_pays(hooks.total, members, run):
        method, steps = "csp", _prefetch(p, join(hooks.parts), join(members))
    else:
        method, steps = "baseline" if run.grid.size > 1 else "local", _jump(p, hooks.parts)
        _adopt_all(p, members)
    run.log.counts.update(shortcut=method, shortcut_steps=steps)


@timed("shortcut")
def resume(p: Parents, stars: Array, active: list[Array]) -> None:
    """Go back to an earlier `p.stars` and `p.active`, and bring their parents up to date."""
    parts = p.parts(stars)
    _jump(p, parts)
    _adopt_all(p, active)
    p.stars = join(p.run.workers.map(lambda v: v[p.of(v) == v], parts))
    p.active = active


def _prefetch_pays(changed: int, members: list[Array], run: Run) -> bool:
    mode, ranks = run.options.shortcut, run.grid.size
    if not isinstance(mode, str):
        return changed < mode
    if mode != "auto":
        return mode == "csp"
    # Every rank handles all changed roots once, or else reads remotely for its own share of them
    # at each step. Then each member needs a look-up, or one more read.
    followers = run.grid.sum(sum(map(len, members))) / ranks
    prefetch = _TABLE_COST * changed + _LOOK_UP_COST * followers
    step = _LATENCY * math.log2(ranks) + _READ_COST * changed / ranks
    return changed <= MAX_PREFETCH and prefetch <= _EXPECTED_STEPS * step + _READ_COST * followers


def _jump(p: Parents, parts: list[Array]) -> int:
    """Point these vertices, which include all their ancestors but the root, at their roots."""
    steps = 0
    if p.run.grid.size == 1:
        while parts:
            left = p.run.workers.map(lambda vertices: _chase_part(p.values, vertices), parts)
            parts, steps = [part for part in left if len(part)], steps + 1
        return steps
    vertices = join(parts)
    while p.run.grid.sum(len(vertices)):
        vertices, steps = _step(p, vertices), steps + 1
    return steps


def _adopt_all(p: Parents, parts: list[Array]) -> None:
    """p[i] = p[p[i]] for vertices whose parent points at a root."""
    if p.run.grid.size == 1:
        p.run.workers.map(lambda vertices: _adopt(p.values, vertices), parts)
    else:
        _step(p, join(parts))


def _step(p: Parents, vertices: Array) -> Array:
    """The baseline: read p[p[i]] from its owner. Return the vertices that moved."""
    parents = p.of(vertices)
    grandparents = p.read(p.values, parents)
    p.set(vertices, grandparents)
    return vertices[parents != grandparents]


def _prefetch(p: Parents, hooked: Array, members: Array) -> int:
    """CSP: one Allgather of the roots that changed, then chasing in local memory alone."""
    first = p.run.grid.counts(len(hooked))[: p.run.grid.rank].sum()
    pairs = np.column_stack([hooked, p.of(hooked)])
    roots, parents = p.run.grid.allgather(pairs.ravel()).reshape(-1, 2).T.copy()
    changed = VertexSet(roots)
    # The paper chases from every vertex, which is quadratic on a path. Flatten the table first.
    waiting = np.arange(len(roots), dtype=np.uint32)
    successors = changed.find(parents)
    np.copyto(successors, waiting, where=successors == NONE)
    steps = 0
    while len(waiting):
        waiting, steps = _chase_part(successors, waiting), steps + 1
    parents = take(parents, successors)
    p.set(hooked, parents[first : first + len(hooked)])
    _redirect(p.values, members, p.run.layout.slots, changed.find(p.of(members)), parents)
    return steps


def _chase_part(p: Array, vertices: Array) -> Array:
    left = np.empty(len(vertices), np.uint32)
    return left[: _chase(p, vertices, left)]


@compiled
def _chase(p: U32s, vertices: ReadU32s, left: U32s) -> int:
    """Move each vertex up three levels, and list those that may not have reached their root.

    A fixed number of levels has no branch to mispredict. Other threads may move the same
    ancestors meanwhile, which does no harm: whichever parent is read is an ancestor.
    """
    count = 0
    for k in range(len(vertices)):
        ancestor = p[p[p[vertices[k]]]]
        p[vertices[k]] = above = p[ancestor]
        left[count] = vertices[k]
        count += above != ancestor
    return count


@compiled
def _adopt(p: U32s, vertices: ReadU32s) -> None:
    for k in range(len(vertices)):
        p[vertices[k]] = p[p[vertices[k]]]


@compiled
def _redirect(
    p: U32s, vertices: ReadU32s, slots: Places, found: ReadU32s, parents: ReadU32s
) -> None:
    """p[i] = changed[p[i]] if p[i] is in changed."""
    for k in range(len(vertices)):
        if found[k] != NONE:
            p[place(vertices[k], slots)] = parents[found[k]]
