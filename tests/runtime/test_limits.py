"""Quotas of containers and batch jobs, and what happens when memory fails."""

from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest
from reference import AIRPORTS, output

import graphmsf
from graphmsf.cli import main
from graphmsf.runtime import cgroups, limits, workers

V2 = "0::/jobs/7/step\n", "30 1 0:1 / /sys/fs/cgroup rw - cgroup2 cgroup2 rw\n"
V1 = (
    "4:memory:/slurm/7\n3:cpu,cpuacct:/docker/ab\n",
    "30 1 0:1 / /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory\n"
    "31 1 0:2 /docker/ab /sys/fs/cgroup/cpu rw shared:1 - cgroup cgroup rw,cpu,cpuacct\n",
)
LAYOUTS = {
    "nested v2": (
        V2,
        {
            "jobs/cpu.max": "150000 100000",
            "jobs/7/step/cpu.max": "max 100000",
            "jobs/7/memory.max": 2**30,
            "jobs/7/step/memory.max": "max",
        },
    ),
    "v2 in a container": (("0::/\n", V2[1]), {"cpu.max": "200000 100000", "memory.max": 2**30}),
    "v1": (
        V1,
        {
            "cpu/cpu.cfs_quota_us": 200000,
            "cpu/cpu.cfs_period_us": 100000,
            "memory/slurm/memory.limit_in_bytes": 2**30,
            "memory/slurm/7/memory.limit_in_bytes": 2**63 - 4096,
        },
    ),
}


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """Sixty-four cores, and the control groups that are given."""

    def set_up(proc=("", ""), files=()):
        named = {f"sys/fs/cgroup/{name}": text for name, text in dict(files).items()}
        for name, text in (
            named | {"proc/self/cgroup": proc[0], "proc/self/mountinfo": proc[1]}
        ).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(str(text))
        forget()

    def forget():
        cgroups.cpu_quota.cache_clear()
        cgroups.memory_quota.cache_clear()

    monkeypatch.setattr(cgroups, "ROOT", tmp_path)
    monkeypatch.setattr(workers, "available_cores", lambda: set(range(64)))
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    yield set_up
    forget()


@pytest.mark.parametrize("layout", LAYOUTS)
def test_quotas(machine, layout):
    machine(*LAYOUTS[layout])
    assert workers.default_threads() == 2
    with pytest.raises(ValueError, match=r"need at least 3.7 GiB of memory and there are 1.0 GiB"):
        limits.check_vertex_memory(10**8)


@pytest.mark.parametrize(
    ("value", "count"), [("3", 3), ("4,2", 4), ("999", 64), ("", 64), ("x", 64)]
)
def test_omp_num_threads(machine, monkeypatch, value, count):
    machine()
    monkeypatch.setenv("OMP_NUM_THREADS", value)
    assert workers.default_threads() == count


def test_the_thread_limit_applies_to_every_step(machine, monkeypatch, tmp_path):
    machine()
    sizes, pool, start_workers = [], ThreadPoolExecutor.__init__, workers.Workers.__init__
    monkeypatch.setattr(
        ThreadPoolExecutor, "__init__", lambda self, n, *a: sizes.append(n) or pool(self, n, *a)
    )
    monkeypatch.setattr(
        workers.Workers,
        "__init__",
        lambda self, n, *a: sizes.append(n) or start_workers(self, n, *a),
    )
    (tmp_path / "m.csv").write_text(",a,b\na,0,1\nb,1,0\n")
    for words in (
        [AIRPORTS, "--verify"],
        [AIRPORTS, "--stream"],
        ["rmat:scale=8"],
        [tmp_path / "m.csv"],
    ):
        assert main([*map(str, words), "--threads", "3"]) == 0
    graphmsf.msf(pd.DataFrame({"u": ["a"], "v": ["b"]}), threads=3)
    assert max(sizes) == 3
    graphmsf.read(AIRPORTS)
    assert max(sizes) == 64


@pytest.mark.mpi
def test_ranks_on_one_machine_share_its_memory_and_its_cores():
    script = """
import graphmsf, os, pytest
from mpi4py import MPI
from graphmsf.grid import mpi
from graphmsf.runtime import limits, workers
limits._memory = lambda: 3 * 10**9
with pytest.raises(ValueError, match="need at least 3.7 GiB"):
    graphmsf.msf(graphmsf.from_edges([0], [1], num_vertices=10**8), comm=MPI.COMM_WORLD)
mpi.available_cores = workers.available_cores = lambda: set(range(os.cpu_count() * 8))
mpi.cpu_quota = workers.cpu_quota = lambda: (6, "job")
sizes, start = set(), workers.Workers.__init__
workers.Workers.__init__ = lambda self, n, *a: sizes.add(n) or start(self, n, *a)
share = graphmsf.generators.rmat(6).graph(MPI.COMM_WORLD)
graphmsf.verify(share, graphmsf.msf(share, comm=MPI.COMM_WORLD))
print(max(sizes), end="")
"""
    assert output("-c", script, ranks=2, env={"OMP_NUM_THREADS": ""}) == "33"


@pytest.mark.slow
@pytest.mark.parametrize("kernel", ["multilinear", "pairwise"])
def test_every_failed_allocation_in_graphblas_is_a_memory_error(kernel):
    script = f"""
import ctypes, itertools
from suitesparse_graphblas import ffi, lib
libc, left = ctypes.CDLL(None), [-1]
libc.malloc.restype, libc.malloc.argtypes = ctypes.c_void_p, [ctypes.c_size_t]

@ffi.callback("void *(size_t)")
def malloc(size):
    left[0] -= left[0] > 0
    return ffi.NULL if left[0] == 0 else ffi.cast("void *", libc.malloc(size))

free = ffi.cast("void (*)(void *)", ctypes.cast(libc.free, ctypes.c_void_p).value)
lib.GxB_init(lib.GrB_NONBLOCKING, malloc, ffi.NULL, ffi.NULL, free)
import graphmsf
graph = graphmsf.generators.uniform(300, 900).graph()
def solve():
    return graphmsf.msf(graph, kernel={kernel!r}, threads=1).total_weight
total = solve()
for failures in itertools.count(1):
    left[0] = failures
    try:
        assert solve() == total
    except MemoryError:
        continue
    finally:
        spare, left[0] = left[0], -1
    if spare:
        break
print(failures)
"""
    assert int(output("-c", script)) > 50
