"""Module paths of earlier releases, which their pickles name and some programs import."""

import sys
from collections.abc import Callable
from importlib import import_module
from types import ModuleType
from typing import Any

# For each former module, the names that are looked for in it and the module that has each now.
MOVED = {
    "algorithm.edge_ids": {"first_positions": "matrix.edge_ids"},
    "algorithm.sieve": {"Piece": "matrix.sieve"},
    "distributed_forest": {"DistributedForest": "forest.distributed"},
    "forest.rooting": {"RootedForest": "forest.queries.rooting"},
    "graph": {
        "Graph": "inputs.graph",
        "GraphShare": "inputs.graph",
        "from_edges": "inputs.edge_lists",
    },
    "inputs.distances": {"from_distances": "inputs.matrices.distances"},
    "primitive": {"multilinear": "api.primitive"},
    "stats": {"Round": "runtime.stats"},
    "stream": {"msf_stream": "api.stream"},
    "verification": {"VerificationError": "api.verification", "verify": "api.verification"},
}
# Likewise for former modules whose names are now those of packages, which call `forwarding`.
_NOW_PACKAGES = {
    "inputs.points": {"PointGraph": "inputs.points.graph", "from_points": "inputs.points.intake"},
    "inputs.tables": {"from_table": "inputs.tables.edges"},
}


def forwarding(module: str) -> Callable[[str], Any]:
    """The ``__getattr__`` of a former module. Nothing is loaded until one of its names is used."""
    homes = (MOVED | _NOW_PACKAGES)[module.partition(".")[2]]

    def look_up(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        return getattr(import_module(f"{__package__}.{homes[name]}"), name)

    return look_up


def register() -> None:
    """Make the former modules importable."""
    for former in MOVED:
        module = ModuleType(f"{__package__}.{former}")
        vars(module)["__getattr__"] = forwarding(module.__name__)
        sys.modules[module.__name__] = module
