"""The process grid, its 2D blocks and its distributed vectors. Only `mpi` imports mpi4py."""
