"""Points, from arrays and from tables. `graph` has `from_points`."""

from ..._moved import forwarding

__getattr__ = forwarding(__name__)
