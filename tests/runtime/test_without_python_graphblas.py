"""Where python-graphblas is missing, as on Python 3.14, or fails to start. Runs on every Python."""

import pytest
from reference import AIRPORTS, ROOT, output

ABSENT = "import sys; sys.modules['graphblas'] = None"
# As release 2025.2 does on SuiteSparse:GraphBLAS 10: it starts the library, and then fails.
BROKEN = """
import sys, types, suitesparse_graphblas
suitesparse_graphblas.initialize()
sys.modules["graphblas"] = broken = types.ModuleType("graphblas")
broken.__spec__ = sys.__spec__
"""


@pytest.mark.slow
@pytest.mark.parametrize("state", [ABSENT, BROKEN], ids=["absent", "broken"])
def test_the_engine_works_and_the_rest_says_what_to_install(state):
    script = f"""{state}
import graphmsf, pytest
graph = graphmsf.generators.rmat(13).graph()
forests = [graphmsf.msf(graph, kernel=kernel) for kernel in ("multilinear", "pairwise")]
for forest in forests:
    graphmsf.verify(graph, forest)
for use in (
    forest.to_graphblas,
    lambda: graphmsf.EDGE,
    lambda: graphmsf.MinWeight,
    lambda: graphmsf.multilinear(min, None, None, None, "min"),
):
    with pytest.raises(ImportError, match="needs a python-graphblas .* pip install git"):
        use()
print(graphmsf.msf(graphmsf.read({str(AIRPORTS)!r})).num_edges)
"""
    assert output("-c", script) == "3372\n"


@pytest.mark.slow
def test_star_import_and_help_work():
    script = f"""{ABSENT}
import pydoc, graphmsf
from graphmsf import *
print(msf.__name__ in pydoc.render_doc(graphmsf), "EDGE" in dir(graphmsf))
"""
    assert output("-c", script, cwd=ROOT) == "True False\n"
