"""`from_points`: the complete graph of some points."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from ...points.metrics import BUILT_IN, is_built_in
from ...points.source import PointEdges
from ...runtime.jit import Array
from ...runtime.limits import check_memory, check_room
from ...runtime.notes import brief, option
from ...runtime.options import check_count
from ..given import Input
from ..graph import Graph
from ..objects import vertex_labels
from ..tables.notation import Fail

_ALIASES = {"manhattan": "cityblock", "l1": "cityblock", "l2": "euclidean"}
# Beyond this a sum of squares could overflow.
_LARGEST = 1e150


class _Default(str):
    """A default that can be told from the same word given by the caller."""


class PointGraph(Graph):
    """A `Graph` of all pairs of `points`, whose `u`, `v` and `weights` are only made if read."""

    points: Array
    metric: Any
    min_samples: int | None

    def __init__(
        self, points: Array, metric: Any, min_samples: int | None, labels: Array | None
    ) -> None:
        vars(self).update(
            points=points,
            metric=metric,
            min_samples=min_samples,
            labels=labels,
            num_vertices=len(points),
        )

    def __getattr__(self, name: str) -> Array:
        if name not in ("u", "v", "weights"):
            raise AttributeError(f"'PointGraph' object has no attribute {name!r}")
        graph = self.as_input().as_graph()
        vars(self).update(u=graph.u, v=graph.v, weights=graph.weights)
        return vars(self)[name]

    @property
    def num_edges(self) -> int:
        return self.num_vertices * (self.num_vertices - 1) // 2

    def __repr__(self) -> str:
        name = getattr(self.metric, "__name__", self.metric)
        return f"<Graph: {self.num_vertices:,} points in {self.points.shape[1]} dimensions, {name}>"

    def as_input(self) -> Input:
        points = self.points
        _check_values(points, self.metric, self.labels)  # again, as the array is the caller's
        positions = None
        if points.shape[1] == 2:
            positions = (points[:, ::-1] if self.metric in ("haversine", "GEO") else points).copy()
        return Input(
            PointEdges(points, self.metric, self.min_samples), self.labels, None, positions
        )


def from_points(
    X: Any,
    metric: str | Callable[[Array, Array], float] = _Default("euclidean"),  # noqa: B008
    *,
    min_samples: int | None = None,
    labels: Iterable[Any] | None = None,
) -> Graph:
    """Make the complete graph of some points, without computing their distances.

    `msf` finds the very forest that it would find in the full matrix of float64 distances, with
    repeated points joined at 0, in memory that grows only with the number of points.

    Parameters
    ----------
    X : array_like of shape (n, d), or data frame
        A row for each point. A frame's index, or a first column of names, gives the labels.
    metric : str or function of two rows
        "euclidean", "sqeuclidean", "cityblock", "cosine", "correlation", "hamming" and "haversine"
        are fast. The last takes latitude and longitude in degrees, and gives kilometres. Any other
        metric of ``scipy.spatial.distance``, or a function, is computed for all pairs in tiles.
    min_samples : int, optional
        Use HDBSCAN's mutual reachability: no edge weighs less than the distance within which either
        end has so many points, itself included.
    labels : iterable, optional
        A name for each point.

    Examples
    --------
    >>> from graphmsf import msf
    >>> msf(from_points([[0, 0], [3, 4], [0, 0], [3, 5]])).weights
    array([5., 0., 1.])
    """
    names = None
    if hasattr(X, "columns"):
        from .columns import frame_points

        X, names = frame_points(X, None if isinstance(metric, _Default) else metric)
    elif hasattr(X, "tocoo"):
        raise TypeError("from_points takes dense points; pass X.toarray()")
    return point_graph(
        X,
        str(metric) if isinstance(metric, str) else metric,
        min_samples,
        names if labels is None else labels,
    )


def point_graph(
    X: Any, metric: Any, min_samples: int | None, labels: Any, fail: Fail | None = None
) -> PointGraph:
    """`fail` makes the error for a row, where the caller can name its place better."""
    metric = _known_metric(metric)
    points = _as_floats(X, metric)
    n, dimension = points.shape
    check_room(n)
    if metric == "haversine" and dimension != 2:
        raise ValueError(f"haversine takes two columns, latitude and longitude, not {dimension}")
    if metric == "mahalanobis" and 1 < n <= dimension:
        raise ValueError(f"mahalanobis needs more points than their {dimension} dimensions")
    if min_samples is not None:
        check_count(option("min_samples").rstrip("="), min_samples, 1)
        if min_samples > max(n, 1):
            raise ValueError(f"{option('min_samples', min_samples)} is more than the {n:,} points")
    labels = None if labels is None else vertex_labels(labels, n)
    _check_values(points, metric, labels, fail)
    return PointGraph(points, metric, None if min_samples is None else int(min_samples), labels)


def _known_metric(metric: Any) -> Any:
    if is_built_in(metric):
        return metric
    from scipy.spatial import distance

    # pdist also takes a function for the metric that has its name.
    name = metric.__name__ if getattr(metric, "__module__", None) == distance.__name__ else metric
    if callable(name):
        return name
    name = _ALIASES.get(str(name).lower(), str(name).lower())
    if name == "precomputed":
        raise ValueError("for distances that are computed already, use from_distances")
    # Only a private table tells which of SciPy's short names is which.
    name = getattr(getattr(distance, "_METRIC_ALIAS", {}).get(name), "canonical_name", name)
    if name not in BUILT_IN:
        try:
            distance.pdist(np.eye(3, 2), name)
        except ValueError:
            raise ValueError(
                f"unknown metric {brief(metric)}; use {', '.join(BUILT_IN)} or another of SciPy's"
            ) from None
    return name


def _as_floats(X: Any, metric: Any) -> Array:
    try:
        array = np.asanyarray(X)
    except ValueError:
        raise ValueError("the points differ in their number of coordinates") from None
    array = array[:, None] if array.ndim == 1 else array
    if array.ndim != 2 or not array.shape[1]:
        raise ValueError(f"points must have the shape (n, d), a row for each, not {array.shape}")
    if metric == "hamming" and array.dtype.kind in "OUS":  # where only equality matters
        array = np.unique(array.astype(str), return_inverse=True)[1].reshape(array.shape)
    if array.dtype.kind not in "biufO":
        raise TypeError(f"coordinates must be real numbers, not {array.dtype}")
    check_memory(8 * array.size, f"the coordinates of {len(array):,} points")
    try:
        return np.require(
            np.ma.filled(array.astype(np.float64, copy=False), np.nan), None, ["C", "A", "E"]
        )
    except (TypeError, ValueError) as error:
        raise TypeError(f"coordinates must be real numbers: {error!s:.100}") from None


def _check_values(
    points: Array, metric: Any, labels: Array | None, fail: Fail | None = None
) -> None:
    def refuse(rows: Any, cause: str) -> None:
        for row in np.flatnonzero(rows)[:1].tolist():
            name = "" if labels is None else f" ({brief(labels[row : row + 1].tolist()[0])})"
            raise (
                fail(row, f"the point {cause}") if fail else ValueError(f"row {row}{name} {cause}")
            )

    if not -_LARGEST <= points.min(initial=0) <= points.max(initial=0) <= _LARGEST:
        refuse(
            np.isnan(points).any(axis=1), "has a coordinate that is NaN or missing; drop or fill it"
        )
        refuse(
            (np.abs(points) > _LARGEST).any(axis=1),
            f"has a coordinate beyond {_LARGEST}; drop or rescale it",
        )
    if metric == "correlation":
        refuse(
            np.ptp(points, axis=1) < 1 / _LARGEST, "is constant, so it has no correlation; drop it"
        )
    elif metric == "cosine":
        squares = np.einsum("ij,ij->i", points, points)
        refuse(squares < _LARGEST**-2, "is a zero vector, so it has no cosine; drop it")
    elif metric == "haversine":
        refuse(
            np.abs(points[:, 0]) > 90,
            "has a latitude past 90 degrees; latitude comes first, then longitude",
        )
        refuse(np.abs(points[:, 1]) > 360, "has a longitude past 360 degrees")
