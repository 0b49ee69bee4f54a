"""Split a chunk of lines into columns of text with PyArrow, keeping each row's line for errors."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any, NamedTuple, SupportsInt

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from ...inputs.arrow import as_one_string, to_arrow, to_numpy, trim
from ...runtime.jit import Array
from ..quotes import QUOTE, quote_advice, swap_quotes, width_message
from ..source import InputError, TextChunk, count_lines, with_line_feeds


class Fields(NamedTuple):
    """Columns of Arrow strings that are not yet validated as UTF-8."""

    columns: list[pa.Array]
    chunk: TextChunk
    line_of: Callable[[int], int]  #: row index -> line offset within the chunk

    def error(self, row: SupportsInt, message: str) -> InputError:
        return self.chunk.error(int(self.line_of(int(row))), message)


class Words(NamedTuple):
    """The words of a chunk. The three arrays have an element for each non-comment line."""

    words: pa.Array
    starts: Array  #: index in `words` of the line's first word
    counts: Array  #: number of words on the line
    lines: Array  #: line offset within the chunk


def lengths(texts: pa.Array) -> Array:
    return to_numpy(pc.binary_length(texts))


def split_words(chunk: TextChunk, comment: str) -> Words:
    """Split at any white space. Lines that begin with a character of `comment` are left out."""
    data = (
        with_line_feeds(chunk.data).replace("\N{NO-BREAK SPACE}".encode(), b" ").removesuffix(b"\n")
    )
    lines = pc.ascii_trim_whitespace(pc.split_pattern(as_one_string(data), "\n").values)
    kept = np.ones(len(lines), bool)
    for mark in comment:
        if mark.encode() in data:
            kept &= to_numpy(pc.starts_with(lines, mark).cast(pa.uint8())) == 0
    split = pc.ascii_split_whitespace(lines)
    offsets = to_numpy(split.offsets)
    counts = np.where(lengths(lines) > 0, np.diff(offsets), 0)
    return Words(split.values, offsets[:-1][kept], counts[kept], np.flatnonzero(kept))


def _read_csv(data: Any, width: int, wanted: list[int], **parsing: Any) -> list[pa.Array]:
    names = [str(k) for k in range(width)]
    table = pyarrow.csv.read_csv(
        pa.BufferReader(data),
        pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
        pyarrow.csv.ParseOptions(**parsing),
        pyarrow.csv.ConvertOptions(
            include_columns=[names[k] for k in wanted],
            column_types=dict.fromkeys(names, pa.string()),
            check_utf8=False,
        ),
    )
    return [c.chunk(0) if c.num_chunks == 1 else c.combine_chunks() for c in table.columns]


def split_spaced(
    chunk: TextChunk, width: int, wanted: list[int], comment: str, optional: int = 0
) -> Fields:
    """The `wanted` columns of lines of `width` words, whose last `optional` may be absent."""
    data = chunk.data
    # Most files have one separator between words, and then the CSV reader is several times faster.
    if data.isascii() and not any(mark.encode() in data for mark in comment):
        tabs = b"\t" in data
        if not (tabs and b" " in data):
            try:
                columns = _read_csv(
                    data, width, list(range(width)),
                    delimiter="\t" if tabs else " ", quote_char=False, ignore_empty_lines=False,
                )  # fmt: skip
            except pa.ArrowInvalid:
                pass
            else:
                if all(lengths(column).all() for column in columns):
                    return Fields([columns[k] for k in wanted], chunk, int)
    words, starts, counts, lines = split_words(chunk, comment)
    starts, lines, counts = (values[counts > 0] for values in (starts, lines, counts))
    for row in np.flatnonzero((counts > width) | (counts < width - optional))[:1]:
        raise chunk.error(lines[row], f"expected {width} fields, found {counts[row]}")
    # An absent optional word becomes a null.
    columns = [
        words.take(
            to_arrow(starts + k) if (counts > k).all() else pa.array(starts + k, mask=counts <= k)
        )
        for k in wanted
    ]
    return Fields(columns, chunk, lines.__getitem__)


def split_delimited(
    chunk: TextChunk, width: int, wanted: list[int], delimiter: str, comments: bool
) -> Fields:
    """The `wanted` columns of CSV rows, without empty rows or spaces around the fields."""
    if (quote := chunk.quote) != QUOTE:
        swapped = chunk._replace(data=swap_quotes(chunk.data, quote), quote=QUOTE)
        fields = split_delimited(swapped, width, wanted, delimiter, comments)
        return Fields([_swapped_back(c, quote) for c in fields.columns], chunk, fields.line_of)
    data, quoted = chunk.data, b'"' in chunk.data
    if comments and (b"#" in data or b"%" in data):
        data = _blank_lines(data, rb"[ \t]*[#%][^\r\n]*", delimiter)
    if quoted and b" " in data:
        data = _trim_fields(data, delimiter)

    def rows() -> Iterator[tuple[int, list[str]]]:
        """Each row's line and fields. This is slow, and only for locating an error."""
        text = io.StringIO(data.decode(errors="replace"), newline="")
        reader, line = csv.reader(text, delimiter=delimiter, strict=True), 0
        try:
            for row in reader:
                if "".join(row).strip():
                    yield line, row
                line = reader.line_num
        except csv.Error as error:
            raise chunk.error(
                line, f"the quotes do not pair up ({error}); {quote_advice()}"
            ) from None

    def check_rows() -> None:
        for line, row in rows():
            if len(row) != width:
                raise chunk.error(line, width_message(width, row))

    def parse(text: bytes) -> list[pa.Array] | None:
        try:
            columns = _read_csv(
                text + b"\n", width, wanted, delimiter=delimiter, newlines_in_values=quoted
            )
        except pa.ArrowInvalid:
            return None
        padded = not quoted and (b" " in text or b"\t" in text or not text.isascii())
        return [trim(column) for column in columns] if padded else columns

    columns = parse(data)
    if columns is None or not lengths(columns[0]).all():
        columns = parse(_blank_lines(data, b'(?:[ \t%s]|"")+' % delimiter.encode(), delimiter))
    # PyArrow accepts a quote that is never closed, and with it swallows the lines that follow.
    if columns is None or (
        quoted and (data.count(b'"') % 2 or len(columns[0]) < count_lines(data))
    ):
        check_rows()
    if columns is None:
        raise chunk.error(0, "the rows from here on cannot be read as CSV")
    return Fields(columns, chunk, lambda row: next(islice(rows(), row, None))[0])


