"""Write a forest's edges or its components, in the format that is asked for."""

import os
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from ..grid.collectives import Grid
from ..inputs.graph import Graph
from ..inputs.tables.label_numbering import labels_to_arrow, look_up
from ..runtime.jit import Array
from ..runtime.options import check_choice
from .formats import FORMATS, MAP_FORMATS, SUFFIXES, TABLE_FORMATS, WRITE_FORMATS, Format, canonical
from .source import plain_suffix
from .write.destination import check_writable
from .write.geopackage_guard import check_replaceable


def output_format(path: Any, format: str | None, choices: tuple[str, ...] = WRITE_FORMATS) -> str:
    """The name of the format to write: `format` if given, or else from the suffix of `path`."""
    name = os.fsdecode(path)
    if format is not None:
        check_choice("format", canonical(format), choices)
        return canonical(format)
    named = "csv" if name == "-" else SUFFIXES.get(plain_suffix(name))
    if named is None or named not in choices:
        known = " ".join(suffix for suffix, kind in SUFFIXES.items() if kind in choices)
        raise ValueError(f"{name}: cannot tell the format from the name; end it in one of {known}")
    return named


def checked_format(
    path: Any, format: str | None, choices: tuple[str, ...] = WRITE_FORMATS
) -> Format:
    """The format to write, after checking that `path` can be written and safely replaced."""
    row = FORMATS[output_format(path, format, choices)]
    check_writable(path, row.writes_binary)
    if "gpkg" in (row.name, SUFFIXES.get(plain_suffix(os.fsdecode(path)))):
        check_replaceable(path)
    return row


def takes_whole_forest(path: Any, format: str | None) -> bool:
    return hasattr(FORMATS[output_format(path, format)].load(), "write_forest")


def write_edges(graph: Graph, kept: Array, path: Any, format: str | None, grid: Grid) -> None:
    """Write the ranks' edges, in rank order. Each rank holds a range of the labels."""
    # Only rank 0 opens the file, and the others may not see its folder.
    row = FORMATS[output_format(path, format)] if grid.rank else checked_format(path, format)
    labels = None if graph.labels is None else _storable(graph.labels)
    if takes_whole_forest(path, format):
        row.load().write_forest(replace(graph, labels=labels), kept, path)
        return
    if row.written == "graph":
        row.load().write_graph(replace(graph, labels=labels), path, grid)
        return
    u, v = (end if labels is None else look_up(labels, end, grid) for end in (graph.u, graph.v))
    columns = {"source": u, "target": v, "weight": graph.weights}
    if grid.sum(bool(kept.any())):
        columns["kept"] = kept
    row.load().write_table(columns, path, row.name, grid)


def write_components(components: Array, labels: Array | None, path: Any) -> None:
    write_vertices({"component": components}, labels, path)


def write_vertices(columns: dict[str, Array], labels: Array | None, path: Any) -> None:
    """Write a row for each vertex: its label, then `columns`."""
    n = len(next(iter(columns.values())))
    names = np.arange(n) if labels is None else _storable(labels)
    row = checked_format(path, None, TABLE_FORMATS)
    row.load().write_table({"vertex": names} | columns, path, row.name, Grid())


def _storable(labels: Array) -> Array:
    """The labels, converted to text if Arrow has no type for them."""
    try:
        labels_to_arrow(labels)
    except TypeError:
        texts = [str(label) for label in labels]
        if len(set(texts)) < len(texts):
            raise ValueError(
                "two vertex labels have the same text, so a file cannot tell them apart"
            ) from None
        return np.array(texts, object)
    return labels


def write_rows(table: pa.Table, path: Any, format: str | None) -> None:
    """Write rows of the input, with all their columns."""
    row = checked_format(path, format, TABLE_FORMATS + MAP_FORMATS)
    row.load().write_rows(table, path, row.name)
