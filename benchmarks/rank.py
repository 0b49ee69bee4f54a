"""What `cluster` runs under mpiexec: ``python -m benchmarks.rank SPEC REPEATS OPTIONS...``.

For each set of options, given as JSON, rank 0 prints a line of JSON.
"""

import json
import sys
import time
from functools import partial

from mpi4py import MPI

import graphmsf

from .measure import peak_memory

comm = MPI.COMM_WORLD
spec, repeats, *variants = sys.argv[1:]
share = graphmsf.generators.from_spec(spec).graph(comm)
share = graphmsf.from_edges(share.u, share.v, share.weights.astype(float), share.num_vertices)
warm_up = graphmsf.generators.rmat(12).graph(comm)
calls, reports = [], []
for options in map(json.loads, variants):
    graphmsf.msf(warm_up, comm=comm, threads=1, **options)
    calls.append(partial(graphmsf.msf, share, comm=comm, threads=1, **options))
    peak = comm.allreduce(peak_memory(calls[-1]), MPI.MAX)
    reports.append({"peak": peak, "total": [], "solve": [], "shortcut": []})

for _ in range(int(repeats)):
    for call, report in zip(calls, reports, strict=True):
        comm.Barrier()
        start = time.perf_counter()
        forest = call()
        seconds, stats = comm.allreduce(time.perf_counter() - start, MPI.MAX), forest.stats
        report["total"].append(seconds)
        report["solve"].append(seconds - stats[0].seconds.get("distribute", 0))
        report["shortcut"].append(sum(done.seconds["shortcut"] for done in stats))
        report.update(
            answer=[forest.num_edges, forest.total_weight],
            rounds=len(stats),
            csp_rounds=sum(done.shortcut == "csp" for done in stats),
            bytes=sum(done.bytes_sent for done in stats) / comm.size,
            collectives=sum(done.collectives for done in stats),
        )
        del forest

if comm.rank == 0:
    print("\n".join(map(json.dumps, reports)))
