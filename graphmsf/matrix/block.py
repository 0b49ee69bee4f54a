"""This rank's block of the symmetric matrix A, multiplied one row panel at a time."""

from collections.abc import Callable, Iterator
from typing import Any, Protocol

from ..algebra.edge import ENTRY_DTYPE, join_records
from ..algebra.kernels import min_weight_product
from ..algebra.suitesparse.threads import with_openmp_threads
from ..grid.context import RunContext
from ..grid.parents import Parents
from ..runtime import workers as threads
from ..runtime.jit import Array
from .row_panel import RowPanel, keep_live
from .row_sort import sort_entries

# Row panels per thread, and bounds on a panel's entries / GRAIN. Call overhead outweighs the
# work on a smaller panel, and a larger one does not fit the cache.
_PANELS_PER_THREAD, _SMALLEST, _LARGEST = 8, 1 / 2, 2


class Block:
    """Entries sorted by row, in row panels that shrink as entries inside a star are pruned."""

    def __init__(self, panels: list[Array], run: RunContext, fresh: bool) -> None:
        self.panels, self.run = panels, run
        self.fresh = fresh  #: not multiplied yet, and every entry joins two stars
        self.operands: tuple[Array, Array] | None = None  #: x and y, if gathered already
        self.min_light = 0.0  #: the fewest light edges that `Batches` may split off

    @classmethod
    def from_sorted(cls, parts: list[Array], run: RunContext, fresh: bool) -> "Block":
        step = _panel_size(sum(map(len, parts)), run)
        panels = [part[k : k + step] for part in parts for k in range(0, len(part), step)]
        return cls(panels, run, fresh)

    def spread(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Gather x for the block's rows and y for its columns, unless `operands` has them."""
        grid = self.run.grid
        return self.operands or (grid.allgather(x, "row"), grid.allgather(y, "column"))

    def drop_dead(self, entries: Array) -> Array:
        """Keep, in place, the entries that join two stars according to `operands`."""
        assert self.operands is not None
        (x, y), layout = self.operands, self.run.layout
        return entries[: keep_live(entries, x, y, layout.rows, layout.columns)]

    def prune(self) -> None:
        """Drop the entries inside a star now, without waiting for the next product to do so."""
        self.panels = self.run.workers.map(self.drop_dead, self.panels)

    @property
    def size(self) -> int:
        return sum(map(len, self.panels))

    def groups(self, size: float) -> list[list[Array]]:
        """Consecutive panels, in groups of at least `size` entries, except for the last."""
        groups: list[list[Array]] = []
        filled = size
        for panel in filter(len, self.panels):
            if filled >= size:
                groups.append([])
                filled = 0
            groups[-1].append(panel)
            filled += len(panel)
        return groups

    def multiply(
        self, f: Any, x: Array, y: Array, use: Callable[[Array, Array, Array], None]
    ) -> list[Array]:
        """q[i] = MinWeight_j f(x[i], A[i,j], y[j]), for the block's own rows and columns.

        Call ``use(i, x[i], q[i])`` on the rows i of each panel, on any thread. Return those rows.
        """
        run, workers = self.run, self.run.workers
        all_at_once = run.options.kernel == "multilinear"
        product = min_weight_product(f, all_at_once)
        filtered = run.options.algorithm == "filtered"

        def multiply(group: list[Array]) -> tuple[Array, Array]:
            entries = group[0] if len(group) == 1 else join_records(group, ENTRY_DTYPE)
            panel = RowPanel(entries, run.layout, workers)
            if not filtered:
                panel.multiply(product, x, y)
            elif all_at_once and self.fresh:
                panel.multiply_fresh(x, y)
            else:
                panel.multiply_live(product, x, y)
            use(panel.rows, panel.roots, panel.q)
            return panel.entries, panel.rows.copy()

        if all_at_once:
            results = workers.map(multiply, self.groups(_panel_size(self.size, run) // 3))
        else:  # one panel, so that the intermediate matrix has all nnz entries, as in the paper
            if len(self.panels) > 1:
                self.panels = [join_records(self.panels, ENTRY_DTYPE)]
            results = with_openmp_threads(
                workers.count, lambda: [multiply([panel]) for panel in self.panels]
            )
            workers.forget_scratch()  # the thread that owned it has ended
        self.panels, self.fresh = [panel for panel, _ in results], False
        run.log.counts["entries"] = self.size
        return [rows for _, rows in results]


def in_rows(pieces: list[Array], run: RunContext, mirror: bool = False) -> list[Array]:
    """Sort entries by row, and by column too unless the algorithm is "filtered"; see `RowPanel`."""
    by_column = run.options.algorithm != "filtered"
    return sort_entries(pieces, run.layout, run.workers, mirror, by_column)[1]


def _panel_size(entries: int, run: RunContext) -> int:
    even = entries / (_PANELS_PER_THREAD * run.workers.count)
    return int(min(max(even, _SMALLEST * threads.GRAIN), _LARGEST * threads.GRAIN))


class MatrixSource(Protocol):
    """What supplies `awerbuch_shiloach` with its matrices."""

    def lightest_first(self, p: Parents) -> Iterator[Block]:
        """Yield each matrix after the loop has run all its rounds on the one before."""

    def prepare(self, A: Block, p: Parents) -> bool:
        """Before a round, change `A` in any way that keeps each star's lightest outgoing edge.

        Return False if `A` needs no more rounds.
        """
