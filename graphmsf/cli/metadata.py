"""The table of --colors: find its column of vertex labels, and give each vertex its value."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from ..forest.queries.vertices import VertexIndex
from ..inputs.points.coordinate_columns import is_label_name
from ..inputs.tables.number_format import MISSING, Notation, proved_marks
from ..inputs.tables.number_parser import parse_numbers
from ..io.base import errors_in
from ..io.vertex_tables import read_vertex_table
from ..runtime.messages import abridged, brief, note, warn_input


class Metadata(NamedTuple):
    name: str  #: of the file, for messages
    header: list[str]
    columns: list[list[str]]
    color_column: int
    values: list[Any]  #: of the colour column: numbers or text, and None if missing


class Colors(dict[Any, Any]):
    """Maps each vertex label to the value that decides its colour."""

    name: str  #: the legend's title, like the name of a pandas Series


def read_metadata(path: str, color_by: str | None, quote: str | None) -> Metadata:
    name, schema, decimal = read_vertex_table(path, color_by, quote)
    header, columns = list(schema.names or ()), schema.samples
    if len(header) < 2 or not columns[0]:
        raise ValueError(
            f"{name}: --colors needs a header, a column of labels and one to colour by"
        )
    if color_by is None and len(header) > 2:
        listed = schema.shown(range(len(header)), room=300)
        raise ValueError(f"{name}: choose a column with --color-by; there are {listed}")
    with errors_in(name):
        k = 1 if color_by is None else schema.find(color_by)
    return Metadata(name, header, columns, k, _parse_cells(columns[k], decimal))


def colors_for(forest: Any, table: Metadata) -> Colors:
    labels = range(forest.num_vertices) if forest.labels is None else forest.labels.tolist()
    key, vertices = _column_of_labels(table, VertexIndex(forest.num_vertices, forest.labels))
    if (vertices < 0).all():
        raise ValueError(
            f"{table.name}: no column holds the vertices' labels, such as "
            f"{abridged([*map(brief, labels[:3])])}"
        )
    note(f"{table.name}: the labels are in column {brief(table.header[key])}")
    colors = Colors()
    colors.name = table.header[table.color_column]
    for vertex, value in zip(vertices.tolist(), table.values, strict=True):
        if vertex >= 0 and colors.setdefault(labels[vertex], value) != value:
            raise ValueError(
                f"{table.name}: {brief(labels[vertex])} has both {brief(colors[labels[vertex]])} "
                f"and {brief(value)}; give each vertex one row"
            )
    if unmatched := [label for label in labels if label not in colors]:
        warn_input(
            f"{table.name} has no row for {len(unmatched):,} of the {len(labels):,} vertices, "
            f"which are grey: {abridged([*map(brief, unmatched[:50])], room=80)}"
        )
    return colors


def _column_of_labels(table: Metadata, index: VertexIndex) -> tuple[int, Any]:
    """Return the column that names the most vertices, and each row's vertex or -1."""
    found = [index.find(column) for column in table.columns]

    def merit(k: int) -> tuple[int, bool, bool]:
        """On a tie, prefer any column to the colour column, then a heading such as "name"."""
        num_named = len(np.unique(found[k][found[k] >= 0]))
        return num_named, k != table.color_column, is_label_name(table.header[k], in_profiles=True)

    best = max(range(len(found)), key=merit)
    return best, found[best]


def _parse_cells(cells: list[str], usual_decimal: str) -> list[Any]:
    """Numbers if every non-missing cell is one, and otherwise text. A code such as 007 is text."""
    known = [cell for cell in set(cells) if cell.lower() not in MISSING]
    are_codes = any(cell[:1] == "0" and cell[1:2].isdecimal() for cell in known)
    if known and not are_codes:
        with suppress(ValueError):  # some cell is no number
            likely = usual_decimal if any("," in cell for cell in known) else "."
            notation = Notation(min(proved_marks(known), default=likely), sure=True)
            numbers, _ = parse_numbers(pa.array(known), lambda *_: ValueError(), notation)
            return [*map(dict(zip(known, numbers.tolist(), strict=True)).get, cells)]
    return [cell or None for cell in cells]
