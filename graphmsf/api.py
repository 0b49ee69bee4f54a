"""The entry points: `msf`, `connected_components` and `trace`."""

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .algebra.edge import NONE
from .algorithm.connectivity import connect
from .algorithm.filtering import Batches
from .algorithm.hooking import Lightest
from .algorithm.parents import Parents
from .algorithm.run import Log, Run, start_workers
from .algorithm.sieve import NanWeightError, Sieve
from .algorithm.solve import solve
from .clustering import number_components
from .distributed.grid import Grid, open_grid
from .distributed.layout import Layout
from .edges import EdgeSource
from .forest import Forest
from .inputs import whole_graph
from .jit import Array
from .limits import check_room
from .options import Options, check_choice, check_count
from .progress import progress_bar
from .weights import Encoding

if TYPE_CHECKING:
    from .distributed_forest import DistributedForest


def msf(
    A: Any,
    *,
    maximum: bool = False,
    nan: str = "raise",
    null_value: Any = 0,
    weight: Any = None,
    algorithm: str = "filtered",
    kernel: str = "multilinear",
    shortcut: str | int = "auto",
    threads: int | None = None,
    comm: Any = None,
    progress: bool = False,
) -> Any:
    """Find the minimum spanning forest of an undirected graph.

    Edges are ordered by (weight, smaller end, larger end), so the forest is unique: no option,
    thread count, rank count or input order changes it.

    Parameters
    ----------
    A : graph
        A ``graphblas.Matrix``, SciPy sparse matrix, dense or masked array, `Graph`, pandas, Polars
        or Arrow edge table, or NetworkX graph. Every stored entry is an undirected edge, a stored
        zero too. Of parallel edges the best counts. `A` is never changed.
    maximum : bool
        Find the maximum spanning forest.
    nan : {"raise", "omit"}
        Whether an edge with a NaN weight is an error or is skipped.
    null_value : number
        For a dense array, the value that means no edge, beside +inf and masked cells.
    weight : str or int, optional
        The column of an edge table or the attribute of a NetworkX graph that holds the weights.
    algorithm : {"filtered", "complete", "classic"}
    kernel : {"multilinear", "pairwise"}
    shortcut : {"auto", "baseline", "csp"} or int
        How several ranks shortcut. An integer asks for CSP while fewer roots than that change.
    threads : int, optional
        All cores by default, shared out among the ranks on one machine.
    comm : mpi4py.MPI.Intracomm, optional
        Solve across these ranks. Each passes the edges it holds, or None; the graph is their union.
    progress : bool
        Show the rounds on standard error.

    Returns
    -------
    Forest, or DistributedForest with `comm`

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
        if comm is None:
            source, labels = whole_graph(A, weight, null_value)
        else:
            from .shares import join_shares

            grid.require_same(**asdict(options), null_value=null_value, weight=weight)
            source, labels = join_shares(A, weight, null_value, grid)
        with progress_bar(progress and grid.rank == 0, "solving", " forest edges") as advance:
            log = Log(grid, lambda done: advance(done.hooks))
            return result(solve_on(grid, source, labels, options, threads, log), grid, comm)


def solve_on(
    grid: Grid,
    source: EdgeSource,
    labels: Array | None,
    options: Options,
    threads: int | None,
    log: Log,
) -> Forest:
    """Run the engine and return this rank's part of the forest."""
    _check(source, threads, grid)
    n = source.num_vertices
    try:
        with grid.together(), start_workers(threads, grid) as workers:
            run = Run(options, grid, Layout(n, grid.shape, grid.rank), workers, log)
            u, v, weights, edge_ids = solve(source, run)
    except NanWeightError as error:
        if labels is None:
            raise
        from .io.labels import look_up

        raise NanWeightError(*look_up(labels, np.array(error.args), grid).tolist()) from None
    return Forest(u, v, weights, n, labels, edge_ids, bool(options.maximum), log.finish())


def result(part: Forest, grid: Grid, comm: Any) -> "Forest | DistributedForest":
    if comm is None:
        return part
    from .distributed_forest import DistributedForest

    return DistributedForest(part, grid, comm)


def _check(source: EdgeSource, threads: int | None, grid: Grid) -> None:
    if threads is not None:
        check_count("threads", threads, 1)
    check_room(source.num_vertices, grid.size)


def connected_components(
    A: Any,
    *,
    nan: str = "raise",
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
    source, grid = whole_graph(A, weight, null_value)[0], Grid()
    source.numbered = False
    options = Options(nan=nan, algorithm="classic")
    _check(source, threads, grid)
    with start_workers(threads, grid) as workers:
        run = Run(options, grid, Layout(source.num_vertices), workers, Log(grid))
        sieve = Sieve(source, Encoding(source.dtype), nan == "omit", workers)
        return number_components(connect(Batches(sieve, run), run))


@dataclass(frozen=True, eq=False)
class State:
    """The engine's vectors in one round; see `trace`."""

    before: Array
    roots: Array
    edges: Array
    proposed: Array
    hooked: Array
    after: Array


class _Tracer(Log):
    def __init__(self, grid: Grid, n: int) -> None:
        super().__init__(grid)
        self.states: list[State] = []
        self._before = np.arange(n)

    def hooked(self, r: Lightest, p: Parents) -> None:
        roots = p.stars[r.parents[p.stars] != NONE].astype(np.int64)
        edges = np.column_stack([r.edges["row"][roots], r.edges["column"][roots]]).astype(np.int64)
        proposed = self._before.copy()
        proposed[roots] = r.parents[roots]
        self._hooking = roots, edges, proposed, p.values.astype(np.int64)

    def end_round(self, p: Parents) -> None:
        super().end_round(p)
        self.states.append(State(self._before, *self._hooking, p.values.astype(np.int64)))
        self._before = self.states[-1].after


def trace(A: Any, *, algorithm: str = "complete", maximum: bool = False) -> list[State]:
    """Run the engine and return its state in each round, for study and for pictures.

    `algorithm` is "complete" or "classic". A state has these arrays:

    - ``before``: the parent vector p as the round begins
    - ``roots``, ``edges``: the star roots with an outgoing edge, and each one's lightest as (u, v)
    - ``proposed``: p after star hooking
    - ``hooked``: p after tie breaking
    - ``after``: p after shortcutting

    Examples
    --------
    >>> from graphmsf import from_edges
    >>> (state,) = trace(from_edges([0, 1], [1, 2], [1, 2]))
    >>> state.proposed, state.hooked, state.after
    (array([1, 0, 1]), array([0, 0, 1]), array([0, 0, 0]))
    """
    check_choice("algorithm", algorithm, ("complete", "classic"))
    source, grid = whole_graph(A, None, 0)[0], Grid()
    _check(source, None, grid)
    tracer = _Tracer(grid, source.num_vertices)
    solve_on(grid, source, None, Options(maximum, algorithm=algorithm), None, tracer)
    return tracer.states
