"""The kinds of Python object that are graphs. Each has a row here and a module beside this one.

The module has ``adapt(A, options) -> Input``. It is imported when its type is first seen. To
support `Forest.select`, as dataframe, igraph and networkx do, it also has:

- ``count_edges(A)``
- ``candidate_graphs(A, rows, u, v, forest)``: each plausible choice of end and weight columns, as
  a function that builds the `Graph`. `rows` are the forest's first edges, with ends `u` and `v`
- ``subset(A, rows, labels)``: the edges in `rows`, with the vertices in `labels` (None for all)
"""

import sys
from typing import NamedTuple


class Kind(NamedTuple):
    adapter: str  #: the name of the module in this package
    package: str  #: where the classes are found
    classes: tuple[str, ...] = ()  #: by default, any class of the package
    has_attributes: bool = False  #: `weight=` can choose a column or an edge attribute

    def matches(self, cls: type) -> bool:
        """`issubclass` without an import: if the package is not loaded, `cls` is not from it."""
        if not self.classes:
            return cls.__module__.startswith(f"{self.package}.")
        loaded = sys.modules.get(self.package)
        return any(issubclass(cls, getattr(loaded, name, ())) for name in self.classes)


KINDS = (
    Kind("points", "graphmsf.inputs.points.point_graph", ("PointGraph",)),
    Kind("arrays", "graphmsf.inputs.graph", ("Graph",)),
    Kind("arrays", "graphmsf.forest.result", ("Forest",)),
    Kind("arrays", "graphmsf.forest.distributed", ("DistributedForest",)),
    Kind("scipy_sparse", "scipy.sparse", ("sparray", "spmatrix")),
    Kind("graphblas", "graphblas"),
    Kind("dataframe", "pandas", ("DataFrame", "Series"), has_attributes=True),
    Kind("dataframe", "polars", ("DataFrame",), has_attributes=True),
    Kind("dataframe", "pyarrow", ("Table", "RecordBatch"), has_attributes=True),
    Kind("networkx", "networkx", ("Graph",), has_attributes=True),
    Kind("igraph", "igraph", ("Graph",), has_attributes=True),
    Kind("rustworkx", "rustworkx", ("PyGraph", "PyDiGraph"), has_attributes=True),
    Kind("networkit", "networkit.graph", ("Graph",), has_attributes=True),
)
DENSE = Kind("dense", "numpy")  #: anything else, if NumPy can make an array of it
