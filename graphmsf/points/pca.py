"""Points that lie in or near a small subspace, in the coordinates of that subspace.

Projecting makes no distance longer, so a tree of the projected points gives true lower bounds,
whatever the subspace. A good one only makes them tight. Weights come from the points themselves.
"""

import numpy as np

from ..runtime.blas import serial_blas
from ..runtime.jit import Array
from ..runtime.workers import grain_slices
from .metrics import EPSILON, Space
from .search_state import Crew

_SAMPLE = 128  # points that give the axes, and as many that test them
_MOST_AXES = 24
# What the axes may leave out of the gap between two points, as a share of that between neighbours.
_LOST = 0.2
# Rounding leaves the axes a little longer than 1, by far less than this takes off.
_SHRINK = 1 - 2.0**-36


def projected(space: Space, near: float, crew: Crew) -> Space | None:
    """None unless half the coordinates, or fewer, keep what matters at the gap `near`."""
    places = space.places
    n, dimension = places.shape
    sample = places[np.random.default_rng(0).choice(n, 2 * _SAMPLE, replace=n < 2 * _SAMPLE)]
    centre = np.median(sample, axis=0)
    with serial_blas(), np.errstate(all="ignore"):
        axes = crew.agreed(_axes(sample - centre, near))
        if not 0 < 2 * axes.shape[1] <= dimension:
            return None
        flat = np.empty((n, axes.shape[1]))

        def project(span: slice) -> float:
            centred = places[span] - centre
            flat[span] = centred @ axes
            return float(max(centred.max(), -centred.min()))

        rows = [
            slice(-(-s.start // dimension), -(-s.stop // dimension))
            for s in grain_slices(0, n * dimension, 4)
        ]
        largest = max(crew.workers.map(project, [span for span in rows if span.start < span.stop]))
    # Each coordinate of either point is a sum of d terms, of a vector no longer than this.
    longest = largest * np.sqrt(dimension)
    blur = 4 * (dimension + 4) * EPSILON * longest * np.sqrt(axes.shape[1])
    return Space(space.metric._replace(blur=float(blur) + 1e-150), crew.agreed(flat))


def _axes(sample: Array, near: float) -> Array:
    """As columns, the fewest principal axes of half the sample that lose little of the rest."""
    scale = np.abs(sample).max() or 1.0
    fitted, tested = np.split(sample / scale, 2)
    fitted, tested = fitted - fitted.mean(axis=0), tested - fitted.mean(axis=0)
    mixtures = np.linalg.eigh(fitted @ fitted.T)[1][:, : -_MOST_AXES - 1 : -1]
    axes = np.linalg.qr(fitted.T @ mixtures)[0]
    kept = np.cumsum((tested @ axes) ** 2, axis=1)
    lost = 2 * np.quantile((tested**2).sum(axis=1, keepdims=True) - kept, 0.9, axis=0)
    enough = np.flatnonzero(lost <= _LOST * near / scale**2)
    return np.ascontiguousarray(_SHRINK * axes[:, : enough[0] + 1 if len(enough) else 0])
