"""GeoPackage, by pyogrio."""

import io
import os
import warnings
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from ...inputs.arrow import is_text
from ...inputs.geo_crs import crs_text
from ...inputs.graph import Graph
from ...runtime.extras import require
from ...runtime.jit import Array
from ...runtime.messages import brief, note
from ..base import Choices, Reader, parse_errors, pick_part
from ..geo_formats import GROWTH, forest_rows, layer_rows, map_reader, split_geometry, staged
from ..row_schema import check_unique_names, is_json, json_field, roles_of, unused_name
from ..source import Source
from ..write.cell_conversion import as_text, is_binary, plain_columns
from ..write.destination import atomic_file
from ..write.geopackage_guard import LAYER, SQLITE_MAGIC


def has_signature(source: Source) -> bool:
    return source.starts_with(SQLITE_MAGIC) and source.starts_with((b"GPKG", b"GP1"), 68)


def open_reader(source: Source, choices: Choices) -> Reader:
    require("geopandas", "geo")
    pyogrio = require("pyogrio", "geo")
    if not has_signature(source):
        raise source.fault("this is no GeoPackage")
    with parse_errors(source, "GeoPackage"), ExitStack() as stack:
        files = {".gpkg": source.contents()}
        if source.size is not None and os.path.isfile(log := f"{source.name}-wal"):
            files[".gpkg-wal"] = Path(log).read_bytes()  # edits not yet checkpointed
        path = stack.enter_context(staged(files))
        layers = dict(pyogrio.list_layers(path).tolist())
        with_shapes = [name for name, kind in layers.items() if kind is not None]
        layer = pick_part(source, list(layers), with_shapes, choices, "layer")
        source.check_memory(GROWTH * 10 * pyogrio.read_info(path, layer)["features"], "its rows")
        frame = pyogrio.read_dataframe(path, layer)
    return map_reader(source, frame, choices, partial(layer_rows, source, files, layer, frame))


def write_forest(forest: Graph, kept: Array, path: Any) -> None:
    write_rows(forest_rows(forest, kept), path, "gpkg")


def write_rows(table: pa.Table, path: Any, format: str) -> None:
    rest, shapes = split_geometry(table)
    check_unique_names(rest.column_names, "a GeoPackage", ignore_case=True)
    stored = [*map(_stored, rest.schema, plain_columns(rest))]
    fid = roles_of(table).fid or unused_name("fid", rest.column_names)
    geometry = unused_name("geom", rest.column_names)
    stored.append((pa.field(geometry, pa.binary()), pa.array(shapes.to_wkb(), pa.binary())))
    fields, columns = zip(*stored, strict=True)
    code = None if shapes.crs is None else shapes.crs.to_epsg(min_confidence=100)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")  # the input had none
        warnings.filterwarnings("ignore", ".*declared with non-M")  # GDAL corrects that itself
        require("pyogrio", "geo").write_arrow(
            pa.table(columns, schema=pa.schema(fields)),
            data := io.BytesIO(),
            LAYER,
            "GPKG",
            geometry_name=geometry,
            geometry_type=_geometry_type(shapes),
            crs=f"EPSG:{code}" if code else crs_text(shapes.crs),
            layer_options={"FID": fid, "GEOMETRY_NAME": geometry},
        )
    with atomic_file(path) as file:
        file.write(data.getbuffer())


def _geometry_type(shapes: Any) -> str:
    kinds = set(shapes.geom_type.dropna())
    return kinds.pop() + " Z" * bool(shapes.has_z.any()) if len(kinds) == 1 else "Unknown"


def _stored(field: pa.Field, column: pa.Array) -> tuple[pa.Field, pa.Array]:
    """The column in a GeoPackage type that holds it exactly, or else as text."""
    if is_text(column.type) and pc.any(pc.match_substring(column, "\0")).as_py():
        raise ValueError(
            f"a GeoPackage cannot hold the NUL character in column {brief(field.name)}; write a "
            ".parquet"
        )
    if is_json(field):
        return json_field(field.name), column.cast(pa.string())
    if pa.types.is_nested(column.type):
        return json_field(field.name), as_text(field, column).cast(pa.string())
    if (native := _native(column)) is None:
        note(f"column {brief(field.name)} is written as text, as no GeoPackage type holds it")
        native = as_text(field, column)
    return pa.field(field.name, native.type), native


def _native(column: pa.Array) -> pa.Array | None:
    kind = column.type
    with suppress(pa.ArrowInvalid):  # raised if the cast would change a value
        if kind == pa.uint64():
            return column.cast(pa.int64())
        if is_binary(kind):
            return column.cast(pa.large_binary())
        if pa.types.is_timestamp(kind) or pa.types.is_date(kind):
            years = pc.unique(pc.year(column)).drop_null().tolist()
            if not all(1 <= year <= 9999 for year in years):
                return None
            is_date = pa.types.is_date(kind)
            return column.cast(pa.date32() if is_date else pa.timestamp("ms", kind.tz and "UTC"))
    if kind == pa.float64():
        return None if pc.any(pc.is_nan(column)).as_py() else column  # SQLite stores NaN as NULL
    fits_int64 = pa.types.is_integer(kind) and kind != pa.uint64()
    return column if fits_int64 or is_text(kind) or kind == pa.bool_() else None
