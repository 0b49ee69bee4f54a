"""The paper's experiments on several ranks, each with one thread."""

import json
import math
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import nnls

import graphmsf
from graphmsf.algorithm.shortcutting import MAX_PREFETCH
from graphmsf.runtime.workers import available_cores

from .graphs import LARGE, SPECS
from .measure import MB, Timing, expect, header, row

# Times mean something only while each rank has a core.
TIMED = [ranks for ranks in (1, 2, 4, 8, 16) if ranks <= len(available_cores())]
CHART = Path(__file__).parent.parent / "docs" / "scaling.png"
GRAPHS = SPECS | {f"large {name}": spec for name, spec in LARGE.items()}
# Graphs, and how their edges are distributed over the ranks; rank.py defines the distributions.
CASES = [
    *((name, distribution) for name in ("rmat", "uniform") for distribution in ("runs", "sorted")),
    ("road", "runs"),
    ("large rmat", "runs"),
]
BADLY_DISTRIBUTED = [("road", "shuffled"), ("road", "first"), ("rmat", "first")]
INPUT_BYTES = 16  # of an edge
PAPER_GRAPHS = {
    "road_usa": (23.9e6, 28.9e6),
    "Friendster": (65.6e6, 1.8e9),
    "Agatha": (183.9e6, 11.6e9),
}


@cache
def _answer(spec: str) -> tuple[int, float]:
    graph = graphmsf.generators.from_spec(spec).graph()
    graphmsf.verify(graph, forest := graphmsf.msf(graph))
    return forest.num_edges, forest.total_weight


def launch(
    ranks: int, spec: str, repeats: int, *variants: dict[str, Any], distribution: str = "runs"
) -> list[dict[str, Any]]:
    mpiexec = shutil.which("mpiexec", path=Path(sys.executable).parent) or "mpiexec"
    command = [mpiexec, "-n", str(ranks), sys.executable, "-m", "mpi4py", "-m", "benchmarks.rank"]
    arguments = [spec, distribution, str(repeats), *map(json.dumps, variants or [{}])]
    printed = subprocess.check_output(
        [*command, *arguments], cwd=Path(__file__).parent.parent, stdin=subprocess.DEVNULL
    )
    reports = [json.loads(line) for line in printed.splitlines()]
    for report in reports:
        expect(f"{spec} on {ranks} ranks", report["answer"], _answer(spec))
    return reports


def scaling() -> None:
    """Strong scaling, also with badly distributed edges, and the paper's edge weak scaling."""
    header(
        "graph", "edges", *(f"{ranks} rank{'s' * (ranks > 1)} ms" for ranks in TIMED), "speed-up"
    )
    for name, distribution in CASES + BADLY_DISTRIBUTED:
        timings = {ranks: Timing() for ranks in TIMED}
        for _ in range(3):
            for ranks, timing in timings.items():
                timing.runs += launch(ranks, GRAPHS[name], 3, distribution=distribution)[0]["total"]
        row(name, distribution, *timings.values(), timings[1].median / timings[TIMED[-1]].median)
    print()
    header("density", "ranks", "vertices", "edges", "ms")
    for density in 1e-4, 1e-3:  # n^2 / p and m / n^2 stay the same
        for ranks in TIMED:
            n = round(100_000 * math.sqrt(ranks))
            m = round(density * n * n)
            (report,) = launch(ranks, f"uniform:n={n},m={m}", 7)
            row(f"{density:.2%}", ranks, f"{n:,}", f"{m:,}", Timing(report["total"]))


def critical_path() -> None:
    """The slowest rank's processor time between collectives, summed. Draws docs/scaling.png."""
    names = "graph", "edges", "ranks", "critical path ms", "against 1 rank", "MB sent a rank"
    header(*names, "collectives")
    curves: dict[str, dict[int, float]] = {}
    for name, distribution in CASES:
        paths, curve = (
            {},
            curves.setdefault(name if distribution == "runs" else f"{name}, {distribution}", {}),
        )
        for ranks in 1, 2, 4, 16:
            (report,) = launch(ranks, GRAPHS[name], 5, distribution=distribution)
            paths[ranks] = Timing(report["path"])
            curve[ranks] = paths[1].median / paths[ranks].median
            traffic = report["bytes"] / MB, report["collectives"]
            row(name, distribution, ranks, paths[ranks], curve[ranks], *traffic)
    _draw(curves)


