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
    "InputWarning": "runtime.messages",
    "MinWeight": "algebra.monoid",
    "RootedForest": "forest.queries.rooted_forest",
    "VerificationError": "api.verification",
    "connected_components": "api.spanning_forest",
    "from_distances": "inputs.matrices.distances",
    "from_edges": "inputs.edge_arrays",
    "from_points": "inputs.points.constructor",
    "from_table": "inputs.tables.edge_table",
    "minimum_spanning_tree": "interop.scipy",
    "msf": "api.spanning_forest",
    "msf_stream": "stream.incremental_msf",
    "multilinear": "api.multilinear",
    "precompile": "api.precompile",
    "read": "io.read",
    "read_chunks": "io.read",
    "steiner_tree": "api.steiner",
    "trace": "api.round_trace",
    "verify": "api.verification",
}

_moved.register()

if TYPE_CHECKING:
    from . import generators
    from .algebra.kernels import EDGE
    from .algebra.monoid import MinWeight
    from .api.multilinear import multilinear
    from .api.precompile import precompile
    from .api.round_trace import trace
    from .api.spanning_forest import connected_components, msf
    from .api.steiner import steiner_tree
    from .api.verification import VerificationError, verify
    from .forest.density import DensityClusters
    from .forest.distributed import DistributedForest
    from .forest.queries.rooted_forest import RootedForest
    from .forest.result import Forest
    from .inputs.edge_arrays import from_edges
    from .inputs.graph import Graph
    from .inputs.matrices.distances import from_distances
    from .inputs.points.constructor import from_points
    from .inputs.tables.edge_table import from_table
    from .interop.scipy import minimum_spanning_tree
    from .io.read import read, read_chunks
    from .runtime.messages import InputWarning
    from .stream.incremental_msf import msf_stream
else:

    def __getattr__(name: str) -> Any:
        if name in ("cluster", "generators", "stream") or name in _moved.MOVED:
            return import_module(f".{name}", __name__)
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        value = globals()[name] = getattr(import_module(f".{_MODULES[name]}", __name__), name)
        return value

    if find_spec("graphblas") is None:  # or `import *` and help() would raise their ImportError
        __all__ = [name for name in __all__ if name not in ("EDGE", "MinWeight")]

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
