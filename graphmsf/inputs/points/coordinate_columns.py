"""Which columns of a table are coordinates, and which may name the points."""

import re
from collections import Counter
from typing import Any, NamedTuple

from ...runtime.messages import abridged, option
from ...runtime.options import listed
from ..tables.column_names import (
    globe_pairs,
    is_id_name,
    longitude_comes_first,
    plain_name,
    plane_columns,
)
from ..tables.edge_columns import counts_up
from ..tables.schema import Holds, Schema
from .point_options import PointOptions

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


def plan_columns(schema: Schema, request: PointOptions) -> Plan:
    """Complete the caller's choices."""
    named = [] if request.label_column is None else [schema.find(request.label_column)]
    dropped = schema.find_all(request.drop_columns)
    free = [k for k in range(schema.width) if k not in named and k not in dropped]
    leading = [0] if free[:1] == [0] and _leads_with_names(schema, request) else []

    if request.columns is None:
        pool = free[len(leading) :]
        globe = _latitude_and_longitude(schema, request, pool)
        coordinates = globe or _guess(schema, request, pool)
    else:
        coordinates = [k for k in _chosen(schema, request) if k not in dropped]
        leading = [k for k in leading if k not in coordinates]
        globe = _latitude_and_longitude(schema, request, coordinates) * (len(coordinates) == 2)
    if not coordinates:
        raise ValueError(_why_none(schema, request))
    by_position = request.columns is not None and any(
        str(choice).isdecimal() for choice in listed(request.columns)
    )
    if request.metric == "haversine" and not globe and not by_position:
        coordinates = _latitude_first(schema, coordinates)

    if named or request.labels is not None:
        return Plan(globe or coordinates, bool(globe), named, named)
    index = [k for k in range(schema.width, len(schema.holds)) if k not in dropped]
    meant = index + leading if schema.index_has_names else leading + index
    unused = [k for k in free if k not in coordinates and k not in leading]
    return Plan(globe or coordinates, bool(globe), meant + _may_be_names(schema, unused), meant)


def _chosen(schema: Schema, request: PointOptions) -> list[int]:
    chosen = schema.find_all(request.columns)
    if twice := [k for k, count in Counter(chosen).items() if count > 1]:
        raise ValueError(f"{option('columns')} names column {schema.shown(twice[:1])} twice")
    return chosen


def _why_none(schema: Schema, request: PointOptions) -> str:
    if request.columns is not None or not schema.width:
        return "no column is left to hold coordinates"
    columns = range(schema.width)
    if shapes := [k for k in columns if schema.holds[k] is Holds.GEOMETRY]:
        return (
            f"no column holds coordinates, and the geometry in column {schema.shown(shapes)} is "
            "not read here; load the table with GeoPandas, or put x and y in columns of their own"
        )
    return (
        f"no column holds coordinates; the columns are {schema.shown(columns, 200)}. To count the "
        f"cells in which rows of text differ, say {option('metric', 'differences')}"
    )


def _guess(schema: Schema, request: PointOptions, pool: list[int]) -> list[int]:
    """The coordinates among some columns, by what they hold."""

    def holding(*kinds: Holds) -> list[int]:
        return [k for k in pool if schema.holds[k] in kinds]

    vectors = holding(Holds.VECTORS)
    if len(vectors) > 1:
        raise ValueError(
            f"columns {schema.shown(vectors)} each hold lists of numbers; choose the coordinates "
            f"with {option('columns')}"
        )
    if vectors:
        return vectors
    if request.counts_cells:
        names = [k for k in holding(Holds.TEXT) if _is_naming(schema, k, request)]
        left_out = _may_be_names(schema, names) if request.label_column is None else []
        # A locus may be missing in all the first rows. A blank column with no name is a margin.
        loci = [k for k in holding(Holds.NOTHING) if schema.name(k) != k or any(schema.samples[k])]
        return sorted(set(holding(Holds.NUMBERS, Holds.TEXT) + loci) - set(left_out))
    if request.metric == "haversine" and (plane := plane_columns(_names(schema, pool))):
        return [pool[k] for k in plane]
    return holding(Holds.NUMBERS)


def _names(schema: Schema, columns: list[int]) -> list[Any]:
    return [schema.name(k) for k in columns]


def _latitude_and_longitude(schema: Schema, request: PointOptions, pool: list[int]) -> list[int]:
    """Those that are so named, under haversine, which in a file the names imply."""
    if request.metric != "haversine" and not (request.metric is None and schema.is_file):
        return []
    pairs = [[pool[k] for k in pair] for pair in globe_pairs(_names(schema, pool))]
    if len(pairs) > 1 and request.columns is None:
        each = abridged([" with ".join(schema.shown([k]) for k in pair) for pair in pairs], ", or ")
        raise ValueError(
            f"latitude and longitude could be {each}; choose one pair with {option('columns')}"
        )
    return pairs[0] if pairs else []


def _latitude_first(schema: Schema, coordinates: list[int]) -> list[int]:
    swapped = len(coordinates) == 2 and longitude_comes_first(*_names(schema, coordinates))
    return coordinates[::-1] if swapped else coordinates


def is_naming(name: Any, in_profiles: bool) -> bool:
    """Whether a column of this name is for telling the rows apart."""
    plain = plain_name(name)
    usual = is_id_name(name) or _NAMING.fullmatch(plain) is not None
    return usual or (in_profiles and plain in _PROFILE_NAMING)


def _is_naming(schema: Schema, k: int, request: PointOptions | None = None) -> bool:
    in_profiles = request is not None and request.counts_cells
    return schema.names is not None and is_naming(schema.names[k], in_profiles)


def _leads_with_names(schema: Schema, request: PointOptions) -> bool:
    """Whether the first column names the rows, and so is no coordinate."""
    if schema.width < 2 or schema.holds[0] not in (Holds.NUMBERS, Holds.TEXT):
        return False
    if _is_naming(schema, 0, request):
        return True
    if request.label_column is not None:
        return False
    if counts_from_the_start(schema):
        return True
    if request.counts_cells:
        return _names_the_samples(schema)
    return schema.holds[0] is Holds.TEXT


def counts_from_the_start(schema: Schema) -> bool:
    """Whether a text without a header begins its rows with 0, 1, 2 or with 1, 2, 3."""
    first = schema.samples[0]
    has_room = len(first) > 2 and schema.width > 2
    return schema.names is None and has_room and first[0] in ("0", "1") and counts_up(first)


def _names_the_samples(schema: Schema) -> bool:
    """Whether the first column of some profiles is names, where it could be a locus."""
    first, *others = schema.samples[: schema.width]
    if schema.index_has_names or len(set(first)) < _NEARLY_DISTINCT * len(first):
        return False
    has_header = schema.names is not None and not isinstance(schema.names[0], int)
    if schema.is_file and has_header:
        return True
    alleles = {cell for sample in others for cell in sample}
    like_a_locus = 2 * sum(cell in alleles for cell in first) >= len(first)
    return schema.holds[0] is Holds.TEXT and not like_a_locus


def _may_be_names(schema: Schema, columns: list[int]) -> list[int]:
    """Those that begin with distinct values and hold text or are called names; these first."""
    found = [
        k
        for k in columns
        if schema.holds[k] is Holds.TEXT
        or (schema.holds[k] is Holds.NUMBERS and _is_naming(schema, k))
        if len(set(schema.samples[k]) - {""}) == len(schema.samples[k])
    ]
    return sorted(found, key=lambda k: not _is_naming(schema, k))[:_MOST_CANDIDATES]
