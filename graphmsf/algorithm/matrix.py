"""This rank's block of the symmetric matrix A, and the product q on it: line 9 of Algorithm 2."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import workers as threads
from ..algebra.edge import EDGE_DTYPE, ENTRY_DTYPE, NONE, Entries, join_records, store
from ..algebra.kernels import min_weight_product
from ..algebra.operators import outgoing
from ..algebra.suitesparse import thread_limit
from ..distributed.layout import place
from ..jit import Array, I64s, ReadU32s, U32s, compiled, read_ahead
from .parents import join
from .run import Run
from .sorting import sort_entries
from .symmetry import is_symmetric

# Grains in a tile: its entries, and the parents that they read, should stay in the L2 cache.
_TILE = 1 / 2


class Block:
    """Entries sorted by row and column, in tiles that shrink as dead entries are pruned."""

    def __init__(self, tiles: list[Array], run: Run, fresh: bool) -> None:
        self.tiles, self.run = tiles, run
        self.fresh = fresh  #: every entry is known to be outgoing

    @classmethod
    def build(cls, edges: list[Array], run: Run, keep: bool) -> "Block":
        """Store each edge in both directions. `edges` are those whose (row, column) is here.

        Unless the caller wants to `keep` them, they may become the block's own storage.
        """
        grid = run.grid
        with run.log.phase("build"):
            if grid.size > 1:
                edges = [_mirrors(edges, run), *edges]
            if grid.size > 1 or not is_symmetric(edges, run.workers):
                _, edges = sort_entries(edges, run.layout, run.workers, mirror=grid.size == 1)
            elif keep:
                edges = run.workers.map(lambda part: join_records([part], ENTRY_DTYPE), edges)
        return cls([part[s] for part in edges for s in _cuts(len(part))], run, fresh=True)

    @property
    def size(self) -> int:
        return sum(map(len, self.tiles))

    def groups(self, size: float) -> list[list[Array]]:
        """Consecutive tiles, in groups of at least `size` entries."""
        groups: list[list[Array]] = []
        filled = size
        for tile in filter(len, self.tiles):
            if filled >= size:
                groups.append([])
                filled = 0
            groups[-1].append(tile)
            filled += len(tile)
        return groups


def _cuts(size: int) -> list[slice]:
    step = int(threads.GRAIN * _TILE)
    return [slice(start, start + step) for start in range(0, size, step)]


def _mirrors(edges: list[Array], run: Run) -> Array:
    """Send each edge, transposed, to the block where it then belongs."""
    mirrors = join_records(edges, ENTRY_DTYPE)
    mirrors["row"], mirrors["column"] = mirrors["column"].copy(), mirrors["row"].copy()
    return run.grid.route(run.layout.blocks(mirrors["row"], mirrors["column"])).send(mirrors)


@dataclass
class Outgoing:
    """The product q, not yet evaluated, so that each tile of it can be used while in the cache."""

    run: Run
    A: Block
    f: Any
    x: Array
    y: Array

    def evaluate(self, use: Callable[[Array, Array, Array], None]) -> list[Array]:
        """Call ``use(i, x[i], q[i])`` for each tile of rows i, on any thread. Return the rows."""
        run, A = self.run, self.A
        layout, workers = run.layout, run.workers
        x, y = run.grid.allgather(self.x, "row"), run.grid.allgather(self.y, "column")
        all_at_once = run.options.kernel == "multilinear"
        product = min_weight_product(self.f, all_at_once)
        prune = run.options.algorithm == "filtered" and not A.fresh

        def multiply(group: list[Array]) -> tuple[Array, Array]:
            tile = group[0] if len(group) == 1 else join_records(group, ENTRY_DTYPE)
            room = len(tile) + 1
            indptr, columns = (workers.scratch(n, room, np.int64) for n in ("indptr", "columns"))
            rows, roots = (workers.scratch(n, room, np.uint32) for n in ("rows", "roots"))
            offsets = layout.row_offsets, layout.column_offsets
            size, count = _index_tile(tile, prune, x, y, *offsets, indptr, columns, rows, roots)
            if count:
                q = workers.scratch("q", count, EDGE_DTYPE)
                product(indptr[: count + 1], columns[:size], tile[:size], roots[:count], y, q)
                use(rows[:count], roots[:count], q)
            return tile[:size], rows[:count].copy()

        if all_at_once:
            results = workers.map(multiply, A.groups(threads.GRAIN * _TILE / 8))
        else:  # one tile, so that the intermediate matrix has all nnz entries, as in the paper
            if len(A.tiles) > 1:
                A.tiles = [join_records(A.tiles, ENTRY_DTYPE)]
            with thread_limit(workers.count):
                results = [multiply([tile]) for tile in A.tiles]
        A.tiles, A.fresh = [tile for tile, _ in results], False
        run.log.counts["entries"] = A.size
        return [rows for _, rows in results]

    def collect(self) -> tuple[Array, Array]:
        """The rows of this block that have an outgoing edge, and their q."""
        parts: list[tuple[Array, Array]] = []

        def keep(rows: Array, _: Array, q: Array) -> None:
            found = np.flatnonzero(q["u"] != NONE)
            parts.append((rows.take(found), q.take(found)))

        self.evaluate(keep)
        return join([rows for rows, _ in parts]), join_records([q for _, q in parts], EDGE_DTYPE)


def min_outgoing(A: Block, x: Array, y: Array, f: Any = outgoing) -> Outgoing:
    """q[i] = MinWeight_j f(x[i], A[i,j], y[j]), with x sent along grid rows and y along columns."""
    return Outgoing(A.run, A, f, x, y)


@compiled
def _index_tile(
    entries: Entries,
    prune: bool,
    x: ReadU32s,
    y: ReadU32s,
    row_offsets: I64s,
    column_offsets: I64s,
    indptr: I64s,
    columns: I64s,
    rows: U32s,
    roots: U32s,
) -> tuple[int, int]:
    """Write a tile's CSR index, leaving out empty rows. Return the number of entries and rows.

    With `prune`, entries inside a star go for good. Every store is made and only the counters
    depend on the test, which is too unpredictable for a branch.
    """
    size = count = np.uint64(0)
    last_row = NONE
    for k in range(len(entries)):  # a loop of its own, so that its cache misses overlap
        read_ahead(entries, k)
        columns[k] = place(entries[k].column, column_offsets)
        roots[k] = y[np.uint64(columns[k])]
    for k in range(len(entries)):
        entry, column = entries[k], columns[k]
        row = entry.row
        root = x[place(row, row_offsets)]
        live = (root != roots[k]) | (not prune)
        if prune:
            store(entries[size], entry.key, row, entry.column)
        indptr[count], columns[size], rows[count], roots[count] = size, column, row, root
        count += np.uint64(live & (row != last_row))
        size += np.uint64(live)
        last_row = row if live else last_row
    indptr[count] = size
    return np.int64(size), np.int64(count)  # type: ignore[return-value]
