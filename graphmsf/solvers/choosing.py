"""Which solver a call takes. All run the paper's rounds, and all find the same forest."""

from ..algebra.weights import Encoding
from ..grid.run import Run
from ..matrix.collecting import ForestEdges
from ..matrix.edges import EdgeSource
from .compact.cutting import cut
from .compact.slices import SlicedForest
from .filtered import solve_filtered


def find_forest(source: EdgeSource, run: Run) -> ForestEdges:
    """This rank's edges of the forest. The late imports spare other calls their start-up time."""
    if not source.stored:  # points, whose pairs are searched unless they are few
        from .points import solve_points

        return solve_points(source, run)

    if run.grid.size > 1:
        from .ranks.solving import solve_on_ranks

        return solve_on_ranks(source, run)

    encoding = Encoding(source.dtype, run.options.maximum)
    slices = cut(source, run.workers) if run.options.is_default_engine else []
    if slices:  # a small graph, or one with locality: each slice fits the cache
        return SlicedForest(source, slices, encoding, run).edges()

    return solve_filtered(source, encoding, run)
