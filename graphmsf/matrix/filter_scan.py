"""One pass over the input that keeps the entries which join two stars, up to a threshold."""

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
# Entries / GRAIN per chunk, and at least per task. With fewer, call overhead would dominate.
_CHUNK, _SPAN = 4, 8
# Entries prefiltered at once: those that pass are then still in the L1 cache.
_STEP = 2048
# Entries per vectorised test, which gives one bit of a 64-bit mask for each.
_WORD = 64


class NanWeightError(ValueError):
    """An edge has a NaN weight. The arguments are its two ends."""

    def __str__(self) -> str:
        u, v = self.args
        return (
            f"edge ({brief(u)}, {brief(v)}) has a NaN weight; "
            f"{option('nan', 'omit')} skips such edges"
        )


class Threshold(NamedTuple):
    """An inclusive bound in edge order: a key, then the ends to split ties. By default, none."""

    key: int = LAST_KEY
    pair: U64 = np.uint64(2**64 - 1)


class Stars(NamedTuple):
    """Each vertex's root, and a bitmap of those outside the largest star. Either may be empty."""

    roots: U32s = _EMPTY
    outside: U32s = _EMPTY


class ThresholdBitmap(NamedTuple):
    threshold: Threshold
    outside: U32s  #: a bit per vertex: outside the largest star of the edges up to the threshold


class EdgeChunk(NamedTuple):
    entries: Entries
    positions: I64s  #: of the entries in the source, if it is `numbered`


@dataclass(frozen=True)
class FilterScan:
    """Turns stored entries into ENTRY records. Self-loops never pass."""

    source: EdgeSource
    encoding: Encoding
    omit_nan: bool
    workers: Workers

    def filter_chunk(
        self, where: slice | Array, threshold: Threshold, stars: Stars, out: EdgeChunk | None = None
    ) -> EdgeChunk:
        """The entries at `where` that pass, written to the start of `out` if that is given."""
        stored = read_stored(self.source, where, self.encoding, self.workers)
        out = out or self._allocate(len(stored.bits))
        candidates = self.workers.scratch("found", _STEP, np.uint32)
        count, first_nan = _filter(stored, threshold, stars, candidates, out)
        if first_nan >= 0 and not self.omit_nan:
            raise NanWeightError(int(stored.rows[first_nan]), int(stored.columns[first_nan]))
        entries, positions = out.entries[:count], out.positions[:count]
        if self.source.numbered and not isinstance(where, slice):
            positions[:] = where[positions]
        return EdgeChunk(entries, positions)

    def filter_all(
        self, threshold: Threshold, stars: Stars, fraction: float, part: slice = slice(None)
    ) -> list[EdgeChunk]:
        """The entries in `part` of the source that pass. About `fraction` are expected to."""
        first, last, _ = part.indices(self.source.size)
        even = [first + span.start for span in self.workers.spans(last - first, _SPAN)]
        starts = np.maximum(self.source.row_starts(np.array(even)), first).tolist()
        spans = [slice(start, stop) for start, stop in pairwise([*starts, last])]
        pieces = self.workers.map(
            lambda span: self._filter_span(span, threshold, stars, fraction), spans
        )
        return [piece for piece in pieces if len(piece.entries)]

    def _filter_span(
        self, span: slice, threshold: Threshold, stars: Stars, fraction: float
    ) -> EdgeChunk:
        span_size = span.stop - span.start
        out = self._allocate(0)
        used = 0
        for chunk in grain_slices(span.start, span.stop, _CHUNK):
            where = self.source.prefilter(
                chunk, self.encoding, threshold.key, stars.roots, self.workers
            )
            needed = used + (where.stop - where.start if isinstance(where, slice) else len(where))
            if needed > len(out.entries):
                # Twice the estimate costs nothing, since untouched pages take no memory.
                larger = self._allocate(min(span_size, 2 * (needed + int(fraction * span_size))))
                larger.entries[:used] = out.entries[:used]
                larger.positions[:used] = out.positions[:used]
                out = larger
            free = EdgeChunk(out.entries[used:], out.positions[used:])
            used += len(self.filter_chunk(where, threshold, stars, free).entries)
        return EdgeChunk(out.entries[:used], out.positions[:used])

    def _allocate(self, size: int) -> EdgeChunk:
        positions = np.empty(size * self.source.numbered, np.int64)
        return EdgeChunk(np.empty(size, ENTRY_DTYPE), positions)


@compiled
def _filter(
    stored: StoredEntries, threshold: Threshold, stars: Stars, candidates: U32s, out: EdgeChunk
) -> tuple[int, int]:
    """Write the entries that pass to `out`. Return their count, and the first NaN's index or -1."""
    count = np.uint64(0)
    first_nan = -1
    for start in range(0, len(stored.bits), _STEP):
        size = _list_candidates(stored, start, threshold, stars, candidates)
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
            if key != threshold.key:
                count += np.uint64(1)
            else:
                count += np.uint64(ordered_ends(u, v) <= threshold.pair)
    return as_int(count), first_nan


@inlined
def _list_candidates(
    stored: StoredEntries, start: int, threshold: Threshold, stars: Stars, candidates: Array
) -> np.uint64:
    """List the entries of one `_STEP` that pass the cheap tests, and return their number.

    Each test takes 64 entries, and compiles to vector code. Entries inside the largest star are
    dropped by its bitmap, which fits the cache where the parent vector does not.
    """
    rows, columns, bits = stored.rows, stored.columns, stored.bits
    has_threshold = threshold.key != LAST_KEY
    count = np.uint64(0)
    for first in range(start, min(start + _STEP, len(bits)), _WORD):
        last = min(first + _WORD, len(bits))
        mask = ~np.uint64(0) >> np.uint64(_WORD - (last - first))
        if has_threshold or not len(stars.outside):  # otherwise few weights are read at all
            for cache_line in range(8):
                read_ahead(bits, first + 8 * cache_line)
        if has_threshold:
            mask = _light_mask(stored, first, last, threshold)
            if not ~mask:  # all passed, as they do if weights tie
                mask = _tie_mask(stored, first, last, threshold)
        if len(stars.outside):
            row_outside = _outside_mask(rows[first:last], stars.outside)
            mask &= row_outside | _outside_mask(columns[first:last], stars.outside)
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
def _light_mask(stored: StoredEntries, first: int, last: int, threshold: Threshold) -> np.uint64:
    """A mask of the entries whose key is at most the threshold's, or whose weight is NaN."""
    bits = stored.bits[first:last]
    mask = np.uint64(0)
    for k in range(len(bits)):
        light = key_of_bits(bits[k], stored.magnitude, stored.flip) <= threshold.key
        mask |= np.uint64(light | is_nan(bits[k], stored.magnitude)) << np.uint64(k)
    return mask


@inlined
def _tie_mask(stored: StoredEntries, first: int, last: int, threshold: Threshold) -> np.uint64:
    """A mask that clears entries which tie with the threshold but lose by their smaller end."""
    rows, columns = stored.rows[first:last], stored.columns[first:last]
    bits = stored.bits[first:last]
    last_end = np.uint32(threshold.pair >> np.uint64(32))
    mask = np.uint64(0)
    for k in range(len(bits)):
        untied = key_of_bits(bits[k], stored.magnitude, stored.flip) != threshold.key
        mask |= np.uint64(untied | (min(rows[k], columns[k]) <= last_end)) << np.uint64(k)
    return mask


@inlined
def _outside_mask(vertices: Array, outside: Array) -> np.uint64:
    """A mask of the vertices that are not in the largest star."""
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
