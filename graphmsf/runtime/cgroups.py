"""The limits that Linux control groups put on this process, in containers and batch jobs.

A limit may stand on any group from the process's own up to the root, in version 1 or 2. The
libraries that count cores look at the root alone.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

ROOT = Path("/")


def _groups(controller: str) -> Iterator[Path]:
    """The folders of this process's groups, and of their ancestors as far as they are mounted."""
    try:
        members = (ROOT / "proc/self/cgroup").read_text().splitlines()
        mounts = [line.split() for line in (ROOT / "proc/self/mountinfo").read_text().splitlines()]
    except OSError:
        return
    for mount in (mount for mount in mounts if "-" in mount):
        kind, options = mount[mount.index("-") + 1], mount[-1].split(",")
        for _, controllers, group in (line.split(":", 2) for line in members):
            has_controller = controller in options and controller in controllers.split(",")
            if (kind == "cgroup" and has_controller) or (kind == "cgroup2" and not controllers):
                # A container may see only its own group, mounted as the root.
                inside = PurePosixPath(group).is_relative_to(mount[3]) and ".." not in group
                below = PurePosixPath(group).relative_to(mount[3]) if inside else PurePosixPath()
                yield from (ROOT / mount[4].lstrip("/") / part for part in (below, *below.parents))


def _numbers(folder: Path, *names: str) -> list[float]:
    """The numbers in these files, or [] if a file is missing or says "no limit" ("max" or -1)."""
    with suppress(OSError, ValueError):
        numbers = [float(word) for name in names for word in (folder / name).read_text().split()]
        return numbers if min(numbers) > 0 else []
    return []


@cache
def cpu_quota() -> tuple[float, str]:
    """The tightest CPU quota in cores, rounded up, and the cgroup that sets it; or (inf, "")."""
    quotas = [(math.inf, "")]
    for folder in _groups("cpu"):
        v1_files = "cpu.cfs_quota_us", "cpu.cfs_period_us"
        found = _numbers(folder, "cpu.max") or _numbers(folder, *v1_files)
        if len(found) == 2:  # quota and period
            quotas.append((float(math.ceil(found[0] / found[1])), str(folder)))
    return min(quotas)


@cache
def memory_quota() -> tuple[float, str]:
    """The tightest memory limit in bytes, and the cgroup that sets it; or (inf, "")."""
    quotas = [(math.inf, "")]
    for folder in _groups("memory"):
        found = _numbers(folder, "memory.max") or _numbers(folder, "memory.limit_in_bytes")
        quotas += [(size, str(folder)) for size in found]
    return min(quotas)