def _swapped_back(texts: pa.Array, quote: str) -> pa.Array:
    nulls, offsets, data = texts.buffers()
    buffers = [nulls, offsets, pa.py_buffer(swap_quotes(bytes(data or b""), quote))]
    return pa.Array.from_buffers(pa.string(), len(texts), buffers, offset=texts.offset)


def _blank_lines(data: bytes, pattern: bytes, delimiter: str) -> bytes:
    """Empty the lines that match, unless they lie inside a quoted field."""
    line = rb"(?<![^\r\n])%s(?![^\r\n])" % pattern
    field = rb'(?<![^\r\n%s])"(?:[^"]|"")*+"' % delimiter.encode()
    return re.sub(b"%s|(%s)" % (line, field), rb"\1", data)


def _trim_fields(data: bytes, delimiter: str) -> bytes:
    """Remove spaces around fields, before PyArrow takes one for the start of an unquoted field."""
    mark = delimiter.encode()
    if delimiter == " ":
        return re.sub(rb'("(?:[^"]|"")*+")|(?<![^\r\n ])[ \t]+|[ \t]+(?![^\r\n])', rb"\1", data)
    paddings = (b" " + mark, mark + b" ", b" \r", b" \n", b"\r ", b"\n ")
    if not (data[:1] == b" " or data[-1:] == b" " or any(edge in data for edge in paddings)):
        return data
    field = rb' *("(?:[^"]|"")*"|[^%s\r\n]*?) *([%s\r\n])' % (mark, mark)
    text = as_one_string(data + b"\n").view(pa.binary())
    return pc.replace_substring_regex(text, field, rb"\1\2")[0].as_py()[:-1]
