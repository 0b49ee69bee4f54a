"""Find the forest's edges in the input by a hash join, so that the loop carries no positions."""

import numpy as np

from ..algebra.edge import Entries, pair_of
from ..runtime.jit import (
    LOOKAHEAD,
    Array,
    I64s,
    ReadI64s,
    U32s,
    atomic_min,
    atomic_swap,
    compiled,
    inlined,
    prefetch,
)
from ..runtime.workers import Workers
from .filter_scan import EdgeChunk


def first_positions(edges: Array, taken: list[EdgeChunk], threads: int) -> Array:
    """For each of the forest's `edges`, the first input position at which `taken` holds it."""
    # A forest that release 0.1.0 pickled may bring these in read-only buffers.
    edges = np.require(edges, requirements="W")
    taken = [EdgeChunk(np.require(entries, requirements="W"), rows) for entries, rows in taken]
    # Open addressing, at most half full. A slot holds an edge's index + 1, or 0 if empty.
    table = np.zeros(1 << (2 * len(edges)).bit_length(), np.uint32)
    first = np.full(len(edges), np.iinfo(np.int64).max)
    with Workers(threads) as workers:
        workers.map(lambda s: _insert(edges, s.start, s.stop, table), workers.spans(len(edges)))
        workers.map(lambda piece: _probe(*piece, edges, table, first), taken)
    return first


@inlined
def _hash_slot(entries: Array, k: int, table: Array) -> int:
    mixed = pair_of(entries[min(k, len(entries) - 1)]) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> np.uint64(32))) * np.uint64(0xD6E8FEB86659FD93)
    return int(np.int64(mixed >> np.uint64(24)) & (len(table) - 1))


@compiled
def _insert(edges: Entries, start: int, stop: int, table: U32s) -> None:
    for k in range(start, stop):
        prefetch(table, _hash_slot(edges, k + LOOKAHEAD, table))
        at, item = _hash_slot(edges, k, table), np.uint32(k + 1)
        while item:  # linear probing that displaces the occupant, so threads need no lock
            item, at = atomic_swap(table, at, item), (at + 1) & (len(table) - 1)


@compiled
def _probe(entries: Entries, positions: ReadI64s, edges: Entries, table: U32s, first: I64s) -> None:
    for k in range(len(entries)):
        prefetch(table, _hash_slot(entries, k + LOOKAHEAD, table))
        ahead = table[_hash_slot(entries, k + LOOKAHEAD // 2, table)]
        prefetch(edges, ahead - 1)
        prefetch(first, ahead - 1)
        at = _hash_slot(entries, k, table)
        while table[at] and pair_of(edges[table[at] - 1]) != pair_of(entries[k]):
            at = (at + 1) & (len(table) - 1)
        if table[at] and edges[table[at] - 1].key == entries[k].key:
            atomic_min(first, table[at] - 1, positions[k])
