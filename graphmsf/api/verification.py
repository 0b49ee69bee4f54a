"""Prove a forest spanning and minimum, by the cycle property and with none of the solvers' code.

No graph edge may be better than the worst forest edge between its ends, which `BottleneckTree`
finds. Weights are compared by NumPy, in their own type.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..forest.clustering.components import checked_ends
from ..forest.clustering.single_linkage import kept_first
from ..forest.distributed import DistributedForest
from ..forest.queries.bottlenecks import APART, SAME, BottleneckTree
from ..forest.result import Forest
from ..grid.collectives import Grid
from ..grid.communicator import open_grid
from ..grid.context import call_threads
from ..inputs.adapt import adapt_whole_graph
from ..inputs.adapter_types import InputOptions
from ..inputs.shares import join_shares
from ..matrix.edge_source import CoordinateEdges, EdgeSource
from ..runtime.options import NAN_RULES, NanRule, check_choice
from ..runtime.progress import is_interactive, progress_bar
from ..runtime.workers import Workers, grain_slices
from .required_edges import Edges, kept_edges


class VerificationError(ValueError):
    """The forest is wrong. `edge` is the offending edge as two vertex indices, or None."""

    def __init__(self, message: str, edge: tuple[int, int] | None = None) -> None:
        super().__init__(message)
        self.edge = edge


def verify(
    A: Any,
    forest: Forest | DistributedForest,
    *,
    nan: NanRule = "raise",
    null_value: Any = 0,
    weight: Any = None,
    keep: Any = None,
    progress: bool | None = None,
) -> None:
    """Check that `forest` is a minimum spanning forest of `A`, or maximum if `forest.maximum`.

    It takes O(m log n) time at worst. Where weights tie, every minimum forest passes. `nan`,
    `null_value` and `weight` mean what they do for `msf`. For a `DistributedForest` the call is
    collective: each rank passes its own edges and holds a copy of the forest.

    A forest with kept edges is proved the best one that contains them. Given the `keep` that `msf`
    had, the kept edges must also be the best forest of `keep`; otherwise they are taken on trust.

    For points it reads all pairs, in O(n²) time. `progress` shows a bar on standard error: by
    default only for points, at a terminal or in a notebook.

    Raises
    ------
    VerificationError
        With the edge that closes a cycle, is not in the graph, is missing, or is a better choice.

    Examples
    --------
    >>> from graphmsf import from_edges, msf
    >>> graph = from_edges([0, 1, 0], [1, 2, 2], [2, 9, 4])
    >>> verify(graph, msf(graph))
    >>> verify(graph, msf(from_edges([0, 1], [1, 2], [2, 9])))
    Traceback (most recent call last):
    graphmsf.api.verification.VerificationError: edge (0, 2) of weight 4 is better than \
forest edge (1, 2) of weight 9, which it could replace
    """
    if getattr(forest, "terminals", None) is not None:
        raise ValueError("a Steiner tree is an approximation, which cannot be proved minimum")
    request = InputOptions(weight, null_value, nan)
    with open_grid(getattr(forest, "comm", None)) as grid, call_threads(None, grid):
        check_choice("nan", nan, NAN_RULES)
        if isinstance(forest, DistributedForest):
            given, forest = join_shares(A, request, grid), forest.gather(root=None)
        else:
            given = adapt_whole_graph(A, request)
            labels = given.labels
            if not (
                labels is None or forest.labels is None or np.array_equal(labels, forest.labels)
            ):
                raise VerificationError("the forest and the graph have different vertex labels")
        proof = _Proof(forest, given.source.num_vertices)
        if grid.sum(keep is not None):
            _check_kept(forest, kept_edges(keep, given, forest.maximum, grid))
        if progress is None:
            progress = not given.source.stored and is_interactive()
        with progress_bar(
            progress and grid.rank == 0, "verifying", " entries", given.source.size
        ) as advance:
            proof.check(given.source, grid, nan == "omit", advance)


def _check_kept(forest: Forest, kept: Edges) -> None:
    """The forest's kept edges must be a best spanning forest of the edges in `kept`."""
    marked, n = forest.kept, forest.num_vertices
    u, v, weights = forest.u[marked], forest.v[marked], forest.weights[marked]
    named = CoordinateEdges(n, kept.u, kept.v, kept.weights, numbered=False)
    kept_forest = Forest(u, v, weights, n, forest.labels, None, forest.maximum)
    try:
        _Proof(kept_forest, n).check(named, Grid(), omit_nan=False, advance=lambda _: None)
    except VerificationError as error:
        raise VerificationError(f"among the kept edges, {error}", error.edge) from None


