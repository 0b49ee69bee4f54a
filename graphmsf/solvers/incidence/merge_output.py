"""Write a slice's forest edges, and the links that begin in it, as one sorted run of the result."""

from typing import NamedTuple

import numpy as np

from ...algebra.edge import ordered_ends, pair_of
from ...algebra.weights import without_negative_zero
from ...matrix.stored_entries import StoredEntries
from ...runtime.jit import I64s, ReadI64s, ReadU32s, as_int, compiled, inlined
from .contracted_graph import Placed


class EdgeArrays(NamedTuple):
    u: I64s
    v: I64s
    bits: I64s  #: of the weights
    positions: I64s  #: in the source; empty if they are not wanted

    def after(self, count: int) -> "EdgeArrays":
        return EdgeArrays(*(array[count:] for array in self)) if count else self


@compiled
def merge_edges(
    stored: StoredEntries, chosen: ReadU32s, between: Placed, link_bits: ReadI64s, out: EdgeArrays
) -> None:
    """Both the `chosen` entries and the links `between` are in the order of their ends."""
    links, positions = between
    taken = 0  # of the links
    for k in range(len(chosen)):
        at = chosen[k]
        pair = ordered_ends(stored.rows[at], stored.columns[at])
        while taken < len(links) and pair_of(links[taken]) < pair:
            _write(out, k + taken, pair_of(links[taken]), link_bits[taken], positions[taken])
            taken += 1
        bits = without_negative_zero(stored.bits[at], stored.magnitude)
        _write(out, k + taken, pair, bits, stored.start + as_int(at))
    for k in range(taken, len(links)):
        _write(out, len(chosen) + k, pair_of(links[k]), link_bits[k], positions[k])


@inlined
def _write(out: EdgeArrays, k: int, pair: np.uint64, bits: int, position: int) -> None:
    at = np.uint64(k)
    out.u[at] = pair >> np.uint64(32)
    out.v[at] = np.uint32(pair)
    out.bits[at] = bits
    if len(out.positions):
        out.positions[at] = position
