"""Module paths of earlier releases, which their pickles name and some programs import."""

import sys
from collections.abc import Callable
from importlib import import_module
from types import ModuleType
from typing import Any

# Former module -> {name that it held: the module that holds that name now}.
MOVED = {
    "algorithm.edge_ids": {"first_positions": "matrix.edge_ids"},
    "algorithm.sieve": {"Piece": "matrix.filter_scan:EdgeChunk"},
    "api.precompiling": {"precompile": "api.precompile"},
    "api.primitive": {"multilinear": "api.multilinear"},
    "api.solving": dict.fromkeys(["msf", "connected_components"], "api.spanning_forest"),
    "api.stream": {"msf_stream": "stream.incremental_msf"},
    "api.tracing": dict.fromkeys(["trace", "State", "Trace"], "api.round_trace"),
    "cluster.distances": {"Distances": "cluster.precomputed"},
    "cluster.metrics": {"Translated": "cluster.sklearn_metrics"},
    "distributed_forest": {"DistributedForest": "forest.distributed"},
    "forest.clustering.condensing": {"ClusterTree": "forest.clustering.condensed_tree"},
    "forest.queries.rooting": {"RootedForest": "forest.queries.rooted_forest"},
    "forest.rooting": {"RootedForest": "forest.queries.rooted_forest"},
    "graph": {
        "Graph": "inputs.graph",
        "GraphShare": "inputs.graph",
        "from_edges": "inputs.edge_arrays",
    },
    "inputs.distances": {"from_distances": "inputs.matrices.distances"},
    "inputs.edge_lists": {"from_edges": "inputs.edge_arrays"},
    "inputs.points.graph": {"PointGraph": "inputs.points.point_graph"},
    "inputs.points.intake": {"from_points": "inputs.points.constructor"},
    "inputs.tables.edges": {"from_table": "inputs.tables.edge_table"},
    "io.reading": dict.fromkeys(["read", "read_chunks"], "io.read"),
    "primitive": {"multilinear": "api.multilinear"},
    "runtime.notes": {"InputWarning": "runtime.messages"},
    "stats": {"Round": "runtime.stats"},
    "verification": dict.fromkeys(["verify", "VerificationError"], "api.verification"),
}
# The same, for former modules whose path is now a package. Its `__init__` calls `forwarding`.
_NOW_PACKAGES = {
    "inputs.points": {
        "PointGraph": "inputs.points.point_graph",
        "from_points": "inputs.points.constructor",
    },
    "inputs.tables": {"from_table": "inputs.tables.edge_table"},
    "stream": {"msf_stream": "stream.incremental_msf"},
}


def forwarding(module: str) -> Callable[[str], Any]:
    """The ``__getattr__`` of a former module. Nothing is loaded until one of its names is used."""
    homes = (MOVED | _NOW_PACKAGES)[module.partition(".")[2]]

    def look_up(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        home, _, new_name = homes[name].partition(":")
        return getattr(import_module(f"{__package__}.{home}"), new_name or name)

    return look_up


def register() -> None:
    """Make the former modules importable."""
    for former in MOVED:
        module = ModuleType(f"{__package__}.{former}")
        vars(module)["__getattr__"] = forwarding(module.__name__)
        sys.modules[module.__name__] = module
