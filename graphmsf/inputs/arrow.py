"""Conversions between NumPy and Arrow, and the exchange of Arrow data between ranks.

PyArrow's own conversions import pandas, which takes longer than solving a small graph. Numbers and
text are therefore passed as buffers.
"""

from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..grid.collectives import Grid
from ..runtime.jit import Array


def to_numpy(array: pa.Array) -> Array:
    """Convert an array that has no nulls. Numbers come back as a read-only view."""
    if pa.types.is_integer(array.type) or pa.types.is_floating(array.type):
        dtype, start = array.type.to_pandas_dtype(), array.offset
        return np.frombuffer(array.buffers()[1] or b"", dtype, start + len(array))[start:]
    if is_text(array.type):
        return np.fromiter(array.to_pylist(), object, len(array))
    return array.to_numpy(zero_copy_only=False)


def to_arrow(array: Array) -> pa.Array:
    if array.dtype.kind in "iuf":
        data = pa.py_buffer(np.ascontiguousarray(array))
        return pa.Array.from_buffers(pa.from_numpy_dtype(array.dtype), len(array), [None, data])
    if array.dtype == bool:
        return to_arrow(array.view(np.uint8)).cast(pa.bool_())
    if array.dtype == object and len(array):
        with suppress(TypeError, UnicodeError, OverflowError):  # not all text, or over 2 GiB of it
            texts = pc.split_pattern(as_one_string("\0".join(array).encode()), "\0").values
            if len(texts) == len(array):
                return texts
    return pa.array(array, None if len(array) or array.dtype != object else pa.string())


def as_one_string(data: bytes) -> pa.Array:
    offsets = pa.py_buffer(np.array([0, len(data)], np.int32))
    return pa.Array.from_buffers(pa.string(), 1, [None, offsets, pa.py_buffer(data)])


def pooled_array(size: int, dtype: type) -> Array:
    """An empty array in Arrow's memory pool, which unlike malloc can be told to return memory."""
    return np.frombuffer(pa.allocate_buffer(size * np.dtype(dtype).itemsize), dtype)


def is_text(arrow_type: pa.DataType) -> bool:
    return arrow_type in (pa.string(), pa.large_string(), pa.string_view())


def is_extension(arrow_type: pa.DataType) -> bool:
    return isinstance(arrow_type, pa.BaseExtensionType)


def exchange(batches: dict[int, pa.Table], grid: Grid) -> list[pa.Table]:
    """Send ``batches[r]`` to rank r. Return what arrives, in rank order."""
    counts, messages = np.zeros(grid.size, np.int64), [np.empty(0, np.uint8)]
    for rank, table in sorted(batches.items()):
        sink = pa.BufferOutputStream()
        with pa.ipc.new_stream(sink, table.schema) as writer:
            writer.write_table(table)
        messages.append(np.frombuffer(sink.getvalue(), np.uint8))
        counts[rank] = len(messages[-1])
    data, sizes = grid.exchange(np.concatenate(messages), counts)
    arrived = np.split(data, np.cumsum(sizes)[:-1])
    return [pa.ipc.open_stream(pa.py_buffer(part)).read_all() for part in arrived if len(part)]


def exchange_runs(array: pa.Array, counts: Array, grid: Grid) -> list[pa.Array]:
    """Send ``counts[r]`` consecutive items to rank r. Return what each rank sent here."""
    starts = np.cumsum(counts) - counts
    runs = {r: pa.table([array.slice(starts[r], counts[r])], ["item"]) for r in range(grid.size)}
    # `combine_chunks` would import pandas for an empty run.
    columns = [table.column(0) for table in exchange(runs, grid)]
    return [c.combine_chunks() if len(c) else pa.nulls(0, c.type) for c in columns]


def trim(texts: pa.Array) -> pa.Array:
    try:
        return pc.utf8_trim_whitespace(texts)
    except pa.ArrowInvalid:  # not UTF-8, which is reported when the column is converted
        return pc.ascii_trim_whitespace(texts)


def matches(texts: pa.Array, pattern: str) -> Array:
    return to_numpy(pc.match_substring_regex(texts, pattern).cast(pa.uint8())).astype(bool)


def decoded(column: pa.Array) -> pa.Array:
    """Undo any dictionary encoding, and cast every kind of text to ``large_string``."""

    def widen_text(arrow_type: pa.DataType) -> pa.DataType:
        return pa.large_string() if is_text(arrow_type) else arrow_type

    if pa.types.is_dictionary(column.type):
        encoded = pa.dictionary(column.type.index_type, widen_text(column.type.value_type))
        column = column.cast(encoded).dictionary_decode()
    return column.cast(widen_text(column.type))
