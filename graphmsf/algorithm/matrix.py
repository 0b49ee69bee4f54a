"""This rank's block of the symmetric matrix A, and the product q on it: line 9 of Algorithm 2."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from .. import workers as threads
from ..algebra.edge import EDGE_DTYPE, ENTRY_DTYPE, NONE, join_records
from ..algebra.kernels import min_weight_product
from ..algebra.operators import outgoing
from ..algebra.suitesparse import thread_limit
from ..jit import Array
from .parents import join
from .run import Run
from .sorting import sort_entries
from .symmetry import is_symmetric
from .tile import Tile

# Tiles for each thread, within these bounds in grains. Calls outweigh the work on a smaller tile,
# and a larger one no longer fits the cache.
_TILES_PER_THREAD, _SMALLEST, _LARGEST = 8, 1 / 2, 2


class Block:
    """Entries sorted by row and column, in tiles that shrink as dead entries are pruned."""

    def __init__(self, tiles: list[Array], run: Run, fresh: bool) -> None:
        self.tiles, self.run = tiles, run
        self.fresh = fresh  #: every entry is known to be outgoing
        self.fewest = 0.0  #: the fewest light edges that the filter may split off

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
        step = _tile_size(sum(map(len, edges)), run)
        tiles = [part[k : k + step] for part in edges for k in range(0, len(part), step)]
        return cls(tiles, run, fresh=True)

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


def _tile_size(entries: int, run: Run) -> int:
    even = entries / (_TILES_PER_THREAD * run.workers.count)
    return int(min(max(even, _SMALLEST * threads.GRAIN), _LARGEST * threads.GRAIN))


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
        workers = run.workers
        x, y = run.grid.allgather(self.x, "row"), run.grid.allgather(self.y, "column")
        all_at_once = run.options.kernel == "multilinear"
        product = min_weight_product(self.f, all_at_once)
        filtered = run.options.algorithm == "filtered"

        def multiply(group: list[Array]) -> tuple[Array, Array]:
            entries = group[0] if len(group) == 1 else join_records(group, ENTRY_DTYPE)
            tile = Tile(entries, run.layout, workers)
            if filtered and all_at_once and A.fresh:
                tile.multiply_fresh(x, y)
            else:
                tile.multiply(product, x, y, prune=filtered and not A.fresh)
            use(tile.rows, tile.roots, tile.q)
            return tile.entries, tile.rows.copy()

        if all_at_once:
            results = workers.map(multiply, A.groups(_tile_size(A.size, run) // 3))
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
            if (found := q["u"] != NONE).all():
                parts.append((rows.copy(), join_records([q], EDGE_DTYPE)))
            else:
                parts.append((rows[found], q.compress(found)))

        self.evaluate(keep)
        return join([rows for rows, _ in parts]), join_records([q for _, q in parts], EDGE_DTYPE)


def min_outgoing(A: Block, x: Array, y: Array, f: Any = outgoing) -> Outgoing:
    """q[i] = MinWeight_j f(x[i], A[i,j], y[j]), with x sent along grid rows and y along columns."""
    return Outgoing(A.run, A, f, x, y)
