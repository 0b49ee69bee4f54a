"""python-graphblas matrices. CSR and CSC are read in place, and other formats exported."""

from typing import Any

from ...algebra.suitesparse.borrowing import compressed_arrays
from ...algebra.suitesparse.threads import callers_threads, with_openmp_threads
from ...matrix.edge_source import CompressedEdges, CoordinateEdges
from ..adapter_types import Input, InputOptions, square_order


def adapt(A: Any, options: InputOptions) -> Input:
    # Completing pending updates, or exporting, may start OpenMP threads.
    return with_openmp_threads(callers_threads(), lambda: _edges_of(A))


def _edges_of(A: Any) -> Input:
    if getattr(A, "_is_transposed", False):
        A = A.T  # the same undirected graph
    elif not hasattr(A, "gb_obj"):
        A = A.new()  # an expression
    n = square_order(A.shape)
    if (arrays := compressed_arrays(A)) is not None:
        return Input(CompressedEdges(n, *arrays))
    rows, columns, weights = A.to_coo(sort=False)
    return Input(CoordinateEdges(n, rows, columns, weights, numbered=False))
