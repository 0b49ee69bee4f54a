"""TNTP road networks: metadata, then one road per line, weighted by its length by default."""

import re

from ...inputs.tables.edge_columns import edge_columns
from ...inputs.tables.schema import Schema
from ...runtime.messages import note
from ..base import Choices, EdgeChunk, Reader, errors_in
from ..source import Source, TextChunk
from ..text import values
from ..text.fields import split_spaced
from ..text.parser import Parser

_COLUMNS = (
    "init_node",
    "term_node",
    "capacity",
    "length",
    "free_flow_time",
    "b",
    "power",
    "speed",
    "toll",
    "link_type",
)


def has_signature(source: Source) -> bool:
    return bool(re.match(r"(\s|~[^\n]*+)*+<(NUMBER OF|FIRST THRU|TOTAL OD) ", source.opening()))


def open_reader(source: Source, choices: Choices) -> Reader:
    return Tntp(source, choices)


class Tntp(Parser):
    has_attributes = True

    def __init__(self, source: Source, choices: Choices) -> None:
        start, header = source.line, source.comments("[<~]")
        counts = {
            found[1]: (int(found[2]), start + k)
            for k, line in enumerate(header)
            if (found := re.match(r"\s*<NUMBER OF (NODES|LINKS)>\s*([0-9]{1,18})", line))
        }
        if len(counts) < 2:
            raise source.fault(
                "this TNTP file lists trips or flows, and no network; use the one whose "
                "name has _net"
            )
        self.num_vertices = self._n = counts["NODES"][0]
        self.header_count = counts["LINKS"][1], (counts["LINKS"][0],), "links"
        rows = [row for line in source.head()[0][:100] if (row := line.replace(";", " ").split())]
        self._width = len(rows[0]) if rows else len(_COLUMNS)
        titles = [
            line.strip(" \t~;").split("\t") for line in header if line.lstrip().startswith("~")
        ]
        names = [name.strip() for name in titles[-1] if name.strip()] if titles else []
        if len(names) != self._width:
            names = [*_COLUMNS, *map(str, range(len(_COLUMNS), self._width))][: self._width]
        lengths = (k for k, name in enumerate(names) if name.lower().startswith("length"))
        with errors_in(source.name):
            weight = next(lengths, None) if choices.weight is None else choices.weight
            columns = edge_columns(Schema.of_rows(names, rows, self._width), 0, 1, weight)
        note(f"{source.name}: {columns.description}")
        self._wanted = columns.used

    def parse(self, chunk: TextChunk) -> EdgeChunk:
        chunk = chunk._replace(data=chunk.data.replace(b";", b" "))
        fields = split_spaced(chunk, self._width, self._wanted, "~")
        u, v = (values.indices(fields, column, self._n) for column in fields.columns[:2])
        weights = values.weights(fields, fields.columns[2]) if fields.columns[2:] else None
        return EdgeChunk(u, v, weights, len(u))
