"""The files that the command reads beside its input. Rank 0 reads them, before the long work."""

import re
from argparse import Namespace
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any, NamedTuple

from ..forest.queries.vertices import VertexIndex
from ..inputs.graph import Graph
from ..inputs.intake import take_in
from ..io.formats import FORMATS, MAP_FORMATS
from ..io.reading import read
from ..io.source import Source
from ..runtime.jit import Array
from ..runtime.notes import quiet_notes
from .metadata import Metadata, read_metadata

# A first cell that is no vertex is a header if it reads so. Anything else may be a misspelt vertex.
_HEADING = re.compile(
    r"(?i)(.*[\W_])?(terminal|vertex|vertice|node|site|station|city|town|village|place|airport"
    r"|name|label|code|id)s?"
)


class Companions(NamedTuple):
    keep: Graph | None = None
    terminals: Any = None  #: labels, places, or a `TextTable`
    positions: Graph | None = None
    metadata: Metadata | None = None
    rows: Callable[[Array], Any] | None = None  #: gives the input's rows at some positions


def read_companions(
    arguments: Namespace, path: str, choices: dict[str, Any], files: ExitStack
) -> Companions:
    """`path` is the input's, and can be read twice if that is needed."""
    rows = None
    if arguments.keep_columns:
        from ..io.rows import row_reader

        rows = row_reader(path, choices, files)
    return Companions(
        keep=arguments.keep and read(arguments.keep),
        terminals=_read_terminals(arguments.terminals, path) if arguments.steiner else None,
        positions=arguments.positions and _read_positions(arguments.positions),
        metadata=arguments.colors and read_metadata(arguments.colors, arguments.color_by),
        rows=rows,
    )


def terminals_in(listed: Any, graph: Graph) -> Any:
    """Of a table, the first column; or all cells of one row. Its first row may be a header."""
    if not hasattr(listed, "rows"):
        return listed
    index = VertexIndex(graph.num_vertices, graph.labels)
    rows = [row for row in listed.rows if not row[0].startswith("#") or index.find(row[:1])[0] >= 0]
    names = rows[0] if len(rows) == 1 else [row[0] for row in rows]
    if len(names) == 1 and index.find(names)[0] < 0:
        names = names[0].split()
    if not names:
        raise ValueError(f"{listed.name}: it lists no terminals")
    has_header = (
        len(rows) > 1 and _HEADING.fullmatch(names[0]) is not None and index.find(names[:1])[0] < 0
    )
    return names[1:] if has_header else names


def _read_terminals(listed: str | None, path: str) -> Any:
    if listed is None:
        with Source(path) as source:
            return FORMATS["steinlib"].load().read_terminals(source)
    if listed != "-" and _is_map(listed):
        with quiet_notes():
            return read(listed, "points")
    from ..io.vertex_tables import read_text_table

    return read_text_table(listed)


def _is_map(path: str) -> bool:
    with Source(path) as source:
        marked = (FORMATS[name].load().is_marked(source) for name in (*MAP_FORMATS, "shapefile"))
        return any(marked) or path.lower().endswith(".zip")


def _read_positions(path: str) -> Graph:
    places = read(path, "points")
    if take_in(places).positions is None:
        raise ValueError(f"{path}: positions need two columns of coordinates, after any of names")
    return places
