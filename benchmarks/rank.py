"""What `cluster` runs under mpiexec: ``python -m benchmarks.rank SPEC DEAL REPEATS OPTIONS...``.

DEAL is "runs" for consecutive edges on each rank, "sorted" for runs of the sorted upper triangle,
"shuffled" for random ids and edges, or "first" for all on rank 0. For each set of options, given as
JSON, rank 0 prints a line of JSON.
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


def make_share(spec: str, deal: str) -> graphmsf.Graph:
    if deal == "sorted":
        return sorted_share(spec)
    graph = graphmsf.generators.from_spec(spec).graph(comm if deal == "runs" else None)
    u, v, weights, n = graph.u, graph.v, graph.weights.astype(float), graph.num_vertices
    mine: Any = slice(0 if deal == "first" and comm.rank else None)
    if deal == "shuffled":
        random = np.random.default_rng(0)
        names, mine = (
            random.permutation(n).astype(np.uint32),
            random.permutation(len(u))[comm.rank :: comm.size],
        )
        u, v = names[u], names[v]
    return graphmsf.from_edges(u[mine].copy(), v[mine].copy(), weights[mine].copy(), n)


def with_steps(call: Any) -> tuple[Any, list[float]]:
    """The result, and the processor time from each collective to the next."""
    steps, plain, start = [], mpi._call, time.process_time()

    def timed(function: Any, *args: Any) -> Any:
        nonlocal start
        steps.append(time.process_time() - start)
        result = plain(function, *args)
        start = time.process_time()
        return result

    mpi._call = timed
    result = call()
    mpi._call = plain
    return result, [*steps, time.process_time() - start]


spec, deal, repeats, *variants = sys.argv[1:]
share = make_share(spec, deal)
held = comm.allreduce(share.u.nbytes + share.v.nbytes + share.weights.nbytes, MPI.MAX)
calls, reports = [], []
for options in map(json.loads, variants):
    calls.append(partial(graphmsf.msf, share, comm=comm, threads=1, **options))
    calls[-1]()
    peak = comm.allreduce(peak_memory(calls[-1]), MPI.MAX)
    reports.append({"peak": peak, "input": held, "total": [], "path": [], "shortcut": []})

for _ in range(int(repeats)):
    for call, report in zip(calls, reports, strict=True):
        comm.Barrier()
        start = time.perf_counter()
        forest, steps = with_steps(call)
        seconds, stats = comm.allreduce(time.perf_counter() - start, MPI.MAX), forest.stats
        report["total"].append(seconds)
        report["path"].append(np.max(comm.allgather(steps), axis=0).sum())
        report["shortcut"].append(sum(done.seconds["shortcut"] for done in stats))
        report.update(
            answer=[forest.num_edges, forest.total_weight],
            rounds=len(stats),
            csp_rounds=sum(done.shortcut == "csp" for done in stats),
            bytes=sum(done.bytes_sent for done in stats) / comm.size,
            collectives=len(steps) - 1,
        )
        del forest

if comm.rank == 0:
    print("\n".join(map(json.dumps, reports)))
