"""Dictionary encoding of many labels, on threads: by a bitmap of integers, or by hash tables.

Each function takes a list of arrays, and writes their labels' codes into a like list of `codes`.
"""

from typing import Annotated, Any

import numpy as np
import pyarrow as pa
from numpy import uint64

from ...grid.collectives import Grid
from ...runtime.jit import (
    Array,
    I64s,
    ReadI64s,
    ReadU8s,
    U32s,
    U64s,
    as_int,
    atomic_or,
    compiled,
    count_bits,
    inlined,
    load_word,
    multiply_high,
    prefetch,
    read_types,
)
from ...runtime.limits import check_vertices
from ...runtime.workers import Workers, grain_slices
from ..arrow import is_text, to_arrow, to_numpy

# A bitmap is used if the labels' range is at most this many times a rank's labels, with repeats.
_MAX_RANGE_PER_LABEL = 16
# Each thread's table may come to hold every label, and one thread merges them all.
_MAX_TABLES = 4
# Labels whose cache misses overlap: all are hashed before the first is looked up.
_BATCH = 64
_MULTIPLIER = 0x9E3779B97F4A7C15  # 2^64 over the golden ratio
_POSITION = (1 << 40) - 1  # the bits of a slot that locate its key; the others are from the hash

_Integers = Annotated[Array, *read_types(np.uint32, np.int64)]


