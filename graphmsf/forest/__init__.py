"""`Forest` and its queries, clustering and drawing, which take its edges as a plain `Graph`."""

from .result import Forest

__all__ = ["Forest"]
