"""`from_points`: the complete graph of some points."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from ...points.sparse_metrics import is_sparse
from ...runtime.messages import brief, warn_input
from ..geo_crs import geometry_of
from ..graph import Graph
from .dataframe_reader import PointFrame
from .geo_points import points_of_frame
from .point_arrays import array_graph, sparse_graph
from .point_options import PointOptions, as_reusable

Columns = str | int | Iterable[Any] | None


class _Default(str):
    """Marks the default metric, to tell it from an explicit metric="euclidean"."""


def from_points(
    X: Any,
    metric: str | Callable[..., float] = _Default("euclidean"),  # noqa: B008
    *,
    min_samples: int | None = None,
    labels: Iterable[Any] | int | None = None,
    columns: Columns = None,
    drop_columns: Columns = None,
    missing: Any = None,
    metric_params: Mapping[str, Any] | None = None,
) -> Graph:
    """Make the complete graph of some points, without computing their distances.

    `msf` finds the very forest that it would find in the full matrix of float64 distances, with
    repeated points joined at 0, in memory that grows only with the number of points.

    Parameters
    ----------
    X : array_like of shape (n, d), SciPy sparse matrix, or data frame
        A row for each point. By default the coordinates of a frame are its columns of numbers, or
        its one column of equally long lists. Its index, or a column of names, gives the labels.
        A GeoDataFrame's points are its geometry, under "haversine" if its CRS is geographic.
    metric : str or function of two rows
        "euclidean", "sqeuclidean", "cityblock", "cosine", "correlation", "hamming", "differences"
        and "haversine" are fast. "differences" counts the cells that differ and are both known.
        "haversine" takes latitude and longitude in degrees, and gives kilometres. Any other metric
        of ``scipy.spatial.distance``, or a function, is computed for all pairs. Sparse points take
        the first four.
    min_samples : int, optional
        Use HDBSCAN's mutual reachability: no edge weighs less than the distance within which either
        end has `min_samples` points, itself included.
    labels : iterable, str or int, optional
        A name for each point, or the column that holds the names.
    columns, drop_columns : list, optional
        The columns that are coordinates, or those that are not: by name, or by position from 0.
    missing : value or list, optional
        Further values that mean "not known", such as 0 for an allele. "differences" leaves them
        out, and under other metrics they are an error.
    metric_params : mapping, optional
        SciPy's keywords for the metric, such as ``{"p": 3}`` for "minkowski".

    Warns
    -----
    InputWarning
        If no columns were chosen and one in use looks like an id or a class.

    Examples
    --------
    >>> from graphmsf import msf
    >>> msf(from_points([[0, 0], [3, 4], [0, 0], [3, 5]])).weights
    array([5., 0., 1.])
    >>> msf(from_points([[1, 1, 1], [1, 0, 2], [3, 4, 2]], "differences", missing=0)).weights
    array([1, 1])
    """
    options = PointOptions(
        metric=None if isinstance(metric, _Default) else metric,
        min_samples=min_samples,
        metric_params=metric_params,
        columns=as_reusable(columns),
        drop_columns=as_reusable(drop_columns),
        missing=as_reusable(missing),
    )
    if isinstance(labels, int | np.integer):
        options = options._replace(label_column=labels)
    else:
        options = options._replace(labels=labels)
    if is_sparse(X):
        return sparse_graph(X, options)
    if geometry_of(X) is not None and X.ndim == 1:
        X = X.to_frame("geometry")
    if not hasattr(X, "columns"):
        return array_graph(X, options, warn_input)
    frame = PointFrame(X)
    if isinstance(labels, str):
        if frame.schema.matches(labels) or len(labels) != len(X):
            options = options._replace(labels=None, label_column=labels)
        else:
            warn_input(
                f"there is no column {brief(labels)}, so each of its letters names a point; if "
                "that is meant, pass them as a list"
            )
    return points_of_frame(X, frame, options, warn_input)
