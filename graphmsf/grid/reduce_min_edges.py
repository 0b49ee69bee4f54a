"""The vector r on a grid: reduce q along the grid rows, then send it to the owners of the roots."""

from typing import Annotated, Any

import numpy as np

from ..algebra.edge import EDGE_DTYPE, NONE, Edges, Entries, join_records, weight_of
from ..algebra.operators import min_weight
from ..runtime.jit import Array, ReadU32s, U32s, array_type, as_int, choose, compiled, inlined
from ..runtime.workers import grain_slices
from .collectives import Along
from .layout import IndexMap, local_index, local_indices
from .min_edges import LazyProduct, MinEdges
from .parents import Parents, join
from .vector import GOLDEN_RATIO, take

# An update is an EDGE plus `to`, the vertex whose minimum it may lower, in its 4 padding bytes.
_UPDATE_DTYPE = np.dtype([*EDGE_DTYPE.descr[:4], ("to", "u4")], align=True)
_Updates = Annotated[Array, array_type(_UPDATE_DTYPE)]
# Slots in the direct-mapped table that merges updates to one root: few enough to stay in cache.
_RECENT = 1 << 14


def no_edges(p: Parents) -> MinEdges:
    """r[i] = no edge."""
    return MinEdges(p) if p.run.grid.size == 1 else _DistributedMinEdges(p)


class _DistributedMinEdges(MinEdges):
    """r on several ranks. While `p.singletons`, each vertex is a root, so the reduced q is r."""

    def __init__(self, p: Parents) -> None:
        super().__init__(p)
        self._q = MinEdges(p) if p.run.grid.shape[1] > 1 else None

    def scatter(self, q: LazyProduct, p: Parents) -> list[Array]:
        if self._q is None:  # a block has whole rows, and they are this rank's own vertices
            if p.singletons:
                return [join(super().scatter(q, p))]
            rows, updates = self._evaluate(q, by_root=True)
        else:
            slots = self.run.layout.slots
            reduced = self if p.singletons else self._q
            self._send(self._evaluate(q, by_root=False)[1], reduced, "row")
            rows = p.vertices[take(reduced.parents, p.vertices, slots) != NONE]
            if p.singletons:
                return [rows]
            updates = np.empty(len(rows), _UPDATE_DTYPE)
            _move_to_roots(rows, slots, reduced.edges, reduced.parents, p.values, updates)
            updates = updates[: _merge_recent(updates, np.zeros(_RECENT, np.uint32))]
        self._send(updates, self, "all")
        return [rows]

    def _evaluate(self, q: LazyProduct, by_root: bool) -> tuple[Array, Array]:
        """Return the block's non-empty rows, and q as updates to those rows or to their roots."""
        parts = []

        def keep(rows: Array, roots: Array, edges: Array) -> None:
            updates = np.empty(len(rows), _UPDATE_DTYPE)
            updates = updates[: _to_updates(edges, roots if by_root else rows, updates)]
            if by_root:
                updates = updates[: _merge_recent(updates, np.zeros(_RECENT, np.uint32))]
            parts.append(updates)

        return join(q(keep)), join_records(parts, _UPDATE_DTYPE)

    def _send(self, updates: Array, vector: MinEdges, along: Along) -> None:
        """vector[i] = MinWeight of all ranks' updates to i, on the rank that owns i."""
        layout = self.run.layout
        if along == "row":
            ranks = local_indices(updates["to"], layout.grid_columns)
        else:
            ranks = layout.owners(updates["to"])
        arrived = self.run.grid.route(ranks, along).send(updates)

        def apply(span: slice) -> None:
            vector.update(arrived["to"][span].copy(), arrived[span].view(np.uint8).view(EDGE_DTYPE))

        self.run.workers.map(apply, grain_slices(0, len(arrived)))


@inlined
def _fill(update: Any, weight: float, u: int, v: int, parent: int, to: int) -> None:
    update.weight, update.u, update.v, update.parent, update.to = weight, u, v, parent, to


@compiled
def _to_updates(edges: Edges, vertices: ReadU32s, updates: _Updates) -> int:
    """Address each edge to its vertex, skipping NO_EDGE. Return the number of updates."""
    count = np.uint64(0)
    for k in range(len(edges)):
        edge = edges[k]
        _fill(updates[count], edge.weight, edge.u, edge.v, edge.parent, vertices[k])
        count += np.uint64(edge.u != NONE)
    return as_int(count)


@compiled
def _move_to_roots(
    rows: ReadU32s, slots: IndexMap, q: Entries, parents: U32s, p: ReadU32s, updates: _Updates
) -> None:
    """Turn each row's q into an update to the row's root, and reset q to no edge."""
    for k in range(len(rows)):
        at = local_index(rows[k], slots)
        _fill(updates[k], weight_of(q[at].key), q[at].row, q[at].column, parents[at], p[at])
        parents[at] = NONE


@compiled
def _merge_recent(updates: _Updates, recent: U32s) -> int:
    """Combine updates to the same root in place, as far as the hash table `recent` finds them.

    Return the number left. Without this, a large star's updates would swamp its root's owner.
    """
    count = np.uint32(0)
    for k in range(len(updates)):
        update = updates[k]
        slot = ((np.uint64(update.to) * GOLDEN_RATIO) >> np.uint64(40)) & np.uint64(_RECENT - 1)
        known = (recent[slot] < count) & (updates[recent[slot]].to == update.to)
        recent[slot] = at = choose(known, recent[slot], count)
        best = choose(known, min_weight(updates[at], update), update)
        _fill(updates[at], best.weight, best.u, best.v, best.parent, best.to)
        count = np.uint32(count + (not known))
    return as_int(count)
