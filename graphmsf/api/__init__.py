"""The public functions, which adapt an input, run a solver and build the result."""

from .round_trace import State, trace
from .spanning_forest import connected_components, msf

__all__ = ["State", "connected_components", "msf", "trace"]
