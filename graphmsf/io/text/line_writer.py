"""Write columns as lines of text that read back exactly."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...grid.collectives import Grid
from ...runtime.jit import Array
from ..write.output import in_turn
from .values import FORMULA

_SIGNED = r"^[+-][$€£]?[0-9.,]+([eE][+-]?[0-9]+)? ?[%€a-z]{0,6}$"


def text_weights(weights: Array) -> Array:
    """Weights in the type to print. The digits of a float32 would read back as another float64."""
    return weights.astype({"f": np.float64, "b": np.uint8}.get(weights.dtype.kind, weights.dtype))


def write_lines(
    write: Callable[[Any], object],
    columns: dict[str, Array],
    delimiter: str,
    grid: Grid,
    *prefix: str,
) -> None:
    """Write the rows of all ranks, each after the words of `prefix`."""
    for batch in in_turn(columns, grid):
        write(_lines(batch, delimiter, prefix))


def cells_as_lines(table: pa.Table, delimiter: str) -> Any:
    """Rows of numbers and text. Text that is a signed number stays one, as it is no formula."""
    return _lines(table, delimiter, (), numbers=True)


def _lines(batch: pa.Table, delimiter: str, prefix: tuple[str, ...], numbers: bool = False) -> Any:
    """The rows as text. Arrow's CSV writer would quote every label and write 2.0 as 2."""
    cells = [pa.scalar(word, pa.large_string()) for word in prefix]
    for column in batch.columns:
        texts = column.combine_chunks().cast(pa.large_string())
        if pa.types.is_floating(column.type):
            texts = pc.replace_substring_regex(texts, r"^(-?\d+)$", r"\1.0")
        elif not pa.types.is_integer(column.type):
            escaped = pc.replace_substring_regex(texts, f"^({FORMULA})", r"'\1", max_replacements=1)
            texts = (
                pc.if_else(pc.match_substring_regex(texts, _SIGNED), texts, escaped)
                if numbers
                else escaped
            )
            texts = pc.replace_substring(texts, '"', '""')
            plain = r'[^\s\pZ,;|"#%]'
            needs_quotes = pc.invert(
                pc.match_substring_regex(texts, f"^{plain}*$" if numbers else f"^{plain}+$")
            )
            texts = pc.if_else(
                needs_quotes,
                pc.replace_substring_regex(texts, "(?s)^(.*)$", r'"\1"', max_replacements=1),
                texts,
            )
        cells.append(texts.fill_null("") if texts.null_count else texts)
    between, newline, nothing = (
        pa.scalar(text, pa.large_string()) for text in (delimiter, "\n", "")
    )
    lines = pc.binary_join_element_wise(
        pc.binary_join_element_wise(*cells, between), nothing, newline
    )
    return lines.buffers()[2][: pc.sum(pc.binary_length(lines)).as_py() or 0]
