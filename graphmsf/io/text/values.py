"""Convert columns of text to indices, labels and weights. Errors name the offending line."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...inputs.arrow import to_arrow
from ...inputs.tables.number_parser import (
    first_failure,
    leading_integers,
    parse_numbers,
    quote_cell,
)
from ...runtime.jit import Array
from ...runtime.messages import option
from .fields import Fields, lengths

# A spreadsheet runs a cell that starts like this as a formula, unless an apostrophe comes first.
FORMULA = r"'*[\s]*[=+\-@]|'*[\t\r]"


def indices(fields: Fields, texts: pa.Array, n: int) -> Array:
    """Vertex numbers from 1 to `n`, as indices from 0."""
    numbers, valid = leading_integers(texts)
    numbers = numbers[:valid] - 1
    if valid and numbers.view(np.uint64).max() >= n:
        valid = int((numbers.view(np.uint64) >= n).argmax())
    if valid < len(texts):
        raise fields.error(
            valid, f"vertex {quote_cell(texts, valid)} is not a number from 1 to {n}"
        )
    return numbers.astype(np.uint32)


def labels(fields: Fields, texts: pa.Array, unescape: bool) -> pa.Array:
    """Integers if every text is a canonical integer (7, not 007 or +7); otherwise the text."""
    numbers, valid = leading_integers(texts, as_written=True)
    if valid == len(texts):
        return to_arrow(numbers)
    for row in np.flatnonzero(lengths(texts) == 0)[:1]:
        raise fields.error(row, "a vertex label is empty")
    return checked_text(fields, texts, unescape)


def checked_text(fields: Fields, texts: pa.Array, unescape: bool) -> pa.Array:
    """Validate UTF-8. With `unescape`, remove the apostrophe that guards a `FORMULA`."""
    try:
        texts.validate(full=not fields.chunk.data.isascii())
    except pa.ArrowInvalid:
        row = first_failure(texts, lambda start: start.validate(full=True))
        raise fields.error(
            row,
            f"{quote_cell(texts, row)} is not UTF-8, as other text here is; "
            f"mend the file, or give {option('encoding')}",
        ) from None
    if unescape and b"'" in fields.chunk.data:
        return pc.replace_substring_regex(texts, f"^'({FORMULA})", r"\1", max_replacements=1)
    return texts


def weights(fields: Fields, texts: pa.Array, kind: str = "any") -> Array:
    """Weights of the `kind` "integer", "real" or "any", in a format that fixes their notation."""
    return parse_numbers(texts, fields.error, kind=kind)[0]
