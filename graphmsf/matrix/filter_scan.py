"""One pass over the input that keeps the entries up to a limit which join two stars."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..algebra.edge import ENTRY_DTYPE, LAST_KEY, Entries, ordered_ends, store
from ..algebra.weights import Encoding, is_nan, key_of_bits
from ..runtime.jit import (
    U64,
    Array,
    I64s,
    U32s,
    as_int,
    compiled,
    inlined,
    prefetch,
    read_ahead,
    trailing_zeros,
)
from ..runtime.messages import brief, option
from ..runtime.workers import Workers, grain_slices
from .edge_source import EdgeSource
from .stored_entries import StoredEntries, is_nan_at, key_at, read_stored

_EMPTY = np.empty(0, np.uint32)
# Grains in one chunk: a scan costs little for each entry, so its calls need more to hide behind.
_CHUNK = 4
# Grains that repay waking a thread, for the same reason.
_SPAN = 8
# Entries screened at once: those that pass are then still in the L1 cache.
_STEP = 2048
# Entries tested at once, with a bit for each in one word.
_WORD = 64


class NanWeightError(ValueError):
    """The arguments are the edge's two ends."""

    def __str__(self) -> str:
        u, v = self.args
        return (
            f"edge ({brief(u)}, {brief(v)}) has a NaN weight; "
            f"{option('nan', 'omit')} skips such edges"
        )


class Threshold(NamedTuple):
    """A place in the order of edges. It includes the ends, or equal weights could not be split."""

    key: int = LAST_KEY
    pair: U64 = np.uint64(2**64 - 1)


class Stars(NamedTuple):
    """Each vertex's star, and a bit if that is not the largest star. Either may be left out."""

    roots: U32s = _EMPTY
    outside: U32s = _EMPTY


class ThresholdBitmap(NamedTuple):
    limit: Threshold
    outside: U32s  #: see `Stars`


class EdgeChunk(NamedTuple):
    entries: Entries
    positions: I64s  #: where the entries stand in the source, if it is `numbered`


@dataclass(frozen=True)
class FilterScan:
    """Turns stored entries into ENTRY records. Self-loops never pass."""

    source: EdgeSource
    encoding: Encoding
    omit_nan: bool
    workers: Workers

    def filter_chunk(
        self, where: slice | Array, limit: Threshold, stars: Stars, room: EdgeChunk | None = None
    ) -> EdgeChunk:
        """What passes among some entries, written to the start of `room`."""
        stored = read_stored(self.source, where, self.encoding, self.workers)
        room = room or self._room(len(stored.bits))
        candidates = self.workers.scratch("found", _STEP, np.uint32)
        count, first_nan = _filter(stored, limit, stars, candidates, room)
        if first_nan >= 0 and not self.omit_nan:
            raise NanWeightError(int(stored.rows[first_nan]), int(stored.columns[first_nan]))
        entries, positions = room.entries[:count], room.positions[:count]
        if self.source.numbered and not isinstance(where, slice):
            positions[:] = where[positions]
        return EdgeChunk(entries, positions)

    def filter_all(
        self, limit: Threshold, stars: Stars, share: float, part: slice = slice(None)
    ) -> list[EdgeChunk]:
        """What passes in the source, or in a part, where about `share` of the entries should."""
        first, last, _ = part.indices(self.source.size)
        even = [first + span.start for span in self.workers.spans(last - first, _SPAN)]
        starts = np.maximum(self.source.row_starts(np.array(even)), first).tolist()
        spans = [slice(start, stop) for start, stop in pairwise([*starts, last])]
        pieces = self.workers.map(lambda span: self._filter_span(span, limit, stars, share), spans)
        return [piece for piece in pieces if len(piece.entries)]

    def _filter_span(self, span: slice, limit: Threshold, stars: Stars, share: float) -> EdgeChunk:
        most = span.stop - span.start
        room = self._room(0)
        used = 0
        for chunk in grain_slices(span.start, span.stop, _CHUNK):
            where = self.source.screen(chunk, self.encoding, limit.key, stars.roots, self.workers)
            needed = used + (where.stop - where.start if isinstance(where, slice) else len(where))
            if needed > len(room.entries):
                # Twice the estimate costs nothing, since untouched pages take no memory.
                larger = self._room(min(most, 2 * (needed + int(share * most))))
                larger.entries[:used] = room.entries[:used]
                larger.positions[:used] = room.positions[:used]
                room = larger
            free = EdgeChunk(room.entries[used:], room.positions[used:])
            used += len(self.filter_chunk(where, limit, stars, free).entries)
        return EdgeChunk(room.entries[:used], room.positions[:used])

    def _room(self, size: int) -> EdgeChunk:
        return EdgeChunk(
            np.empty(size, ENTRY_DTYPE), np.empty(size * self.source.numbered, np.int64)
        )


