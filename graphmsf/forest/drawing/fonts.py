"""Have Matplotlib draw users' text literally, with fallback fonts for missing glyphs."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from matplotlib import font_manager, rcParams


def plain_text(texts: Iterable[str]) -> dict[str, Any]:
    """Text properties that turn off math and TeX, and list fonts that cover `texts`."""
    letters = {letter for text in texts for letter in text if letter.isprintable()}
    families = list(rcParams["font.family"])
    default_font = font_manager.findfont(font_manager.FontProperties())
    missing = letters - _covered_by(letters, default_font)
    for name, path in _fallback_fonts() if missing else ():
        if found := _covered_by(missing, path):
            families.append(name)
            missing -= found
    return {"parse_math": False, "usetex": False, "fontfamily": families}


def _covered_by(letters: set[str], font_path: str) -> set[str]:
    try:
        font = font_manager.get_font(font_path)
    except (OSError, RuntimeError):  # removed since Matplotlib listed it, or a bitmap font
        return set()
    return {letter for letter in letters if font.get_char_index(ord(letter))}


def _fallback_fonts() -> list[tuple[str, str]]:
    """A (name, file) per family, sans-serif first. Skips Last Resort, a placeholder font."""
    listed = {font.fname for font in font_manager.fontManager.ttflist}
    for path in sorted(set(font_manager.findSystemFonts()) - listed):  # not in Matplotlib's cache
        with suppress(OSError, RuntimeError, NotImplementedError):
            font_manager.fontManager.addfont(path)
    by_preference = sorted(
        font_manager.fontManager.ttflist,
        key=lambda font: (
            "sans" not in font.name.lower(),
            font.style != "normal",
            font.weight != 400,
            font.name,
        ),
    )
    files: dict[str, str] = {}
    for font in by_preference:
        if "lastresort" not in font.name.lower().replace(" ", ""):
            files.setdefault(font.name, font.fname)
    return list(files.items())
