"""The Arrow tables in which input rows travel from a reader to a writer, for ``--keep-columns``.

Geometry is stored as in GeoParquet: WKB, described by the schema's ``geo`` metadata. A column of
mixed types holds JSON. `Roles`, also in the metadata, marks the special columns.
"""

import datetime
import json
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import count
from typing import Any, NamedTuple

import pyarrow as pa

from ..runtime.messages import brief

_ROLES = b"graphmsf"
_JSON = {b"ARROW:extension:name": b"arrow.json"}
_SCALARS = {bool, int, float, str, datetime.datetime, datetime.time, datetime.timedelta}


class Roles(NamedTuple):
    decimal: str | None = None  #: the decimal mark of a text file, whose cells have no types
    weight: int | None = None  #: the index of a text file's weight column
    fid: str | None = None  #: the column that is a GeoPackage's primary key
    feature_id: str | None = None  #: the column of GeoJSON's "id" members


def roles_of(table: pa.Table) -> Roles:
    return Roles(*json.loads((table.schema.metadata or {}).get(_ROLES, "[]")))


def with_roles(table: pa.Table, roles: Roles | None) -> pa.Table:
    metadata = {key: x for key, x in (table.schema.metadata or {}).items() if key != _ROLES}
    return table.replace_schema_metadata(metadata | ({_ROLES: json.dumps(roles)} if roles else {}))


def geo_metadata(table: pa.Table) -> dict[str, Any]:
    """GeoParquet's metadata; empty for a table without geometry."""
    return dict(json.loads((table.schema.metadata or {}).get(b"geo", "{}")))


def with_geo_metadata(table: pa.Table, geo: dict[str, Any]) -> pa.Table:
    return table.replace_schema_metadata((table.schema.metadata or {}) | {b"geo": json.dumps(geo)})


def json_field(name: str) -> pa.Field:
    return pa.field(name, pa.string(), metadata=_JSON)


def is_json(field: pa.Field) -> bool:
    """Marked by field metadata, or by the extension type that PyArrow 19+ makes of it."""
    is_marked = _JSON.items() <= (field.metadata or {}).items()
    return is_marked or getattr(field.type, "extension_name", None) == "arrow.json"


def json_text(value: Any) -> str:
    """JSON, with bytes in hexadecimal and any other non-JSON value as its `str`."""
    return json.dumps(
        value, ensure_ascii=False, default=lambda x: x.hex() if isinstance(x, bytes) else str(x)
    )


def table_of(names: Sequence[str], columns: Iterable[Sequence[Any]]) -> pa.Table:
    """A table of Python values. A column that no Arrow type holds exactly becomes JSON."""
    fields, arrays = [], []
    for name, values in zip(names, columns, strict=True):
        if (array := _typed_array(values)) is not None:
            fields.append(pa.field(name, array.type))
        else:
            texts = [x if x is None else json_text(x) for x in values]
            array = pa.array(texts, pa.string())
            fields.append(json_field(name))
        arrays.append(array)
    return pa.table(arrays, schema=pa.schema(fields))


def _typed_array(values: Sequence[Any]) -> pa.Array | None:
    types = {type(value) for value in values if value is not None}
    if types == {int, float} or (len(types) <= 1 and types <= _SCALARS):
        # PyArrow raises if int64 or float64 cannot hold an integer exactly.
        with suppress(OverflowError, ValueError):
            return pa.array(values, None if types else pa.string())
    return None


def unused_name(name: str, taken: Iterable[str]) -> str:
    """The first of name, name_1, name_2, ... that no column has, in any letter case."""
    lowered = {other.lower() for other in taken}
    return next(x for k in count() if (x := f"{name}_{k}" if k else name).lower() not in lowered)


def check_unique_names(names: Sequence[str], format: str, ignore_case: bool = False) -> None:
    seen: dict[bytes, str] = {}
    for name in names:
        key = name.encode().lower() if ignore_case else name.encode()  # ASCII only, as in SQLite
        if key in seen:
            raise ValueError(
                f"{format} cannot tell the columns {brief(seen[key])} and {brief(name)} apart; "
                f"rename one, or write a {'.csv' if seen[key] == name else '.parquet'}"
            )
        seen[key] = name
