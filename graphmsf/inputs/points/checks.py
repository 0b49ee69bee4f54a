"""Warnings about points that may have been misread. Each says how to settle the ambiguity."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ...runtime.jit import Array
from ...runtime.messages import option, python_or_shell
from ..matrices.squares import is_symmetric
from ..tables.allele_calls import allele_advice, look_like_alleles
from ..tables.column_names import (
    axis_columns,
    globe_pairs,
    is_id_name,
    plain_name,
    plane_columns,
)
from ..tables.schema import Content, Schema
from .coordinate_columns import ColumnPlan, starts_with_row_numbers
from .point_options import PointOptions

_SUMMARY = re.compile(r"(?i)(grand )?totals?:?|sum|mean|average")
_CLASS_NAMES = ("class", "cluster", "target")
# A class column has at most this many distinct values, or sqrt(rows) if that is more.
_MAX_CLASSES = 20
# From this many rows on, all-distinct values or shuffled row numbers are unlikely by chance.
_SIGNIFICANT_ROWS = 10
# With fewer rows, a first column that counts up may well be a coordinate.
_MIN_ID_ROWS = 5


def column_warnings(
    schema: Schema, plan: ColumnPlan, points: Array, as_profiles: bool
) -> Iterator[str]:
    """Warnings about the guessed columns, for a caller who chose none."""
    yield from _unused_column_warnings(schema, plan)
    if 0 in plan.expected_labels and starts_with_row_numbers(schema) and len(points) < _MIN_ID_ROWS:
        yield (
            f"the first column counts up, and was read as ids; say {option('labels', 0)} if so, "
            f"and otherwise choose the coordinates with {option('columns')}"
        )
    used = plan.coordinates
    if plan.on_globe or len(used) != points.shape[1] or schema.holds[used[0]] is Content.VECTORS:
        return
    names = [schema.name(k) for k in used]
    axes = axis_columns(names)
    if axes and len(axes) < len(used):
        others = [k for i, k in enumerate(used) if i not in axes]
        verb = "column {} was" if len(others) == 1 else "columns {} were"
        yield (
            f"{verb.format(schema.shown(others))} taken as coordinates too, beside "
            f"{schema.shown([used[i] for i in axes])}; say "
            f"{option('columns', [names[i] for i in axes])} to use those alone, or list "
            f"all that count. {_how_to_drop(schema, others[0])}"
        )
        return
    exempt = {*axes, *(i for pair in globe_pairs(names) for i in pair)}
    for i, cause in _suspect_columns(names, points, as_profiles).items():
        if i not in exempt:
            yield (
                f"column {schema.shown([used[i]])} {cause}, but was taken as a coordinate. "
                f"{_how_to_drop(schema, used[i])}, and {option('columns')} can keep it"
            )
            return


def suspect_point_warnings(
    schema: Schema, plan: ColumnPlan, cells: Array, as_profiles: bool
) -> Iterator[str]:
    """For a table whose columns are the points, warn of one that looks like an id or a class."""
    used = plan.coordinates
    causes = _suspect_columns([schema.name(k) for k in used], cells, as_profiles)
    for i, cause in list(causes.items())[:1]:
        yield (
            f"column {schema.shown([used[i]])} {cause}, but was taken as a point. "
            f"{_how_to_drop(schema, used[i])}, and {option('columns')} can keep it"
        )


def _how_to_drop(schema: Schema, k: int) -> str:
    name = schema.name(k)
    return f"{option('drop_columns', [name])} or {option('labels', name)} leaves it out"


def _unused_column_warnings(schema: Schema, plan: ColumnPlan) -> Iterator[str]:
    """Warn if a geometry, or columns named x and y, were not used as the coordinates."""
    unused = sorted({*range(schema.width)} - {*plan.coordinates})
    used = f"the coordinates are {schema.shown(plan.coordinates)}"
    advice = f"choose them with {option('columns')}"
    if shapes := [k for k in unused if schema.holds[k] is Content.GEOMETRY]:
        yield f"the geometry in column {schema.shown(shapes)} is not read, and {used}; {advice}"
    elif not plan.on_globe and plane_columns([schema.name(k) for k in unused]):
        yield f"columns named x and y were left out, and {used}; {advice}"


def _suspect_columns(names: list[object], points: Array, as_profiles: bool) -> dict[int, str]:
    """Map the index of each coordinate that looks like an id or a class to the reason."""
    causes: dict[int, str] = {}
    if points.shape[1] > 1 and len(points) > 2:
        last = points.shape[1] - 1
        if as_profiles:
            ids = [i for i in sorted({0, 1, last}) if _is_unique_id(points, i)]
            causes |= dict.fromkeys(ids, "has another value in every row, like an id")
        else:
            classes = [i for i in (0, last) if _is_a_class(points, i)]
            causes |= dict.fromkeys(_row_numbers(points), "numbers the rows")
            causes |= dict.fromkeys(classes, "holds a few whole numbers, like a class")
    for i, (name, plain) in enumerate(zip(names, map(plain_name, names), strict=True)):
        if is_id_name(name) or plain in _CLASS_NAMES or plain.endswith("name"):
            causes.setdefault(i, "is named like an id or a class")
    return causes


def _is_whole(values: Array) -> Array:
    """For each column, whether all its values are whole numbers."""
    return np.asarray((values == np.floor(values)).all(axis=0))


def _row_numbers(points: Array) -> list[int]:
    """The columns that count up or down by one; in a long table, also in shuffled order."""
    top = points[: 10 * _SIGNIFICANT_ROWS]
    distinct = (np.diff(np.sort(top, axis=0), axis=0) != 0).all(axis=0)

    def counts(column: Array) -> bool:
        steps = np.diff(np.sort(column) if len(column) >= _SIGNIFICANT_ROWS else column)
        return bool((steps == 1).all() or (steps == -1).all())

    return [int(k) for k in np.flatnonzero(distinct & _is_whole(top)) if counts(points[:, k])]


def _is_a_class(points: Array, i: int) -> bool:
    """Whether a column repeats a few whole numbers, while most others have fractions."""
    column = points[:, i]
    if not _is_whole(column[:1000]) or not _is_whole(column):
        return False
    most = min(2 * len(column) / 3, max(_MAX_CLASSES, math.sqrt(len(column))))
    others = np.delete(_is_whole(points[:: 1 + len(points) // 1000]), i)
    return 1 < len(np.unique(column)) <= most and bool(others.mean() <= 0.5)


def _is_unique_id(codes: Array, i: int) -> bool:
    """Whether column i is all distinct, while the median column has at most n / 2 values."""
    n, width = codes.shape
    if n < _SIGNIFICANT_ROWS or len(np.unique(codes[:, i])) < n:
        return False
    loci = [k for k in range(0, width, 1 + width // 20) if k != i]
    return bool(np.median([len(np.unique(codes[:, k])) for k in loci]) <= n / 2)


def _may_be_alleles(schema: Schema, options: PointOptions) -> bool:
    """Whether the caller named no metric for a table that looks like allele profiles."""
    names = list(schema.names or ())
    if options.metric is not None or axis_columns(names) or globe_pairs(names):
        return False
    index_name = names[schema.width :]
    return look_like_alleles(names, schema.samples) or look_like_alleles(index_name, [])


def allele_warnings(
    schema: Schema, plan: ColumnPlan, points: Array, options: PointOptions
) -> Iterator[str]:
    """Warn if whole numbers that may be alleles get the default, Euclidean distance."""
    is_chosen_plane = options.columns is not None and len(plan.coordinates) <= 2
    if not is_chosen_plane and _may_be_alleles(schema, options) and _is_whole(points).all():
        yield (
            "this looks like a table of allele profiles, but its rows were given Euclidean "
            f"distances; {allele_advice()}, and if not, {option('metric', 'euclidean')}"
        )


@contextmanager
def naming_allele_metric(schema: Schema, options: PointOptions) -> Iterator[None]:
    """Add the metric for alleles to an error about coordinates, if the table looks like alleles."""
    try:
        yield
    except ValueError as error:
        if allele_advice() not in str(error) and _may_be_alleles(schema, options):
            error.args = (f"{error}; or {allele_advice()}",)
        raise


def value_warnings(points: Array, metric: object, code_of_zero: int | None = None) -> Iterator[str]:
    """Warn if the points look like a distance matrix, or like radians under haversine."""
    if _are_distances(points, code_of_zero):
        hint = python_or_shell(
            "use from_distances, or for a file format='distances'",
            "say --format distances, which is from_distances in Python",
        )
        yield (
            "the rows were read as points, but they form a symmetric square with zeros on its "
            f"diagonal; if they are distances already, {hint}. To keep them as points, "
            f"choose the columns with {option('columns')}"
        )
    if metric == "haversine" and points.any() and (np.abs(points) <= [np.pi / 2, 2 * np.pi]).all():
        yield (
            "latitude and longitude were read as degrees, but would all fit radians too; if they "
            f"are radians, convert them. If not, name their columns with {option('columns')}"
        )


def _are_distances(points: Array, code_of_zero: int | None) -> bool:
    n, width = points.shape
    if n != width or n < 3 or (points.dtype.kind != "f" and code_of_zero is None):
        return False
    is_zero = points == (code_of_zero or 0)
    return bool(np.diagonal(is_zero).all() and not is_zero.all()) and is_symmetric(points)


def row_warnings(points: Array, labels: Array | None) -> Iterator[str]:
    """Warn if the last row looks like totals, by its label or by its values."""
    if len(points) < 3:
        return
    labelled_total = labels is not None and _SUMMARY.fullmatch(str(labels[-1])) is not None
    may_be_sums = points.dtype.kind == "f" and len(points) >= _SIGNIFICANT_ROWS and points[-1].all()
    if labelled_total or (may_be_sums and np.allclose(points[:-1].sum(axis=0), points[-1], atol=0)):
        yield "the last row was read as a point, but looks like a row of totals; if so, remove it"
