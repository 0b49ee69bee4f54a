"""One rank of cluster.py: ``python -m benchmarks.rank SPEC DISTRIBUTION REPEATS OPTIONS...``.

DISTRIBUTION is "runs" for consecutive edges on each rank, "sorted" for runs of the sorted upper
triangle, "shuffled" for random ids and edges, or "first" for all on rank 0. For each set of
options, given as JSON, rank 0 prints a line of JSON.
"""

import json
import sys
import time
from functools import partial
from typing import Any

import numpy as np
from mpi4py import MPI

import graphmsf
from graphmsf.grid import mpi

from .graphs import generate
from .measure import peak_memory

comm = MPI.COMM_WORLD


def sorted_share(spec: str) -> graphmsf.Graph:
    shares = None
    if comm.rank == 0:
        U = generate(spec).tocoo()
        runs = (np.array_split(array, comm.size) for array in (U.row, U.col, U.data))
        shares = [(*run, U.shape[0]) for run in zip(*runs, strict=True)]
    return graphmsf.from_edges(*comm.scatter(shares))


def make_share(spec: str, distribution: str) -> graphmsf.Graph:
    if distribution == "sorted":
        return sorted_share(spec)
    graph = graphmsf.generators.from_spec(spec).graph(comm if distribution == "runs" else None)
    u, v, weights, n = graph.u, graph.v, graph.weights.astype(float), graph.num_vertices
    mine: Any = slice(0 if distribution == "first" and comm.rank else None)
    if distribution == "shuffled":
        random = np.random.default_rng(0)
        names, mine = (
            random.permutation(n).astype(np.uint32),
            random.permutation(len(u))[comm.rank :: comm.size],
        )
        u, v = names[u], names[v]
    return graphmsf.from_edges(u[mine].copy(), v[mine].copy(), weights[mine].copy(), n)


def time_supersteps(call: Any) -> tuple[Any, list[float]]:
    """The result, and the processor time from each collective to the next."""
    steps, untimed, start = [], mpi._call, time.process_time()

    def timed(function: Any, *args: Any) -> Any:
        nonlocal start
        steps.append(time.process_time() - start)
        result = untimed(function, *args)
        start = time.process_time()
        return result

    mpi._call = timed
    result = call()
    mpi._call = untimed
    return result, [*steps, time.process_time() - start]


spec, distribution, repeats, *variants = sys.argv[1:]
share = make_share(spec, distribution)
input_bytes = comm.allreduce(share.u.nbytes + share.v.nbytes + share.weights.nbytes, MPI.MAX)
calls, reports = [], []
for options in map(json.loads, variants):
    calls.append(partial(graphmsf.msf, share, comm=comm, threads=1, **options))
    calls[-1]()
    peak = comm.allreduce(peak_memory(calls[-1]), MPI.MAX)
    reports.append({"peak": peak, "input": input_bytes, "total": [], "path": [], "shortcut": []})

for _ in range(int(repeats)):
    for call, report in zip(calls, reports, strict=True):
        comm.Barrier()
        start = time.perf_counter()
        forest, steps = time_supersteps(call)
        seconds, stats = comm.allreduce(time.perf_counter() - start, MPI.MAX), forest.stats
        report["total"].append(seconds)
        report["path"].append(np.max(comm.allgather(steps), axis=0).sum())
        report["shortcut"].append(sum(record.seconds["shortcut"] for record in stats))
        report.update(
            answer=[forest.num_edges, forest.total_weight],
            rounds=len(stats),
            csp_rounds=sum(record.shortcut == "csp" for record in stats),
            bytes=sum(record.bytes_sent for record in stats) / comm.size,
            collectives=len(steps) - 1,
        )
        del forest

if comm.rank == 0:
    print("\n".join(map(json.dumps, reports)))
