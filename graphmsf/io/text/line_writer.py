"""Write columns as lines of text that read back exactly."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...grid.collectives import Grid
from ...inputs.arrow import as_one_string
from ...runtime.jit import Array
from ...runtime.workers import grain_slices, map_ahead
from ..write.output import gather_batches
from .values import FORMULA

_SIGNED = r"^[+-][$€£]?[0-9.,]+([eE][+-]?[0-9]+)? ?[%€a-z]{0,6}$"
_UNQUOTED = r'[^\s\pZ,;|"#%]'  # a character that needs no quotes


def text_weights(weights: Array) -> Array:
    """Weights in the dtype to print: a float32's digits would read back as a different float64."""
    return weights.astype({"f": np.float64, "b": np.uint8}.get(weights.dtype.kind, weights.dtype))


def write_lines(
    write: Callable[[Any], object],
    columns: dict[str, Array],
    delimiter: str,
    grid: Grid,
    *prefix: str,
) -> None:
    """Write the rows of all ranks, each after the words of `prefix`."""
    batches = gather_batches(columns, grid)
    parts = (batch[span] for batch in batches for span in grain_slices(0, len(batch)))
    for lines in map_ahead(lambda rows: format_lines(rows, delimiter, prefix), parts, grid.cores()):
        write(lines)


def format_lines(
    batch: pa.Table, delimiter: str, prefix: tuple[str, ...] = (), verbatim: bool = False
) -> Any:
    """The rows as text. Arrow's CSV writer would quote every label and write 2.0 as 2.

    With `verbatim`, for the input's own cells, signed numbers get no formula escape and empty
    cells no quotes.
    """
    cells = [*map(_scalar, prefix)]
    for column in batch.columns:
        texts = column.combine_chunks().cast(pa.large_string())
        if pa.types.is_floating(column.type):
            if not pc.all(pc.match_substring(texts, ".")).as_py():
                texts = pc.replace_substring_regex(texts, r"^(-?\d+)$", r"\1.0")
        elif not pa.types.is_integer(column.type):
            texts = _escaped(texts, verbatim)
        cells.append(texts.fill_null("") if texts.null_count else texts)
    between, newline, empty = map(_scalar, (delimiter, "\n", ""))
    rows = pc.binary_join_element_wise(*cells, between)
    lines = pc.binary_join_element_wise(rows, empty, newline)  # appends the newline
    return lines.buffers()[2][: pc.sum(pc.binary_length(lines)).as_py() or 0]


def _scalar(text: str) -> pa.Scalar:
    """Unlike `pyarrow.scalar`, this does not import pandas."""
    return as_one_string(text.encode()).cast(pa.large_string())[0]


def _escaped(texts: pa.Array, verbatim: bool) -> pa.Array:
    """Guard formulas with an apostrophe, and quote what could be taken for several fields."""
    if pc.all(pc.match_substring_regex(texts, rf"^\w{_UNQUOTED}*$")).as_py():
        return texts
    escaped = pc.replace_substring_regex(texts, f"^({FORMULA})", r"'\1", max_replacements=1)
    if verbatim:
        escaped = pc.if_else(pc.match_substring_regex(texts, _SIGNED), texts, escaped)
    texts = pc.replace_substring(escaped, '"', '""')
    plain = f"^{_UNQUOTED}" + ("*$" if verbatim else "+$")
    quoted = pc.replace_substring_regex(texts, "(?s)^(.*)$", r'"\1"', max_replacements=1)
    return pc.if_else(pc.match_substring_regex(texts, plain), texts, quoted)
