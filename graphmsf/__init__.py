"""Exact minimum spanning forests in the language of sparse linear algebra.

>>> import graphmsf
>>> graphmsf.msf(graphmsf.from_edges([0, 1, 0], [1, 2, 2], [2, 9, 4]))
<Forest: 3 vertices, 2 edges, 1 component, total weight 6>
"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from . import _moved

__version__ = "0.4.0"

__all__ = [
    "EDGE",
    "DensityClusters",
    "DistributedForest",
    "Forest",
    "Graph",
    "InputWarning",
    "MinWeight",
    "RootedForest",
    "VerificationError",
    "connected_components",
    "from_distances",
    "from_edges",
    "from_points",
    "from_table",
    "generators",
    "minimum_spanning_tree",
    "msf",
    "msf_stream",
    "multilinear",
    "precompile",
    "read",
    "read_chunks",
    "steiner_tree",
    "trace",
    "verify",
]

# Names load on first use: NetworkX imports this package at every start, and --help must be quick.
_MODULES = {
    "EDGE": "algebra.monoid",
    "DensityClusters": "forest.density",
    "DistributedForest": "forest.distributed",
    "Forest": "forest.result",
    "Graph": "inputs.graph",
    "InputWarning": "runtime.notes",
    "MinWeight": "algebra.monoid",
    "RootedForest": "forest.queries.rooting",
    "VerificationError": "api.verification",
    "connected_components": "api.solving",
    "from_distances": "inputs.matrices.distances",
    "from_edges": "inputs.edge_lists",
    "from_points": "inputs.points.intake",
    "from_table": "inputs.tables.edges",
    "minimum_spanning_tree": "interop.scipy",
    "msf": "api.solving",
    "msf_stream": "api.stream",
    "multilinear": "api.primitive",
    "precompile": "api.precompiling",
    "read": "io.reading",
    "read_chunks": "io.reading",
    "steiner_tree": "api.steiner",
    "trace": "api.tracing",
    "verify": "api.verification",
}

_moved.register()

if TYPE_CHECKING:
    from . import generators
    from .algebra.kernels import EDGE
    from .algebra.monoid import MinWeight
    from .api.precompiling import precompile
    from .api.primitive import multilinear
    from .api.solving import connected_components, msf
    from .api.steiner import steiner_tree
    from .api.stream import msf_stream
    from .api.tracing import trace
    from .api.verification import VerificationError, verify
    from .forest.density import DensityClusters
    from .forest.distributed import DistributedForest
    from .forest.queries.rooting import RootedForest
    from .forest.result import Forest
    from .inputs.edge_lists import from_edges
    from .inputs.graph import Graph
    from .inputs.matrices.distances import from_distances
    from .inputs.points.intake import from_points
    from .inputs.tables.edges import from_table
    from .interop.scipy import minimum_spanning_tree
    from .io.reading import read, read_chunks
    from .runtime.notes import InputWarning
else:

    def __getattr__(name: str) -> Any:
        if name in ("cluster", "generators") or name in _moved.MOVED:
            return import_module(f".{name}", __name__)
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        value = globals()[name] = getattr(import_module(f".{_MODULES[name]}", __name__), name)
        return value

    if find_spec("graphblas") is None:  # or `import *` and help() would raise their ImportError
        __all__ = [name for name in __all__ if name not in ("EDGE", "MinWeight")]

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
