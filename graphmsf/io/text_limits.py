"""Limits that catch text which cannot be a graph, and detection of spreadsheet error values."""

import re

# The usual limit on a line (100,000 floats take 2.5 MB), and that after `allow_long_lines`.
LONG_LINE_BYTES, LONGEST_LINE_BYTES = 1 << 25, 1 << 28
# Bytes of memory needed per byte of a line that exceeds `LONG_LINE_BYTES`.
LINE_GROWTH = 40
# Fields in one line of the sample from which the format is detected.
MOST_FIELDS = 1 << 20
# Consecutive bytes of white space. A sheet's million empty rows take 2 MiB.
MOST_BLANK_BYTES = 1 << 22
# Comment lines before the first row, unless they are the vertex labels that we wrote.
MOST_COMMENTS = 1 << 22

_SEPARATORS = b",", b";", b"\t", b" ", b"|"
# As Excel, LibreOffice and Google Sheets write them in English and in the commonest translations.
_ERROR_VALUE = re.compile(
    "#(?:N/A|N/B|N/D|NV|N\\.D\\.|GETTING_DATA|(?:¿)?(?:NAME|NOM|NOME|NOMBRE|NAAM)\\?"
    "|(?:¡)?(?:REF|BEZUG|RIF|VERW|DIV/0|DEEL/0|VALUE|VALEUR|VALOR|VALORE|WERT|WAARDE|NUM|NÚM|NOMBRE"
    "|ZAHL|GETAL|NULL|NUL|NULO|LEEG|SPILL|CALC|FIELD|BLOCKED|CONNECT|BUSY|UNKNOWN|ERROR)!)"
    "(?=[\\s,;|]|$)".encode()
)


def first_overwide_line(lines: list[bytes]) -> int | None:
    """The index of the first line that has more than `MOST_FIELDS` fields."""
    for k, line in enumerate(lines):
        if len(line) > MOST_FIELDS and max(map(line.count, _SEPARATORS)) > MOST_FIELDS:
            return k
    return None


def leading_error_value(data: bytes) -> re.Match[bytes] | None:
    """The first error value, such as #N/A, that begins a row. In quotes it is ordinary text."""
    if b"#" not in data:
        return None
    for found in _ERROR_VALUE.finditer(data):
        start = found.start()
        while start and data[start - 1] == ord(" "):
            start -= 1
        begins_a_line = not start or data[start - 1] in b"\r\n"
        if begins_a_line and data.count(b'"', 0, start) % 2 == 0:
            return found
    return None
