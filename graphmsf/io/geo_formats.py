"""Code shared by GeoJSON, GeoPackage, GeoParquet and shapefiles, which go through GeoPandas."""

import tempfile
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..inputs.arrow import is_extension, to_arrow
from ..inputs.geo_crs import WGS84, geometry_of, holds_lines
from ..inputs.geo_lines import geometry_graph
from ..inputs.graph import Graph
from ..inputs.points.dataframe_reader import PointFrame
from ..inputs.points.geo_points import points_of_frame
from ..runtime.extras import require
from ..runtime.jit import Array
from ..runtime.messages import option
from .base import BodyAccess, Choices, LoadedGraph, LoadedPoints, Reader, errors_in
from .row_schema import Roles, geo_metadata, unused_name, with_geo_metadata, with_roles
from .source import Source
from .write.edge_geometry import edge_lines

# Upper estimate of the bytes that GeoPandas allocates per byte of a file.
GROWTH = 20


class _Lines(LoadedGraph):
    def __init__(self, graph: Graph, rows: Callable[[], pa.Table]) -> None:
        super().__init__(graph, has_columns=True)
        self._rows = rows

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"_rows": None}

    def tables(self, access: BodyAccess) -> Iterator[pa.Table]:
        return iter([self._rows()])


def map_reader(
    source: Source, frame: Any, choices: Choices, rows: Callable[[], pa.Table]
) -> Reader:
    """Read a GeoDataFrame as points or as lines, according to its geometry and the options.

    `rows` returns the table for `Reader.tables`, with the types that pandas coerced in `frame`.
    """
    with errors_in(source.name):
        shapes = geometry_of(frame)
        if shapes is None or not len(shapes):
            raise ValueError("it holds no points or lines")
        if choices.format == "points" or not (holds_lines(shapes) or choices.names_ends):
            if choices.format == "edgelist":
                raise ValueError(f"it holds no lines; leave out {option('format')}")
            request = choices.point_request
            return LoadedPoints(
                points_of_frame(frame, PointFrame(frame), request, source.warn_input)
            )
        chosen = choices.source, choices.target, choices.weight
        return _Lines(geometry_graph(frame, chosen, choices.nan), rows)


@contextmanager
def staged(files: Mapping[str, bytes]) -> Iterator[Path]:
    """Write `files` (suffix -> contents) to a temporary folder; yield the .shp or .gpkg.

    The folder holds nothing else, so no name inside the files can lead GDAL to another file.
    """
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        for suffix, contents in files.items():
            Path(folder, f"layer{suffix}").write_bytes(contents)
        yield Path(folder, "layer.shp" if ".shp" in files else "layer.gpkg")


def layer_rows(
    source: Source, files: Mapping[str, bytes], layer: str | None, frame: Any
) -> pa.Table:
    """Re-read the layer of `frame` through GDAL, as Arrow. Any primary key comes last."""
    import shapely

    pyogrio = require("pyogrio", "geo")
    # GDAL's warnings were already shown when `frame` was read.
    with staged(files) as path, warnings.catch_warnings(action="ignore"):
        fid = pyogrio.read_info(path, layer)["fid_column"] or None
        _, table = pyogrio.read_arrow(path, layer, return_fids=bool(fid), datetime_as_string=True)
    wkb, table = table.column(-1).combine_chunks(), table.remove_column(table.num_columns - 1)
    wkb = wkb.storage if is_extension(wkb.type) else wkb
    try:
        shapely.from_wkb(wkb.to_numpy(zero_copy_only=False))
    except (NotImplementedError, shapely.errors.GEOSException):
        source.warn_input("its curves are written as straight segments, as they were measured")
        wkb = frame.geometry.to_wkb()
    for k, field in enumerate(table.schema):
        if (field.metadata or {}).get(b"GDAL:OGR:type") == b"DateTime":
            table = table.set_column(k, field.name, _timestamps(table.column(k)))
    table = with_geometry(table, wkb, frame.crs)
    if fid:
        table = table.select([*range(1, table.num_columns), 0])
    return with_roles(table, Roles(fid=fid))


def _timestamps(texts: pa.ChunkedArray) -> pa.ChunkedArray:
    """Parse times that are all UTC or all without a zone. Any other mixture stays text."""
    is_utc = pc.all(pc.ends_with(texts, "Z")).as_py()
    with suppress(pa.ArrowInvalid):
        return texts.cast(pa.timestamp("us", "UTC" if is_utc else None))
    return texts


def with_geometry(table: pa.Table, wkb: Any, crs: Any) -> pa.Table:
    """The table with a last column of geometry, as in GeoParquet."""
    name = unused_name("geometry", table.column_names)
    crs = None if crs is None else require("pyproj", "geo").CRS(crs).to_json_dict()
    column = {"encoding": "WKB", "geometry_types": [], "crs": crs}
    fields = pa.schema([*table.schema, pa.field(name, pa.large_binary())])
    table = pa.table([*table.columns, pa.array(wkb).cast(pa.large_binary())], schema=fields)
    geo = {"version": "1.0.0", "primary_column": name, "columns": {name: column}}
    return with_geo_metadata(table, geo)


def split_geometry(table: pa.Table) -> tuple[pa.Table, Any]:
    """The other columns, and the primary geometry as a GeoSeries."""
    if not (geo := geo_metadata(table)):
        raise ValueError("only the rows of a file of lines can go on a map; write a table")
    name = geo["primary_column"]
    crs = geo["columns"][name].get("crs", WGS84)
    wkb = np.array(table[name].to_pylist(), object)
    return table.drop_columns(name), require("geopandas", "geo").GeoSeries.from_wkb(wkb, crs=crs)


def forest_rows(forest: Graph, kept: Array) -> pa.Table:
    """The forest's edges as rows with line geometry. Its labels must have an Arrow type."""
    lines = edge_lines(forest)
    names = np.arange(forest.num_vertices) if forest.labels is None else forest.labels
    weights = forest.weights
    if weights.dtype == np.uint64 and weights.max(initial=0) >= 2**63:
        raise ValueError(f"the weight {weights.max()} is too large for a map; write a table")
    columns = {
        "source": names[forest.u],
        "target": names[forest.v],
        "weight": weights.astype(np.float64 if weights.dtype.kind == "f" else np.int64),
        "kept": kept,
    }
    table = pa.table({name: to_arrow(column) for name, column in columns.items()})
    return with_geometry(table, require("shapely", "geo").to_wkb(lines), forest.crs)
