"""Find duplicate points with a hash table, so that the searches see each distinct point once.

A copy has the same weights as its original (the first occurrence) and loses every tie to it. So
a copy is a leaf of the forest, and the other points can be joined as if it were absent.
"""

from typing import Annotated, NamedTuple

import numpy as np

from ..runtime.jit import LOOKAHEAD, Array, ReadU32s, U32s, as_int, compiled, prefetch, read_types
from ..runtime.workers import Workers
from .hamming import CODE_TYPES

_Cells = Annotated[Array, *read_types(np.float64, *CODE_TYPES)]


class Copies(NamedTuple):
    firsts: Array  #: the first occurrence of each distinct point, ascending
    counts: Array  #: how often each of those occurs
    later: Array  #: all other points
    originals: Array  #: for each of `later`, the index in `firsts` of its original


def no_copies(n: int) -> Copies:
    all_points = np.arange(n, dtype=np.uint32)
    return Copies(all_points, np.ones(n, np.uint32), all_points[:0], all_points[:0])


def find_copies(points: Array, workers: Workers) -> Copies:
    n, flat = len(points), points.reshape(-1)
    hashes, originals = np.empty(n + LOOKAHEAD, np.uint32), np.empty(n, np.uint32)
    width = points.shape[1]
    workers.map(
        lambda s: _hash(flat[s.start * width : s.stop * width], width, hashes[s]), workers.spans(n)
    )
    # Open addressing, at most half full. A slot holds 1 + an index in `firsts`, or 0 if empty.
    table, firsts = np.zeros(1 << min((2 * n).bit_length(), 32), np.uint32), np.empty(n, np.uint32)
    firsts = firsts[: _find_originals(flat, width, hashes, table, firsts, originals)]
    if len(firsts) == n:
        return no_copies(n)
    later = np.flatnonzero(firsts[originals] != np.arange(n, dtype=np.uint32)).astype(np.uint32)
    return Copies(firsts, np.bincount(originals).astype(np.uint32), later, originals[later])


@compiled
def _hash(points: _Cells, width: int, hashes: U32s) -> None:
    for k in range(len(hashes)):
        mixed = np.uint64(0)
        for t in range(k * width, (k + 1) * width):
            bits = np.float64(points[t] + 0.0).view(np.uint64)  # adding 0 turns -0 into 0
            mixed = (mixed ^ bits ^ (bits >> np.uint64(32))) * np.uint64(0x9E3779B97F4A7C15)
            mixed ^= mixed >> np.uint64(29)
        hashes[k] = (mixed * np.uint64(0xD6E8FEB86659FD93)) >> np.uint64(32)


@compiled
def _find_originals(
    points: _Cells, width: int, hashes: ReadU32s, table: U32s, firsts: U32s, originals: U32s
) -> int:
    """Fill `firsts`, and each point's index in it. Return the number of distinct points."""
    count, mask = 0, len(table) - 1
    for k in range(len(originals)):
        prefetch(table, hashes[k + LOOKAHEAD] & mask)
        at = hashes[k] & mask
        while table[at]:
            first, t = as_int(firsts[table[at] - 1]), 0
            if hashes[first] == hashes[k]:
                while t < width and points[first * width + t] == points[k * width + t]:
                    t += 1
                if t == width:
                    break
            at = (at + 1) & mask
        if not table[at]:
            firsts[count], table[at] = k, count + 1
            count += 1
        originals[k] = table[at] - 1
    return count
