"""The rules of Windows and macOS, imitated on whatever system runs the tests."""

import os
import signal
import tempfile
import tomllib
from pathlib import Path

import numpy as np
import psutil
import pytest
from packaging.requirements import Requirement
from reference import ROOT, output

import graphmsf
from graphmsf.cli import main
from graphmsf.io.formats import SUFFIXES, WRITE_FORMATS

POSIX_ONLY = {
    os: "O_TMPFILE fchmod fchown chown listxattr getxattr setxattr posix_fallocate "
    "sched_getaffinity fork geteuid getuid mkfifo killpg",
    signal: "SIGHUP SIGKILL SIGPIPE pthread_sigmask",
}
CSV = "from,to,km\nŁódź,b,5\nb,c,1\n"


@pytest.fixture
def windows(monkeypatch, tmp_path):
    """An open file cannot be renamed, replaced or deleted, and many names are missing."""

    def unless_open(function):
        def guarded(*paths, **options):
            opened = {file.path for file in psutil.Process().open_files()}
            if opened & {os.path.realpath(path) for path in paths}:
                raise PermissionError(13, "the file is being used by another process")
            return function(*paths, **options)

        return guarded

    for name in "replace", "rename", "unlink", "remove":
        monkeypatch.setattr(os, name, unless_open(getattr(os, name)))
    for module, names in POSIX_ONLY.items():
        for name in names.split():
            monkeypatch.delattr(module, name, raising=False)
    monkeypatch.setattr(tempfile, "_O_TMPFILE_WORKS", False, raising=False)  # found at its import
    monkeypatch.chdir(tmp_path)
    Path("in.csv").write_text(CSV, "utf-8")


@pytest.mark.parametrize("is_there", [False, True])
@pytest.mark.parametrize(
    "words",
    [
        *(f"-o out{suffix}" for suffix, format in SUFFIXES.items() if format in WRITE_FORMATS),
        *(f"-o out.csv.{suffix}" for suffix in ("gz", "bz2", "xz", "zst")),
        "--keep-columns -o out.csv",
        "--keep-columns -o out.parquet",
        "--components out.tsv",
        "--plot out.svg",
    ],
)
def test_every_writer(windows, words, is_there):
    path = Path(words.split()[-1])
    if is_there:
        path.write_text("old")
    if path.suffix in (".gpkg", ".geojson"):
        Path("in.csv").write_text("lat,lon\n0,10\n0,10.05396\n")
        words += " --format points"
    assert main(["in.csv", *words.split()]) == 0
    assert sorted(os.listdir()) == ["in.csv", path.name]
    assert path.stat().st_size > 3
    if "-o" in words.split() and SUFFIXES.get(path.suffix) != "newick":
        assert graphmsf.msf(graphmsf.read(path)).total_weight == pytest.approx(6, abs=1e-3)


def test_a_failed_write_leaves_the_old_file_alone(windows):
    from graphmsf.io.write.destination import atomic_file

    Path("out.csv").write_text("old")
    with pytest.raises(ZeroDivisionError), atomic_file("out.csv") as file:
        file.write(b"half" * (1 // 0))
    assert (sorted(os.listdir()), Path("out.csv").read_text()) == (["in.csv", "out.csv"], "old")


def test_the_command_starts_without_posix_and_with_a_narrow_console(tmp_path):
    (tmp_path / "Łódź.csv").write_text(CSV, "utf-8")
    names = {module.__name__: names.split() for module, names in POSIX_ONLY.items()}
    script = f"""
import os, signal, sys, psutil, subprocess, numba, suitesparse_graphblas, pyarrow, tempfile
tempfile._O_TMPFILE_WORKS = False
for module, names in {names!r}.items():
    for name in names:
        vars(sys.modules[module]).pop(name, None)
sys.modules["resource"] = sys.modules["fcntl"] = None
from graphmsf.cli import main
from graphmsf.runtime.limits import memory_limit
assert memory_limit()[0] > 0
sys.exit(main(["\\u0141\\xf3d\\u017a.csv", "-o", "out.csv"]))
"""
    summary = output("-c", script, cwd=tmp_path, env={"PYTHONIOENCODING": "ascii"})
    assert r"\u0141\xf3d\u017a.csv" in summary and "total weight  6" in summary
    assert "Łódź" in (tmp_path / "out.csv").read_text("utf-8")


def test_no_extra_needs_mpich_on_windows():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    needs = [
        Requirement(text) for extra in project["optional-dependencies"].values() for text in extra
    ]
    markers = [need.marker for need in needs if need.name == "mpich"]
    assert [marker.evaluate({"sys_platform": "win32"}) for marker in markers] == [False]


@pytest.mark.filterwarnings("error")
@pytest.mark.usefixtures("searched")
def test_false_floating_point_flags_of_a_product_are_ignored(monkeypatch):
    """Accelerate sets them on Apple's processors, and NumPy reports them."""
    matmul, calls = np.matmul, []

    def flagged(*operands, **options):
        calls.append(np.float32(3e38) * np.full(1, 10, np.float32))
        return matmul(*operands, **options)

    monkeypatch.setattr(np, "matmul", flagged)
    X = np.random.default_rng(0).random((900, 100))
    assert graphmsf.msf(graphmsf.from_points(X), threads=2).num_edges == 899
    assert calls
