import os
import sys
from pathlib import Path

import numba
import pytest
import reference
from hypothesis import HealthCheck, settings

import graphmsf
from graphmsf.cli import main
from graphmsf.points import all_pairs
from graphmsf.runtime import workers

os.environ["MPLBACKEND"] = "agg"

# These are about POSIX's files, Linux's limits and MPI's launchers.
if os.name != "posix":
    collect_ignore = ["io/test_destinations.py", "runtime/test_limits.py", "grid/test_launchers.py"]

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("GRAPHMSF_EXAMPLES", "60")),
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("seeded")


PRECOMPILED = pytest.StashKey[set]()


def compiled_files():
    return set(Path(numba.config.CACHE_DIR or graphmsf.__path__[0]).rglob("*.nbc"))


def pytest_sessionstart(session):
    """With -n, compile once for all the workers, and for the commands and ranks that they start."""
    if session.config.getoption("numprocesses", None):
        graphmsf.precompile(progress=False)
        session.stash[PRECOMPILED] = compiled_files()


def pytest_sessionfinish(session):
    """Then no input or option of any test may have compiled more."""
    if PRECOMPILED in session.stash and (late := compiled_files() - session.stash[PRECOMPILED]):
        print("\nFAILED: precompile left out", *sorted(path.name for path in late))
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A case whose parameter `ranks` is a number has the mark mpi."""
    for item in items:
        if hasattr(item, "callspec") and item.callspec.params.get("ranks"):
            item.add_marker(pytest.mark.mpi)


def pytest_runtest_setup(item):
    reference.is_mpi_test = item.get_closest_marker("mpi") is not None
    if reference.is_mpi_test and sys.platform == "win32":
        pytest.skip("MPICH has no wheel for Windows")


@pytest.fixture(autouse=True)
def no_search_compiled(monkeypatch):
    """Whether a few points are listed must not depend on what earlier tests have compiled."""
    monkeypatch.setattr(all_pairs, "is_search_compiled", lambda: False)


@pytest.fixture
def searched(monkeypatch):
    """Have even a few points searched."""
    monkeypatch.setattr(all_pairs, "MOST_POINTS", -1)


@pytest.fixture(params=["listed", "searched"])
def listed_or_searched(request):
    if request.param == "searched":
        request.getfixturevalue("searched")


@pytest.fixture
def tiny_grain(monkeypatch):
    """Make graphs of a few dozen edges use many row panels, threads and batches."""
    monkeypatch.setattr(workers, "GRAIN", 8)


@pytest.fixture
def read_text(tmp_path):
    def read(content, name="graph.csv", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return graphmsf.read(path, **options)

    return read


@pytest.fixture(autouse=True)
def close_figures():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        return main([str(argument) for argument in arguments]), *capsys.readouterr()

    return call
