"""Shortest paths by Bellman-Ford: the paper's example of a product over the tropical semiring.

It runs alone, or as ``mpiexec -n 4 python examples/bellman_ford.py``.
"""

import graphblas as gb

import graphmsf

try:
    from mpi4py.MPI import COMM_WORLD as comm
except (ImportError, RuntimeError):  # no MPI library is installed
    comm = None
rank, size = (comm.rank, comm.size) if comm else (0, 1)

# A[j, k] is the length of the arc from k to j, so that row j holds the ways into j. Any rank may
# hold any arc. A loop of length 0 at each vertex carries its distance over to the next step.
n = 5
arcs = [(1, 0, 4), (2, 0, 9), (2, 1, -2), (3, 1, 7), (3, 2, 3), *((j, j, 0) for j in range(n))]
A = gb.Matrix(float, n, n)
for j, k, length in arcs[rank::size]:
    A[j, k] = length

everyone = gb.Vector.from_scalar(True, n)
d = gb.Vector(float, n)  # a missing distance is infinite
if rank == 0:
    d[0] = 0


def relax(_: bool, length: float, distance: float) -> float:
    return distance + length


for _ in range(n - 1):
    # Each entry of the result is on one rank. It replaces d, so no rank keeps an old distance.
    d = graphmsf.multilinear(relax, everyone, A, d, gb.monoid.min, comm=comm)

parts = comm.gather(d.to_dict()) if comm else [d.to_dict()]
if rank == 0:
    print(dict(sorted(item for part in parts for item in part.items())))
