"""What is compiled and when, the notice of it, and the fallback to Numba's public decorators."""

import gc
import os
import shutil
import subprocess
import sys

import pytest
from reference import AIRPORTS, ROOT, output, posix_only, run

import graphmsf
from graphmsf.api import precompile
from graphmsf.runtime import jit, numba_internals

LOOPS = """
from graphmsf.runtime.jit import compiled, inlined
@inlined
def twice(x):
    return 2 * x
@compiled
def double(x: int) -> int:
    return twice(x)
@compiled
def quadruple(x: int) -> int:
    return twice(twice(x))
"""
CALLS = "import loops; print(loops.double(4), loops.quadruple(4))"


@pytest.fixture
def scratch(tmp_path):
    """The settings for a process that has a small module of loops, and an empty cache."""
    (tmp_path / "loops.py").write_text(LOOPS)
    return {"cwd": tmp_path, "env": {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}}


@pytest.mark.slow
def test_a_damaged_cache_is_compiled_again(tmp_path, scratch):
    script = """
import loops
from numba.core import event
with event.install_recorder("numba:compile") as seen:
    print(loops.double(4), bool(seen.buffer))
"""
    assert output("-c", script, **scratch) == "8 True\n"
    for pattern in "*.nbc", "*.nbi":
        (path,) = tmp_path.rglob(pattern)
        path.write_bytes(path.read_bytes()[:-20])
        assert [output("-c", script, **scratch) for _ in range(2)] == ["8 True\n", "8 False\n"]


def test_loading_fills_no_registry(scratch):
    script = f"{CALLS}; import sys; print('numba.np.arraymath' in sys.modules)"
    printed = [output("-c", script, **scratch) for _ in range(2)]
    is_known = numba_internals.is_tested_release()
    assert printed == ["8 16\nTrue\n", f"8 16\n{not is_known}\n"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "change",
    [
        "internals._NEWEST = 0, 0; internals._quick_cache = internals._linked_library = exit",
        "internals._quick_cache().load_overload = lambda self, *_: self.moved; "
        "internals._linked_library = lambda: internals.moved",
        "from numba.core import caching, ccallback, compiler; "
        "del caching.FunctionCache, compiler.Compiler",
    ],
    ids=["an unknown release", "something has moved", "classes are gone"],
)
def test_fallback_to_the_public_decorators(scratch, change):
    script = f"""
from graphmsf.runtime import numba_internals as internals
{change}
from numba.core import event
with event.install_recorder("numba:compile") as seen:
    {CALLS}
    import graphmsf.algebra.kernels
print(bool(seen.buffer))
"""
    assert [output("-c", script, **scratch) for _ in range(2)] == ["8 16\nTrue\n", "8 16\nFalse\n"]


@pytest.mark.parametrize(
    "change",
    [
        "del numba.np.numpy_support.as_dtype",
        "numba.version_info = numba.version_info._replace(short=(9, 0)); "
        "del numba.core.cgutils.get_record_member",
    ],
    ids=["on import", "while compiling"],
)
def test_a_numba_that_cannot_work_is_named(scratch, change):
    script = f"""
import sys, numba
{change}
from graphmsf.cli import main
sys.exit(main(["rmat:scale=4", "--quiet"]))
"""
    done = run("-c", script, **scratch)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1), done.stderr
    assert "pip install 'numba<0." in done.stderr


@pytest.fixture
def upgradable(tmp_path):
    """A copy of the package with one more loop, which inlines a constant from another new file."""
    package = tmp_path / "graphmsf"
    shutil.copytree(ROOT / "graphmsf", package, ignore=shutil.ignore_patterns("__pycache__"))
    (package / "constant.py").write_text("FACTOR = 2")
    (package / "loop.py").write_text(
        "from .constant import FACTOR\nfrom .runtime.jit import compiled\n"
        "@compiled\ndef scale(x: int) -> int:\n    return FACTOR * x\n"
    )

    def call(before=""):
        script = f"from graphmsf.loop import scale\n{before}\nprint(scale(10))"
        env = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return int(output("-B", "-c", script, cwd=tmp_path, env=env))

    assert call() == 20
    return package, call


@pytest.mark.slow
def test_a_change_to_any_source_file_replaces_the_compiled_code(upgradable, tmp_path):
    package, call = upgradable
    (package / "constant.py").write_text("FACTOR = 3")
    assert call() == 30
    assert len([*tmp_path.rglob("*.nbc")]) == 1


