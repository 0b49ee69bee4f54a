"""Adapters for SciPy, NetworkX and data frames."""
