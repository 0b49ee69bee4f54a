"""Find repeated points, so that the searches see each place once.

A copy has the same weights as the first point at its place, and comes later in every tie. So its
lightest edge is its only one in the forest, and the others can be joined as if it were absent.
"""

from typing import Annotated, NamedTuple

import numpy as np

from ..runtime.jit import LOOKAHEAD, Array, ReadU32s, U32s, as_int, compiled, prefetch, read_types
from ..runtime.workers import Workers
from .hamming import CODE_TYPES

_Cells = Annotated[Array, *read_types(np.float64, *CODE_TYPES)]


class Copies(NamedTuple):
    firsts: Array  #: the points that are the first at their place, in rising order
    counts: Array  #: how many points are at each of those places
    later: Array  #: the other points,
    places: Array  #: and where in `firsts` the place of each is


def no_copies(n: int) -> Copies:
    everyone = np.arange(n, dtype=np.uint32)
    return Copies(everyone, np.ones(n, np.uint32), everyone[:0], everyone[:0])


def find_copies(points: Array, workers: Workers) -> Copies:
    n, flat = len(points), points.reshape(-1)
    hashes, places = np.empty(n + LOOKAHEAD, np.uint32), np.empty(n, np.uint32)
    width = points.shape[1]
    workers.map(
        lambda s: _hash(flat[s.start * width : s.stop * width], width, hashes[s]), workers.spans(n)
    )
    # Open addressing, at most half full. A slot has one more than a place's number, or 0.
    table, firsts = np.zeros(1 << min((2 * n).bit_length(), 32), np.uint32), np.empty(n, np.uint32)
    firsts = firsts[: _number_places(flat, width, hashes, table, firsts, places)]
    if len(firsts) == n:
        return no_copies(n)
    later = np.flatnonzero(firsts[places] != np.arange(n, dtype=np.uint32)).astype(np.uint32)
    return Copies(firsts, np.bincount(places).astype(np.uint32), later, places[later])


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
def _number_places(
    points: _Cells, width: int, hashes: ReadU32s, table: U32s, firsts: U32s, places: U32s
) -> int:
    count, mask = 0, len(table) - 1
    for k in range(len(places)):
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
        places[k] = table[at] - 1
    return count
