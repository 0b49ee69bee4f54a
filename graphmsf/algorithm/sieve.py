"""One pass over the input that keeps the entries up to a limit which join two stars."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from ..algebra.edge import ENTRY_DTYPE, LAST_KEY, Entries, ends, precedes, store
from ..edges import EdgeSource
from ..jit import (
    LOOKAHEAD,
    U64,
    Array,
    I64s,
    ReadI64s,
    ReadU32s,
    U32s,
    compiled,
    inlined,
    prefetch,
    read_ahead,
)
from ..weights import Encoding
from ..workers import Workers, grains

_INFINITY = 0x7FF0_0000_0000_0000  # a float with a larger magnitude is NaN
_EMPTY = np.empty(0, np.uint32)
# Grains in one chunk: a scan costs little for each entry, so its calls need more to hide behind.
_CHUNK = 2


class NanWeightError(ValueError):
    """The arguments are the edge's two ends."""

    def __str__(self) -> str:
        u, v = self.args
        return f"edge ({u!r}, {v!r}) has a NaN weight; nan='omit' (--nan omit) skips such edges"


class Limit(NamedTuple):
    """A place in the order of edges. It includes the ends, or equal weights could not be split."""

    key: int = LAST_KEY
    pair: int = 2**64 - 1


class Stars(NamedTuple):
    """The star of each row and column of the source, and a bit if it is not the largest star."""

    x: Array = _EMPTY
    y: Array = _EMPTY
    x_outside: Array = _EMPTY
    y_outside: Array = _EMPTY


class Piece(NamedTuple):
    entries: Array
    positions: Array  #: where the entries stand in the source, if it is `numbered`


@dataclass(frozen=True)
class Sieve:
    """Turns stored entries into ENTRY records. Self-loops never pass."""

    source: EdgeSource
    encoding: Encoding
    omit_nan: bool
    workers: Workers
    names: tuple[Array, Array] = _EMPTY, _EMPTY  #: the vertices of a block's rows and columns

    def sift(
        self, where: slice | Array, limit: Limit, stars: Stars, room: Piece | None = None
    ) -> Piece:
        """What passes among some entries, written to the start of `room`."""
        source, code = self.source, self.encoding
        rows, columns, weights = source.chunk(where, self.workers)
        bits = code.bits(weights)
        entries, positions = room or self._room(len(bits))
        found = self.workers.scratch("found", len(bits), np.uint32)
        chunk = rows, columns, bits, code.magnitude, code.flip
        found = found[: _screen(*chunk, limit.key, stars.x_outside, stars.y_outside, found)]
        start = where.start if isinstance(where, slice) else 0
        count, nan = _select(
            *chunk, found, limit.key, np.uint64(limit.pair), stars.x, stars.y, *self.names,
            start, entries, positions,
        )  # fmt: skip
        if nan >= 0 and not self.omit_nan:
            raise NanWeightError(int(rows[nan]), int(columns[nan]))
        return Piece(entries[:count], positions[:count])

    def sift_all(self, limit: Limit, stars: Stars, share: float) -> list[Piece]:
        """What passes in the whole source, where about `share` of the entries are expected to."""

        def sift_span(span: slice) -> Piece:
            # Twice the estimate costs nothing, since untouched pages take no memory.
            most, used = span.stop - span.start, 0
            chunks = grains(span.start, span.stop, _CHUNK)
            room = self._room(0)
            for chunk in chunks:
                if (needed := used + chunk.stop - chunk.start) > len(room.entries):
                    old, room = room, self._room(min(most, 2 * (needed + int(share * most))))
                    for before, after in zip(old, room, strict=True):
                        after[:used] = before[:used]
                free = Piece(room.entries[used:], room.positions[used:])
                used += len(self.sift(chunk, limit, stars, free).entries)
            return Piece(room.entries[:used], room.positions[:used])

        size = self.source.size
        starts = [self.source.row_start(span.start) for span in self.workers.spans(size)]
        pieces = self.workers.map(sift_span, [slice(*pair) for pair in pairwise([*starts, size])])
        return [piece for piece in pieces if len(piece.entries)]

    def _room(self, size: int) -> Piece:
        return Piece(np.empty(size, ENTRY_DTYPE), np.empty(size * self.source.numbered, np.int64))


@inlined
def _key(bits: int, magnitude: int, flip: int) -> int:
    """See `Encoding`."""
    negative = (bits >> 63) & magnitude
    return ((bits ^ negative) + (negative & 1)) ^ flip


@compiled
def _screen(
    rows: ReadU32s,
    columns: ReadU32s,
    bits: ReadI64s,
    magnitude: int,
    flip: int,
    limit: int,
    x_outside: ReadU32s,
    y_outside: ReadU32s,
    found: U32s,
) -> int:
    """List the entries that may pass, by cheap tests on 64 at a time that compile to vector code.

    Entries inside the largest star are ruled out through a bit for each vertex, which fits the
    cache where the parents do not.
    """
    one, count = np.uint64(1), np.uint64(0)
    for word in range((len(bits) + 63) >> 6):
        first, width = np.uint64(word << 6), np.uint64(min(64, len(bits) - (word << 6)))
        mask = ~np.uint64(0) >> (np.uint64(64) - width)
        if limit != LAST_KEY:
            mask = np.uint64(0)
            for k in range(width):
                weight = bits[first + k]
                light = (_key(weight, magnitude, flip) <= limit) | (weight & magnitude > _INFINITY)
                mask |= np.uint64(light) << k
        if len(x_outside):
            outside = np.uint64(0)
            for k in range(width):
                u, v = rows[first + k], columns[first + k]
                either = (x_outside[u >> 5] >> (u & 31)) | (y_outside[v >> 5] >> (v & 31))
                outside |= np.uint64(either & 1) << k
            mask &= outside
        while mask:
            found[count] = first + trailing_zeros(mask)
            count, mask = count + one, mask & (mask - one)
    return np.int64(count)  # type: ignore[return-value]


@compiled
def _select(
    rows: ReadU32s,
    columns: ReadU32s,
    bits: ReadI64s,
    magnitude: int,
    flip: int,
    found: ReadU32s,
    limit: int,
    limit_pair: U64,
    x: ReadU32s,
    y: ReadU32s,
    row_names: ReadU32s,
    column_names: ReadU32s,
    start: int,
    entries: Entries,
    positions: I64s,
) -> tuple[int, int]:
    """The exact test. Return how many entries pass, and the first with a NaN weight or -1."""
    count, nan = np.uint64(0), -1
    for f in range(len(found)):
        k = found[f]
        if len(x):
            ahead = found[min(f + LOOKAHEAD, len(found) - 1)]
            prefetch(bits, ahead)
            prefetch(x, rows[ahead])
            prefetch(y, columns[ahead])
        read_ahead(bits, k)
        read_ahead(entries, count)
        u, v, key = rows[k], columns[k], _key(bits[k], magnitude, flip)
        live = x[u] != y[v] if len(x) else True
        if len(row_names):
            u, v = row_names[u], column_names[v]
        if bits[k] & magnitude > _INFINITY:
            nan = np.int64(k) if nan < 0 and u != v else nan  # type: ignore[assignment]
            continue
        store(entries[count], key, u, v)
        if len(positions):
            positions[count] = start + k
        heavy = precedes(limit, limit_pair, key, ends(min(u, v), max(u, v)))
        count += np.uint64(live & (u != v) & (not heavy))
    return np.int64(count), nan  # type: ignore[return-value]
