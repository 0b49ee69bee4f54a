"""Pack a send buffer for Alltoallv: a counting sort by destination rank."""

import numpy as np

from ..runtime.jit import I64s, ReadI64s, ReadU32s, U32s, compiled


@compiled
def group_by_rank(destinations: ReadU32s, counts: I64s, starts: I64s, positions: I64s) -> None:
    """Count the items for each rank, and find each item's position in a stable sort by rank."""
    for k in range(len(destinations)):
        positions[k] = counts[destinations[k]]
        counts[destinations[k]] += 1
    for rank in range(1, len(counts)):
        starts[rank] = starts[rank - 1] + counts[rank - 1]
    for k in range(len(destinations)):
        positions[k] += starts[destinations[k]]


@compiled
def move_items(words: ReadU32s, width: int, positions: ReadI64s, out: U32s) -> None:
    """``out[positions] = items``, for items of `width` words; NumPy moves records byte by byte."""
    size = np.uint64(width)
    for k in range(np.uint64(len(positions))):
        at = np.uint64(positions[k]) * size
        for word in range(size):
            out[at + word] = words[k * size + word]
