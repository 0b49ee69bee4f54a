"""The examples, the README and the notebooks run, and say what they should."""

import doctest

import nbformat
import pytest
from nbclient import NotebookClient
from reference import ROOT, gb, needs_python_graphblas, output

import graphmsf


def skip_if_it_lacks_python_graphblas(code):
    if gb is None and "import graphblas" in code:
        pytest.skip("needs python-graphblas")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("script", "expected"),
    [
        ("awerbuch_shiloach", "895 edges of total weight 39697\n<Forest"),
        ("bellman_ford", "{0: 0.0, 1: 4.0, 2: 2.0, 3: 5.0}"),
        (
            "cheapest_link",
            "0 reaches community 1 through 2 at cost 6.0\n1 reaches community 1 through 2",
        ),
        ("clustering", "cluster sizes [10000, 10000, 10000], 100% on their ring"),
        (
            "correlation_tree",
            "hubs: bank 1, oil 1, tech 1\nbank 1, bank 2, bank 3, bank 4, bank 5\n",
        ),
        ("widest_path", "Each leaves at least 412.1 km of range\nTo Honolulu: None"),
        ("salesman_tour", "3,376 stops from JFK: 227,543 km\nThat is 1.60 times the tree"),
        ("network_design", "49 sites takes 2,345 km of new cable\nJoining 6 hubs takes 1,161 km"),
        ("outbreak", "90 isolates have"),
    ],
)
def test_scripts(script, expected, tmp_path):
    skip_if_it_lacks_python_graphblas((ROOT / "examples" / f"{script}.py").read_text("utf-8"))
    assert expected in output(ROOT / "examples" / f"{script}.py", tmp_path)


@pytest.mark.mpi
@needs_python_graphblas
def test_bellman_ford_on_ranks():
    printed = output(ROOT / "examples" / "bellman_ford.py", ranks=4)
    assert printed == "{0: 0.0, 1: 4.0, 2: 2.0, 3: 5.0}\n"


@pytest.mark.mpi
def test_the_mpi_script():
    total = graphmsf.msf(graphmsf.generators.rmat(scale=16, seed=1).graph()).total_weight
    assert f"total weight {total}>\n4 ranks sent" in output(
        ROOT / "examples" / "mpi_run.py", ranks=4
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "page",
    [
        "README.md",
        *(
            f"docs/{name}.md"
            for name in ("guide", "api", "interop", "points", "clustering", "maps", "pictures")
        ),
    ],
)
def test_the_examples_in_the_docs(monkeypatch, page):
    monkeypatch.chdir(ROOT)
    text = (ROOT / page).read_text(encoding="utf-8").replace("```", "\n")
    skip_if_it_lacks_python_graphblas(text)
    examples = doctest.DocTestParser().get_doctest(text, {}, page, page, 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples)
    assert attempted and not failed


NOTEBOOKS = [
    pytest.param(
        path, marks=[pytest.mark.mpi] * ("mpiexec" in path.read_text("utf-8")), id=path.stem
    )
    for path in sorted((ROOT / "notebooks").glob("*.ipynb"))
]


@pytest.mark.slow
@pytest.mark.parametrize("path", NOTEBOOKS)
def test_notebooks(monkeypatch, path):
    monkeypatch.delenv("MPLBACKEND")
    skip_if_it_lacks_python_graphblas(path.read_text("utf-8"))
    notebook = nbformat.read(path, 4)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": path.parent}}).execute()
    results = [item for cell in notebook.cells for item in cell.get("outputs", [])]
    assert any("image/png" in item.get("data", {}) for item in results)
