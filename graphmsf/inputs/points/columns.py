"""Which columns of a table are coordinates, and which may name the points."""

import re
from collections import Counter
from typing import Any, NamedTuple

from ...runtime.notes import option, some
from ..tables.column_names import (
    globe_pairs,
    is_id_name,
    longitude_comes_first,
    plain_name,
    plane_columns,
)
from ..tables.columns import counts_up
from .request import PointRequest, listed
from .sketch import Holds, Sketch

_NAMING = re.compile(
    r"|.*name|(node|point|vertex|city|sample|station|row)?(id|label|index|key|code|no|nr)?|unnamed\d+"
)
# What typing schemes call the column of their samples.
_PROFILE_NAMING = ("st", "strain", "isolate", "genome", "file")
# A first column with so large a share of distinct values is names, of which a few came twice.
_NEARLY_DISTINCT = 0.9
# Columns that are read in the hope of names.
_MOST_CANDIDATES = 3


class Plan(NamedTuple):
    coordinates: list[int]
    on_globe: bool  #: they are latitude and longitude, in that order
    labels: list[int]  #: the first of these whose values are distinct names the points
    meant_as_names: list[int]  #: those of them that surely are names, distinct or not


def plan_columns(sketch: Sketch, request: PointRequest) -> Plan:
    """Complete the caller's choices."""
    named = [] if request.label_column is None else [sketch.find(request.label_column)]
    dropped = sketch.find_all(request.drop_columns)
    free = [k for k in range(sketch.width) if k not in named and k not in dropped]
    leading = [0] if free[:1] == [0] and _leads_with_names(sketch, request) else []

    if request.columns is None:
        pool = free[len(leading) :]
        globe = _latitude_and_longitude(sketch, request, pool)
        coordinates = globe or _guess(sketch, request, pool)
    else:
        coordinates = [k for k in _chosen(sketch, request) if k not in dropped]
        leading = [k for k in leading if k not in coordinates]
        globe = _latitude_and_longitude(sketch, request, coordinates) * (len(coordinates) == 2)
    if not coordinates:
        raise ValueError(_why_none(sketch, request))
    by_position = request.columns is not None and any(
        str(choice).isdecimal() for choice in listed(request.columns)
    )
    if request.metric == "haversine" and not globe and not by_position:
        coordinates = _latitude_first(sketch, coordinates)

    if named or request.labels is not None:
        return Plan(globe or coordinates, bool(globe), named, named)
    index = [k for k in range(sketch.width, len(sketch.holds)) if k not in dropped]
    meant = index + leading if sketch.index_has_names else leading + index
    unused = [k for k in free if k not in coordinates and k not in leading]
    return Plan(globe or coordinates, bool(globe), meant + _may_be_names(sketch, unused), meant)


def _chosen(sketch: Sketch, request: PointRequest) -> list[int]:
    chosen = sketch.find_all(request.columns)
    if twice := [k for k, count in Counter(chosen).items() if count > 1]:
        raise ValueError(f"{option('columns')} names column {sketch.shown(twice[:1])} twice")
    return chosen


def _why_none(sketch: Sketch, request: PointRequest) -> str:
    if request.columns is not None or not sketch.width:
        return "no column is left to hold coordinates"
    columns = range(sketch.width)
    if shapes := [k for k in columns if sketch.holds[k] is Holds.GEOMETRY]:
        return (
            f"no column holds coordinates, and the geometry in column {sketch.shown(shapes)} is "
            "not read here; load the table with GeoPandas, or put x and y in columns of their own"
        )
    return (
        f"no column holds coordinates; the columns are {sketch.shown(columns, 200)}. To count the "
        f"cells in which rows of text differ, say {option('metric', 'differences')}"
    )


