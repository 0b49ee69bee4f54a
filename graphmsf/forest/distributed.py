"""`DistributedForest`, the result of `msf` on several ranks."""

from dataclasses import replace
from os import PathLike
from typing import Any, overload

import numpy as np

from ..algebra.edge import ends
from ..grid.collectives import Grid
from ..grid.communicator import open_grid
from ..runtime.jit import Array
from .result import Forest, with_lines
from .summary import describe
from .totals import exact_sum, rounded

# `write` sorts the edges by sample sort, and picks the splitters from this many samples per rank.
_SAMPLES_PER_RANK = 64


class DistributedForest:
    """A spanning forest whose edges stay on the ranks that found them. Methods are collective.

    Attributes
    ----------
    num_vertices, num_edges, num_components, total_weight, new_weight, maximum, stats
        As in `Forest`, and the same on every rank.
    u, v, weights, edge_ids, kept
        This rank's edges, in no particular order. Input rows are numbered in rank order.
    labels : ndarray or None
        This rank's contiguous range of the labels.
    comm
        The communicator, which must outlive calls of `gather` and `write`.
    """

    def __init__(self, part: Forest, grid: Grid, comm: Any, lines: Array | None = None) -> None:
        """`part` has this rank's edges; `lines`, the geometry of the input rows of all ranks."""
        self._part, self.comm, self._input_lines = part, comm, lines
        self.u, self.v, self.weights = part.u, part.v, part.weights
        self.labels, self.maximum, self.stats = part.labels, part.maximum, part.stats
        self.kept = part.kept
        local = part.num_edges, np.count_nonzero(self.kept), exact_sum(part.weights)
        counts, kept_counts, sums = zip(*grid.allgather_objects(local), strict=True)
        self.num_kept = int(sum(kept_counts))
        self.num_vertices, self.num_edges = part.num_vertices, int(sum(counts))
        self.num_components = self.num_vertices - self.num_edges
        self.total_weight = self.new_weight = rounded(*sums)
        if self.num_kept:
            self.new_weight = rounded(*grid.allgather_objects(exact_sum(part.weights[~self.kept])))

    @property
    def edge_ids(self) -> Array | None:
        return self._part.edge_ids

    def __repr__(self) -> str:
        return f"<DistributedForest: {describe(self)}>"

    @overload
    def gather(self, root: None) -> Forest: ...
    @overload
    def gather(self, root: int = 0) -> Forest | None: ...
    def gather(self, root: int | None = 0) -> Forest | None:
        """The whole `Forest` on `root` and None elsewhere; on every rank if `root` is None."""
        with open_grid(self.comm) as grid:
            grid.require_same(root=root)
            if root is not None and root not in range(grid.size):
                raise ValueError(f"root must be a rank from 0 to {grid.size - 1}, not {root!r}")
            forest = self._redistributed(
                grid.allgather if root is None else lambda a: grid.gather(a, root)
            )
            is_receiver = root in (None, grid.rank)
            if (lines := self._input_lines) is not None and is_receiver:
                forest = with_lines(forest, lines)
            if self.labels is not None:
                from ..inputs.tables.label_numbering import look_up

                vertices = np.arange(self.num_vertices if is_receiver else 0)
                forest = replace(forest, labels=look_up(self.labels, vertices, grid))
            return forest if is_receiver else None

    def write(
        self,
        path: str | PathLike[str],
        format: str | None = None,
        *,
        components: str | PathLike[str] | None = None,
    ) -> None:
        """Write the same file as `Forest.write`, sending the edges to rank 0 in bounded batches.

        The forest is gathered only for `components`, and for formats that need all of it at once.
        """
        from ..io.write_forest import takes_whole_forest, write_components, write_edges

        with open_grid(self.comm) as grid:
            grid.require_same(path=str(path), format=format, components=str(components))
            must_gather = takes_whole_forest(path, format)
        if must_gather:
            whole = self.gather()
            with open_grid(self.comm):
                return None if whole is None else whole.write(path, format, components=components)
        with open_grid(self.comm) as grid:
            pairs = ends(self.u, self.v)
            step = max(1, self.num_edges // (_SAMPLES_PER_RANK * grid.size))
            sample = np.sort(grid.allgather(np.sort(pairs)[::step]))
            quantiles = len(sample) * np.arange(1, grid.size) // grid.size
            splitters = sample[quantiles] if len(sample) else sample
            local = self._redistributed(grid.route(np.searchsorted(splitters, pairs)).send)
            write_edges(local._graph, local.kept, path, format, grid)
        if components is not None:
            whole = self.gather()
            with open_grid(self.comm):
                if whole is not None:
                    write_components(whole.components, whole.labels, components)

    def _redistributed(self, move: Any) -> Forest:
        """Pass each edge array through the collective `move`, and sort what arrives by (u, v)."""
        u, v = move(self.u), move(self.v)
        order = np.argsort(ends(u, v))
        ids: Array | None = None if self.edge_ids is None else move(self.edge_ids)[order]
        kept = move(self.kept)[order] if self.num_kept else None
        weights = move(self.weights)[order]
        return replace(self._part, u=u[order], v=v[order], weights=weights, edge_ids=ids, kept=kept)
