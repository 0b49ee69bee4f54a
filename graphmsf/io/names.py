"""The names of the formats. The command's --help needs them, so this imports nothing."""

READ_FORMATS = (
    "mtx",
    "dimacs",
    "metis",
    "edgelist",
    "snap",
    "konect",
    "csv",
    "tsv",
    "parquet",
    "npz",
)
WRITE_FORMATS = ("csv", "tsv", "parquet", "mtx", "dimacs")

SUFFIXES = {
    ".mtx": "mtx",
    ".mm": "mtx",
    ".gr": "dimacs",
    ".dimacs": "dimacs",
    ".graph": "metis",
    ".metis": "metis",
    ".csv": "csv",
    ".tsv": "tsv",
    ".parquet": "parquet",
    ".pq": "parquet",
}


def canonical(format: str) -> str:
    """A format's name, also from its suffix, as in "gr"."""
    return SUFFIXES.get(f".{format.lower()}", format.lower())
