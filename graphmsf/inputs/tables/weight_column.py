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
from .number_format import MISSING, Fail, Notation, count_marks, decimal_mark_warning, find_notation
from .number_parser import parse_numbers

SAMPLE_ROWS = 100
_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
_PLAIN = int | float | np.integer | np.floating | np.bool_


class Weighed(NamedTuple):
    values: Array
    missing: Array | None = None  #: the rows that have no weight, and are to be skipped


def text_notation(column: pa.Array, fail: Fail, decimal: str | None = None) -> Notation | None:
    """The notation of a column, if it holds text."""
    if not is_text((column := decoded(column)).type):
        return None
    return find_notation(
        [text or "" for text in column[: 5 * SAMPLE_ROWS].to_pylist()], fail, given=decimal
    )


def column_weights(
    column: pa.Array, fail: Fail, omit: bool, notation: Notation | None = None
) -> Weighed:
    """A missing float is NaN, as it is to pandas. Other gaps are errors, unless to `omit`."""
    column = decoded(column)
    kind = column.type
    if pa.types.is_null(kind) or (is_text(kind) and not len(column)):
        column, kind = column.cast(pa.float64()), pa.float64()
    if pa.types.is_floating(kind):
        return Weighed(
            column.to_numpy(zero_copy_only=False) if column.null_count else to_numpy(column)
        )
    if is_text(kind):
        texts, notation = (
            column.cast(pa.string()).fill_null(""),
            notation or text_notation(column, fail),
        )
        weights = Weighed(*parse_numbers(texts, fail, notation, MISSING if omit else ()))
        if (
            notation
            and not notation.sure
            and (message := decimal_mark_warning(count_marks(texts, notation), notation))
        ):
            warn_input(f"{message.partition(';')[0]}; convert the column to numbers to be sure")
        return weights
    missing = None
    if column.null_count:
        missing = column.is_null().to_numpy(zero_copy_only=False)
        if not omit:
            raise fail(
                int(missing.argmax()), f"no weight; {option('nan', 'omit')} skips such edges"
            )
    if pa.types.is_decimal(kind):
        return Weighed(_decimals(column, fail), missing)
    if pa.types.is_duration(kind):
        ticks, per_second = to_numpy(column.cast(pa.int64()).fill_null(0)), _PER_SECOND[kind.unit]
        return Weighed(
            ticks / per_second if (ticks % per_second).any() else ticks // per_second, missing
        )
    if not (pa.types.is_integer(kind) or pa.types.is_boolean(kind)):
        raise TypeError(
            f"{brief(str(kind))} values cannot be weights, which must be numbers or durations"
        )
    return Weighed(
        to_numpy(column.fill_null(pa.scalar(0).cast(kind)) if column.null_count else column),
        missing,
    )


def _decimals(column: pa.Array, fail: Fail) -> Array:
    """By way of text, which gives the nearest float; Arrow's own cast need not."""
    texts = column.cast(pa.string()).fill_null("0")
    numbers = parse_numbers(texts, fail)[0]
    if column.type.precision > 15 and numbers.dtype.kind == "f":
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


def object_weights(values: Sequence[Any], fail: Fail, omit: bool) -> Weighed:
    """The same for Python objects, where None is a gap."""
    kinds = set(map(type, values))
    if all(issubclass(kind, _PLAIN) for kind in kinds):
        numbers = np.array(values)
        if numbers.dtype.kind == "f":
            return Weighed(exact_numbers(values, numbers))
        if numbers.dtype != object:
            return Weighed(numbers)
    given = kinds - {type(None)}
    if given and all(issubclass(kind, datetime.timedelta) for kind in given):
        return column_weights(pa.array(values), fail, omit)
    for row, value in enumerate(values):
        if not isinstance(value, _PLAIN | str | Decimal | None):
            raise fail(row, f"weight {brief(value)} is not an integer or a float")
    texts = [
        "" if v is None else str(int(v) if isinstance(v, bool | np.bool_) else v) for v in values
    ]
    notation = None if str in kinds else Notation(sure=True)
    return column_weights(pa.array(texts, pa.string()), fail, omit, notation)


def skipping(graph: Graph, missing: Array | None) -> Graph:
    """Make the `missing` edges self-loops, which keeps their vertices and the other edges' rows."""
    if missing is None or not missing.any():
        return graph
    return replace(graph, v=np.where(missing, graph.u, graph.v))


def omitting_nan(weights: Weighed) -> Weighed:
    """Count NaN as missing too."""
    values, missing = weights
    if values.dtype.kind != "f":
        return weights
    return Weighed(values, np.isnan(values) if missing is None else missing | np.isnan(values))
