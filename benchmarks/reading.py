"""Large files: `read` against Polars and SciPy, and the command against an earlier release."""

import gzip
import json
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
import scipy.io

import graphmsf
from graphmsf.generators import from_spec
from graphmsf.runtime.workers import default_threads

from .graphs import SPECS
from .measure import MB, Timing, expect, header, race, row
from .releases import ROOT

STREAMED = "rmat:scale=24,edge_factor=32"
_BANNER = "%%MatrixMarket matrix coordinate {} general\n{n} {n} {m}\n"


@cache
def _graph() -> graphmsf.Graph:
    return from_spec(SPECS["rmat"]).graph()


def _table(name: str) -> pl.DataFrame:
    """The edges of the file `name`. All files have the same graph, with other labels or weights."""
    graph, rng = _graph(), np.random.default_rng(0)
    labels = pl.Series(np.arange(1, graph.num_vertices + 1))
    if name.startswith("text"):
        labels = "user_" + labels.cast(pl.String)
    elif name.startswith("sparse"):
        labels = pl.Series(rng.integers(10**15, size=len(labels)))
    weights = graph.weights.astype(np.int64)
    if name.startswith("short"):
        weights = rng.integers(1, 100_000, len(weights)) / 100
    elif name.startswith("long"):
        weights = rng.random(len(weights))
    table = pl.DataFrame({"source": labels[graph.u], "target": labels[graph.v], "weight": weights})
    return table.drop("weight") if name.startswith("snap") else table


def _file(folder: Path, name: str) -> Path:
    """Write the file, unless an earlier run has left it in `folder`."""
    if (path := folder / name).exists():
        return path
    table, suffix = _table(name), path.suffix
    if suffix == ".parquet":
        table.write_parquet(path)
        return path
    opening, separator = {
        ".txt": ("# Nodes: {n} Edges: {m}\n", "\t"),
        ".tsv": ("source\ttarget\tweight\n", "\t"),
        ".mtx": (_BANNER.replace("{}", "integer" if name.startswith("int") else "real"), " "),
        ".gr": ("p sp {n} {m}\n", " "),
    }.get(suffix, ("source,target,weight\n", ","))
    if suffix == ".gr":
        table = table.select(pl.lit("a"), pl.all())
    with gzip.open(path, "wb", 1) if suffix == ".gz" else open(path, "wb") as file:
        file.write(opening.format(n=_graph().num_vertices, m=len(table)).encode())
        for rows in table.iter_slices(1 << 20):
            file.write(rows.write_csv(include_header=False, separator=separator).encode())
    return path


def against_readers(folder: Path) -> None:
    """`read` of 17 million edges, against Polars and SciPy's mmread on as many threads."""
    assert pl.thread_pool_size() == default_threads()  # mmread too uses every core
    header("file", "MB", "peer", "peer ms", "graphmsf ms", "speed-up")
    snap = partial(pl.read_csv, separator="\t", has_header=False, skip_lines=1)
    for title, name, peer, read in [
        ("CSV, integers", "integers.csv", "Polars", pl.read_csv),
        ("TSV, integers", "integers.tsv", "Polars", partial(pl.read_csv, separator="\t")),
        ("SNAP, no weights", "snap.txt", "Polars", snap),
        ("CSV, 2 decimals", "short.csv", "Polars", pl.read_csv),
        ("CSV, 17 digits", "long.csv", "Polars", pl.read_csv),
        ("CSV, integers, gzip", "integers.csv.gz", "Polars", pl.read_csv),
        ("CSV, labels of 15 digits", "sparse.csv", "Polars", pl.read_csv),
        ("CSV, text labels", "text.csv", "Polars", pl.read_csv),
        ("Parquet, integers", "integers.parquet", "Polars", pl.read_parquet),
        ("Matrix Market, integers", "integers.mtx", "mmread", scipy.io.mmread),
        ("Matrix Market, 17 digits", "long.mtx", "mmread", scipy.io.mmread),
        ("DIMACS", "integers.gr", "mmread", scipy.io.mmread),
    ]:
        path, peer_path = _file(folder, name), _file(folder, name.replace(".gr", ".mtx"))
        calls = {"peer": partial(read, peer_path), "ours": partial(graphmsf.read, path)}
        theirs, ours = race(calls, _checker(_table(name)), 5).values()
        row(title, path.stat().st_size / MB, peer, theirs, ours, theirs.median / ours.median)


