"""This rank's block of the symmetric matrix A, multiplied a band at a time."""

from collections.abc import Callable, Iterator
from typing import Any, Protocol

from ..algebra.edge import ENTRY_DTYPE, join_records
from ..algebra.kernels import min_weight_product
from ..algebra.suitesparse.threads import with_team
from ..grid.parents import Parents
from ..grid.run import Run
from ..runtime import workers as threads
from ..runtime.jit import Array
from .band import Band, keep_live
from .sorting import sort_entries
from .symmetry import is_symmetric

# Bands for each thread, within these bounds in grains. Calls outweigh the work on a smaller band,
# and a larger one no longer fits the cache.
_BANDS_PER_THREAD, _SMALLEST, _LARGEST = 8, 1 / 2, 2


class Block:
    """Entries sorted by row, in bands that shrink as dead entries are pruned."""

    def __init__(self, bands: list[Array], run: Run, fresh: bool) -> None:
        self.bands, self.run = bands, run
        self.fresh = fresh  #: every entry is known to be outgoing
        self.ends: tuple[Array, Array] | None = None  #: x and y, if they are spread already
        self.fewest = 0.0  #: the fewest light edges that the filter may split off

    @classmethod
    def build(cls, edges: list[Array], run: Run, keep: bool) -> "Block":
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
    def of_sorted(cls, parts: list[Array], run: Run, fresh: bool) -> "Block":
        step = _band_size(sum(map(len, parts)), run)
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
        self.bands = self.run.workers.map(
            lambda band: band[: keep_live(band, x, y, layout.rows, layout.columns)], self.bands
        )

    @property
    def size(self) -> int:
        return sum(map(len, self.bands))

    def groups(self, size: float) -> list[list[Array]]:
        """Consecutive bands, in groups of at least `size` entries."""
        groups: list[list[Array]] = []
        filled = size
        for band in filter(len, self.bands):
            if filled >= size:
                groups.append([])
                filled = 0
            groups[-1].append(band)
            filled += len(band)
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
            band = Band(entries, run.layout, workers)
            if not filtered:
                band.multiply(product, x, y)
            elif all_at_once and self.fresh:
                band.multiply_fresh(x, y)
            else:
                band.multiply_live(product, x, y)
            use(band.rows, band.roots, band.q)
            return band.entries, band.rows.copy()

        if all_at_once:
            results = workers.map(multiply, self.groups(_band_size(self.size, run) // 3))
        else:  # one band, so that the intermediate matrix has all nnz entries, as in the paper
            if len(self.bands) > 1:
                self.bands = [join_records(self.bands, ENTRY_DTYPE)]
            results = with_team(workers.count, lambda: [multiply([band]) for band in self.bands])
            workers.forget_scratch()  # which was that of a thread that has ended
        self.bands, self.fresh = [band for band, _ in results], False
        run.log.counts["entries"] = self.size
        return [rows for _, rows in results]


def in_rows(pieces: list[Array], run: Run, mirror: bool = False) -> list[Array]:
    """Entries in the order that the product needs; see `band`."""
    by_column = run.options.algorithm != "filtered"
    return sort_entries(pieces, run.layout, run.workers, mirror, by_column)[1]


def _band_size(entries: int, run: Run) -> int:
    even = entries / (_BANDS_PER_THREAD * run.workers.count)
    return int(min(max(even, _SMALLEST * threads.GRAIN), _LARGEST * threads.GRAIN))


class Supply(Protocol):
    """Where the loop gets its matrix from."""

    def lightest_first(self, p: Parents) -> Iterator[Block]:
        """Yield each matrix once the one before it is finished in `p`."""

    def prepare(self, A: Block, p: Parents) -> bool:
        """Before a round, change `A` in any way that keeps each star's lightest outgoing edge.

        Return False if `A` needs no more rounds.
        """
