"""Turn a caller's communicator, or its absence, into a grid."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Protocol

from .collectives import Grid


class Communicator(Protocol):
    """An mpi4py communicator, described here because importing mpi4py would start MPI."""

    @property
    def rank(self) -> int: ...

    @property
    def size(self) -> int: ...

    def Dup(self) -> Any: ...


@contextmanager
def open_grid(comm: Communicator | None) -> Iterator[Grid]:
    """The grid on a communicator, or 1 x 1 for None. An error on one rank is raised on all."""
    if comm is None:
        yield Grid()
        return
    from .mpi import MpiGrid

    grid = MpiGrid(comm)
    try:
        with grid.collective_errors():
            yield grid
    finally:
        grid.free()
