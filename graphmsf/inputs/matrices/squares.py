"""What the cells of a square array say about it: is it a matrix, and what do its zeros mean?"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...runtime.jit import Array

# Cells looked at in one step, so that no temporary array is as large as the matrix.
_STEP = 1 << 18
# Pairs at zero whose rows are compared.
_PAIRS = 32
# The rows of a repeated point differ by at most this share of their sum. Those of two vertices
# that merely lack an edge differ by about a third if the graph is nearly complete, and else more.
_ALIKE = 0.15
# What float32, or a file with six digits, may take from a value.
_ROUNDING = 1e-5


class Signs(NamedTuple):
    """Marks of a matrix in a square of floats, in which NaN is a gap."""

    hollow: bool  #: the diagonal holds only zeros and gaps
    level: bool  #: the diagonal holds one value
    symmetric: bool
    one_sided: bool  #: one triangle holds only zeros and gaps

    @classmethod
    def of(cls, cells: Array) -> "Signs":
        filled = np.nan_to_num(np.asarray(cells, float), posinf=0)
        diagonal = np.diagonal(filled)
        return cls(
            not diagonal.any(),
            bool(np.allclose(diagonal, diagonal[:1])),
            bool(np.allclose(filled, filled.T, rtol=1e-5, atol=0)),
            not (np.triu(filled, 1).any() and np.tril(filled, -1).any()),
        )

    def show_a_matrix(self, n: int) -> bool:
        """A small table of edges can have one mark by chance, but hardly two."""
        if n > 3:
            return self.hollow or self.symmetric or self.one_sided
        return self.level and (self.symmetric or self.one_sided)


def flattened_advice(count: int) -> str:
    """For an error about so many numbers in one column, if they may be a whole square."""
    n = math.isqrt(count)
    if n < 2 or n * n != count:
        return ""
    return (
        f". Its {count:,} numbers may be a flattened {n} x {n} matrix; if so, reshape it into rows"
    )


def row_spans(n: int) -> list[slice]:
    step = max(1, _STEP // max(n, 1))
    return [slice(first, min(first + step, n)) for first in range(0, n, step)]


def is_symmetric(cells: Array) -> bool:
    """Up to rounding. NaN may face anything."""

    def agree(rows: slice) -> bool:
        these, mirrors = cells[rows], cells[:, rows].T
        with np.errstate(invalid="ignore", over="ignore"):
            return not (np.abs(these - mirrors) > _ROUNDING * (1e-2 + np.abs(these))).any()

    return all(map(agree, row_spans(len(cells))))


def are_correlations(cells: Array, absent: Array | None = None) -> bool:
    """Whether a square is symmetric, with ones on its diagonal and all else within -1 and 1.

    With nothing but zeros and ones it is rather an adjacency matrix with self-loops.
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
    """Whether all lie within -1 and 1, and some are neither 0 nor 1. NaN does not count."""
    parts = np.array_split(values, 1 + values.size // _STEP)
    if any((np.abs(part) > 1 + _ROUNDING).any() for part in parts):
        return False
    return any(((part < 1 - _ROUNDING) & (part != 0)).any() for part in parts)


def is_blank_below(blank: Callable[[slice], Array], n: int) -> bool:
    """Whether ``blank(rows)``, a flag for each cell of the rows, is set below the diagonal."""
    return not any(np.tril(~blank(rows), rows.start - 1).any() for rows in row_spans(n))


def repeated_point(cells: Array) -> tuple[int, int] | None:
    """Two vertices at zero, if such pairs mostly have the same distances to all the others."""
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
            i, j = np.divmod(found[:: 1 + len(found) // _PAIRS], zeros.shape[1])
            i, j = i + rows.start, j + rows.start
            pairs += zip(*(ends[cells[j, i] == 0].tolist() for ends in (i, j)), strict=True)
            if len(pairs) >= _PAIRS // 2:
                break
    if not pairs:
        return None
    a, b = (np.maximum(cells[ends], cells[:, ends].T).astype(float) for ends in np.array(pairs).T)
    a, b = (np.nan_to_num(side, posinf=0) for side in (a, b))
    values = np.concatenate([a[a != 0], b[b != 0]])
    # With one weight throughout, equal rows are just vertices with the same neighbours.
    if (
        not len(values)
        or values.min() < 0
        or (values.min() == values.max() and _one_weight(cells, values[0]))
    ):
        return None
    with np.errstate(over="ignore", invalid="ignore"):
        alike = np.abs(a - b).sum(axis=1) < _ALIKE * (a + b).sum(axis=1)
    return pairs[int(alike.argmax())] if alike.mean() > 0.75 else None


def _one_weight(cells: Array, weight: float) -> bool:
    return all(((cells[r] == 0) | (cells[r] == weight)).all() for r in row_spans(len(cells)))
