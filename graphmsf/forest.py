"""The result of `msf`."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np

from . import clustering
from .distributed.grid import Grid
from .jit import Array
from .stats import Round
from .summary import describe, summary_html
from .weights import exact_sum, rounded

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class _OnDemand:
    """A field that may be given as a function, which is called when the field is first read."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __set__(self, forest: object, value: Array | Callable[[], Array] | None) -> None:
        vars(forest)[self._name] = value

    def __get__(self, forest: object, owner: type) -> Array | None:
        value = None if forest is None else vars(forest)[self._name]
        if callable(value):
            value = vars(forest)[self._name] = value()
        return value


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
        They are looked up when first read; until then the forest keeps the edges it chose from.
    maximum : bool
        Whether this is a maximum spanning forest.
    stats : tuple of Round
        What each round of the algorithm did.
    """

    u: Array
    v: Array
    weights: Array
    num_vertices: int
    labels: Array | None = None
    edge_ids: _OnDemand = _OnDemand()
    maximum: bool = False
    stats: tuple[Round, ...] = ()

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
    def components(self) -> Array:
        """Each vertex's component, counted from 0 in the order of their smallest vertices."""
        return clustering.components(self.num_vertices, self.u, self.v)

    def __repr__(self) -> str:
        return f"<Forest: {describe(self)}>"

    def _repr_html_(self) -> str:
        return summary_html(self)

    def to_graphblas(self) -> Any:
        """The upper triangle as a ``graphblas.Matrix``."""
        import graphblas as gb

        n = self.num_vertices
        return gb.Matrix.from_coo(self.u, self.v, self._storable_weights(), nrows=n, ncols=n)

    def to_scipy(self) -> Any:
        """The upper triangle as a ``scipy.sparse.csr_array``; zero weights are stored."""
        from scipy.sparse import csr_array

        n = self.num_vertices
        index = np.int32 if n < 2**31 else np.int64  # scipy.sparse.csgraph wants 32 bits
        ends = self.u.astype(index), self.v.astype(index)
        return csr_array((self._storable_weights(), ends), shape=(n, n))

    def _storable_weights(self) -> Array:
        """Neither library has float16."""
        return self.weights.astype(np.float32) if self.weights.dtype == np.float16 else self.weights

    def named_ends(self) -> tuple[Array, Array]:
        """`u` and `v` as the user's labels."""
        return (
            (self.u, self.v) if self.labels is None else (self.labels[self.u], self.labels[self.v])
        )

    def to_networkx(self, weight: str = "weight") -> Any:
        """A ``networkx.Graph`` of all vertices, by label, with the attribute `weight`."""
        from .interop.networkx import forest_to_networkx

        return forest_to_networkx(self, weight)

    def to_pandas(self) -> Any:
        """A data frame of source, target and weight, by label, indexed by `edge_ids` if any."""
        from .interop.tables import forest_to_pandas

        return forest_to_pandas(self)

    def write(
        self,
        path: str | PathLike[str],
        format: str | None = None,
        *,
        components: str | PathLike[str] | None = None,
    ) -> None:
        """Write the edges to `path`, atomically, and each vertex's component to `components`.

        `format` is "csv", "tsv", "parquet", "mtx" or "dimacs", by default as the name says.
        """
        from .io.writing import write_components, write_forest

        write_forest(self, path, format, Grid())
        if components is not None:
            write_components(self, components)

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
        return clustering.linkage(self, between)

    def clusters(self, k: int | None = None, *, threshold: float | None = None) -> Array:
        """Each vertex's single-linkage cluster, numbered like `components`.

        Give either `k`, the number of clusters, or `threshold`: the edges that stay weigh at most
        that, or in a maximum forest at least that.

        Examples
        --------
        >>> from graphmsf import from_edges, msf
        >>> forest = msf(from_edges([0, 1, 2], [1, 2, 3], [1, 7, 2]))
        >>> forest.clusters(k=2), forest.clusters(threshold=1)
        (array([0, 0, 1, 1]), array([0, 0, 1, 2]))
        """
        return clustering.clusters(self, k, threshold)

    def plot(
        self, pos: Any = None, ax: "Axes | None" = None, *, graph: Any = None, colors: Any = None
    ) -> "Axes":
        """Draw the forest with Matplotlib.

        Parameters
        ----------
        pos : array of shape (n, 2), or mapping from label to (x, y), optional
            Where the vertices go. By default each tree is laid out around its centre.
        ax : matplotlib.axes.Axes, optional
        graph : graph, optional
            The input, to draw faintly behind the forest.
        colors : array of int, optional
            A group for each vertex, such as `clusters` gives. The component by default.
        """
        from .plot import plot_forest

        return plot_forest(self, pos, ax, graph, colors)

    def plot_stats(self) -> Any:
        """Draw `stats` by round and return the Matplotlib figure."""
        from .plot import plot_stats

        return plot_stats(self.stats)
