import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import AIRPORTS, assert_is_kruskals, edges_of, graph_of, named_edges
from strategies import graphs

import graphmsf
from graphmsf.io import source
from graphmsf.stream import state


@pytest.fixture(autouse=True)
def fold_often(monkeypatch):
    monkeypatch.setattr(state, "MIN_FOLD", 1)


@pytest.mark.slow
@given(graph=graphs(), size=st.integers(1, 50), maximum=st.booleans())
def test_any_chunking_gives_the_identical_forest(graph, size, maximum):
    def chunks():
        buffer = np.empty(size, graph.weights.dtype)  # reused, as a reader might
        yield graphmsf.from_edges([], [], num_vertices=graph.num_vertices)
        for start in range(0, graph.num_edges, size):
            u, v = graph.u[start : start + size], graph.v[start : start + size]
            buffer[: len(u)] = graph.weights[start : start + size]
            yield u, v, buffer[: len(u)]

    assert_is_kruskals(graphmsf.msf_stream(chunks(), maximum=maximum), graph, maximum)


@pytest.mark.slow
@pytest.mark.parametrize("suffix", ["csv", "mtx"])
def test_a_file_in_chunks(tmp_path, monkeypatch, suffix):
    graph = graphmsf.read(AIRPORTS)
    everything = graphmsf.Forest(
        graph.u, graph.v, graph.weights.round(-1), graph.num_vertices, graph.labels
    )
    everything.write(path := tmp_path / f"graph.{suffix}")
    monkeypatch.setattr(source, "CHUNK_BYTES", 2000)
    chunks = list(graphmsf.read_chunks(path, 500))
    whole, streamed = graphmsf.msf(graphmsf.read(path)), graphmsf.msf_stream(chunks)
    assert max(chunk.num_edges for chunk in chunks) < 1000
    assert named_edges(streamed) == named_edges(whole)
    assert streamed.edge_ids.tolist() == whole.edge_ids.tolist()


def table(*edges):
    return pd.DataFrame(edges, columns=["source", "target", "weight"])


def test_adding_edges_to_a_labelled_forest():
    forest = graphmsf.msf(table(("b", "d", 5), ("d", "e", 9), ("z", "z", 1)))
    grown = graphmsf.msf_stream([forest, table(("e", "b", 0.5), ("a", "d", 1))])
    assert named_edges(grown) == [("a", "d", 1), ("b", "d", 5), ("b", "e", 0.5)]
    assert grown.labels.tolist() == ["a", "b", "d", "e", "z"]


def test_matrices_and_no_chunks():
    forest = graphmsf.msf_stream([np.array([[0, 4], [0, 0]]), graph_of((1, 2, 3))])
    assert (edges_of(forest), forest.edge_ids) == ([(0, 1, 4), (1, 2, 3)], None)
    assert graphmsf.msf_stream([]).num_vertices == 0


def test_a_change_in_label_order_is_noted(caplog):
    graphmsf.msf_stream([table((9, 10, 1)), table(("x", "9", 1))])
    assert "change the order" in caplog.text


@pytest.mark.parametrize(
    ("chunks", "message"),
    [
        ([table(("a", "b", 1)), ([0], [1])], "cannot be mixed"),
        ([([0], [1], [2**53 + 1]), ([1], [2], [0.5])], "exactly"),
        ([graphmsf.Forest(*np.ones((3, 0), int), 1, maximum=True)], "maximum=True"),
    ],
)
def test_refused(chunks, message):
    with pytest.raises((TypeError, ValueError), match=message):
        graphmsf.msf_stream(chunks)
