"""Read an edge table again, for every column of some of its rows."""

import warnings
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

import numpy as np
import pyarrow as pa

from ..grid.collectives import Grid
from ..inputs.arrow import to_arrow
from ..runtime.jit import Array
from ..runtime.notes import InputWarning, quiet_notes
from .assembly import Reading
from .reader import Choices
from .source import InputError, name_of


def row_reader(path: Any, choices: dict[str, Any], files: ExitStack) -> Callable[[Array], pa.Table]:
    """Refuse at once a file that has no rows. What comes back gives those at some positions."""
    with warnings.catch_warnings(action="ignore", category=InputWarning), quiet_notes():
        reading = Reading(path, Choices(**choices), Grid(), files, False, streamed=True)
    tables = reading.reader.tables(reading.access)
    if tables is None:
        raise InputError(
            f"{name_of(path)}: --keep-columns needs a table of edges: text, Parquet, Excel or a map"
        )

    def rows(positions: Array) -> pa.Table:
        positions, first, kept = np.sort(positions), 0, []
        for table in tables:
            start, stop = np.searchsorted(positions, [first, first + len(table)])
            kept.append(table.take(to_arrow(positions[start:stop] - first)))
            first += len(table)
        if positions.max(initial=-1) >= first:
            raise InputError(f"{name_of(path)}: the file has changed since it was read")
        return pa.concat_tables(kept)

    return rows
