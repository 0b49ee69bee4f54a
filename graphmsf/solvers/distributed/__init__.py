"""The MPI solver, which reduces each share before it sends edges to blocks. Start at `driver`."""
