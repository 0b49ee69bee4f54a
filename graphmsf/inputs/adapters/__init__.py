"""The kinds of Python object that are graphs. Each has a row here and a module beside this one.

The module has ``adapt(A, request) -> Input``. It is imported when its kind is first met. For
`Forest.select` it also has:

- ``count_edges(A)``
- ``readings(A, rows, u, v, forest)``: functions that each give a `Graph` of `A`, one for every
  way of reading it in which those rows may be the forest's first edges, which join `u` and `v`
- ``subset(A, rows, labels)``: those edges, with all the vertices or with those of these labels
"""

import sys
from typing import NamedTuple


class Kind(NamedTuple):
    adapter: str  #: the module
    package: str  #: where the classes are found
    classes: tuple[str, ...] = ()  #: by default, any class of the package
    has_attributes: bool = False  #: `weight=` can choose among them

    def holds(self, cls: type) -> bool:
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
