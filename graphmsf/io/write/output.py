"""Gather the rows of all ranks on rank 0, which writes the file."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import pyarrow as pa

from ...grid.collectives import Grid
from ...inputs.arrow import exchange, to_arrow
from ...runtime.jit import Array
from .destination import atomic_file

BATCH_ROWS = 1 << 20


@contextmanager
def first_rank_output(path: Any, grid: Grid) -> Iterator[Callable[[Any], object]]:
    """A function that writes bytes on rank 0 and drops them elsewhere."""
    if grid.rank:
        yield len
    else:
        with atomic_file(path) as file:
            yield file.write


def gather_batches(columns: dict[str, Array], grid: Grid) -> Iterator[pa.Table]:
    """Collective. On rank 0, yield all rows in rank order, in at least one batch; else nothing."""
    sizes = grid.counts(len(next(iter(columns.values()))))
    for rank, size in enumerate(sizes.tolist()):
        for start in range(0, max(size, rank == 0), BATCH_ROWS):
            mine = {}
            if rank == grid.rank:
                rows = [to_arrow(column[start : start + BATCH_ROWS]) for column in columns.values()]
                mine[0] = pa.table(rows, list(columns))
            yield from exchange(mine, grid) if rank else mine.values()