class _Proof:
    """A forest, checked to be acyclic, with its edges sorted: kept ones first, then best first."""

    def __init__(self, forest: Forest, n: int) -> None:
        if forest.num_vertices != n:
            raise VerificationError(f"the forest has {forest.num_vertices} vertices, the graph {n}")
        try:
            u, v = checked_ends(n, forest.u, forest.v)
        except ValueError as error:
            raise VerificationError(str(error)) from None
        for name, column in ("`kept` marks", forest.kept), ("weights", forest.weights):
            if len(column) != len(u):
                raise VerificationError(f"the forest has {len(u)} edges and {len(column)} {name}")
        order = kept_first(forest.weights, forest.maximum, forest.kept)
        self.forest, self.num_kept = forest, np.count_nonzero(forest.kept)
        self.u, self.v, self.weights = u[order], v[order], forest.weights[order]
        self.bottlenecks = BottleneckTree(self.u, self.v, n)
        if self.bottlenecks.cycle >= 0:
            raise self.error("forest edge {} closes a cycle", self.edge(self.bottlenecks.cycle))

    def edge(self, k: int) -> tuple[Any, Any, Any]:
        return self.u[k], self.v[k], self.weights[k]

    def error(self, message: str, *edges: tuple[Any, Any, Any]) -> VerificationError:
        def name(u: int, v: int, weight: Any) -> str:
            labels = self.forest.labels
            a, b = (int(u), int(v)) if labels is None else labels[[u, v]].tolist()
            return f"({a!r}, {b!r}) of weight {weight}"

        u, v, _ = edges[0]
        return VerificationError(message.format(*(name(*e) for e in edges)), (int(u), int(v)))

    def check(
        self, source: EdgeSource, grid: Grid, omit_nan: bool, advance: Callable[[int], object]
    ) -> None:
        """Raise unless the forest spans the graph, is part of it, and no edge would improve it."""
        seen = np.arange(len(self.u)) < self.num_kept  # kept edges need not be in the graph

        def check_chunk(span: slice) -> None:
            u, v, weights = source.chunk(span, workers)
            advance(len(u))
            worst = self.bottlenecks.worst(u, v)
            edges = worst != SAME  # all but self-loops
            if len(nans := np.flatnonzero(edges & (weights != weights))) and not omit_nan:
                raise self.error("edge {} is NaN", (u[nans[0]], v[nans[0]], weights[nans[0]]))
            edges[nans] = False
            if self.num_kept:  # kept edges sort first, and cannot be replaced
                edges &= (worst == APART) | (worst >= self.num_kept)
            u, v, weights, worst = u[edges], v[edges], weights[edges], worst[edges]
            for k in np.flatnonzero(worst == APART)[:1]:
                raise self.error(
                    "edge {} joins two trees: the forest does not span", (u[k], v[k], weights[k])
                )
            bound = self.weights[worst]
            is_better = weights > bound if self.forest.maximum else weights < bound
            for k in np.flatnonzero(is_better)[:1]:
                raise self.error(
                    "edge {} is better than forest edge {}, which it could replace",
                    (u[k], v[k], weights[k]),
                    self.edge(worst[k]),
                )
            equal = weights == bound
            u, v, worst = u[equal], v[equal], worst[equal]
            a, b = self.u[worst], self.v[worst]
            seen[worst[((a == u) & (b == v)) | ((a == v) & (b == u))]] = True

        with Workers(grid.cores()) as workers:
            workers.map(check_chunk, grain_slices(0, source.size))
        seen[grid.allgather(np.flatnonzero(seen))] = True
        if not seen.all():
            raise self.error("forest edge {} is not in the graph", self.edge(int(seen.argmin())))
