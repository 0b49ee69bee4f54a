"""The complete graph of some points, as a matrix that is never stored. Start at `supply`."""
