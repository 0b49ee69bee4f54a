"""The rounds themselves: their number, their states, and what computes them."""

import math
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from reference import assert_is_kruskals, edges_of, graph_of, kruskal, random_graph
from strategies import graphs
from suitesparse_graphblas import lib

import graphmsf
from graphmsf.algebra import kernels
from graphmsf.algebra.edge import NO_EDGE, NONE
from graphmsf.algebra.operators import outgoing
from graphmsf.algebra.suitesparse import products
from graphmsf.algebra.suitesparse.callbacks import Monoid
from graphmsf.algebra.suitesparse.calls import handle_of
from graphmsf.runtime.jit import inlined
from graphmsf.solvers import filtered_loop
from graphmsf.solvers.incidence import rounds as incidence_rounds


def path(n, weights):
    return graphmsf.from_edges(np.arange(n - 1), np.arange(1, n), weights)


def ruler(n):
    """A path on which every round merges pairs only: the worst case."""
    steps = np.arange(1, n)
    return path(n, steps & -steps)


@given(graph=graphs())
def test_complete_takes_at_most_log2_n_rounds(graph):
    forest = graphmsf.msf(graph, algorithm="complete")
    assert len(forest.stats) <= math.ceil(math.log2(max(graph.num_vertices, 1)))
    assert sum(done.hooks for done in forest.stats) == forest.num_edges


def test_the_bound_for_complete_is_reached():
    stats = graphmsf.msf(ruler(1024), algorithm="complete").stats
    assert [done.stars for done in stats] == [1024 >> k for k in range(10)]


@pytest.mark.parametrize(
    "graph", [ruler(2**14), path(2**14, np.arange(2**14 - 1)), random_graph(2**14, 2**15)]
)
def test_classic_takes_logarithmic_rounds_of_one_shortcut(graph):
    stats = graphmsf.msf(graph, algorithm="classic").stats
    assert len(stats) <= math.log(graph.num_vertices, 1.5) + 2
    assert {done.shortcut_steps for done in stats} == {1}


def test_shortcutting_leaves_the_parent_of_a_vertex_in_a_star():
    """Algorithm 2 writes 0 there, which would put the star {4, 5} into vertex 0's tree."""
    graph = graph_of((0, 1, 1), (1, 2, 2), (2, 3, 3), (4, 5, 1))
    first, second = graphmsf.trace(graph, algorithm="classic")
    assert first.hooked.tolist() == [0, 0, 1, 2, 4, 4]
    assert first.after.tolist() == [0, 0, 0, 1, 4, 4]
    assert second.after.tolist() == [0, 0, 0, 0, 4, 4]


def test_classic_goes_on_when_grandparents_stop_changing():
    """Two trees of height 2, joined by an edge: a round changes no grandparent, yet is not last."""
    trees = [(k + a, k + a + 1, a + 1) for k in (0, 4) for a in range(3)]
    graph = graph_of(*trees, (3, 7, 9))
    first, second, *rest = graphmsf.trace(graph, algorithm="classic")
    assert first.after[first.after].tolist() == second.after[second.after].tolist()
    assert rest[0].edges.tolist() == [[3, 7], [3, 7]]
    assert (3, 7, 9) in edges_of(graphmsf.msf(graph, algorithm="classic"))


@given(graph=graphs())
def test_connected_components(tiny_grain, graph):
    assert graphmsf.connected_components(graph, threads=2).tolist() == kruskal(graph)[1]


def test_connectivity_is_logarithmic_where_conditional_hooking_is_not(monkeypatch):
    from graphmsf.grid.context import Log

    rounds = []
    monkeypatch.setattr(Log, "end_round", lambda *_: rounds.append(1))
    n = 2000  # a hub with the largest number, so that its leaves cannot hook onto it
    assert graphmsf.connected_components(graphmsf.from_edges([n] * n, range(n))).max() == 0
    assert 1 <= len(rounds) <= 2 * math.log2(n)


@pytest.mark.parametrize(("kernel", "whole"), [("multilinear", False), ("pairwise", True)])
def test_graphblas_computes_every_entry_and_every_hook(monkeypatch, kernel, whole):
    sizes = {"lent_product": [], "_row_minima": [], "lent_apply": []}
    for name, calls in sizes.items():

        def counted(*given, name=name, calls=calls, call=getattr(products, name)):  # noqa: B008
            calls.append(len(given[3] if name == "lent_product" else given[-2]))
            return call(*given)

        monkeypatch.setattr(products, name, counted)
    monkeypatch.setattr(
        filtered_loop, "is_small", lambda edges: False
    )  # compiled calls cannot be seen
    stats = graphmsf.msf(random_graph(250_000, 300_000), kernel=kernel).stats
    first = stats[0].entries
    assert sum(sizes["_row_minima"]) == (0 if whole else first)
    assert sum(sizes["lent_product"] + sizes["_row_minima"]) == sum(done.entries for done in stats)
    assert sum(sizes["lent_apply"]) == sum(done.stars for done in stats)
    assert (max(sizes["lent_product"]) == first) == whole


def never_hook(r_i, i):
    return np.uint32(i)


def max_weight(a, b):
    return a if b.u == NONE or (a.u != NONE and a.weight > b.weight) else b


@pytest.mark.slow
@pytest.mark.parametrize("side", [60, 500], ids=["incidence matrix", "partitions"])
@pytest.mark.parametrize("part", ["MinWeight", "hook", "minimum"])
def test_the_compiled_rounds_depend_on_the_graphblas_operators(monkeypatch, side, part):
    graph = graphmsf.generators.road(side, side, 0.9, weights=(1, 20)).graph()
    forest = graphmsf.msf(graph)
    assert_is_kruskals(forest, graph)
    if part == "hook":
        monkeypatch.setattr(
            incidence_rounds, "hook_roots", products.Apply(inlined(never_hook), kernels._HOOK)
        )
    elif part == "MinWeight":
        monkeypatch.setattr(incidence_rounds, "min_weight_product", lambda *_: heaviest_product())
    else:
        handles = [*products.MIN_SECOND[:3], handle_of(lib.GrB_MAX_SECOND_SEMIRING_INT64)]
        monkeypatch.setattr(incidence_rounds, "MIN_SECOND", np.array(handles))
    assert edges_of(graphmsf.msf(graph)) != edges_of(forest)


@cache
def heaviest_product():
    heaviest_product.monoid = Monoid(inlined(max_weight), kernels.EDGE, NO_EDGE)
    return products.Product(outgoing, heaviest_product.monoid, kernels.EDGE, kernels._ENTRY, True)


@pytest.mark.parametrize(
    "option",
    [
        {"algorithm": "prim"},
        {"kernel": ""},
        {"shortcut": -1},
        {"shortcut": True},
        {"nan": "keep"},
        {"threads": 0},
        {"threads": 1.5},
        {"maximum": "no"},
    ],
)
def test_bad_options(option):
    with pytest.raises(ValueError, match=f"{next(iter(option))} must be"):
        graphmsf.msf(np.ones((2, 2)), **option)
