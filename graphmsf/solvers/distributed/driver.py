"""The forest on several ranks.

"filtered" contracts each share if it can. A small remainder goes to the incidence solver on every
rank; anything else to `algorithm.loop` on the grid, which "complete" and "classic" always run.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from ...algebra.edge import ENTRY_DTYPE, join_records
from ...algebra.weights import Encoding
from ...algorithm.loop import awerbuch_shiloach
from ...grid.context import RunContext
from ...grid.parents import Parents, identity_parents
from ...matrix.edge_ids import first_positions
from ...matrix.edge_source import CoordinateEdges, EdgeSource
from ...matrix.filter_scan import FilterScan, ThresholdBitmap
from ...matrix.forest_edges import ForestEdges, without_roots
from ...runtime.jit import Array
from ..incidence.contracted_graph import entries_of, is_small, solve_contracted
from .boundary_vertices import Share, share_to_contract
from .contraction import Contraction, contract
from .grid_filter import GridBatches
from .partial_forest import PartialForest, forest_edges, partial_forest
from .redistribute import Arrivals


def solve_on_ranks(
    source: EdgeSource, run: RunContext, bitmaps: list[ThresholdBitmap] | None = None
) -> ForestEdges:
    """The forest edges that end up on this rank, in no order. See `Batches` for `bitmaps`."""
    encoding, sizes = Encoding(source.dtype, run.options.maximum), run.grid.counts(source.size)
    share, contraction = Share(source, int(sizes[: run.grid.rank].sum())), None
    if run.options.algorithm == "filtered":
        with run.log.phase("contract"):
            local = share_to_contract(share, sizes, run)
        if local is not None:
            share, contraction = local, contract(local, encoding, run)
    if contraction is None:
        scan = FilterScan(share.source, encoding, run.options.nan == "omit", run.workers)
        rows = partial(np.add, share.first_row)
        found = [_solve_on_grid(scan, rows, encoding, identity_parents(run), bitmaps)]
    else:
        found = [contraction.found, *_solve_remainder(contraction, source.numbered, encoding, run)]
    with run.log.phase("collect"):
        return forest_edges(found, encoding, source.numbered)


def _solve_remainder(
    contraction: Contraction, numbered: bool, encoding: Encoding, run: RunContext
) -> list[PartialForest]:
    """The forest of the edges that local contraction has left undecided on all ranks."""
    grid, (_, edges, edge_rows) = run.grid, contraction
    sizes = grid.counts(len(edges))
    if not sizes.any():
        return []
    if is_small(int(sizes.sum())):
        with run.log.phase("finish"):
            remainder = solve_contracted(grid.allgather(edges), run)
            chosen = remainder.chosen - sizes[: grid.rank].sum()
        run.log.end_stage(remainder.roots, remainder.counts, len(chosen), repeated=True)
        mine = chosen[(chosen >= 0) & (chosen < len(edges))]
        return [partial_forest(entries_of(edges.take(mine)), lambda _: edge_rows()[mine], encoding)]
    with run.log.phase("distribute"):
        p = identity_parents(run)
        _seed_parents(p, edges)
        arrays = edges["row"], edges["column"], edges["key"]
        source = CoordinateEdges(run.layout.n, *arrays, numbered)
        rows = edge_rows() if numbered else np.empty(0, np.int64)
    scan = FilterScan(source, Encoding(source.dtype), False, run.workers)
    return [_solve_on_grid(scan, rows.take, encoding, p)]


def _seed_parents(p: Parents, edges: Array) -> None:
    """Point the ends of contracted edges at the roots that local contraction gave them."""
    vertices = np.concatenate([edges["row"], edges["column"]])
    roots = np.concatenate([edges["row_star"], edges["column_star"]])
    members = vertices != roots
    route = p.run.grid.route(p.run.layout.owners(vertices[members]))
    p.set(route.send(vertices[members]), route.send(roots[members]))
    p.stars, p.singletons = p.vertices[p.get(p.vertices) == p.vertices], False


def _solve_on_grid(
    scan: FilterScan,
    rows: Callable[[Array], Array],
    encoding: Encoding,
    p: Parents,
    bitmaps: list[ThresholdBitmap] | None = None,
) -> PartialForest:
    """Run `algorithm.loop` on the grid. `rows` maps the source's positions to input rows."""
    run, numbered = p.run, scan.source.numbered
    with run.log.phase("distribute"):
        batches = GridBatches(scan, rows if numbered else None, p, bitmaps)
    hooks = awerbuch_shiloach(batches, p)
    with run.log.phase("collect"):
        hooks = without_roots(hooks)
        if numbered:  # only the rank of an edge's home block knows its input row
            hooks = run.grid.route(run.layout.homes(hooks)).send(hooks)
        edges = join_records([hooks, *batches.finished], ENTRY_DTYPE)
    input_rows = partial(_rows_at_home, batches.arrivals, run.workers.count)
    return partial_forest(edges, input_rows, encoding)


def _rows_at_home(arrivals: list[Arrivals], threads: int, entries: Array) -> Array:
    return first_positions(entries, [part.at_home() for part in arrivals], threads)
