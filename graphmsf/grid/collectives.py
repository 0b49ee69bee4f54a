"""The interface of the collectives, and their trivial form for one process. See `mpi`."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Literal, TypeVar

import numpy as np

from ..runtime.jit import Array
from ..runtime.workers import default_threads

Value = TypeVar("Value")
Along = Literal["all", "row", "column"]


class Route:
    """A reusable all-to-all plan: send each item of an array to a rank, and get its reply."""

    idle = False  #: after `send`: no rank had anything to send

    def send(self, items: Array) -> Array:
        """Return the items that this rank receives, by sending rank and then in the order given."""
        return items

    def reply(self, answers: Array) -> Array:
        """Answer each item that `send` returned. Return the answers to this rank's own items."""
        return answers


class Grid:
    """A 1 x 1 grid. Every method is collective: all ranks call it, in the same order."""

    rank, size = 0, 1
    shape = 1, 1
    bytes_sent = collectives = 0

    def cores(self) -> int:
        """This rank's fair share of its machine's cores."""
        return default_threads()

    def memory_multiple(self) -> float:
        """The memory of all ranks together, as a multiple of this rank's `memory_limit`."""
        return 1

    @contextmanager
    def collective_errors(self) -> Iterator[None]:
        """If any rank raises an error inside this block, all ranks raise it."""
        yield

    def counts(self, count: int) -> Array:
        """Every rank's count."""
        return np.array([count])

    def sum(self, count: int) -> int:
        return count

    def sums(self, a: int, b: int) -> tuple[int, int]:
        """Two sums over all ranks, in one collective."""
        return a, b

    def union(self, bits: Array) -> Array:
        """The bitwise or of every rank's 32-bit words."""
        return bits

    def allgather_objects(self, value: Value) -> list[Value]:
        """Allgather a small Python object from each rank: options, types, names. No bulk data."""
        return [value]

    def allgather(self, items: Array, along: Along = "all") -> Array:
        """The items of all ranks, or of those in this grid row or column, in rank order."""
        return items

    def exchange(self, items: Array, counts: Array, along: Along = "all") -> tuple[Array, Array]:
        """Alltoallv: send the next ``counts[r]`` items to rank r. Return what arrives, and counts.

        Along a grid row or column, r is the rank within that row or column.
        """
        return items, counts

    def route(self, destinations: Array, along: Along = "all") -> Route:
        """Plan to send item k to rank ``destinations[k]``."""
        return Route()

    def gather(self, items: Array, root: int) -> Array:
        """The items of all ranks on `root`, and none elsewhere."""
        counts = np.zeros(self.size, np.int64)
        counts[root] = len(items)
        return self.exchange(items, counts)[0]

    def require_same(self, **options: Any) -> None:
        """Refuse options that differ between ranks."""
        first, *others = self.allgather_objects(
            {name: repr(value) for name, value in options.items()}
        )
        for rank, theirs in enumerate(others, 1):
            for name in first | theirs:
                if theirs.get(name) != first.get(name):
                    raise ValueError(
                        f"{name} differs between ranks: "
                        f"{first.get(name)} on rank 0, {theirs.get(name)} on rank {rank}"
                    )
