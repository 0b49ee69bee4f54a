"""graphmsf against the other Python libraries, each on a graph of its own kind built beforehand."""

import statistics
import timeit
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree

import graphmsf

from .graphs import SPECS, generate, size_of, symmetric
from .measure import MB, Timing, expect, header, race, row

CHART = Path(__file__).parent.parent / "docs" / "speed.png"
SMALL = {
    "rmat": "rmat:scale=15,edge_factor=16",
    "uniform": f"uniform:n={2**15},m={8 * 2**15},weights=uniform",
    "road": "road:rows=350,weights=1..9999",
}
# A call to time, and what turns its result into the number of edges and their total weight.
Entry = tuple[Callable[[], Any], Callable[[Any], tuple[int, float]]]


def ours(A: Any, **options: Any) -> Entry:
    return lambda: graphmsf.msf(A, **options), lambda forest: (len(forest.u), forest.weights.sum())


def scipy(U: Any) -> Entry:
    return lambda: minimum_spanning_tree(U), lambda tree: (tree.nnz, tree.data.sum())


def networkit(U: Any) -> Entry:
    import networkit as nk

    coo = U.tocoo()
    edges = coo.data, (coo.row.astype(np.uint64), coo.col.astype(np.uint64))
    G = nk.GraphFromCoo(edges, n=U.shape[0], weighted=True)

    def solve() -> Any:
        algorithm = nk.graph.KruskalMSF(G)
        algorithm.run()
        return algorithm

    return solve, lambda done: (done.getForest().numberOfEdges(), done.getTotalWeight())


def igraph(U: Any) -> Entry:
    import igraph as ig

    G, weights = ig.Graph(U.shape[0], np.column_stack(U.nonzero())), U.data.tolist()
    return lambda: G.spanning_tree(weights, return_tree=False), lambda ids: (
        len(ids),
        U.data[ids].sum(),
    )


def _triples(U: Any) -> list[tuple[int, int, float]]:
    return list(zip(*(a.tolist() for a in (*U.nonzero(), U.data)), strict=True))


def rustworkx(U: Any) -> Entry:
    import rustworkx as rx

    G = rx.PyGraph()
    G.add_nodes_from(range(U.shape[0]))
    G.add_edges_from(_triples(U))
    return lambda: rx.minimum_spanning_edges(G, float), lambda edges: (
        len(edges),
        sum(e[2] for e in edges),
    )


def networkx(U: Any, backend: str = "networkx") -> Entry:
    import networkx as nx

    nx.config.cache_converted_graphs = False
    G = nx.empty_graph(U.shape[0])
    G.add_weighted_edges_from(_triples(U))
    return lambda: nx.minimum_spanning_tree(G, backend=backend), lambda T: (
        T.size(),
        T.size("weight"),
    )


def contest(U: Any, entries: dict[str, Entry], repeats: int = 7) -> dict[str, Timing]:
    """Race the entries. Each answer must match a forest of `U` that `verify` has proved."""
    forest = graphmsf.msf(U)
    graphmsf.verify(U, forest)
    expected = forest.num_edges, forest.total_weight
    del forest
    calls = {name: call for name, (call, _) in entries.items()}
    return race(
        calls, lambda name, result: expect(name, entries[name][1](result), expected), repeats
    )


