"""The vector r on a grid: reduce q along the grid rows, then send it to the owners of the roots."""

from typing import Annotated, Any

import numpy as np

from ..algebra.edge import EDGE_DTYPE, NONE, Edges, Entries, join_records, weight_of
from ..algebra.operators import min_weight
from ..runtime.jit import Array, ReadU32s, U32s, array_type, as_int, choose, compiled, inlined
from ..runtime.workers import grain_slices
from .collectives import Along
from .layout import IndexMap, local_index, local_indices
from .min_edges import MinEdges, Panels
from .parents import Parents, join
from .vector import take

# An EDGE with the vertex that it is offered to, in what would be its padding.
_OFFER_DTYPE = np.dtype([*EDGE_DTYPE.descr[:4], ("to", "u4")], align=True)
_Offers = Annotated[Array, array_type(_OFFER_DTYPE)]
# Places in the table that merges offers to one root. It fits the cache, and so it forgets.
_RECENT = 1 << 14


def no_edges(p: Parents) -> MinEdges:
    """r[i] = no edge."""
    return MinEdges(p) if p.run.grid.size == 1 else _SpreadLightest(p)


class _SpreadLightest(MinEdges):
    def __init__(self, p: Parents) -> None:
        super().__init__(p)
        self._q = MinEdges(p) if p.run.grid.shape[1] > 1 else None

    def scatter(self, q: Panels, p: Parents) -> list[Array]:
        if self._q is None:  # a block has whole rows, and they are this rank's own vertices
            if p.singletons:
                return [join(super().scatter(q, p))]
            rows, offers = self._evaluate(q, by_root=True)
        else:
            reduced = self if p.singletons else self._q
            self._send(self._evaluate(q, by_root=False)[1], reduced, "row")
            rows = p.vertices[take(reduced.parents, p.vertices, self.run.layout.slots) != NONE]
            if p.singletons:
                return [rows]
            offers = np.empty(len(rows), _OFFER_DTYPE)
            _withdraw(rows, self.run.layout.slots, reduced.edges, reduced.parents, p.values, offers)
            offers = offers[: _merge_recent(offers, np.zeros(_RECENT, np.uint32))]
        self._send(offers, self, "all")
        return [rows]

    def _evaluate(self, q: Panels, by_root: bool) -> tuple[Array, Array]:
        """The block's rows that have entries, and their q as offers to them or their roots."""
        parts = []

        def keep(rows: Array, roots: Array, edges: Array) -> None:
            offers = np.empty(len(rows), _OFFER_DTYPE)
            offers = offers[: _address(edges, roots if by_root else rows, offers)]
            parts.append(
                offers[: _merge_recent(offers, np.zeros(_RECENT, np.uint32))] if by_root else offers
            )

        return join(q(keep)), join_records(parts, _OFFER_DTYPE)

    def _send(self, offers: Array, vector: MinEdges, along: Along) -> None:
        """vector[i] = MinWeight of all ranks' offers to i, in the dense part of its owner."""
        grid, layout = self.run.grid, self.run.layout
        ranks = (
            local_indices(offers["to"], layout.grid_columns)
            if along == "row"
            else layout.owners(offers["to"])
        )
        offers = grid.route(ranks, along).send(offers)
        self.run.workers.map(
            lambda span: vector.offer(
                offers["to"][span].copy(), offers[span].view(np.uint8).view(EDGE_DTYPE)
            ),
            grain_slices(0, len(offers)),
        )


@inlined
def _fill(offer: Any, weight: float, u: int, v: int, parent: int, to: int) -> None:
    offer.weight, offer.u, offer.v, offer.parent, offer.to = weight, u, v, parent, to


@compiled
def _address(edges: Edges, vertices: ReadU32s, offers: _Offers) -> int:
    count = np.uint64(0)
    for k in range(len(edges)):
        edge = edges[k]
        _fill(offers[count], edge.weight, edge.u, edge.v, edge.parent, vertices[k])
        count += np.uint64(edge.u != NONE)
    return as_int(count)


@compiled
def _withdraw(
    rows: ReadU32s, slots: IndexMap, q: Entries, parents: U32s, p: ReadU32s, offers: _Offers
) -> None:
    """Turn each row's q into an offer to its root, and leave no edge in its place."""
    for k in range(len(rows)):
        at = local_index(rows[k], slots)
        _fill(offers[k], weight_of(q[at].key), q[at].row, q[at].column, parents[at], p[at])
        parents[at] = NONE


@compiled
def _merge_recent(offers: _Offers, recent: U32s) -> int:
    """Merge each offer into an earlier one to its root, if that is remembered; count the rest.

    So a large star, which would swamp its owner, gets few offers from each rank.
    """
    count = np.uint32(0)
    for k in range(len(offers)):
        offer = offers[k]
        home = (np.uint64(offer.to) * np.uint64(0x9E3779B97F4A7C15)) >> np.uint64(40) & np.uint64(
            _RECENT - 1
        )
        known = (recent[home] < count) & (offers[recent[home]].to == offer.to)
        recent[home] = at = choose(known, recent[home], count)
        best = choose(known, min_weight(offers[at], offer), offer)
        _fill(offers[at], best.weight, best.u, best.v, best.parent, best.to)
        count = np.uint32(count + (not known))
    return as_int(count)
