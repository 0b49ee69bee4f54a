"""The MPI solver. Each rank contracts or filters its share of the edges. Start at `driver`."""
