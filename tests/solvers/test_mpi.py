"""Real runs under mpiexec. Each has a time-out, so a hang is a failure."""

import json
import os
from pathlib import Path

import pytest
from reference import AIRPORTS, ROOT, needs_python_graphblas, output, run

pytestmark = pytest.mark.mpi

CASES = Path(__file__).parent / "mpi_cases.py"


@pytest.mark.parametrize(
    ("case", "ranks"),
    [
        *(("forests", ranks) for ranks in (1, 2, 3, 4, 6, 9)),
        *(("inputs", ranks) for ranks in (1, 4)),
        *(("reduction", ranks) for ranks in (2, 4)),
        ("streams", 3),
        ("long_messages", 4),
        ("files", 3),
        ("compiled_reading", 3),
        ("formats", 3),
        ("points", 3),
        ("keep", 3),
        pytest.param("kernel", 4, marks=needs_python_graphblas),
        pytest.param("shortest_paths", 3, marks=needs_python_graphblas),
        ("failures", 4),
    ],
)
def test_case(tmp_path, case, ranks):
    helpers = {"PYTHONPATH": os.pathsep.join([str(ROOT), str(ROOT / "tests")])}
    printed = output("-m", "mpi4py", CASES, case, tmp_path, ranks=ranks, env=helpers)
    assert printed == f"passed on {ranks}\n"


def test_the_command_prints_once_and_writes_the_same_files(tmp_path):
    def solve(ranks, *extra):
        names = [tmp_path / f"{ranks}{name}" for name in ("forest.csv", "parts.csv")]
        done = run(
            "-m",
            "graphmsf",
            AIRPORTS,
            "--json",
            "-o",
            names[0],
            "--components",
            names[1],
            *extra,
            ranks=ranks,
        )
        assert done.stderr.count("weight is column") == 1
        return json.loads(done.stdout)["total_weight"], *(name.read_bytes() for name in names)

    assert solve(4, "--shortcut", "1310000", "--verify") == solve(None)


def test_bad_input_exits_2_with_one_message():
    done = run("-m", "graphmsf", "absent.mtx", ranks=3)
    assert (done.returncode, done.stdout, done.stderr.count("No such file")) == (2, "", 1)
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize(
    ("place", "algorithm"),
    [
        ("algorithm.hooking._commit", "complete"),
        ("solvers.incidence.rounds._rounds", "filtered"),
        ("cli.command._save", "filtered"),
    ],
)
def test_an_unexpected_error_on_one_rank_ends_the_job(tmp_path, place, algorithm):
    module, _, name = place.rpartition(".")
    script = f"""
import sys, graphmsf.{module} as module
from graphmsf.cli import main
from mpi4py import MPI
if MPI.COMM_WORLD.rank == 1:
    module.{name} = lambda *_: 1 / 0
sys.exit(main(["rmat:scale=6", "--algorithm={algorithm}", "-o", {str(tmp_path / "forest.csv")!r}]))
"""
    done = run("-c", script, ranks=2)
    assert done.returncode != 0
    assert "ZeroDivisionError" in done.stderr


@pytest.mark.parametrize(
    ("extra", "message"),
    [({}, "sees only one"), ({"MPI4PY_LIBMPI": "/absent/libmpi.so"}, "graphmsf[mpich]")],
    ids=["another library's launcher", "no library"],
)
def test_a_broken_set_up_says_what_to_do(extra, message):
    launcher = {"SLURM_PROCID": "0", "SLURM_STEP_NUM_TASKS": "4"}
    done = run("-m", "graphmsf", "rmat:scale=4", env=launcher | extra)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr


def test_ranks_on_one_machine_share_its_cores():
    script = """
from mpi4py import MPI
from graphmsf.grid import mpi
mpi.available_cores = lambda: set(range(8))
print(mpi.MpiGrid(MPI.COMM_WORLD).cores(), end="")
"""
    assert output("-c", script, ranks=2) == "44"
