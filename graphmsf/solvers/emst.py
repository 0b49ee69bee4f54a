"""The loop on points. The ranks share the search, and each runs the loop, which costs little.

A few points in one process need no search: all their pairs are one compact graph.
"""

from dataclasses import replace
from typing import cast

import numpy as np

from ..algebra.weights import Encoding
from ..algorithm.loop import awerbuch_shiloach
from ..grid.context import RunContext, alone
from ..grid.parents import own_parents
from ..matrix.edge_source import EdgeSource
from ..matrix.forest_edges import ForestEdges, collect
from ..points.all_pairs import all_pairs, should_list
from ..points.complete_graph import PointEdges
from .incidence.local_contraction import PartitionedForest
from .incidence.partition import Partition


def solve_points(source: EdgeSource, run: RunContext) -> ForestEdges:
    """This rank's run of the forest's edges."""
    points = cast(PointEdges, source)
    is_listed = run.grid.size == 1 and run.options.is_default_engine and should_list(points)
    encoding = Encoding(np.dtype(np.float64), run.options.maximum)
    u, v, weights, _ = (_listing if is_listed else _searching)(points, encoding, run)
    return ForestEdges(u, v, weights.astype(source.dtype, copy=False), None)


def _listing(source: PointEdges, encoding: Encoding, run: RunContext) -> ForestEdges:
    with run.log.phase("search"):
        pairs = all_pairs(source, run.options.nan == "omit", run.workers)
    whole = Partition(slice(0, pairs.size), 0, pairs.num_vertices)
    return PartitionedForest(pairs, [whole], encoding, run).edges()


def _searching(source: PointEdges, encoding: Encoding, run: RunContext) -> ForestEdges:
    from ..points.candidate_edges import CandidateEdges

    grid, options = run.grid, run.options
    if options.algorithm == "filtered":  # the supply leaves nothing to filter
        options = replace(options, algorithm="complete")
    local = replace(alone(run, source.num_vertices), options=options, log=run.log)
    run.log.replicated = True
    supply = CandidateEdges(source, local, grid)
    hooks = awerbuch_shiloach(supply, own_parents(local))
    with run.log.phase("collect"):
        u, v, weights, _ = collect([hooks], source, [], encoding, local)
    mine = slice(len(u) * grid.rank // grid.size, len(u) * (grid.rank + 1) // grid.size)
    return ForestEdges(u[mine], v[mine], weights[mine], None)