def _checker(table: pl.DataFrame) -> Callable[[str, Any], None]:
    """A check of the number of rows, and for graphmsf of every weight and every 97th edge."""

    def check(name: str, found: Any) -> None:
        if name == "peer":
            assert (found.nnz if hasattr(found, "nnz") else len(found)) == len(table)
            return
        for ends, column in (found.u, "source"), (found.v, "target"):
            assert np.array_equal(found.labels[ends[::97]], table[column][::97].to_numpy())
        assert "weight" not in table or np.array_equal(found.weights, table["weight"].to_numpy())

    return check


def _command(checkout: Path, ranks: int, *words: Any) -> tuple[float, int, tuple[int, float]]:
    """Run the command; return its seconds, the largest process's peak bytes, and its answer."""
    command = [sys.executable, "-m", "graphmsf", *map(str, words), "--json", "--quiet"]
    if ranks:
        mpiexec = shutil.which("mpiexec", path=Path(sys.executable).parent) or "mpiexec"
        command = [mpiexec, "-n", str(ranks), *command, "--threads", "1"]
    # A child's peak starts from its parent's, so a small process stands in between.
    launcher = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    start = time.perf_counter()
    printed = subprocess.check_output(
        [sys.executable, "-S", "-c", launcher, *command],
        cwd=checkout,
        env=os.environ | {"PYTHONPATH": str(checkout)},
        stdin=subprocess.DEVNULL,
    )
    seconds, (report, peak) = time.perf_counter() - start, printed.rsplit(maxsplit=1)
    totals = json.loads(report)
    return seconds, 1024 * int(peak), (totals["num_edges"], totals["total_weight"])


def _against_earlier(
    folder: Path, earlier: Path | None, cases: list[tuple[str, int, list[str]]]
) -> None:
    """Each case is a file, a number of ranks (0 for no MPI and all threads), and flags."""
    if earlier is None:
        print("This section needs --earlier.")
        return
    header("file", "ranks", "earlier ms", "ms", "speed-up", "earlier peak MB", "peak MB")
    graph = _graph()
    graphmsf.verify(graph, forest := graphmsf.msf(graph))
    for name, ranks, flags in cases:
        timings = {earlier: Timing(), ROOT: Timing()}
        words = _file(folder, name), *flags, "-o", folder / "forest.csv"
        for turn in range(4):
            for checkout, timing in timings.items():
                seconds, timing.peak, answer = _command(checkout, ranks, *words)
                expect(name, answer, (forest.num_edges, forest.total_weight))
                timing.runs += [seconds] if turn else []
        before, now = timings.values()
        speed_up, peaks = before.median / now.median, (before.peak / MB, now.peak / MB)
        row(" ".join([name, *flags]), ranks or "", before, now, speed_up, *peaks)


def whole_command(folder: Path, earlier: Path | None) -> None:
    """The command from file to file, on all threads, against the checkout `--earlier`."""
    names = "integers.csv", "integers.csv.gz", "integers.parquet", "text.csv"
    cases = [(name, 0, []) for name in names]
    _against_earlier(folder, earlier, [*cases, ("integers.csv", 0, ["--stream"])])


def whole_command_on_ranks(folder: Path, earlier: Path | None) -> None:
    """The same on 1 and 2 ranks of one thread."""
    names = "integers.csv", "text.csv"
    _against_earlier(folder, earlier, [(name, ranks, []) for name in names for ranks in (1, 2)])


def streamed_file(folder: Path) -> None:
    """The command with --stream on a CSV file of 537 million edges, which takes 11 GB of disk."""
    if not (path := folder / "streamed.csv").exists():
        with open(path, "wb") as file:
            for k, chunk in enumerate(from_spec(STREAMED).chunks()):
                table = {"source": chunk.u, "target": chunk.v, "weight": chunk.weights}
                pl.DataFrame(table).write_csv(file, include_header=k == 0)
    outputs = folder / "of_file.parquet", folder / "of_generator.parquet"
    seconds, peak, _ = _command(ROOT, 0, path, "--stream", "-o", outputs[0])
    start = time.perf_counter()
    edges = sum(chunk.num_edges for chunk in graphmsf.read_chunks(path))
    reading = time.perf_counter() - start
    _command(ROOT, 0, STREAMED, "--stream", "-o", outputs[1])
    ours, expected = (pl.read_parquet(output).cast(pl.Int64) for output in outputs)
    assert ours.equals(expected)
    header("edges", "file GB", "seconds", "reading alone, seconds", "its share", "peak GB")
    row(f"{edges:,}", path.stat().st_size / 1e9, seconds, reading, reading / seconds, peak / 1e9)
