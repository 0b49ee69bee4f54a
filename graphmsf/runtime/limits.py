"""Memory and vertex limits, checked before anything is allocated."""

import math
import os
import sys

from .cgroups import memory_quota

MAX_VERTICES = 2**32 - 1
# The parent, lightest edge and work lists of a vertex, with no edges at all.
BYTES_PER_VERTEX = 40
# Two 32-bit ends and a weight.
BYTES_PER_EDGE = 16
# Requests of up to 256 MiB pass without the cost of querying the system.
_UNCHECKED_BYTES = 1 << 28


def memory_limit() -> tuple[int, str]:
    """The least of RAM, cgroup limit and ``ulimit -v`` in bytes, and its scope ("" for RAM)."""
    import psutil

    per_process = _address_limit(), f"process {os.getpid()}"
    size, scope = min((psutil.virtual_memory().total, ""), memory_quota(), per_process)
    return int(size), scope


def _memory() -> int:
    return memory_limit()[0]


def _address_limit() -> float:
    """What ``ulimit -v`` sets. Windows has no such limit, and macOS does not enforce it."""
    try:
        import resource
    except ImportError:
        return math.inf
    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    is_set = limit != resource.RLIM_INFINITY and sys.platform != "darwin"
    return limit if is_set else math.inf


def _free_address_space() -> float:
    """The bytes left under ``ulimit -v``, of which libraries and threads take a large part."""
    import psutil

    limit = _address_limit()
    return limit if limit == math.inf else max(limit - psutil.Process().memory_info().vms, 0)


def check_memory(size: int, what: str, held: int = 0) -> None:
    """Refuse `size` bytes for `what` if they cannot fit. `held` of them are allocated already."""
    if size > _UNCHECKED_BYTES and size > (total := min(_memory(), _free_address_space() + held)):
        raise ValueError(
            f"{what} need at least {size / 2**30:,.1f} GiB of memory "
            f"and there are {total / 2**30:,.1f} GiB"
        )


def check_vertices(count: int) -> None:
    """Refuse a vertex count that 32-bit indices cannot number."""
    if not 0 <= count <= MAX_VERTICES:
        raise ValueError(f"a graph has from 0 to 2^32 - 1 vertices, not {count:,}")


def check_vertex_memory(vertices: int, memory_multiple: float = 1) -> None:
    """Refuse vertices whose vectors would not fit in `memory_multiple` times the memory limit."""
    check_vertices(vertices)
    check_memory(int(vertices * BYTES_PER_VERTEX / memory_multiple), f"{vertices:,} vertices")
