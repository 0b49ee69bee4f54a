"""The command's flags, their help texts, and the rules for combining them."""

import argparse
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NoReturn, cast

from .. import __version__
from ..grid.launch import MPI_VARIABLE
from ..io.formats import FORMATS, READ_FORMATS, WRITE_FORMATS, canonical
from ..runtime.options import ALGORITHMS, KERNELS, NAN_RULES, SHORTCUTS

_EXAMPLES = """\
examples:
  graphmsf roads.gr --verify
  graphmsf edges.csv.gz --weight cost -o forest.csv
  graphmsf points.csv --format points --min-cluster-size 15 --clusters out.csv
  graphmsf rmat:scale=20,edge_factor=16 --stats
  mpiexec -n 4 graphmsf graph.mtx --json

generators, each with seed=0 and weights=1..255 (or uniform, or none):
  rmat:scale=S,edge_factor=16,shuffle=true   uniform:n=N,m=M   road:rows=R,columns=R,keep=0.62

exit status: 0 done, 1 verification failed or internal error, 2 bad input
"""
# The flags that each of --keep and --steiner cannot be combined with.
_CONFLICTS = {
    "keep": ("stream", "min_cluster_size", "threshold"),
    "steiner": ("stream", "min_cluster_size", "threshold", "keep", "max", "verify"),
}


class _OneFile(argparse.Action):
    """A flag that takes one file. If it is repeated the last counts, and a warning is recorded."""

    def __call__(self, parser: Any, arguments: Any, path: Any, flag: str | None = None) -> None:
        if (earlier := getattr(arguments, self.dest)) not in (None, path):
            arguments.input_warnings.append(
                f"{flag} takes one file, so {earlier} is ignored; to use both it and {path}, "
                "put their rows in one file"
            )
        setattr(arguments, self.dest, path)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see graphmsf --help)")


def _shortcut(text: str) -> str | int:
    if text in SHORTCUTS:
        return text
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(
            f"expected {', '.join(SHORTCUTS)} or a number, not {text!r}"
        )
    return int(text)


