"""Turn the `colors` and `sizes` arguments of `Forest.plot` into a colour and an area per vertex."""

import re
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ...inputs.graph import Graph
from ...runtime.jit import Array
from ...runtime.messages import brief
from ..clustering.components import NOISE
from ..conversions import python_values
from ..queries.vertices import VertexIndex
from .palette import GREY, MAX_CATEGORIES, category_colors

# Integers are categories if they have at most this many distinct values, or look like cluster ids.
_MAX_INTEGER_CATEGORIES = 12
_HEX = re.compile("#([0-9a-fA-F]{2}){3,4}|#[0-9a-fA-F]{3}")


class Column(NamedTuple):
    """A value for each vertex; None or NaN where it is missing."""

    values: Array
    title: str = ""
    is_categorical: bool = False


class Categories(NamedTuple):
    codes: Array  #: each vertex's category, numbered from 0
    colors: list[str]  #: each category's colour
    legend: dict[int, str]  #: code -> name, for the categories in the legend
    title: str = ""
    unlisted: int = 0  #: the number of categories that do not fit in the legend
    names: Sequence[str] = ()  #: each category's name, for hover texts; empty if there is no legend


class Numbers(NamedTuple):
    values: Array  #: per vertex; NaN where missing
    title: str


def column_of(given: Any, argument: str, forest: Graph, origins: Array | None) -> Column:
    """Align `given`, an array or a mapping or Series by label, with the vertices.

    An array is indexed by vertex or, given `origins`, by the vertices of a Steiner tree's input.
    """
    n = forest.num_vertices
    name = getattr(given, "name", None)
    title = "" if name is None else str(name)
    is_categorical = str(getattr(given, "dtype", "")).lower().startswith(("categor", "enum"))
    if hasattr(given, "columns"):
        raise TypeError(f"{argument} takes one column of a table, as in table['name']")
    if hasattr(given, "iloc"):
        values = given.astype(object).where(given.notna(), None).tolist()
        return Column(_by_label(list(given.index), values, argument, forest), title, is_categorical)
    if isinstance(given, Mapping):
        return Column(_by_label(list(given), list(given.values()), argument, forest), title)
    is_sequence = isinstance(given, list | tuple)
    values = np.fromiter(given, object, len(given)) if is_sequence else np.asarray(given)
    if origins is not None and values.ndim == 1 and len(values) > max(origins.max(initial=0), n):
        values = values[origins]
    if values.shape != (n,):
        raise ValueError(
            f"{argument} must have one item for each of the {n} vertices, not shape {values.shape}"
        )
    return Column(values, title, is_categorical)


def _by_label(labels: list[Any], values: list[Any], argument: str, forest: Graph) -> Array:
    n = forest.num_vertices
    items = np.fromiter(values, object, len(values))
    vertices = VertexIndex(n, forest.labels).find(labels)
    known = vertices >= 0
    if not known.all() and labels == list(range(n)):  # a default index: match by row
        return items
    if n and not known.any():
        example = 0 if forest.labels is None else forest.labels[:1].tolist()[0]
        raise ValueError(
            f"{argument} names no vertex; vertices have labels such as {brief(example)}"
        )
    for vertex in np.flatnonzero(np.bincount(vertices[known], minlength=1) > 1)[:1]:
        label = labels[np.argmax(vertices == vertex)]
        raise ValueError(f"{argument} names vertex {brief(label)} twice")
    by_vertex = np.full(n, None)
    by_vertex[vertices[known]] = items[known]
    return by_vertex


def sizes_of(column: Column) -> Array:
    """The column as areas, in any unit. A missing value becomes the median."""
    try:
        sizes = np.array(column.values, np.float64)
    except (TypeError, ValueError):
        raise TypeError("sizes must be numbers") from None
    for size in sizes[(sizes < 0) | np.isinf(sizes)][:1]:
        raise ValueError(f"sizes must be finite and at least 0, not {size}")
    is_known = ~np.isnan(sizes)
    return np.where(is_known, sizes, np.median(sizes[is_known]) if is_known.any() else 1)


