"""Rows of equal, rising or falling length as a square."""

from collections.abc import Sequence

import numpy as np

from ...runtime.jit import Array
from ...runtime.limits import check_memory
from .squares import is_blank_below


def row_step(counts: Sequence[int]) -> int:
    """By how much each row is mostly longer than the one before: 0, 1 or -1."""
    steps = np.diff(counts)
    return max((0, 1, -1), key=lambda step: np.count_nonzero(steps == step))


def misfits(counts: Sequence[int]) -> list[int]:
    """The rows whose length breaks the pattern of a whole square or triangle."""
    step, rows = row_step(counts), np.arange(len(counts))
    first = int(np.median(np.asarray(counts) - step * rows)) if len(counts) else 0
    if step:  # the shortest row holds one value or none
        first = min(max(first, 0), 1) if step > 0 else min(max(first, len(counts) - 1), len(counts))
    return np.flatnonzero(counts != first + step * rows).tolist()


def fill_square(values: Array, gaps: Array | None, counts: Sequence[int]) -> tuple[Array, Array]:
    """The cells, and which are gaps, of a square with a row for each count, which must fit."""
    n, step = len(counts), row_step(counts)
    if not step:
        shape = n, len(values) // max(n, 1)
        return values.reshape(shape), np.zeros(shape, bool) if gaps is None else gaps.reshape(shape)
    check_memory(n * n * (values.itemsize + 2), f"the cells of a {n:,} x {n:,} matrix")
    stored = np.tri(n, k=min(counts) - 1, dtype=bool)
    stored = stored if step > 0 else stored.T
    cells, absent = np.zeros((n, n), values.dtype), ~stored
    cells[stored] = values
    if gaps is not None:
        absent[stored] = gaps
    return cells, absent


def is_lower(gaps: Array) -> bool:
    """Whether all above the diagonal is gaps."""
    return is_blank_below(lambda rows: gaps.T[rows], len(gaps))


def lacks_diagonal(cells: Array, gaps: Array) -> bool:
    """Whether this is a triangle whose longest line holds values of pairs, and so is no diagonal.

    A true diagonal holds zeros, or in a table of similarities the largest value throughout.
    """
    line = np.diagonal(cells)[~np.diagonal(gaps)]
    if len(cells) < 2 or not line.any() or not (is_lower(gaps) or is_lower(gaps.T)):
        return False
    values = cells[~gaps]
    return not (
        np.allclose(line, values.max()) and ((values != 0) & (values != values.max())).any()
    )


def add_diagonal(cells: Array, gaps: Array, lower: bool | None = None) -> tuple[Array, Array]:
    """Make room for the diagonal that a triangle lacks."""
    margins = ((1, 0), (0, 1)) if (is_lower(gaps) if lower is None else lower) else ((0, 1), (1, 0))
    return np.pad(cells, margins), np.pad(gaps, margins, constant_values=True)