def _number(text: str) -> float:
    for kind in int, float:
        with suppress(ValueError):
            return cast(float, kind(text))
    raise argparse.ArgumentTypeError(f"expected a number, not {text!r}")


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = _Parser(
        prog="graphmsf",
        usage="%(prog)s INPUT [-o OUT] [options]",
        description="Find the minimum spanning forest of an undirected graph.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.set_defaults(input_warnings=[])
    add = parser.add_argument
    add("input", metavar="INPUT", nargs="?", help="a file, - for standard input, or a generator")
    add("--version", action="version", version=f"graphmsf {__version__}")
    add("--precompile", action="store_true", help="with no INPUT: compile and cache all code now")
    add("--max", action="store_true", help="find the maximum spanning forest")
    add("--min", action="store_true", help="find the minimum; no warning for correlations")
    add("--verify", action="store_true", help="prove the answer by another method")

    add = parser.add_argument_group("networks").add_argument
    add_file = partial(add, action=_OneFile, metavar="FILE")
    add_file("--keep", help="existing edges or lines, which the forest must contain")
    add("--steiner", action="store_true", help="join only the terminals of a SteinLib or PACE file")
    add_file("--terminals", help="join only the vertices or locations in this file")

    add = parser.add_argument_group("output (repeat a flag to write several files)").add_argument
    add_file = partial(add, action=_OneFile, metavar="FILE")
    add_repeatable = partial(add, action="append", metavar="FILE")
    add_repeatable(
        "-o",
        "--output",
        metavar="OUT",
        help="write the forest: .csv .tsv .parquet .xlsx .mtx .gr .graphml .nwk .geojson "
        ".gpkg, or -",
    )
    add_repeatable(
        "--output-format",
        type=canonical,
        choices=WRITE_FORMATS,
        metavar="F",
        help=", ".join(WRITE_FORMATS),
    )
    add_repeatable("--components", help="write each vertex's component: .csv .tsv .parquet")
    add_repeatable("--plot", help="draw the forest: .png .svg .pdf, or .html to explore")
    add_file("--colors", help="for --plot: a table with a row for each vertex")
    add("--color-by", metavar="C", help="the column of that table to colour by")
    add("--merge", type=_number, metavar="X", help="for --plot: merge vertices joined within X")
    add_file("--positions", help="for --plot or a map: rows of name, x, y; or lon, lat")
    add("--keep-columns", action="store_true", help="for -o: keep all of the input's columns")
    add("--json", action="store_true", help="print the summary as one JSON object")
    add("--stats", action="store_true", help="report the ranks, grid, threads and each round")
    add("-q", "--quiet", action="store_true", help="show warnings, but no notes or progress")

    add = parser.add_argument_group(
        "input (detected unless given; a column C is a name or an index from 0)"
    ).add_argument
    add(
        "--format",
        type=canonical,
        choices=READ_FORMATS,
        metavar="F",
        help="what the numbers are: edgelist, matrix (0 is no edge), distances (0 is an edge), "
        "points; or the name of a format: "
        + ", ".join(row.name for row in FORMATS.values() if row.specifies != "meaning"),
    )
    add("--source", metavar="C", help="the column of one end")
    add("--target", metavar="C", help="the column of the other end")
    add("--weight", metavar="C", help="the column or attribute of the weights")
    add("--unweighted", action="store_true", help="give every edge the weight 1")
    add("--header", action=argparse.BooleanOptionalAction, help="whether the first row is a header")
    add("--delimiter", metavar="D", help="one character, tab or space")
    add("--quote", metavar="Q", help='the quote character, if not "; or none')
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,")
    add("--encoding", metavar="E", help="the text encoding, such as cp1251")
    add("--null-value", type=_number, metavar="X", help="the value in a matrix that means no edge")
    add(
        "--part",
        metavar="NAME",
        help="a workbook's sheet, a GeoPackage's layer, a MATLAB variable or a zip file's member",
    )
    add("--nan", choices=NAN_RULES, default="raise", help="omit: skip empty, NA and NaN weights")
    add("--stream", action="store_true", help="read in chunks, for a graph larger than memory")

    add = parser.add_argument_group("points (with --format points)").add_argument
    add("--metric", metavar="M", help="euclidean, haversine, differences or any of SciPy's")
    add("--columns", metavar="A,B", help="the columns of coordinates")
    add("--drop-columns", metavar="A,B", help="columns to leave out of the coordinates")
    add("--labels", metavar="C", help="the column that names the points")
    add("--transpose", action="store_true", default=None, help="the points are the columns")
    add("--missing", metavar="X,Y", help="more markers of a missing value, as in --missing=0,-1")

    add = parser.add_argument_group("clusters").add_argument
    add("--min-cluster-size", type=int, metavar="K", help="find HDBSCAN's clusters")
    add(
        "--min-samples",
        type=int,
        metavar="K",
        help="for points or distances: use mutual reachability; default: --min-cluster-size",
    )
    add("--threshold", type=_number, metavar="X", help="cluster by removing edges worse than X")
    add("--clusters", action="append", metavar="FILE", help="write the labels: .csv .tsv .parquet")

    add = parser.add_argument_group("method (the forest is the same for all)").add_argument
    add("--algorithm", choices=ALGORITHMS, default="filtered", help="default: %(default)s")
    add("--kernel", choices=KERNELS, default="multilinear", help="default: %(default)s")
    add(
        "--shortcut",
        type=_shortcut,
        default="auto",
        metavar="S",
        help="under MPI: auto, baseline, csp, or N for csp while fewer than N roots change",
    )
    add(
        "--mpi",
        action=argparse.BooleanOptionalAction,
        help=f"whether to join the launcher's other ranks; default: {MPI_VARIABLE}, else detected",
    )
    add(
        "--threads", type=int, metavar="N", help="per rank; default: the cores, divided among ranks"
    )

    arguments = parser.parse_args(argv)
    for name in "output", "output_format", "components", "clusters", "plot":
        setattr(arguments, name, getattr(arguments, name) or [])
    if arguments.input is None and not arguments.precompile:
        parser.error("the following arguments are required: INPUT")
    if arguments.input is not None and arguments.precompile:
        parser.error("--precompile takes no INPUT; run it first, by itself")
    if arguments.min and arguments.max:
        parser.error("--min contradicts --max")
    if arguments.unweighted and arguments.weight is not None:
        parser.error("--unweighted contradicts --weight")
    if arguments.positions and not (arguments.plot or arguments.output):
        parser.error("--positions needs --plot, or a map for -o")
    if arguments.color_by is not None and not arguments.colors:
        parser.error("--color-by needs --colors")
    if (arguments.colors or arguments.merge is not None) and not arguments.plot:
        parser.error("--colors and --merge need --plot")
    if arguments.keep_columns and not arguments.output:
        parser.error("--keep-columns needs -o")
    if arguments.output_format and not arguments.output:
        parser.error("--output-format needs -o")
    outputs, formats = len(arguments.output), len(arguments.output_format)
    if outputs > 1 and formats > 1 and formats != outputs:
        parser.error("give --output-format once, or once for each -o")
    tables = arguments.output, arguments.components, arguments.clusters
    if sum("-" in paths for paths in tables) + arguments.json > 1:
        parser.error(
            "only one of -o -, --components -, --clusters - and --json can have standard output"
        )
    if arguments.stream and arguments.verify:
        parser.error("--verify needs the whole graph in memory, so it cannot go with --stream")
    if arguments.threads is not None and arguments.threads < 1:
        parser.error("--threads must be at least 1")
    _check_clustering(parser, arguments)
    _check_network(parser, arguments)
    return arguments


def _check_network(parser: _Parser, arguments: argparse.Namespace) -> None:
    arguments.steiner |= arguments.terminals is not None
    # Test with `is`: 0 == False, but --threshold 0 counts as given.
    given = {name for name, value in vars(arguments).items() if value is not None}
    given -= {name for name, value in vars(arguments).items() if value is False}
    for name, conflicts in _CONFLICTS.items():
        if name in given and (found := given.intersection(conflicts)):
            flag = "terminals" if name == "steiner" and arguments.terminals else name
            parser.error(f"--{flag} cannot go with --{min(found).replace('_', '-')}")
    if input_files(arguments).count("-") > 1:
        parser.error("only one file can come from standard input")


def input_files(arguments: argparse.Namespace) -> list[str]:
    names = "input", "keep", "terminals", "positions", "colors"
    return [path for name in names if (path := getattr(arguments, name))]


def _check_clustering(parser: _Parser, arguments: argparse.Namespace) -> None:
    by_density = arguments.min_cluster_size is not None
    by_threshold = arguments.threshold is not None
    if by_density and by_threshold:
        parser.error(
            "give --min-cluster-size for HDBSCAN or --threshold for single linkage, not both"
        )
    if arguments.clusters and not (by_density or by_threshold):
        parser.error("--clusters needs --min-cluster-size or --threshold")
    if by_density and arguments.min_cluster_size < 2:
        parser.error("--min-cluster-size must be at least 2")
    if by_density and arguments.max:
        parser.error("HDBSCAN needs distances, so --max takes --threshold instead")
    if by_density and arguments.stream and arguments.format in ("points", "distances"):
        parser.error("HDBSCAN reads points and distances whole; leave out --stream")
    if by_threshold and arguments.threshold != arguments.threshold:
        parser.error("--threshold is NaN")
