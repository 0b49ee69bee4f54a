"""A scikit-learn estimator built on `msf`. Only this subpackage imports scikit-learn."""

from ..runtime.extras import require

require("sklearn", "sklearn")

from .estimator import HDBSCAN  # noqa: E402

__all__ = ["HDBSCAN"]
