"""Aligned FASTA. Each sequence is a point, and each site a coordinate."""

import re
from string import ascii_letters, digits
from typing import NamedTuple

import numpy as np

from ...inputs.object_labels import are_names, typed_labels
from ...inputs.points.alignments import alignment_graph
from ...runtime.messages import brief, option
from ..base import Choices, LoadedPoints, Reader, errors_in
from ..source import InputError, Source, with_line_feeds

# A > line, and then a line of letters, a block of ten bases, or lines of digits up to the next >.
_OPENING = re.compile(
    r"(\s*+;.*+)*+(\s*+>.*+\n)++\s*+"
    r"([A-Za-z*?.~-]++[ \t]*(\n|\Z)|(?i:[ACGTUN-]{10}) |[\d?\n-]++>)"
)
_SYMBOLS = f"{ascii_letters}{digits}*?.~-".encode()
_BLANKS = b" \t\n"


class _Record(NamedTuple):
    title: str
    line: int
    length: int  #: of the sequence


def has_signature(source: Source) -> bool:
    return _OPENING.match(source.opening()) is not None


def open_reader(source: Source, choices: Choices) -> Reader:
    if choices.format in ("edgelist", "matrix", "distances"):
        raise source.fault(f"this is a FASTA file of sequences; leave out {option('format')}")
    if choices.transpose:
        raise source.fault(f"each sequence is a point; leave out {option('transpose', True)}")
    records, residues = _read_records(source)
    if not residues:
        raise source.fault("there is no sequence")
    first = records[0]
    for record in records:
        if record.length != first.length:
            raise InputError.at(
                source.name, record.line,
                f"sequence {brief(record.title)} has {record.length:,} sites, and "
                f"{brief(first.title)} has {first.length:,}; align them first, as with MAFFT",
            )  # fmt: skip
    rows = np.frombuffer(residues, np.uint8).reshape(len(records), -1)
    request = choices.point_request._replace(labels=_names(source, records))
    is_protein = {"faa": True, "fna": False}.get(choices.format or "")
    with errors_in(source.name):
        return LoadedPoints(alignment_graph(rows, request, is_protein, source.warn_input))


def _read_records(source: Source) -> tuple[list[_Record], bytearray]:
    """The records, and all their sequences end to end in upper case."""
    source.allow_long_lines()
    source.comments(";")
    records: list[_Record] = []
    residues = bytearray()
    for chunk in source.chunks():
        text = b"\n" + with_line_feeds(chunk.data)
        line = chunk.first_line - 1
        # The first piece continues the last record of the chunk before, and has no title.
        for k, piece in enumerate(text.split(b"\n>")):
            title, _, body = piece.partition(b"\n")
            if k:
                records.append(_Record(title.decode(errors="replace").strip(), line, 0))
            if strays := body.translate(None, _SYMBOLS + _BLANKS):
                raise InputError.at(
                    source.name, line + 1 + body.count(b"\n", 0, body.index(strays[:1])),
                    f"{brief(strays.decode(errors='replace')[0])} is no residue and no gap",
                )  # fmt: skip
            if sequence := body.translate(None, _BLANKS).upper():
                if not records:
                    raise chunk.error(0, "a FASTA file begins with > and the name of a sequence")
                records[-1] = records[-1]._replace(length=records[-1].length + len(sequence))
                residues += sequence
            line += piece.count(b"\n") + 1
        source.check_memory(2 * len(residues), "the sequences so far", held=len(residues))
    return records, residues


def _names(source: Source, records: list[_Record]) -> list[object]:
    """The first word of each title, or the whole titles if those words repeat."""
    words = ["".join(record.title.split()[:1]) for record in records]
    if are_names(words):
        return typed_labels(words)
    lines: dict[str, int] = {}
    for title, line, _ in records:
        if not title:
            raise InputError.at(source.name, line, "the sequence has no name; give it one")
        if lines.setdefault(title, line) != line:
            cause = f"{brief(title)} also names the sequence on line {lines[title]}"
            raise InputError.at(source.name, line, f"{cause}; give each its own name")
    return list(lines)
