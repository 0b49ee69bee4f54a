"""Parquet files, and folders of them."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec
from typing import Any

import numpy as np
import pyarrow as pa

from ...grid.collectives import Grid
from ...inputs.arrow import to_numpy
from ...inputs.matrices.from_dataframe import frame_matrix
from ...inputs.object_labels import typed_labels, vertex_labels
from ...inputs.tables.column_names import globe_pairs, names_both_ends
from ...inputs.tables.edge_columns import edge_columns
from ...inputs.tables.edge_table import arrow_column, label_column, row_error, typed_schema
from ...inputs.tables.weight_column import SAMPLE_ROWS, column_weights, text_notation
from ...runtime.extras import require
from ...runtime.jit import Array
from ...runtime.limits import BYTES_PER_EDGE
from ...runtime.messages import note, python_or_shell, warn_input
from ...runtime.workers import default_threads, iterate_ahead, limit_threads
from ..array_reader import matrix_reader, table_points_reader
from ..base import BodyAccess, Choices, EdgeChunk, Reader, errors_in
from ..row_schema import check_unique_names, geo_metadata, with_geo_metadata, with_roles
from ..source import Source
from ..write.destination import atomic_file
from ..write.output import gather_batches

_BATCH_ROWS = 1 << 20


def has_signature(source: Source) -> bool:
    if not source.is_folder:
        return source.starts_with(b"PAR1")
    first = next(_data_files(source.name), None)
    if first is None:
        return False
    with open(first, "rb") as file:
        return file.read(4) == b"PAR1"


def _data_files(folder: str) -> Iterator[str]:
    """The files that Arrow would read: it ignores names that begin with . or _."""
    for parent, folders, files in os.walk(folder):
        folders[:] = sorted(name for name in folders if name[0] not in "._")
        yield from (os.path.join(parent, name) for name in sorted(files) if name[0] not in "._")


def _partitioned(folder: str) -> tuple[list[Any], pa.Schema]:
    """The files of a Hive-partitioned folder, and the schema of its partition columns.

    Arrow would infer the label 007 to be 7. As in text files, only canonical integers convert.
    """
    import pyarrow.dataset as ds

    def opened(partitioning: Any) -> Any:
        return ds.dataset(folder, format="parquet", partitioning=partitioning)

    def with_types(types: dict[str, pa.DataType]) -> list[Any]:
        return list(opened(ds.partitioning(pa.schema(types), flavor="hive")).get_fragments())

    dataset = opened("hive")
    stored = next(iter(dataset.get_fragments())).physical_schema
    types = {field.name: field.type for field in dataset.schema}
    added = [name for name in types if name not in stored.names]
    types |= dict.fromkeys(added, pa.string())
    keys = [ds.get_partition_keys(file.partition_expression) for file in with_types(types)]
    for name in added:
        values = typed_labels([key[name] for key in keys if key.get(name) is not None])
        types[name] = pa.int64() if all(isinstance(x, int) for x in values) else pa.string()
    return with_types(types), pa.schema({name: types[name] for name in added})


class _RowGroups:
    """The row groups of a file, or of all the files in a folder."""

    def __init__(self, file: Any) -> None:
        import pyarrow.parquet

        threads = default_threads() >= pa.cpu_count()  # Arrow uses its whole pool, or one thread
        self._batches: Callable[[int, list[str] | None, int], Iterable[pa.RecordBatch]]
        if isinstance(file, str) and os.path.isdir(file):
            files, partitions = _partitioned(file)
            # The first file's types need not hold the values of the others.
            self.schema = pa.unify_schemas(
                [*(f.physical_schema for f in files), partitions], promote_options="permissive"
            )
            groups = [group for f in files for group in f.split_by_row_group()]
            self.sizes = [group.row_groups[0].num_rows for group in groups]
            self._batches = lambda k, names, size: groups[k].to_batches(
                self.schema, names, batch_size=size, use_threads=threads
            )
        else:
            parquet = pyarrow.parquet.ParquetFile(file)
            self.schema = parquet.schema_arrow
            self.sizes = [
                parquet.metadata.row_group(k).num_rows for k in range(parquet.num_row_groups)
            ]
            self._batches = lambda k, names, size: parquet.iter_batches(size, [k], names, threads)

    def batches(
        self, groups: Iterable[int], names: list[str] | None = None, size: int = _BATCH_ROWS
    ) -> Iterator[pa.RecordBatch]:
        return (batch for k in groups for batch in self._batches(k, names, size) if len(batch))

    def table(self, source: Source) -> pa.Table:
        source.check_memory(20 * sum(self.sizes) * len(self.schema), "the cells of the table")
        return pa.Table.from_batches(self.batches(range(len(self.sizes))), self.schema)


@contextmanager
def _parquet_errors(name: str) -> Iterator[None]:
    with errors_in(name):
        try:
            yield
        except (pa.ArrowException, OSError) as error:
            raise ValueError(f"the Parquet data is damaged or cut short: {error!s:.200}") from None


def _is_map(schema: pa.Schema, choices: Choices) -> bool:
    """Whether to read the geometry. Without GeoPandas, plain columns serve if they suffice."""
    if b"geo" not in (schema.metadata or {}) or choices.says_matrix:
        return False
    if choices.format == "points":
        columns_suffice = choices.point_request.has_chosen or bool(globe_pairs(schema.names))
    else:
        columns_suffice = choices.names_ends or names_both_ends(schema.names)
    return not columns_suffice or find_spec("geopandas") is not None


def _as_wkb(table: pa.Table, frame: Any) -> pa.Table:
    """Convert to WKB any geometry that is stored as GeoArrow's nested lists."""
    geo = geo_metadata(table)
    for name, column in geo["columns"].items():
        if column["encoding"] != "WKB":
            wkb = pa.array(frame[name].to_wkb(), pa.binary())
            table = table.set_column(table.column_names.index(name), name, wkb)
            column["encoding"] = "WKB"
    return with_geo_metadata(table, geo)


