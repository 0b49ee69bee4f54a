"""The headline: large graphs against the fastest peers. One run gives the tables and the chart."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .graphs import SPECS, from_file, generate, size_of, symmetric
from .measure import MB, Timing, header, row
from .peers import contest, networkit, ours, rustworkx, scipy

CHART = Path(__file__).parent.parent / "docs" / "speed.png"
PEERS = {"SciPy": scipy, "NetworKit": networkit, "rustworkx": rustworkx}


def _graphs(roads: Path | None) -> Iterator[tuple[str, Any]]:
    if roads:
        yield roads.name.removesuffix(".gz").removesuffix(".gr"), from_file(roads)
    for name in SPECS:
        yield name, generate(name)


def against_peers(roads: Path | None) -> None:
    """Large graphs and --roads against SciPy, NetworKit and rustworkx. Draws docs/speed.png."""
    header("graph", "edges", "graphmsf ms", *(f"{name} ms" for name in PEERS), "against SciPy")
    chart, more = {}, []
    for name, U in _graphs(roads):
        A = symmetric(U)
        contenders = {"graphmsf": ours(A, threads=2)} | {n: make(U) for n, make in PEERS.items()}
        timings = contest(U, contenders | {"alone": ours(A, threads=1)}, 7 if U.nnz > 10**6 else 31)
        alone, mine, peer = timings.pop("alone"), timings["graphmsf"], timings["SciPy"]
        chart[name] = timings
        row(name, f"{U.nnz:,}", *timings.values(), peer.median / mine.median)
        sizes = size_of(A) / MB, mine.peak / MB, peer.peak / MB
        more.append((name, alone, alone.median / mine.median, *sizes))
        del contenders
    print()
    header("graph", "1 thread ms", "2 threads against 1", "input MB", "peak MB", "SciPy's peak MB")
    for cells in more:
        row(*cells)
    _draw(chart)


def _draw(chart: dict[str, dict[str, Timing]]) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 2.3), layout="constrained")
    axes = figure.subplots(1, len(chart), sharey=True)
    for ax, (name, timings) in zip(axes, chart.items(), strict=True):
        colors = ["#e8710a"] + ["0.7"] * (len(timings) - 1)
        times = [1000 * timing.median for timing in timings.values()]
        ax.bar_label(ax.barh(list(timings), times, color=colors), fmt="{:,.0f}", padding=3)
        ax.set(title=name, xlabel="milliseconds", ylim=(len(timings) - 0.5, -0.5))
        ax.margins(x=0.3)
        ax.spines[["top", "right"]].set_visible(False)
    figure.savefig(CHART, dpi=110)
