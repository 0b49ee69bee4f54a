"""Labels that were taken as typed, but may be slips, damaged numbers or coordinates."""

import re
import unicodedata

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...grid.collectives import Grid
from ...runtime.jit import Array
from ...runtime.messages import brief
from ..arrow import is_text, matches, to_arrow
from .edge_columns import Ways
from .number_format import INTEGER, MISSING

_FLOAT = r"^[+-]?[0-9]+([.,][0-9]*|([.,][0-9]*)?[eE][+-]?[0-9]{1,3})$"
# Integer labels beside which a single word is more likely a fault than a name.
_MANY = 10
# Labels that a rank offers for a closer look.
_SAMPLE = 100
# More labels than this were not typed by people, and may well differ in case alone.
_TYPED = 20_000


def label_warnings(labels: pa.Array, grid: Grid) -> list[str]:
    """What is odd among the distinct labels, of which each rank has a run."""
    if not is_text(labels.type):
        return []
    return _spelling_doubts(labels, grid) + _number_doubts(labels, grid)


def _spelling_doubts(labels: pa.Array, grid: Grid) -> list[str]:
    """Two names that differ only in letter case, in a final full stop, or in their Unicode form."""
    if grid.sum(len(labels)) > _TYPED:
        return []
    seen: dict[str, str] = {}
    for label in (label for theirs in grid.share(labels.to_pylist()) for label in theirs):
        key = unicodedata.normalize("NFKC", label)
        key = key.casefold().removesuffix(".") if len(key) > 3 else key
        if (twin := seen.setdefault(key, label)) != label:
            a, b = (f"{name!a:.60}" for name in (twin, label))  # or they could look the same
            return [f"labels {a} and {b} became two vertices; if they are one, spell them alike"]
    return []


def _number_doubts(labels: pa.Array, grid: Grid) -> list[str]:
    whole = matches(labels, INTEGER)
    if not (integers := grid.sum(int(whole.sum()))):
        return []

    def gather(chosen: Array) -> list[str]:
        mine = labels.take(to_arrow(np.flatnonzero(chosen)[:_SAMPLE])).to_pylist()
        return [text for theirs in grid.share(mine) for text in theirs]

    decimal = matches(labels, _FLOAT)
    floats, words, input_warnings = gather(decimal), gather(~whole & ~decimal), []
    gaps = [word for word in words if word.lower() in MISSING]
    if words and (gaps == words or (len(words) == 1 and integers >= _MANY)):
        input_warnings.append(
            f"label {brief(words[0])} stands among integer ids, and became a vertex that joins "
            "all the rows that have it; mend or remove those rows if it is no name"
        )
    values = {text: float(text.replace(",", ".")) for text in floats}
    twins = {str(int(value)): text for text, value in values.items() if value.is_integer()}
    found = pc.is_in(labels, pa.array(list(twins), labels.type)).to_numpy(zero_copy_only=False)
    if both := gather(found):
        input_warnings.append(
            f"labels {brief(twins[both[0]])} and {brief(both[0])} are the same number, but became "
            "two vertices; write the ids in one way"
        )
    elif not words and (rounded := [text for text in floats if "e" in text.lower()]):
        input_warnings.append(
            f"label {brief(rounded[0])} stands among integer ids; if a spreadsheet rounded it, "
            "several vertices may have become one, so export the ids as text"
        )
    return input_warnings


def look_scattered(labels: Array, n: int, m: int, grid: Grid) -> bool:
    """Whether `m` pairs of numbers, read as edges among `n` vertices, look more like points.

    The ids of a graph come again and again, or else lie close together. Coordinates do neither.
    """
    if m < 5 or n < 1.25 * m + 1:
        return False
    if labels.dtype == object:
        texts = labels[:: 1 + len(labels) // 10_000]
        labels = np.array(
            [t for t in texts if re.match(f"{INTEGER}|{_FLOAT}", t) and "," not in t], float
        )
    spans = [
        span
        for span in grid.share((float(labels.min()), float(labels.max())) if len(labels) else None)
        if span
    ]
    return bool(spans) and max(high for _, high in spans) - min(low for low, _ in spans) > 2 * n


def coordinates_warning(ways: Ways) -> str:
    return (
        "the rows were read as edges, but hardly any number comes twice, as in a list of "
        f"coordinates. For points, {ways.points}; for edges, name the ends with {ways.ends}"
    )
