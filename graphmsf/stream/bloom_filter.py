"""Find the forest's edges in the input by a blocked Bloom filter, with a few false positives.

The filter fits the cache, where an exact hash table would not.
"""

from typing import Any

import numpy as np

from ..algebra.edge import Entries, ordered_ends, pair_of
from ..algebra.weights import Encoding
from ..matrix.edge_source import EdgeSource
from ..matrix.stored_entries import StoredEntries, key_at, read_stored
from ..runtime.jit import LOOKAHEAD, Array, U32s, as_int, atomic_or, compiled, inlined, prefetch
from ..runtime.workers import Workers, grain_slices

# The fewest bits of the filter per edge, which keeps false positives under 5%.
_BITS_PER_EDGE = 8


def bloom_matches(edges: Array, source: EdgeSource, encoding: Encoding, workers: Workers) -> Array:
    """The sorted positions of the source's entries that equal one of `edges`, and a few others."""
    words = np.zeros(1 << (_BITS_PER_EDGE * len(edges) // 32).bit_length(), np.uint32)
    workers.map(lambda span: _insert(edges[span], words), workers.spans(len(edges)))

    def probe(span: slice) -> Array:
        found = workers.scratch("matches", span.stop - span.start, np.uint32)
        count = _list_matches(read_stored(source, span, encoding, workers), words, found)
        return found[:count].copy()

    spans = grain_slices(0, source.size, 2)
    found = workers.map(probe, spans)
    positions = np.empty(sum(map(len, found)), np.int64)
    start = 0
    for span, part in zip(spans, found, strict=True):
        np.add(part, np.int64(span.start), out=positions[start : start + len(part)])
        start += len(part)
    return positions


@inlined
def _hash(pair: np.uint64, key: int) -> Any:
    mixed = (pair + np.uint64(key) * np.uint64(0xBF58476D1CE4E5B9)) * np.uint64(0x9E3779B97F4A7C15)
    return (mixed ^ (mixed >> np.uint64(32))) * np.uint64(0xD6E8FEB86659FD93)


@inlined
def _word(hashed: np.uint64, words: Array) -> Any:
    return (hashed >> np.uint64(16)) & np.uint64(len(words) - 1)


@inlined
def _bits(hashed: np.uint64) -> Any:
    """Three of a word's bits, chosen by the top of the hash."""
    top = as_int(hashed >> np.uint64(49))
    return np.uint32((1 << (top & 31)) | (1 << (top >> 5 & 31)) | (1 << (top >> 10)))


@inlined
def _hash_at(stored: StoredEntries, k: int) -> Any:
    at = np.uint64(min(k, len(stored.bits) - 1))
    return _hash(ordered_ends(stored.rows[at], stored.columns[at]), key_at(stored, at))


@compiled
def _insert(edges: Entries, words: U32s) -> None:
    for k in range(len(edges)):
        ahead = edges[min(k + LOOKAHEAD, len(edges) - 1)]
        prefetch(words, _word(_hash(pair_of(ahead), ahead.key), words))
        hashed = _hash(pair_of(edges[k]), edges[k].key)
        atomic_or(words, _word(hashed, words), _bits(hashed))


@compiled
def _list_matches(stored: StoredEntries, words: U32s, found: U32s) -> int:
    count = np.uint64(0)
    for k in range(len(stored.bits)):
        prefetch(words, _word(_hash_at(stored, k + LOOKAHEAD), words))
        hashed = _hash_at(stored, k)
        found[count] = k
        count += np.uint64(words[_word(hashed, words)] & _bits(hashed) == _bits(hashed))
    return as_int(count)
