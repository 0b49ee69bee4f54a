"""`Parser`, the base of text formats that are read in chunks, and helpers for their headers."""

import re
from abc import abstractmethod
from collections.abc import Callable, Iterator

from ...runtime.progress import progress_bar
from ...runtime.workers import map_ahead
from ..base import BodyAccess, Choices, EdgeChunk, Reader
from ..source import Source, TextChunk, plain_suffix

KONECT = re.compile(r"\s*%\s*(sym|asym|bip)\b")


class Parser(Reader):
    """A reader that parses one chunk of lines at a time, on several threads and ranks."""

    independent = True  #: chunks can be parsed in any order, so on any thread or rank
    quoted = False  #: a quoted field may hold a line break

    @abstractmethod
    def parse(self, chunk: TextChunk) -> EdgeChunk: ...

    def edge_chunks(self, access: BodyAccess) -> Iterator[EdgeChunk]:
        grid, size, shared = access.grid, access.size, False
        if grid.size > 1 and size is not None and self.independent:
            grid.require_same(**{f"the size of {access.open().name}": access.open().size})
            shared = access.open().seek_to_share(access.offset, access.line, grid)
        if grid.rank and not shared:
            return iter(())
        total = size and (size // grid.size if shared else size)
        bar = progress_bar(access.progress and grid.rank == 0, "reading", "B", total)
        chunks = self._chunks(access.open(), access.files.enter_context(bar))
        return map_ahead(self.parse, chunks, access.cores if self.independent else 1)

    def _chunks(self, source: Source, advance: Callable[[int], object]) -> Iterator[TextChunk]:
        self.last_line = source.line - 1
        for chunk in source.chunks(self.quoted):
            advance(len(chunk.data))
            self.last_line = source.line - chunk.data.endswith((b"\n", b"\r"))
            yield chunk


def header_numbers(
    source: Source, counts: tuple[int, ...], expected: str, skip: int = 0
) -> list[int]:
    """Consume a line of `skip` words and then integers, whose number must be among `counts`."""
    lines, _ = source.head()
    words = lines[0].split()[skip:] if lines else []
    if len(words) not in counts or not all(word.isascii() and word.isdigit() for word in words):
        found = repr(lines[0][:60]) if lines else "the end of the file"
        raise source.error(f"expected {expected}, found {found}")
    if (digits := max(len(word.lstrip("0")) for word in words)) > 19:
        raise source.error(f"a count of {digits:,} digits is too large for any graph")
    source.skip(1)
    return [int(word[-19:]) for word in words]


def numbered_rows(source: Source, choices: Choices) -> tuple[list[list[int]], bool]:
    """The first rows as integers, and whether they end the file.

    No rows for CSV, TSV, KONECT or a non-integer first row. Keeps empty rows; non-integers are -1.
    """
    lines, whole = source.head()
    if {choices.format, plain_suffix(source.name)[1:]} & {"csv", "tsv"}:
        return [], whole
    words = [line.split() for line in lines if not line.lstrip().startswith("%")]
    while words and not words[0]:
        del words[0]
    if len(words) < 2 or not all(map(str.isdecimal, words[0])) or KONECT.match(lines[0]):
        return [], whole
    rows = [[int(x) if x.isdecimal() and len(x) < 20 else -1 for x in row] for row in words]
    return rows, whole
