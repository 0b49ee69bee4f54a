"""SciPy's sparse matrices. CSR, CSC and COO are read in place."""

from typing import Any

import numpy as np

from ...matrix.edge_source import CompressedEdges, CoordinateEdges
from ..adapter_types import Input, InputOptions, square_order
from ..matrices.squares import are_fractions


def adapt(A: Any, options: InputOptions) -> Input:
    n = square_order(A.shape)
    if A.format in ("csr", "csc"):
        source = CompressedEdges(n, A.indptr, A.indices, A.data)
        return Input(source, like_correlations=_are_correlations(A))
    if A.format != "coo":
        A = A.tocoo()
    return Input(CoordinateEdges(n, A.row, A.col, A.data, numbered=False))


def _are_correlations(A: Any) -> bool:
    """Sparse `squares.are_correlations`. Most graphs fail at once: A[0, 0] is not stored."""
    if A.dtype.kind != "f" or A.shape[0] < 2 or 0 not in A.indices[: A.indptr[1]]:
        return False
    if not 0 <= A.indices.min() <= A.indices.max() < A.shape[0]:  # bad indices are reported later
        return False
    if not (np.allclose(A.diagonal(), 1) and are_fractions(A.data)):
        return False
    return bool(np.allclose((A - A.T).data, 0, atol=1e-6))
