"""`Source`: a buffered input that decompresses, decodes, and splits text at line ends."""

import bz2
import codecs
import errno
import gzip
import io
import lzma
import os
import re
import sys
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
import pyarrow as pa

from ..grid.collectives import Grid
from ..runtime.limits import check_memory
from ..runtime.messages import warn_input
from . import text_limits
from .encoding import CODE_PAGE, Decoder, detect_encoding, not_utf8_message
from .quotes import QUOTE

# Bytes that one task parses, and bytes sampled to recognise the format and its columns.
CHUNK_BYTES = 1 << 22
HEAD_BYTES = 1 << 17
_LONGEST_HEAD = 1 << 25  # the sample stops growing here, even if it has too few lines
# Bytes to search past a chunk for the end of a quoted field that holds a line break.
_QUOTE_REACH = 1 << 20
# Bytes that NumPy compares at once: few enough for the result to stay in the cache.
_CACHED_BYTES = 1 << 19

# suffix -> (regular expression for the magic bytes, opener)
COMPRESSIONS: dict[str, tuple[bytes, Callable[[Any, str], Any]]] = {
    ".gz": (b"\x1f\x8b", gzip.open),
    ".bz2": (b"BZh[1-9](1AY&SY|\x17rE8P)", bz2.open),
    ".xz": (b"\xfd7zXZ", lzma.open),
    ".zst": (
        b"\\(\xb5/\xfd|.\\*M\x18",
        lambda file, mode: (pa.CompressedInputStream if "r" in mode else pa.CompressedOutputStream)(
            file, "zstd"
        ),
    ),
}


class InputError(ValueError):
    """A malformed file. The message names the file and, where possible, the line."""

    @classmethod
    def at(cls, name: str, line: int, message: str) -> "InputError":
        return cls(f"{name}, line {line}: {message}")


class TextChunk(NamedTuple):
    """Whole lines of UTF-8."""

    data: bytes
    name: str
    first_line: int
    line_ends: int
    quote: str = QUOTE

    def error(self, offset: int, message: str) -> InputError:
        """An error in the line that is `offset` lines into the chunk."""
        return InputError.at(self.name, self.first_line + offset, message)


def name_of(path: Any) -> str:
    if hasattr(path, "read"):
        name = getattr(path, "name", None)
        return name if isinstance(name, str) and name else "the open file"
    return "standard input" if path == "-" else os.fsdecode(path)


def plain_suffix(name: str) -> str:
    """The suffix without any compression suffix: ".csv" for "a.csv.gz"."""
    path = Path(name.lower())
    return (path.with_suffix("") if path.suffix in COMPRESSIONS else path).suffix


def with_line_feeds(data: bytes) -> bytes:
    """Turn CRLF and CR into LF."""
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in data else data


def count_lines(data: bytes) -> int:
    """The number of line ends in `data`: LF, CR or CRLF."""
    codes, has_returns, count = np.frombuffer(data, np.uint8), b"\r" in data, 0
    for start in range(0, len(data), _CACHED_BYTES):
        count += int(np.count_nonzero(codes[start : start + _CACHED_BYTES] == 10))
        if has_returns:
            returns = codes[start : start + _CACHED_BYTES] == 13
            following = codes[start + 1 : start + 1 + _CACHED_BYTES]
            returns[: len(following)] &= following != 10
            count += int(np.count_nonzero(returns))
    return count


class _Rewound(io.RawIOBase):
    """A stream that cannot seek, with the bytes already read put back in front."""

    def __init__(self, start: bytes, rest: Any) -> None:
        self._start, self._rest = io.BytesIO(start), rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._start.read(len(buffer)) or self._rest.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)


