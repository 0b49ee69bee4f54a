"""Links, which are edges between stars, and the forest of a few of them."""

from typing import Annotated, NamedTuple

import numpy as np

from ...algebra.edge import ENTRY_DTYPE, Entries, join_records, pair_of, store
from ...grid.context import RunContext
from ...grid.layout import IndexMap, Layout
from ...grid.vector import VertexSet, chase
from ...matrix.row_panel import end_roots
from ...runtime import workers as threads
from ...runtime.jit import Array, I64s, ReadI64s, ReadU32s, U32s, U64s, array_type, as_int, compiled
from .matrix import Incidence, empty_incidence, set_column
from .rounds import solve_compact

CONTRACTED_EDGE_DTYPE = np.dtype(
    [*ENTRY_DTYPE.descr, ("row_star", "u4"), ("column_star", "u4")], align=True
)
Links = Annotated[Array, array_type(CONTRACTED_EDGE_DTYPE)]


class Placed(NamedTuple):
    """Links, and where each stands in the source."""

    links: Links
    positions: I64s


def is_small(edges: int) -> bool:
    """Whether one thread finishes so many edges sooner than all would share a few more rounds."""
    return edges <= threads.GRAIN


def contracted_edges(
    panels: list[Array], x: Array, y: Array, layout: Layout, mirrored: bool = True
) -> Array:
    """The entries that join two stars; of a `mirrored` matrix, those above the diagonal."""
    entries = panels[0] if len(panels) == 1 else join_records(panels, ENTRY_DTYPE)
    links = np.empty(len(entries), CONTRACTED_EDGE_DTYPE)
    return links[: _link(entries, x, y, layout.rows, layout.columns, mirrored, links)]


def entries_of(links: Array) -> Array:
    """With the smaller end as the row."""
    rows, columns = links["row"], links["column"]
    entries = np.empty(len(links), ENTRY_DTYPE)
    entries["key"] = links["key"]
    entries["row"], entries["column"] = np.minimum(rows, columns), np.maximum(rows, columns)
    return entries


def thin(A: Incidence, n: int, m: int, all_at_once: bool = True) -> tuple[Array, Array]:
    """Release the anchors: an edge that their stars do not choose here closes a cycle.

    Return the ids of the others, which stay undecided, and the counts of the rounds.
    """
    ids = A.ids[:m].copy()
    A.is_boundary[:n] = False
    counts = solve_compact(A, n, m, all_at_once).counts
    counts[:, 2] = 0  # these hooks add no edge to the forest
    undecided = ids[A.chosen[ids] != 0]
    A.chosen[undecided] = False
    return undecided, counts


class Remainder(NamedTuple):
    chosen: Array  #: links in the forest, by index, in the order of ends; the first of equal ones
    stars: Array
    roots: Array  #: of each of the stars, afterwards
    counts: Array  #: see `Solved`
    left: Array  #: links that anchors leave undecided, by index
    left_roots: Array  #: at the two ends of each


def solve_contracted(links: Array, run: RunContext, boundary: Array | None = None) -> Remainder:
    """The stars become the rows of one compact graph. `boundary` are stars that may not hook."""
    m = len(links)
    pairs = np.empty(m, np.uint64)
    ends = np.empty(2 * m, np.uint32)
    _read_ends(links, pairs, ends)
    # NumPy sorts 16-bit digits by a stable radix sort, several times faster than 64-bit keys.
    order = np.lexsort(pairs.astype("<u8", copy=False).view("<u2").reshape(-1, 4).T)
    stars = VertexSet(ends, run.layout.n)
    n = len(stars.members)

    A = empty_incidence(n, m, run.workers)
    columns = _fill(links, order, pairs, stars.numbers, A)
    A.is_boundary[:] = False
    if boundary is not None:
        A.is_boundary[np.minimum(stars.find(boundary), n)] = True  # row n takes those with no link
    all_at_once = run.options.kernel == "multilinear"
    solved = solve_compact(A, n, columns, all_at_once)
    roots = stars.members[_flattened(A.hooked_to[:n])]

    left = order[thin(A, solved.n, solved.m, all_at_once)[0]] if solved.m else order[:0]
    left_roots = roots[stars.numbers.reshape(-1, 2)[left]]
    chosen = order.compress(A.chosen[:m].view(bool))
    return Remainder(chosen, stars.members, roots, solved.counts, left, left_roots)


def _flattened(parents: Array) -> Array:
    """Each vertex's root."""
    roots = parents.copy()
    waiting = np.arange(len(roots), dtype=np.uint32)
    while len(waiting):
        waiting = chase(roots, waiting)
    return roots


@compiled
def _link(
    entries: Entries,
    x: ReadU32s,
    y: ReadU32s,
    rows: IndexMap,
    columns: IndexMap,
    mirrored: bool,
    links: Links,
) -> int:
    count = np.uint64(0)
    for k in range(len(entries)):
        entry, link = entries[k], links[count]
        link.row_star, link.column_star, is_live = end_roots(entries, k, x, y, rows, columns)
        store(link, entry.key, entry.row, entry.column)
        count += np.uint64(is_live & ((entry.row < entry.column) | (not mirrored)))
    return as_int(count)


@compiled
def _read_ends(links: Links, pairs: U64s, stars: U32s) -> None:
    for k in range(len(links)):
        link = links[k]
        pairs[k] = pair_of(link)
        stars[2 * k], stars[2 * k + 1] = link.row_star, link.column_star


@compiled
def _fill(links: Links, order: ReadI64s, pairs: U64s, numbers: ReadU32s, A: Incidence) -> int:
    """Return the number of columns. A link that repeats the one before it gets none."""
    count = 0
    last_pair, last_key = np.uint64(0), 0
    for k in range(len(order)):
        at = np.uint64(order[k])
        pair, key = pairs[at], links[at].key
        set_column(A, count, numbers[at + at], numbers[at + at + np.uint64(1)], key, k)
        count += (pair != last_pair) | (key != last_key)
        A.chosen[k] = False
        last_pair, last_key = pair, key
    return count
