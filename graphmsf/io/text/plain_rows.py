"""A compiled parser for chunks of edges whose ends and weights are all plain numbers.

It reports no errors. It declines any other chunk, which `fields` and `values` then read, and it
accepts only what those would read in the same way.
"""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy import uint64

from ...inputs.arrow import pooled_array
from ...runtime.jit import Array, I64s, ReadU8s, U32s, as_int, compiled, inlined
from ..source import TextChunk
from .decimals import float_bits, read_digits

# A shorter chunk would not repay compiling the parser.
MIN_BYTES = 1 << 20

_SOURCE, _TARGET, _WEIGHT, _TAG, _IGNORED = range(5)  # the roles of columns
_DECLINED, _NEEDS_FLOATS, _NEEDS_WIDE_ENDS = -1, -2, -3
_MARKS = "whole", "either", "decimal"  # as `count_marks` names them
_TAB, _LF, _CR, _SPACE, _PERCENT, _PLUS, _MINUS, _ZERO, _A, _E = b"\t\n\r %+-0ae"
_LOWER_CASE = 0x20  # the bit
_INTEGER_DIGITS = 18  # an int64 holds every number of this many digits


class PlainRows(NamedTuple):
    u: Array
    v: Array
    weights: Array | None
    marks: Counter[str]  #: `count_marks` of the weights


class _Syntax(NamedTuple):
    delimiter: int  #: a space stands for any run of spaces and tabs
    decimal: int
    first: int  #: the lowest end, which is stored as 0
    last: int
    has_wide_ends: bool  #: each takes two 32-bit words
    has_floats: bool  #: the weights are stored as the bits of float64s


def parse_plain(
    chunk: TextChunk,
    width: int,
    wanted: Sequence[int],
    *,
    delimiter: str | None = None,
    decimal: str = ".",
    kind: str = "any",
    num_vertices: int | None = None,
    tagged: bool = False,
) -> PlainRows | None:
    """The `wanted` ends and weights of rows of `width` fields, or None if they are not all plain.

    The delimiter is white space by default, and `kind` is that of `values.weights`. The ends are
    labels, or with `num_vertices` become indices. A `tagged` row begins with DIMACS's "a" or "e".
    """
    has_quotes = chunk.quote.encode() in chunk.data
    if len(chunk.data) < MIN_BYTES or has_quotes or delimiter in (" ", decimal):
        return None
    roles = np.full(width, _IGNORED, np.uint8)
    roles[:tagged], roles[list(wanted)] = _TAG, range(len(wanted))
    first, last = (0, 2**63 - 1) if num_vertices is None else (1, num_vertices)
    syntax = _Syntax(ord(delimiter or " "), ord(decimal), first, last, False, kind == "real")
    parts, capacity = _padded_parts(chunk.data), chunk.line_ends + 1
    weights = pooled_array(capacity if wanted[2:] else 0, np.int64)
    while True:
        ends = pooled_array(2 * capacity, np.int64 if syntax.has_wide_ends else np.uint32)
        words, marks, rows = ends.view(np.uint32), np.zeros(len(_MARKS), np.int64), 0
        for text, stop in parts:
            if rows >= 0:
                rows = _parse_rows(text, stop, roles, syntax, rows, words, weights, marks)
        if rows == _NEEDS_WIDE_ENDS:
            syntax = syntax._replace(has_wide_ends=True)
        elif rows == _NEEDS_FLOATS and kind == "any":
            syntax = syntax._replace(has_floats=True)
        elif rows < 0:
            return None
        else:
            break
    if not marks[1:].any():
        marks[0] = rows
    return PlainRows(
        ends[:rows],
        ends[capacity : capacity + rows],
        weights[:rows].view(np.float64 if syntax.has_floats else np.int64) if wanted[2:] else None,
        Counter(dict(zip(_MARKS, marks.tolist(), strict=True))),
    )


def _padded_parts(data: bytes) -> list[tuple[Array, int]]:
    """Two texts and their sizes, which end in a line end and have padding for `load_word`.

    The last lines are the padding of the others, so only they are copied.
    """
    size = data.rfind(b"\n", 0, -8) + 1
    tail = data[size:] if data.endswith((b"\n", b"\r")) else data[size:] + b"\n"
    texts = np.frombuffer(data, np.uint8), np.frombuffer(tail + bytes(8), np.uint8)
    return [(texts[0], size), (texts[1], len(tail))]


@inlined
def _byte(text: Array, at: int) -> Any:
    return as_int(text[uint64(at)])  # an unsigned index is not tested for wrapping around


