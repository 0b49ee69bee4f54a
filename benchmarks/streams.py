"""Streams: against the same edges in memory, and at the size of the paper's largest graphs."""

import subprocess
import sys
import tempfile
import time
from functools import partial
from os import wait4
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq

import graphmsf
from graphmsf.generators import Generator, from_spec
from graphmsf.runtime.workers import map_ahead

from .graphs import LARGE
from .measure import header, race, row

CHUNK = 1 << 22


def against_memory() -> None:
    """134 million edges, as chunks that are made beforehand."""
    header("graph", "in memory ms", "stream ms", "times as long", "stream's bytes a vertex")
    for name, spec in LARGE.items():
        _compare(name, from_spec(spec).graph())


def _compare(name: str, graph: graphmsf.Graph) -> None:
    n, arrays = graph.num_vertices, (graph.u, graph.v, graph.weights)
    starts = range(0, graph.num_edges, CHUNK)
    chunks = [graphmsf.Graph(*(array[k : k + CHUNK] for array in arrays), n) for k in starts]
    ids = graphmsf.msf(graph).edge_ids

    def check(mode: str, forest: graphmsf.Forest) -> None:
        if not np.array_equal(forest.edge_ids, ids):
            raise AssertionError(f"{mode} chose other rows of {name}")

    calls = {"memory": partial(graphmsf.msf, graph), "stream": partial(graphmsf.msf_stream, chunks)}
    whole, stream = race(calls, check, 5).values()
    row(name, whole, stream, stream.median / whole.median, stream.peak / n)


def friendster() -> None:
    """The command on an R-MAT graph of Friendster's size. It takes 8 GB."""
    _run_and_prove("rmat:scale=26,edge_factor=28")


def agatha() -> None:
    """The command on an R-MAT graph of Agatha's size: 21 GB, and with the proof most of an hour."""
    _run_and_prove("rmat:scale=28,edge_factor=44")


def _run_and_prove(spec: str) -> None:
    generator = from_spec(spec)
    n = generator.num_vertices
    header("vertices", "edges", "forest edges", "seconds", "peak GB", "bytes a vertex")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "forest.parquet")
        start = time.perf_counter()
        command = [sys.executable, "-m", "graphmsf", spec, "--stream", "-o", path]
        _, status, usage = wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
        seconds, peak = time.perf_counter() - start, 1024 * usage.ru_maxrss
        if status:
            raise AssertionError(f"the command ended with status {status}")
        counts = n, generator.draws, pq.read_metadata(path).num_rows
        row(*(f"{count:,}" for count in counts), seconds, peak / 1e9, peak / n)
        forest = _read(path, n)
    _prove(generator, forest)
    print("\nThe forest is proved.")


def _read(path: Path, n: int) -> graphmsf.Forest:
    kinds = {"source": np.uint32, "target": np.uint32, "weight": np.uint8}
    columns = (
        pq.read_table(path, columns=[name])[name].to_numpy().astype(kinds[name]) for name in kinds
    )
    return graphmsf.Forest(*columns, n)


def _prove(generator: Generator, forest: graphmsf.Forest) -> None:
    """Run `verify`, omitting each edge that outweighs both its ends' forest paths to one hub."""
    bottlenecks = _hub_bottlenecks(forest)

    def candidate_edges(chunk: graphmsf.Graph) -> list[np.ndarray]:
        stays = np.flatnonzero(
            chunk.weights <= np.maximum(bottlenecks[chunk.u], bottlenecks[chunk.v])
        )
        return [chunk.u[stays], chunk.v[stays], chunk.weights[stays].astype(np.uint8)]

    parts = list(map_ahead(candidate_edges, generator.chunks(), 1))
    arrays = [np.concatenate(side) for side in zip(*parts, strict=True)]
    del parts
    graphmsf.verify(graphmsf.Graph(*arrays, forest.num_vertices), forest)


def _hub_bottlenecks(forest: graphmsf.Forest) -> np.ndarray:
    """The heaviest weight on each vertex's forest path to the hub, or 255 if there is no path."""
    n, hub = forest.num_vertices, np.bincount(forest.u).argmax()
    own = graphmsf.Forest(forest.u, forest.v, forest.weights, n)  # its caches die on return
    bottlenecks = np.empty(n, np.uint8)
    for start in range(0, n, CHUNK):
        vertices = np.arange(start, min(start + CHUNK, n))
        bottlenecks[vertices] = np.clip(own.bottleneck(hub, vertices), 0, 255)
    return bottlenecks