def against_scipy() -> None:
    """The three main graphs against SciPy, and 2 threads against 1."""
    # A virtual machine may take back pages that lie free while another library runs, and the next
    # call pays to get them again. So each library runs twice in a row, and both runs are reported.
    names = "SciPy ms", "graphmsf ms", "speed-up"
    header("graph", "edges", *names, *(f"first run: {name}" for name in names))
    gains, first_gains, more = [], [], []
    for name in SPECS:
        A = symmetric(U := generate(name))
        runs = [scipy(U)] * 2 + [ours(A, threads=2)] * 2 + [ours(A, threads=1)]
        entries = dict(zip(("first scipy", "scipy", "first", "two", "one"), runs, strict=True))
        first_peer, peer, first, two, one = contest(U, entries, 9).values()
        gains.append(peer.median / two.median)
        first_gains.append(first_peer.median / first.median)
        row(name, f"{U.nnz:,}", peer, two, gains[-1], first_peer, first, first_gains[-1])
        product = statistics.median(timeit.repeat(partial(A.dot, np.ones(A.shape[0])), number=1))
        sizes = two.peak / MB, peer.peak / MB, size_of(A) / MB
        more.append((name, one, one.median / two.median, two.median / product, *sizes))
    means = map(statistics.geometric_mean, (gains, first_gains))
    row("geometric mean", "", "", "", next(means), "", "", next(means))
    print()
    header(
        "graph",
        "1 thread ms",
        "2 threads against 1",
        "in SpMVs",
        "peak MB",
        "SciPy's MB",
        "input MB",
    )
    for cells in more:
        row(*cells)


def against_all() -> None:
    """Every peer, the slow ones on smaller graphs only. Also draws docs/speed.png."""
    peers = {"SciPy": scipy, "NetworKit": networkit, "rustworkx": rustworkx}
    header("graph", "edges", "graphmsf", *peers, "igraph", "NetworkX")
    chart = {}
    for specs, more in (SPECS, {}), (SMALL, {"igraph": igraph, "NetworkX": networkx}):
        for name, spec in specs.items():
            U = generate(spec)
            entries = {"graphmsf": ours(symmetric(U))} | {
                n: make(U) for n, make in (peers | more).items()
            }
            timings = contest(U, entries, 3)
            chart.setdefault(name, timings)
            cells = [f"{timing}, {timing.peak / MB:,.0f} MB" for timing in timings.values()]
            row(name, f"{U.nnz:,}", *cells, *["", ""] * (not more))
    _draw(chart)


def _draw(chart: dict[str, dict[str, Timing]]) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 2.3), layout="constrained")
    for ax, (name, timings) in zip(figure.subplots(1, 3, sharey=True), chart.items(), strict=True):
        colors = ["#e8710a"] + ["0.7"] * (len(timings) - 1)
        bars = ax.barh(list(timings), [timing.median for timing in timings.values()], color=colors)
        ax.bar_label(bars, fmt="%.2f", padding=3)
        ax.set(title=name, xlabel="seconds", ylim=(len(timings) - 0.5, -0.5))
        ax.margins(x=0.22)
        ax.spines[["top", "right"]].set_visible(False)
    figure.savefig(CHART, dpi=110)


def by_size() -> None:
    """Uniform graphs with 8 edges a vertex, to find where a peer is faster."""
    header(
        "vertices",
        "graphmsf ms",
        "SciPy ms",
        "NetworKit ms",
        "igraph ms",
        "rustworkx ms",
        "NetworkX ms",
    )
    for n in 10, 30, 100, 300, 1000, 3000, 10_000, 30_000:
        U = generate(f"uniform:n={n},m={8 * n},weights=uniform")
        peers = {make.__name__: make(U) for make in (scipy, networkit, igraph, rustworkx, networkx)}
        row(f"{n:,}", *contest(U, {"ours": ours(symmetric(U))} | peers, 15).values())


def networkx_backend() -> None:
    """nx.minimum_spanning_tree with and without the backend, conversion included."""
    header("graph", "edges", "NetworkX ms", "backend ms", "speed-up")
    specs = [f"uniform:n={n},m={8 * n},weights=uniform" for n in (30, 100, 300, 3000, 30_000)]
    for spec in specs + [f"road:rows={rows}" for rows in (15, 30, 45, 300)]:
        U = generate(spec)
        alone, backed = contest(
            U, {b: networkx(U, b) for b in ("networkx", "graphmsf")}, 9
        ).values()
        row(spec.partition(":")[0], f"{U.nnz:,}", alone, backed, alone.median / backed.median)
