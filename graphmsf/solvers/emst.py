"""The minimum spanning tree of points, whose matrix of distances is not stored.

The ranks share a search for candidate edges, and each runs all of `algorithm.loop`, which costs
little. A few points in one process need neither: the incidence solver takes all their pairs.
"""

from dataclasses import replace
from typing import cast

import numpy as np

from ..algebra.weights import Encoding
from ..algorithm.loop import awerbuch_shiloach
from ..grid.context import RunContext, local_context
from ..grid.parents import identity_parents
from ..matrix.edge_source import EdgeSource
from ..matrix.forest_edges import ForestEdges, collect
from ..points.all_pairs import all_pairs, should_list
from ..points.complete_graph import PointEdges
from .incidence.local_contraction import PartitionedForest
from .incidence.partition import Partition


def solve_points(source: EdgeSource, run: RunContext) -> ForestEdges:
    """This rank's contiguous part of the forest's sorted edges."""
    points = cast(PointEdges, source)
    takes_all_pairs = run.grid.size == 1 and run.options.is_default_engine and should_list(points)
    encoding = Encoding(np.dtype(np.float64), run.options.maximum)
    if takes_all_pairs:
        with run.log.phase("search"):
            pairs = all_pairs(points, run.options.nan == "omit", run.workers)
        whole = Partition(slice(0, pairs.size), 0, pairs.num_vertices)
        u, v, weights, _ = PartitionedForest(pairs, [whole], encoding, run).edges()
    else:
        u, v, weights, _ = _solve_by_search(points, encoding, run)
    return ForestEdges(u, v, weights.astype(source.dtype, copy=False), None)


def _solve_by_search(source: PointEdges, encoding: Encoding, run: RunContext) -> ForestEdges:
    from ..points.candidate_edges import CandidateEdges

    grid, options = run.grid, run.options
    if options.algorithm == "filtered":  # the search leaves nothing to filter
        options = replace(options, algorithm="complete")
    local = replace(local_context(run, source.num_vertices), options=options, log=run.log)
    run.log.replicated = True
    candidates = CandidateEdges(source, local, grid)
    hooks = awerbuch_shiloach(candidates, identity_parents(local))
    with run.log.phase("collect"):
        u, v, weights, _ = collect([hooks], source, [], encoding, local)
    mine = slice(len(u) * grid.rank // grid.size, len(u) * (grid.rank + 1) // grid.size)
    return ForestEdges(u[mine], v[mine], weights[mine], None)
