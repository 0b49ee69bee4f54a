"""Parse a column of text into numbers without rounding integers, or report the first bad row."""

import re
from bisect import bisect_left
from collections.abc import Callable, Collection
from contextlib import suppress
from decimal import Decimal
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...runtime.jit import Array, I64s, ReadI32s, ReadU8s, compiled
from ...runtime.messages import option
from ..arrow import matches, to_arrow, to_numpy, trim
from .number_format import (
    INTEGER,
    MINUS,
    MISSING,
    SEPARATORS,
    SPACING,
    ErrorFactory,
    Notation,
    ambiguous_mark_message,
    find_notation,
    is_number,
    is_quantity,
    like_thousands,
)

_MAX_EXACT_INTEGER = 2**53  # float64 holds every integer up to here
_ASCII_MINUS, _ASCII_PLUS, _ASCII_ZERO = b"-+0"
_MAX_DIGITS = 19  # in an int64; 19 digits cannot overflow a uint64


def leading_integers(texts: pa.Array, as_written: bool = False) -> tuple[Array, int]:
    """Parse up to the first non-integer. Return the int64 array and how many items are set."""
    _, offsets, data = texts.buffers()
    bounds = np.frombuffer(offsets, np.int32, texts.offset + len(texts) + 1)[texts.offset :]
    numbers = np.empty(len(texts), np.int64)
    characters = np.frombuffer(data or b"", np.uint8)
    return numbers, _parse_integers(characters, bounds, as_written, numbers)


def quote_cell(texts: pa.Array, row: Any) -> str:
    raw = texts.view(pa.binary())[int(row)].as_py()
    return repr(raw[:60].decode(errors="replace"))


def first_failure(texts: pa.Array, convert: Callable[[pa.Array], object]) -> int:
    def fails(last: int) -> bool:
        try:
            convert(texts[: last + 1])
        except pa.ArrowInvalid:
            return True
        return False

    return bisect_left(range(len(texts)), True, key=fails)


def parse_numbers(
    texts: pa.Array,
    fail: ErrorFactory,
    notation: Notation | None = None,
    missing_words: Collection[str] = (),
    kind: str = "any",
) -> tuple[Array, Array | None]:
    """The numbers, and a mask of the rows in `missing_words`, which parse as 0 (None if none).

    `kind` is "integer", "real" or "any", which is integer if every number is. Without a `notation`,
    units and thousands separators are errors.
    """
    decimal = notation.decimal if notation else "."
    if not (notation and notation.unit):  # try the common case first: plain numbers
        with suppress(pa.ArrowInvalid):
            numbers = _convert(texts, texts, fail, kind, decimal)
            if not missing_words or numbers.dtype.kind != "f" or np.isfinite(numbers).all():
                return numbers, None
    texts = plain = trim(texts)
    missing = _is_in(texts, missing_words) if missing_words else np.zeros(len(texts), bool)
    if notation is not None:
        plain = _without_thousands(_without_unit(plain, missing, notation, fail), notation)
    if missing.any():
        plain = pc.if_else(to_arrow(missing), "0", plain)
    try:
        return _convert(plain, texts, fail, kind, decimal), missing if missing.any() else None
    except pa.ArrowInvalid:
        row = first_failure(plain, lambda part: _cast_to_float(part, decimal))
        raise fail(row, _error_message(texts, row, notation)) from None


def _is_in(texts: pa.Array, words: Collection[str]) -> Array:
    found = pc.is_in(pc.ascii_lower(texts), pa.array(list(words), pa.string()))
    return to_numpy(found.cast(pa.uint8())).astype(bool)


def _without_unit(
    texts: pa.Array, missing: Array, notation: Notation, fail: ErrorFactory
) -> pa.Array:
    texts, space = pc.replace_substring(texts, MINUS, "-"), f"[{SPACING}]*"
    if not notation.unit:
        return texts
    plural = "s?" if re.search("[a-z]{2}$", notation.after) else ""
    before, after = (rf"\Q{unit}\E" if unit else "" for unit in (notation.before, notation.after))
    pattern = rf"^([+-]?){before}{space}([+-]?[0-9.,](?:.*[0-9.])?){space}{after}{plural}$"
    for row in np.flatnonzero(~matches(texts, pattern) & ~missing)[:1]:
        if not matches(texts[row : row + 1], r"(?i)^(nan|[+-]?inf)$").all():
            raise fail(row, _error_message(texts, row, notation))
    return pc.replace_substring_regex(texts, pattern, r"\1\2")


def _without_thousands(texts: pa.Array, notation: Notation) -> pa.Array:
    """Remove thousands separators from correctly grouped numbers, Indian 12,34,567 included."""
    mark, point = notation.thousands, f"[{notation.decimal}]"
    separator = f"[{mark}{SEPARATORS}]"
    groups = rf"({separator}\d{{3}})+|({separator}\d\d)+{separator}\d{{3}}"
    grouped = matches(texts, rf"^[+-]?[1-9]\d{{0,2}}({groups})({point}\d*)?$")
    if not notation.sure:
        grouped &= ~matches(texts, f"^[+-]?{like_thousands(mark)}$")
    if not grouped.any():
        return texts
    return pc.if_else(to_arrow(grouped), pc.replace_substring_regex(texts, separator, ""), texts)


