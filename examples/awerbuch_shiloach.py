"""Algorithm 2 of Baer, Kanakagiri and Solomonik in python-graphblas, with its line numbers."""

import graphblas as gb
import numpy as np

import graphmsf
from graphmsf import EDGE, MinWeight, multilinear  # 1: the monoid

NONE = 2**32 - 1  # no vertex


def f(p_i: int, a_ij: np.record, p_j: int) -> tuple[float, int, int, int]:  # 5
    return (a_ij.weight, a_ij.u, a_ij.v, p_j) if p_i != p_j else (np.inf, NONE, NONE, NONE)


# Index-unary: the root i hooks onto r_i's parent, or stays a root if no edge leaves its star.
hook = gb.indexunary.register_anonymous(
    lambda r_i, i, j, thunk: i if r_i.parent == NONE else r_i.parent, "hook", is_udt=True
)


def in_star(p: gb.Vector) -> gb.Vector:
    """Starcheck: if p[i] != p[p[i]], neither i nor its grandparent is in a star."""
    grandparent = p[p.to_dense()].new()
    star = (p == grandparent).new()
    star[grandparent.select(~star.V).new().to_coo()[1]] = False
    return (star & star[p.to_dense()]).new()


# fmt: off
def awerbuch_shiloach(weights: gb.Matrix) -> gb.Vector:
    """The forest of a symmetric matrix, as the EDGE with which each vertex hooked."""
    n, (rows, columns, w) = weights.nrows, weights.to_coo()
    ends = np.sort([rows, columns], axis=0)                        # which break ties of weight
    entries = np.rec.fromarrays([w + 0.0, *ends, columns], EDGE.np_type)
    A = gb.Matrix.from_coo(rows, columns, entries, EDGE, nrows=n, ncols=n)            # 2
    i = gb.Vector.from_dense(np.arange(n), dtype="UINT32")
    p_old, p = gb.Vector("UINT32", n), i.dup()                                        # 3, 4
    forest = gb.Vector(EDGE, n)                                                       # 6
    while not p.isequal(p_old):                                                       # 7
        p_old << p                                                                    # 8
        q = multilinear(f, p, A, p, MinWeight, mask=in_star(p).V)                     # 9
        k, q_k = q.to_coo()
        r = gb.Vector.from_coo(p.to_dense()[k], q_k, EDGE, size=n, dup_op=MinWeight)  # 10
        p(r.S) << r.apply(hook, 0)                                                    # 11
        t = ((i < p) & (i == p[p.to_dense()])).new(mask=r.S)                          # 12
        p(t.V) << i                                                                   # 13
        forest((p != p_old).new().V) << r                                             # 14
        p << p[p.to_dense()]                                                          # 15
    return forest                                                                     # 17
# fmt: on


if __name__ == "__main__":
    graph = graphmsf.generators.rmat(scale=10, seed=1).graph()
    edges = awerbuch_shiloach(graph.to_graphblas()).to_coo()[1]
    print(f"{len(edges)} edges of total weight {edges['weight'].sum():g}")
    print(graphmsf.msf(graph))
