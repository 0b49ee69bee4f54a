"""GeoPackage, by pyogrio."""

import io
import os
import warnings
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import pyarrow as pa

from ...inputs.graph import Graph
from ...runtime.extras import require
from ...runtime.jit import Array
from ..maps import GROWTH, forest_frame, map_reader, rows_frame, staged
from ..reader import Choices, Reader, blaming, pick_part
from ..source import Source
from ..write.destination import atomic_file
from ..write.geopackage_guard import LAYER, SQLITE_MAGIC


def is_marked(source: Source) -> bool:
    return source.starts_with(SQLITE_MAGIC) and source.starts_with((b"GPKG", b"GP1"), 68)


def open_reader(source: Source, choices: Choices) -> Reader:
    require("geopandas", "geo")
    pyogrio = require("pyogrio", "geo")
    if not is_marked(source):
        raise source.fault("this is no GeoPackage")
    with blaming(source, "GeoPackage"), ExitStack() as stack:
        files = {".gpkg": io.BytesIO(source.contents())}
        if source.size is not None and os.path.isfile(log := f"{source.name}-wal"):
            files[".gpkg-wal"] = io.BytesIO(Path(log).read_bytes())  # edits of a program still open
        path = stack.enter_context(staged(files)) / "layer.gpkg"
        layers = dict(pyogrio.list_layers(path).tolist())
        with_shapes = [name for name, kind in layers.items() if kind is not None]
        layer = pick_part(source, list(layers), with_shapes, choices, "layer")
        source.check_memory(GROWTH * 10 * pyogrio.read_info(path, layer)["features"], "its rows")
        frame = pyogrio.read_dataframe(path, layer)
    return map_reader(source, frame, choices)


def write_forest(forest: Graph, kept: Array, path: Any) -> None:
    _write(forest_frame(forest, kept), path)


def write_rows(table: pa.Table, path: Any, format: str) -> None:
    _write(rows_frame(table), path)


def _write(frame: Any, path: Any) -> None:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")  # the input had none
        require("pyogrio", "geo").write_dataframe(frame, data := io.BytesIO(), LAYER, "GPKG")
    with atomic_file(path) as file:
        file.write(data.getbuffer())