@pytest.mark.slow
def test_old_code_does_not_run_after_a_failed_write(upgradable):
    package, call = upgradable
    loop = package / "loop.py"
    loop.write_text(loop.read_text().replace("FACTOR * x", "FACTOR * x + 1"))
    full_disk = """
from numba.core.caching import IndexDataCacheFile
def fail(*_):
    raise OSError(28, "No space left on device")
IndexDataCacheFile._save_data = fail
"""
    assert [call(full_disk), call()] == [21, 21]


@pytest.mark.slow
def test_a_process_that_outlives_an_upgrade_leaves_no_old_code(upgradable, tmp_path):
    _, call = upgradable
    shutil.rmtree(tmp_path / "cache")
    upgrade = "print('FACTOR = 3', file=open('graphmsf/constant.py', 'w'), flush=True)"
    assert [call(upgrade), call()] == [20, 30]


def said_at_a_terminal(script, cwd, env):
    reader, terminal = os.openpty()
    settings = {"stdout": subprocess.DEVNULL, "stderr": terminal, "env": os.environ | env}
    subprocess.run([sys.executable, "-c", script], cwd=cwd, check=True, timeout=240, **settings)
    os.write(terminal, b".")
    said = os.read(reader, 10_000).decode().removesuffix(".")
    os.close(reader)
    os.close(terminal)
    return said


@pytest.mark.slow
@posix_only
def test_a_terminal_is_told_once(scratch):
    (line,) = said_at_a_terminal(CALLS, **scratch).splitlines()
    assert line.startswith("graphmsf: compiling")
    assert "graphmsf.precompile()" in line
    assert said_at_a_terminal(CALLS, **scratch) == ""


@pytest.mark.slow
@pytest.mark.parametrize(("module", "lines"), [("ipykernel.iostream", 1), ("io", 0)])
def test_a_notebook_is_told_and_a_pipe_is_not(scratch, module, lines):
    script = f"""
import io, sys
sys.stderr = type("Stream", (io.StringIO,), {{"__module__": "{module}"}})()
{CALLS}
print(sys.stderr.getvalue().count("compiling"))
"""
    assert output("-c", script, **scratch) == f"8 16\n{lines}\n"


@pytest.mark.parametrize("is_on", [True, False])
def test_the_collector_is_left_as_it_was(is_on):
    gc.enable() if is_on else gc.disable()
    try:
        jit.compile_loops(graphmsf.generators.__name__)
        assert gc.isenabled() == is_on
    finally:
        gc.enable()


@pytest.mark.slow
def test_a_few_points_compile_no_search():
    script = """
import sys, graphmsf.points.all_pairs, numpy as np
graphmsf.points.all_pairs.is_search_compiled = lambda: False
graphmsf.cluster.HDBSCAN().fit(np.random.default_rng(0).random((1000, 2)))
print("graphmsf.points.kdtree" in sys.modules)
"""
    assert output("-c", script) == "False\n"


@pytest.fixture(scope="module")
def precompiled():
    done = run("-m", "graphmsf", "--precompile", timeout=580)
    assert (done.returncode, done.stdout) == (0, "Everything is compiled.\n"), done.stderr


@pytest.mark.slow
@pytest.mark.usefixtures("precompiled")
@pytest.mark.parametrize("ranks", [None, 4])
@pytest.mark.parametrize(
    "words",
    [
        [AIRPORTS, "--max", "--verify", "--algorithm", "classic", "--kernel", "pairwise"],
        ["rmat:scale=19", "--stream", "--threshold", 9],
    ],
)
def test_afterwards_nothing_compiles(words, ranks):
    """conftest.py checks the same of all the other tests."""
    done = run("-m", "graphmsf", *words, ranks=ranks)
    assert done.returncode == 0, done.stderr
    assert "compiling" not in done.stderr


def test_precompile_starts_no_mpi_and_needs_no_extra():
    script = """
import importlib, sys
from graphmsf.api.precompile import _modules
for name in _modules():
    importlib.import_module(name)
print(sorted({"mpi4py", "matplotlib", "sklearn", "pandas", "networkx"} & set(sys.modules)))
"""
    assert output("-c", script, cwd=ROOT) == "[]\n"


def test_a_failure_to_compile_is_reported(monkeypatch):
    monkeypatch.setattr(precompile, "_modules", lambda: ["graphmsf.absent"])
    with pytest.raises(OSError, match=r"compiling graphmsf\.absent failed: ModuleNotFoundError"):
        graphmsf.precompile(progress=False)


@pytest.mark.parametrize(
    ("words", "message"), [([], "required: INPUT"), (["--precompile", "a.csv"], "takes no INPUT")]
)
def test_the_command_takes_an_input_or_precompiles(command, words, message):
    status, _, said = command(*words)
    assert status == 2
    assert message in said
