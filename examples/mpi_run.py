"""One graph that no rank holds whole: ``mpiexec -n 4 python examples/mpi_run.py``."""

from mpi4py import MPI

import graphmsf

comm = MPI.COMM_WORLD
share = graphmsf.generators.rmat(scale=16, seed=1).graph(comm)
forest = graphmsf.msf(share, comm=comm)
if comm.rank == 0:
    print(forest)
    print(f"{comm.size} ranks sent {sum(done.bytes_sent for done in forest.stats):,} bytes")
