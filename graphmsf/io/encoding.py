"""Detect a text's encoding: by byte order mark, NUL bytes (UTF-16), or invalid UTF-8."""

import codecs

from ..runtime.messages import option

CODE_PAGE = "cp1252"
_BOMS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# The five bytes that Windows-1252 leaves undefined map to the same code point, as in browsers.
_DECODING_TABLE = "".join(bytes([k]).decode(CODE_PAGE, "ignore") or chr(k) for k in range(256))


def detect_encoding(start: bytes, given: str | None) -> str | None:
    """The encoding to convert from, going by the first bytes, or None for UTF-8 or a code page."""
    for mark, encoding in _BOMS.items():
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


def not_utf8_message() -> str:
    return f"this line is not UTF-8, as others are; mend it, or give {option('encoding')}"


class Decoder:
    """Passes UTF-8 through, and converts other text from Windows-1252.

    If the first non-ASCII chunk is UTF-8, all later ones pass unchecked, and the parser refuses
    invalid labels. `found` holds the encodings seen so far.
    """

    def __init__(self, is_utf8: bool) -> None:
        self.found: set[str] = {"utf-8"} if is_utf8 else set()

    def to_utf8(self, data: bytes) -> bytes:
        if self.found == {"utf-8"} or data.isascii():
            return data
        valid = data.decode(errors="ignore")
        invalid_bytes = len(data) - len(valid.encode())
        multibyte_chars = len(valid) - len(valid.encode("ascii", "ignore"))
        # Windows-1252 text forms a valid UTF-8 sequence by chance, but only rarely.
        if 10 * multibyte_chars > invalid_bytes:
            self.found.add("utf-8")
            return data
        self.found.add(CODE_PAGE)
        return codecs.charmap_decode(data, "strict", _DECODING_TABLE)[0].encode()
