"""A cache-sized incidence matrix: a row for each star, a column for each edge.

The columns are sorted by the edges' original ends, so a column's number breaks ties. After
each round the matrix is contracted, which keeps that order.
"""

from typing import Annotated, NamedTuple, get_type_hints

import numpy as np

from ...algebra.edge import NONE, Edges, Entries, Hooks, store
from ...runtime.jit import Array, I64s, U8s, U32s, as_int, choose, inlined, subroutine
from ...runtime.numba_internals import as_dtype
from ...runtime.workers import Workers

# An array of `Incidence` has one item per star, per edge or per end of an edge.
_STAR, _EDGE, _END = 0, 1, 2


class Incidence(NamedTuple):
    """The matrix and the workspace of its rounds. Edge k has the ends 2k and 2k + 1."""

    ends: Annotated[I64s, _END]  #: the star at each end, the smaller first
    keys: Annotated[I64s, _EDGE]
    ids: Annotated[U32s, _EDGE]  #: the edge's id: its column before any contraction
    chosen: Annotated[U8s, _EDGE]  #: by id: a star has hooked with it
    is_boundary: Annotated[U8s, _STAR]  #: others may hook onto it, but it never hooks
    star_ids: Annotated[U32s, _STAR]  #: the star's id: its root's row before any contraction
    hooked_to: Annotated[U32s, _STAR]  #: by star id: the id of its parent

    p: Annotated[U32s, _STAR]
    r: Annotated[U32s, _STAR]  #: the column of the star's lightest edge
    r_parent: Annotated[U32s, _STAR]  #: the star at that edge's far end, or NONE

    # The operands and results of GraphBLAS calls. Between calls, some serve as scratch.
    entry_columns: Annotated[I64s, _END]  #: 0, 1, 2, ...: the column indices of `entries`
    end_offsets: Annotated[I64s, _EDGE]  #: 0, 2, 4, ...: each edge's offset in `ends`
    least: Annotated[I64s, _STAR]  #: the smallest key at the star
    indptr: Annotated[I64s, _STAR]
    rows: Annotated[I64s, _STAR]
    x: Annotated[U32s, _STAR]
    hooks: Annotated[Hooks, _STAR]
    q: Annotated[Edges, _STAR]
    candidates: Annotated[U32s, _END]  #: the ends that may be their star's lightest
    y: Annotated[U32s, _END]
    entries: Annotated[Entries, _END]


_FIELDS = [
    (as_dtype(hint.__metadata__[0].dtype), hint.__metadata__[1])
    for hint in get_type_hints(Incidence, include_extras=True).values()
]


def empty_incidence(n: int, m: int, workers: Workers) -> Incidence:
    """Arrays for `n` stars and `m` edges, valid until this thread calls this again."""
    counts = n + 1, m + 1, 2 * m + 2
    sizes = [-(-dtype.itemsize * counts[per] // 64) * 64 for dtype, per in _FIELDS]
    memory = workers.scratch("incidence", sum(sizes), np.uint8).data
    arrays = []
    start = 0
    for (dtype, per), size in zip(_FIELDS, sizes, strict=True):
        arrays.append(np.ndarray(counts[per], dtype, memory, start))
        start += size
    return Incidence(*arrays)


@inlined
def set_column(A: Incidence, k: int, a: int, b: int, key: int, edge_id: int) -> None:
    at = np.uint64(k)
    A.ends[np.uint64(2 * k)], A.ends[np.uint64(2 * k + 1)] = min(a, b), max(a, b)
    A.keys[at] = key
    A.ids[at] = edge_id


@subroutine
def list_lightest(A: Incidence, m: int) -> int:
    """List the ends whose edge has their star's `least` key, and count them."""
    count = np.uint64(0)
    for k in range(np.uint64(m)):
        key = A.keys[k]
        end, other = k + k, k + k + np.uint64(1)
        a, b = A.least[np.uint64(A.ends[end])], A.least[np.uint64(A.ends[other])]
        A.candidates[count] = end
        count += np.uint64(key == a)
        A.candidates[count] = other
        count += np.uint64(key == b)
    return as_int(count)


@subroutine
def take_first(A: Incidence, n: int, candidates: Array) -> None:
    """Set r to each star's first candidate, which wins ties. Boundary stars get no parent."""
    for k in range(len(candidates)):
        end = candidates[np.uint64(len(candidates) - 1 - k)]
        star = np.uint64(A.ends[end])
        A.r[star] = end >> 1
        A.r_parent[star] = A.ends[np.uint32(end ^ 1)]
    for i in range(np.uint64(n)):
        A.r_parent[i] = choose(A.is_boundary[i], NONE, A.r_parent[i])


@subroutine
def to_rows(A: Incidence, n: int, candidates: Array) -> int:
    """Write the `candidates` as a CSR matrix of ENTRYs, with x and y. Return its number of rows.

    Parallel edges need a column each, so entry k has column k, and y[k] is the star at its far end.
    """
    cursors = A.r  # free until the product is done
    for i in range(np.uint64(n)):
        cursors[i] = 0
    for end in candidates:
        cursors[np.uint64(A.ends[end])] += 1
    count = np.uint64(0)
    total = 0
    for i in range(np.uint64(n)):
        size = cursors[i]
        A.indptr[count] = cursors[i] = total
        A.rows[count] = i
        A.x[count] = choose(A.is_boundary[i], NONE, np.uint32(i))
        count += np.uint64(size > 0)
        total += size
    A.indptr[count] = total
    for end in candidates:
        star = np.uint64(A.ends[end])
        k = np.uint32(end >> 1)
        at = cursors[star]
        cursors[star] = at + 1
        store(A.entries[at], A.keys[k], k, k)
        A.entry_columns[at] = at
        A.y[at] = A.ends[np.uint32(end ^ 1)]
    return as_int(count)


@subroutine
def contract(A: Incidence, n: int, m: int) -> tuple[int, int]:
    """Give each star of p one row, and drop the edges inside it. Return the new n and m."""
    new_rows = A.r  # each star's new row; r is free after hooking
    stars = np.uint64(0)
    edges = 0
    for i in range(np.uint64(n)):
        A.hooked_to[A.star_ids[i]] = A.star_ids[A.p[i]]
    for i in range(np.uint64(n)):
        is_boundary = A.is_boundary[i]
        new_rows[i] = stars
        A.star_ids[stars] = A.star_ids[i]
        A.is_boundary[stars] = is_boundary
        may_have_edges = (A.r_parent[i] != NONE) | (is_boundary != 0)
        stars += np.uint64((A.p[i] == i) & may_have_edges)
    for i in range(np.uint64(n)):
        A.p[i] = new_rows[A.p[i]]
    for k in range(np.uint64(m)):
        a = A.p[np.uint64(A.ends[np.uint64(2) * k])]
        b = A.p[np.uint64(A.ends[np.uint64(2) * k + np.uint64(1)])]
        set_column(A, edges, a, b, A.keys[k], A.ids[k])
        edges += a != b
    return as_int(stars), edges
