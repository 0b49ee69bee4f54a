"""Output to streams, and over files that have a mode, an owner and links."""

import os
import shlex
import signal
import stat
import subprocess
import sys
import threading

import pytest
from reference import graph_of, run

import graphmsf
from graphmsf.cli import main
from graphmsf.io.write import destination

CSV = "source,target,weight\n0,1,5\n"


@pytest.fixture(params=["nameless draft", "named draft"])
def write(request, monkeypatch):
    if request.param == "named draft":
        monkeypatch.delattr(os, "O_TMPFILE", raising=False)
    return graphmsf.msf(graph_of((0, 1, 5))).write


@pytest.mark.slow
@pytest.mark.parametrize(
    ("target", "redirect"),
    [("/dev/stdout", ">>"), ("log", ">>"), ("/dev/stderr", "2>>"), ("/dev/fd/3", "3>>")],
)
def test_a_path_that_is_an_open_stream_is_written_to(tmp_path, target, redirect):
    (tmp_path / "g.txt").write_text("0 1 5\n")
    (log := tmp_path / "log").write_text("earlier\n")
    command = f"{shlex.quote(sys.executable)} -m graphmsf g.txt -q -o {target} --output-format csv"
    script = f"{{ {command}; echo later >&{redirect[:-2] or 1}; }} {redirect} log"
    subprocess.run(["sh", "-c", script], cwd=tmp_path, check=True, capture_output=True)
    assert log.read_text() == f"earlier\n{CSV}later\n"


def test_a_read_only_file_stays(write, tmp_path, capsys):
    (path := tmp_path / "f.csv").write_text("old")
    path.chmod(0o444)
    with pytest.raises(PermissionError, match="read-only"):
        write(path)
    assert main(["absent.csv", "-o", str(path)]) == 2  # before the input is looked at
    assert "read-only" in capsys.readouterr().err
    assert path.read_text() == "old"


def test_a_draft_is_as_private_as_its_file(write, tmp_path):
    (path := tmp_path / "f.csv").touch(0o600)
    with destination.atomic_file(path) as draft:
        assert stat.S_IMODE(os.fstat(draft.fileno()).st_mode) == 0o600
    path.chmod(0o640)
    write(path)
    write(tmp_path / "new.csv")
    (tmp_path / "plain").touch()
    assert stat.S_IMODE(path.stat().st_mode) == 0o640
    assert (tmp_path / "new.csv").stat().st_mode == (tmp_path / "plain").stat().st_mode


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a file away")
def test_the_owner_stays(write, tmp_path):
    (path := tmp_path / "f.csv").touch()
    os.chown(path, 1234, 5678)
    write(path)
    assert (path.stat().st_uid, path.stat().st_gid, path.read_text()) == (1234, 5678, CSV)


@pytest.mark.parametrize("old", ["", "old" * 99])
def test_hard_links_stay(write, tmp_path, old):
    (path := tmp_path / "f.csv").write_text(old)
    os.link(path, tmp_path / "twin")
    write(path)
    assert (tmp_path / "twin").read_text() == CSV
    assert sorted(os.listdir(tmp_path)) == ["f.csv", "twin"]


def test_a_writable_file_in_a_read_only_folder(write, tmp_path, monkeypatch):
    (path := tmp_path / "f.csv").touch()
    before = path.stat().st_ino, tmp_path.stat().st_mtime_ns
    monkeypatch.setattr(os, "access", lambda path, _: not os.path.isdir(path))  # also for root
    write(path)
    assert (path.read_text(), path.stat().st_ino, tmp_path.stat().st_mtime_ns) == (CSV, *before)
    with pytest.raises(PermissionError, match="folder is read-only"):
        write(tmp_path / "new.csv")


@pytest.mark.slow
@pytest.mark.parametrize("first", ["pass", "vars(os).pop('O_TMPFILE', None)"])
def test_sigterm_leaves_no_draft(tmp_path, first):
    (tmp_path / "f.csv").write_text("old")
    script = f"""
import os, signal
from graphmsf.io.write.destination import atomic_file
{first}
with atomic_file("f.csv") as file:
    file.write(b"half")
    os.kill(os.getpid(), signal.SIGTERM)
"""
    assert run("-c", script, cwd=tmp_path).returncode == -signal.SIGTERM
    assert (os.listdir(tmp_path), (tmp_path / "f.csv").read_text()) == (["f.csv"], "old")


@pytest.mark.parametrize("suffix", [".gz", ".zst"])
def test_a_pipe_is_compressed_as_it_is_named(write, tmp_path, read_text, suffix):
    os.mkfifo(pipe := tmp_path / f"f.csv{suffix}")
    got = []
    (reader := threading.Thread(target=lambda: got.append(pipe.read_bytes()))).start()
    write(pipe)
    reader.join()
    assert not got[0].startswith(b"source") and read_text(got[0]).weights.tolist() == [5]
