"""The vector r of each star's lightest edge, as one rank holds it."""

from collections.abc import Callable

import numpy as np

from ..algebra.edge import ENTRY_DTYPE, NONE, Edges, Entries, ends, key_of, precedes, store
from ..runtime.jit import (
    LOOKAHEAD,
    Array,
    ReadU32s,
    U32s,
    atomic_swap,
    choose,
    compiled,
    fence,
    prefetch,
)
from .layout import IndexMap, local_index
from .parents import Parents

# The product q, not yet evaluated. ``q(use)`` calls ``use(i, x[i], q[i])`` on the rows i of each
# row panel, on any thread, and returns those rows.
LazyProduct = Callable[[Callable[[Array, Array, Array], None]], list[Array]]


class MinEdges:
    """The vector r of EDGEs, as two arrays: r[i] is `edges[i]`, or no edge if `parents[i]` is NONE.

    A root hooks only once and keeps the edge it hooked with, so in the end r is the forest.
    """

    def __init__(self, p: Parents) -> None:
        self.run = p.run
        self.edges = np.empty(len(p.values), ENTRY_DTYPE)
        self.parents = np.empty(len(p.values), np.uint32)
        self._concurrent = p.run.workers.count > 1  # several threads update r at once
        self._spans = p.run.workers.spans(len(p.values))
        p.run.workers.map(lambda span: self.parents[span].fill(NONE), self._spans)

    def scatter(self, q: LazyProduct, p: Parents) -> list[Array]:
        """r[p[i]] = MinWeight_i q[i]. Return this rank's vertices i that have a q[i]."""
        rows = q(lambda _, roots, edges: self.update(roots, edges, p.singletons))
        if len(p.boundary):
            self.clear(p.boundary)
        return rows

    def update(self, roots: Array, q: Array, distinct: bool = False) -> None:
        """r[root] = MinWeight(r[root], q).

        `distinct` promises that each root is updated only once in this round, except the first and
        the last, whose rows may continue in another row panel.
        """
        _scatter_min(
            roots, q, self.run.layout.slots, self._concurrent, distinct, self.edges, self.parents
        )

    def clear(self, roots: Array) -> None:
        _clear(roots, self.run.layout.slots, self.parents)

    def forest(self) -> Array:
        """The edge that each vertex hooked with; its row is NONE if the vertex is still a root."""
        self.run.workers.map(
            lambda span: _mark_roots(self.parents[span], self.edges[span]), self._spans
        )
        return self.edges


@compiled
def _scatter_min(
    roots: ReadU32s,
    q: Edges,
    slots: IndexMap,
    concurrent: bool,
    distinct: bool,
    r: Entries,
    parents: U32s,
) -> None:
    """Scatter with MinWeight. No root chooses itself, so parents[root] = root is a spin lock."""
    last = len(q) - 1
    for k in range(len(q)):
        ahead = local_index(roots[min(k + LOOKAHEAD, last)], slots)
        prefetch(r, ahead)
        prefetch(parents, ahead)
        edge, root = q[k], roots[k]
        if edge.u == NONE:
            continue
        at, key = local_index(root, slots), key_of(edge)
        best, parent = r[at], parents[at]
        if distinct and 0 < k < last:
            store(best, key, edge.u, edge.v)
            parents[at] = edge.parent
            continue
        if concurrent:
            # Most candidates lose, so test before locking. r[root] only ever decreases, and
            # its key is written last, so the row read after the key is at least as recent.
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
def _clear(roots: ReadU32s, slots: IndexMap, parents: U32s) -> None:
    for k in range(len(roots)):
        parents[local_index(roots[k], slots)] = NONE


@compiled
def _mark_roots(parents: ReadU32s, edges: Entries) -> None:
    for k in range(len(parents)):
        if parents[k] == NONE:
            edges[k].row = NONE
