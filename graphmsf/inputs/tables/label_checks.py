"""Warnings about labels that may be typos, damaged numbers or coordinates."""

import re
import unicodedata

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...grid.collectives import Grid
from ...runtime.jit import Array
from ...runtime.messages import brief
from ..arrow import is_text, matches, to_arrow
from .edge_columns import UsageHints
from .number_format import INTEGER, MISSING

_FLOAT = r"^[+-]?[0-9]+([.,][0-9]*|([.,][0-9]*)?[eE][+-]?[0-9]{1,3})$"
# Among at least this many integer labels, a single word is more likely an error than a name.
_MANY_INTEGERS = 10
# The most labels of one kind that each rank sends to the others for checking.
_SAMPLES_PER_RANK = 100
# More labels than this were not typed by people, and may well differ in case alone.
_MAX_SPELLING_CHECK = 20_000


def label_warnings(labels: pa.Array, grid: Grid) -> list[str]:
    """Warnings about the distinct labels, of which each rank passes a slice. Collective."""
    if not is_text(labels.type):
        return []
    return _spelling_warnings(labels, grid) + _number_warnings(labels, grid)


def _spelling_warnings(labels: pa.Array, grid: Grid) -> list[str]:
    """Warn of two labels that differ only in case, in a final full stop, or in Unicode form."""
    if grid.sum(len(labels)) > _MAX_SPELLING_CHECK:
        return []
    seen: dict[str, str] = {}
    for label in (
        label for theirs in grid.allgather_objects(labels.to_pylist()) for label in theirs
    ):
        key = unicodedata.normalize("NFKC", label)
        key = key.casefold().removesuffix(".") if len(key) > 3 else key
        if (earlier := seen.setdefault(key, label)) != label:
            a, b = (f"{name!a:.60}" for name in (earlier, label))  # escaped, as they may look alike
            return [f"labels {a} and {b} became two vertices; if they are one, spell them alike"]
    return []


def _number_warnings(labels: pa.Array, grid: Grid) -> list[str]:
    """Warn of a stray word, or a number written as a float, among integer labels."""
    whole = matches(labels, INTEGER)
    if not (integers := grid.sum(int(whole.sum()))):
        return []

    def gather(chosen: Array) -> list[str]:
        mine = labels.take(to_arrow(np.flatnonzero(chosen)[:_SAMPLES_PER_RANK])).to_pylist()
        return [text for theirs in grid.allgather_objects(mine) for text in theirs]

    decimal = matches(labels, _FLOAT)
    floats, words = gather(decimal), gather(~whole & ~decimal)
    input_warnings = []
    missing = [word for word in words if word.lower() in MISSING]
    if words and (missing == words or (len(words) == 1 and integers >= _MANY_INTEGERS)):
        input_warnings.append(
            f"label {brief(words[0])} stands among integer ids, and became a vertex that joins "
            "all the rows that have it; if it is not a name, fix or remove those rows"
        )
    values = {text: float(text.replace(",", ".")) for text in floats}
    as_float = {str(int(value)): text for text, value in values.items() if value.is_integer()}
    found = pc.is_in(labels, pa.array(list(as_float), labels.type)).to_numpy(zero_copy_only=False)
    if both := gather(found):
        input_warnings.append(
            f"labels {brief(as_float[both[0]])} and {brief(both[0])} are the same number, but "
            "became two vertices; write the ids in one way"
        )
    elif not words and (rounded := [text for text in floats if "e" in text.lower()]):
        input_warnings.append(
            f"label {brief(rounded[0])} stands among integer ids; if a spreadsheet rounded it, "
            "several vertices may have become one, so export the ids as text"
        )
    return input_warnings


def look_like_points(labels: Array, n: int, m: int, grid: Grid) -> bool:
    """Whether `m` pairs of numbers, read as edges among `n` vertices, look more like points.

    Vertex ids repeat (n < 1.25 m + 1) or span a range of at most 2 n. Coordinates do neither.
    """
    if m < 5 or n < 1.25 * m + 1:
        return False
    if labels.dtype == object:
        texts = labels[:: 1 + len(labels) // 10_000]
        numbers = [t for t in texts if re.match(f"{INTEGER}|{_FLOAT}", t) and "," not in t]
        labels = np.array(numbers, float)
    mine = (float(labels.min()), float(labels.max())) if len(labels) else None
    spans = [span for span in grid.allgather_objects(mine) if span]
    return bool(spans) and max(high for _, high in spans) - min(low for low, _ in spans) > 2 * n


def coordinates_warning(hints: UsageHints) -> str:
    return (
        "the rows were read as edges, but hardly any number comes twice, as in a list of "
        f"coordinates. For points, {hints.points}; for edges, name the ends with {hints.ends}"
    )
