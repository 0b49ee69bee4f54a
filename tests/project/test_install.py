"""An installed copy runs from outside the checkout, also where it cannot keep compiled code."""

import json

import pytest
from reference import AIRPORTS, ROOT, output, run


@pytest.mark.slow
@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_a_read_only_install(tmp_path, origin):
    pip, site = ("-m", "pip", "-q", "--disable-pip-version-check"), tmp_path / "site"
    offline = "--no-deps", "--no-build-isolation", "--no-index"
    if origin == "wheel":
        output(*pip, "wheel", *offline, "--wheel-dir", tmp_path, ROOT)
        (package,) = tmp_path.glob("*.whl")
    elif (ROOT / ".git").exists():
        package = f"git+{ROOT.resolve().as_uri()}"
    else:
        pytest.skip("not a git checkout")
    output(*pip, "install", *offline, "--no-compile", "--target", site, package)
    assert (site / "graphmsf" / "py.typed").exists()

    # A file in place of each cache folder stops root too, which permissions would not.
    for module in site.rglob("__init__.py"):
        (module.parent / "__pycache__").touch()
    home = tmp_path / "home"
    home.mkdir() if origin == "wheel" else home.touch()
    env = {
        "PYTHONPATH": str(site),
        "HOME": str(home),
        "XDG_CACHE_HOME": str(home / "cache"),
        "NUMBA_CACHE_DIR": "",
    }
    assert output(
        "-c", "import graphmsf; print(graphmsf.__file__)", env=env, cwd=tmp_path
    ).startswith(str(site))
    for compiles in (True, False) if origin == "wheel" else (True,):
        done = run(site / "bin" / "graphmsf", AIRPORTS, "--json", env=env, cwd=tmp_path)
        assert json.loads(done.stdout)["num_edges"] == 3372, done.stderr
        assert ("compiling" in done.stderr) == compiles
        assert ("later runs reuse it" in done.stderr) == (compiles and origin == "wheel")
    if origin == "git":
        done = run(site / "bin" / "graphmsf", "--precompile", env=env, cwd=tmp_path)
        assert (done.returncode, "set NUMBA_CACHE_DIR" in done.stderr) == (2, True)
