"""Write columns as lines of text that read back exactly."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...grid.collectives import Grid
from ...runtime.jit import Array
from ..write.output import gather_batches
from .values import FORMULA

_SIGNED = r"^[+-][$€£]?[0-9.,]+([eE][+-]?[0-9]+)? ?[%€a-z]{0,6}$"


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
    for batch in gather_batches(columns, grid):
        write(format_lines(batch, delimiter, prefix))


def format_lines(
    batch: pa.Table, delimiter: str, prefix: tuple[str, ...] = (), verbatim: bool = False
) -> Any:
    """The rows as text. Arrow's CSV writer would quote every label and write 2.0 as 2.

    With `verbatim`, for the input's own cells, signed numbers get no formula escape and empty
    cells no quotes.
    """
    cells = [pa.scalar(word, pa.large_string()) for word in prefix]
    for column in batch.columns:
        texts = column.combine_chunks().cast(pa.large_string())
        if pa.types.is_floating(column.type):
            texts = pc.replace_substring_regex(texts, r"^(-?\d+)$", r"\1.0")
        elif not pa.types.is_integer(column.type):
            escaped = pc.replace_substring_regex(texts, f"^({FORMULA})", r"'\1", max_replacements=1)
            if verbatim:
                escaped = pc.if_else(pc.match_substring_regex(texts, _SIGNED), texts, escaped)
            texts = pc.replace_substring(escaped, '"', '""')
            plain = r'^[^\s\pZ,;|"#%]' + ("*$" if verbatim else "+$")
            quoted = pc.replace_substring_regex(texts, "(?s)^(.*)$", r'"\1"', max_replacements=1)
            texts = pc.if_else(pc.match_substring_regex(texts, plain), texts, quoted)
        cells.append(texts.fill_null("") if texts.null_count else texts)
    between, newline, empty = (pa.scalar(x, pa.large_string()) for x in (delimiter, "\n", ""))
    rows = pc.binary_join_element_wise(*cells, between)
    lines = pc.binary_join_element_wise(rows, empty, newline)  # appends the newline
    return lines.buffers()[2][: pc.sum(pc.binary_length(lines)).as_py() or 0]