def open_reader(source: Source, choices: Choices) -> Reader:
    with _parquet_errors(source.name):
        groups = _RowGroups(source.seekable())
        if _is_map(groups.schema, choices):
            from ..geo_formats import map_reader

            frame = require("geopandas", "geo").read_parquet(source.seekable())
            return map_reader(source, frame, choices, lambda: _as_wkb(groups.table(source), frame))
        if (
            len(groups.schema) - sum(groups.sizes) in (0, 1)
            and not choices.names_columns
            and (choices.says_matrix or choices.format in (None, "parquet"))
            and (square := frame_matrix(groups.table(source), choices.says_matrix))
        ):
            cells, names = square
            return matrix_reader(source, cells, None, vertex_labels(names, len(cells)), choices)
        if choices.says_matrix:
            raise ValueError(
                f"a table of {sum(groups.sizes):,} rows and {len(groups.schema):,} columns is no "
                "square matrix"
            )
        if choices.format == "points":
            return table_points_reader(source, groups.table(source), choices)
        return Parquet(source.name, groups, choices)


class Parquet(Reader):
    has_columns = True

    def __init__(self, name: str, groups: _RowGroups, choices: Choices) -> None:
        self._name, self._omit, schema = name, choices.nan == "omit", groups.schema
        batches = groups.batches(range(len(groups.sizes)), size=SAMPLE_ROWS)
        first = next(batches, schema.empty_table())
        table = typed_schema(schema.names, first.columns, is_file=True)
        columns = edge_columns(table, choices.source, choices.target, choices.weight)
        self.table_options = columns.options
        note(f"{name}: {columns.description}")
        for message in columns.input_warnings:
            warn_input(f"{name}: {message}")
        self._names, self._notation = [schema.names[k] for k in columns.used], None
        if columns.weight is not None:
            weights = arrow_column(first.column(columns.weight))
            self._notation = text_notation(weights, row_error(self._names[2]), choices.decimal)
        self._rows = sum(groups.sizes)
        self.guessed_ends = columns.guessed and choices.format != "edgelist"

    def check_size(self, source: Source, memory_multiple: float, streamed: bool) -> None:
        if not streamed:
            source.check_memory(
                int(BYTES_PER_EDGE * self._rows / memory_multiple),
                f"without {python_or_shell('read_chunks', '--stream')}, {self._rows:,} rows",
            )

    def edge_chunks(self, access: BodyAccess) -> Iterator[EdgeChunk]:
        if access.size is not None:
            return self._read_share(access.path, access.grid, access.cores)
        if access.grid.rank:  # only rank 0 can read a stream or a compressed file
            return iter(())
        return self._read_share(access.open().seekable(), Grid(), access.cores)

    def tables(self, access: BodyAccess) -> Iterator[pa.Table]:
        with _parquet_errors(self._name):
            groups = _RowGroups(access.open().seekable())
            yield groups.schema.empty_table()
            for batch in groups.batches(range(len(groups.sizes))):
                yield pa.Table.from_batches([batch])

    def _read_share(self, file: Any, grid: Grid, cores: int) -> Iterator[EdgeChunk]:
        """The edges in this rank's share of the row groups."""
        with _parquet_errors(self._name):
            with limit_threads(cores):
                groups, names = _RowGroups(file), self._names
            start, stop = (len(groups.sizes) * r // grid.size for r in (grid.rank, grid.rank + 1))
            row = sum(groups.sizes[:start])
            for batch in iterate_ahead(groups.batches(range(start, stop), names)):
                u, v = (
                    _narrowed(label_column(batch[name], row_error(name, row))) for name in names[:2]
                )
                weights, missing = None, None
                if names[2:]:
                    weights, missing = column_weights(
                        batch[names[2]], row_error(names[2], row), self._omit, self._notation
                    )
                yield EdgeChunk(u, v, weights, len(batch), missing)
                row += len(batch)


def _narrowed(labels: pa.Array) -> pa.Array:
    """64-bit labels as 32-bit ones if they fit, since they are held until the file ends."""
    if labels.type == pa.int64() and to_numpy(labels).view(np.uint64).max() < 2**32:
        return labels.cast(pa.uint32(), safe=False)
    return labels


def write_rows(table: pa.Table, path: Any, format: str) -> None:
    import pyarrow.parquet

    check_unique_names(table.column_names, "Parquet")
    if geo := geo_metadata(table):
        for column in geo["columns"].values():
            column.pop("bbox", None)  # it describes the whole input, not these rows
        table = with_geo_metadata(table, geo)
    with atomic_file(path) as file:
        pyarrow.parquet.write_table(with_roles(table, None), file)


def write_table(columns: dict[str, Array], path: Any, format: str, grid: Grid) -> None:
    import pyarrow.parquet

    with ExitStack() as files:
        writer = None
        for batch in gather_batches(columns, grid):
            if writer is None:
                file = files.enter_context(atomic_file(path))
                writer = files.enter_context(pyarrow.parquet.ParquetWriter(file, batch.schema))
            writer.write_table(batch)
