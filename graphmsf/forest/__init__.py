"""`Forest`, with its queries, clustering and drawing. Those modules take its edges as a `Graph`."""

from .result import Forest

__all__ = ["Forest"]
