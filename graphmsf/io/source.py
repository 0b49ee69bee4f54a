"""Open a file or standard input: undo compression and encoding, and cut text into whole lines."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
import pyarrow as pa

from ..distributed.grid import Grid

# Text parsed in one task, and text looked at to recognise the format and its columns.
BLOCK_BYTES = 1 << 22
HEAD_BYTES = 1 << 17
MAX_LINE_BYTES = 1 << 28
# How far to look for the end of a quoted field that holds a line break.
_QUOTE_REACH = 1 << 20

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
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LINE = re.compile(b"([^\r\n]*)(\r\n|\r|\n|$)")


class InputError(ValueError):
    """A file is not what it should be. The message names the file and the line."""

    @classmethod
    def at(cls, name: str, line: int, message: str) -> "InputError":
        return cls(f"{name}, line {line}: {message}")


class Block(NamedTuple):
    """Whole lines of UTF-8."""

    data: bytes
    name: str
    first_line: int

    def error(self, offset: int, message: str) -> InputError:
        """An error in the line that is `offset` lines into the block."""
        return InputError.at(self.name, self.first_line + offset, message)


def plain_suffix(name: str) -> str:
    """The suffix that names the format, beneath one that names a compression."""
    path = Path(name.lower())
    return (path.with_suffix("") if path.suffix in COMPRESSIONS else path).suffix


def count_lines(data: bytes) -> int:
    """The line ends in `data`, of any kind."""
    codes = np.frombuffer(data, np.uint8)
    feeds = codes == 10
    count = np.count_nonzero(feeds)
    if b"\r" in data:
        returns = codes == 13
        count += np.count_nonzero(returns) - np.count_nonzero(returns[:-1] & feeds[1:])
    return int(count)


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
    """An input, read from the front. `line` is the number of the next line."""

    def __init__(self, path: Any, encoding: str | None = None) -> None:
        self._files = ExitStack()
        self.name = "standard input" if path == "-" else os.fsdecode(path)
        self.line, self.offset, self._buffer, self._ended = 1, 0, b"", False
        self._limit = sys.maxsize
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
        self._stream: Any = sys.stdin.buffer if path == "-" else open(path, "rb")  # noqa: SIM115
        if path != "-":
            self._files.enter_context(self._stream)
        #: The file's size, if its bytes are its text, so that ranks can each read a range of it.
        self.size = os.path.getsize(path) if path != "-" and os.path.isfile(path) else None
        self._fill(HEAD_BYTES)
        for magic, opener in COMPRESSIONS.values():
            if re.match(magic, self._buffer, re.DOTALL):
                self._restart(lambda raw: opener(raw, "rb"))  # noqa: B023
                break
        if encoding := self._encoding(encoding):
            self._restart(lambda raw: io.TextIOWrapper(raw, encoding, newline=""))
        if self._buffer.startswith(codecs.BOM_UTF8):
            self._advance(len(codecs.BOM_UTF8))

    def _restart(self, wrap: Callable[[Any], Any]) -> None:
        raw = io.BufferedReader(_Rewound(self._buffer, self._stream))
        self._stream = self._files.enter_context(wrap(raw))
        self._buffer, self._ended, self.size = b"", False, None
        self._fill(HEAD_BYTES)

    def _encoding(self, given: str | None) -> str | None:
        """The encoding to convert from, or None for UTF-8."""
        start = self._buffer[:64]
        for mark, encoding in _MARKS.items():
            if start.startswith(mark):
                return encoding
        if given is not None and not start.startswith(codecs.BOM_UTF8):
            try:
                return None if codecs.lookup(given).name == "utf-8" else given
            except LookupError:
                raise ValueError(f"unknown encoding {given!r}") from None
        for zeros, others, encoding in (1, 0, "utf-16-le"), (0, 1, "utf-16-be"):
            if start[zeros::2].count(0) > len(start) // 3 and 0 not in start[others::2]:
                return encoding
        return None

    def _fill(self, size: int) -> None:
        """Hold `size` bytes, or all that is left."""
        while len(self._buffer) < size and not self._ended:
            wanted = min(max(size - len(self._buffer), HEAD_BYTES), self._limit)
            try:
                data = self._stream.read(wanted)
            except UnicodeError as error:
                raise self.error(f"the text from here on does not decode: {error}") from None
            except (EOFError, OSError, lzma.LZMAError, zlib.error) as error:
                raise self.error(
                    f"the data from here on is damaged or cut short: {error}"
                ) from None
            self._buffer += data.encode() if isinstance(data, str) else data
            self._ended, self._limit = not data, self._limit - len(data)

    def _advance(self, size: int) -> bytes:
        data, self._buffer = self._buffer[:size], self._buffer[size:]
        self.offset, self.line = self.offset + size, self.line + count_lines(data)
        return data

    def error(self, message: str, ahead: int = 0) -> InputError:
        return InputError.at(self.name, self.line + ahead, message)

    def starts_with(self, magic: bytes) -> bool:
        return self._buffer.startswith(magic)

    def seekable(self) -> Any:
        """The path, or else all the bytes, for a binary format."""
        if self.size is not None:
            return self.name
        while not self._ended:
            self._fill(2 * len(self._buffer))
        return io.BytesIO(self._buffer)

    def _whole_lines(self, size: int) -> int:
        """How many of the next bytes, about `size`, make up whole lines."""
        while True:
            self._fill(size + 1)
            if len(self._buffer) <= size:
                return len(self._buffer)
            if end := (self._buffer.rfind(b"\n", 0, size) + 1) or (
                self._buffer.rfind(b"\r", 0, size) + 1
            ):
                return end + (self._buffer[end - 1 : end + 1] == b"\r\n")
            if size >= MAX_LINE_BYTES:
                raise self.error(f"the line is longer than {MAX_LINE_BYTES >> 20} MiB")
            size *= 4

    def head(self) -> tuple[list[str], bool]:
        """The next lines, which are not consumed, and whether they are all that is left."""
        self._fill(HEAD_BYTES)
        self._refuse_binary(self._buffer[:HEAD_BYTES])
        size = self._whole_lines(HEAD_BYTES)
        lines = [line.decode(errors="replace") for line in self._buffer[:size].splitlines()]
        return lines, self._ended and size == len(self._buffer)

    def skip(self, count: int) -> None:
        """Consume `count` of the lines that `head` gave."""
        end = 0
        for _ in range(count):
            end = _LINE.match(self._buffer, end).end()  # type: ignore[union-attr]
        self._advance(end)

    def comments(self, pattern: str) -> list[str]:
        """Consume and return the leading lines that are blank or begin as `pattern` says."""
        found: list[str] = []
        begins = re.compile(rf"\s*($|{pattern})").match
        while True:
            lines, whole = self.head()
            count = next((k for k, line in enumerate(lines) if not begins(line)), len(lines))
            found += lines[:count]
            self.skip(count)
            if whole or count < len(lines):
                return found

    def _refuse_binary(self, data: bytes) -> None:
        if (at := data.find(b"\0")) >= 0:
            raise self.error("a zero byte: the file is damaged or not text", count_lines(data[:at]))

    def blocks(self, quoted: bool = False) -> Iterator[Block]:
        """The rest of the text. With `quoted`, no block ends inside a pair of double quotes."""
        while size := self._whole_lines(BLOCK_BYTES):
            if quoted and self._buffer.find(b'"', 0, size) >= 0:
                size = self._close_quote(size)
            self._refuse_binary(self._buffer[:size])
            line = self.line
            yield Block(self._advance(size), self.name, line)

    def _close_quote(self, size: int) -> int:
        if self._buffer.count(b'"', 0, size) % 2 == 0:
            return size
        self._fill(size + _QUOTE_REACH)
        closing = re.compile(b'[^"]*"(?:[^"\r\n]|"[^"]*")*+(\r\n|\r|\n)').match(self._buffer, size)
        return closing.end() if closing else size

    def take_share(self, offset: int, line: int, grid: Grid) -> bool:
        """Go to this rank's part of the lines from byte `offset` on, which is at `line`.

        Return False, and stay, if a quoted field may run across the border between two parts.
        """
        assert self.size is not None
        with open(self.name, "rb") as file:
            borders = []
            for rank in grid.rank, grid.rank + 1:
                file.seek(max(offset + (self.size - offset) * rank // grid.size - 1, 0))
                while rank and (piece := file.readline(BLOCK_BYTES)) and piece[-1:] != b"\n":
                    pass
                borders.append(max(offset, file.tell()))
            start, stop = borders
            lines = quotes = 0
            file.seek(start)
            while data := file.read(min(BLOCK_BYTES, stop - file.tell())):
                if data.endswith(b"\r") and file.tell() < stop and file.peek(1).startswith(b"\n"):
                    data += file.read(1)
                lines, quotes = (
                    lines + count_lines(data),
                    quotes + (b'"' in data and data.count(b'"')),
                )
        if grid.sum(quotes % 2):
            return False
        self._stream.seek(start)
        self._buffer, self._ended, self._limit, self.offset = b"", False, stop - start, start
        self.line = line + int(grid.counts(lines)[: grid.rank].sum())
        return True
