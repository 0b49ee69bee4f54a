"""Compare two checkouts or two Pythons, each in a process of its own, by alternating runs."""

import json
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

from .graphs import SPECS
from .measure import Timing, expect, header, row

ROOT = Path(__file__).parent.parent

# Runs in either checkout. It makes G, and then times the call for each line that it is sent.
SERVER = """
import json, sys, time
import numpy as np
from benchmarks.graphs import generate, symmetric
from graphmsf import from_edges, from_points, msf, msf_stream
from graphmsf.generators import from_spec

def heaviest_first(G, size=1 << 22):
    order = np.argsort(-G.weights.astype(np.int16), kind="stable")
    parts = (order[k : k + size] for k in range(0, len(order), size))
    return [from_edges(G.u[k], G.v[k], G.weights[k], G.num_vertices) for k in parts]

G = eval(sys.argv[1])
for _ in sys.stdin:
    start = time.perf_counter()
    forest = eval(sys.argv[2])
    seconds = time.perf_counter() - start
    print(json.dumps([seconds, forest.num_edges, forest.total_weight]), flush=True)
    del forest
"""
CLOUD = "from_points(np.random.default_rng(0).normal(size={}))"
CASES = {
    "10,000 edges": ("symmetric(generate('road:rows=90,weights=1..9999'))", "msf(G)"),
    "50 million unsorted R-MAT edges": (
        "from_spec('rmat:scale=22,edge_factor=12').graph()",
        "msf(G)",
    ),
    **{f"{name}, CSR": (f"symmetric(generate({name!r}))", "msf(G)") for name in SPECS},
    "a stream of 67 million, heaviest first": (
        f"heaviest_first(from_spec('uniform:n={2**22},m={2**26}').graph())",
        "msf_stream(G)",
    ),
    "1,000,000 x 2": (CLOUD.format((1_000_000, 2)), "msf(G)"),
    "250,000 x 5": (CLOUD.format((250_000, 5)), "msf(G)"),
    "30,000 x 128": (CLOUD.format((30_000, 128)), "msf(G)"),
}


def compare(name: str, installs: list[tuple[str, Path]], repeats: int) -> None:
    """Each install is an interpreter and a checkout."""
    timings, answers = [Timing() for _ in installs], []
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with ExitStack() as stack:
        servers = [
            stack.enter_context(
                subprocess.Popen([python, "-c", SERVER, *CASES[name]], cwd=checkout, **pipes)
            )
            for python, checkout in installs
        ]
        for turn in range(repeats + 1):
            for server, timing in zip(servers, timings, strict=True):
                print(file=server.stdin, flush=True)
                seconds, *answer = json.loads(server.stdout.readline())
                answers.append(answer)
                expect(name, answer, answers[0])
                timing.runs += [seconds] if turn else []
    row(name, *timings, timings[0].median / timings[1].median)


def against_earlier(earlier: Path | None) -> None:
    """Large graphs, streams and points, against the checkout `--earlier`."""
    if earlier is None:
        print("This section needs --earlier.")
        return
    header("input", "earlier ms", "ms", "speed-up")
    for name in CASES:
        compare(
            name, [(sys.executable, earlier), (sys.executable, ROOT)], 3 if "stream" in name else 9
        )


def against_other_python(python: str | None) -> None:
    """Graphs and points, against the interpreter `--python` with its version of GraphBLAS."""
    if python is None:
        print("This section needs --python.")
        return
    header("input", "ms", "other Python ms", "its speed-up")
    for name in "10,000 edges", *(f"{name}, CSR" for name in SPECS), "1,000,000 x 2":
        compare(name, [(sys.executable, ROOT), (python, ROOT)], 301 if "edges" in name else 15)
