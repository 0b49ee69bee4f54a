"""A column as coordinates: numbers, text, or a list of numbers in each cell, as in embeddings."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...runtime.jit import Array
from ..arrow import is_text, to_numpy
from ..tables.allele_calls import with_allele_advice
from ..tables.number_format import MISSING, ErrorFactory, Notation
from ..tables.number_parser import parse_numbers


def holds_vectors(kind: pa.DataType) -> bool:
    lists = pa.types.is_list, pa.types.is_large_list, pa.types.is_fixed_size_list
    return any(test(kind) for test in lists) and is_numeric(kind.value_type)


def is_numeric(kind: pa.DataType) -> bool:
    tests = pa.types.is_integer, pa.types.is_floating, pa.types.is_boolean, pa.types.is_decimal
    return any(test(kind) for test in tests)


def vector_rows(column: pa.Array, fail: ErrorFactory, length: int | None = None) -> Array:
    """A row for each list, which may be text such as "[0.5, 2]". All must be equally long."""
    if is_text(column.type):
        inside = pc.utf8_trim(column.cast(pa.string()), "[]() \t\r\n,")
        column = pc.utf8_split_whitespace(pc.replace_substring(inside, ",", " "))
    lengths = to_numpy(pc.list_value_length(column).fill_null(0))
    length = length or int(lengths[:1].sum()) or int(lengths.max(initial=1))
    for row in np.flatnonzero(lengths != length)[:1].tolist():
        raise fail(row, f"the list has {lengths[row]} numbers, where others have {length}")
    items = column.flatten()
    if is_text(items.type):
        numbers = coordinates_of(items, lambda item, message: fail(item // length, message))
    elif pa.types.is_integer(items.type):  # not as floats, which would round hashed alleles
        numbers = items.to_numpy(zero_copy_only=False)
    else:
        numbers = items.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
    return numbers.reshape(len(column), length)


def coordinates_of(texts: pa.Array, fail: ErrorFactory, notation: Notation | None = None) -> Array:
    """Parse text as float64, with NaN for a missing value."""
    numbers, missing = parse_numbers(texts, as_coordinate_error(fail), notation, MISSING, "real")
    return numbers if missing is None else np.where(missing, np.nan, numbers)


def as_coordinate_error(fail: ErrorFactory) -> ErrorFactory:
    """Wrap `fail` to say "coordinate" where the number parser's messages say "weight"."""
    return lambda row, text: fail(row, with_allele_advice(text.replace("weight", "coordinate", 1)))
