"""Timing, peak memory and tables."""

import ctypes
import gc
import math
import re
import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

MB = 1e6


@dataclass
class Timing:
    runs: list[float] = field(default_factory=list)
    peak: float = 0.0  #: bytes beyond what was resident before the call

    @property
    def median(self) -> float:
        return statistics.median(self.runs)

    def __str__(self) -> str:
        """The median and the range, in milliseconds."""
        digits = 0 if self.median >= 0.02 else 2
        median, low, high = (
            f"{1000 * t:,.{digits}f}" for t in (self.median, min(self.runs), max(self.runs))
        )
        return f"{median} ({low}-{high})"


def resident(name: str = "VmRSS") -> int:
    return 1024 * int(re.search(rf"{name}:\s*(\d+)", Path("/proc/self/status").read_text())[1])


def peak_memory(call: Callable[[], Any]) -> int:
    """The most resident memory that a call adds, its result included."""
    gc.collect()
    ctypes.CDLL(None).malloc_trim(0)
    Path("/proc/self/clear_refs").write_text("5")  # resets the high-water mark
    before = resident()
    call()
    return resident("VmHWM") - before


def race(
    calls: dict[str, Callable[[], Any]], check: Callable[[str, Any], None], repeats: int = 7
) -> dict[str, Timing]:
    """Time the calls in turn, after a warm-up and a run for memory, and check each result."""
    timings = {name: Timing() for name in calls}
    for name, call in calls.items():
        check(name, call())
        timings[name].peak = peak_memory(call)
    for _ in range(repeats):
        for name, call in calls.items():
            start = time.perf_counter()
            result = call()
            timings[name].runs.append(time.perf_counter() - start)
            check(name, result)
            del result
    return timings


def expect(name: str, found: tuple[int, float], expected: tuple[int, float]) -> None:
    """Compare the number of forest edges and their total weight."""
    if found[0] != expected[0] or not math.isclose(found[1], expected[1], rel_tol=1e-9):
        raise AssertionError(f"{name} found {found}, not {expected}")


def row(*cells: Any) -> None:
    """Print a table row; floats get about three digits."""
    texts = (
        f"{c:,.{max(0, 2 - int(math.log10(max(c, 1))))}f}" if isinstance(c, float) else str(c)
        for c in cells
    )
    print(f"| {' | '.join(texts)} |", flush=True)


def header(*names: str) -> None:
    row(*names)
    print("|---" * len(names) + "|")
