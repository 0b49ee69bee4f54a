"""Re-read an edge table to fetch whole rows by position, for ``--keep-columns``."""

import json
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

import numpy as np
import pyarrow as pa

from ..grid.collectives import Grid
from ..inputs.arrow import to_arrow
from ..runtime.jit import Array
from ..runtime.messages import quiet_input
from .base import Choices
from .pipeline import ReadPipeline
from .source import InputError, name_of


def row_reader(path: Any, choices: dict[str, Any], files: ExitStack) -> Callable[[Array], pa.Table]:
    """A function from row positions to those rows. Raises now if the file is not a table."""
    with quiet_input():
        reading = ReadPipeline(path, Choices(**choices), Grid(), files, False, streamed=True)
    tables = reading.tables()
    if tables is None:
        raise InputError(
            f"{name_of(path)}: --keep-columns needs a table of edges: text, Parquet, Excel or a map"
        )

    def rows(positions: Array) -> pa.Table:
        positions, first, kept = np.sort(positions), 0, []
        for table in tables:
            start, stop = np.searchsorted(positions, [first, first + len(table)])
            kept.append(_take(table, positions[start:stop] - first))
            first += len(table)
        if positions.max(initial=-1) >= first:
            raise InputError(f"{name_of(path)}: the file has changed since it was read")
        return _with_range_index(pa.concat_tables(kept), positions, first)

    return rows


def _take(table: pa.Table, rows: Array) -> pa.Table:
    try:
        return table.take(to_arrow(rows))
    except pa.ArrowNotImplementedError:  # `take` does not support string_view
        slices = (table.slice(row, 1) for row in rows.tolist())
        return pa.concat_tables([table.slice(0, 0), *slices]).combine_chunks()


def _with_range_index(table: pa.Table, positions: Array, num_rows: int) -> pa.Table:
    """pandas stores a RangeIndex only as metadata. One that has a name becomes a column."""
    pandas = table.schema.pandas_metadata or {}
    match pandas.get("index_columns"):
        case [{"name": str(name), "start": start, "stop": stop, "step": step}] if (
            len(range(start, stop, step)) == num_rows and name not in table.column_names
        ):
            column = {"name": name, "field_name": name, "pandas_type": "int64"}
            pandas["columns"].append(column | {"numpy_type": "int64", "metadata": None})
            pandas["index_columns"] = [name]
            metadata = table.schema.metadata | {b"pandas": json.dumps(pandas)}
            index = to_arrow(start + step * positions.astype(np.int64))
            return table.append_column(name, index).replace_schema_metadata(metadata)
    return table
