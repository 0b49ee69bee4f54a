"""Build an incidence matrix from a partition's entries: one column per edge, sorted by its ends.

Entries are read from the source's arrays. A sorted upper triangle, or a sorted symmetric matrix,
is recognised and needs no sort.
"""

from typing import NamedTuple

import numpy as np

from ...algebra.edge import ends
from ...algebra.weights import is_nan
from ...matrix.stored_entries import StoredEntries, is_nan_at, key_at
from ...runtime.jit import Array, U32s, as_int, choose, compiled, inlined, subroutine
from ...runtime.simd import pop_lowest_bit
from .matrix import Incidence, set_column


class Filled(NamedTuple):
    """Two lists of positions among a partition's entries."""

    columns: U32s  #: the entry of each column
    others: U32s  #: entries with an end outside the partition, or with a NaN weight


def fill_columns(
    stored: StoredEntries, first: int, n: int, A: Incidence, out: Filled
) -> tuple[int, int]:
    """Make a column of each edge among the `n` vertices from `first` on.

    Return the lengths of the two lists in `out`.
    """
    lower = A.candidates  # scratch until the rounds begin
    m, lowers, others, in_order = _fill_uppers(stored, first, n, A, out, lower)
    if in_order and lowers:
        in_order = m > 0 and _are_mirrors(stored, lower[:lowers], out.columns[:m], first, n, A)
    if not in_order:
        m = _sort(stored, first, n, A, out.columns)
    A.chosen[:m] = False
    return m, others


@compiled
def _fill_uppers(
    stored: StoredEntries, first: int, n: int, A: Incidence, out: Filled, lower: U32s
) -> tuple[int, int, int, bool]:
    """Make columns of the entries above the diagonal, and list those below it.

    Return the counts above, below and in `out.others`, and whether the columns are sorted.
    """
    upper = out.columns
    uppers = lowers = others = np.uint64(0)
    for start in range(0, len(stored.rows), 64):
        above, below, excluded = _classify(stored, start, first, n)
        uppers = _list_bits(above & ~excluded, start, upper, uppers)
        lowers = _list_bits(below & ~excluded, start, lower, lowers)
        others = _list_bits((above | below) & excluded, start, out.others, others)
    m = as_int(uppers)
    in_order = True
    last_pair = np.uint64(0)
    for k in range(m):
        at = upper[np.uint64(k)]
        u, v = stored.rows[at], stored.columns[at]
        set_column(A, k, u - first, v - first, key_at(stored, at), k)
        in_order &= last_pair < ends(u, v)
        last_pair = ends(u, v)
    return m, as_int(lowers), as_int(others), in_order


@inlined
def _classify(stored: StoredEntries, start: int, first: int, n: int) -> tuple[int, int, int]:
    """Masks of up to 64 entries: above the diagonal, below it, and leaving the partition or NaN.

    The loop has no branch, so that it compiles to vector code.
    """
    rows, columns = stored.rows[start : start + 64], stored.columns[start:]
    bits = stored.bits[start:]
    above = below = excluded = 0
    for k in range(len(rows)):
        u, v = np.uint32(rows[k] - first), np.uint32(columns[k] - first)
        above |= as_int(u < v) << k
        below |= as_int(u > v) << k
        leaves = max(u, v) >= np.uint32(n)
        excluded |= as_int(leaves | is_nan(bits[k], stored.magnitude)) << k
    return above, below, excluded


@inlined
def _list_bits(mask: int, start: int, out: Array, count: np.uint64) -> np.uint64:
    while mask:
        k, mask = pop_lowest_bit(mask)
        out[count] = start + k
        count += np.uint64(1)
    return count


@compiled
def _are_mirrors(
    stored: StoredEntries, lower: U32s, upper: U32s, first: int, n: int, A: Incidence
) -> bool:
    """Whether each entry below the diagonal repeats an earlier one above it.

    In a sorted symmetric matrix, a row's mirrors come in the order in which its entries are stored.
    """
    rows, columns, bits = stored.rows, stored.columns, stored.bits
    cursors = A.r  # scratch until the rounds begin
    for i in range(np.uint64(n)):
        cursors[i] = 0
    for k in range(len(upper) - 1, -1, -1):
        cursors[np.uint64(A.ends[np.uint64(2 * k)])] = k
    last = np.uint32(len(upper) - 1)
    same = True
    for k in lower:
        u, v = columns[k], rows[k]
        cursor = cursors[np.uint32(u - first)]
        cursors[np.uint32(u - first)] = cursor + 1
        at = upper[min(cursor, last)]
        same &= (rows[at] == u) & (columns[at] == v) & (bits[at] == bits[k]) & (at < k)
    return same


@compiled
def _sort(stored: StoredEntries, first: int, n: int, A: Incidence, positions: U32s) -> int:
    """Refill the columns by two stable counting sorts. The first lightest parallel edge stays."""
    rows, columns = stored.rows, stored.columns
    order, spare, cursors = A.candidates, A.y, A.r[: n + 1]  # scratch until the rounds begin
    count = np.uint64(0)
    for k in range(np.uint64(len(rows))):
        u, v = np.uint32(rows[k] - first), np.uint32(columns[k] - first)
        order[count] = k
        count += np.uint64((max(u, v) < n) & (u != v) & (not is_nan_at(stored, k)))
    for larger, before, after in (True, order, spare), (False, spare, order):
        _sort_by_end(stored, larger, first, cursors, before[:count], after)
    m = 0
    last_pair = np.uint64(0)
    best = 0
    for at in order[:count]:
        u, v = min(rows[at], columns[at]), max(rows[at], columns[at])
        key = key_at(stored, at)
        is_new = ends(u, v) != last_pair
        is_better = is_new | (key < best)
        m += is_new
        last_pair = ends(u, v)
        best = choose(is_better, key, best)
        positions[np.uint64(m - 1)] = choose(is_better, at, positions[np.uint64(m - 1)])
        set_column(A, m - 1, u - first, v - first, best, m - 1)
    return m


@subroutine
def _sort_by_end(
    stored: StoredEntries, larger: bool, first: int, cursors: Array, order: Array, out: Array
) -> None:
    """A stable counting sort of the entries in `order`, by their larger or smaller end."""
    rows, columns = stored.rows, stored.columns
    for i in range(np.uint64(len(cursors))):
        cursors[i] = 0
    for k in order:
        end = choose((rows[k] > columns[k]) == larger, rows[k], columns[k])
        cursors[np.uint64(end - first + 1)] += 1
    total = 0
    for i in range(np.uint64(len(cursors))):
        total += cursors[i]
        cursors[i] = total
    for k in order:
        at = np.uint64(choose((rows[k] > columns[k]) == larger, rows[k], columns[k]) - first)
        out[cursors[at]] = k
        cursors[at] += 1
