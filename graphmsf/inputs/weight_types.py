"""Find one exact dtype for weights from chunks, columns or ranks whose dtypes differ."""

import numpy as np

from ..grid.collectives import Grid
from ..matrix.edge_source import unit_weights
from ..runtime.jit import Array
from ..runtime.workers import Workers


def distinct_types(arrays: list[tuple[np.dtype, int]]) -> list[np.dtype]:
    """The distinct dtypes in (dtype, size) pairs. Empty arrays count only if all are empty."""
    dtypes = [dtype for dtype, size in arrays if size] or [dtype for dtype, _ in arrays[:1]]
    return list(dict.fromkeys(dtypes)) or [np.dtype(np.int64)]


def join_weights(arrays: list[Array], grid: Grid, workers: Workers | None = None) -> Array:
    """Concatenate weights in one type, the same on all ranks, that holds each exactly."""
    mine = [(array.dtype, len(array)) for array in arrays]
    dtypes = distinct_types([pair for theirs in grid.allgather_objects(mine) for pair in theirs])
    common = np.result_type(*dtypes)
    arrays = [array for array in arrays if len(array)]
    if common.kind == "f" and not any(dtype.kind == "f" for dtype in dtypes):  # uint64 with int64
        negative = grid.sum(any(array.min() < 0 for array in arrays))
        common = np.dtype(np.int64 if negative else np.uint64)
    for array in arrays:
        if array.dtype != common and array.dtype.kind in "iu" and array.itemsize == 8:
            with np.errstate(invalid="ignore"):
                cast = array.astype(common)
                changed = (cast.astype(array.dtype) != array) | ((cast < 0) != (array < 0))
            if changed.any():
                raise TypeError(
                    f"weight {array[changed.argmax()]} cannot be held exactly beside "
                    f"the other weights, whose types are {', '.join(map(str, dtypes))}"
                )
    if common == np.int64 and all(array.strides == (0,) and array[0] == 1 for array in arrays):
        return unit_weights(sum(map(len, arrays)))
    return (workers or Workers(1)).concatenate(arrays, common)
