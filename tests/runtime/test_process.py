"""Living in a caller's process: threads, Ctrl-C, memory, imports and global settings."""

import copy
import gc
import signal
import sys
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.sparse as sp
from reference import edges_of, gb, needs_python_graphblas, output, posix_only, random_graph, run

import graphmsf
from graphmsf.algebra import kernels, operators


@pytest.fixture(scope="module")
def A():
    graph = random_graph(30_000, 300_000)
    if gb is None:
        return sp.csr_array((graph.weights, (graph.u, graph.v)), shape=(30_000, 30_000))
    return gb.Matrix.from_coo(
        graph.u, graph.v, graph.weights, dup_op=gb.binary.min, nrows=30_000, ncols=30_000
    )


def test_calls_from_several_threads_share_a_matrix(A):
    expected = {maximum: edges_of(graphmsf.msf(A, maximum=maximum)) for maximum in (False, True)}
    requests = [False, True] * 8
    with ThreadPoolExecutor(6) as pool:
        forests = pool.map(lambda maximum: graphmsf.msf(A, maximum=maximum, threads=2), requests)
        assert [edges_of(forest) for forest in forests] == [expected[m] for m in requests]


@pytest.mark.slow
@pytest.mark.parametrize("kernel", ["multilinear", "pairwise"])
@posix_only
def test_repeated_and_interrupted_calls_leak_nothing(A, kernel, monkeypatch):
    """tracemalloc sees GraphBLAS too, which allocates through NumPy."""
    before, expected = copy.deepcopy(A), edges_of(graphmsf.msf(A, kernel=kernel))
    threads, interrupted = threading.active_count(), 0
    handler = signal.signal(signal.SIGPROF, signal.default_int_handler)
    # pytest would keep the traceback of an interrupt in a weakref callback, and so the arrays.
    monkeypatch.setattr(sys, "unraisablehook", lambda _: None)
    tracemalloc.start()
    try:
        for delay in [*np.linspace(0.0005, 0.05, 25), *[60] * 5]:
            try:
                signal.setitimer(signal.ITIMER_PROF, delay)
                graphmsf.msf(A, kernel=kernel, threads=2)
                signal.setitimer(signal.ITIMER_PROF, 0)
            except KeyboardInterrupt:
                interrupted += 1
        gc.collect()
        leaked = tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()
        signal.signal(signal.SIGPROF, handler)
    assert interrupted
    assert leaked < 100_000  # one call's smallest array is larger
    for thread in threading.enumerate():
        if thread.name.startswith("graphmsf"):
            thread.join(10)
    assert threading.active_count() <= threads
    assert A.isequal(before) if gb else (before != A).nnz == 0
    assert edges_of(graphmsf.msf(A, kernel=kernel)) == expected


@pytest.mark.slow
@needs_python_graphblas
def test_a_call_starts_no_mpi_and_changes_no_setting():
    script = """
import os, sys, graphmsf
assert not {"numpy", "numba", "graphblas", "mpi4py"} & set(sys.modules)
import graphblas as gb, numba
def settings():
    return [*map(dict, (os.environ, gb.ss.config, gb.ss.global_context)), numba.config.OPT]
before = settings()
for name in graphmsf.__all__:
    getattr(graphmsf, name)
graphmsf.msf([[0, 1], [1, 0]], threads=1)
assert settings() == before
print("mpi4py" in sys.modules)
"""
    assert output("-c", script) == "False\n"


def test_importing_networkx_loads_nothing_heavy():
    loaded = set(output("-c", "import sys, networkx; print(*sys.modules)").split())
    assert "graphmsf.interop.networkx_info" in loaded
    assert not loaded & {"numpy", "numba", "graphblas", "pyarrow"}


@pytest.mark.slow
@pytest.mark.parametrize("kernel", ["multilinear", "pairwise"])
@posix_only
def test_a_forked_child_can_solve(kernel):
    """The pairwise kernel runs on GraphBLAS's OpenMP threads."""
    script = f"""
import multiprocessing, graphmsf
graph = graphmsf.generators.uniform(400_000, 900_000).graph()
def total(_):
    return graphmsf.msf(graph, kernel="{kernel}", threads=2).total_weight
here = total(0)
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(pool.map_async(total, [0]).get(60) == [here])
"""
    assert output("-c", script) == "True\n"


@pytest.mark.slow
@needs_python_graphblas
@pytest.mark.parametrize(
    "call",
    [
        "graphmsf.multilinear(term, x, A, x, gb.monoid.plus).nvals",
        "graphmsf.msf(graph).to_graphblas().nvals",
    ],
)
@posix_only
def test_a_forked_child_can_use_graphblas_threads(call):
    script = f"""
import multiprocessing, graphblas as gb, graphmsf, numpy as np
graph = graphmsf.generators.uniform(400_000, 900_000).graph()
with gb.ss.Context(nthreads=1):  # so that only graphmsf could start a team
    A = gb.Matrix.from_coo(graph.u, graph.v, graph.weights,
                           dup_op=gb.binary.min, nrows=400_000, ncols=400_000)
    x = gb.Vector.from_dense(np.arange(400_000))
def term(x, a, y):
    return x + a + y
def total(_):
    return {call}
here = total(0)
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(pool.map_async(total, [0]).get(60) == [here])
"""
    assert output("-c", script) == "True\n"


def test_numba_must_be_allowed_to_compile():
    done = run("-m", "graphmsf", "rmat:scale=4", env={"NUMBA_DISABLE_JIT": "1"})
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "NUMBA_DISABLE_JIT" in done.stderr


def test_threads_that_need_an_operator_at_once_get_the_one_that_lives_on(monkeypatch):
    both_there, plain = threading.Barrier(2, timeout=60), kernels.Product
    monkeypatch.setattr(kernels, "_products", {})
    monkeypatch.setattr(kernels, "Product", lambda *given: (plain(*given), both_there.wait())[0])
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(kernels.min_weight_product, [operators.outgoing] * 2, [True] * 2)
    assert first is second is kernels.min_weight_product(operators.outgoing, True)
