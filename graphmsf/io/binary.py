"""Parquet edge tables and SciPy's .npz matrices."""

import zipfile
import zlib
from collections.abc import Iterator
from typing import Any

import pyarrow as pa

from ..distributed.grid import Grid
from ..inputs import as_graph
from ..interop.tables import SAMPLE_ROWS, ends_and_weights, sample_table
from ..notes import note
from .parser import Choices, Part
from .source import InputError

_BATCH_ROWS = 1 << 20


def parquet_parts(file: Any, name: str, choices: Choices, grid: Grid) -> Iterator[Part]:
    """The edges in this rank's share of the row groups."""
    import pyarrow.parquet

    try:
        with pyarrow.parquet.ParquetFile(file) as parquet:
            schema = parquet.schema_arrow
            first = next(parquet.iter_batches(SAMPLE_ROWS), schema.empty_table())
            table = sample_table(schema.names, first.columns, "--{}")
            columns = table.choose(choices.source, choices.target, choices.weight)
            if grid.rank == 0:
                note(f"{name}: {table.describe(columns)}")
            names = [schema.names[k] for k in columns if k is not None]
            start, stop = (
                parquet.num_row_groups * r // grid.size for r in (grid.rank, grid.rank + 1)
            )
            row = sum(parquet.metadata.row_group(k).num_rows for k in range(start))
            groups = list(range(start, stop))
            for batch in parquet.iter_batches(_BATCH_ROWS, groups, names) if groups else ():
                yield Part(*ends_and_weights([batch[n] for n in names], names, row), len(batch))
                row += len(batch)
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{name}: the Parquet data is damaged or cut short: {error}") from None
    except (ValueError, TypeError) as error:
        raise InputError(f"{name}: {error}") from None


def npz_part(file: Any, name: str) -> tuple[Part, int]:
    """The stored entries and the number of vertices."""
    from scipy.sparse import load_npz

    try:
        graph = as_graph(load_npz(file))
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        OSError,
        KeyError,
        ValueError,
        TypeError,
        NotImplementedError,
        RuntimeError,
    ) as error:
        raise InputError(
            f"{name}: this zip archive is not a square matrix from scipy.sparse.save_npz: {error}"
        ) from None
    return Part(graph.u, graph.v, graph.weights, graph.num_edges), graph.num_vertices
