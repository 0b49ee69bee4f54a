"""The complete graph of a point set, whose matrix is never stored. Start at `candidate_edges`."""
