"""What every text format provides, once its header is read."""

import json
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..jit import Array
from ..limits import check_memory, check_room
from .source import Block, InputError, Source

# In Matrix Market and DIMACS files that we write, this comment precedes one for each label.
LABELS_COMMENT = "vertex labels, in order, as JSON:"
_EDGE_BYTES = 16


class Part(NamedTuple):
    """Some of a file's edges. The ends are indices if it numbers its vertices, else labels."""

    u: Any
    v: Any
    weights: Array | None
    records: int  #: how many of the things that the header counts were read


@dataclass(frozen=True)
class Choices:
    """What the user said about a file. See `read`."""

    format: str | None = None
    source: str | int | None = None
    target: str | int | None = None
    weight: str | int | None = None
    header: bool | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None


class Parser(ABC):
    num_vertices: int | None = None  #: from the header; None if the vertices are labels
    labels: Array | None = None  #: for numbered vertices that have other names than 1 to n
    independent = True  #: blocks can be parsed in any order, so on any thread or rank
    quoted = False  #: a quoted field may hold a line break
    #: the header's line, the numbers of records that agree with it, and what they are called
    promise: tuple[int, tuple[int, ...], str] | None = None

    @abstractmethod
    def parse(self, block: Block) -> Part: ...

    def finish(self, name: str, records: int, last_line: int) -> None:
        """Hold the whole file against its header."""
        if self.promise is not None and records not in self.promise[1]:
            line, (promised, *_), what = self.promise
            cause = "; is it cut short?" if records < promised else ""
            raise InputError.at(
                name, line,
                f"the header promises {promised} {what}, "
                f"but the file has {records} when it ends at line {last_line}{cause}",
            )  # fmt: skip

    def check_size(self, source: Source, ranks: int, streamed: bool) -> None:
        """Refuse at once what the header shows to be too large."""
        line, (records, *_), what = self.promise or (source.line, (0,), "")
        try:
            check_room(self.num_vertices or 0, ranks)
            if not streamed:
                check_memory(
                    records * _EDGE_BYTES // ranks, f"without --stream, {records:,} {what}"
                )
        except ValueError as error:
            raise InputError.at(source.name, line, str(error)) from None


def header_numbers(
    source: Source, counts: tuple[int, ...], expected: str, skip: int = 0
) -> list[int]:
    """Consume a line of so many whole numbers, which may follow `skip` words."""
    lines, _ = source.head()
    words = lines[0].split()[skip:] if lines else []
    if len(words) not in counts or not all(word.isascii() and word.isdigit() for word in words):
        found = repr(lines[0][:60]) if lines else "the end of the file"
        raise source.error(f"expected {expected}, found {found}")
    source.skip(1)
    return [int(word) for word in words]


def labels_in(comments: list[str], n: int, source: Source) -> Array | None:
    """The labels that `Forest.write` put among a file's opening comments, if it did."""
    texts = [line.strip()[1:].strip() for line in comments if line.strip()]
    if LABELS_COMMENT not in texts:
        return None
    try:
        labels = json.loads(f"[{','.join(texts[texts.index(LABELS_COMMENT) + 1 :][:n])}]")
        if len(set(labels)) != n:
            raise ValueError
    except (ValueError, TypeError):
        raise source.error(f"the comments above do not list {n} vertex labels", -1) from None
    small = all(isinstance(label, int) and abs(label) < 2**63 for label in labels)
    return np.array(labels, np.int64 if small else object)
