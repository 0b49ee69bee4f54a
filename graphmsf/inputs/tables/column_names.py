"""What the name of a column says that it holds."""

import re
from collections.abc import Sequence
from typing import Any

_NODE = "(node|vertex|station|airport|city)?(id|name|label|code|index)?"
_PAIR = "(node|vertex|id|v|n|protein|gene|name)"
# Names with letter case and punctuation removed. The first pattern that matches counts.
SOURCE = (
    f"(source|src|from|origin){_NODE}|{_NODE}(from|source)",
    f"(start|tail){_NODE}|{_PAIR}[1au]|u|i|row",
)
TARGET = (
    f"(target|tgt|dst|dest|destination|to){_NODE}|{_NODE}(to|target)",
    f"(end|head){_NODE}|{_PAIR}[2bv]|v|j|col|column",
)
_UNIT = "(in)?(m|km|mi|miles?|met(er|re)s?|ft|feet|s|min|h|eur|usd)?"
WEIGHT = (
    "weight",
    f"(edge)?(weights?|w|wt|wgt|cost|dist|distance|len|length|value|val|count|score|rating|price){_UNIT}|km|miles",
)
# Numbers in columns of these names are not weights.
_NO_WEIGHT = re.compile(
    r"(?i:(.*[\W_])?(id|key|index|type|label|timestamp|date|year)|unnamed.*|(edge|link|row|osm)id|)|.*[a-z]I[dD]"
)
_UNIT_COLUMN = re.compile(r"(?i)(.*[\W_])?(units?|currency|uom)")
_PLANE = "x(coord(inate)?|pos)?", "y(coord(inate)?|pos)?"
_GLOBE = "(decimal)?lat(itude)?(deg|dd)?", "(decimal)?(lon|lng|long|longitude)(deg|dd)?"


def plain_name(name: Any) -> str:
    return re.sub(r"[\W_]", "", str(name).lower())


def named_like(names: Sequence[Any], patterns: tuple[str, ...]) -> list[int]:
    for pattern in patterns:
        if found := [k for k, name in enumerate(names) if re.fullmatch(pattern, plain_name(name))]:
            return found
    return []


def names_an_end(name: Any) -> bool:
    return bool(named_like([name], SOURCE + TARGET))


def weight_is_named(names: Sequence[Any]) -> bool:
    """Whether one of the first two columns, where the ends would be, is named as a weight."""
    return bool(named_like(names[:2], WEIGHT))


def names_both_ends(row: Sequence[Any]) -> bool:
    return bool(named_like(row, SOURCE) and named_like(row, TARGET))


def _named_pair(names: Sequence[Any], patterns: tuple[str, str]) -> list[int]:
    a, b = (named_like(names, (pattern,)) for pattern in patterns)
    return [a[0], b[0]] if a and b else []


def plane_columns(names: Sequence[Any]) -> list[int]:
    return _named_pair(names, _PLANE)


def globe_columns(names: Sequence[Any]) -> list[int]:
    """The columns named latitude and longitude, if there are such."""
    return _named_pair(names, _GLOBE)


def is_id_name(name: Any) -> bool:
    return _NO_WEIGHT.fullmatch(str(name)) is not None


def is_unit_name(name: Any) -> bool:
    return _UNIT_COLUMN.fullmatch(str(name)) is not None