def _draw(curves: dict[str, dict[int, float]]) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.5, 4), layout="constrained")
    ax = figure.subplots()
    for name, curve in ({"ideal": {p: p for p in curves["road"]}} | curves).items():
        style = {"color": "0.6", "linestyle": ":"} if name == "ideal" else {"marker": "o"}
        ax.loglog(curve.keys(), curve.values(), label=name, **style)
    ticks = [1, 2, 4, 8, 16]
    ax.minorticks_off()
    ax.set_xticks(list(curves["road"]), map(str, curves["road"]))
    ax.set_yticks(ticks, map(str, ticks))
    ax.set(
        xlabel="ranks",
        ylabel="times shorter than on one rank",
        title="Critical path of processor time, without the network",
    )
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False)
    figure.savefig(CHART, dpi=110)


def shortcuts() -> None:
    """Baseline, CSP, OS and auto on the road graph, with the paper's "complete" algorithm."""
    header(
        "ranks",
        "shortcut",
        "CSP rounds",
        "shortcut ms",
        "ms",
        "MB sent a rank",
        "collectives",
    )
    modes = ["baseline", "csp", MAX_PREFETCH, "auto"]
    for ranks in 2, 4, 9:
        timed = ranks in TIMED
        variants = [{"algorithm": "complete", "shortcut": mode} for mode in modes]
        for mode, r in zip(
            modes, launch(ranks, SPECS["road"], 5 if timed else 1, *variants), strict=True
        ):
            times = [Timing(r[name]) if timed else "" for name in ("shortcut", "total")]
            row(
                ranks,
                mode,
                f"{r['csp_rounds']} of {r['rounds']}",
                *times,
                r["bytes"] / MB,
                r["collectives"],
            )


def _terms(n: float, m: float, p: int) -> dict[str, list[float]]:
    """The terms of two linear models: a rank's bytes sent, and its peak memory beyond the input."""
    return {"bytes": [m / p, n / math.sqrt(p)], "peak": [n / p, n / math.sqrt(p), 1]}


def _fit(runs: list[Any], key: str) -> Any:
    """Least squares on the relative error, so that the large runs do not decide alone."""
    terms = [np.divide(_terms(*size)[key], report[key]) for _, size, report in runs]
    return nnls(np.array(terms), np.ones(len(runs)))[0]


def _measure(name: str, spec: str, p: int) -> tuple[str, tuple[int, int, int], dict[str, Any]]:
    generator = graphmsf.generators.from_spec(spec)
    return name, (generator.num_vertices, generator.draws, p), launch(p, spec, 1)[0]


def traffic() -> None:
    """Traffic and memory for each rank, models of both, and the models' held-out error."""
    specs = {name: SPECS[name] for name in ("rmat", "uniform")}
    specs["dense rmat"] = "rmat:scale=19,edge_factor=64"
    fitted = [_measure(name, spec, p) for name, spec in specs.items() for p in (4, 9, 16)]
    unseen = [("large rmat", 6), ("large rmat", 16), ("large uniform", 4), ("large uniform", 16)]
    held_out = [_measure(name, GRAPHS[name], p) for name, p in unseen]
    sent, peak = _fit(fitted, "bytes"), _fit(fitted, "peak")

    def model(n: float, m: float, p: int) -> tuple[float, float]:
        terms = _terms(n, m, p)
        return sent @ terms["bytes"], INPUT_BYTES * m / p + peak @ terms["peak"]

    header("graph", "ranks", "fitted", "MB sent", "model", "peak MB", "model", "error")
    for runs, is_fitted in (fitted, "yes"), (held_out, "no"):
        for name, size, report in runs:
            (model_sent, model_peak), used = model(*size), report["peak"] + report["input"]
            figures = (amount / MB for amount in (report["bytes"], model_sent, used, model_peak))
            row(name, size[2], is_fitted, *figures, f"{model_peak / used - 1:+.0%}")
    print("\nBytes sent for each rank: {:.0f} m/p + {:.0f} n/√p".format(*sent))
    print(f"\nPeak bytes for each rank: {INPUT_BYTES} m/p", end=" + ")
    print("{:.0f} n/p + {:.0f} n/√p + {:,.0f}\n".format(*peak))
    header("graph", "ranks", "projected GB sent a rank", "projected peak GB a rank")
    for name, (n, m) in PAPER_GRAPHS.items():
        for p in 16, 256, 4096:
            row(name, p, *(amount / 1e9 for amount in model(n, m, p)))
