"""The forest on several ranks.

"filtered" contracts each share if it can, and then either finishes the little that is left or runs
the loop on the grid. "complete" and "classic" run it on the whole matrix, as the paper does.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from ...algebra.edge import ENTRY_DTYPE, join_records
from ...algebra.weights import Encoding
from ...algorithm.loop import awerbuch_shiloach
from ...grid.context import RunContext
from ...grid.parents import Parents, own_parents
from ...matrix.edge_ids import first_positions
from ...matrix.edge_source import CoordinateEdges, EdgeSource
from ...matrix.filter_scan import FilterScan, ThresholdBitmap
from ...matrix.forest_edges import ForestEdges, without_roots
from ...runtime.jit import Array
from ..incidence.contracted_graph import entries_of, is_small, solve_contracted
from .boundary_vertices import Share, may_be_local
from .contraction import Contraction, contract
from .grid_filter import GridBatches
from .partial_forest import Found, forest_edges, found_entries
from .redistribute import Arrivals


def solve_on_ranks(
    source: EdgeSource, run: RunContext, cuts: list[ThresholdBitmap] | None = None
) -> ForestEdges:
    """The forest edges that end up on this rank, in no order. See `Batches` for `cuts`."""
    encoding, sizes = Encoding(source.dtype, run.options.maximum), run.grid.counts(source.size)
    share, contraction = Share(source, int(sizes[: run.grid.rank].sum())), None
    if run.options.algorithm == "filtered":
        with run.log.phase("contract"):
            local = may_be_local(share, sizes, run)
        if local is not None:
            share, contraction = local, contract(local, encoding, run)
    if contraction is None:
        scan = FilterScan(share.source, encoding, run.options.nan == "omit", run.workers)
        rows = partial(np.add, share.first_row)
        found = [_on_grid(scan, rows, encoding, own_parents(run), cuts)]
    else:
        found = [contraction.found, *_after(contraction, source.numbered, encoding, run)]
    with run.log.phase("collect"):
        return forest_edges(found, encoding, source.numbered)


def _after(
    contraction: Contraction, numbered: bool, encoding: Encoding, run: RunContext
) -> list[Found]:
    """The forest of what the contractions have left."""
    grid, (_, links, link_rows) = run.grid, contraction
    sizes = grid.counts(len(links))
    if not sizes.any():
        return []
    if is_small(int(sizes.sum())):
        with run.log.phase("finish"):
            remainder = solve_contracted(grid.allgather(links), run)
            chosen = remainder.chosen - sizes[: grid.rank].sum()
        run.log.end_stage(remainder.roots, remainder.counts, len(chosen), repeated=True)
        mine = chosen[(chosen >= 0) & (chosen < len(links))]
        return [found_entries(entries_of(links.take(mine)), lambda _: link_rows()[mine], encoding)]
    with run.log.phase("distribute"):
        p = own_parents(run)
        _plant(p, links)
        source = CoordinateEdges(
            run.layout.n, links["row"], links["column"], links["key"], numbered
        )
        rows = link_rows() if numbered else np.empty(0, np.int64)
    scan = FilterScan(source, Encoding(source.dtype), False, run.workers)
    return [_on_grid(scan, rows.take, encoding, p)]


def _plant(p: Parents, links: Array) -> None:
    """Start the ends of the links in the stars that contraction has put them in."""
    vertices = np.concatenate([links["row"], links["column"]])
    roots = np.concatenate([links["row_star"], links["column_star"]])
    members = vertices != roots
    route = p.run.grid.route(p.run.layout.owners(vertices[members]))
    p.set(route.send(vertices[members]), route.send(roots[members]))
    p.stars, p.singletons = p.vertices[p.of(p.vertices) == p.vertices], False


def _on_grid(
    scan: FilterScan,
    rows: Callable[[Array], Array],
    encoding: Encoding,
    p: Parents,
    cuts: list[ThresholdBitmap] | None = None,
) -> Found:
    run, numbered = p.run, scan.source.numbered
    with run.log.phase("distribute"):
        batches = GridBatches(scan, rows if numbered else None, p, cuts)
    hooks = awerbuch_shiloach(batches, p)
    with run.log.phase("collect"):
        hooks = without_roots(hooks)
        if numbered:  # only an edge's home knows its input row
            hooks = run.grid.route(run.layout.homes(hooks)).send(hooks)
        edges = join_records([hooks, *batches.finished], ENTRY_DTYPE)
    return found_entries(
        edges, partial(_rows_at_home, batches.arrivals, run.workers.count), encoding
    )


def _rows_at_home(arrivals: list[Arrivals], threads: int, entries: Array) -> Array:
    return first_positions(entries, [part.at_home() for part in arrivals], threads)
