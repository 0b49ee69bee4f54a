"""The table of file formats. Each has a row of `FORMATS` and a module in this package.

A format's module defines those of these functions that apply:

- ``open_reader(source, choices)`` reads the header, and returns a `Reader` or an `InnerFile`
- ``has_signature(source)``, if its files begin in a way that no other format's do
- ``fits(source, choices) -> Fit``, if only the shape of the rows identifies it
- ``write_graph(graph, path, grid)``, if its `Format.written` is "graph"
- ``write_table(columns, path, format, grid)``, for a "table" format
- ``write_forest(forest, kept, path)``, in one process, for a "forest" or "map" format
- ``write_rows(table, path, format)``, for a "table" or "map" format

The command's --help needs the table, so this file imports nothing heavy.
"""

from importlib import import_module
from types import ModuleType
from typing import Literal, NamedTuple


class Format(NamedTuple):
    name: str
    module: str
    suffixes: tuple[str, ...] = ()
    #: What it can write: any columns ("table"), edges only ("graph"), edges and all vertices
    #: ("forest"), or edges with geometry ("map").
    written: Literal["table", "graph", "forest", "map"] | None = None
    #: What `format=` with this name fixes: the whole format, the meaning of the numbers (in a
    #: binary file too), or only the delimiter.
    specifies: Literal["all", "meaning", "delimiter"] = "all"
    holds_arrays: bool = False  #: detected by signature even if `format=` is "points" or such
    is_container: bool = False  #: it holds a file of another format
    has_parts: bool = False  #: sheets, layers, variables or members to choose from
    writes_binary: bool = False

    def load(self) -> ModuleType:
        return import_module(f"{__name__}.{self.module}")


# Formats are tried in this order. The binary ones come first, as the others look at lines of text.
FORMATS = {
    row.name: row
    for row in (
        Format("npz", "npz", holds_arrays=True),
        Format("xlsx", "excel", (".xlsx",), "table", is_container=True, writes_binary=True),
        Format("zip", "archive", is_container=True, has_parts=True),
        Format(
            "parquet",
            "parquet",
            (".parquet", ".pq"),
            "table",
            holds_arrays=True,
            writes_binary=True,
        ),
        Format("npy", "npy", holds_arrays=True),
        Format("mat", "matlab", holds_arrays=True, has_parts=True),
        Format(
            "gpkg",
            "geopackage",
            (".gpkg",),
            "map",
            holds_arrays=True,
            has_parts=True,
            writes_binary=True,
        ),
        Format("shapefile", "shapefile", holds_arrays=True),
        Format("geojson", "geojson", (".geojson",), "map", holds_arrays=True),
        Format("fasta", "fasta", holds_arrays=True),
        Format("fna", "fasta"),
        Format("faa", "fasta"),
        Format("graphml", "graphml", (".graphml",), "forest"),
        Format("newick", "newick", (".nwk", ".newick"), "forest"),
        Format("gexf", "gexf"),
        Format("gml", "gml"),
        Format("json", "node_link"),
        Format("pajek", "pajek"),
        Format("tsplib", "tsplib", holds_arrays=True),
        Format("steinlib", "steinlib"),
        Format("tntp", "tntp"),
        Format("networkx", "networkx_list"),
        Format("mtx", "matrix_market", (".mtx", ".mm"), "graph", holds_arrays=True),
        Format("dimacs", "dimacs", (".gr", ".dimacs"), "graph"),
        Format("metis", "metis", (".graph", ".metis")),
        Format("phylip", "phylip"),
        Format("matrix", "text_matrix", specifies="meaning"),
        Format("distances", "text_matrix", specifies="meaning"),
        Format("counted", "counted_edge_list"),
        Format("points", "coordinates", specifies="meaning"),
        Format("edgelist", "edge_list", specifies="meaning"),
        Format("snap", "edge_list"),
        Format("konect", "edge_list"),
        Format("csv", "edge_list", (".csv",), "table", specifies="delimiter"),
        Format("tsv", "edge_list", (".tsv",), "table", specifies="delimiter"),
    )
}
READ_FORMATS = tuple(name for name in FORMATS if name != "newick")
WRITE_FORMATS = tuple(row.name for row in FORMATS.values() if row.written)
TABLE_FORMATS = tuple(row.name for row in FORMATS.values() if row.written == "table")
MAP_FORMATS = tuple(row.name for row in FORMATS.values() if row.written == "map")
SUFFIXES = {suffix: row.name for row in FORMATS.values() for suffix in row.suffixes}


def canonical(format: str) -> str:
    """A format's name, also from its suffix, as in "gr"."""
    return SUFFIXES.get(f".{format.lower()}", format.lower())