def _guess(sketch: Sketch, request: PointRequest, pool: list[int]) -> list[int]:
    """The coordinates among some columns, by what they hold."""

    def holding(*kinds: Holds) -> list[int]:
        return [k for k in pool if sketch.holds[k] in kinds]

    vectors = holding(Holds.VECTORS)
    if len(vectors) > 1:
        raise ValueError(
            f"columns {sketch.shown(vectors)} each hold lists of numbers; choose the coordinates "
            f"with {option('columns')}"
        )
    if vectors:
        return vectors
    if request.counts_cells:
        names = [k for k in holding(Holds.TEXT) if _is_naming(sketch, k, request)]
        left_out = _may_be_names(sketch, names) if request.label_column is None else []
        # A locus may be missing in all the first rows. A blank column with no name is a margin.
        loci = [k for k in holding(Holds.NOTHING) if sketch.name(k) != k or any(sketch.samples[k])]
        return sorted(set(holding(Holds.NUMBERS, Holds.TEXT) + loci) - set(left_out))
    if request.metric == "haversine" and (plane := plane_columns(_names(sketch, pool))):
        return [pool[k] for k in plane]
    return holding(Holds.NUMBERS)


def _names(sketch: Sketch, columns: list[int]) -> list[Any]:
    return [sketch.name(k) for k in columns]


def _latitude_and_longitude(sketch: Sketch, request: PointRequest, pool: list[int]) -> list[int]:
    """Those that are so named, under haversine, which in a file the names imply."""
    if request.metric != "haversine" and not (request.metric is None and sketch.is_file):
        return []
    pairs = [[pool[k] for k in pair] for pair in globe_pairs(_names(sketch, pool))]
    if len(pairs) > 1 and request.columns is None:
        each = some([" with ".join(sketch.shown([k]) for k in pair) for pair in pairs], ", or ")
        raise ValueError(
            f"latitude and longitude could be {each}; choose one pair with {option('columns')}"
        )
    return pairs[0] if pairs else []


def _latitude_first(sketch: Sketch, coordinates: list[int]) -> list[int]:
    swapped = len(coordinates) == 2 and longitude_comes_first(*_names(sketch, coordinates))
    return coordinates[::-1] if swapped else coordinates


def is_naming(name: Any, in_profiles: bool) -> bool:
    """Whether a column of this name is for telling the rows apart."""
    plain = plain_name(name)
    usual = is_id_name(name) or _NAMING.fullmatch(plain) is not None
    return usual or (in_profiles and plain in _PROFILE_NAMING)


def _is_naming(sketch: Sketch, k: int, request: PointRequest | None = None) -> bool:
    in_profiles = request is not None and request.counts_cells
    return sketch.names is not None and is_naming(sketch.names[k], in_profiles)


def _leads_with_names(sketch: Sketch, request: PointRequest) -> bool:
    """Whether the first column names the rows, and so is no coordinate."""
    if sketch.width < 2 or sketch.holds[0] not in (Holds.NUMBERS, Holds.TEXT):
        return False
    if _is_naming(sketch, 0, request):
        return True
    if request.label_column is not None:
        return False
    if counts_from_the_start(sketch):
        return True
    if request.counts_cells:
        return _names_the_samples(sketch)
    return sketch.holds[0] is Holds.TEXT


def counts_from_the_start(sketch: Sketch) -> bool:
    """Whether a text without a header begins its rows with 0, 1, 2 or with 1, 2, 3."""
    first = sketch.samples[0]
    has_room = len(first) > 2 and sketch.width > 2
    return sketch.names is None and has_room and first[0] in ("0", "1") and counts_up(first)


def _names_the_samples(sketch: Sketch) -> bool:
    """Whether the first column of some profiles is names, where it could be a locus."""
    first, *others = sketch.samples[: sketch.width]
    if sketch.index_has_names or len(set(first)) < _NEARLY_DISTINCT * len(first):
        return False
    has_header = sketch.names is not None and not isinstance(sketch.names[0], int)
    if sketch.is_file and has_header:
        return True
    alleles = {cell for sample in others for cell in sample}
    like_a_locus = 2 * sum(cell in alleles for cell in first) >= len(first)
    return sketch.holds[0] is Holds.TEXT and not like_a_locus


def _may_be_names(sketch: Sketch, columns: list[int]) -> list[int]:
    """Those that begin with distinct values and hold text or are called names; these first."""
    found = [
        k
        for k in columns
        if sketch.holds[k] is Holds.TEXT
        or (sketch.holds[k] is Holds.NUMBERS and _is_naming(sketch, k))
        if len(set(sketch.samples[k]) - {""}) == len(sketch.samples[k])
    ]
    return sorted(found, key=lambda k: not _is_naming(sketch, k))[:_MOST_CANDIDATES]