@inlined
def _skip_blanks(text: Array, at: int, syntax: _Syntax) -> int:
    while _byte(text, at) == _SPACE or (_byte(text, at) == _TAB and syntax.delimiter == _SPACE):
        at += 1
    return at


@inlined
def _is_ordinary(byte: int, syntax: _Syntax) -> bool:
    """Whether a byte of an ignored field cannot be a separator, a quote or a comment's mark."""
    if syntax.delimiter == _SPACE:
        return _PERCENT < byte < 128  # a no-break space separates words too
    return (byte > _PERCENT or byte == _SPACE) and byte != syntax.delimiter


@inlined
def _read_weight(text: Array, at: int, syntax: _Syntax, marks: Array) -> tuple[Any, int]:
    """A weight's 64 bits, and where it ends. In place of the end there may be a negative status."""
    start, is_negative = at, False
    significand, point = read_digits(text, start, uint64(0))
    if point == start and _byte(text, start) == _MINUS:
        start, is_negative = at + 1, True
        significand, point = read_digits(text, start, uint64(0))
    byte = _byte(text, point)
    has_point = byte == syntax.decimal
    is_whole = not has_point and byte | _LOWER_CASE != _E
    if not syntax.has_floats:
        if not is_whole:
            return 0, _NEEDS_FLOATS
        value = -as_int(significand) if is_negative else as_int(significand)
        return value, point if 0 < point - start <= _INTEGER_DIGITS else _DECLINED
    at, places = point, 0
    if has_point:
        significand, at = read_digits(text, point + 1, significand)
        places = at - point - 1
    if point - start + places == 0 or (is_whole and significand >= uint64(2**53)):
        return 0, _DECLINED  # no digits, or an integer that a float might round
    like_thousands = places == 3 and 0 < point - start <= 3 and _byte(text, start) != _ZERO
    power = -places
    if _byte(text, at) | _LOWER_CASE == _E:
        sign = _byte(text, at + 1)
        start = at + 1 + ((sign == _MINUS) | (sign == _PLUS))
        exponent, at = read_digits(text, start, uint64(0))
        if not 0 < at - start <= 4:
            return 0, _DECLINED
        power += -as_int(exponent) if sign == _MINUS else as_int(exponent)
        like_thousands = False
    marks[0] += is_whole
    marks[1] += like_thousands
    marks[2] += has_point and not like_thousands
    bits = float_bits(significand, power)
    return bits | as_int(is_negative) << 63, at if bits >= 0 else _DECLINED


@compiled
def _parse_rows(
    text: ReadU8s,
    stop: int,
    roles: ReadU8s,
    syntax: _Syntax,
    row: int,
    ends: U32s,
    weights: I64s,
    marks: I64s,
) -> int:
    """Fill `weights` and both halves of `ends` from `row` on. Return the next row, or a status.

    No scan passes a line end, and each row uses one up, so nothing needs a bounds check.
    """
    capacity = len(ends) // (4 if syntax.has_wide_ends else 2)
    at = 0
    while at < stop:
        for column in range(len(roles)):
            if column:
                byte = _byte(text, at)
                if byte != syntax.delimiter and not (byte == _TAB and syntax.delimiter == _SPACE):
                    return _DECLINED
                at += 1
            at = start = _skip_blanks(text, at, syntax)
            role = roles[uint64(column)]
            if role <= _TARGET:
                digits, at = read_digits(text, start, uint64(0))
                end = as_int(digits)
                is_canonical = at == start + 1 or (at > start and _byte(text, start) != _ZERO)
                if not (is_canonical and syntax.first <= end <= syntax.last):
                    return _DECLINED
                end, slot = end - syntax.first, uint64(as_int(role) * capacity + row)
                if syntax.has_wide_ends:
                    ends[slot + slot], ends[slot + slot + uint64(1)] = end, end >> 32
                elif end >> 32:
                    return _NEEDS_WIDE_ENDS
                else:
                    ends[slot] = end
            elif role == _WEIGHT:
                weights[uint64(row)], at = _read_weight(text, start, syntax, marks)
                if at < 0:
                    return at
            elif role == _TAG:
                if _byte(text, at) != _A and _byte(text, at) != _E:
                    return _DECLINED
                at += 1
            else:
                while _is_ordinary(_byte(text, at), syntax):
                    at += 1
                if at == start and syntax.delimiter == _SPACE:
                    return _DECLINED
        if _byte(text, at) != _LF:
            at = _skip_blanks(text, at, syntax)
            if _byte(text, at) == _CR:
                at += _byte(text, at + 1) == _LF
            elif _byte(text, at) != _LF:
                return _DECLINED
        at += 1
        row += 1
    return row
