"""The complete graph of some points, and the checks on their values."""

from typing import Any, cast

import numpy as np

from ...points.complete_graph import PointEdges
from ...points.metrics import DIFFERENCES
from ...points.sparse_metrics import is_sparse
from ...runtime.jit import Array
from ...runtime.limits import check_memory, check_vertex_memory
from ...runtime.messages import brief, option
from ...runtime.options import as_list
from ..adapter_types import Input
from ..geo_crs import WGS84
from ..graph import SHOWN_EDGES, Graph
from ..object_labels import vertex_labels
from ..reachability import check_min_samples
from ..tables.allele_calls import allele_advice, with_allele_advice
from ..tables.number_format import ErrorFactory
from .metric_options import try_params
from .point_options import PointOptions
from .profiles import canonical_value, exceeds_floats

# Beyond this magnitude, a sum of squared coordinates could overflow float64.
_MAX_COORDINATE = 1e150
_EDGE_ARRAYS = ("u", "v", "weights")


class PointGraph(Graph):
    """A `Graph` of all pairs of `points`, whose `u`, `v` and `weights` are only made if read."""

    points: Array
    metric: Any
    min_samples: int | None
    metric_params: dict[str, Any] | None = None  #: the default serves pickles from 0.2.0
    core_factor: float = 1.0  #: multiplies the core distances, for HDBSCAN's alpha

    def __init__(self, points: Array, options: PointOptions) -> None:
        vars(self).update(
            points=points,
            metric=options.metric,
            metric_params=dict(options.metric_params) if options.metric_params else None,
            min_samples=None if options.min_samples is None else int(options.min_samples),
            labels=options.labels,
            num_vertices=points.shape[0],
        )

    def __getattr__(self, name: str) -> Array:
        if name not in _EDGE_ARRAYS:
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

    def _first_edges(self) -> Graph:
        """The few edges that Jupyter shows, computed without listing all pairs."""
        n = self.num_vertices
        u, v = (side[:SHOWN_EDGES] for side in np.triu_indices(min(n, SHOWN_EDGES + 1), 1))
        weights = cast(PointEdges, self.as_input().source).weights_of(u, v) if len(u) else u
        return Graph(u, v, weights, n, self.labels)

    def with_min_samples(self, min_samples: int, core_factor: float = 1.0) -> "PointGraph":
        """The same points under mutual reachability."""
        check_min_samples(min_samples, self.num_vertices)
        return self.with_values(min_samples=int(min_samples), core_factor=core_factor)

    def with_values(self, **values: Any) -> "PointGraph":
        """A copy with these attributes replaced, and without any cached `u`, `v` and `weights`."""
        graph = object.__new__(PointGraph)
        own = {name: value for name, value in vars(self).items() if name not in _EDGE_ARRAYS}
        vars(graph).update(own | values)
        return graph

    def as_input(self) -> Input:
        points = self.points
        _check_values(points, self.metric, self.labels)  # the caller may have changed the array
        positions, crs = self.positions, self.crs
        if positions is None and points.shape[1] == 2 and self.metric != DIFFERENCES:
            plane = cast(Any, points).toarray() if is_sparse(points) else points
            positions = (plane[:, ::-1] if self.metric in ("haversine", "GEO") else plane).copy()
            crs = WGS84 if self.metric == "haversine" else None
        params = self.metric_params or {}
        source = PointEdges(points, self.metric, params, self.min_samples, self.core_factor)
        return Input(source, self.labels, positions=positions, crs=crs)


def point_graph(
    cells: Array, options: PointOptions, fail: ErrorFactory | None = None
) -> PointGraph:
    """Check the points and build their graph. `cells` are numbers, or `Codebook` codes.

    `fail` builds the error for a row, if the caller can locate it better, as by a line number.
    """
    metric, params = options.metric, options.metric_params
    if metric == "hamming" and cells.dtype.kind in "iu" and exceeds_floats(cells):
        ranks = np.unique(np.asarray(cells), return_inverse=True)[1].reshape(cells.shape)
        cells = np.ma.array(ranks, mask=np.ma.getmask(cells))
    needs_floats = metric != DIFFERENCES and not is_sparse(cells)
    points = _as_floats(cells, options.missing) if needs_floats else cells
    n, dimension = points.shape
    check_vertex_memory(n)
    if metric == "haversine" and dimension != 2:
        raise ValueError(
            f"haversine takes two columns, latitude and longitude, not {dimension}; choose them "
            f"with {option('columns')}"
        )
    if metric == "mahalanobis" and not params and 1 < n <= dimension:
        raise ValueError(f"mahalanobis needs more points than their {dimension} dimensions")
    check_min_samples(options.min_samples, n)
    labels = None if options.labels is None else vertex_labels(options.labels, n)
    _check_values(points, metric, labels, fail)
    if params and n:
        try_params(points, metric, params)
    return PointGraph(points, options._replace(labels=labels))


def _as_floats(cells: Array, missing: Any) -> Array:
    """Convert to contiguous float64, with NaN for masked cells and for the `missing` values."""
    if cells.dtype.kind not in "biufO":
        advice = f"; {allele_advice()}" if cells.dtype.kind in "US" else ""
        raise TypeError(f"coordinates must be real numbers, not {cells.dtype}{advice}")
    check_memory(8 * cells.size, f"the coordinates of {len(cells):,} points")
    try:
        floats = np.ma.filled(cells.astype(np.float64, copy=False), np.nan)
    except (TypeError, ValueError) as error:
        cause = with_allele_advice(f"{error!s:.100}")
        raise TypeError(f"coordinates must be real numbers: {cause}") from None
    sentinels = [
        value for value in map(canonical_value, as_list(missing)) if not isinstance(value, str)
    ]
    if sentinels:
        floats = np.where(np.isin(floats, sentinels), np.nan, floats)
    return np.require(floats, None, ["C", "A", "E"])


def _check_values(
    points: Array, metric: Any, labels: Array | None, fail: ErrorFactory | None = None
) -> None:
    def refuse(rows: Any, cause: str) -> None:
        for row in np.flatnonzero(rows)[:1].tolist():
            if fail:
                raise fail(row, f"the point {cause}")
            name = "" if labels is None else f" ({brief(labels[row : row + 1].tolist()[0])})"
            raise ValueError(f"row {row}{name} {cause}")

    if metric == DIFFERENCES:
        return
    if is_sparse(points):  # each row's largest magnitude is enough for these checks
        points = abs(cast(Any, points)).max(axis=1).toarray().reshape(-1, 1)
    if not -_MAX_COORDINATE <= points.min(initial=0) <= points.max(initial=0) <= _MAX_COORDINATE:
        has_nan = np.isnan(points).any(axis=1)
        refuse(has_nan, "has a coordinate that is NaN or missing; drop or fill it")
        too_large = (np.abs(points) > _MAX_COORDINATE).any(axis=1)
        refuse(too_large, f"has a coordinate beyond {_MAX_COORDINATE}; drop or rescale it")
    if metric == "correlation":
        is_constant = np.ptp(points, axis=1) < 1 / _MAX_COORDINATE
        refuse(is_constant, "is constant, so it has no correlation; drop it")
    elif metric == "cosine":
        squares = np.einsum("ij,ij->i", points, points)
        refuse(squares < _MAX_COORDINATE**-2, "is a zero vector, so it has no cosine; drop it")
    elif metric == "haversine":
        past_pole = np.abs(points[:, 0]) > 90
        refuse(past_pole, "has a latitude past 90 degrees; latitude comes first, then longitude")
        refuse(np.abs(points[:, 1]) > 360, "has a longitude past 360 degrees")
