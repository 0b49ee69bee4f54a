"""Projection onto the roots, star hooking and tie breaking: lines 10 to 14 of Algorithm 2."""

from dataclasses import dataclass

import numpy as np

from ..algebra.edge import (
    EDGE_DTYPE,
    ENTRY_DTYPE,
    HOOK_DTYPE,
    NONE,
    Edges,
    Entries,
    Hooks,
    ends,
    key_of,
    precedes,
    store,
)
from ..algebra.kernels import hook_roots
from ..algebra.operators import min_weight
from ..distributed.layout import Places, place
from ..distributed.vector import VertexSet
from ..jit import (
    LOOKAHEAD,
    Array,
    I64s,
    ReadU32s,
    U32s,
    atomic_swap,
    choose,
    compiled,
    fence,
    prefetch,
)
from .matrix import Outgoing
from .parents import Parents, join
from .run import timed


class Lightest:
    """The vector r of EDGEs, as two arrays: r[i] is `edges[i]`, or no edge if `parents[i]` is NONE.

    A root hooks only once and keeps the edge it hooked with, so in the end r is the forest.
    """

    def __init__(self, p: Parents) -> None:
        self.run = p.run
        self.edges = np.empty(len(p.values), ENTRY_DTYPE)
        self.parents = np.empty(len(p.values), np.uint32)
        self._spans = p.run.workers.spans(len(p.values))
        p.run.workers.map(lambda span: self.parents[span].fill(NONE), self._spans)

    def offer(self, roots: Array, q: Array, distinct: bool = False) -> None:
        """r[root] = MinWeight(r[root], q).

        With `distinct`, no root but the first and last, whose rows may go on in another tile, has
        any other offer in this round.
        """
        shared = self.run.grid.size == 1 and self.run.workers.count > 1
        _offer(roots, q, self.run.layout.slots, shared, distinct, self.edges, self.parents)

    def clear(self, roots: Array) -> None:
        _clear(roots, self.run.layout.slots, self.parents)

    def forest(self) -> Array:
        """The edge that each vertex hooked with; its row is NONE if the vertex is still a root."""
        self.run.workers.map(lambda span: _mark(self.parents[span], self.edges[span]), self._spans)
        return self.edges


@dataclass(frozen=True)
class Hooked:
    """The roots on this rank that hooked, and how many did on all ranks."""

    parts: list[Array]
    total: int
    first: bool  #: no root had hooked before

    def __bool__(self) -> bool:
        return self.total > 0


@timed("kernel")
def project(q: Outgoing, p: Parents, r: Lightest) -> None:
    """r[p[i]] = MinWeight_i q[i]. This is where the product q is evaluated."""
    grid, layout = q.run.grid, q.run.layout
    if grid.size == 1:
        p.active = q.evaluate(lambda _, roots, edges: r.offer(roots, edges, p.singletons))
        return

    def send_to_owners(vertices: Array, edges: Array) -> tuple[Array, Array]:
        route = grid.route(layout.owners(vertices))
        return route.send(vertices), route.send(edges)

    vertices, edges = q.collect()
    if grid.shape[1] > 1:  # q[i] = MinWeight over the blocks of i's grid row
        vertices, edges = _merge(*send_to_owners(vertices, edges))
    p.active = [vertices]
    if not p.singletons:
        vertices, edges = send_to_owners(*_merge(p.of(vertices), edges))
    r.offer(vertices, edges)


def _merge(vertices: Array, edges: Array) -> tuple[Array, Array]:
    """Each vertex once, with the MinWeight of its edges."""
    distinct = VertexSet(vertices)
    merged = np.empty(len(distinct.members), EDGE_DTYPE)
    _reduce(distinct.numbers, edges, merged)
    return distinct.members, merged