class Source:
    """An input that is read sequentially. `line` and `offset` locate the next unread byte."""

    def __init__(
        self, path: Any, encoding: str | None = None, name: str | None = None, owned: bool = False
    ) -> None:
        """`path` may also be "-" or an open file, which is left open unless it is `owned`."""
        self._files, self.name = ExitStack(), name or name_of(path)
        self.line, self.offset, self._buffer, self._ended = 1, 0, b"", False
        self._limit = sys.maxsize  #: bytes left in this rank's byte range
        self._blanks = 0  #: bytes in the latest consecutive reads that were all white space
        self._long_lines = False
        self.quote = QUOTE  #: no chunk or share of a table may end between two of these
        if owned:
            self._files.enter_context(path)
        #: In bytes, for an uncompressed regular file that ranks can read in ranges; else None.
        self.size: int | None = None
        self.is_folder = False
        self.converted = False  #: the stream yields str, so the buffer holds UTF-8
        try:
            self._open(path, encoding)
        except BaseException:
            self._files.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._files.close()

    def _open(self, path: Any, encoding: str | None) -> None:
        self._stream: Any = sys.stdin.buffer if path == "-" else path
        self.decoder = Decoder(is_utf8=False)
        if not hasattr(self._stream, "read"):
            if os.path.isdir(path):
                self.is_folder, self.size = True, 0
                return
            self._stream = self._files.enter_context(open(path, "rb"))  # noqa: SIM115
            self.size = os.path.getsize(path) if os.path.isfile(path) else None
        self.converted = isinstance(self._stream.read(0), str)
        self._fill(HEAD_BYTES)
        for magic, opener in COMPRESSIONS.values():
            if re.match(magic, self._buffer, re.DOTALL):
                self._restart(lambda raw: opener(raw, "rb"))  # noqa: B023
                break
        if not self.converted and (detected := detect_encoding(self._buffer[:64], encoding)):
            self._restart(lambda raw: io.TextIOWrapper(raw, detected, newline=""))
            self.converted = True
        has_bom = self.starts_with(codecs.BOM_UTF8)
        self.decoder = Decoder(is_utf8=bool(encoding or self.converted or has_bom))
        if has_bom:
            self._advance(len(codecs.BOM_UTF8))

    def _restart(self, wrap: Callable[[Any], Any]) -> None:
        """Read again from the start, through the decompressor or decoder `wrap`."""
        raw = io.BufferedReader(_Rewound(self._buffer, self._stream))
        self._stream = self._files.enter_context(wrap(raw))
        self._buffer, self._ended, self.size = b"", False, None
        self._fill(HEAD_BYTES)

    def _fill(self, size: int) -> None:
        """Buffer at least `size` bytes, or all that are left."""
        if self.is_folder:
            raise IsADirectoryError(
                errno.EISDIR, "Is a directory, and not one of Parquet files", self.name
            )
        while len(self._buffer) < size and not self._ended:
            wanted = min(max(size - len(self._buffer), HEAD_BYTES), self._limit)
            try:
                data = self._stream.read(wanted)
            except UnicodeError as error:
                raise self.error(f"the text from here on does not decode: {error}") from None
            except (EOFError, OSError, lzma.LZMAError, zlib.error, zipfile.BadZipFile) as error:
                raise self.error(
                    f"the data from here on is damaged or cut short: {error}"
                ) from None
            self._buffer += data.encode() if isinstance(data, str) else data
            self._count_blanks(data)
            self._ended, self._limit = not data, self._limit - len(data)

    def _count_blanks(self, data: bytes | str) -> None:
        self._blanks = self._blanks + len(data) if data.isspace() else 0
        if self._blanks > text_limits.MOST_BLANK_BYTES and not self._long_lines:
            raise self.error(
                f"more than {text_limits.MOST_BLANK_BYTES >> 20} MiB of blank lines or spaces "
                "follow; remove them",
                count_lines(self._buffer.rstrip()),
            )

    def allow_long_lines(self) -> None:
        """Relax `text_limits`, for a format with a whole graph on a line or with blank rows."""
        self._long_lines = True

    def _advance(self, size: int) -> bytes:
        data, self._buffer = self._buffer[:size], self._buffer[size:]
        self.refuse_error_values(data)
        self.offset, self.line = self.offset + size, self.line + count_lines(data)
        return data

    def error(self, message: str, ahead: int = 0) -> InputError:
        return InputError.at(self.name, self.line + ahead, message)

    def fault(self, message: str) -> InputError:
        """An error about the whole file, with no line number."""
        return InputError(f"{self.name}: {message}")

    def warn_input(self, message: str) -> None:
        warn_input(f"{self.name}: {message}")

    def starts_with(self, magic: bytes | tuple[bytes, ...], at: int = 0) -> bool:
        return self._buffer.startswith(magic, at)

    def opening(self) -> str:
        """The next `HEAD_BYTES` as text, not consumed, for matching a format's signature."""
        self._fill(HEAD_BYTES)
        return with_line_feeds(self._buffer[:HEAD_BYTES]).decode(errors="replace")

    def seekable(self) -> Any:
        """The input for a library that seeks: its path, or else its contents in a BytesIO."""
        if self.size is not None:
            return self.name
        return io.BytesIO(self.contents())

    def contents(self, growth: int = 1) -> bytes:
        """All remaining bytes. Raises if `growth` times their size would not fit in memory."""
        while True:
            held = len(self._buffer)
            self.check_memory(growth * (self.size or held), "its contents", held)
            if self._ended:
                return self._buffer
            self._fill(2 * len(self._buffer) + 1)

    def text(self, growth: int = 1) -> str:
        """All remaining text, with LF as the line end."""
        data = with_line_feeds(self.contents(growth))
        self._refuse_binary(data)
        data = self.decoder.to_utf8(data)
        try:
            return data.decode()
        except UnicodeDecodeError as error:
            raise self.error(not_utf8_message(), count_lines(data[: error.start])) from None

    def is_utf8(self) -> bool:
        """Whether the remaining text needs no code page. Reads it all, without consuming it."""
        self.text()
        return CODE_PAGE not in self.decoder.found

    def refuse_error_values(self, data: bytes) -> None:
        """Raise if a row of `data` begins with #N/A or the like, and would pass for a comment."""
        if found := text_limits.leading_error_value(data):
            raise self.error(
                f"the row begins with the spreadsheet error {found[0].decode()}; mend it or remove "
                "the row, or if it is a name put it in double quotes",
                count_lines(data[: found.start()]),
            )

    def check_memory(self, size: int, what: str, held: int = 0) -> None:
        try:
            check_memory(size, what, held)
        except ValueError as error:
            raise self.fault(str(error)) from None

    def _whole_lines(self, size: int) -> int:
        """The length in bytes, about `size`, of a prefix of the buffer that ends a line."""
        while True:
            self._fill(size + 1)
            if len(self._buffer) <= size:
                return len(self._buffer)
            end = self._buffer.rfind(b"\n", 0, size) + 1 or self._buffer.rfind(b"\r", 0, size) + 1
            if end:
                return end + (self._buffer[end - 1 : end + 1] == b"\r\n")
            if size >= text_limits.LONG_LINE_BYTES:
                self._check_long_line(size)
            size *= 2

    def _check_long_line(self, size: int) -> None:
        if not self._long_lines or size >= text_limits.LONGEST_LINE_BYTES:
            raise self.error(
                f"the line is longer than {size >> 20} MiB; write one edge, point or row of a "
                "matrix on each line"
            )
        self.check_memory(2 * size * text_limits.LINE_GROWTH, f"the numbers on line {self.line}")

    def head(self, at_least: int = 1) -> tuple[list[str], bool]:
        """Peek at the next lines, `at_least` if possible, and say whether they end the file."""
        wanted = HEAD_BYTES
        while True:
            self._fill(wanted)
            self._refuse_binary(self._buffer[:wanted])
            size = self._whole_lines(wanted)
            whole = self._ended and size == len(self._buffer)
            if whole or wanted >= _LONGEST_HEAD or count_lines(self._buffer[:size]) >= at_least:
                break
            wanted *= 4
        data = self.decoder.to_utf8(self._buffer[:size])
        self.refuse_error_values(data)
        lines = data.splitlines()
        overwide = None if self._long_lines else text_limits.first_overwide_line(lines)
        if overwide == 0:
            raise self.error(
                f"the line has more than {text_limits.MOST_FIELDS:,} fields; write one edge, point "
                "or row of a matrix on each line, or save the numbers with numpy.save"
            )
        return [line.decode(errors="replace") for line in lines[:overwide]], whole and not overwide

    def skip(self, count: int) -> None:
        """Consume `count` of the lines that `head` gave."""
        self._advance(sum(map(len, self._buffer.splitlines(keepends=True)[:count])))

    def comments(self, pattern: str, unlimited_after: str | None = None) -> list[str]:
        """Consume and return the leading lines that are blank or begin with `pattern`.

        `MOST_COMMENTS` limits their number, unless `opening` contains `unlimited_after`.
        """
        is_unlimited = unlimited_after is not None and unlimited_after in self.opening()
        found: list[str] = []
        begins = re.compile(rf"\s*($|{pattern})").match
        while True:
            lines, whole = self.head()
            count = next((k for k, line in enumerate(lines) if not begins(line)), len(lines))
            found += lines[:count]
            if len(found) > text_limits.MOST_COMMENTS and not is_unlimited:
                raise self.error(
                    f"more than {text_limits.MOST_COMMENTS:,} lines of comments and blanks come "
                    "before the first row; remove them"
                )
            self.skip(count)
            if whole or count < len(lines):
                return found

    def _refuse_binary(self, data: bytes, size: int | None = None) -> None:
        if (at := data.find(b"\0", 0, size)) >= 0:
            raise self.error("a zero byte: the file is damaged or not text", count_lines(data[:at]))

    def chunks(self, quoted: bool = False) -> Iterator[TextChunk]:
        """The rest of the text. With `quoted`, no chunk ends inside a pair of quotes."""
        while size := self._whole_lines(CHUNK_BYTES):
            if quoted and self._buffer.find(self.quote.encode(), 0, size) >= 0:
                size = self._close_quote(size)
            self._refuse_binary(self._buffer, size)
            line, data = self.line, self.decoder.to_utf8(self._advance(size))
            yield TextChunk(data, self.name, line, self.line - line, self.quote)

    def _close_quote(self, size: int) -> int:
        """Extend a chunk of `size` bytes that ends inside quotes to the end of that row."""
        quote = self.quote.encode()
        if self._buffer.count(quote, 0, size) % 2 == 0:
            return size
        self._fill(size + _QUOTE_REACH)
        rest_of_row = b'[^"]*"(?:[^"\r\n]|"[^"]*")*+(\r\n|\r|\n)'.replace(b'"', re.escape(quote))
        closing = re.compile(rest_of_row).match(self._buffer, size)
        return closing.end() if closing else size

    def seek_to_share(self, offset: int, line: int, grid: Grid) -> bool:
        """Restrict reading to this rank's lines of the body, which starts at `offset` and `line`.

        Collective. The body is split evenly by bytes, each border moving to the next line start.
        Return False and change nothing if a quoted field may span a border.
        """
        assert self.size is not None
        with open(self.name, "rb") as file:
            borders = []
            for rank in grid.rank, grid.rank + 1:
                file.seek(max(offset + (self.size - offset) * rank // grid.size - 1, 0))
                while rank and (piece := file.readline(CHUNK_BYTES)) and piece[-1:] != b"\n":
                    pass
                borders.append(max(offset, file.tell()))
            start, stop = borders
            lines = quotes = 0
            file.seek(start)
            while data := file.read(min(CHUNK_BYTES, stop - file.tell())):
                if data.endswith(b"\r") and file.tell() < stop and file.peek(1).startswith(b"\n"):
                    data += file.read(1)
                lines += count_lines(data)
                quotes += self.quote.encode() in data and data.count(self.quote.encode())
        if grid.sum(quotes % 2):
            return False
        self._stream.seek(start)
        self._buffer, self._ended, self._limit, self.offset = b"", False, stop - start, start
        self.line = line + int(grid.counts(lines)[: grid.rank].sum())
        return True
