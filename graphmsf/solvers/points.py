"""The loop on points. The ranks share the search, and each runs the loop, which costs little."""

from dataclasses import replace
from typing import cast

import numpy as np

from ..algebra.weights import Encoding
from ..algorithm.loop import awerbuch_shiloach
from ..grid.parents import own_parents
from ..grid.run import Run, alone
from ..matrix.collecting import ForestEdges, collect
from ..matrix.edges import EdgeSource
from ..points.source import PointEdges
from ..points.supply import PointSupply


def solve_points(source: EdgeSource, run: Run) -> ForestEdges:
    """This rank's run of the forest's edges."""
    grid, options = run.grid, run.options
    if options.algorithm == "filtered":  # the supply leaves nothing to filter
        options = replace(options, algorithm="complete")
    local = replace(alone(run, source.num_vertices), options=options, log=run.log)
    run.log.replicated = True
    supply = PointSupply(cast(PointEdges, source), local, grid)
    hooks = awerbuch_shiloach(supply, own_parents(local))
    encoding = Encoding(np.dtype(np.float64), options.maximum)
    with run.log.phase("collect"):
        u, v, weights, _ = collect([hooks], source, [], encoding, local)
    mine = slice(len(u) * grid.rank // grid.size, len(u) * (grid.rank + 1) // grid.size)
    return ForestEdges(u[mine], v[mine], weights[mine].astype(source.dtype, copy=False), None)
