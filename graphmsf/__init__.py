"""Exact minimum spanning forests in the language of sparse linear algebra.

>>> import graphmsf
>>> graphmsf.msf(graphmsf.from_edges([0, 1, 0], [1, 2, 2], [2, 9, 4]))
<Forest: 3 vertices, 2 edges, 1 component, total weight 6>
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

__all__ = [
    "EDGE",
    "DistributedForest",
    "Forest",
    "Graph",
    "MinWeight",
    "VerificationError",
    "connected_components",
    "from_edges",
    "generators",
    "minimum_spanning_tree",
    "msf",
    "msf_stream",
    "multilinear",
    "read",
    "read_chunks",
    "trace",
    "verify",
]

# Names load on first use: NetworkX imports this package at every start, and --help must be quick.
_MODULES = {
    "EDGE": "algebra.monoid",
    "DistributedForest": "distributed_forest",
    "Forest": "forest",
    "Graph": "graph",
    "MinWeight": "algebra.monoid",
    "VerificationError": "verification",
    "connected_components": "api",
    "from_edges": "graph",
    "minimum_spanning_tree": "interop.scipy",
    "msf": "api",
    "msf_stream": "stream",
    "multilinear": "primitive",
    "read": "io.reading",
    "read_chunks": "io.reading",
    "trace": "api",
    "verify": "verification",
}

if TYPE_CHECKING:
    from . import generators
    from .algebra.monoid import EDGE, MinWeight
    from .api import connected_components, msf, trace
    from .distributed_forest import DistributedForest
    from .forest import Forest
    from .graph import Graph, from_edges
    from .interop.scipy import minimum_spanning_tree
    from .io.reading import read, read_chunks
    from .primitive import multilinear
    from .stream import msf_stream
    from .verification import VerificationError, verify
else:

    def __getattr__(name: str) -> Any:
        if name == "generators":
            return import_module(".generators", __name__)
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        value = globals()[name] = getattr(import_module(f".{_MODULES[name]}", __name__), name)
        return value

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
