"""The files that the command reads beside its input. Rank 0 reads them, before the long work."""

import re
from argparse import Namespace
from collections.abc import Callable
from contextlib import ExitStack
from difflib import get_close_matches
from itertools import takewhile
from typing import TYPE_CHECKING, Any, NamedTuple

from ..forest.queries.vertices import UnknownVertexError, VertexIndex
from ..inputs.adapt import adapt_input
from ..inputs.graph import Graph
from ..inputs.tables.number_format import is_number
from ..io.base import Choices
from ..io.formats import FORMATS, MAP_FORMATS
from ..io.read import read
from ..io.source import Source
from ..io.text.sniffer import TITLE_ROWS, Row
from ..io.vertex_tables import VertexList, read_vertex_list
from ..runtime.jit import Array
from ..runtime.messages import brief, note, quiet_notes, warn_input
from .metadata import Metadata, read_metadata

if TYPE_CHECKING:
    from ..api.required_edges_file import KeptFile

# In a file of terminals, an unknown first cell is a header only if it ends in one of these nouns.
_HEADING = re.compile(
    r"(?i)(?P<qualifier>.*[\W_])?(?P<noun>terminal|vertex|vertice|node|site|station|city|town"
    r"|village|place|airport|(?P<identifier>name|label|code|id))s?"
)


class SideInputs(NamedTuple):
    keep: "KeptFile | None" = None
    terminals: Any = None  #: labels, a graph of locations, or a `VertexList`
    positions: Graph | None = None
    metadata: Metadata | None = None
    rows: Callable[[Array], Any] | None = None  #: for --keep-columns: input rows by index


def read_side_inputs(
    arguments: Namespace, path: str, keep: str | None, choices: dict[str, Any], files: ExitStack
) -> SideInputs:
    """`path` is the input and `keep` the --keep file; a pipe to be read twice comes as a copy."""
    # Importing the engine may compile, which must wait until the command can announce that.
    from ..api.required_edges_file import KeptFile

    rows, quote = None, arguments.quote
    if arguments.keep_columns:
        from ..io.row_reader import row_reader

        rows = row_reader(path, choices, files)
    return SideInputs(
        keep=KeptFile(keep, Choices(**choices)) if keep else None,
        terminals=_read_terminals(arguments.terminals, path, quote) if arguments.steiner else None,
        positions=arguments.positions and _read_positions(arguments),
        metadata=arguments.colors and read_metadata(arguments.colors, arguments.color_by, quote),
        rows=rows,
    )


def terminals_in(listed: Any, graph: Graph) -> Any:
    """The terminals in a table: its first column less any header, or all cells of its only row."""
    if not isinstance(listed, VertexList):
        return listed
    index = VertexIndex(graph.num_vertices, graph.labels)
    is_vertex = index.find([row.cells[0] for row in listed.rows]) >= 0
    known = {row.start for row, found in zip(listed.rows, is_vertex, strict=True) if found}
    rows = [row for row in listed.rows if row.start in known or not row.cells[0].startswith("#")]
    if titles := _count_titles(rows, known, graph):
        note(f"{listed.name}: {titles} title line{'s' * (titles > 1)} skipped")
        rows = rows[titles:]
    names = [*filter(None, rows[0].cells)] if len(rows) == 1 else [row.cells[0] for row in rows]
    if len(names) == 1 and index.find(names)[0] < 0:
        names = names[0].split()
    if not names:
        raise ValueError(f"{listed.name}: it lists no terminals")
    if len(rows) > 1:
        try:
            index.indices_of_names(names[:1], "the graph")
        except UnknownVertexError as error:
            if _is_header(names[0], graph, listed.name):
                return names[1:]
            raise ValueError(
                f"{listed.name}: {error}. If that line is a header, remove it or call it terminal"
            ) from None
    return names


def _count_titles(rows: list[Row], known: set[int], graph: Graph) -> int:
    """The number of rows above a header or an empty row. None of them may resemble a vertex.

    `known` has the `start` of each row that begins with a vertex.
    """
    top = list(
        takewhile(lambda row: row.start not in known, rows[: min(TITLE_ROWS, len(rows) - 1)])
    )
    count = 0
    for k, row in enumerate(top):
        if _HEADING.fullmatch(row.cells[0]) and k and rows[k + 1].start in known:
            count = k
        elif rows[k + 1].start > row.stop and not _HEADING.fullmatch(row.cells[0]):
            count = k + 1
    labels = [*map(str, graph.labels.tolist())] if count and graph.labels is not None else []
    for cell in (row.cells[0] for row in top[:count]):
        if is_number(cell) or get_close_matches(cell, labels, n=1, cutoff=0.8):
            return 0
    return count


def _is_header(cell: str, graph: Graph, file: str) -> bool:
    """Tell a header, such as "Home City", from a misspelt vertex, such as "Kanzas City"."""
    if (heading := _HEADING.fullmatch(cell)) is None:
        return False
    if not heading["qualifier"] or graph.labels is None or graph.labels.dtype != object:
        return True
    noun = heading["noun"].lower()
    similar = [text for text in map(str, graph.labels.tolist()) if noun in text.lower()]
    is_identifier = heading["identifier"] is not None
    if is_identifier:  # so that the header "grid_id" is not taken for a misspelt "grid_1"
        similar = [text for text in similar if text.lower().endswith(noun)]
    for label in get_close_matches(cell, similar, n=1, cutoff=0.8):
        raise ValueError(
            f"{file}: the graph has no vertex {brief(cell)}; did you mean {brief(label)}? If that "
            "line is a header, remove it"
        )
    if not is_identifier:
        warn_input(
            f"{file}: the first line was taken for a header, as the graph has no vertex "
            f"{brief(cell)}; if it is a header, remove it"
        )
    return True


def _read_terminals(listed: str | None, path: str, quote: str | None) -> Any:
    if listed is None:
        with Source(path) as source:
            return FORMATS["steinlib"].load().read_terminals(source)
    if listed != "-" and _is_map(listed):
        with quiet_notes():
            return read(listed, "points")
    return read_vertex_list(listed, quote)


def _is_map(path: str) -> bool:
    with Source(path) as source:
        marked = (
            FORMATS[name].load().has_signature(source) for name in (*MAP_FORMATS, "shapefile")
        )
        return any(marked) or path.lower().endswith(".zip")


def _read_positions(arguments: Namespace) -> Graph:
    """The input's --quote and --decimal apply only if the file cannot be read without them."""
    path = arguments.positions
    try:
        points = read(path, "points")
    except ValueError:
        if path == "-" or not (arguments.quote or arguments.decimal):
            raise
        points = read(path, "points", quote=arguments.quote, decimal=arguments.decimal)
    if adapt_input(points).positions is None:
        raise ValueError(f"{path}: positions need two columns of coordinates, after any of names")
    return points
