"""Merge a partition's forest edges with the contracted ones that begin in it, sorted by (u, v)."""

from typing import NamedTuple

import numpy as np

from ...algebra.edge import ordered_ends, pair_of
from ...algebra.weights import without_negative_zero
from ...matrix.stored_entries import StoredEntries
from ...runtime.jit import I64s, ReadI64s, ReadU32s, as_int, compiled, inlined
from .contracted_graph import PositionedEdges


class EdgeArrays(NamedTuple):
    u: I64s
    v: I64s
    bits: I64s  #: the weights, as `Encoding.bits` gives them
    positions: I64s  #: in the source; empty if they are not wanted

    def after(self, count: int) -> "EdgeArrays":
        return EdgeArrays(*(array[count:] for array in self)) if count else self


@compiled
def merge_edges(
    stored: StoredEntries,
    chosen: ReadU32s,
    between: PositionedEdges,
    edge_bits: ReadI64s,
    out: EdgeArrays,
) -> None:
    """Merge the entries at `chosen` with the edges `between`, both sorted by their ends."""
    edges, positions = between
    taken = 0  # from `between`
    for k in range(len(chosen)):
        at = chosen[k]
        pair = ordered_ends(stored.rows[at], stored.columns[at])
        while taken < len(edges) and pair_of(edges[taken]) < pair:
            _write(out, k + taken, pair_of(edges[taken]), edge_bits[taken], positions[taken])
            taken += 1
        bits = without_negative_zero(stored.bits[at], stored.magnitude)
        _write(out, k + taken, pair, bits, stored.start + as_int(at))
    for k in range(taken, len(edges)):
        _write(out, len(chosen) + k, pair_of(edges[k]), edge_bits[k], positions[k])


@inlined
def _write(out: EdgeArrays, k: int, pair: np.uint64, bits: int, position: int) -> None:
    at = np.uint64(k)
    out.u[at] = pair >> np.uint64(32)
    out.v[at] = np.uint32(pair)
    out.bits[at] = bits
    if len(out.positions):
        out.positions[at] = position
