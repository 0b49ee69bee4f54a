"""Test whether entries already form a sorted symmetric matrix, which then needs no sort."""

from itertools import pairwise

import numpy as np

from ..algebra.edge import Entries, ends
from ..runtime.jit import LOOKAHEAD, Array, I64s, U32s, compiled, prefetch, read_ahead
from ..runtime.workers import Workers, grain_slices


def is_symmetric(pieces: list[Array], workers: Workers) -> bool:
    """True if the entries are in strict order, no row spans two pieces, and each has its mirror.

    In such a matrix, reading the upper triangle row by row meets the mirrors in each row of the
    lower triangle in the order in which they are stored. So a cursor for each row finds them.
    """
    if any(a[-1]["row"] >= b[0]["row"] for a, b in pairwise(pieces)):
        return False
    if any(piece[0]["row"] > piece[-1]["row"] for piece in pieces):
        return False

    def index(piece: Array) -> tuple[Array, int, list[tuple[Array, int]]]:
        first = int(piece[0]["row"])
        cursors, lower = np.zeros(int(piece[-1]["row"]) - first + 1, np.int64), 0
        parts: list[tuple[Array, int]] = []
        for part in reversed(grain_slices(0, len(piece))):
            count, max_column = _set_cursors(piece, part.start, part.stop, first, cursors)
            if count < 0:
                return cursors, -1, []
            lower += count
            parts.insert(0, (piece[part], max_column))
        return cursors, lower, parts

    indexed = workers.map(index, pieces)
    lowers = [lower for _, lower, _ in indexed]
    if -1 in lowers or 2 * sum(lowers) != sum(map(len, pieces)):
        return False

    def match(k: int) -> bool:
        """Whether every entry below the diagonal in piece k mirrors one above it."""
        piece, (cursors, lower, _) = pieces[k], indexed[k]
        first = int(piece[0]["row"])
        for _, _, parts in indexed[: k + 1]:
            for part, max_column in parts:
                if max_column >= first:
                    found = workers.scratch("found", len(part), np.uint32)
                    mirror_at = workers.scratch("columns", len(part), np.int64)
                    lower -= _count_mirrors(part, piece, first, cursors, found, mirror_at)
        return lower == 0

    return all(workers.map(match, range(len(pieces))[::-1]))  # the last piece has the most to do


@compiled
def _set_cursors(
    piece: Entries, start: int, stop: int, first: int, cursors: I64s
) -> tuple[int, int]:
    """Set each row's cursor to its first entry, by going backwards and writing every position.

    Return the count below the diagonal (-1 if an entry is out of order) and the largest column.
    """
    lower, max_column, ordered = 0, 0, True
    after = ends(piece[stop].row, piece[stop].column) if stop < len(piece) else ~np.uint64(0)
    for k in range(stop - 1, start - 1, -1):
        prefetch(piece, k - 128)
        row, column = piece[np.uint64(k)].row, piece[np.uint64(k)].column
        cursors[min(np.uint64(row - first), np.uint64(len(cursors) - 1))] = k
        ordered &= ends(row, column) < after
        after = ends(row, column)
        lower += row > column
        max_column = max(max_column, column)
    return lower if ordered else -1, max_column


@compiled
def _count_mirrors(
    part: Entries, piece: Entries, first: int, cursors: I64s, found: U32s, mirror_at: I64s
) -> int:
    """Count the entries of `part` above the diagonal whose mirror is at the cursor in `piece`.

    Each step is a loop of its own, so that the cache misses of many entries overlap.
    """
    count = np.uint64(0)
    for k in range(len(part)):
        read_ahead(part, k)
        found[count] = k
        column = part[k].column
        inside = np.uint64(column - first) < np.uint64(len(cursors))
        count += np.uint64(inside & (part[k].row < column))
    for f in range(count):
        at = np.uint64(part[found[f]].column - first)
        mirror_at[f] = cursors[at]
        cursors[at] += 1
    matches = 0
    for f in range(count):
        prefetch(piece, mirror_at[min(int(np.int64(f)) + LOOKAHEAD, len(mirror_at) - 1)])
        entry, mirror = part[found[f]], piece[np.uint64(min(mirror_at[f], len(piece) - 1))]
        is_transposed = (mirror.row == entry.column) & (mirror.column == entry.row)
        matches += is_transposed & (mirror.key == entry.key)
    return matches
