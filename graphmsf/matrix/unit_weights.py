"""Where all weights are equal, a vertex's lightest edge goes to its smallest neighbour.

Those edges make a far better first batch than the lightest of all, which would crowd around the
first few vertices. Finding them takes one pass over the input, and no keys.
"""

import numpy as np

from ..algebra.edge import ENTRY_DTYPE, Entries, store
from ..algebra.weights import is_nan, key_of_bits
from ..runtime.jit import (
    LOOKAHEAD,
    I64s,
    ReadI64s,
    ReadU32s,
    as_int,
    atomic_min,
    compiled,
    prefetch,
)
from ..runtime.workers import grain_slices
from .edge_source import spread_positions
from .filter_scan import EdgeChunk, FilterScan

_UNSEEN = 2**63 - 1


def smallest_neighbours(scan: FilterScan) -> list[EdgeChunk]:
    """Each vertex's edge to its smallest neighbour, sorted by row; [] if the weights differ."""
    source, encoding, workers = scan.source, scan.encoding, scan.workers
    n, size = source.num_vertices, source.size
    if not size or n >= 2**31 or size >= 2**32:  # a neighbour and a position share one word
        return []
    sample = encoding.bits(source.chunk(spread_positions(size, 16), workers).weights)
    if (sample != (weight := int(sample[0]))).any() or is_nan(weight, encoding.magnitude):
        return []
    key = key_of_bits(weight, encoding.magnitude, encoding.flip)
    best = np.full(n, _UNSEEN)  # for each vertex, neighbour << 32 | position

    def scan_span(span: slice) -> bool:
        for part in grain_slices(span.start, span.stop, 2):
            rows, columns, weights = source.chunk(part, workers)
            if not _scan_edges(rows, columns, encoding.bits(weights), weight, part.start, best):
                return False
        return True

    def list_rows(span: slice) -> EdgeChunk:
        entries = np.empty(span.stop - span.start, ENTRY_DTYPE)
        positions = np.empty(len(entries) * source.numbered, np.int64)
        count = _list_entries(best[span], span.start, key, entries, positions)
        return EdgeChunk(entries[:count], positions[:count])

    if not all(workers.map(scan_span, workers.spans(size))):
        return []
    return [piece for piece in workers.map(list_rows, workers.spans(n)) if len(piece.entries)]


@compiled
def _scan_edges(
    rows: ReadU32s, columns: ReadU32s, bits: ReadI64s, weight: int, start: int, best: I64s
) -> bool:
    """Lower `best` at both ends of each edge. Return False at the first other weight."""
    last = np.uint64(len(rows) - 1)
    for k in range(np.uint64(len(rows))):
        prefetch(best, columns[min(k + np.uint64(LOOKAHEAD), last)])
        u, v, position = rows[k], columns[k], start + as_int(k)
        if u == v:
            continue
        if bits[k] != weight:
            return False
        to_u, to_v = as_int(v) << 32 | position, as_int(u) << 32 | position
        if to_u < best[u]:
            atomic_min(best, u, to_u)
        if to_v < best[v]:
            atomic_min(best, v, to_v)
    return True


@compiled
def _list_entries(best: ReadI64s, first: int, key: int, entries: Entries, positions: I64s) -> int:
    """Write an entry for each vertex from `first` on that has a neighbour, and count them."""
    count = np.uint64(0)
    for k in range(len(best)):
        store(entries[count], key, first + k, best[k] >> 32)
        if len(positions):
            positions[count] = best[k] & 0xFFFFFFFF
        count += np.uint64(best[k] != _UNSEEN)
    return as_int(count)
