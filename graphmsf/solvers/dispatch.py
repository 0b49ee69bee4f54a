"""Choose the solver for a call. All find the same forest, by one of two round loops.

`solve_partitioned` and `solve_bucketed` run only the compiled loop of `incidence.rounds`. The
others run `algorithm.loop`, and may leave small graphs and remainders to the compiled loop.
"""

from ..algebra.weights import Encoding
from ..grid.context import RunContext
from ..matrix.edge_source import EdgeSource
from ..matrix.forest_edges import ForestEdges
from .filtered_loop import solve_filtered
from .incidence.bucket_edges import solve_bucketed
from .incidence.local_contraction import solve_partitioned


def find_forest(source: EdgeSource, run: RunContext) -> ForestEdges:
    """This rank's edges of the forest. The late imports spare other calls their start-up time."""
    if not source.stored:  # points, whose pairs are searched unless they are few
        from .emst import solve_points

        return solve_points(source, run)

    if run.grid.size > 1:
        from .distributed.driver import solve_on_ranks

        return solve_on_ranks(source, run)

    encoding = Encoding(source.dtype, run.options.maximum)
    if not run.options.is_default_engine:  # the paper's variants, without the incidence solver
        return solve_filtered(source, encoding, run)

    if partitioned := solve_partitioned(source, encoding, run):  # small, or with locality
        return partitioned.edges()

    if forest := solve_bucketed(source, encoding, run):  # locality, but edges in no order
        return forest

    return solve_filtered(source, encoding, run)
