"""The input of `algorithm.loop`: edge sources, the edge filter, sorting, and the matrix block."""
