"""scikit-learn estimators on the engine. This is the only part that imports scikit-learn."""

from ..runtime.extras import require

require("sklearn", "sklearn")

from .estimator import HDBSCAN  # noqa: E402

__all__ = ["HDBSCAN"]
