"""A parallel, stable counting sort: count, take prefix sums, and scatter."""

from collections.abc import Callable
from typing import Generic, TypeVar

import numpy as np

from .jit import Array
from .workers import Workers

Output = TypeVar("Output")


class Buckets(Generic[Output]):
    """The constructor counts the items of each bucket, and `fill` then writes them.

    The input has `parts` parts, one for each task. ``scatter(part, cursors, out)`` must write each
    item of a part to ``out[cursors[bucket]]`` and advance that cursor. Given the `empty` output, it
    must only advance the cursors. Buckets run along the last axis of `shape`; any other axis
    stands for outputs that are filled in the same pass.
    """

    def __init__(
        self,
        scatter: Callable[[int, Array, Output], None],
        parts: int,
        shape: tuple[int, ...],
        empty: Output,
        workers: Workers,
    ) -> None:
        self._scatter, self._workers = scatter, workers
        self._counts = self._pass(np.zeros((parts, *shape), np.int64), empty)
        self.sizes: Array = self._counts.sum(axis=0)
        #: Where each bucket begins in the output. A caller may change them before `fill`.
        self.starts: Array = np.cumsum(self.sizes, axis=-1) - self.sizes

    def fill(self, out: Output) -> None:
        self._pass(self.starts + np.cumsum(self._counts, axis=0) - self._counts, out)

    def _pass(self, cursors: Array, out: Output) -> Array:
        def scatter_part(part: int) -> None:
            private = cursors[part].copy()  # or the threads would share cache lines
            self._scatter(part, private, out)
            cursors[part] = private

        self._workers.map(scatter_part, range(len(cursors)))
        return cursors