def _error_message(texts: pa.Array, row: Any, notation: Notation | None) -> str:
    text = texts.view(pa.binary())[int(row)].as_py().decode(errors="replace")
    quoted = quote_cell(texts, row)
    cause = "the weight is empty" if not text else f"weight {quoted} is not a number"
    if notation is None:
        return cause
    if text.lower() in MISSING:
        return f"{cause}; {option('nan', 'omit')} skips such edges"
    if is_quantity(text) and (notation.unit or not is_number(text)):
        unit = find_notation([text], lambda *_: ValueError(), given=notation.decimal).unit
        if unit != notation.unit:
            others = f"are in {notation.unit!r}" if notation.unit else "have no unit"
            return (
                f"the units are mixed: weight {quoted} stands among others that {others}; "
                "convert them to one unit"
            )
    if re.fullmatch(rf"\D*{like_thousands(notation.thousands)}\D*", text) and not notation.sure:
        return ambiguous_mark_message(text, notation.thousands)
    if notation.thousands in text:
        mark = notation.thousands
        return f"{cause}; if {mark!r} is the decimal mark, say {option('decimal', mark)}"
    return cause


def _cast_to_float(texts: pa.Array, decimal: str) -> pa.Array:
    if decimal == ",":  # a point would separate thousands, so it must not pass as a decimal one
        texts = pc.replace_substring(pc.replace_substring(texts, ".", "?"), ",", ".")
    return texts.cast(pa.float64())


def _convert(
    texts: pa.Array, written: pa.Array, fail: ErrorFactory, kind: str, decimal: str
) -> Array:
    """Parse plain numbers; a non-number raises ArrowInvalid. Other errors quote `written`."""
    if kind != "real":
        numbers, num_parsed = leading_integers(texts)
        if num_parsed == len(texts):
            return numbers
        if kind == "integer" or matches(trim(texts[num_parsed : num_parsed + 1]), INTEGER).all():
            texts = trim(texts)
            if (whole := matches(texts, INTEGER)).all():
                return _large_integers(texts, fail)
            if kind == "integer":
                row = int(whole.argmin())
                quoted = quote_cell(written, row)
                raise fail(row, f"weight {quoted} is not an integer, as the header says")
    numbers = to_numpy(_cast_to_float(texts, decimal))
    if len(large := np.flatnonzero(np.abs(numbers) >= _MAX_EXACT_INTEGER)):
        large_texts = texts.take(to_arrow(large))
        for row in large[np.isinf(numbers[large]) & ~matches(large_texts, "(?i)inf")][:1]:
            raise fail(row, f"weight {quote_cell(written, row)} is too large for a 64-bit float")
        for row in large[matches(large_texts, INTEGER)] if kind == "any" else ():
            if Decimal(texts[int(row)].as_py()) != int(numbers[row]):
                quoted = quote_cell(written, row)
                raise fail(row, f"weight {quoted} would be rounded, as other weights are floats")
    return numbers


def _large_integers(texts: pa.Array, fail: ErrorFactory) -> Array:
    numbers, row = leading_integers(texts)
    if row == len(texts):
        return numbers
    try:
        return to_numpy(pc.utf8_ltrim(texts, "+").cast(pa.uint64()))
    except pa.ArrowInvalid:
        quoted = quote_cell(texts, row)
        raise fail(row, f"no 64-bit integer type holds weight {quoted} and the others") from None


@compiled
def _parse_integers(data: ReadU8s, offsets: ReadI32s, as_written: bool, numbers: I64s) -> int:
    """Parse decimal int64s into `numbers`, and return the first row that fails, or the length.

    With `as_written`, only canonical forms pass: not +7, 007 or -0. Arrow's own cast accepts
    hexadecimal, and could not tell the label 007 from the label 7.
    """
    for row in range(len(numbers)):
        start, stop = np.int64(offsets[row]), np.int64(offsets[row + 1])
        negative = start < stop and data[start] == _ASCII_MINUS
        if negative or (start < stop and data[start] == _ASCII_PLUS and not as_written):
            start += 1
        if not 0 < stop - start <= _MAX_DIGITS or (
            as_written and data[start] == _ASCII_ZERO and (negative or stop - start > 1)
        ):
            return row
        value, bad = np.uint64(0), False
        for k in range(start, stop):
            digit = np.uint64(data[np.uint64(k)]) - np.uint64(_ASCII_ZERO)  # wraps below "0"
            value, bad = value * np.uint64(10) + digit, bad | bool(digit > np.uint64(9))
        if bad or value > np.uint64(2**63 - 1) + np.uint64(negative):
            return row
        numbers[row] = -np.int64(value) if negative else np.int64(value)
    return len(numbers)
