"""Each vertex's cheapest link into another community, which needs both ends of an edge at once."""

import graphblas as gb
import numpy as np

import graphmsf

NONE = 2**32 - 1
A = gb.Matrix.from_coo(
    [0, 0, 1, 1, 2, 3], [1, 2, 2, 3, 3, 4], [1.0, 6, 5, 8, 2, 3], nrows=5, ncols=5
)
A << A.ewise_add(A.T, gb.binary.min)
member = np.array(list(enumerate([0, 0, 1, 1, 1])), [("vertex", "u4"), ("community", "u4")])
x = gb.Vector.from_dense(member, dtype=gb.dtypes.register_anonymous(member.dtype))


def crossing(mine: np.record, cost: float, theirs: np.record) -> tuple[float, int, int, int]:
    if mine.community != theirs.community:
        return cost, mine.vertex, theirs.vertex, theirs.community
    return np.inf, NONE, NONE, NONE  # no edge


links = graphmsf.multilinear(crossing, x, A, x, graphmsf.MinWeight)
for cost, u, v, community in links.to_coo()[1].tolist():
    if u != NONE:
        print(f"{u} reaches community {community} through {v} at cost {cost}")
