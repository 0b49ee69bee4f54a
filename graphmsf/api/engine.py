"""Set up the threads and the vertex layout for an input, run a solver and build the `Forest`."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ..algebra.weights import Encoding
from ..algorithm.connectivity import connect
from ..forest.clustering.components import number_components
from ..forest.result import Forest
from ..grid.collectives import Grid
from ..grid.context import Log, RunContext, call_threads, start_workers
from ..grid.layout import Layout
from ..inputs.adapter_types import Input, graph_input
from ..inputs.graph import Graph
from ..matrix.batches import Batches
from ..matrix.filter_scan import FilterScan, NanWeightError
from ..runtime.jit import Array
from ..runtime.limits import check_vertex_memory
from ..runtime.options import Options
from ..solvers.dispatch import find_forest


def solve(given: Input, options: Options, grid: Grid, threads: int, log: Log) -> Forest:
    """Return this rank's part of the spanning forest."""
    source, labels = given.source, given.labels
    with open_run(given, options, grid, threads, log) as run:
        u, v, weights, edge_ids = find_forest(source, run)
    n = source.num_vertices
    maximum = bool(options.maximum)
    num_rows = grid.sum(source.size) if source.numbered else None
    fields = u, v, weights, n, labels, edge_ids, maximum, log.finish(), given.positions, num_rows
    return Forest(*fields, crs=given.crs)


def solve_arrays(graph: Graph) -> Forest:
    """The minimum spanning forest of an auxiliary graph, solved in this process alone."""
    with call_threads(None, grid := Grid()) as threads:
        return solve(graph_input(graph), Options(maximum=False), grid, threads, Log(grid))


def find_components(given: Input, options: Options, threads: int) -> Array:
    """Return each vertex's component number, computed in this process alone."""
    source, grid = given.source, Grid()
    if not source.stored:  # points: the connectivity loop can only read stored edges
        return solve(given, Options(nan=options.nan), grid, threads, Log(grid)).components
    source.numbered = False  # components need no edge ids
    with open_run(given, options, grid, threads, Log(grid)) as run:
        scan = FilterScan(source, Encoding(source.dtype), options.nan == "omit", run.workers)
        return number_components(connect(Batches(scan, run), run))


@contextmanager
def open_run(
    given: Input, options: Options, grid: Grid, threads: int, log: Log
) -> Iterator[RunContext]:
    """Open a `RunContext` for an input. A NaN weight is reported by its ends' labels."""
    n = given.source.num_vertices
    check_vertex_memory(n, grid.memory_multiple())
    try:
        with grid.collective_errors(), start_workers(threads) as workers:
            yield RunContext(options, grid, Layout(n, grid.shape, grid.rank), workers, log)
    except NanWeightError as error:
        if given.labels is None:
            raise
        from ..inputs.tables.label_numbering import look_up

        ends = look_up(given.labels, np.array(error.args), grid)
        raise NanWeightError(*ends.tolist()) from None
