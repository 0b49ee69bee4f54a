"""A column of any type as weights: numbers, decimals, durations, or text that holds numbers."""

import datetime
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...runtime.jit import Array
from ...runtime.messages import brief, option, warn_input
from ..arrow import decoded, is_text, to_arrow, to_numpy
from ..graph import Graph, exact_numbers
from .number_format import (
    MISSING,
    ErrorFactory,
    Notation,
    count_marks,
    decimal_mark_warning,
    find_notation,
)
from .number_parser import parse_numbers

SAMPLE_ROWS = 100
_TICKS_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
_Number = int | float | np.integer | np.floating | np.bool_


class Weights(NamedTuple):
    values: Array
    missing: Array | None = None  #: the rows that have no weight, and are to be skipped


def text_notation(
    column: pa.Array, fail: ErrorFactory, decimal: str | None = None
) -> Notation | None:
    """The number format of a column's first rows, or None if the column is not text."""
    if not is_text((column := decoded(column)).type):
        return None
    cells = [text or "" for text in column[: 5 * SAMPLE_ROWS].to_pylist()]
    return find_notation(cells, fail, given=decimal)


def column_weights(
    column: pa.Array, fail: ErrorFactory, omit: bool, notation: Notation | None = None
) -> Weights:
    """Convert a column. A null float is NaN, as in pandas; other missing values need `omit`."""
    column = decoded(column)
    kind = column.type
    if pa.types.is_null(kind) or (is_text(kind) and not len(column)):
        column, kind = column.cast(pa.float64()), pa.float64()
    if pa.types.is_floating(kind):
        values = column.to_numpy(zero_copy_only=False) if column.null_count else to_numpy(column)
        return Weights(values)
    if is_text(kind):
        texts = column.cast(pa.string()).fill_null("")
        notation = notation or text_notation(column, fail)
        weights = Weights(*parse_numbers(texts, fail, notation, MISSING if omit else ()))
        if notation and not notation.sure:
            message = decimal_mark_warning(count_marks(texts, notation), notation)
            if message:
                warn_input(f"{message.partition(';')[0]}; convert the column to numbers to be sure")
        return weights
    missing = None
    if column.null_count:
        missing = column.is_null().to_numpy(zero_copy_only=False)
        if not omit:
            row = int(missing.argmax())
            raise fail(row, f"no weight; {option('nan', 'omit')} skips such edges")
    if pa.types.is_decimal(kind):
        return Weights(_decimal_weights(column, fail), missing)
    if pa.types.is_duration(kind):
        ticks, per_second = (
            to_numpy(column.cast(pa.int64()).fill_null(0)),
            _TICKS_PER_SECOND[kind.unit],
        )
        seconds = ticks / per_second if (ticks % per_second).any() else ticks // per_second
        return Weights(seconds, missing)
    if not (pa.types.is_integer(kind) or pa.types.is_boolean(kind)):
        raise TypeError(
            f"{brief(str(kind))} values cannot be weights, which must be numbers or durations"
        )
    filled = column.fill_null(pa.scalar(0).cast(kind)) if column.null_count else column
    return Weights(to_numpy(filled), missing)


def _decimal_weights(column: pa.Array, fail: ErrorFactory) -> Array:
    """Convert through text, which gives the nearest float; Arrow's own cast need not."""
    texts = column.cast(pa.string()).fill_null("0")
    numbers = parse_numbers(texts, fail)[0]
    if column.type.precision > 15 and numbers.dtype.kind == "f":  # two may round alike
        order = np.argsort(numbers, kind="stable")
        ranked = texts.take(to_arrow(order))
        differ = pc.not_equal(ranked[1:], ranked[:-1]).to_numpy(zero_copy_only=False)
        for k in np.flatnonzero(differ & (np.diff(numbers[order]) == 0))[:1]:
            raise fail(
                int(order[k]),
                f"a 64-bit float cannot tell weight {ranked[k]} from {ranked[k + 1]}; "
                "round them first",
            )
    return numbers


def object_weights(values: Sequence[Any], fail: ErrorFactory, omit: bool) -> Weights:
    """`column_weights` for Python objects, where None is a missing value."""
    kinds = set(map(type, values))
    if all(issubclass(kind, _Number) for kind in kinds):
        numbers = np.array(values)
        if numbers.dtype.kind == "f":
            return Weights(exact_numbers(values, numbers))
        if numbers.dtype != object:
            return Weights(numbers)
    present_types = kinds - {type(None)}
    if present_types and all(issubclass(kind, datetime.timedelta) for kind in present_types):
        return column_weights(pa.array(values), fail, omit)
    for row, value in enumerate(values):
        if not isinstance(value, _Number | str | Decimal | None):
            raise fail(row, f"weight {brief(value)} is not an integer or a float")
    texts = [
        "" if v is None else str(int(v) if isinstance(v, bool | np.bool_) else v) for v in values
    ]
    notation = None if str in kinds else Notation(sure=True)
    return column_weights(pa.array(texts, pa.string()), fail, omit, notation)


def skip_missing(graph: Graph, missing: Array | None) -> Graph:
    """Turn the `missing` edges into self-loops, so that all vertices and edge ids are kept."""
    if missing is None or not missing.any():
        return graph
    return replace(graph, v=np.where(missing, graph.u, graph.v))


def mark_nan_missing(weights: Weights) -> Weights:
    """Count NaN as missing too."""
    values, missing = weights
    if values.dtype.kind != "f":
        return weights
    return Weights(values, np.isnan(values) if missing is None else missing | np.isnan(values))
