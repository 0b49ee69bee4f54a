"""Have Matplotlib write users' text as it is, in a font that has its letters."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from matplotlib import font_manager, rcParams
from matplotlib.ft2font import FT2Font


def plain_text(texts: Iterable[str]) -> dict[str, Any]:
    """The properties of a Matplotlib text that is one of these."""
    letters = {letter for text in texts for letter in text if letter.isprintable()}
    families = list(rcParams["font.family"])
    usual = _opened(font_manager.findfont(font_manager.FontProperties()))
    lacking = letters - _among(letters, usual)
    for name, path in _other_fonts() if lacking else ():
        if found := _among(lacking, _opened(path)):
            families.append(name)
            lacking -= found
    return {"parse_math": False, "usetex": False, "fontfamily": families}


def _among(letters: set[str], font: FT2Font | None) -> set[str]:
    return {letter for letter in letters if font and font.get_char_index(ord(letter))}


def _other_fonts() -> list[tuple[str, str]]:
    """One file of each family, those without serifs first. Last Resort has only placeholders."""
    listed = {font.fname for font in font_manager.fontManager.ttflist}
    for path in sorted(set(font_manager.findSystemFonts()) - listed):  # newer than its cache
        with suppress(OSError, RuntimeError, NotImplementedError):
            font_manager.fontManager.addfont(path)
    by_plainness = sorted(
        font_manager.fontManager.ttflist,
        key=lambda font: (
            "sans" not in font.name.lower(),
            font.style != "normal",
            font.weight != 400,
            font.name,
        ),
    )
    files: dict[str, str] = {}
    for font in by_plainness:
        if "lastresort" not in font.name.lower().replace(" ", ""):
            files.setdefault(font.name, font.fname)
    return list(files.items())


def _opened(path: str) -> FT2Font | None:
    try:
        return font_manager.get_font(path)
    except (OSError, RuntimeError):  # removed since Matplotlib listed it, or a font of bitmaps
        return None
