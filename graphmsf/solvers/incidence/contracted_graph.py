"""Contracted edges (an entry plus the roots of its two ends), and solving a graph of them."""

from typing import Annotated, NamedTuple

import numpy as np

from ...algebra.edge import ENTRY_DTYPE, Entries, join_records, pair_of, store
from ...grid.context import RunContext
from ...grid.layout import IndexMap, Layout
from ...grid.vector import VertexSet, flatten
from ...matrix.row_panel import end_roots
from ...runtime import workers as threads
from ...runtime.jit import Array, I64s, ReadI64s, ReadU32s, U32s, U64s, array_type, as_int, compiled
from .matrix import Incidence, empty_incidence, set_column
from .rounds import solve_incidence

CONTRACTED_EDGE_DTYPE = np.dtype(
    [*ENTRY_DTYPE.descr, ("row_star", "u4"), ("column_star", "u4")], align=True
)
ContractedEdges = Annotated[Array, array_type(CONTRACTED_EDGE_DTYPE)]


class PositionedEdges(NamedTuple):
    """Contracted edges, and the position of each in the source."""

    edges: ContractedEdges
    positions: I64s


def is_small(edges: int) -> bool:
    """Whether the incidence solver, on one thread, beats further parallel rounds on these edges."""
    return edges <= threads.GRAIN


def contracted_edges(
    panels: list[Array], x: Array, y: Array, layout: Layout, mirrored: bool = True
) -> Array:
    """The entries that join two stars; of a `mirrored` matrix, those above the diagonal."""
    entries = panels[0] if len(panels) == 1 else join_records(panels, ENTRY_DTYPE)
    edges = np.empty(len(entries), CONTRACTED_EDGE_DTYPE)
    return edges[: _contract_entries(entries, x, y, layout.rows, layout.columns, mirrored, edges)]


def entries_of(edges: Array) -> Array:
    """Contracted edges as ENTRY records, with the smaller end as the row."""
    rows, columns = edges["row"], edges["column"]
    entries = np.empty(len(edges), ENTRY_DTYPE)
    entries["key"] = edges["key"]
    entries["row"], entries["column"] = np.minimum(rows, columns), np.maximum(rows, columns)
    return entries


def drop_cycles(A: Incidence, n: int, m: int, all_at_once: bool = True) -> tuple[Array, Array]:
    """Drop the edges between boundary stars that close a cycle, by letting those stars hook too.

    Return the ids of the other edges, which stay undecided, and the counts of the rounds.
    """
    ids = A.ids[:m].copy()
    A.is_boundary[:n] = False
    counts = solve_incidence(A, n, m, all_at_once).counts
    counts[:, 2] = 0  # these hooks add no edge to the forest
    undecided = ids[A.chosen[ids] != 0]
    A.chosen[undecided] = False
    return undecided, counts


class Remainder(NamedTuple):
    chosen: Array  #: indices of the forest's edges, sorted by their ends; of repeats, the first
    stars: Array  #: the roots at the ends of the given edges
    roots: Array  #: the new root of each of `stars`
    counts: Array  #: see `Solved`
    left: Array  #: indices of the edges between boundary stars, which are undecided
    left_roots: Array  #: the new roots at the two ends of each undecided edge


def solve_contracted(edges: Array, run: RunContext, boundary: Array | None = None) -> Remainder:
    """Run the incidence solver with a row for each star. The `boundary` stars may not hook."""
    m = len(edges)
    pairs = np.empty(m, np.uint64)
    ends = np.empty(2 * m, np.uint32)
    _read_ends(edges, pairs, ends)
    # NumPy sorts 16-bit digits by a stable radix sort, several times faster than 64-bit keys.
    order = np.lexsort(pairs.astype("<u8", copy=False).view("<u2").reshape(-1, 4).T)
    stars = VertexSet(ends, run.layout.n)
    n = len(stars.members)

    A = empty_incidence(n, m, run.workers)
    columns = _fill_columns(edges, order, pairs, stars.numbers, A)
    A.is_boundary[:] = False
    if boundary is not None:
        A.is_boundary[np.minimum(stars.find(boundary), n)] = True  # row n takes those with no edge
    all_at_once = run.options.kernel == "multilinear"
    solved = solve_incidence(A, n, columns, all_at_once)
    flatten(parents := A.hooked_to[:n].copy())
    roots = stars.members[parents]

    left = order[drop_cycles(A, solved.n, solved.m, all_at_once)[0]] if solved.m else order[:0]
    left_roots = roots[stars.numbers.reshape(-1, 2)[left]]
    chosen = order.compress(A.chosen[:m].view(bool))
    return Remainder(chosen, stars.members, roots, solved.counts, left, left_roots)


@compiled
def _contract_entries(
    entries: Entries,
    x: ReadU32s,
    y: ReadU32s,
    rows: IndexMap,
    columns: IndexMap,
    mirrored: bool,
    edges: ContractedEdges,
) -> int:
    count = np.uint64(0)
    for k in range(len(entries)):
        entry, edge = entries[k], edges[count]
        edge.row_star, edge.column_star, is_live = end_roots(entries, k, x, y, rows, columns)
        store(edge, entry.key, entry.row, entry.column)
        count += np.uint64(is_live & ((entry.row < entry.column) | (not mirrored)))
    return as_int(count)


@compiled
def _read_ends(edges: ContractedEdges, pairs: U64s, stars: U32s) -> None:
    for k in range(len(edges)):
        edge = edges[k]
        pairs[k] = pair_of(edge)
        stars[2 * k], stars[2 * k + 1] = edge.row_star, edge.column_star


@compiled
def _fill_columns(
    edges: ContractedEdges, order: ReadI64s, pairs: U64s, numbers: ReadU32s, A: Incidence
) -> int:
    """Write a column for each edge in `order`, skipping exact repeats, and count the columns."""
    count = 0
    last_pair, last_key = np.uint64(0), 0
    for k in range(len(order)):
        at = np.uint64(order[k])
        pair, key = pairs[at], edges[at].key
        set_column(A, count, numbers[at + at], numbers[at + at + np.uint64(1)], key, k)
        count += (pair != last_pair) | (key != last_key)
        A.chosen[k] = False
        last_pair, last_key = pair, key
    return count