def coloring_of(column: Column) -> Categories | Numbers:
    values, title = column.values, column.title
    if values.dtype.kind == "f":
        return Numbers(values.astype(np.float64), title)
    if values.dtype.kind in "iub":
        distinct, codes = np.unique(values, return_inverse=True)
        names = distinct.tolist()
    else:
        names, codes = _factorize(python_values(values))
    if not column.is_categorical and _are_measurements([x for x in names if x is not None]):
        return Numbers(np.array(names, np.float64)[codes], title)
    return _categories(names, codes, title)


def color_by_group(groups: Array) -> Categories:
    """Colour the groups, largest first, without a legend."""
    ranks = np.argsort(np.argsort(-np.bincount(groups), kind="stable"))
    return Categories(groups, np.array(category_colors(len(ranks)))[ranks].tolist(), {})


def _factorize(values: list[Any]) -> tuple[list[Any], Array]:
    """The distinct values in natural order ("a2" < "a10", missing last as None), and the codes."""

    def cleaned(value: Any) -> Any:
        if isinstance(value, list | np.ndarray):
            return tuple(value)
        return None if value is None or str(value) in ("", "nan", "<NA>", "NaT") else value

    def natural_key(name: Any) -> Any:
        if isinstance(name, Real):
            return 0, name
        pieces = re.split(r"([0-9]{1,18})", str(name).casefold())
        return 1 + (name is None), [int(x) if k % 2 else x for k, x in enumerate(pieces)]

    values = [*map(cleaned, values)]
    names = sorted(dict.fromkeys(values), key=natural_key)
    numbers = {name: code for code, name in enumerate(names)}
    return names, np.fromiter(map(numbers.__getitem__, values), np.int64, len(values))


def _are_measurements(names: list[Any]) -> bool:
    """Whether these sorted, distinct values are quantities rather than categories."""
    if not all(isinstance(name, Real) for name in names):
        return False
    if not all(isinstance(name, int | np.integer) for name in names):
        return True
    if len(names) <= _MAX_INTEGER_CATEGORIES:
        return False
    are_cluster_ids = names[0] in (NOISE, 0, 1) and names[-1] - names[0] < len(names)
    return not are_cluster_ids


def _categories(names: list[Any], codes: Array, title: str) -> Categories:
    are_clusters = all(
        isinstance(x, int | np.integer) and x >= NOISE for x in names if x is not None
    )
    greys = {
        code: "no data" if name is None else "noise"
        for code, name in enumerate(names)
        if name is None or (are_clusters and name == NOISE)
    }
    others = [code for code in range(len(names)) if code not in greys]
    if (literal_colors := _as_colors([names[code] for code in others])) is not None:
        palette = literal_colors
        listed = [x for x in others if isinstance(names[x], str) and not _HEX.fullmatch(names[x])]
    else:
        if len(others) > MAX_CATEGORIES:  # colours will repeat, so list the largest categories
            others.sort(key=(-np.bincount(codes)).__getitem__)
        palette, listed = category_colors(len(others)), others
    colors = dict(zip(others, palette, strict=True)) | dict.fromkeys(greys, GREY)
    legend = {code: str(names[code]) for code in sorted(listed[:MAX_CATEGORIES])}
    legend |= greys if listed or literal_colors is None else {}
    unlisted = len(listed[MAX_CATEGORIES:])
    texts = [greys.get(code, str(name)) for code, name in enumerate(names)] if legend else []
    by_code = [colors[code] for code in range(len(names))]
    return Categories(codes, by_code, legend, title, unlisted, texts)


def _as_colors(names: list[Any]) -> list[str] | None:
    """The names in hexadecimal if all are colours (CSS, Tableau, hex or tuples), else None."""
    from matplotlib.colors import CSS4_COLORS, TABLEAU_COLORS, is_color_like, to_hex

    def is_color(name: Any) -> bool:
        if isinstance(name, tuple):
            return is_color_like(name)
        if not isinstance(name, str):
            return False
        return name in CSS4_COLORS or name in TABLEAU_COLORS or bool(_HEX.fullmatch(name))

    return [*map(to_hex, names)] if names and all(map(is_color, names)) else None
