"""The paper's Algorithm 2 in python-graphblas, in examples/, finds the engine's forest."""

import runpy

import numpy as np
import pytest
from reference import ROOT, edges_of, graph_of, kruskal, needs_python_graphblas, random_graph

import graphmsf

pytestmark = needs_python_graphblas

GRAPHS = {
    **{f"{k} weights": random_graph(200, 500, seed=k, levels=k) for k in (1, 2, 5, 10**6)},
    "many components": random_graph(300, 200),
    "a road": graphmsf.generators.road(25, weights=(1, 3)).graph(),
    "a rising path": graph_of(*((k, k + 1, k) for k in range(70))),
    "both zeros": graph_of((0, 1, 0.0), (0, 2, 0.0), (1, 2, -0.0), (2, 3, -1.5)),
    "infinite weights": graph_of((0, 1, np.inf), (1, 2, np.inf), (0, 2, np.inf), (2, 3, -np.inf)),
    "no edges": graphmsf.from_edges([1], [1], num_vertices=3),
}


@pytest.fixture(scope="module")
def awerbuch_shiloach():
    return runpy.run_path(ROOT / "examples" / "awerbuch_shiloach.py")["awerbuch_shiloach"]


@pytest.mark.parametrize("name", GRAPHS)
def test_it_has_the_edges_of_msf_and_of_kruskal(awerbuch_shiloach, name):
    graph = GRAPHS[name]
    hooks = awerbuch_shiloach(graph.to_graphblas()).to_coo()[1]
    edges = sorted((u, v, weight) for weight, u, v, _ in hooks.tolist())
    assert edges == edges_of(graphmsf.msf(graph)) == [edge[:3] for edge in kruskal(graph)[0]]
