"""Fixed costs: the very first call, and later runs of the command."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from .measure import Timing, expect, header, row

ROOT = Path(__file__).parent.parent
AIRPORTS = str(ROOT / "examples" / "us_airports.csv")

# Arguments for Python. Each run prints the total weight. COMMAND and POINTS work in 0.2.0 too.
COMMAND = "-m", "graphmsf", AIRPORTS, "--quiet", "--json"
CLOUD = "import graphmsf, numpy as np; X = np.random.default_rng(0).random(({}, 2)); "
POINTS = "-c", CLOUD.format(500) + "print(graphmsf.msf(graphmsf.from_points(X)).total_weight)"
HDBSCAN = "-c", CLOUD.format(1000) + "print(graphmsf.cluster.HDBSCAN().fit(X).forest_.total_weight)"
SCRIPT = """
import sys, pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import minimum_spanning_tree
table = pd.read_csv(sys.argv[1], keep_default_na=False)
codes, names = pd.factorize(pd.concat([table.source, table.target]))
print(minimum_spanning_tree(coo_array((table.km, codes.reshape(2, -1)), (len(names),) * 2)).sum())
"""


def _timed(timing: Timing, arguments: tuple[str, ...], checkout: Path, cache: str) -> str:
    """Time one Python process and return its output. Bytecode is cached, as in an installation."""
    env = os.environ | {"NUMBA_CACHE_DIR": cache, "PYTHONDONTWRITEBYTECODE": ""}
    start = time.perf_counter()
    printed = subprocess.check_output(
        [sys.executable, *arguments], cwd=checkout, env=env, text=True
    )
    timing.runs.append(time.perf_counter() - start)
    return printed


def _total(printed: str) -> tuple[int, float]:
    return 0, float(printed.rpartition('"total_weight":')[2].partition(",")[0])


def first_calls(earlier: Path | None) -> None:
    """The first call with nothing compiled, beside that of the checkout `--earlier`."""
    cases = {"the command on 3,376 airports": COMMAND, "500 points": POINTS}
    checkouts = [ROOT, earlier] if earlier else [ROOT]
    runs = [(name, words, checkout) for name, words in cases.items() for checkout in checkouts]
    runs.append(("HDBSCAN on 1,000 points", HDBSCAN, ROOT))
    timings = {(name, checkout): Timing() for name, _, checkout in runs}
    totals: dict[str, tuple[int, float]] = {}
    for _ in range(3):
        for name, words, checkout in runs:
            with tempfile.TemporaryDirectory() as empty:
                total = _total(_timed(timings[name, checkout], words, checkout, empty))
            expect(name, total, totals.setdefault(name, total))
    header("first call", "earlier ms", "ms", "speed-up")
    for name in totals:
        now, before = timings[name, ROOT], timings.get((name, earlier))
        row(name, before or "", now, before.median / now.median if before else "")


def later_runs() -> None:
    """`--precompile`, and then the command against a script of pandas and SciPy."""
    compiling, ours, theirs = Timing(), Timing(), Timing()
    with tempfile.TemporaryDirectory() as cache:
        _timed(compiling, ("-m", "graphmsf", "--precompile", "--quiet"), ROOT, cache)
        for _ in range(11):
            total = _total(_timed(theirs, ("-c", SCRIPT, AIRPORTS), ROOT, cache))
            expect("the command", _total(_timed(ours, COMMAND, ROOT, cache)), total)
    header("--precompile seconds", "pandas + SciPy ms", "the command ms", "share")
    row(compiling.median, theirs, ours, ours.median / theirs.median)
