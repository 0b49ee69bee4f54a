"""Which solver a call takes. All run the paper's rounds, and all find the same forest."""

from ..algebra.weights import Encoding
from ..grid.run import Run
from ..matrix.collecting import ForestEdges
from ..matrix.edges import EdgeSource
from .compact.dealing import solve_dealt
from .compact.slices import solve_by_slices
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
    if not run.options.is_default_engine:  # the paper's variants, as it has them
        return solve_filtered(source, encoding, run)

    if sliced := solve_by_slices(source, encoding, run):  # a small graph, or one with locality
        return sliced.edges()

    if forest := solve_dealt(source, encoding, run):  # locality, but edges in no order
        return forest

    return solve_filtered(source, encoding, run)
