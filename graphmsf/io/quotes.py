"""The quote character of a text table."""

from ..runtime.messages import brief, option

QUOTE = '"'
# Stands for "no quoting": text with a zero byte is refused, so this character never occurs.
_NO_QUOTE = "\0"
_OTHER_QUOTES = "'`^$*"


def quote_character(name: str | None) -> str:
    """The character that the option `quote` names."""
    if name in (None, "none"):
        return QUOTE if name is None else _NO_QUOTE
    if name not in tuple(QUOTE + _OTHER_QUOTES):
        raise ValueError(
            f"quote must be 'none' or one of {QUOTE}{_OTHER_QUOTES}, not {brief(name)}"
        )
    return name


def swap_quotes(data: bytes, quote: str) -> bytes:
    """Exchange `quote` and the double quote. Doing so again restores the text."""
    pair = (quote + QUOTE).encode()
    return data.translate(bytes.maketrans(pair, pair[::-1]))


def width_message(width: int, cells: list[str]) -> str:
    """The error for a row of the wrong width, with advice if single quotes may be the cause."""
    message = f"expected {width} fields, found {len(cells)}"
    if any(cell.startswith("'") != cell.endswith("'") for cell in cells):
        return f"{message}; {quote_advice()}"
    return message


def quote_advice() -> str:
    single, none = option("quote", "'"), option("quote", "none")
    return f"if fields are in single quotes say {single}, and if quotes are ordinary text, {none}"
