"""Recognise a column's role from its name: source, target, weight, id, unit or coordinate."""

import re
from collections.abc import Sequence
from typing import Any

_NODE = "(node|vertex|station|airport|city)?(id|name|label|code|index)?"
_PAIR = "(node|vertex|id|v|n|protein|gene|name)"
# Patterns for a `plain_name`, strongest first. Only the first pattern with a match is used.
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
# Names of id, type and date columns, and the empty name. Their numbers are not measurements.
_ID_NAME = re.compile(
    r"(?i:(.*[\W_])?(id|key|index|type|label|timestamp|date|year)|unnamed.*|(edge|link|row|osm)id|)|.*[a-z]I[dD]"
)
_UNIT_COLUMN = re.compile(r"(?i)(.*[\W_])?(units?|currency|uom)")
_PUNCTUATION = re.compile(r"\W+")
_LONGEST_NAME = 1000  # under a wrong delimiter, a whole line is one name
_AXES = tuple(f"(point|coord|pos)?{axis}(coord(inate)?|pos)?" for axis in "xyz")
_LAT_LON = "(decimal)?lat(itude)?(deg|dd)?", "(decimal)?(lon|lng|long|longitude)(deg|dd)?"
# For finding latitude and longitude inside longer names, such as stop_lat.
_LATITUDE, _LONGITUDES = re.compile("lat(itude)?"), ("lon", "lng", "long", "longitude")
_MOST_PAIRS = 10  # two are enough to be ambiguous; more only serve the message


def plain_name(name: Any) -> str:
    """A name in lower case, with only its letters and digits."""
    text = str(name)[:_LONGEST_NAME].lower().replace("_", "")
    return text if text.isalnum() else _PUNCTUATION.sub("", text)


def named_like(names: Sequence[Any], patterns: tuple[str, ...]) -> list[int]:
    """The indices of the names that match the first of the `patterns` to have any match."""
    plain = [*map(plain_name, names)]
    for matches in (re.compile(pattern).fullmatch for pattern in patterns):
        if found := [k for k, name in enumerate(plain) if matches(name)]:
            return found
    return []


def names_both_ends(row: Sequence[Any]) -> bool:
    return bool(named_like(row, SOURCE) and named_like(row, TARGET))


def _named_pair(names: Sequence[Any], patterns: tuple[str, str]) -> list[int]:
    first = named_like(names, patterns[:1])
    second = first and named_like(names, patterns[1:])
    return first[:1] + second[:1] if second else []


def axis_columns(names: Sequence[Any]) -> list[int]:
    """The columns named x and y, then z if there is one. Empty unless both x and y exist."""
    plane = plane_columns(names)
    return plane and plane + named_like(names, _AXES[2:])[:1]


def plane_columns(names: Sequence[Any]) -> list[int]:
    return _named_pair(names, (_AXES[0], _AXES[1]))


def globe_columns(names: Sequence[Any]) -> list[int]:
    """The columns named latitude and longitude, in that order. Empty unless both exist."""
    return _named_pair(names, _LAT_LON)


def globe_pairs(names: Sequence[Any]) -> list[list[int]]:
    """Every pair that could be latitude and longitude, also as in stop_lat and stop_lon."""
    plain = [*map(plain_name, names)]
    if not any("lat" in name for name in plain):
        return []
    if pair := globe_columns(names):
        return [pair]
    column_of = {name: k for k, name in reversed([*enumerate(plain)])}
    pairs = [
        [lat, column_of[partner]]
        for lat, name in enumerate(plain)
        for found in _LATITUDE.finditer(name)
        for word in _LONGITUDES
        if (partner := name[: found.start()] + word + name[found.end() :]) in column_of
    ]
    if pairs:
        return pairs
    lats, lons = (named_like(names, (f".*{word}.*",)) for word in ("latitude", "longitude"))
    return [[lat, lon] for lat in lats[:_MOST_PAIRS] for lon in lons[:_MOST_PAIRS] if lat != lon]


def longitude_comes_first(first: Any, second: Any) -> bool:
    """Whether the first name means longitude or x, or the second means latitude or y."""
    return bool(
        named_like([first], (_LAT_LON[1], ".*longitude.*", _AXES[0]))
        or named_like([second], (_LAT_LON[0], ".*latitude.*", _AXES[1]))
    )


def is_id_name(name: Any) -> bool:
    return _ID_NAME.fullmatch(str(name)) is not None


def is_unit_name(name: Any) -> bool:
    return _UNIT_COLUMN.fullmatch(str(name)) is not None
