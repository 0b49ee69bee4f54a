"""The grid's collectives on mpi4py. Importing this module starts MPI.

No error may leave a rank waiting. So each operation opens with the same *header*, an Alltoall of
two words that carries its counts. A rank that fails anywhere inside `collective_errors` sends
_FAILED as its next header, and then all ranks raise its error. Nothing may fail between a header
and its data: small messages arrive in a buffer that was allocated before the header, and for large
ones the ranks allocate and then exchange one more header.
"""

import math
import pickle
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any, NoReturn, cast

import numpy as np

from ..runtime.cgroups import cpu_quota
from ..runtime.jit import Array
from ..runtime.limits import memory_limit
from ..runtime.workers import available_cores, capped
from .collectives import Along, Grid, Route, Value
from .launch import NO_MPI_HINT, detect_launch, mark_shared, mpi_override
from .send_buffers import group_by_rank, move_items

try:
    from mpi4py import MPI
except (ImportError, RuntimeError) as error:
    raise ImportError(
        "no MPI library could be loaded. On a laptop install one with the mpich extra "
        "(pip install 'graphmsf[mpich]'); on a cluster load the site's MPI module first. "
        f"{NO_MPI_HINT}. "
        f"mpi4py said: {str(error).splitlines()[0]}"
    ) from None

# MPI 3 takes counts and displacements as C ints. Larger exchanges go in steps below this size.
MAX_MESSAGE_BYTES = 2**31 - 1

_FAILED = -1
_HEADER_WORDS = 2
# Bytes preallocated for receiving. For a larger message, the second header costs relatively little.
_SPARE_BYTES = 1 << 21


def world() -> Any:
    """COMM_WORLD. Raise if it has size 1 though the launcher started several ranks."""
    if (
        MPI.COMM_WORLD.size == 1
        and mpi_override() is not False
        and (launch := detect_launch()).is_several
    ):
        library = " ".join(MPI.Get_library_version().splitlines()[0].split())[:40]
        raise ImportError(
            f"the launcher started {launch.size or 'several'} ranks, but MPI ({library}) sees only "
            "one. Use the mpiexec that came with that library, or make mpi4py load the launcher's: "
            f"uninstall the mpich package, or set MPI4PY_LIBMPI to its path. {NO_MPI_HINT}"
        )
    return MPI.COMM_WORLD


def squarest(ranks: int) -> tuple[int, int]:
    """The most nearly square (rows, columns), with rows >= columns, as q is reduced along rows."""
    width = max(d for d in range(1, math.isqrt(ranks) + 1) if ranks % d == 0)
    return ranks // width, width


def _call(function: Any, *args: Any) -> Any:
    """Wraps every MPI call that may block, so that benchmarks/rank.py can time the work between."""
    return function(*args)


def _bytes(items: Array) -> Array:
    return np.ascontiguousarray(items).view(np.uint8)


def _starts(counts: Array) -> Array:
    return np.cumsum(counts) - counts


