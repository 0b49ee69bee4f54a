"""Check a metric, and the options that go with it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...points.metrics import BUILT_IN, DIFFERENCES, ROUNDED, is_built_in
from ...runtime.jit import Array
from ...runtime.messages import brief, option
from .point_options import PointOptions

_ALIASES = {"manhattan": "cityblock", "l1": "cityblock", "l2": "euclidean"}
_NON_SCIPY_METRICS = ("haversine", DIFFERENCES, *ROUNDED)


def checked_options(options: PointOptions) -> PointOptions:
    """Validate the metric and its options, and replace the metric by its canonical name."""
    metric = None if options.metric is None else known_metric(options.metric)
    params = options.metric_params
    if params is not None and not isinstance(params, Mapping):
        raise TypeError(f"metric_params must be a mapping such as {{'p': 3}}, not {brief(params)}")
    if params and metric in _NON_SCIPY_METRICS:
        raise ValueError(f"the metric {metric} takes no metric_params")
    if options.missing is not None and metric == "hamming":
        raise ValueError(
            f"hamming counts every cell; {option('missing')} is for {option('metric', DIFFERENCES)}"
        )
    return options._replace(metric=metric)


def try_params(points: Array, metric: Any, params: Mapping[str, Any]) -> None:
    """Have SciPy compute one distance, so that bad keywords fail now and not in mid-search."""
    from scipy.spatial.distance import cdist

    try:
        cdist(points[:1], points[-1:], metric, **params)
    except (TypeError, ValueError) as error:
        cause = " ".join(str(error).split()).partition(" The following argument types")[0]
        name = getattr(metric, "__name__", metric)
        raise ValueError(
            f"the metric {name} does not take metric_params={brief(dict(params), 60)}: {cause:.150}"
        ) from None


def known_metric(metric: Any) -> Any:
    if is_built_in(metric):
        return metric
    from scipy.spatial import distance

    # As in pdist, one of SciPy's own distance functions stands for the metric of that name.
    name = metric.__name__ if getattr(metric, "__module__", None) == distance.__name__ else metric
    if callable(name):
        return name
    name = _ALIASES.get(str(name).lower(), str(name).lower())
    if name == "precomputed":
        raise ValueError("for distances that are computed already, use from_distances")
    # SciPy lists the aliases of its metrics only in a private table.
    name = getattr(getattr(distance, "_METRIC_ALIAS", {}).get(name), "canonical_name", name)
    if name not in BUILT_IN and name != DIFFERENCES:
        try:
            distance.pdist(np.eye(3, 2), name)
        except ValueError:
            raise ValueError(
                f"unknown metric {brief(metric)}; use {DIFFERENCES}, {', '.join(BUILT_IN)} "
                "or another of SciPy's"
            ) from None
    return name
