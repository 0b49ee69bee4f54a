"""A compact graph as an incidence matrix: a row for each star, a column for each edge.

The columns stand in the order of the edges' original ends, so a column's number breaks ties. After
each round the matrix is contracted, which keeps that order.
"""

from typing import Annotated, NamedTuple, get_type_hints

import numpy as np

from ...algebra.edge import NONE, Edges, Entries, Hooks, store
from ...runtime.jit import Array, I64s, U8s, U32s, as_int, choose, inlined, shared
from ...runtime.numba_internals import as_dtype
from ...runtime.workers import Workers

# What an array has an item for.
_STAR, _EDGE, _END = 0, 1, 2


class Incidence(NamedTuple):
    """All the arrays that its rounds need. Edge k has the ends 2k and 2k + 1."""

    ends: Annotated[I64s, _END]  #: the star at each end, the smaller first
    keys: Annotated[I64s, _EDGE]
    ids: Annotated[U32s, _EDGE]  #: the edge's first column number
    chosen: Annotated[U8s, _EDGE]  #: by id: a star has hooked with it
    is_boundary: Annotated[U8s, _STAR]  #: others may hook onto it, but it never hooks
    names: Annotated[U32s, _STAR]  #: the star's first row number
    hooked_to: Annotated[U32s, _STAR]  #: by name: the name of its parent

    p: Annotated[U32s, _STAR]
    r: Annotated[U32s, _STAR]  #: the column of the star's lightest edge
    r_parent: Annotated[U32s, _STAR]  #: where that leads, or NONE

    # The operands and results of GraphBLAS, and lists.
    steps: Annotated[I64s, _END]  #: 0, 1, 2, ...
    pairs: Annotated[I64s, _EDGE]  #: 0, 2, 4, ...
    least: Annotated[I64s, _STAR]
    indptr: Annotated[I64s, _STAR]
    rows: Annotated[I64s, _STAR]
    x: Annotated[U32s, _STAR]
    hooks: Annotated[Hooks, _STAR]
    q: Annotated[Edges, _STAR]
    listed: Annotated[U32s, _END]
    y: Annotated[U32s, _END]
    entries: Annotated[Entries, _END]


_FIELDS = [
    (as_dtype(hint.__metadata__[0].dtype), hint.__metadata__[1])
    for hint in get_type_hints(Incidence, include_extras=True).values()
]


def empty_incidence(n: int, m: int, workers: Workers) -> Incidence:
    """Room for `n` stars and `m` edges, which lasts until this thread next asks for some."""
    counts = n + 1, m + 1, 2 * m + 2
    sizes = [-(-dtype.itemsize * counts[each] // 64) * 64 for dtype, each in _FIELDS]
    memory = workers.scratch("incidence", sum(sizes), np.uint8).data
    arrays = []
    start = 0
    for (dtype, each), size in zip(_FIELDS, sizes, strict=True):
        arrays.append(np.ndarray(counts[each], dtype, memory, start))
        start += size
    return Incidence(*arrays)


@inlined
def set_column(A: Incidence, k: int, a: int, b: int, key: int, number: int) -> None:
    at = np.uint64(k)
    A.ends[np.uint64(2 * k)], A.ends[np.uint64(2 * k + 1)] = min(a, b), max(a, b)
    A.keys[at] = key
    A.ids[at] = number


@shared
def list_lightest(A: Incidence, m: int) -> int:
    """List the ends whose edge has their star's `least` key, and count them."""
    count = np.uint64(0)
    for k in range(np.uint64(m)):
        key = A.keys[k]
        end, other = k + k, k + k + np.uint64(1)
        a, b = A.least[np.uint64(A.ends[end])], A.least[np.uint64(A.ends[other])]
        A.listed[count] = end
        count += np.uint64(key == a)
        A.listed[count] = other
        count += np.uint64(key == b)
    return as_int(count)


@shared
def take_first(A: Incidence, n: int, listed: Array) -> None:
    """Make each star's first listed edge its r."""
    for k in range(len(listed)):
        end = listed[np.uint64(len(listed) - 1 - k)]
        star = np.uint64(A.ends[end])
        A.r[star] = end >> 1
        A.r_parent[star] = A.ends[np.uint32(end ^ 1)]
    for i in range(np.uint64(n)):
        A.r_parent[i] = choose(A.is_boundary[i], NONE, A.r_parent[i])


@shared
def to_rows(A: Incidence, n: int, listed: Array) -> int:
    """Write some ends as a CSR matrix of ENTRYs, with x and y. Return its number of rows.

    Parallel edges need a column each, so entry k has column k, and y[k] is the star at its far end.
    """
    cursors = A.r  # which is not written until the product is done
    for i in range(np.uint64(n)):
        cursors[i] = 0
    for end in listed:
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
    for end in listed:
        star = np.uint64(A.ends[end])
        k = np.uint32(end >> 1)
        at = cursors[star]
        cursors[star] = at + 1
        store(A.entries[at], A.keys[k], k, k)
        A.steps[at] = at
        A.y[at] = A.ends[np.uint32(end ^ 1)]
    return as_int(count)


@shared
def contract(A: Incidence, n: int, m: int) -> tuple[int, int]:
    """Give each star of p one row, and drop the edges inside it. Return the new n and m."""
    numbers = A.r  # which hooking has used up
    stars = np.uint64(0)
    edges = 0
    for i in range(np.uint64(n)):
        A.hooked_to[A.names[i]] = A.names[A.p[i]]
    for i in range(np.uint64(n)):
        is_boundary = A.is_boundary[i]
        numbers[i] = stars
        A.names[stars] = A.names[i]
        A.is_boundary[stars] = is_boundary
        may_have_edges = (A.r_parent[i] != NONE) | (is_boundary != 0)
        stars += np.uint64((A.p[i] == i) & may_have_edges)
    for i in range(np.uint64(n)):
        A.p[i] = numbers[A.p[i]]
    for k in range(np.uint64(m)):
        a = A.p[np.uint64(A.ends[np.uint64(2) * k])]
        b = A.p[np.uint64(A.ends[np.uint64(2) * k + np.uint64(1)])]
        set_column(A, edges, a, b, A.keys[k], A.ids[k])
        edges += a != b
    return as_int(stars), edges
