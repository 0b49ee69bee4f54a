"""The parents of a block's rows and columns, kept up to date by sending only those that changed."""

import numpy as np

from ...grid.parents import Parents
from ...runtime.jit import Array, ReadU32s, U32s, as_int, compiled
from ...runtime.simd import pop_lowest_bit


class BlockParents:
    def __init__(self, p: Parents) -> None:
        layout = p.run.layout
        self._x, self._y = layout.block_vertices
        if layout.shape[1] == 1:
            self._x = p.values  # the block's rows are this rank's own vertices
        first = layout.rank // layout.shape[1] * layout.part
        self._sent = self._y[first : first + layout.part]  # this rank's parents, as last sent

    def refresh(self, p: Parents) -> tuple[Array, Array]:
        """x and y for the block. A message is a bit for each slot, and then the changed parents."""
        grid, part = p.run.grid, len(p.values)
        if not p.singletons:
            message = np.empty(-(-part // 32) + part + 1, np.uint32)
            message = message[: _encode(p.values, self._sent, p.run.layout.n, message)]
            if self._x is not p.values:
                _decode(grid.allgather(message, "row"), part, self._x)
            _decode(grid.allgather(message, "column"), part, self._y)
        return self._x, self._y


@compiled
def _encode(parents: ReadU32s, sent: ReadU32s, padding: int, message: U32s) -> int:
    """Write a bitmap of the slots that differ from `sent`, then their parents. Count the words."""
    count = np.uint64(-(-len(parents) // 32))
    for word in range(-(-len(parents) // 32)):
        mine, theirs, bits = parents[32 * word : 32 * word + 32], sent[32 * word :], 0
        for k in range(len(mine)):
            bits |= as_int((mine[k] != theirs[k]) & (theirs[k] != padding)) << k
        message[word] = bits
        while bits:
            k, bits = pop_lowest_bit(bits)
            message[count] = mine[np.uint64(k)]
            count += np.uint64(1)
    return as_int(count)


@compiled
def _decode(messages: ReadU32s, part: int, out: U32s) -> None:
    """Apply the concatenated `messages`, one per rank, each to its `part` slots of `out`."""
    start, words = 0, -(-part // 32)
    for first in range(0, len(out), part):
        at = np.uint64(start + words)
        for word in range(words):
            bits = as_int(messages[start + word])
            while bits:
                k, bits = pop_lowest_bit(bits)
                out[np.uint64(first + 32 * word + k)] = messages[at]
                at += np.uint64(1)
        start = as_int(at)
