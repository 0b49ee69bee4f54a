"""Small and medium graphs, where the cost of a call counts."""

from functools import partial

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.sparse import csr_array
from scipy.spatial.distance import pdist, squareform

import graphmsf

from .graphs import generate, mesh, symmetric
from .measure import header, row
from .peers import contest, igraph, networkit, networkx, ours, rustworkx, scipy


def by_size() -> None:
    """Roads, meshes and uniform graphs of about 300, 10,000 and 100,000 edges."""
    header("graph", "edges", "graphmsf ms", "SciPy ms", "against SciPy", "fastest other", "its ms")
    graphs = [("road", generate(f"road:rows={rows},weights=1..9999")) for rows in (16, 90, 284)]
    graphs += [("mesh", mesh(side)) for side in (5, 15, 33)]
    for m in 320, 10_000, 100_000:
        graphs.append(("uniform", generate(f"uniform:n={m // 8},m={m},weights=uniform")))
    for name, U in graphs:
        mine, peer = contest(U, {"ours": ours(symmetric(U)), "scipy": scipy(U)}, 101).values()
        peers = {"NetworKit": networkit(U), "igraph": igraph(U), "rustworkx": rustworkx(U)}
        best = min(contest(U, peers, 21).items(), key=lambda item: item[1].median)
        row(name, f"{U.nnz:,}", mine, peer, peer.median / mine.median, *best)


def against_linkage() -> None:
    """The distances of points in a cube, against SciPy's single linkage of their pdist vector."""
    header("points", "linkage ms", "square ms", "speed-up", "from_distances ms", "speed-up")
    for n in 100, 1000, 3000:
        D = squareform(d := pdist(np.random.default_rng(0).random((n, 3))))
        contenders = {
            "linkage": (partial(linkage, d, "single"), lambda Z: (len(Z), Z[:, 2].sum())),
            "square": ours(D),
            "vector": (lambda d=d: graphmsf.msf(graphmsf.from_distances(d)), ours(D)[1]),
        }
        peer, square, vector = contest(csr_array(np.triu(D)), contenders, 41).values()
        row(
            f"{n:,}", peer, square, peer.median / square.median, vector, peer.median / vector.median
        )


def networkx_backend() -> None:
    """nx.minimum_spanning_tree with and without the backend, conversion included."""
    header("graph", "edges", "NetworkX ms", "backend ms", "speed-up")
    specs = [f"uniform:n={n},m={8 * n},weights=uniform" for n in (100, 300, 30_000)]
    for spec in specs + [f"road:rows={rows}" for rows in (15, 45, 300)]:
        U = generate(spec)
        alone, backed = contest(
            U, {b: networkx(U, b) for b in ("networkx", "graphmsf")}, 9
        ).values()
        row(spec.partition(":")[0], f"{U.nnz:,}", alone, backed, alone.median / backed.median)
