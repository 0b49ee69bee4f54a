"""Other forms of the input, other shapes of graph, and other sizes."""

import graphblas as gb
import numpy as np

import graphmsf

from . import graphs
from .graphs import SPECS, generate, symmetric
from .measure import header, row
from .peers import contest, ours, scipy


def forms() -> None:
    """Each form of the input, as a multiple of the time for symmetric CSR."""
    header("graph", "symmetric CSR ms", "one triangle", "unsorted edge arrays", "graphblas.Matrix")
    for name in SPECS:
        A = symmetric(U := generate(name))
        order = np.random.default_rng(0).permutation(U.nnz)
        arrays = [array[order] for array in (*U.nonzero(), U.data)]
        entries = {
            "symmetric": ours(A),
            "triangle": ours(U),
            "arrays": (lambda: graphmsf.msf(graphmsf.from_edges(*arrays, U.shape[0])), ours(U)[1]),  # noqa: B023
            "graphblas": ours(gb.io.from_scipy_sparse(A)),
        }
        base, *others = contest(U, entries, 9).values()
        row(name, base, *(timing.median / base.median for timing in others))


def shapes() -> None:
    """Graphs that are hard for a filter or for shortcutting, against SciPy."""
    header("graph", "edges", "SciPy ms", "graphmsf ms", "speed-up")
    for make in (
        graphs.all_equal,
        graphs.rising_path,
        graphs.star,
        graphs.mesh,
        graphs.nearest_neighbours,
        graphs.shuffled_road,
        graphs.dense,
    ):
        A = symmetric(U := make())
        entries = {"scipy": scipy(U), "ours": ours(A.toarray() if make is graphs.dense else A)}
        peer, mine = contest(U, entries).values()
        row(make.__name__.replace("_", " "), f"{U.nnz:,}", peer, mine, peer.median / mine.median)


def growth() -> None:
    """Ten times the edges, ending with a road graph of road_usa's size."""
    header(
        "graph",
        "vertices",
        "edges",
        "SciPy ms",
        "graphmsf ms",
        "speed-up",
        "ns an edge",
        "bytes an edge",
    )
    rmats = ["rmat:scale=19,edge_factor=13", "rmat:scale=22,edge_factor=16"]
    for spec in [
        *rmats,
        *(f"road:rows={rows},keep=0.604,weights=1..9999" for rows in (1549, 4899)),
    ]:
        A = symmetric(U := generate(spec))
        peer, mine = contest(U, {"scipy": scipy(U), "ours": ours(A)}, 5).values()
        sizes = f"{U.shape[0]:,}", f"{U.nnz:,}"
        row(
            spec.partition(":")[0],
            *sizes,
            peer,
            mine,
            peer.median / mine.median,
            1e9 * mine.median / U.nnz,
            mine.peak / U.nnz,
        )
        del A, U
