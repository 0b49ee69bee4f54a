"""The public functions, which join an input, the algorithm and a result."""

from .round_trace import State, trace
from .spanning_forest import connected_components, msf

__all__ = ["State", "connected_components", "msf", "trace"]
