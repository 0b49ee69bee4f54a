"""Run the benchmarks and print their tables as Markdown. Every answer is checked. Linux only."""

import argparse
import tempfile
from pathlib import Path

from . import (
    cliffs,
    cluster,
    files,
    hdbscan,
    large,
    latency,
    paper,
    pictures,
    points,
    queries,
    reading,
    releases,
    scaling,
    small,
    steiner,
    streams,
)

SECTIONS = {
    "large": large.against_peers,
    "sizes": small.by_size,
    "dense": small.against_linkage,
    "backend": small.networkx_backend,
    "forms": scaling.forms,
    "shapes": scaling.shapes,
    "growth": scaling.growth,
    "earlier": releases.against_earlier,
    "pythons": releases.against_other_python,
    "first": latency.first_calls,
    "latency": latency.later_runs,
    "paper": paper.variants,
    "files": files.file_to_answer,
    "read": reading.against_readers,
    "job": reading.whole_command,
    "job-mpi": reading.whole_command_on_ranks,
    "file-stream": reading.streamed_file,
    "matrix": files.matrix_to_answer,
    "stream": streams.against_memory,
    "friendster": streams.friendster,
    "agatha": streams.agatha,
    "points": points.against_peers,
    "points-ties": cliffs.against_quitefastmst,
    "points-intrinsic": cliffs.low_intrinsic_dimension,
    "points-gram": cliffs.against_gram,
    "points-metrics": cliffs.other_metrics,
    "points-neighbours": cliffs.many_neighbours,
    "profiles": points.profiles,
    "points-growth": points.growth,
    "points-mpi": points.on_ranks,
    "hdbscan": hdbscan.against_peers,
    "hdbscan-sizes": hdbscan.another_size,
    "hdbscan-large": hdbscan.large,
    "steiner": steiner.against_rustworkx,
    "pictures": pictures.against_networkx,
    "queries": queries.against_scipy,
    "select": queries.selecting,
    "mpi": cluster.scaling,
    "path": cluster.critical_path,
    "shortcuts": cluster.shortcuts,
    "traffic": cluster.traffic,
}

listing = "\n".join(f"  {name:14} {run.__doc__}" for name, run in SECTIONS.items())
parser = argparse.ArgumentParser(
    "python -m benchmarks",
    description=__doc__,
    epilog=f"sections:\n{listing}",
    formatter_class=argparse.RawDescriptionHelpFormatter,
)
parser.add_argument("sections", nargs="*", metavar="SECTION", help="all but agatha by default")
parser.add_argument("--roads", type=Path, metavar="FILE", help="a real graph for the section large")
parser.add_argument(
    "--steiner", type=Path, action="append", default=[], metavar="FILE", help="a further instance"
)
parser.add_argument("--earlier", type=Path, metavar="DIR", help="a checkout of an earlier release")
parser.add_argument(
    "--python", metavar="FILE", help="another interpreter that has the dependencies"
)
parser.add_argument("--files", type=Path, metavar="DIR", help="keep the large files here for reuse")
arguments = parser.parse_args()
names = arguments.sections or [name for name in SECTIONS if name != "agatha"]
if unknown := set(names) - set(SECTIONS):
    parser.error(f"no such section: {', '.join(unknown)}")
with tempfile.TemporaryDirectory() as scratch:
    folder = (arguments.files or Path(scratch)).resolve()
    given = {
        "large": [arguments.roads],
        "steiner": [arguments.steiner],
        "pythons": [arguments.python],
        **{name: [arguments.earlier] for name in ("first", "earlier")},
        **{name: [folder] for name in ("read", "file-stream")},
        **{name: [folder, arguments.earlier] for name in ("job", "job-mpi")},
    }
    for name in names:
        print(f"\n## {name}: {SECTIONS[name].__doc__}\n", flush=True)
        SECTIONS[name](*given.get(name, []))
