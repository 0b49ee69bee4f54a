"""`Forest`, the result of `msf`. Its methods delegate to the other modules of this package."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ..grid.collectives import Grid
from ..inputs.graph import Graph, edges_html
from ..matrix import export
from ..runtime.extras import require
from ..runtime.jit import Array
from ..runtime.stats import Round
from ..runtime.workers import grain_slices
from . import conversions
from .clustering import single_linkage
from .clustering.components import components as components_of
from .lazy_fields import EdgeMask, LazyArray
from .positions import with_positions
from .queries.bottlenecks import Bottlenecks
from .queries.rooted_forest import RootedForest, path_between, root_forest
from .queries.vertices import VertexIndex
from .summary import describe, title
from .totals import exact_sum, rounded

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from .density import DensityClusters
    from .drawing.scene import Scene


@dataclass(frozen=True, eq=False, repr=False)
class Forest:
    """A spanning forest.

    Attributes
    ----------
    u, v : ndarray of int64
        The vertex indices at the ends of each edge, with ``u < v``, sorted by ``(u, v)``.
    weights : ndarray
        The weight of each edge, in the input's type.
    num_vertices : int
    labels : ndarray or None
        The user's name for each vertex index.
    edge_ids : ndarray or None
        The input row of each edge, the first where several are equal. None for a matrix.
        May be looked up on first read; until then the input edges to search stay in memory.
    maximum : bool
        Whether this is a maximum spanning forest.
    stats : tuple of Round
        What each round of the algorithm did.
    positions : ndarray of shape (n, 2) or None
        For points in the plane their coordinates, and on the globe their longitude and latitude.
    num_input_edges : int or None
        The number of input rows, which `edge_ids` index.
    kept : ndarray of bool
        For each edge, whether `keep` forced it into the forest. A kept edge that was given with a
        weight of its own has the id -1.
    terminals, origins : ndarray or None
        In a Steiner tree: the indices of the vertices that it was asked to join, and the index that
        each vertex has in the input.
    crs : str or None
        The coordinate reference system of `positions` and `lines`.
    lines : ndarray or None
        Each edge's geometry as well-known binary, if the input had lines.
    """

    u: Array
    v: Array
    weights: Array
    num_vertices: int
    labels: Array | None = None
    edge_ids: LazyArray = LazyArray()  # noqa: RUF009
    maximum: bool = False
    stats: tuple[Round, ...] = ()
    positions: Array | None = None
    num_input_edges: int | None = None
    kept: EdgeMask = EdgeMask()  # noqa: RUF009
    terminals: Array | None = None
    origins: Array | None = None
    crs: str | None = None
    lines: Array | None = None

    @property
    def num_edges(self) -> int:
        return len(self.u)

    @property
    def num_components(self) -> int:
        return self.num_vertices - self.num_edges

    @cached_property
    def total_weight(self) -> int | float:
        """An exact int for integer weights; for floats the exact sum, rounded once."""
        return rounded(exact_sum(self.weights))

    @cached_property
    def new_weight(self) -> int | float:
        """The total weight of the edges that are not `kept`."""
        return rounded(exact_sum(self.weights[~self.kept]))

    @cached_property
    def components(self) -> Array:
        """Each vertex's component, numbered from 0 in the order of their smallest vertices."""
        return components_of(self.num_vertices, self.u, self.v)

    @cached_property
    def degrees(self) -> Array:
        """The number of forest edges at each vertex, by index."""
        endpoints = np.concatenate([self.u, self.v]).astype(np.int64)
        return np.bincount(endpoints, minlength=self.num_vertices)

    def edges(self) -> Iterator[tuple[Any, Any, Any]]:
        """Yield each edge as (u, v, weight), by label, in Python's own types."""
        for span in grain_slices(0, self.num_edges):
            chunk = replace(self._graph, u=self.u[span], v=self.v[span])
            u, v = map(conversions.python_values, conversions.by_label(chunk))
            yield from zip(u, v, self.weights[span].tolist(), strict=True)

    def rooted(self, root: Any = None) -> RootedForest:
        """Root the tree that contains `root` there, and every other tree at its smallest vertex.

        Examples
        --------
        >>> from graphmsf import from_edges, msf
        >>> tree = msf(from_edges([0, 1, 1], [1, 2, 3], [4, 1, 2])).rooted(3)
        >>> tree.parents, tree.distances, tree.order
        (array([ 1,  3,  1, -1]), array([6, 2, 3, 0]), array([3, 1, 0, 2]))
        """
        return root_forest(self._graph, () if root is None else [self._index.index_of(root)]).tree

    def path(self, a: Any, b: Any) -> list[Any] | None:
        """The vertices from `a` to `b`, both included, or None if they are in different trees.

        After the first call, the time is proportional to the length of the path.
        """
        i, j = self._index.index_of(a), self._index.index_of(b)
        if self._trees[i] != self._trees[j]:
            return None
        path = path_between(self._rooted, i, j)
        return conversions.python_values(path if self.labels is None else self.labels[path])

    def bottleneck(self, a: Any, b: Any) -> Any:
        """The worst weight on the path from `a` to `b`; no path in the graph has a better one.

        In a minimum forest that is the largest weight, +inf across trees, and -inf from a vertex to
        itself. In a maximum forest it is the smallest, and the infinities change sign. After
        the first call, each pair costs O(log n).

        Lists or arrays of vertices are broadcast, and give an array: of float64, or of Python
        numbers if a weight is too large an integer for that.

        Examples
        --------
        >>> from graphmsf import from_edges, msf
        >>> forest = msf(from_edges([("a", "b", 4), ("b", "c", 1), ("x", "y", 2)]))
        >>> forest.bottleneck("a", "c"), forest.bottleneck("c", ["b", "c", "x"])
        (4, array([  1., -inf,  inf]))
        """
        self._check_optimal("a bottleneck")
        index = self._index
        if not (index.is_sequence(a) or index.is_sequence(b)):
            return self._bottlenecks.weight_between(index.index_of(a), index.index_of(b))
        i, j = np.broadcast_arrays(
            *(index.indices_of(x) if index.is_sequence(x) else index.index_of(x) for x in (a, b))
        )
        return self._bottlenecks.weights_between(i.reshape(-1), j.reshape(-1)).reshape(i.shape)

    def select(self, A: Any) -> Any:
        """The forest's edges as a subset of its input `A`, in A's type and order, with all columns.

        For a pandas, Polars or Arrow table the result has the chosen rows, with their index. For a
        NetworkX or igraph graph it is the spanning subgraph, with attributes and keys. `A` may have
        gained columns since `msf`, but changed or reordered edges raise a ValueError.
        """
        from .queries.selection import select

        bottlenecks = self._bottlenecks if self.terminals is None else None
        return select(A, self._graph, self.edge_ids, self.num_input_edges, self._index, bottlenecks)

    def _check_optimal(self, what: str) -> None:
        if self.terminals is not None or self.kept.any():
            reason = "holds kept edges" if self.terminals is None else "is a Steiner tree"
            raise ValueError(
                f"{what} needs a true {'maximum' if self.maximum else 'minimum'} spanning forest, "
                f"and this {reason}; call msf without keep for that"
            )

    @cached_property
    def _index(self) -> VertexIndex:
        return VertexIndex(self.num_vertices, self.labels)

    @cached_property
    def _rooted(self) -> RootedForest:
        return self.rooted()

    @cached_property
    def _trees(self) -> Array:
        """A private copy of `components`, whose array the caller may modify."""
        return components_of(self.num_vertices, self.u, self.v)

    @cached_property
    def _bottlenecks(self) -> Bottlenecks:
        return Bottlenecks(self._graph, self.maximum, self.kept)

    def __getstate__(self) -> dict[str, Any]:
        """Pickle only the fields. A lazy `edge_ids` is computed, and saved as an array."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @property
    def _graph(self) -> Graph:
        edges = self.u, self.v, self.weights, self.num_vertices, self.labels
        return Graph(*edges, positions=self.positions, crs=self.crs, lines=self.lines)

    def __repr__(self) -> str:
        return f"<Forest: {describe(self)}>"

    def _repr_html_(self) -> str:
        return edges_html(title(self), describe(self), self._graph)

    def to_graphblas(self) -> Any:
        """The upper triangle as a ``graphblas.Matrix``.

        Under pandas 3, python-graphblas 2025.2 raises when it shows a matrix, as Jupyter does
        with a cell's last value. The matrix is sound: assign it, or show its ``to_coo()``.
        """
        return export.to_graphblas(self.num_vertices, self.u, self.v, self.weights, symmetric=False)

    def to_scipy(self, symmetric: bool = False) -> Any:
        """The upper triangle, or both, as a ``scipy.sparse.csr_array``; zero weights are stored."""
        return export.to_scipy(self.num_vertices, self.u, self.v, self.weights, symmetric)

    def named_ends(self) -> tuple[Array, Array]:
        """`u` and `v` as the user's labels."""
        return conversions.by_label(self._graph)

    def to_networkx(self, weight: str = "weight") -> Any:
        """A ``networkx.Graph`` of all vertices, by label, with the attribute `weight`."""
        return conversions.to_networkx(self._graph, weight)

    def to_pandas(self) -> Any:
        """A data frame of source, target and weight, by label, indexed by `edge_ids` if any.

        `edge_ids` are row numbers, not the input's own index, so use `select` instead of a join.
        With `keep`, a further column says which edges were kept.
        """
        table = conversions.to_pandas(self._graph, self.edge_ids)
        return table.assign(kept=self.kept) if self.kept.any() else table

    def to_geopandas(self, pos: Any = None) -> Any:
        """A GeoDataFrame of source, target, weight, kept and a line, in the input's CRS.

        A line is the input's own, or else runs straight between the `positions`, or those of `pos`,
        which is as for `plot`. On the globe it is cut where it crosses the antimeridian.
        """
        from ..io.write.edge_geometry import edge_lines

        graph = self._graph if pos is None else with_positions(self._graph, pos, self.origins)
        lines = edge_lines(graph)
        table = conversions.to_pandas(graph, self.edge_ids).assign(kept=self.kept)
        return require("geopandas", "geo").GeoDataFrame(table, geometry=lines, crs=graph.crs)

    def write(
        self,
        path: str | PathLike[str],
        format: str | None = None,
        *,
        components: str | PathLike[str] | None = None,
    ) -> None:
        """Write the edges to `path`, atomically, and each vertex's component to `components`.

        `format` is "csv", "tsv", "parquet", "xlsx", "mtx", "dimacs", "graphml", "newick", "geojson"
        or "gpkg", by default inferred from the file name.
        """
        from ..io.write_forest import write_components, write_edges

        write_edges(self._graph, self.kept, path, format, Grid())
        if components is not None:
            write_components(self.components, self.labels, components)

    def linkage(self, between: float | None = None) -> Array:
        """The single-linkage matrix, as ``scipy.cluster.hierarchy`` takes it.

        Components are joined last, at the height `between`. By default that is twice the largest
        weight, or 1 if that is 0, since ``dendrogram`` cannot draw infinity.

        Examples
        --------
        >>> from graphmsf import from_edges, msf
        >>> msf(from_edges([0, 1], [1, 2], [4.0, 1.5])).linkage()
        array([[1. , 2. , 1.5, 2. ],
               [0. , 3. , 4. , 3. ]])
        """
        self._check_optimal("a linkage")
        return single_linkage.linkage(self._graph, self.maximum, between)

    def clusters(
        self, k: int | None = None, *, threshold: float | None = None, min_size: int = 1
    ) -> Array:
        """Each vertex's single-linkage cluster, numbered like `components`.

        Give either `k`, the number of clusters, or `threshold`, which removes the heavier edges (in
        a maximum forest, the lighter). Components of fewer than `min_size` vertices get the label
        -1 and do not count towards `k`: the worst edges are removed until `k` larger ones exist.

        Examples
        --------
        >>> from graphmsf import from_edges, msf
        >>> forest = msf(from_edges([0, 1, 2], [1, 2, 3], [1, 7, 2]))
        >>> forest.clusters(k=2), forest.clusters(threshold=1)
        (array([0, 0, 1, 1]), array([0, 0, 1, 2]))
        >>> forest.clusters(threshold=1, min_size=2)
        array([ 0,  0, -1, -1])
        """
        self._check_optimal("single linkage")
        return single_linkage.clusters(self._graph, self.maximum, k, threshold, min_size)

    def hdbscan(
        self,
        min_cluster_size: int = 5,
        *,
        selection: Literal["eom", "leaf"] = "eom",
        epsilon: float = 0.0,
        allow_single_cluster: bool = False,
        max_cluster_size: int | None = None,
    ) -> "DensityClusters":
        """Find HDBSCAN's clusters, which depend neither on the order of the vertices nor on ties.

        The weights are distances. For HDBSCAN proper, make the graph with `min_samples`. Trying
        other arguments costs little, as the forest stays the same.

        Parameters
        ----------
        min_cluster_size : int
        selection : {"eom", "leaf"}
            The most stable clusters ("excess of mass"), or the leaves of the condensed tree.
        epsilon : float
            Clusters that are closer together than this distance are merged.
        allow_single_cluster : bool
            Whether the root of the tree may be chosen. Only its densest points then belong to it,
            or with `epsilon` those that are joined within that distance.
        max_cluster_size : int, optional
            "eom" never selects a larger cluster. "leaf" and merging by `epsilon` ignore this bound.

        Examples
        --------
        >>> from graphmsf import from_points, msf
        >>> forest = msf(from_points([0, 1, 2, 20, 21, 23, 90], min_samples=2))
        >>> found = forest.hdbscan(3)
        >>> found.labels, found.outlier_scores.round(2)
        (array([ 0,  0,  0,  1,  1,  1, -1]), array([0.  , 0.  , 0.  , 0.  , 0.  , 0.  , 0.99]))
        """
        from .clustering.extraction import HdbscanOptions
        from .density import density_clusters

        options = HdbscanOptions(
            min_cluster_size, selection, epsilon, allow_single_cluster, max_cluster_size
        )
        self._check_optimal("HDBSCAN")
        single_linkage.check_distances(self._graph, self.maximum, "HDBSCAN")
        return density_clusters(self._graph, options)

    def plot(
        self,
        pos: Any = None,
        ax: "Axes | None" = None,
        *,
        graph: Any = None,
        colors: Any = None,
        sizes: Any = None,
        merge: float | None = None,
        labels: bool | None = None,
        weights: bool | None = None,
    ) -> "Axes":
        """Draw the forest with Matplotlib.

        Parameters
        ----------
        pos : array of shape (n, 2), mapping from label to (x, y), or data frame, optional
            Vertex coordinates. A data frame is matched by its index or a column of names, and a
            GeoDataFrame gives its geometry. The default is `positions`, or else a layout without
            crossings whose edge lengths follow the weights (inversely, in a maximum forest).
        ax : matplotlib.axes.Axes, optional
        graph : graph, optional
            The input, to draw faintly behind the forest.
        colors : array by index, or mapping or Series by label, optional
            Categories, such as clusters, get a legend, and numbers a colour bar. Colours are used
            as they are. Noise (-1) and missing values are grey. By default, the component.
        sizes : array by index, or mapping or Series by label, optional
            Areas, in any unit.
        merge : number, optional
            Draw vertices that are joined at this weight or better as one circle, sized by their
            number and drawn as a pie chart of their colours. 0 merges identical points.
        labels, weights : bool, optional
            Whether to write them. By default labels are written for up to 100 circles, and indices
            and weights for up to 40.
        """
        require("matplotlib", "plot")
        from .drawing.plot import plot_scene

        return plot_scene(self._scene(pos, graph, colors, sizes, merge, labels, weights), ax)

    def explore(
        self,
        pos: Any = None,
        *,
        graph: Any = None,
        colors: Any = None,
        sizes: Any = None,
        merge: float | None = None,
        labels: bool | None = None,
        weights: bool | None = None,
    ) -> Any:
        """The picture of `plot` as a Plotly figure, to pan, zoom and hover over.

        A click in the legend hides a category. The figure shows in Jupyter, and its ``write_html``
        saves a page that works offline.
        """
        for module in "plotly", "matplotlib":
            require(module, "explore")
        from .drawing.explore import explore_scene

        return explore_scene(self._scene(pos, graph, colors, sizes, merge, labels, weights))

    def _scene(self, *plot_options: Any) -> "Scene":
        from .drawing.scene import PlotOptions, make_scene

        options = PlotOptions(*plot_options)
        return make_scene(
            self._graph, self.maximum, self.kept, self.terminals, self.origins, options
        )

    def plot_stats(self) -> "Figure":
        """Draw `stats` by round and return the Matplotlib figure."""
        from .drawing.stats_plot import plot_stats

        return plot_stats(self.stats)


def with_lines(forest: Forest, lines: Array) -> Forest:
    """Attach each edge's geometry from `lines`, which has one per input row. Id -1 gets None."""
    if (ids := forest.edge_ids) is None:
        return forest
    return replace(forest, lines=np.append(lines, None)[ids])  # type: ignore[call-overload]
