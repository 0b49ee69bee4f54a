import os
import sys

import pytest
from hypothesis import HealthCheck, settings

import graphmsf
from graphmsf.cli import main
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


@pytest.fixture
def tiny_grain(monkeypatch):
    """Make graphs of a few dozen edges use many bands, threads and batches."""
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
