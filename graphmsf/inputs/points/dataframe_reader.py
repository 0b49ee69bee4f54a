"""Points in a table whose columns have types: pandas, Polars, Arrow and Parquet."""

import json
import struct
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa

from ...runtime.jit import Array
from ...runtime.messages import option
from ..arrow import decoded, is_text
from ..tables.edge_table import arrow_column, columns_of, row_error, typed_schema
from ..tables.number_format import ErrorFactory, Notation
from ..tables.schema import Content, Schema, content_type
from ..tables.weight_column import SAMPLE_ROWS
from .checks import naming_allele_metric
from .coordinate_columns import ColumnPlan, plan_columns
from .metric_options import checked_options
from .parse_coordinates import coordinates_of, holds_vectors, is_numeric, vector_rows
from .point_graph import PointGraph
from .point_options import PointOptions
from .point_tables import Cells, Warn, codebook_for, points_of_cells, side_by_side
from .profiles import Codebook, as_text

# A geometry in well-known binary (WKB) starts with its byte order and a type from 1 to 7.
_WKB = tuple(
    struct.pack(layout, order, kind)
    for order, layout in enumerate((">BI", "<BI"))
    for kind in range(1, 8)
)


class PointFrame:
    def __init__(self, frame: Any, is_file: bool = False) -> None:
        names, columns = map(list, columns_of(frame))
        if hasattr(frame, "iloc"):
            index_name, self._index = frame.index.name, _custom_index(frame)
        else:
            index_name, self._index = _take_stored_index(frame, names, columns)
        shapes = _geometry_names(frame)
        samples = typed_schema(names, columns).samples
        holds = [
            Content.GEOMETRY if name in shapes else _classify_column(column, sample, name)
            for name, column, sample in zip(names, columns, samples, strict=True)
        ]
        has_names = False
        if self._index is not None:
            has_names = is_file or not all(isinstance(x, int) for x in self._index[:SAMPLE_ROWS])
            names.append("" if index_name is None or index_name in names else index_name)
            samples.append([*map(str, self._index[:SAMPLE_ROWS])])
            holds.append(Content.INDEX)
        self._columns = columns
        self.schema = Schema(names, samples, holds, is_file, has_names)

    def points(self, options: PointOptions, warn: Warn) -> PointGraph:
        options = checked_options(options)
        plan = plan_columns(self.schema, options)
        with naming_allele_metric(self.schema, options):
            cells = self.read(plan, codebook_for(self.schema, plan, options))
        graph = points_of_cells(self.schema, plan, cells, options, warn)
        is_plane = cells.points.shape[1] == 2 and not self.schema.is_file
        if cells.codebook and options.metric == "hamming" and is_plane:
            with suppress(ValueError, TypeError):  # two columns of numbers are also plot positions
                if np.isfinite(positions := self.read(plan, None).points).all():
                    return graph.with_values(positions=positions)
        return graph

    def read(self, plan: ColumnPlan, codebook: Codebook | None) -> Cells:
        columns = [self._coordinates(k, codebook) for k in plan.coordinates]
        return Cells(side_by_side(columns), self.labels(plan), codebook)

    def labels(self, plan: ColumnPlan) -> dict[int, list[Any]]:
        return {k: self._values(k) for k in plan.labels}

    def _values(self, k: int) -> list[Any]:
        if k == len(self._columns):
            return self._index or []
        column = self._columns[k]
        if hasattr(column, "iloc"):
            return list(column.astype(object).where(column.notna(), None))
        return list(column.to_pylist())

    def _coordinates(self, k: int, codebook: Codebook | None) -> Array:
        name, content = self.schema.name(k), self.schema.holds[k]
        if content is Content.GEOMETRY:
            raise ValueError(
                f"the geometry in column {self.schema.shown([k])} is not read here; load the "
                "table with GeoPandas, or put x and y in columns of their own"
            )
        column = _as_arrow(self._index if k == len(self._columns) else self._columns[k])
        fail = with_drop_advice(row_error(name), name)
        if content is Content.VECTORS:
            rows = vector_rows(column, fail)
            return codebook.encode_array(rows) if codebook else rows
        if codebook:
            return codebook.encode(column)
        if is_text(column.type):
            return coordinates_of(column.cast(pa.string()).fill_null(""), fail, Notation())
        if not (is_numeric(column.type) or pa.types.is_null(column.type)):
            raise TypeError(
                f"coordinates must be real numbers, and column {self.schema.shown([k])} holds "
                f"{column.type!s:.40}; convert it, or say {option('drop_columns', [name])}"
            )
        return np.asarray(column.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False))