@compiled
def _filter(
    stored: StoredEntries, limit: Threshold, stars: Stars, candidates: U32s, out: EdgeChunk
) -> tuple[int, int]:
    """Return how many entries pass, and the first with a NaN weight or -1."""
    count = np.uint64(0)
    first_nan = -1
    for start in range(0, len(stored.bits), _STEP):
        size = _screen(stored, start, limit, stars, candidates)
        if len(stars.roots):
            size = _keep_live(stored, stars.roots, candidates[:size])
        for k in candidates[:size]:
            u, v = stored.rows[k], stored.columns[k]
            key = key_at(stored, k)
            if is_nan_at(stored, k) | (u == v):
                if first_nan < 0 and u != v:
                    first_nan = int(k)
                continue
            store(out.entries[count], key, u, v)
            if len(out.positions):
                out.positions[count] = stored.start + k
            if key != limit.key:
                count += np.uint64(1)
            else:
                count += np.uint64(ordered_ends(u, v) <= limit.pair)
    return as_int(count), first_nan


@inlined
def _screen(
    stored: StoredEntries, start: int, limit: Threshold, stars: Stars, candidates: Array
) -> np.uint64:
    """List the entries of one step that pass the cheap tests, and return their number.

    Each test takes a word of entries, and compiles to vector code. Those inside the largest star go
    by a bit for each vertex, which fits the cache where the parents do not.
    """
    rows, columns, bits = stored.rows, stored.columns, stored.bits
    is_limited = limit.key != LAST_KEY
    count = np.uint64(0)
    for first in range(start, min(start + _STEP, len(bits)), _WORD):
        last = min(first + _WORD, len(bits))
        mask = ~np.uint64(0) >> np.uint64(_WORD - (last - first))
        if is_limited or not len(stars.outside):  # otherwise few weights are read at all
            for cache_line in range(8):
                read_ahead(bits, first + 8 * cache_line)
        if is_limited:
            mask = _light(stored, first, last, limit)
            if not ~mask:  # all passed, as they do if weights tie
                mask = _early(stored, first, last, limit)
        if len(stars.outside):
            row_outside = _outside(rows[first:last], stars.outside)
            mask &= row_outside | _outside(columns[first:last], stars.outside)
        while mask:
            k = np.uint64(first) + trailing_zeros(mask)
            mask &= mask - np.uint64(1)
            candidates[count] = k
            count += np.uint64(1)
            if len(stars.outside):
                prefetch(bits, k)
            if len(stars.roots):
                prefetch(stars.roots, rows[k])
                prefetch(stars.roots, columns[k])
    return count


@inlined
def _light(stored: StoredEntries, first: int, last: int, limit: Threshold) -> np.uint64:
    """A bit for each weight that is within the limit or is NaN."""
    bits = stored.bits[first:last]
    mask = np.uint64(0)
    for k in range(len(bits)):
        light = key_of_bits(bits[k], stored.magnitude, stored.flip) <= limit.key
        mask |= np.uint64(light | is_nan(bits[k], stored.magnitude)) << np.uint64(k)
    return mask


@inlined
def _early(stored: StoredEntries, first: int, last: int, limit: Threshold) -> np.uint64:
    """A bit for each entry, unless it ties with the limit and has a later smaller end."""
    rows, columns = stored.rows[first:last], stored.columns[first:last]
    bits = stored.bits[first:last]
    last_end = np.uint32(limit.pair >> np.uint64(32))
    mask = np.uint64(0)
    for k in range(len(bits)):
        untied = key_of_bits(bits[k], stored.magnitude, stored.flip) != limit.key
        mask |= np.uint64(untied | (min(rows[k], columns[k]) <= last_end)) << np.uint64(k)
    return mask


@inlined
def _outside(vertices: Array, outside: Array) -> np.uint64:
    """A bit for each vertex that is not in the largest star."""
    mask = np.uint64(0)
    for k in range(len(vertices)):
        mask |= np.uint64((outside[vertices[k] >> 5] >> (vertices[k] & 31)) & 1) << np.uint64(k)
    return mask


@inlined
def _keep_live(stored: StoredEntries, roots: Array, candidates: Array) -> np.uint64:
    """Move the candidates that join two stars to the front, and return their number."""
    live = np.uint64(0)
    for k in candidates:
        candidates[live] = k
        live += np.uint64(roots[stored.rows[k]] != roots[stored.columns[k]])
    return live
