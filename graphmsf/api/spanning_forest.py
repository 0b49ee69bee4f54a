"""`msf` and `connected_components`."""

from typing import Any, TypedDict, Unpack, overload

from ..forest.distributed import DistributedForest
from ..forest.result import Forest, with_lines
from ..grid.collectives import Grid
from ..grid.communicator import Communicator, open_grid
from ..grid.context import Log, call_threads
from ..inputs.adapt import adapt_whole_graph
from ..inputs.adapter_types import InputOptions, check_direction
from ..inputs.shares import join_shares
from ..runtime.jit import Array
from ..runtime.options import DEFAULT_FALSE, Algorithm, Kernel, NanRule, Options, Shortcut
from ..runtime.progress import progress_bar
from .engine import find_components, solve


class MsfOptions(TypedDict, total=False):
    """The keywords common to `msf` and `msf_stream`, for typing their overloads on `comm`."""

    maximum: bool
    nan: NanRule
    null_value: Any
    weight: Any
    algorithm: Algorithm
    kernel: Kernel
    shortcut: Shortcut | int
    threads: int | None
    progress: bool


@overload
def msf(
    A: Any, *, keep: Any = None, comm: None = None, **options: Unpack[MsfOptions]
) -> Forest: ...
@overload
def msf(
    A: Any, *, keep: Any = None, comm: Communicator, **options: Unpack[MsfOptions]
) -> DistributedForest: ...
def msf(
    A: Any,
    *,
    maximum: bool = DEFAULT_FALSE,
    nan: NanRule = "raise",
    null_value: Any = 0,
    weight: Any = None,
    keep: Any = None,
    algorithm: Algorithm = "filtered",
    kernel: Kernel = "multilinear",
    shortcut: Shortcut | int = "auto",
    threads: int | None = None,
    comm: Communicator | None = None,
    progress: bool = False,
) -> Forest | DistributedForest:
    """Find the minimum spanning forest of an undirected graph.

    Edges are ordered by (weight, smaller end, larger end), so the forest is unique: no option,
    thread count, rank count or input order changes it.

    Parameters
    ----------
    A : graph
        A matrix: GraphBLAS, SciPy sparse, dense, masked, or a data frame whose rows are named as
        its columns are. Or edges: what `read` and the ``from_`` functions return, a pandas, Polars
        or Arrow table, a GeoDataFrame of lines, a NetworkX, igraph, rustworkx or NetworKit graph,
        or a forest. Every stored entry is an undirected edge, a stored zero too. Among parallel
        edges the best one counts. `A` is never changed.
    maximum : bool
        Find the maximum spanning forest. A matrix of correlations warns unless this is given.
    nan : {"raise", "omit"}
        Whether an edge whose weight is NaN or missing is an error or is skipped.
    null_value : number
        For a dense array, the value that means no edge, beside +inf and masked cells.
    weight : str or int, optional
        The column of an edge table or the attribute of a graph that holds the weights.
        False gives every edge the weight 1.
    keep : iterable of (u, v) or (u, v, weight), table or graph, optional
        Edges that exist already. The result is the best forest that contains them, less the worst
        of any cycle among them; `Forest.kept` marks them. A pair takes its weight from the graph.
        A table or graph is read with the columns that were chosen for `A`, where it has them.
    algorithm : {"filtered", "complete", "classic"}
        "classic" is the paper's Algorithm 2, with one shortcut a round. "complete" shortcuts until
        every tree is a star. "filtered", the fastest, does that on the lightest edges first.
    kernel : {"multilinear", "pairwise"}
        Whether GraphBLAS finds the lightest outgoing edges in one product, or in two steps with an
        intermediate matrix, which is slower and is there for the paper's comparison.
    shortcut : {"auto", "baseline", "csp"} or int
        How several ranks shortcut: "baseline" reads parents from their owners, "csp" gathers the
        roots that changed on every rank, and "auto" takes the cheaper in each round. An integer
        asks for "csp" in the rounds in which fewer roots than that change.
    threads : int, optional
        By default all the cores that the process may use, within any container's quota and
        ``OMP_NUM_THREADS``, divided among the ranks on each machine.
    comm : mpi4py.MPI.Intracomm, optional
        Solve across these ranks. Each passes the edges it holds, or None; the graph is their union.
        Points are passed whole by every rank.
    progress : bool
        Show the rounds, and the search among points, on standard error.

    Returns
    -------
    Forest, or DistributedForest with `comm`

    Warns
    -----
    InputWarning
        If `A` is ambiguous, so that it may not have been read as intended.

    Examples
    --------
    >>> forest = msf([[0, 2, 4], [0, 0, 9], [0, 0, 0]])
    >>> forest.u, forest.v, forest.weights
    (array([0, 0]), array([1, 2]), array([2, 4]))
    >>> msf([[0, 2, 4], [0, 0, 9], [0, 0, 0]], maximum=True).total_weight
    13
    """
    with open_grid(comm) as grid:
        options = Options(maximum, nan, algorithm, kernel, shortcut)
        grid.require_same(**vars(options), null_value=null_value, weight=weight)
        request = InputOptions(weight, null_value, nan)
        with call_threads(threads, grid) as count:
            given = adapt_whole_graph(A, request) if comm is None else join_shares(A, request, grid)
            if grid.rank == 0:
                check_direction(given, maximum)
            kept = None
            if grid.sum(keep is not None):
                from . import required_edges

                kept = required_edges.kept_edges(keep, given, bool(maximum), grid)
            with progress_bar(progress and grid.rank == 0, "solving", " forest edges") as advance:
                part = solve(given, options, grid, count, Log(grid, advance, progress))
            if kept is not None:
                part = required_edges.add_kept_edges(part, kept, grid)
            return wrap_forest(part, grid, comm, given.lines)


def wrap_forest(
    part: Forest, grid: Grid, comm: Communicator | None, lines: Array | None = None
) -> Forest | DistributedForest:
    """The result for the caller, from this rank's `part`. `lines` has every input row's WKB."""
    if comm is not None:
        return DistributedForest(part, grid, comm, lines)
    return part if lines is None else with_lines(part, lines)


def connected_components(
    A: Any,
    *,
    nan: NanRule = "raise",
    null_value: Any = 0,
    weight: Any = None,
    threads: int | None = None,
) -> Array:
    """Number each vertex's component, by the Awerbuch-Shiloach connectivity algorithm.

    The arguments mean what they do for `msf`, and the result equals ``msf(A).components``:
    components count from 0 in the order of their smallest vertices.

    Examples
    --------
    >>> from graphmsf import from_edges
    >>> connected_components(from_edges([3, 1], [0, 4]))
    array([0, 1, 2, 0, 1])
    """
    options = Options(nan=nan, algorithm="classic")
    with call_threads(threads, Grid()) as count:
        return find_components(
            adapt_whole_graph(A, InputOptions(weight, null_value, nan)), options, count
        )
