"""From stored edges to the arrays of a forest: set the loop up, run it and collect its result."""

from typing import NamedTuple

import numpy as np

from ..algebra.edge import NONE, Entries
from ..distributed.layout import place, stored_ends
from ..edges import EdgeSource
from ..jit import Array, I64s, ReadI64s, U32s, atomic_min, compiled
from ..weights import Encoding
from .distribution import distribute
from .filtering import Batches
from .loop import awerbuch_shiloach
from .run import Run
from .sieve import Piece, Sieve
from .sorting import sort_entries


class ForestEdges(NamedTuple):
    """Forest edges with u < v; sorted by (u, v) when there is one rank."""

    u: Array
    v: Array
    weights: Array
    edge_ids: Array | None


def solve(source: EdgeSource, run: Run) -> ForestEdges:
    """The forest edges that end up on this rank."""
    encoding = Encoding(source.dtype, run.options.maximum)
    sieve, input_rows = Sieve(source, encoding, run.options.nan == "omit", run.workers), None
    if run.grid.size > 1:
        with run.log.phase("distribute"):
            sieve, input_rows = distribute(sieve, run)
    batches = Batches(sieve, run)
    hooks = awerbuch_shiloach(batches, run)
    with run.log.phase("collect"):
        if run.grid.size > 1 and source.numbered:  # only an edge's block knows its input row
            hooks = hooks[hooks["row"] != NONE]
            hooks = run.grid.route(run.layout.homes(hooks)).send(hooks)
        size = int(np.count_nonzero(hooks["row"] != NONE))
        u, v, weights = (
            np.empty(size, np.int64),
            np.empty(size, np.int64),
            np.empty(size, source.dtype),
        )

        def unpack(start: int, edges: Array) -> None:
            here = slice(start, start + len(edges))
            u[here], v[here] = edges["row"], edges["column"]
            weights[here] = encoding.weights(edges["key"])

        pieces = [hooks[span] for span in run.workers.spans(len(hooks))]
        edges, _ = sort_entries(pieces, run.layout, run.workers, visit=unpack)
        del hooks, pieces
        if run.grid.size > 1:
            u, v = np.minimum(u, v), np.maximum(u, v)
        ids = _positions(edges, batches.taken, run) if source.numbered else None
        return ForestEdges(u, v, weights, ids if input_rows is None else input_rows[ids])


def _positions(edges: Array, taken: list[Piece], run: Run) -> Array:
    """For each of the sorted forest edges, the first position in the source that holds it."""
    layout, workers = run.layout, run.workers
    bounds = np.zeros(2 * layout.block_shape[0], np.uint32)
    workers.map(
        lambda span: _bound_rows(edges, span.start, span.stop, layout.row_offsets, bounds),
        workers.spans(len(edges)),
    )
    first = np.full(len(edges), np.iinfo(np.int64).max)
    offsets = layout.row_offsets, layout.column_offsets
    workers.map(lambda piece: _match(*piece, edges, bounds, *offsets, first), taken)
    return first


@compiled
def _bound_rows(edges: Entries, start: int, stop: int, offsets: I64s, bounds: U32s) -> None:
    """Row i has the edges from ``bounds[2 i]`` up to ``bounds[2 i + 1]``."""
    for k in range(start, stop):
        at = 2 * place(edges[k].row, offsets)
        if k == 0 or edges[k - 1].row != edges[k].row:
            bounds[at] = k
        if k + 1 == len(edges) or edges[k + 1].row != edges[k].row:
            bounds[at + 1] = k + 1


@compiled
def _match(
    entries: Entries,
    positions: ReadI64s,
    edges: Entries,
    bounds: U32s,
    row_offsets: I64s,
    column_offsets: I64s,
    first: I64s,
) -> None:
    for k in range(len(entries)):
        entry = entries[k]
        u, v = stored_ends(entry.row, entry.column, len(row_offsets))
        row, column = 2 * place(u, row_offsets), place(v, column_offsets)
        at, size = np.int64(bounds[row]), np.int64(bounds[row + 1] - bounds[row])
        while size > 1:
            half = size >> 1
            at += half * (place(edges[at + half].column, column_offsets) <= column)
            size -= half
        if size == 1 and edges[at].column == v and edges[at].key == entry.key:
            atomic_min(first, at, positions[k])
