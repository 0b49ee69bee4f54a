"""Each vertex's lightest outgoing edge, and each star's: lines 9 and 10 of Algorithm 2."""

from typing import Any

from ..algebra.operators import outgoing
from ..grid.min_edges import LazyProduct, MinEdges
from ..grid.parents import Parents
from ..matrix.block import Block
from ..runtime.jit import Array


def min_outgoing(A: Block, x: Array, y: Array, f: Any = outgoing) -> LazyProduct:
    """q[i] = MinWeight_j f(x[i], A[i,j], y[j]), with x sent along grid rows and y along columns.

    Evaluation is deferred to `project`, which consumes each row panel of q while it is in cache.
    """
    return lambda use: A.multiply(f, *A.spread(x, y), use)


def project(q: LazyProduct, p: Parents, r: MinEdges) -> None:
    """r[p[i]] = MinWeight_i q[i]."""
    with p.run.log.phase("kernel"):
        p.active = r.scatter(q, p)
