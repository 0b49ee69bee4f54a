"""Tell a text's encoding: by its mark, by its zero bytes, or by its not being UTF-8."""

import codecs

from ..runtime.messages import option

CODE_PAGE = "cp1252"
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# The five bytes that the page leaves undefined keep their number, as they do in a browser.
_PAGE = "".join(bytes([k]).decode(CODE_PAGE, "ignore") or chr(k) for k in range(256))


def marked_encoding(start: bytes, given: str | None) -> str | None:
    """The encoding to convert from, going by the first bytes, or None for UTF-8 or a code page."""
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


def stray_line() -> str:
    return f"this line is not UTF-8, as others are; mend it, or give {option('encoding')}"


class Decoder:
    """Passes UTF-8 on, and converts a text that is not UTF-8 from the commonest Windows page.

    The first bytes beyond ASCII decide. A label that is then not UTF-8 is refused where it is read.
    """

    def __init__(self, known: bool) -> None:
        self.found: set[str] = {"utf-8"} if known else set()

    def to_utf8(self, data: bytes) -> bytes:
        if self.found == {"utf-8"} or data.isascii():
            return data
        valid = data.decode(errors="ignore")
        stray = len(data) - len(valid.encode())
        sequences = len(valid) - len(valid.encode("ascii", "ignore"))
        # A code page forms a UTF-8 sequence now and then by chance.
        if 10 * sequences > stray:
            self.found.add("utf-8")
            return data
        self.found.add(CODE_PAGE)
        return codecs.charmap_decode(data, "strict", _PAGE)[0].encode()
