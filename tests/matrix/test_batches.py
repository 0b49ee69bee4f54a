"""What the filter and the symmetry check save."""

import pytest
from reference import random_graph

import graphmsf
from graphmsf.matrix import block
from graphmsf.runtime import workers


@pytest.mark.parametrize("levels", [1, 10**6])
def test_filtering_spares_the_kernel_most_edges_even_if_all_tie(levels):
    graph = random_graph(5000, 400_000, levels=levels)
    stats = graphmsf.msf(graph).stats
    assert sum(done.entries for done in stats) < graph.num_edges / 3
    assert graphmsf.msf(graph, algorithm="complete").stats[0].entries > graph.num_edges


def test_a_sorted_symmetric_matrix_is_not_sorted_again(monkeypatch):
    upper = graphmsf.msf(random_graph(200_000, 300_000)).to_scipy()
    upper.data += 1
    assert upper.nnz > 2 * workers.GRAIN  # too many for the incidence solver
    monkeypatch.setattr(block, "sort_entries", None)
    assert graphmsf.msf(upper + upper.T, threads=2).num_edges == upper.nnz
