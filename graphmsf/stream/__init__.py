"""The forest of a stream of edges, in O(n + chunk) memory. Start at `incremental_msf`."""

from .._moved import forwarding

__getattr__ = forwarding(__name__)
