"""Queries on a forest: rooting, paths, bottlenecks, and selecting the input's rows."""
