"""Put items in the order of the ranks that they go to."""

import numpy as np

from ..runtime.jit import I64s, ReadI64s, ReadU32s, U32s, compiled


@compiled
def group_by_rank(destinations: ReadU32s, counts: I64s, cursors: I64s, local_indices: I64s) -> None:
    """The place of each item after a stable sort by destination."""
    for k in range(len(destinations)):
        local_indices[k] = counts[destinations[k]]
        counts[destinations[k]] += 1
    for rank in range(1, len(counts)):
        cursors[rank] = cursors[rank - 1] + counts[rank - 1]
    for k in range(len(destinations)):
        local_indices[k] += cursors[destinations[k]]


@compiled
def move_items(words: ReadU32s, width: int, local_indices: ReadI64s, out: U32s) -> None:
    """``out[places] = items``, for items of `width` words; NumPy moves records byte by byte."""
    size = np.uint64(width)
    for k in range(np.uint64(len(local_indices))):
        at = np.uint64(local_indices[k]) * size
        for word in range(size):
            out[at + word] = words[k * size + word]