class _MpiRoute(Route):
    def __init__(self, grid: "MpiGrid", destinations: Array, along: Along, ranks: int) -> None:
        self._grid, self._along = grid, along
        self._positions = np.empty(len(destinations), np.int64)  # of each item in the send buffer
        self._sent, starts = np.zeros((2, ranks), np.int64)
        destinations = destinations.astype(np.uint32, copy=False)
        group_by_rank(destinations, self._sent, starts, self._positions)

    def send(self, items: Array) -> Array:
        grouped = np.empty(len(items), items.dtype)
        if items.itemsize % 4:
            grouped[self._positions] = items
        else:
            words = np.require(items, requirements=["C", "A"]).view(np.uint32)
            move_items(words, items.itemsize // 4, self._positions, grouped.view(np.uint32))
        arrived, self._received, self.idle = self._grid.transfer(grouped, self._sent, self._along)
        return arrived

    def reply(self, answers: Array) -> Array:
        if self.idle:
            return answers
        return self._grid.exchange(answers, self._received, self._along)[0].take(self._positions)


class MpiGrid(Grid):
    """The squarest grid on a private copy of a communicator."""

    def __init__(self, comm: Any) -> None:
        if not isinstance(comm, MPI.Intracomm) or comm == MPI.COMM_NULL:
            raise TypeError(f"comm must be an mpi4py intracommunicator, not {comm!r}")
        if comm == MPI.COMM_WORLD:
            world()
        self._all = _call(comm.Dup)
        self.rank, self.size = comm.rank, comm.size
        self.shape = squarest(self.size)
        row, column = divmod(self.rank, self.shape[1])
        self._comms = {
            "all": self._all,
            "row": _call(self._all.Split, row, column),
            "column": _call(self._all.Split, column, row),
        }
        self._members = {
            "all": slice(None),
            "row": slice(row * self.shape[1], (row + 1) * self.shape[1]),
            "column": slice(column, None, self.shape[1]),
        }
        self._shared_error: BaseException | None = None

    def free(self) -> None:
        for comm in self._comms.values():
            _call(comm.Free)
        self._shared_error = None

    @cached_property
    def _machine_share(self) -> tuple[int, int]:
        """This rank's share of the cores, and the number of ranks under its memory limit."""
        machine, cores = MPI.Get_processor_name(), available_cores()
        (quota, cpu_group), memory_group = cpu_quota(), memory_limit()[1]
        everyone = self.allgather_objects((machine, cores, cpu_group, memory_group))
        here = [theirs[1:] for theirs in everyone if theirs[0] == machine]
        affinities, cpu_groups, memory_groups = zip(*here, strict=True)
        by_affinity = len(cores) // sum(bool(cores & theirs) for theirs in affinities)
        by_quota = quota / cpu_groups.count(cpu_group)
        return max(1, int(min(by_affinity, by_quota))), memory_groups.count(memory_group)

    def cores(self) -> int:
        return capped(self._machine_share[0])

    def memory_multiple(self) -> float:
        return self.size / self._machine_share[1]

    @contextmanager
    def collective_errors(self) -> Iterator[None]:
        try:
            yield
        except BaseException as error:
            if error is self._shared_error:
                raise
            self._send_header(_FAILED)
            self._raise_first(error)
        self.counts(0)

    def _send_header(self, *words: Any) -> Array:
        """Alltoall `words`, each a scalar or an array by rank. Return ``received[word, rank]``."""
        mine, theirs = np.zeros((2, self.size, _HEADER_WORDS), np.int64)
        for k, word in enumerate(words):
            mine[:, k] = word
        _call(self._all.Alltoall, mine, theirs)
        self._account(8 * _HEADER_WORDS * (self.size - 1))
        return theirs.T

    def _header(self, *words: Any) -> Array:
        theirs = self._send_header(*words)
        if theirs[0].min() == _FAILED:
            self._raise_first(None)
        return theirs

    def _raise_first(self, mine: BaseException | None) -> NoReturn:
        """Raise the error of the lowest rank that has one."""
        try:
            message = pickle.dumps(mine)
            pickle.loads(message)
        except Exception:
            message = pickle.dumps(RuntimeError(f"{type(mine).__name__}: {mine}"))
        errors = map(pickle.loads, self._all.allgather(message))
        rank, first = next((rank, e) for rank, e in enumerate(errors) if e is not None)
        self._shared_error = mine if mine is not None and rank == self.rank else first
        mark_shared(self._shared_error, rank, self.size)
        raise self._shared_error

    def _account(self, sent: int, calls: int = 1) -> None:
        self.bytes_sent += int(sent)
        self.collectives += calls

    def counts(self, count: int) -> Array:
        return cast(Array, self._header(count)[0])

    def sum(self, count: int) -> int:
        return int(self.counts(count).sum())

    def sums(self, a: int, b: int) -> tuple[int, int]:
        totals = self._header(a, b).sum(axis=1)
        return int(totals[0]), int(totals[1])

    def union(self, bits: Array) -> Array:
        out = np.empty_like(bits)
        self._header(0)
        self._account(2 * bits.nbytes * (self.size - 1) // self.size)
        _call(self._all.Allreduce, bits, out, MPI.BOR)
        return out

    def allgather_objects(self, value: Value) -> list[Value]:
        data, sizes = self._gather(np.frombuffer(pickle.dumps(value), np.uint8), "all")
        return [pickle.loads(part.data) for part in np.split(data, _starts(sizes)[1:])]

    def allgather(self, items: Array, along: Along = "all") -> Array:
        if along != "all" and self._comms[along].size == 1:
            return items
        return self._gather(_bytes(items), along)[0].view(items.dtype)

    def _gather(self, data: Array, along: Along) -> tuple[Array, Array]:
        comm, spare = self._comms[along], np.empty(_SPARE_BYTES, np.uint8)
        everyone = self.counts(len(data))
        sizes = np.ascontiguousarray(everyone[self._members[along]])
        bound = int(everyone.max()) * comm.size
        out, largest = self._receive_buffer(spare, int(sizes.sum()), 0, bound)
        self._account(len(data) * (comm.size - 1), largest > 0)
        if 0 < largest <= MAX_MESSAGE_BYTES:
            _call(comm.Allgatherv, data, [out, sizes])
        elif largest:
            self._in_steps(comm, [data] * comm.size, np.split(out, _starts(sizes)[1:]), largest)
        return out, sizes

    def exchange(self, items: Array, counts: Array, along: Along = "all") -> tuple[Array, Array]:
        return self.transfer(items, counts, along)[:2]

    def transfer(self, items: Array, counts: Array, along: Along) -> tuple[Array, Array, bool]:
        """`exchange`, and whether no rank sent anything."""
        comm, members, data = self._comms[along], self._members[along], _bytes(items)
        sent, spare = np.zeros(self.size, np.int64), np.empty(_SPARE_BYTES, np.uint8)
        sent[members] = np.asarray(counts, np.int64) * items.itemsize
        received, longest = self._header(sent, sent.max())
        own, sent, received = sent[self.rank], sent[members].copy(), received[members].copy()
        bound = int(longest.max()) * comm.size
        out, largest = self._receive_buffer(spare, int(received.sum()), len(data), bound)
        self._account(len(data) - own, largest > 0)
        if 0 < largest <= MAX_MESSAGE_BYTES:
            _call(comm.Alltoallv, [data, sent], [out, received])
        elif largest:
            parts = np.split(data, _starts(sent)[1:]), np.split(out, _starts(received)[1:])
            self._in_steps(comm, *parts, largest)
        return out.view(items.dtype), received // items.itemsize, not largest

    def _receive_buffer(self, spare: Array, size: int, sent: int, bound: int) -> tuple[Array, int]:
        """A buffer of `size` bytes, and an upper bound on the bytes that any rank moves.

        `bound` is loose but equal on all ranks. If it exceeds `spare`, a second header refines it.
        """
        if bound <= min(len(spare), MAX_MESSAGE_BYTES):
            spare.resize(size, refcheck=False)
            return spare, bound
        out = np.empty(size, np.uint8)
        return out, int(self.counts(max(size, sent)).max())

    def _in_steps(self, comm: Any, sends: list[Array], receives: list[Array], largest: int) -> None:
        """Send ``sends[r]`` to rank r and fill ``receives[r]``, within MPI's 32-bit counts."""
        step = max(1, MAX_MESSAGE_BYTES // self.size)
        for start in range(0, largest, step):
            outgoing = [part[start : start + step] for part in sends]
            incoming = [part[start : start + step] for part in receives]
            sizes = np.array([len(part) for part in incoming])
            data, staged = np.concatenate(outgoing), np.empty(sizes.sum(), np.uint8)
            if not self.sum(len(data)):
                break
            self._account(0)
            _call(comm.Alltoallv, [data, [len(part) for part in outgoing]], [staged, sizes])
            for part, arrived in zip(incoming, np.split(staged, _starts(sizes)[1:]), strict=True):
                part[:] = arrived

    def route(self, destinations: Array, along: Along = "all") -> Route:
        ranks = self._comms[along].size
        return _MpiRoute(self, destinations, along, ranks) if ranks > 1 else Route()
