"""Assemble parsed rows, full or triangular, into a square matrix with vertex labels."""

import numpy as np

from ...inputs.matrices.squares import MatrixTraits
from ...inputs.matrices.triangles import (
    add_diagonal,
    fill_square,
    irregular_rows,
    is_lower,
    lacks_diagonal,
    row_step,
)
from ...inputs.object_labels import typed_labels, vertex_labels
from ...runtime.jit import Array
from ...runtime.messages import brief, option
from ..base import errors_in
from ..source import InputError, Source
from .number_rows import NumberRows


def without_blank_rows(rows: NumberRows, may_trail: bool) -> NumberRows:
    """Drop blank padding rows and, if `may_trail`, the empty cells after trailing delimiters."""
    if rows.missing is None:
        return rows
    counts = np.array(rows.counts)
    last_cells = np.cumsum(counts) - 1
    known_so_far = np.append(np.cumsum(~rows.missing), 0)[last_cells]  # index -1 gives 0
    has_values = np.diff(known_so_far, prepend=0) > 0
    kept_rows = np.ones(len(counts), bool) if rows.names else _vertex_rows(has_values, counts)
    kept_cells = np.repeat(kept_rows, counts)

    lengths, ends = counts[kept_rows], last_cells[kept_rows]
    is_square = len(lengths) == lengths.max(initial=0) and not row_step(lengths.tolist())
    if may_trail and not is_square and lengths.all() and rows.missing[ends].all():
        kept_cells[ends], lengths = False, lengths - 1
    lines = np.array(rows.lines)[kept_rows].tolist()
    values, missing = rows.values[kept_cells], rows.missing[kept_cells]
    return NumberRows(values, missing, lengths.tolist(), rows.names, lines)


def _vertex_rows(has_values: Array, counts: Array) -> Array:
    """The rows with values, and those blank rows that complete a square: isolated vertices."""
    width = counts[has_values].max(initial=0)
    if row_step(counts[has_values].tolist()):
        return has_values
    with_blanks = has_values | (counts == width)
    is_above_last = np.arange(len(counts)) <= np.flatnonzero(has_values).max(initial=0)
    squares = (rows for rows in (with_blanks, with_blanks & is_above_last) if rows.sum() == width)
    return next(squares, has_values)


def assemble_square(
    source: Source, rows: NumberRows, names: list[str] | None, size: int | None
) -> tuple[Array, Array, Array | None]:
    """The cells, missing mask and labels. `names` head the columns; `size` is any stated n."""
    counts, labels, k = rows.counts, rows.names or None, len(rows.counts)
    if not k:
        raise source.error("no rows of numbers follow")
    for row in irregular_rows(counts)[:1]:
        raise InputError.at(
            source.name,
            rows.lines[row],
            f"this row of a matrix has {counts[row]} numbers, which does not fit the other rows; "
            "is it cut short?",
        )
    if not row_step(counts) and counts[0] != k:
        rows = _with_empty_row(source, rows)
        k = counts[0]
    with errors_in(source.name):
        cells, missing = fill_square(rows.values, rows.missing, rows.counts)
    lower = is_lower(missing) or not (np.triu(cells, 1).any() or is_lower(missing.T))
    stated_size = len(names) if names else size
    if names and labels and set(names) != set(labels):
        # R prints a triangle without its diagonal, and drops the row and column left empty.
        is_shifted = len(names) in (k, k + 1) and np.diagonal(cells).any()
        if is_shifted and lower and labels[:-1] == names[1:k]:
            (cells, missing), labels = add_diagonal(cells, missing, True), [names[0], *labels]
            names = None if names == labels[: len(names)] else names
        elif is_shifted and labels[1:] == names[-k:-1]:
            (cells, missing), labels = add_diagonal(cells, missing, False), [*labels, names[-1]]
            names = None
    elif not labels and stated_size in (None, k + 1) and lacks_diagonal(cells, missing):
        cells, missing = add_diagonal(cells, missing)
    elif size == k and not (labels or names) and _leads_with_ids(cells, missing):
        raise source.fault(
            "this triangle has no diagonal of zeros, and its first column may be names; if so, say "
            f"{option('format', 'phylip')}, and if not, remove the first line and add the zeros"
        )
    elif labels and not names and lacks_diagonal(cells, missing):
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
        cells, missing = _match_columns(source, cells, missing, names, labels)
    with errors_in(source.name):
        chosen = labels or names
        return cells, missing, vertex_labels(typed_labels(chosen), n) if chosen else None


def _leads_with_ids(cells: Array, missing: Array) -> bool:
    first = cells[:, 0]
    are_ids = len(np.unique(first)) == len(first) > 2 and not (first % 1).any()
    return are_ids and is_lower(missing) and lacks_diagonal(cells, missing)


def _with_empty_row(source: Source, rows: NumberRows) -> NumberRows:
    """Restore the all-blank row of an unlabelled, padded triangle, skipped as an empty line."""
    k, n = len(rows.counts), rows.counts[0]
    if k == n - 1 and rows.missing is not None and not rows.names:
        for margin in (n, 0), (0, n):
            missing = np.pad(rows.missing, margin, constant_values=True)
            square = missing.reshape(n, n)
            if (square if margin[1] else square.T)[np.tri(n, dtype=bool)].all():
                values = np.pad(rows.values, margin)
                return rows._replace(values=values, missing=missing, counts=[n] * n)
    raise source.fault(
        f"this looks like a matrix of {n:,} columns, but has {k:,} rows when it ends at line "
        f"{rows.lines[-1]}; "
        f"{'is it cut short? If' if k < n else 'remove any row of totals, or if'} the rows "
        f"are points, say {option('format', 'points')}"
    )


def _match_columns(
    source: Source, cells: Array, missing: Array, names: list[str], labels: list[str]
) -> tuple[Array, Array]:
    """Reorder the columns to match the rows, or warn if their names are unrelated."""
    if set(names) == set(labels):
        column_of = {name: k for k, name in enumerate(names)}
        order = [column_of[label] for label in labels]
        return cells[:, order], missing[:, order]
    traits = MatrixTraits.from_cells(np.where(missing[:50, :50], 0, cells[:50, :50]))
    if not (traits.symmetric or traits.triangular or traits.hollow):
        row, column = next(pair for pair in zip(labels, names, strict=True) if pair[0] != pair[1])
        source.warn_input(
            f"row {brief(row)} and column {brief(column)} were taken as one vertex; "
            "if rows and columns are different things, list the pairs as edges"
        )
    return cells, missing
