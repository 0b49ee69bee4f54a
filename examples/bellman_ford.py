"""Shortest paths by Bellman-Ford: the paper's example of a product over the tropical semiring."""

import graphblas as gb

import graphmsf

# A[j, k] is the length of the arc from k to j, so that row j holds the ways into j.
A = gb.Matrix.from_coo(
    [1, 2, 2, 3, 3], [0, 0, 1, 1, 2], [4.0, 9.0, -2.0, 7.0, 3.0], nrows=5, ncols=5
)
everyone = gb.Vector.from_scalar(True, A.nrows)
d = gb.Vector.from_coo([0], [0.0], size=A.nrows)  # a missing distance is infinite


def relax(_: bool, length: float, distance: float) -> float:
    return distance + length


for _ in range(A.nrows - 1):
    d(gb.binary.min) << graphmsf.multilinear(relax, everyone, A, d, gb.monoid.min)

print(d.to_dict())
