"""Project points that lie near a low-dimensional subspace onto its principal axes.

Projecting makes no distance longer, so a tree of the projected points gives true lower bounds,
whatever the subspace. A good one only makes them tight. Weights come from the original points.
"""

import numpy as np

from ..runtime import workers as threads
from ..runtime.blas import serial_blas
from ..runtime.jit import Array
from .metrics import EPSILON, Space
from .pairwise import row_spans
from .search_state import SearchContext

_SAMPLE = 128  # points to fit the axes to; as many again test the fit
_MOST_AXES = 24
# The most that projecting may shorten a squared distance, relative to a near neighbour's.
_MAX_LOSS = 0.2
# Rounding may leave the axes slightly longer than 1. Scaling by this more than undoes that.
_SHRINK = 1 - 2.0**-36


def projected(space: Space, near_rdist: float, context: SearchContext) -> Space | None:
    """The projection, or None if it would need over `_MOST_AXES` axes or half the dimensions."""
    coordinates = space.coordinates
    n, dimension = coordinates.shape
    sample = coordinates[np.random.default_rng(0).choice(n, 2 * _SAMPLE, replace=n < 2 * _SAMPLE)]
    centre = np.median(sample, axis=0)
    with serial_blas(), np.errstate(all="ignore"):
        axes = context.broadcast(_axes(sample - centre, near_rdist))
        if not 0 < 2 * axes.shape[1] <= dimension:
            return None
        flat = np.empty((n, axes.shape[1]))

        def project(span: slice) -> float:
            centred = coordinates[span] - centre
            flat[span] = centred @ axes
            return float(max(centred.max(), -centred.min()))

        largest = max(context.workers.map(project, row_spans(n, dimension, 4 * threads.GRAIN)))
    # For rounding: a projected coordinate is a dot product with a vector no longer than this.
    longest = largest * np.sqrt(dimension)
    error = 4 * (dimension + 4) * EPSILON * longest * np.sqrt(axes.shape[1])
    return Space(space.metric._replace(error=float(error) + 1e-150), context.broadcast(flat))


def _axes(sample: Array, near_rdist: float) -> Array:
    """As columns, the fewest principal axes of half the sample that also fit the other half."""
    scale = np.abs(sample).max() or 1.0
    fitted, tested = np.split(sample / scale, 2)
    fitted, tested = fitted - fitted.mean(axis=0), tested - fitted.mean(axis=0)
    eigenvectors = np.linalg.eigh(fitted @ fitted.T)[1][:, : -_MOST_AXES - 1 : -1]
    axes = np.linalg.qr(fitted.T @ eigenvectors)[0]
    kept = np.cumsum((tested @ axes) ** 2, axis=1)
    lost = 2 * np.quantile((tested**2).sum(axis=1, keepdims=True) - kept, 0.9, axis=0)
    enough = np.flatnonzero(lost <= _MAX_LOSS * near_rdist / scale**2)
    return np.ascontiguousarray(_SHRINK * axes[:, : enough[0] + 1 if len(enough) else 0])
