"""This rank's block of the symmetric matrix A, multiplied a band at a time."""

from collections.abc import Callable, Iterator
from typing import Any, Protocol

from ..algebra.edge import ENTRY_DTYPE, join_records
from ..algebra.kernels import min_weight_product
from ..algebra.suitesparse.threads import with_team
from ..grid.context import RunContext
from ..grid.parents import Parents
from ..runtime import workers as threads
from ..runtime.jit import Array
from .row_panel import RowPanel, keep_live
from .row_sort import sort_entries
from .symmetry import is_symmetric

# Bands for each thread, within these bounds in grains. Calls outweigh the work on a smaller band,
# and a larger one no longer fits the cache.
_PANELS_PER_THREAD, _SMALLEST, _LARGEST = 8, 1 / 2, 2


class Block:
    """Entries sorted by row, in bands that shrink as dead entries are pruned."""

    def __init__(self, panels: list[Array], run: RunContext, fresh: bool) -> None:
        self.panels, self.run = panels, run
        self.fresh = fresh  #: every entry is known to be outgoing
        self.ends: tuple[Array, Array] | None = None  #: x and y, if they are spread already
        self.fewest = 0.0  #: the fewest light edges that the filter may split off

    @classmethod
    def build(cls, edges: list[Array], run: RunContext, keep: bool) -> "Block":
        """In one process, store each edge in both directions.

        Unless the caller wants to `keep` them, `edges` may become the block's own storage.
        """
        with run.log.phase("build"):
            if not is_symmetric(edges, run.workers):
                edges = in_rows(edges, run, mirror=True)
            elif keep:
                edges = run.workers.map(lambda part: join_records([part], ENTRY_DTYPE), edges)
        return cls.of_sorted(edges, run, fresh=True)

    @classmethod
    def of_sorted(cls, parts: list[Array], run: RunContext, fresh: bool) -> "Block":
        step = _panel_size(sum(map(len, parts)), run)
        return cls(
            [part[k : k + step] for part in parts for k in range(0, len(part), step)], run, fresh
        )

    def spread(self, x: Array, y: Array) -> tuple[Array, Array]:
        """x for the block's rows, and y for its columns."""
        grid = self.run.grid
        return self.ends or (grid.allgather(x, "row"), grid.allgather(y, "column"))

    def prune(self) -> None:
        """Drop the dead entries now, by `ends`, where a product would drop them as it goes."""
        assert self.ends is not None
        (x, y), layout = self.ends, self.run.layout
        self.panels = self.run.workers.map(
            lambda panel: panel[: keep_live(panel, x, y, layout.rows, layout.columns)], self.panels
        )

    @property
    def size(self) -> int:
        return sum(map(len, self.panels))

    def groups(self, size: float) -> list[list[Array]]:
        """Consecutive bands, in groups of at least `size` entries."""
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

        Call ``use(i, x[i], q[i])`` for each band of rows i, on any thread. Return the rows.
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
        else:  # one band, so that the intermediate matrix has all nnz entries, as in the paper
            if len(self.panels) > 1:
                self.panels = [join_records(self.panels, ENTRY_DTYPE)]
            results = with_team(workers.count, lambda: [multiply([panel]) for panel in self.panels])
            workers.forget_scratch()  # which was that of a thread that has ended
        self.panels, self.fresh = [panel for panel, _ in results], False
        run.log.counts["entries"] = self.size
        return [rows for _, rows in results]


def in_rows(pieces: list[Array], run: RunContext, mirror: bool = False) -> list[Array]:
    """Entries in the order that the product needs; see `panel`."""
    by_column = run.options.algorithm != "filtered"
    return sort_entries(pieces, run.layout, run.workers, mirror, by_column)[1]


def _panel_size(entries: int, run: RunContext) -> int:
    even = entries / (_PANELS_PER_THREAD * run.workers.count)
    return int(min(max(even, _SMALLEST * threads.GRAIN), _LARGEST * threads.GRAIN))


class MatrixSource(Protocol):
    """Where the loop gets its matrix from."""

    def lightest_first(self, p: Parents) -> Iterator[Block]:
        """Yield each matrix once the one before it is finished in `p`."""

    def prepare(self, A: Block, p: Parents) -> bool:
        """Before a round, change `A` in any way that keeps each star's lightest outgoing edge.

        Return False if `A` needs no more rounds.
        """