def with_drop_advice(fail: ErrorFactory, name: Any) -> ErrorFactory:
    """Wrap `fail` to suggest dropping the column, unless the message has advice (after a ";")."""
    advice = f"; fix it, or leave the column out with {option('drop_columns', [name])}"
    return lambda row, message: fail(row, message if ";" in message else message + advice)


def _as_arrow(column: Any) -> pa.Array:
    try:
        return decoded(pa.array(column) if isinstance(column, list) else arrow_column(column))
    except (pa.ArrowException, OverflowError, TypeError):  # objects of mixed or unknown types
        cells = list(column)
        if cells and all(isinstance(cell, list | tuple | np.ndarray) for cell in cells):
            return pa.array([np.ravel(cell).tolist() for cell in cells])
        return as_text(cells)


def _classify_column(column: Any, sample: list[str], name: Any) -> Content:
    """Classify a column by its Arrow type, or by its sample cells if it is text."""
    try:
        top = _as_arrow(getattr(column, "iloc", column)[:SAMPLE_ROWS])
    except pa.ArrowException:  # lists of mixed things
        return Content.TEXT
    if top.null_count == len(top) > 0:  # the first rows are all null, so sample later ones
        top = _as_arrow(column).drop_null()[:SAMPLE_ROWS]
        if not len(top):
            return Content.NOTHING
        sample = [*map(str, top.to_pylist())]
    if is_numeric(top.type) or pa.types.is_duration(top.type):
        return Content.NUMBERS
    if holds_vectors(top.type):
        return Content.VECTORS
    if pa.types.is_binary(top.type) or pa.types.is_large_binary(top.type):
        is_shape = any(cell.startswith(_WKB) for cell in top.drop_null().to_pylist())
        return Content.GEOMETRY if is_shape else Content.TEXT
    return content_type(sample, name) if is_text(top.type) or not len(top) else Content.TEXT


def _custom_index(frame: Any) -> list[Any] | None:
    """The values of a pandas index, or None for the default unnamed 0, 1, 2, ..."""
    index = list(frame.index)
    return None if frame.index.name is None and index == list(range(len(index))) else index


def _metadata(table: Any, key: bytes) -> dict[str, Any]:
    if not isinstance(table, pa.Table | pa.RecordBatch):
        return {}
    try:
        return dict(json.loads((table.schema.metadata or {}).get(key, "{}")))
    except (ValueError, TypeError):
        return {}


def _geometry_names(frame: Any) -> list[Any]:
    if hasattr(frame, "iloc"):
        return [name for name, kind in frame.dtypes.items() if str(kind) == "geometry"]
    return list(_metadata(frame, b"geo").get("columns", ()))


def _take_stored_index(
    table: Any, names: list[Any], columns: list[Any]
) -> tuple[Any, list[Any] | None]:
    """The name and values of a pandas index stored in Arrow. Removes its columns from the lists."""
    unnamed = [name for name in names if name == "__index_level_0__"]
    levels: dict[Any, list[Any]] = {}
    for level in _metadata(table, b"pandas").get("index_columns", unnamed):
        if isinstance(level, dict):  # a range, which has no column
            numbers = range(level["start"], level["stop"], level["step"])
            is_default = level["name"] is None and numbers == range(len(table))
            if len(numbers) == len(table) and not is_default:
                levels[level["name"]] = list(numbers)
        elif level in names:
            k = names.index(level)
            del names[k]
            levels[None if level in unnamed else level] = columns.pop(k).to_pylist()
    if len(levels) == 1:
        return next(iter(levels.items()))
    return None, list(zip(*levels.values(), strict=True)) or None
