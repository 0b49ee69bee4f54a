"""Build a square matrix from rows of equal length, or from the rows of a triangle."""

from collections.abc import Sequence

import numpy as np

from ...runtime.jit import Array
from ...runtime.limits import check_memory
from .squares import is_blank_below


def row_step(counts: Sequence[int]) -> int:
    """The commonest change in length from one row to the next: 0, 1 or -1."""
    steps = np.diff(counts)
    return max((0, 1, -1), key=lambda step: np.count_nonzero(steps == step))


def irregular_rows(counts: Sequence[int]) -> list[int]:
    """The rows whose length breaks the pattern of a whole square or triangle."""
    step, rows = row_step(counts), np.arange(len(counts))
    first = int(np.median(np.asarray(counts) - step * rows)) if len(counts) else 0
    if step:  # the shortest row holds one value or none
        first = min(max(first, 0), 1) if step > 0 else min(max(first, len(counts) - 1), len(counts))
    return np.flatnonzero(counts != first + step * rows).tolist()


def fill_square(values: Array, missing: Array | None, counts: Sequence[int]) -> tuple[Array, Array]:
    """The cells and the mask of missing ones, from regular rows of the lengths `counts`."""
    n, step = len(counts), row_step(counts)
    if not step:
        shape = n, len(values) // max(n, 1)
        return values.reshape(shape), np.zeros(shape, bool) if missing is None else missing.reshape(
            shape
        )
    check_memory(n * n * (values.itemsize + 2), f"the cells of a {n:,} x {n:,} matrix")
    stored = np.tri(n, k=min(counts) - 1, dtype=bool)
    stored = stored if step > 0 else stored.T
    cells, absent = np.zeros((n, n), values.dtype), ~stored
    cells[stored] = values
    if missing is not None:
        absent[stored] = missing
    return cells, absent


def is_lower(missing: Array) -> bool:
    """Whether every cell above the diagonal is missing."""
    return is_blank_below(lambda rows: missing.T[rows], len(missing))


def lacks_diagonal(cells: Array, missing: Array) -> bool:
    """Whether this is a triangle stored without its diagonal.

    A true diagonal holds zeros, or in a table of similarities the largest value throughout.
    """
    diagonal = np.diagonal(cells)[~np.diagonal(missing)]
    if len(cells) < 2 or not diagonal.any() or not (is_lower(missing) or is_lower(missing.T)):
        return False
    values = cells[~missing]
    has_smaller = ((values != 0) & (values != values.max())).any()
    return not (np.allclose(diagonal, values.max()) and has_smaller)


def add_diagonal(cells: Array, missing: Array, lower: bool | None = None) -> tuple[Array, Array]:
    """Pad a triangle that lacks its diagonal with a row and a column of missing cells."""
    padding = (
        ((1, 0), (0, 1)) if (is_lower(missing) if lower is None else lower) else ((0, 1), (1, 0))
    )
    return np.pad(cells, padding), np.pad(missing, padding, constant_values=True)
