"""What a type checker and help() show a user."""

import inspect
import re
from typing import get_type_hints

import pytest
from reference import ROOT, run

import graphmsf
from graphmsf.api.spanning_forest import MsfOptions
from graphmsf.io.read import ReadOptions

# With --warn-unused-ignores, each "ignore" asserts that the checker rejects its line.
PROGRAM = """
from collections.abc import Iterator
from typing import Any, assert_type

from mpi4py import MPI
from numpy.typing import NDArray

import graphmsf
from graphmsf import DistributedForest, Forest, Graph

A, comm = graphmsf.from_edges([0], [1]), MPI.COMM_WORLD
assert_type(A, Graph)
assert_type(graphmsf.from_points([[0, 1]], "cosine", min_samples=2), Graph)
assert_type(graphmsf.from_distances([1.0]), Graph)
assert_type(graphmsf.from_table(None, "a", "b"), Graph)
forest = assert_type(graphmsf.msf(A, shortcut=5, algorithm="classic"), Forest)
spread = assert_type(graphmsf.msf(A, comm=comm), DistributedForest)
assert_type(graphmsf.msf(A, comm=comm.Split()), DistributedForest)
assert_type(graphmsf.msf(A, comm=None), Forest)
assert_type(graphmsf.msf_stream([A]), Forest)
assert_type(graphmsf.msf_stream([A], comm=comm), DistributedForest)
assert_type(spread.gather(), Forest | None)
assert_type(spread.gather(None), Forest)
assert_type(forest.edge_ids, NDArray[Any] | None)
assert_type(graphmsf.read("g.csv", weight=False, comm=comm), Graph)
assert_type(graphmsf.read_chunks("g.csv", delimiter=";"), Iterator[Graph])
assert_type(graphmsf.connected_components(A), NDArray[Any])
assert_type(graphmsf.trace(A)[0].after, NDArray[Any])
assert_type(graphmsf.generators.rmat(4).graph(comm), Graph)
graphmsf.verify(A, spread)

graphmsf.msf(A, algorithm="kruskal")  # type: ignore[call-overload]
graphmsf.msf(A, kernel="fast")  # type: ignore[call-overload]
graphmsf.msf(A, comm=4)  # type: ignore[call-overload]
graphmsf.msf(A, maximal=True)  # type: ignore[call-overload]
graphmsf.msf_stream([A], shortcut="os")  # type: ignore[call-overload]
graphmsf.connected_components(A, nan="keep")  # type: ignore[arg-type]
graphmsf.verify(A, A)  # type: ignore[arg-type]
graphmsf.trace(A, algorithm="filtered")  # type: ignore[arg-type]
graphmsf.read("g.csv", decimal=";")  # type: ignore[arg-type]
graphmsf.read_chunks("g.csv", sep=";")  # type: ignore[call-arg]
graphmsf.generators.rmat(4, weights="normal")  # type: ignore[arg-type]
graphmsf.mst  # type: ignore[attr-defined]
"""


@pytest.mark.slow
def test_a_checker_infers_results_and_rejects_bad_options(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    done = run("-m", "mypy", "--warn-unused-ignores", tmp_path / "program.py", cwd=ROOT)
    assert done.returncode == 0, done.stdout + done.stderr


def parameters(function):
    return set(inspect.signature(function).parameters)


def test_the_overloads_offer_every_option():
    assert set(get_type_hints(MsfOptions)) == parameters(graphmsf.msf) - {"A", "keep", "comm"}
    assert set(get_type_hints(MsfOptions)) == parameters(graphmsf.msf_stream) - {"chunks", "comm"}
    assert parameters(graphmsf.read) - set(get_type_hints(ReadOptions)) == {
        "path",
        "comm",
        "progress",
    }


@pytest.mark.parametrize("function", [graphmsf.msf, graphmsf.read, graphmsf.multilinear])
def test_help_explains_every_option(function):
    explained = re.findall(r"^(\w[\w, ]*) : .*\n    \S", inspect.getdoc(function), re.MULTILINE)
    assert set(", ".join(explained).split(", ")) >= parameters(function)
