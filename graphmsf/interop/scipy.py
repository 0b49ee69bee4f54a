"""A drop-in for ``scipy.sparse.csgraph.minimum_spanning_tree``."""

from typing import Any

import numpy as np
from scipy import sparse

from ..api.engine import solve
from ..grid.collectives import Grid
from ..grid.context import Log
from ..inputs.adapt import adapt_input
from ..inputs.adapter_types import Input, square_order
from ..matrix.dense_source import DenseEdges
from ..runtime.options import Options
from ..runtime.workers import Workers, default_threads


def minimum_spanning_tree(csgraph: Any, overwrite: bool = False) -> Any:
    """Return a minimum spanning forest as SciPy does: float64 CSR, each edge in its input cell.

    In a dense array, zero, infinite and NaN cells are no edge; in a masked one, masked and NaN.
    Unlike SciPy, this keeps edges of weight zero in the result and does not sum repeated entries.
    `overwrite` is accepted, but the input is never changed. docs/interop.md lists the differences.

    Examples
    --------
    >>> minimum_spanning_tree([[0, 8, 3], [0, 0, 2], [0, 0, 0]]).toarray()
    array([[0., 0., 3.],
           [0., 0., 2.],
           [0., 0., 0.]])
    """
    if sparse.issparse(csgraph):
        given = adapt_input(csgraph.tocsr() if csgraph.format == "csc" else csgraph)
    else:
        cells = np.asanyarray(csgraph)
        if cells.dtype == object:
            cells = cells.astype(np.float64)
        if not np.ma.isMaskedArray(cells):
            cells = np.ma.masked_array(cells, (cells == 0) | ~np.isfinite(cells))
        cells = cells.copy("C") if cells.flags.f_contiguous else cells
        square_order(cells.shape)
        given = Input(DenseEdges(cells, np.nan, keep_infinite=True))
    source = given.source
    source.numbered = True  # an edge's id tells whether it was stored as (i, j) or as (j, i)
    forest = solve(given, Options(), Grid(), default_threads(), Log(Grid()))
    assert forest.edge_ids is not None
    rows, columns, weights = source.chunk(np.sort(forest.edge_ids), Workers(1))
    index = np.int32 if source.num_vertices < 2**31 else np.int64
    is_matrix = isinstance(csgraph, sparse.spmatrix | np.matrix)
    kind = sparse.csr_matrix if is_matrix else sparse.csr_array
    entries = weights.astype(np.float64), (rows.astype(index), columns.astype(index))
    return kind(entries, shape=(source.num_vertices,) * 2)
