"""Translate scikit-learn's metric names, keywords and units into those of `from_points`."""

from typing import Any, NamedTuple

import numpy as np

from ..inputs.points.metric_options import known_metric
from ..points.boolean_metrics import BOOLEAN
from ..points.metrics import DIFFERENCES, EARTH_RADIUS_KM
from ..runtime.jit import Array
from ..runtime.messages import warn_input

_ALIASES = {
    "p": "minkowski",
    "infinity": "chebyshev",
    "nan_euclidean": "euclidean",  # rows with NaN are set aside first
    "sokalmichener": "rogerstanimoto",  # the same formula, and SciPy 1.17 has only this name
}
_MINKOWSKI = {1: "cityblock", 2: "euclidean", np.inf: "chebyshev"}


class Translated(NamedTuple):
    metric: Any
    params: dict[str, Any]
    missing: Any  #: further cell values that "differences" treats as missing

    @property
    def unit(self) -> float:
        """Our distance divided by scikit-learn's."""
        return EARTH_RADIUS_KM if self.metric == "haversine" else 1.0

    def coordinates(self, X: Any) -> Any:
        if not isinstance(X, np.ndarray):
            return X
        if self.metric == "haversine" and X.shape[1] == 2:
            return _degrees(X)
        return X != 0 if self.metric in BOOLEAN else X


def is_for_profiles(metric: Any) -> bool:
    """Whether the metric only tests cells for equality, so that they may be text."""
    return metric in ("hamming", DIFFERENCES)


def translate(metric: Any, params: dict[str, Any]) -> Translated:
    metric, params = known_metric(_ALIASES.get(metric, metric)), dict(params)
    missing = params.pop("missing", None) if metric == DIFFERENCES else None
    if metric == "minkowski" and params.keys() <= {"p"} and params.get("p", 2) in _MINKOWSKI:
        return Translated(_MINKOWSKI[params.get("p", 2)], {}, None)
    if metric == "mahalanobis" and "V" in params:
        params["VI"] = np.linalg.inv(params.pop("V"))
    return Translated(metric, params, missing)


def _degrees(radians: Array) -> Array:
    """Convert to degrees, wrapping angles that are out of range, which scikit-learn accepts."""
    latitude, longitude = np.degrees(radians).T
    if (beyond := np.abs(latitude) > 90).any():
        warn_input(
            f"{radians[beyond.argmax(), 0]} is a latitude past the pole; this haversine takes "
            "latitude and then longitude in radians, so convert degrees with np.radians"
        )
        turned = (latitude + 90) % 360
        latitude = np.where(beyond, 90 - np.abs(turned - 180), latitude)
        longitude = longitude + 180 * (beyond & (turned > 180))
    return np.column_stack([latitude, np.fmod(longitude, 360)])
