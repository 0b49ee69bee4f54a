"""Columns of any Arrow type, converted without loss for a format that has fewer types."""

import json
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from importlib.util import find_spec
from typing import Any

import pyarrow as pa

from ...inputs.arrow import decoded, is_extension, is_text
from ..row_schema import geo_metadata, is_json, json_text

_DECIMALS = {"s": 0, "ms": 3, "us": 6, "ns": 9}
# Enough for 17 digits after any leading zeros. GEOS's "full" precision stops at 16 decimals.
_WKT_DECIMALS = 24


def plain_columns(table: pa.Table) -> list[pa.Array]:
    """The columns, with geometry as WKT, floats as float64, and no dictionary or extension type."""
    geometries = geo_metadata(table).get("columns", {}) if find_spec("shapely") else {}
    columns = []
    for name, chunks in zip(table.column_names, table.columns, strict=True):
        column = chunks.combine_chunks()
        column = decoded(column.storage if is_extension(column.type) else column)
        if name in geometries and is_binary(column.type):
            column = _well_known_text(column)
        elif pa.types.is_floating(column.type):
            column = column.cast(pa.float64())
        elif pa.types.is_timestamp(column.type) or pa.types.is_time(column.type):
            column = _in_coarsest_unit(column)
        columns.append(column)
    return columns


def is_binary(kind: pa.DataType) -> bool:
    variable = pa.binary(), pa.large_binary(), pa.binary_view()
    return kind in variable or pa.types.is_fixed_size_binary(kind)


def as_text(field: pa.Field, column: pa.Array) -> pa.Array:
    """One of `plain_columns` as text: JSON if nested, hexadecimal if binary, ISO 8601 for times."""
    kind, values = column.type, column
    convert: Callable[[Any], str]
    if is_json(field):
        convert = _unquoted
    elif pa.types.is_nested(kind):
        convert = json_text
    elif is_binary(kind):
        convert = bytes.hex
    elif pa.types.is_duration(kind):
        values = column.cast(pa.int64())

        def convert(ticks: int) -> str:
            return f"{Decimal(ticks).scaleb(-_DECIMALS[kind.unit]).normalize():f} s"
    else:
        return column.cast(pa.large_string())
    return pa.array([x if x is None else convert(x) for x in values.to_pylist()], pa.large_string())


def json_values(field: pa.Field, column: pa.Array) -> list[Any]:
    """One of `plain_columns` in the types that JSON has, though floats may not be finite."""
    kind = column.type
    if pa.types.is_integer(kind) or kind in (pa.bool_(), pa.float64()):
        return list(column.to_pylist())
    if is_json(field) or pa.types.is_nested(kind):
        texts = column if is_text(kind) else as_text(field, column)
        return [x if x is None else _json_or_text(x) for x in texts.to_pylist()]
    return list(as_text(field, column).to_pylist())


def _json_or_text(text: str) -> Any:
    """GDAL also stores plain text in JSON columns."""
    try:
        return json.loads(text)
    except ValueError:
        return text


def _unquoted(text: str) -> str:
    return value if isinstance(value := _json_or_text(text), str) else text


def _in_coarsest_unit(column: pa.Array) -> pa.Array:
    is_timestamp = pa.types.is_timestamp(column.type)
    for unit in "s", "ms":
        with suppress(pa.ArrowInvalid):  # raised if the cast would have to round
            return column.cast(
                pa.timestamp(unit, column.type.tz) if is_timestamp else pa.time32(unit)
            )
    return column


def _well_known_text(wkb: pa.Array) -> pa.Array:
    import shapely

    shapes = shapely.from_wkb(wkb.to_numpy(zero_copy_only=False))
    return pa.array(shapely.to_wkt(shapes, rounding_precision=_WKT_DECIMALS), pa.large_string())
