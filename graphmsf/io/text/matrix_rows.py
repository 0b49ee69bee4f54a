"""Put the rows of a matrix, and the names around it, in their places."""

import numpy as np

from ...inputs.matrices.squares import Signs
from ...inputs.matrices.triangles import (
    add_diagonal,
    fill_square,
    is_lower,
    lacks_diagonal,
    misfits,
    row_step,
)
from ...inputs.object_labels import as_typed, vertex_labels
from ...runtime.jit import Array
from ...runtime.messages import brief, option, warn_input
from ..base import naming
from ..source import InputError, Source
from .number_rows import NumberRows


def square_of(
    source: Source, rows: NumberRows, names: list[str] | None, size: int | None
) -> tuple[Array, Array, Array | None]:
    """The cells, the gaps and the labels. `size` is the number of vertices, if the file says."""
    counts, labels, k = rows.counts, rows.names or None, len(rows.counts)
    if not k:
        raise source.error("no rows of numbers follow")
    for row in misfits(counts)[:1]:
        raise InputError.at(
            source.name,
            rows.lines[row],
            f"this row of a matrix has {counts[row]} numbers, which does not fit the other rows; "
            "is it cut short?",
        )
    if not row_step(counts) and counts[0] != k:
        rows = _with_empty_row(source, rows)
        k = counts[0]
    with naming(source.name):
        cells, gaps = fill_square(rows.values, rows.gaps, rows.counts)
    lower = is_lower(gaps) or not (np.triu(cells, 1).any() or is_lower(gaps.T))
    if names and labels and set(names) != set(labels):
        # R prints a triangle with neither its diagonal, nor the empty row and column beside it.
        if (
            labels[:-1] == names[1:k]
            and len(names) in (k, k + 1)
            and lower
            and np.diagonal(cells).any()
        ):
            (cells, gaps), labels = add_diagonal(cells, gaps, True), [names[0], *labels]
            names = None if names == labels[: len(names)] else names
        elif labels[1:] == names[-k:-1] and len(names) in (k, k + 1) and np.diagonal(cells).any():
            (cells, gaps), labels = add_diagonal(cells, gaps, False), [*labels, names[-1]]
            names = None
    elif (
        not labels
        and (len(names) if names else size) in (None, k + 1)
        and lacks_diagonal(cells, gaps)
    ):
        cells, gaps = add_diagonal(cells, gaps)
    elif size == k and not (labels or names) and _leads_with_ids(cells, gaps):
        raise source.fault(
            "this triangle has no diagonal of zeros, and its first column may be names; if so, say "
            f"{option('format', 'phylip')}, and if not, remove the first line and add the zeros"
        )
    elif labels and not names and lacks_diagonal(cells, gaps):
        raise source.fault(
            "this triangle has no diagonal of zeros, so one vertex has no row and no "
            "name; add its row"
        )
    n = len(cells)
    for promised in (size, names and len(names)):
        if promised and promised != n:
            raise source.fault(
                f"the matrix should have {promised:,} rows, but has {n:,} when it ends at line "
                f"{rows.lines[-1]}; is it cut short?"
            )
    if names and labels and names != labels:
        cells, gaps = _match_columns(source, cells, gaps, names, labels)
    with naming(source.name):
        chosen = labels or names
        return cells, gaps, vertex_labels(as_typed(chosen), n) if chosen else None


def _leads_with_ids(cells: Array, gaps: Array) -> bool:
    first = cells[:, 0]
    are_ids = len(np.unique(first)) == len(first) > 2 and not (first % 1).any()
    return are_ids and is_lower(gaps) and lacks_diagonal(cells, gaps)


def _with_empty_row(source: Source, rows: NumberRows) -> NumberRows:
    """A bare triangle that is padded with blanks loses its empty row, like any other empty line."""
    k, n = len(rows.counts), rows.counts[0]
    if k == n - 1 and rows.gaps is not None and not rows.names:
        for margin in (n, 0), (0, n):
            gaps = np.pad(rows.gaps, margin, constant_values=True)
            square = gaps.reshape(n, n)
            if (square if margin[1] else square.T)[np.tri(n, dtype=bool)].all():
                return rows._replace(values=np.pad(rows.values, margin), gaps=gaps, counts=[n] * n)
    raise source.fault(
        f"this looks like a matrix of {n:,} columns, but has {k:,} rows when it ends at line "
        f"{rows.lines[-1]}; "
        f"{'is it cut short? If' if k < n else 'remove any row of totals, or if'} the rows "
        f"are points, say {option('format', 'points')}"
    )


def _match_columns(
    source: Source, cells: Array, gaps: Array, names: list[str], labels: list[str]
) -> tuple[Array, Array]:
    if set(names) == set(labels):
        place = {name: k for k, name in enumerate(names)}
        order = [place[label] for label in labels]
        return cells[:, order], gaps[:, order]
    signs = Signs.of(np.where(gaps[:50, :50], 0, cells[:50, :50]))
    if not (signs.symmetric or signs.one_sided or signs.hollow):
        row, column = next(pair for pair in zip(labels, names, strict=True) if pair[0] != pair[1])
        warn_input(
            f"{source.name}: row {brief(row)} and column {brief(column)} were taken as one vertex; "
            "if rows and columns are different things, list the pairs as edges"
        )
    return cells, gaps