@timed("hook")
def hook(r: Lightest, p: Parents) -> Hooked:
    """p[i] = r[i].parent for each star root, but the smaller root of a 2-cycle stays a root."""
    run = r.run
    slots, scratch = run.layout.slots, run.workers.scratch

    def hook_stars(stars: Array) -> tuple[Array, Array]:
        roots, parents = (scratch(name, len(stars), np.uint32) for name in ("roots", "parents"))
        count = _propose(stars, r.parents, slots, roots, parents)
        roots, parents = roots[:count], parents[:count]
        indices, values = scratch("indices", count, np.int64), scratch("hooks", count, HOOK_DTYPE)
        _pack(roots, parents, p.read(r.parents, parents), indices, values)
        hook_roots(run.layout.n, indices, values, parents)
        hooked, stayed = np.empty(count, np.uint32), np.empty(count, np.uint32)
        hooks = _commit(roots, parents, slots, p.values, hooked, stayed)
        return hooked[:hooks], stayed[: count - hooks]

    results = run.workers.map(hook_stars, p.parts(p.stars))
    run.log.hooked(r, p)
    run.workers.map(r.clear, stayed := [stayed for _, stayed in results])
    p.stars = join(stayed)
    count = sum(len(hooked) for hooked, _ in results)
    hooks = Hooked([hooked for hooked, _ in results], run.grid.sum(count), p.singletons)
    p.singletons &= not hooks
    run.log.counts.update(stars=count + len(p.stars), hooks=hooks.total)
    return hooks


@compiled
def _offer(
    roots: ReadU32s,
    q: Edges,
    slots: Places,
    shared: bool,
    distinct: bool,
    r: Entries,
    parents: U32s,
) -> None:
    """A scattered MinWeight. A root is never its own choice, so that value serves as its lock."""
    last = len(q) - 1
    for k in range(len(q)):
        ahead = place(roots[min(k + LOOKAHEAD, last)], slots)
        prefetch(r, ahead)
        prefetch(parents, ahead)
        edge, root = q[k], roots[k]
        if edge.u == NONE:
            continue
        at, key = place(root, slots), key_of(edge)
        best, parent = r[at], parents[at]
        if distinct and 0 < k < last:
            store(best, key, edge.u, edge.v)
            parents[at] = edge.parent
            continue
        if shared:
            # Most offers lose, and can see so without the lock: r[root] only ever falls, and
            # its key is written last, so the row read after it is at least as recent.
            fence()
            best_key = best.key
            fence()
            if (parent != NONE) & (parent != root) & precedes(best_key, best.row, key, edge.u):
                continue
            parent = root
            while parent == root:
                parent = atomic_swap(parents, at, root)
        wins = (parent == NONE) | precedes(
            key, ends(edge.u, edge.v), best.key, ends(best.row, best.column)
        )
        best.row, best.column = choose(wins, edge.u, best.row), choose(wins, edge.v, best.column)
        fence()
        best.key = choose(wins, key, best.key)
        fence()
        parents[at] = choose(wins, edge.parent, parent)


@compiled
def _clear(roots: ReadU32s, slots: Places, parents: U32s) -> None:
    for k in range(len(roots)):
        parents[place(roots[k], slots)] = NONE


@compiled
def _mark(parents: ReadU32s, edges: Entries) -> None:
    for k in range(len(parents)):
        if parents[k] == NONE:
            edges[k].row = NONE


@compiled
def _reduce(numbers: ReadU32s, edges: Edges, merged: Edges) -> None:
    """merged[numbers[k]] = MinWeight_k edges[k], where each new number is the next one."""
    count = 0
    for k in range(len(edges)):
        if numbers[k] == count:
            merged[count] = edges[k]
            count += 1
        else:
            merged[numbers[k]] = min_weight(merged[numbers[k]], edges[k])


@compiled
def _propose(stars: ReadU32s, choices: ReadU32s, slots: Places, roots: U32s, parents: U32s) -> int:
    """List the stars that have an outgoing edge, and the parents that those lead to."""
    count = 0
    for k in range(len(stars)):
        parent = choices[place(stars[k], slots)]
        roots[count], parents[count] = stars[k], parent
        count += parent != NONE
    return count


@compiled
def _pack(
    roots: ReadU32s, parents: ReadU32s, grandparents: ReadU32s, indices: I64s, values: Hooks
) -> None:
    for k in range(len(roots)):
        indices[k] = roots[k]
        values[k].parent, values[k].grandparent = parents[k], grandparents[k]


@compiled
def _commit(
    roots: ReadU32s, parents: ReadU32s, slots: Places, p: U32s, hooked: U32s, stayed: U32s
) -> int:
    """Store the new parents, and sort the roots into those that hooked and those that stayed."""
    count = 0
    for k in range(len(roots)):
        p[place(roots[k], slots)] = parents[k]
        hooked[count] = stayed[k - count] = roots[k]
        count += parents[k] != roots[k]
    return count
