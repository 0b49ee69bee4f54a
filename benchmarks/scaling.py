"""Other forms of the input, other shapes of graph, and other sizes."""

import numpy as np

import graphmsf

from . import graphs
from .graphs import SPECS, generate, symmetric
from .measure import MB, header, row
from .peers import contest, ours, scipy


def forms() -> None:
    """Each form of the input, as a multiple of the time for symmetric CSR."""
    import graphblas as gb  # which is optional from Python 3.14 on

    header("graph", "symmetric CSR ms", "one triangle", "unsorted edge arrays", "graphblas.Matrix")
    for name in SPECS:
        A = symmetric(U := generate(name))
        order = np.random.default_rng(0).permutation(U.nnz)
        arrays = [array[order] for array in (*U.nonzero(), U.data)]
        contenders = {
            "symmetric": ours(A),
            "triangle": ours(U),
            "arrays": (lambda: graphmsf.msf(graphmsf.from_edges(*arrays, U.shape[0])), ours(U)[1]),  # noqa: B023
            "graphblas": ours(gb.io.from_scipy_sparse(A)),
        }
        base, *others = contest(U, contenders, 9).values()
        row(name, base, *(timing.median / base.median for timing in others))


def shapes() -> None:
    """Graphs that are hard for a filter or for shortcutting, against SciPy."""
    header("graph", "edges", "SciPy ms", "graphmsf ms", "speed-up")
    for make in (
        graphs.unweighted_road,
        graphs.unweighted_uniform,
        graphs.rising_path,
        graphs.star,
        graphs.mesh,
        graphs.nearest_neighbours,
        graphs.shuffled_road,
    ):
        A = symmetric(U := make())
        peer, mine = contest(U, {"scipy": scipy(U), "ours": ours(A)}, 11).values()
        row(make.__name__.replace("_", " "), f"{U.nnz:,}", peer, mine, peer.median / mine.median)


def growth() -> None:
    """Larger graphs: R-MAT of scale 22, and a road graph of road_usa's size."""
    header("graph", "vertices", "edges", "SciPy ms", "graphmsf ms", "speed-up", "peak MB")
    for spec in "rmat:scale=22,edge_factor=16", "road:rows=4899,keep=0.604,weights=1..9999":
        A = symmetric(U := generate(spec))
        peer, mine = contest(U, {"scipy": scipy(U), "ours": ours(A)}, 3).values()
        sizes = f"{U.shape[0]:,}", f"{U.nnz:,}"
        row(spec.partition(":")[0], *sizes, peer, mine, peer.median / mine.median, mine.peak / MB)
        del A, U
