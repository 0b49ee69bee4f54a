"""When the command joins other ranks, and when it does not."""

import json
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from reference import output, run

from graphmsf.grid.launch import Launch, detect_launch

INTERACTIVE = {"SLURM_PROCID": "0", "SLURM_STEP_NUM_TASKS": "4"}
NO_LIBRARY = {"MPI4PY_LIBMPI": "/absent/libmpi.so"}
SMALL = "-m", "graphmsf", "rmat:scale=4", "--json", "-q"


@pytest.mark.mpi
@pytest.mark.parametrize("flag", ["--help", "--version"])
def test_help_starts_no_mpi(flag):
    assert "graphmsf" in output("-m", "graphmsf", flag, env=INTERACTIVE | NO_LIBRARY)
    assert output("-m", "graphmsf", flag, ranks=2) == output("-m", "graphmsf", flag)


@pytest.mark.slow
@pytest.mark.parametrize("extra", [{}, NO_LIBRARY])
def test_inherited_variables_name_the_way_out(extra):
    env = INTERACTIVE | extra
    assert "--no-mpi or set GRAPHMSF_MPI=0" in run(*SMALL, env=env).stderr
    assert json.loads(output(*SMALL, "--no-mpi", env=env))["num_vertices"] == 16
    assert json.loads(output(*SMALL, env=env | {"GRAPHMSF_MPI": "0"}))["num_vertices"] == 16


def test_a_lone_communicator_is_no_mistake():
    script = (
        "import graphmsf\nfrom mpi4py import MPI\nprint(graphmsf.msf([[0]], comm=MPI.COMM_SELF))"
    )
    assert "1 vertex" in output("-c", script, env=INTERACTIVE)


@pytest.mark.mpi
def test_one_graph_for_each_task():
    assert output(*SMALL, "--no-mpi", ranks=2).count("num_edges") == 2
    assert output(*SMALL, "--mpi", ranks=2, env={"GRAPHMSF_MPI": "0"}).count("num_edges") == 1
    assert "no MPI library" in run(*SMALL, "--mpi", env=NO_LIBRARY).stderr


@pytest.mark.mpi
@pytest.mark.parametrize(
    "start", ["subprocess.run(words, check=True)", "assert not os.system(shlex.join(words))"]
)
def test_a_child_of_a_rank_runs_alone(start):
    script = f"""
import os, shlex, subprocess, sys
from mpi4py import MPI
words = [sys.executable, *{SMALL!r}]
{start}
MPI.COMM_WORLD.Barrier()
"""
    assert output("-c", script, ranks=2).count("num_edges") == 2


@pytest.mark.mpi
@pytest.mark.parametrize("through", [["-pmi-port"], ["sh", "-c"]])
def test_ranks_are_found_by_port_and_through_a_shell(through):
    mpiexec = shutil.which("mpiexec", path=Path(sys.executable).parent)
    if mpiexec is None:
        pytest.skip("needs the launcher of the mpich extra")
    command = [sys.executable, *SMALL]
    command = [*through, shlex.join(command) + "; true"] if "sh" in through else through + command
    done = subprocess.run(
        [mpiexec, "-n", "2", *command],
        capture_output=True,
        text=True,
        timeout=200,
        stdin=subprocess.DEVNULL,
    )
    assert done.stdout.count("num_edges") == 1, done.stderr


@pytest.mark.parametrize(
    ("variables", "launch"),
    [
        ({"PMIX_RANK": "3"}, Launch(3, None)),
        ({"PALS_RANKID": "0"}, Launch(0, None)),
        ({"JSM_NAMESPACE_RANK": "1", "JSM_NAMESPACE_SIZE": "6"}, Launch(1, 6)),
        ({"PMI_RANK": "1", "PMI_SIZE": "2", **INTERACTIVE}, Launch(1, 2)),
        ({"SLURM_PROCID": "0"}, Launch()),
    ],
)
def test_launchers(monkeypatch, variables, launch):
    monkeypatch.setattr(os, "environ", variables)
    assert detect_launch() == launch


def test_a_rank_that_mpi_takes_to_be_alone_stops():
    assert "sees only one" in run(*SMALL, env={"PALS_RANKID": "1"}).stderr


def test_one_task_of_slurm_needs_no_mpi_library():
    env = {"PMIX_RANK": "0", "SLURM_STEP_NUM_TASKS": "1"} | NO_LIBRARY
    assert json.loads(output(*SMALL, env=env))["num_vertices"] == 16
    nested = env | {"PMIX_NAMESPACE": "prterun-node-1@1"}  # another launcher, inside that task
    assert "no MPI library" in run(*SMALL, env=nested).stderr
