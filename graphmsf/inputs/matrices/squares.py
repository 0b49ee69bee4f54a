"""Heuristics on a square array: is it a matrix or correlations, and what do its zeros mean?"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...runtime.jit import Array

# Cells examined in one step, so that no temporary array is as large as the matrix.
_CELLS_PER_STEP = 1 << 18
# `repeated_point` samples up to this many zeros per step, until it has half as many in total.
_SAMPLE_PAIRS = 32
# Two copies of a point have rows that differ by under this fraction of their sum. Two vertices that
# merely lack an edge differ by about a third in a nearly complete graph, and more in others.
_ROW_TOLERANCE = 0.15
# The rounding error of float32, or of a file with six digits.
_ROUNDING = 1e-5


class MatrixTraits(NamedTuple):
    """Features that suggest a matrix in a square of numbers. NaN and +inf count as 0."""

    hollow: bool  #: the diagonal is all 0
    constant_diagonal: bool
    symmetric: bool
    triangular: bool  #: the upper or the lower triangle is all 0

    @classmethod
    def from_cells(cls, cells: Array) -> "MatrixTraits":
        filled = np.nan_to_num(np.asarray(cells, float), posinf=0)
        diagonal = np.diagonal(filled)
        return cls(
            not diagonal.any(),
            bool(np.allclose(diagonal, diagonal[:1])),
            bool(np.allclose(filled, filled.T, rtol=1e-5, atol=0)),
            not (np.triu(filled, 1).any() and np.tril(filled, -1).any()),
        )

    def suggest_matrix(self, n: int) -> bool:
        """Up to 3 x 3, an edge table may have one of the traits by chance, so require two."""
        if n > 3:
            return self.hollow or self.symmetric or self.triangular
        return self.constant_diagonal and (self.symmetric or self.triangular)


def flattened_advice(count: int) -> str:
    """A hint to append to an error about a column of `count` numbers, if that is a square."""
    n = math.isqrt(count)
    if n < 2 or n * n != count:
        return ""
    return (
        f". Its {count:,} numbers may be a flattened {n} x {n} matrix; if so, reshape it into rows"
    )


def row_spans(n: int) -> list[slice]:
    step = max(1, _CELLS_PER_STEP // max(n, 1))
    return [slice(first, min(first + step, n)) for first in range(0, n, step)]


def is_symmetric(cells: Array) -> bool:
    """Whether the matrix is symmetric up to rounding. NaN matches any value."""

    def agree(rows: slice) -> bool:
        values, mirrors = cells[rows], cells[:, rows].T
        with np.errstate(invalid="ignore", over="ignore"):
            return not (np.abs(values - mirrors) > _ROUNDING * (1e-2 + np.abs(values))).any()

    return all(map(agree, row_spans(len(cells))))


def are_correlations(cells: Array, absent: Array | None = None) -> bool:
    """Whether a square is symmetric, with ones on its diagonal and all else within -1 and 1.

    A matrix of only zeros and ones does not count: that is an adjacency matrix with self-loops.
    """
    if len(cells) < 2 or cells.dtype.kind != "f" or abs(cells[0, 0] - 1) > _ROUNDING:
        return False
    if absent is not None and absent.any():
        cells = np.where(absent, np.nan, cells)
    diagonal = np.diagonal(cells)
    known = diagonal[~np.isnan(diagonal)]  # a constant series has no correlation with itself
    if not len(known) or (np.abs(known - 1) > _ROUNDING).any():
        return False
    return are_fractions(cells) and is_symmetric(cells)


def are_fractions(values: Array) -> bool:
    """Whether all values lie in [-1, 1], and some are neither 0 nor 1. NaN is ignored."""
    parts = np.array_split(values, 1 + values.size // _CELLS_PER_STEP)
    if any((np.abs(part) > 1 + _ROUNDING).any() for part in parts):
        return False
    return any(((part < 1 - _ROUNDING) & (part != 0)).any() for part in parts)


def is_blank_below(blank: Callable[[slice], Array], n: int) -> bool:
    """Whether the mask ``blank(rows)``, built a few rows at a time, is True below the diagonal."""
    return not any(np.tril(~blank(rows), rows.start - 1).any() for rows in row_spans(n))


def repeated_point(cells: Array) -> tuple[int, int] | None:
    """Two vertices at distance 0 that look like copies of one point, or None.

    That needs over 3/4 of a sample of the pairs at 0 to have nearly equal rows.
    """
    n = len(cells)
    if n < 3 or cells.dtype.kind not in "iuf" or np.diagonal(cells).any():
        return None
    if np.count_nonzero(cells[0]) + np.count_nonzero(cells[:, -1]) == 0:
        cells = cells.T  # only the lower triangle is filled
    pairs: list[tuple[int, int]] = []
    for rows in row_spans(n):
        zeros = cells[rows, rows.start :] == 0
        if np.count_nonzero(zeros) == len(zeros):  # only the diagonal
            continue
        zeros[:, : len(zeros)] &= ~np.tri(len(zeros), dtype=bool)
        if zeros.any():
            found = np.flatnonzero(zeros)
            i, j = np.divmod(found[:: 1 + len(found) // _SAMPLE_PAIRS], zeros.shape[1])
            i, j = i + rows.start, j + rows.start
            pairs += zip(*(ends[cells[j, i] == 0].tolist() for ends in (i, j)), strict=True)
            if len(pairs) >= _SAMPLE_PAIRS // 2:
                break
    if not pairs:
        return None
    a, b = (np.maximum(cells[ends], cells[:, ends].T).astype(float) for ends in np.array(pairs).T)
    a, b = (np.nan_to_num(side, posinf=0) for side in (a, b))
    values = np.concatenate([a[a != 0], b[b != 0]])
    if not len(values) or values.min() < 0:
        return None
    # With one weight throughout, equal rows are just vertices with the same neighbours.
    if values.min() == values.max() and _has_single_weight(cells, values[0]):
        return None
    with np.errstate(over="ignore", invalid="ignore"):
        alike = np.abs(a - b).sum(axis=1) < _ROW_TOLERANCE * (a + b).sum(axis=1)
    return pairs[int(alike.argmax())] if alike.mean() > 0.75 else None


def _has_single_weight(cells: Array, weight: float) -> bool:
    return all(((cells[r] == 0) | (cells[r] == weight)).all() for r in row_spans(len(cells)))
