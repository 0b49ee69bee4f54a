"""Which columns of a table are coordinates, and which may name the points."""

import re
from collections import Counter
from typing import Any, NamedTuple

from ...runtime.messages import abridged, option
from ...runtime.options import as_list
from ..tables.allele_calls import SAMPLE_NAMES
from ..tables.column_names import (
    globe_pairs,
    is_id_name,
    longitude_comes_first,
    plain_name,
    plane_columns,
)
from ..tables.schema import Content, Schema, are_serial_numbers
from .point_options import PointOptions

_LABEL_NAME = re.compile(
    r"|.*name|(node|point|vertex|city|sample|station|row)?(id|label|index|key|code|no|nr)?|unnamed\d+"
)
# A first column with at least this fraction of distinct values may hold sample names.
_NEARLY_DISTINCT = 0.9
# Besides the index and the first column, at most this many columns are tried as the labels.
_MAX_LABEL_CANDIDATES = 3


class ColumnPlan(NamedTuple):
    coordinates: list[int]
    on_globe: bool  #: the coordinates are latitude and longitude, in that order
    labels: list[int]  #: candidates; the first whose values are distinct gives the labels
    expected_labels: list[int]  #: the candidates that deserve a warning if they have repeats


def plan_columns(schema: Schema, options: PointOptions) -> ColumnPlan:
    """Choose the coordinate and label columns that the caller left open."""
    named = [] if options.label_column is None else [schema.find(options.label_column)]
    dropped = set(schema.find_all(options.drop_columns))
    free = [k for k in range(schema.width) if k not in named and k not in dropped]
    leading = [0] if free[:1] == [0] and _first_column_is_labels(schema, options) else []

    if options.columns is None:
        candidates = free[len(leading) :]
        lat_lon = _latitude_and_longitude(schema, options, candidates)
        coordinates = lat_lon or _guess_coordinates(schema, options, candidates)
    else:
        coordinates = [k for k in _chosen_columns(schema, options) if k not in dropped]
        leading = [k for k in leading if k not in coordinates]
        lat_lon = _latitude_and_longitude(schema, options, coordinates) * (len(coordinates) == 2)
    if not coordinates:
        raise ValueError(_no_coordinates_message(schema, options))
    by_position = options.columns is not None and any(
        str(choice).isdecimal() for choice in as_list(options.columns)
    )
    if options.metric == "haversine" and not (lat_lon or by_position or options.transpose):
        coordinates = _latitude_first(schema, coordinates)

    if named or options.labels is not None:
        return ColumnPlan(lat_lon or coordinates, bool(lat_lon), named, named)
    index = [k for k in range(schema.width, len(schema.holds)) if k not in dropped]
    expected = index + leading if schema.index_has_names else leading + index
    unused = sorted({*free} - {*coordinates, *leading})
    labels = expected + _label_candidates(schema, unused)
    return ColumnPlan(lat_lon or coordinates, bool(lat_lon), labels, expected)


def _chosen_columns(schema: Schema, options: PointOptions) -> list[int]:
    chosen = schema.find_all(options.columns)
    if repeated := [k for k, count in Counter(chosen).items() if count > 1]:
        raise ValueError(f"{option('columns')} names column {schema.shown(repeated[:1])} twice")
    return chosen


def _no_coordinates_message(schema: Schema, options: PointOptions) -> str:
    if options.columns is not None or not schema.width:
        return "no column is left to hold coordinates"
    columns = range(schema.width)
    if shapes := [k for k in columns if schema.holds[k] is Content.GEOMETRY]:
        return (
            f"no column holds coordinates, and the geometry in column {schema.shown(shapes)} is "
            "not read here; load the table with GeoPandas, or put x and y in columns of their own"
        )
    return (
        f"no column holds coordinates; the columns are {schema.shown(columns, 200)}. To count the "
        f"cells in which rows of text differ, say {option('metric', 'differences')}"
    )


