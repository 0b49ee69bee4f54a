"""The table of --colors: find the column that holds the labels, and match it to the vertices."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ..forest.queries.vertices import VertexIndex
from ..inputs.points.coordinate_columns import is_naming
from ..inputs.tables.column_names import columns_called
from ..inputs.tables.number_format import MISSING
from ..io.vertex_tables import read_text_table
from ..runtime.messages import abridged, brief, note, warn_input


class Metadata(NamedTuple):
    name: str
    header: list[str]
    columns: list[list[str]]
    chosen: int  #: the column to colour by


class Colors(dict[Any, Any]):
    """By label."""

    name: str  #: for the legend, as a Series has one


def read_metadata(path: str, color_by: str | None) -> Metadata:
    name, rows = read_text_table(path)
    if len(rows) < 2 or len(rows[0]) < 2:
        raise ValueError(
            f"{name}: --colors needs a header, a column of labels and one to colour by"
        )
    header, *body = rows
    for k, row in enumerate(body):
        if any(row[len(header) :]):
            raise ValueError(
                f"{name}: row {k + 1} has {len(row)} cells, and the header {len(header)}"
            )
    columns = [[row[k] if k < len(row) else "" for row in body] for k in range(len(header))]
    listed = abridged([*map(brief, header)], room=300)
    if color_by is None and len(header) > 2:
        raise ValueError(f"{name}: choose a column with --color-by; there are {listed}")
    found = [1] if color_by is None else columns_called(header, len(header), color_by)
    if len(found) != 1:
        count = "more than one" if found else "no"
        raise ValueError(f"{name}: there is {count} column {brief(color_by)}; there are {listed}")
    return Metadata(name, header, columns, found[0])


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
    colors.name = table.header[table.chosen]
    for vertex, value in zip(vertices.tolist(), _typed(table.columns[table.chosen]), strict=True):
        if vertex >= 0 and colors.setdefault(labels[vertex], value) != value:
            raise ValueError(
                f"{table.name}: {brief(labels[vertex])} has both {brief(colors[labels[vertex]])} "
                f"and {brief(value)}; give each vertex one row"
            )
    if lacking := [label for label in labels if label not in colors]:
        warn_input(
            f"{table.name} has no row for {len(lacking):,} of the {len(labels):,} vertices, which "
            f"are grey: {abridged([*map(brief, lacking[:50])], room=80)}"
        )
    return colors


def _column_of_labels(table: Metadata, index: VertexIndex) -> tuple[int, Any]:
    """The one that names the most vertices; of equals, one with a name's heading, or the first."""
    found = [index.find(column) for column in table.columns]

    def merit(k: int) -> tuple[int, bool, bool]:
        named = len(np.unique(found[k][found[k] >= 0]))
        return named, k != table.chosen, is_naming(table.header[k], in_profiles=True)

    best = max(range(len(found)), key=merit)
    return best, found[best]


def _typed(cells: list[str]) -> list[Any]:
    """Numbers if all that are known are numbers, and else text. A code such as 007 is no number."""
    known = {cell for cell in cells if cell.lower() not in MISSING}
    are_codes = any((cell[:1] == "0" and cell[1:2].isdecimal()) or "_" in cell for cell in known)
    for kind in () if are_codes or not known else (int, float):
        with suppress(ValueError):
            return [kind(cell) if cell in known else None for cell in cells]
    return [cell or None for cell in cells]
