"""What the formats of maps share. GeoPandas reads and writes them."""

import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np
import pyarrow as pa

from ..inputs.geometry import crs_text, geometry_of, holds_lines
from ..inputs.graph import Graph
from ..inputs.lines import geometry_graph
from ..inputs.points.frames import PointFrame
from ..inputs.points.geometry import points_of_frame
from ..runtime.extras import require
from ..runtime.jit import Array
from ..runtime.notes import option
from .reader import Access, Choices, Loaded, Points, Reader, naming
from .source import Source
from .write.geometry import edge_lines

# What GeoPandas holds for each byte of a file, at most.
GROWTH = 20


class _Lines(Loaded):
    def __init__(self, graph: Graph, frame: Any) -> None:
        super().__init__(graph, has_columns=True)
        self._frame = frame

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"_frame": None}

    def tables(self, access: Access) -> Iterator[pa.Table]:
        """With the geometry last, as well-known text, and its CRS in the metadata."""
        frame = self._frame
        texts = frame.geometry.to_wkt(rounding_precision=-1)
        plain = frame.drop(columns=frame.geometry.name).assign(geometry=texts)
        table = pa.Table.from_pandas(plain, preserve_index=None)
        return iter([table.replace_schema_metadata({"crs": crs_text(frame.crs) or ""})])


def map_reader(source: Source, frame: Any, choices: Choices) -> Reader:
    """The geometry says whether the rows are points or lines."""
    with naming(source.name):
        shapes = geometry_of(frame)
        if shapes is None or not len(shapes):
            raise ValueError("it holds no points or lines")
        if choices.format == "points" or not (holds_lines(shapes) or choices.names_ends):
            if choices.format == "edgelist":
                raise ValueError(f"it holds no lines; leave out {option('format')}")
            request = choices.point_request
            return Points(points_of_frame(frame, PointFrame(frame), request, source.doubt))
        chosen = choices.source, choices.target, choices.weight
        return _Lines(geometry_graph(frame, chosen, choices.nan), frame)


@contextmanager
def staged(files: Mapping[str, IO[bytes]]) -> Iterator[Path]:
    """A folder with just these files, by suffix, so that no name can lead GDAL elsewhere."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        for suffix, file in files.items():
            with open(Path(folder, f"layer{suffix}"), "wb") as copy:
                shutil.copyfileobj(file, copy)
        yield Path(folder)


def forest_frame(forest: Graph, kept: Array) -> Any:
    """`forest` has labels that a file can hold."""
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
    return require("geopandas", "geo").GeoDataFrame(columns, geometry=lines, crs=forest.crs)


def rows_frame(table: pa.Table) -> Any:
    """Of rows that `_Lines.tables` gave."""
    crs = (table.schema.metadata or {}).get(b"crs")
    if crs is None:
        raise ValueError("only the rows of a file of lines can go on a map; write a table")
    geopandas, rows = require("geopandas", "geo"), table.to_pandas()
    shapes = geopandas.GeoSeries.from_wkt(rows.pop("geometry"), crs=crs.decode() or None)
    return geopandas.GeoDataFrame(rows, geometry=shapes)