def _guess_coordinates(schema: Schema, options: PointOptions, candidates: list[int]) -> list[int]:
    """Pick the coordinates among the `candidates` by their content type."""

    def columns_of_type(*kinds: Content) -> list[int]:
        return [k for k in candidates if schema.holds[k] in kinds]

    vectors = columns_of_type(Content.VECTORS)
    if len(vectors) > 1:
        raise ValueError(
            f"columns {schema.shown(vectors)} each hold lists of numbers; choose the coordinates "
            f"with {option('columns')}"
        )
    if vectors:
        return vectors
    if options.counts_cells:
        names = [k for k in columns_of_type(Content.TEXT) if _has_label_name(schema, k, options)]
        left_out = _label_candidates(schema, names) if options.label_column is None else []
        # A locus may be missing in all the first rows. Ignore only blank, unnamed columns.
        blank = columns_of_type(Content.NOTHING)
        loci = [k for k in blank if schema.name(k) != k or any(schema.samples[k])]
        return sorted(set(columns_of_type(Content.NUMBERS, Content.TEXT) + loci) - set(left_out))
    if options.metric == "haversine" and (plane := plane_columns(_names(schema, candidates))):
        return [candidates[k] for k in plane]
    return columns_of_type(Content.NUMBERS)


def _names(schema: Schema, columns: list[int]) -> list[Any]:
    return [schema.name(k) for k in columns]


def _latitude_and_longitude(schema: Schema, options: PointOptions, columns: list[int]) -> list[int]:
    """[latitude, longitude] by name, or []. Only for haversine, or for a file with no metric."""
    may_be_globe = options.metric == "haversine" or (options.metric is None and schema.is_file)
    if options.transpose or not may_be_globe:
        return []
    pairs = [[columns[k] for k in pair] for pair in globe_pairs(_names(schema, columns))]
    if len(pairs) > 1 and options.columns is None:
        each = abridged([" with ".join(schema.shown([k]) for k in pair) for pair in pairs], ", or ")
        raise ValueError(
            f"latitude and longitude could be {each}; choose one pair with {option('columns')}"
        )
    return pairs[0] if pairs else []


def _latitude_first(schema: Schema, coordinates: list[int]) -> list[int]:
    swapped = len(coordinates) == 2 and longitude_comes_first(*_names(schema, coordinates))
    return coordinates[::-1] if swapped else coordinates


def is_label_name(name: Any, in_profiles: bool) -> bool:
    """Whether this column name suggests row labels, as "id", "name" and "sample" do."""
    plain = plain_name(name)
    usual = is_id_name(name) or _LABEL_NAME.fullmatch(plain) is not None
    return usual or (in_profiles and plain in SAMPLE_NAMES)


def _has_label_name(schema: Schema, k: int, options: PointOptions | None = None) -> bool:
    in_profiles = options is not None and options.counts_cells
    return schema.names is not None and is_label_name(schema.names[k], in_profiles)


def _first_column_is_labels(schema: Schema, options: PointOptions) -> bool:
    """Whether the first column labels the rows, and so is not a coordinate."""
    if schema.width < 2 or schema.holds[0] not in (Content.NUMBERS, Content.TEXT):
        return False
    if _has_label_name(schema, 0, options):
        return True
    if options.label_column is not None:
        return False
    if starts_with_row_numbers(schema):
        return True
    if options.counts_cells:
        return _first_column_is_samples(schema)
    return schema.holds[0] is Content.TEXT


def starts_with_row_numbers(schema: Schema) -> bool:
    """Whether a table without a header has a first column of 0, 1, 2, ... or 1, 2, 3, ..."""
    first = schema.samples[0]
    is_large_enough = len(first) > 2 and schema.width > 2
    return schema.names is None and is_large_enough and are_serial_numbers(first)


def _first_column_is_samples(schema: Schema) -> bool:
    """Whether the first column of allele profiles holds sample names rather than a locus."""
    first, *others = schema.samples[: schema.width]
    if schema.index_has_names or len(set(first)) < _NEARLY_DISTINCT * len(first):
        return False
    has_header = schema.names is not None and not isinstance(schema.names[0], int)
    if schema.is_file and has_header:
        return True
    alleles = {cell for sample in others for cell in sample}
    like_a_locus = 2 * sum(cell in alleles for cell in first) >= len(first)
    return schema.holds[0] is Content.TEXT and not like_a_locus


def _label_candidates(schema: Schema, columns: list[int]) -> list[int]:
    """Columns of text or named like labels, with distinct sample values; the named ones first."""
    found = [
        k
        for k in columns
        if schema.holds[k] is Content.TEXT
        or (schema.holds[k] is Content.NUMBERS and _has_label_name(schema, k))
        if len(set(schema.samples[k]) - {""}) == len(schema.samples[k])
    ]
    return sorted(found, key=lambda k: not _has_label_name(schema, k))[:_MAX_LABEL_CANDIDATES]