def encode_by_bitmap(
    arrays: list[pa.Array], codes: list[Array], grid: Grid, workers: Workers
) -> tuple[Array, int] | None:
    """Code int64 labels by their order among the distinct ones of all ranks. Collective.

    Return this rank's run of the distinct labels, and their total. None if they lie far apart.
    """
    parts = [
        (to_numpy(array if array.type == pa.uint32() else array.cast(pa.int64())), out)
        for array, out in zip(arrays, codes, strict=True)
    ]
    mine = workers.map(lambda part: (int(part[0].min()), int(part[0].max())), parts)
    bounds = [bound for theirs in grid.allgather_objects(mine) for pair in theirs for bound in pair]
    low, high = min(bounds), max(bounds)
    if high - low > _MAX_RANGE_PER_LABEL * grid.sum(sum(map(len, codes))) // grid.size:
        return None
    bits = np.zeros((high - low) // 32 + 1, np.uint32)
    workers.map(lambda part: _set_bits(part[0], low, bits), parts)
    bits = grid.union(bits)
    set_before = np.concatenate([[0], np.cumsum(np.bitwise_count(bits), dtype=np.int64)])
    check_vertices(count := int(set_before[-1]))
    table = set_before[:-1] << 32 | bits
    workers.map(lambda part: _count_lower_bits(part[0], low, table, part[1]), parts)
    borders = [count * rank // grid.size for rank in (grid.rank, grid.rank + 1)]
    start, stop = np.searchsorted(set_before, borders).tolist()
    is_label = np.unpackbits(bits[start:stop].view(np.uint8), bitorder="little").view(bool)
    return np.flatnonzero(is_label) + 32 * start + low, count


@compiled
def _set_bits(labels: _Integers, low: int, bits: U32s) -> None:
    for k in range(len(labels)):
        offset = uint64(labels[k] - low)
        word, bit = offset >> uint64(5), np.uint32(uint64(1) << (offset & uint64(31)))
        if not bits[word] & bit:  # a needless write would take the cache line from other cores
            atomic_or(bits, word, bit)


@compiled
def _count_lower_bits(labels: _Integers, low: int, table: ReadI64s, codes: U32s) -> None:
    """An item of `table` has a word of the bitmap, and above it the bits set in earlier words."""
    for k in range(len(labels)):
        offset = labels[k] - low
        item = table[uint64(offset >> 5)]
        codes[k] = (item >> 32) + count_bits(item & ((1 << (offset & 31)) - 1))


def encode_by_hashing(
    arrays: list[pa.Array], codes: list[Array], kind: pa.DataType, workers: Workers
) -> pa.Array:
    """Code labels as text or as 64-bit integers, in any order, and return the distinct ones."""
    count = min(workers.count, _MAX_TABLES)
    tables = [_HashTable(kind) for _ in range(count)]
    parts = [
        (array[span], out[span])
        for array, out in zip(arrays, codes, strict=True)
        for span in grain_slices(0, len(array))
    ]

    def fill(k: int) -> None:
        for labels, out in parts[k::count]:
            tables[k].encode(labels, out)

    workers.map(fill, range(count))
    for k in range(1, count):
        theirs = tables.pop(1).labels()
        merged = np.empty(len(theirs), np.uint32)
        for span in grain_slices(0, len(theirs)):
            tables[0].encode(theirs[span], merged[span])
        recode([out for _, out in parts[k::count]], merged, workers)
    return tables[0].labels()


def recode(codes: list[Array], new_codes: Array, workers: Workers) -> None:
    spans = [array[span] for array in codes for span in grain_slices(0, len(array))]
    workers.map(lambda span: np.copyto(span, new_codes.take(span)), spans)


class _HashTable:
    """Open addressing with linear probing, at most half full. Codes count up from 0.

    A slot locates a key in `_keys`: a word of its length and its code, and then its bytes.
    """

    def __init__(self, kind: pa.DataType) -> None:
        self._kind, self._labels = kind, [pa.nulls(0, kind)]
        self._slots, self._keys = np.zeros(0, uint64), np.zeros(1, uint64)
        self._sizes = np.array([0, 1])  #: keys, and words of `_keys`; word 0 marks an empty slot

    def labels(self) -> pa.Array:
        return pa.concat_arrays(self._labels)

    def encode(self, labels: pa.Array, codes: Array) -> None:
        labels = labels.cast(self._kind)
        text, offsets = _padded_bytes(labels)
        count, words = self._sizes.tolist()
        self._reserve(count + len(labels), words + 2 * len(labels) + len(text) // 8)
        hashes, new_rows = np.empty(_BATCH, uint64), np.empty(len(labels), np.int64)
        _insert(text, offsets, self._slots, self._keys, self._sizes, hashes, codes, new_rows)
        check_vertices(int(self._sizes[0]))
        self._labels.append(labels.take(to_arrow(new_rows[: self._sizes[0] - count])))

    def _reserve(self, count: int, words: int) -> None:
        if len(self._keys) < words:
            keys, self._keys = self._keys[: self._sizes[1]], np.empty(2 * words, uint64)
            self._keys[: len(keys)] = keys
        if len(self._slots) < 2 * count:
            self._slots, self._sizes[:] = np.zeros(2 << count.bit_length(), uint64), (0, 1)
            known, self._labels = self._labels, self._labels[:1]
            for labels in filter(len, known):
                self.encode(labels, np.empty(len(labels), np.uint32))


def _padded_bytes(labels: pa.Array) -> tuple[Array, Array]:
    """The bytes of large strings or 64-bit integers, padded for `load_word`, and their offsets."""
    buffers, rows = labels.buffers(), slice(labels.offset, labels.offset + len(labels) + 1)
    if is_text(labels.type):
        offsets = np.frombuffer(buffers[1], np.int64)[rows]
    else:
        offsets = 8 * np.arange(rows.start, rows.stop)
    text = np.frombuffer(buffers[-1] or b"", np.uint8)[offsets[0] : offsets[-1]]
    return np.concatenate([text, np.zeros(8, np.uint8)]), offsets - offsets[0]


@inlined
def _key_word(text: Array, at: int, stop: int) -> Any:
    """The eight bytes from `at`, with zeros for those from `stop` on."""
    return load_word(text, at) & (uint64(2**64 - 1) >> uint64(64 - 8 * min(stop - at, 8)))


@inlined
def _is_key(text: Array, start: int, stop: int, keys: Array, position: int) -> bool:
    if keys[position] >> uint64(32) != uint64(stop - start):
        return False
    for at in range(start, stop, 8):
        position += 1
        if keys[position] != _key_word(text, at, stop):
            return False
    return True


@compiled
def _insert(
    text: ReadU8s,
    offsets: ReadI64s,
    slots: U64s,
    keys: U64s,
    sizes: I64s,
    hashes: U64s,
    codes: U32s,
    new_rows: I64s,
) -> None:
    """Find or add each label of a `_HashTable` that has room, and list the rows that were added."""
    mask, added = uint64(len(slots) - 1), 0
    for first in range(0, len(codes), _BATCH):
        batch = min(_BATCH, len(codes) - first)
        for k in range(batch):
            start, stop = offsets[first + k], offsets[first + k + 1]
            mixed = uint64(stop - start) * uint64(_MULTIPLIER)
            for at in range(start, stop, 8):
                mixed ^= _key_word(text, at, stop)
                mixed = multiply_high(mixed, uint64(_MULTIPLIER)) ^ mixed * uint64(_MULTIPLIER)
            hashes[k] = multiply_high(mixed, uint64(_MULTIPLIER)) ^ mixed * uint64(_MULTIPLIER)
            prefetch(slots, hashes[k] & mask)
        for k in range(batch):
            prefetch(keys, slots[hashes[k] & mask] & uint64(_POSITION))
        for k in range(batch):
            start, stop = offsets[first + k], offsets[first + k + 1]
            index, tag = hashes[k] & mask, hashes[k] & ~uint64(_POSITION)
            while True:
                position = as_int(slots[index] & uint64(_POSITION))
                has_tag = slots[index] & ~uint64(_POSITION) == tag
                if not position or (has_tag and _is_key(text, start, stop, keys, position)):
                    break
                index = (index + uint64(1)) & mask
            if not position:
                position = sizes[1]
                slots[index], keys[position] = (
                    tag | uint64(position),
                    (stop - start) << 32 | sizes[0],
                )
                sizes[0], sizes[1] = sizes[0] + 1, position + 1
                for at in range(start, stop, 8):
                    keys[sizes[1]] = _key_word(text, at, stop)
                    sizes[1] += 1
                new_rows[added] = first + k
                added += 1
            codes[first + k] = keys[position]
