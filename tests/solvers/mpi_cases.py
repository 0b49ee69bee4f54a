"""What test_mpi.py runs under mpiexec: ``python -m mpi4py mpi_cases.py CASE FOLDER``."""

import gzip
import sys
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from mpi4py import MPI
from reference import (
    AIRPORTS,
    VARIANTS,
    assert_is_kruskals,
    edges_of,
    gb,
    kruskal_keeping,
    named_edges,
    random_graph,
)
from scipy.sparse.csgraph import dijkstra

import graphmsf
from graphmsf.algorithm import hooking
from graphmsf.grid import mpi
from graphmsf.inputs.tables import label_numbering
from graphmsf.io import source
from graphmsf.io.text import plain_rows
from graphmsf.io.write import output
from graphmsf.runtime import workers
from graphmsf.solvers.incidence import rounds as incidence_rounds
from graphmsf.stream import prefilter, state

comm = MPI.COMM_WORLD
last = comm.rank == comm.size - 1
SHORTCUTS = ["auto", "baseline", "csp", 150]


def share(graph, comm=comm):
    mine = slice(*(graph.num_edges * rank // comm.size for rank in (comm.rank, comm.rank + 1)))
    return replace(graph, u=graph.u[mine], v=graph.v[mine], weights=graph.weights[mine])


def check(graph, mine, comm=comm, **options):
    distributed = graphmsf.msf(mine, comm=comm, **options)
    alone = graphmsf.msf(graph, maximum=distributed.maximum)
    assert (distributed.total_weight, distributed.num_components) == (
        alone.total_weight,
        alone.num_components,
    )
    forest = distributed.gather(root=comm.size - 1)
    assert (forest is not None) == (comm.rank == comm.size - 1)
    if forest is not None:
        assert edges_of(forest) == edges_of(alone), options
        assert_is_kruskals(forest, graph, forest.maximum)
    return distributed


def forests(_):
    workers.GRAIN = 64
    graph, ramp = random_graph(400, 4000, levels=6), np.arange(99)
    path, tiny = graphmsf.from_edges(ramp, ramp + 1, -ramp / 7), random_graph(3, 4)
    for shortcut in SHORTCUTS:
        every = check(graph, share(graph), shortcut=shortcut).stats
        stats = [done for done in every if not done.seconds["finish"]]
        methods = {"baseline": {"baseline"}, "csp": {"csp"}, 150: {"baseline", "csp"}}.get(shortcut)
        assert comm.size == 1 or methods in (None, {done.shortcut for done in stats})
        assert max(done.batch for done in every) > 1
        check(path, path if last else None, shortcut=shortcut)
        check(tiny, share(tiny), shortcut=shortcut)
    sparse = random_graph(60, 70)
    for variant, shortcut in zip(VARIANTS[1:], ["csp", "csp", "baseline", "auto", 5], strict=True):
        check(sparse, share(sparse), **variant, shortcut=shortcut, maximum=True)
    assert graphmsf.msf(None, comm=comm).num_vertices == 0


def distributed(graph, owners):
    """The graph with its rows in the order of their ranks, and this rank's share."""
    order = np.argsort(owners, kind="stable")
    whole = replace(graph, u=graph.u[order], v=graph.v[order], weights=graph.weights[order])
    mine = owners[order] == comm.rank
    return whole, replace(whole, u=whole.u[mine], v=whole.v[mine], weights=whole.weights[mine])


def phases(*rounds):
    return {phase for done in rounds for phase, seconds in done.seconds.items() if seconds}


def reduction(_):
    """Local contraction and the small remainder, however the edges are distributed."""
    random, ranks = np.random.default_rng(0), comm.size
    for grain, levels in (
        (16, 1),
        (16, 3),
        (1 << 16, 2),
    ):  # a remainder for the grid, and a small one
        workers.GRAIN = grain
        road = graphmsf.generators.road(60, 40, 0.8, weights=(1, levels)).graph()
        road = replace(
            road, **{k: np.tile(getattr(road, k), 2)[:-40] for k in ("u", "v", "weights")}
        )
        runs = np.minimum(road.u, road.v) * ranks // road.num_vertices
        strays = np.where(
            random.random(len(runs)) < 0.01, random.integers(ranks, size=len(runs)), runs
        )
        for owners in runs, strays, ranks - 1 - runs:  # with ties and repeats across the borders
            forest = check(*distributed(road, owners), maximum=levels == 3)
            assert forest.stats[0].hooks > 0.7 * forest.num_edges
            assert ("kernel" in phases(*forest.stats)) == (grain == 16)
            assert sum(done.hooks for done in forest.stats) == forest.num_edges
        for owners in runs * 0, runs // 2 * 2:  # empty ranks
            check(*distributed(road, owners))
        names = random.permutation(road.num_vertices)
        shuffled = replace(road, u=names[road.u], v=names[road.v])
        check(*distributed(shuffled, runs))
        check(*distributed(shuffled, random.integers(ranks, size=len(runs))))

        part = random_graph(30, 400, levels=levels)
        u, v, weights = (np.tile(side, ranks) for side in (part.u, part.v, part.weights))
        owners = np.repeat(np.arange(ranks), part.num_edges)
        # Every vertex is a boundary vertex.
        everywhere = check(*distributed(graphmsf.from_edges(u, v, weights), owners))
        assert all(phases(done) != {"contract"} for done in everywhere.stats)
        apart = check(
            *distributed(graphmsf.from_edges(u + 30 * owners, v + 30 * owners, weights), owners)
        )
        assert [done.hooks for done in apart.stats] == [apart.num_edges]  # no boundary vertices

    # Many stars of one size, so that the largest one's bitmap stops few of the heavy edges.
    workers.GRAIN, (u, v) = 16, random.integers(600, size=(2, 12_000))
    v = np.where(np.arange(len(v)) % 50, v - v % 20 + u % 20, v)
    graph = graphmsf.from_edges(u, v, random.integers(9, size=len(u)) + 9 * (u % 20 != v % 20))
    check(graph, share(graph))
    path = graphmsf.from_edges(
        np.arange(99), np.arange(1, 100), np.where(np.arange(99) == 80, np.nan, 1)
    )
    with pytest.raises(ValueError, match=r"edge \(80, 81\) has a NaN"):
        graphmsf.msf(share(path), comm=comm)
    assert graphmsf.msf(share(path), comm=comm, nan="omit").num_components == 2


def inputs(_):
    graph = random_graph(40, 200)
    mine = share(graph)
    check(graph, sp.coo_array((mine.weights, (mine.u, mine.v)), (40, 40)))
    check(graph, replace(mine, weights=mine.weights.astype("f4" if last else "i8")))
    dense = np.triu(np.arange(36).reshape(6, 6) % 5)
    check(graphmsf.from_edges(*dense.nonzero(), dense[dense != 0]), dense if last else None)
    half = comm.Split(comm.rank % 2)
    check(graph, share(graph, half), half, threads=1 + comm.rank)
    half.Free()

    table = pd.read_csv(AIRPORTS, keep_default_na=False, dtype={"km": float})[:600].rename(
        columns={"km": "weight"}
    )
    forest = graphmsf.msf(table[comm.rank :: comm.size], comm=comm)
    assert named_edges(forest.gather(None)) == named_edges(graphmsf.msf(table))
    graphmsf.verify(table[comm.rank :: comm.size], forest)
    with pytest.raises(graphmsf.VerificationError, match="not in the graph"):
        graphmsf.verify(table.assign(weight=table.weight + 1), forest)

    generator = graphmsf.generators.rmat(13, shuffle=False)
    assert check(generator.graph(), generator.graph(comm)).stats[0].entries > 8192
    state.MIN_FOLD = 1
    generator = graphmsf.generators.road(12)
    streamed = graphmsf.msf_stream(generator.chunks(20 + 9 * comm.rank, comm), comm=comm)
    assert edges_of(streamed.gather(None)) == edges_of(graphmsf.msf(generator.graph()))


def streams(_):
    """The threshold bitmaps of a fold rule later edges out, with or without labels."""
    workers.GRAIN, state.MIN_FOLD = 16, 1
    graph, plain, stored = random_graph(80, 4000, levels=50), prefilter._undecided, []

    def counted(chunk, *rest):
        passed = plain(chunk, *rest)
        stored.append(passed.graph.num_edges - chunk.num_edges)
        return passed

    prefilter._undecided = counted
    table = pd.DataFrame({"source": 7 * graph.u, "target": 7 * graph.v, "weight": graph.weights})
    step = 30 + 9 * comm.rank
    for maximum in False, True:
        mine = table[comm.rank :: comm.size]
        parts = [mine[start : start + step] for start in range(0, len(mine), step)]
        bare = [(part.source // 7, part.target // 7, part.weight) for part in parts]
        for chunks in parts, bare:
            stored.clear()
            forest = graphmsf.msf_stream(chunks, comm=comm, maximum=maximum).gather(None)
            assert_is_kruskals(forest, graph, maximum)
            assert -comm.allreduce(sum(stored)) > graph.num_edges / 2


def long_messages(_):
    mpi.MAX_MESSAGE_BYTES = 500
    steps, split = [], mpi.MpiGrid._in_steps
    mpi.MpiGrid._in_steps = lambda *given: steps.append(1) or split(*given)
    graph = random_graph(300, 900)
    check(graph, graph if last else None, shortcut="csp")
    assert len(steps) > 10


def files(folder):
    source.CHUNK_BYTES, output.BATCH_ROWS, state.MIN_FOLD = 3000, 500, 1
    table = pd.read_csv(AIRPORTS, keep_default_na=False)[:3000]
    if comm.rank == 0:
        table.to_csv(folder / "text.csv", index=False, lineterminator="\r\n")
        table.to_csv(folder / "text.csv.gz", index=False)
        table.to_parquet(folder / "text.parquet", row_group_size=700)
        table.assign(source=table.source + "\n" * 40).to_csv(folder / "breaks.csv", index=False)
        (folder / "late.txt").write_text(
            "".join(f"{k} {k // 2} 1\n" for k in range(900)) + "007 7 0.5\n"
        )
        (folder / "gaps.txt").write_text("".join(f"{k**5} {-k // 2}\n" for k in range(900)))
        graphmsf.msf(table).write(folder / "labelled.mtx")
        sp.save_npz(folder / "matrix.npz", graphmsf.msf(table).to_scipy())
    names = comm.bcast(sorted(folder.iterdir()))
    for path, suffix in zip(
        names, ["csv", "mtx", "gr", "parquet", "tsv", "csv", "mtx", "parquet"], strict=True
    ):
        mine, alone = graphmsf.read(path, comm=comm), graphmsf.msf(graphmsf.read(path))
        parallel = path.name not in ("text.csv.gz", "matrix.npz", "breaks.csv")
        assert not parallel or 0 < mine.num_edges < comm.allreduce(mine.num_edges), path
        forest = graphmsf.msf(mine, comm=comm)
        whole = forest.gather(None)
        assert (named_edges(whole), list(whole.edge_ids)) == (
            named_edges(alone),
            list(alone.edge_ids),
        )
        ours, expected = folder / f"ours.{suffix}", folder / f"rank{comm.rank}.{suffix}"
        forest.write(ours, components=folder / "parts.csv")
        alone.write(expected, components=folder / f"parts{comm.rank}.csv")
        if suffix == "parquet":
            assert pd.read_parquet(ours).equals(pd.read_parquet(expected))
        else:
            assert ours.read_bytes() == expected.read_bytes()
        assert (folder / "parts.csv").read_bytes() == (
            folder / f"parts{comm.rank}.csv"
        ).read_bytes()
        streamed = graphmsf.msf_stream(graphmsf.read_chunks(path, 300, comm=comm), comm=comm)
        assert named_edges(streamed.gather(None)) == named_edges(alone), path


def compiled_reading(folder):
    """The compiled parser, the bitmap and the hash tables, which are for large files."""
    source.CHUNK_BYTES, state.MIN_FOLD = 500, 1
    graph = random_graph(300, 900)
    rows = list(zip(graph.u.tolist(), graph.v.tolist(), graph.weights.tolist(), strict=True))
    if comm.rank == 0:
        for name, opening, line in [
            ("dense.csv", "source,target,weight\r\n", "{},{},{}\r\n"),
            ("sparse.txt", "# Nodes: 300 Edges: 900\n", "1{}0000000000 {} {}\n"),
            ("text.csv", "source,target,weight\n", "v{},{},{}\n"),
            ("arcs.gr", "p sp 1300 900\n", "a 1{:03} 1{:03} {}\n"),
        ]:
            text = opening + "".join(line.format(*row) for row in rows)
            (folder / name).write_bytes(text.encode())
        (folder / "one.csv").write_text("source,target,weight\n5,6,1\n")
    expected = {path: graphmsf.read(path) for path in comm.bcast(sorted(folder.iterdir()))}
    plain_rows.MIN_BYTES, label_numbering.MIN_COMPILED = 0, 1
    for path, alone in expected.items():
        forest = graphmsf.msf(graphmsf.read(path, comm=comm), comm=comm).gather(None)
        assert_is_kruskals(forest, alone)
        assert list(forest.labels) == list(alone.labels), path
        streamed = graphmsf.msf_stream(graphmsf.read_chunks(path, 100, comm=comm), comm=comm)
        assert named_edges(streamed.gather(None)) == named_edges(forest), path
    if comm.rank == 0:
        (folder / "broken.txt").write_text("1 2 3\n" * 800 + "1 2 3x\n")
    comm.Barrier()
    with pytest.raises(ValueError, match="line 801"):
        graphmsf.read(folder / "broken.txt", comm=comm)


def formats(folder):
    """Files that one rank reads whole, or whose vertices are only known at the end."""
    source.CHUNK_BYTES, source.HEAD_BYTES, state.MIN_FOLD = 200, 1000, 1
    names = [f"p{k}" for k in range(20)][::-1]
    tied = pd.DataFrame(1 + np.add.outer(range(20), range(20)) % 3, names, names)
    edges = [(k, k // 2, "NA" if k == 50 else k % 3) for k in range(1, 90)]
    if comm.rank == 0:
        tied.to_csv(folder / "matrix.csv")
        (folder / "counted.txt").write_text(
            "99 89\n" + "".join(f"{u} {v} {w}\n" for u, v, w in edges)
        )
        (folder / "page.csv").write_bytes(("u,v\n" + "a,b\n" * 300 + "a,é\n").encode("cp1252"))
        pd.DataFrame(edges[:40], columns=list("uvw")).to_parquet(
            folder / "parts", partition_cols=["w"]
        )
    for path in comm.bcast(sorted(folder.iterdir())):
        with warnings.catch_warnings(record=True, action="always") as alone_said:
            alone = graphmsf.msf(graphmsf.read(path, nan="omit"))
        with warnings.catch_warnings(record=True, action="always") as said:
            spread = graphmsf.msf(graphmsf.read(path, comm=comm, nan="omit"), comm=comm)
        assert comm.allreduce(len(said)) == len(alone_said) == (path.name == "page.csv")
        chunks = graphmsf.read_chunks(
            path, 30, comm=comm, nan="omit", encoding="cp1252" if alone_said else None
        )
        for forest in (
            spread,
            graphmsf.msf_stream(chunks, comm=comm),
            graphmsf.msf(spread, comm=comm),
        ):
            whole = forest.gather(None)
            assert (named_edges(whole), list(whole.labels)) == (
                named_edges(alone),
                list(alone.labels),
            ), path
    forest = graphmsf.msf(tied if last else None, comm=comm)
    assert named_edges(forest.gather(None)) == named_edges(graphmsf.msf(tied))


def everywhere(kind, message, function, *given, **options):
    with pytest.raises(kind, match=message) as caught:
        function(*given, **options)
    assert len(set(comm.allgather(str(caught.value)))) == 1


def keep(folder):
    graph = random_graph(40, 150, levels=4)
    pairs = [
        (u, v) for u, v in zip(graph.u[::9].tolist(), graph.v[::9].tolist(), strict=True) if u != v
    ]
    named = [*pairs, (0, 1, 0.5), (1, 2, 9)]
    for maximum in False, True:
        expected = kruskal_keeping(graph, named, maximum)
        for mine in named, named[comm.rank :: comm.size], named if last else None:
            forest = graphmsf.msf(share(graph), comm=comm, keep=mine, maximum=maximum)
            whole = forest.gather(None)
            assert edges_of(whole) == [edge[:3] for edge in expected]
            assert whole.kept.tolist() == [edge[3] for edge in expected]
            assert whole.edge_ids.tolist() == [edge[4] for edge in expected]
            assert forest.new_weight == whole.new_weight
            graphmsf.verify(share(graph), forest, keep=mine)
    forest.write(folder / "kept.csv")
    assert pd.read_csv(folder / "kept.csv")["kept"].tolist() == whole.kept.tolist()
    places = graphmsf.from_points([(0, 0), (10, 0), (13, 0), (0, 2)], labels="abcd")
    assert graphmsf.msf(places, comm=comm, keep=[("a", "b")]).new_weight == 5
    priced = pd.DataFrame({"u": [*"aba"], "v": [*"bcc"], "weight": 1, "price": [500, 700, 900]})
    table = graphmsf.from_table(priced, weight="price") if comm.rank == 0 else None
    assert graphmsf.msf(table, comm=comm, keep=priced[2:] if last else None).total_weight == 1400
    for mine, message in ([(0, 40)], "no vertex 40"), ([(3, 3)], "no edge"):
        wrong = mine if last else None
        everywhere(ValueError, message, graphmsf.msf, share(graph), comm=comm, keep=wrong)


def points(folder):
    workers.GRAIN = 40
    random = np.random.default_rng(0)
    clusters = random.normal(size=(4, 70))[random.integers(4, size=200)] * 50 + random.normal(
        size=(200, 70)
    )
    profiles = {"metric": "differences", "missing": 0}
    for X in (
        random.integers(12, size=(200, 2)),
        random.integers(2, size=(200, 70)),
        clusters,
        np.eye(2),
    ):
        names = [f"p{k}" for k in range(len(X))]
        for options in {}, {"min_samples": min(40, len(X))}, {"metric": "chebyshev"}, profiles:
            graph = graphmsf.from_points(X, labels=names, **options)
            for maximum in False, True:
                spread, alone = (graphmsf.msf(graph, comm=c, maximum=maximum) for c in (comm, None))
                assert named_edges(spread.gather(None)) == named_edges(alone), options
                assert sum(done.hooks for done in spread.stats) == spread.num_edges == len(X) - 1
    graphmsf.verify(graph, spread)
    sparse = graphmsf.from_points(sp.csr_array(clusters.clip(40) - 40), min_samples=3)
    assert named_edges(graphmsf.msf(sparse, comm=comm).gather(None)) == named_edges(
        graphmsf.msf(sparse)
    )
    if comm.rank == 0:
        np.savetxt(folder / "points.txt", clusters)
    comm.Barrier()
    read = graphmsf.read(folder / "points.txt", "points", comm=comm)
    assert (
        graphmsf.msf(read, comm=comm).total_weight
        == graphmsf.msf(graphmsf.from_points(clusters)).total_weight
    )

    def fails_on_one_rank(a, b):
        return 1 / (not last)

    for given, kind, message in (
        (graphmsf.from_points(clusters + last), ValueError, "points differs between ranks"),
        (None if last else read, ValueError, "every rank must pass the same"),
        (graphmsf.from_points(clusters, fails_on_one_rank), ZeroDivisionError, "zero"),
    ):
        with pytest.raises(kind, match=message):
            graphmsf.msf(given, comm=comm)


def kernel(_):
    def term(x, a, y):
        return 100 * x + a - y

    def crossing(x, a, y):
        return float(a), x, y, 0

    random = np.random.default_rng(0)
    (rows, columns), ys = np.nonzero(random.random((23, 31)) < 0.2), np.arange(0, 31, 2)
    mine = slice(comm.rank, None, comm.size)
    A, block = (
        gb.Matrix.from_coo(rows[s], columns[s], (rows * columns % 7)[s], nrows=23, ncols=31)
        for s in (slice(None), mine)
    )
    x, mask = gb.Vector.from_dense(np.arange(23)), gb.Vector.from_coo([1, 2, 9], [1, 0, 1], size=23)
    y, part = (gb.Vector.from_coo(ys[s], ys[s], size=31) for s in (slice(None), mine))
    for f, monoid, m in (term, gb.monoid.plus, None), (crossing, graphmsf.MinWeight, ~mask.V):
        w = graphmsf.multilinear(f, x, block, part, monoid, mask=m, comm=comm)
        found = sorted(
            item for items in comm.allgather(list(w.to_dict().items())) for item in items
        )
        assert found == sorted(graphmsf.multilinear(f, x, A, y, monoid, mask=m).to_dict().items())
    with pytest.raises(ValueError, match=r"ranks disagree on x\[\d+\]"):
        graphmsf.multilinear(term, (x + comm.rank).new(), block, part, gb.monoid.plus, comm=comm)


def shortest_paths(_):
    """As examples/bellman_ford.py, on each rank's share of a generator, from a source on rank 0."""

    def relax(_, length, distance):
        return distance + length

    generator = graphmsf.generators.uniform(800, 4000)
    A, everyone = generator.graph(comm).to_graphblas(), gb.Vector.from_scalar(True, 800)
    A.setdiag(0)
    d = gb.Vector(int, 800)
    if comm.rank == 0:
        d[735] = 0
    for _ in range(25):
        d = graphmsf.multilinear(relax, everyone, A, d, gb.monoid.min, comm=comm)
    found = sorted(item for items in comm.allgather(list(d.to_dict().items())) for item in items)
    assert found == list(enumerate(dijkstra(generator.graph().to_scipy(), indices=735)))


def failures(folder):
    graph, msf, read = random_graph(50, 300), graphmsf.msf, graphmsf.read
    nan = graphmsf.from_edges([3], [4], [np.nan if last else 1])
    everywhere(ValueError, r"edge \(3, 4\) has a NaN", msf, nan, comm=comm)
    everywhere(ValueError, "square", msf, np.ones((2, 2 + last)), comm=comm)
    everywhere(ValueError, "maximum differs between ranks", msf, graph, maximum=last, comm=comm)
    everywhere(
        ValueError, "algorithm must be", msf, graph, algorithm="x" if last else "classic", comm=comm
    )
    everywhere(ValueError, "threads must be", msf, graph, threads=int(not last), comm=comm)
    if comm.rank == 0:
        (folder / "broken.csv").write_text("1,2,3\n" * 30_000 + "1,2,x\n")
        (folder / "short.gr").write_text("p sp 2 900\n" + "a 1 2 3\n" * 899)
        (folder / "nan.csv").write_text("a,b,1\n" * 900 + "y,z,nan\n")
        (folder / "cut.gz").write_bytes(gzip.compress(b"1 2\n" * 99_999)[:-9])
    comm.Barrier()
    everywhere(ValueError, "line 30001: weight 'x'", read, folder / "broken.csv", comm=comm)
    everywhere(
        ValueError,
        "line 30001",
        graphmsf.msf_stream,
        graphmsf.read_chunks(folder / "broken.csv", 9, comm=comm),
        comm=comm,
    )
    everywhere(ValueError, "has 899 when it ends at line 900", read, folder / "short.gr", comm=comm)
    everywhere(ValueError, "cut short", read, folder / "cut.gz", comm=comm)
    everywhere(
        ValueError, r"edge \('y', 'z'\)", msf, read(folder / "nan.csv", comm=comm), comm=comm
    )
    everywhere(FileNotFoundError, "absent", read, folder / "absent", comm=comm)
    everywhere(FileNotFoundError, "absent", msf(graph, comm=comm).write, folder / "absent/f.csv")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder.parent if last else folder)
        everywhere(FileNotFoundError, "short.gr", read, "short.gr", comm=comm)
        if last:
            patch.setattr(hooking, "_commit", lambda *_: 1 / 0)
            patch.setattr(incidence_rounds, "_rounds", lambda *_: 1 / 0)
        for algorithm in "filtered", "complete":
            everywhere(ZeroDivisionError, "zero", msf, graph, comm=comm, algorithm=algorithm)

    grids, start = [], mpi.MpiGrid.__init__
    mpi.MpiGrid.__init__ = lambda grid, comm: grids.append(grid) or start(grid, comm)
    everywhere(ValueError, "NaN", msf, nan, comm=comm)
    check(graph, share(graph))
    assert [c == MPI.COMM_NULL for grid in grids for c in grid._comms.values()] == [True] * 9


if __name__ == "__main__":
    globals()[sys.argv[1]](Path(sys.argv[2]))
    if comm.allreduce(1) and comm.rank == 0:
        print("passed on", comm.size)
