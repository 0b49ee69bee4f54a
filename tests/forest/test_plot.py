import sys

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from reference import AIRPORTS, random_graph
from scipy.stats import spearmanr

import graphmsf
from graphmsf.forest.drawing.tree_layout import spread_layout

HOSTILE = pd.DataFrame({"source": ["<script>x</script>"], "target": [r"$\bad{$"], "weight": 1})


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def segments(ax, zorder):
    points = np.concatenate([line.get_xydata() for line in ax.lines if line.zorder == zorder])
    return sorted(points.reshape(-1, 3, 2)[:, :2].tolist())


def test_every_edge_is_drawn_where_it_belongs():
    graph = random_graph(30_000, 50_000)
    forest, pos = graphmsf.msf(graph), np.random.default_rng(0).random((30_000, 2))
    ax = forest.plot(pos, graph=graph, colors=forest.clusters(threshold=5))
    for zorder, edges in (1, graph), (2, forest):
        assert segments(ax, zorder) == sorted(np.stack([pos[edges.u], pos[edges.v]], 1).tolist())


@pytest.mark.parametrize("m", [0, 150, 900])
def test_the_default_layout_gives_each_vertex_its_own_place(m):
    forest = graphmsf.msf(random_graph(300, m))
    points = spread_layout(forest, False)
    assert len(np.unique(points.round(6), axis=0)) == 300


def test_labels_stay_text():
    forest = graphmsf.msf(HOSTILE)
    assert "<script>" not in forest._repr_html_()
    assert "&lt;script&gt;" in forest._repr_html_()
    ax = forest.plot({label: (k, k) for k, label in enumerate(forest.labels)}, weights=False)
    ax.figure.canvas.draw()
    assert [text.get_text() for text in ax.texts] == forest.labels.tolist()


@pytest.mark.parametrize("maximum", [False, True])
@pytest.mark.parametrize(("n", "least"), [(20, 0.999), (5000, 0.8)])
def test_lengths_follow_the_weights(n, least, maximum):
    forest = graphmsf.msf(random_graph(n, 4 * n, levels=10**6), maximum=maximum)
    points = spread_layout(forest, maximum)
    lengths = np.hypot(*(points[forest.u] - points[forest.v]).T)
    assert spearmanr(lengths, forest.weights).statistic * (-1 if maximum else 1) > least


@pytest.mark.parametrize("spec", ["uniform:n=5000,m=20000", "road:rows=70", "road:rows=70,keep=1"])
def test_the_layout_fills_the_canvas(spec):
    points = spread_layout(graphmsf.msf(graphmsf.generators.from_spec(spec).graph()), False)
    assert np.mean(np.histogram2d(*points.T, 15)[0] > 0) > 0.9


def test_labels_and_weights_can_be_switched():
    def texts(forest, **options):
        return [text.get_text() for text in forest.plot(**options).texts]

    small = graphmsf.msf(graphmsf.from_edges([("a", "b", 2.5)]))
    assert (texts(small), texts(small, labels=False)) == (["a", "b", "2.5"], ["2.5"])
    large = graphmsf.msf(random_graph(50, 400))
    assert (texts(large), len(texts(large, labels=True, weights=True))) == ([], 99)


def test_a_frame_of_positions_goes_by_its_index():
    forest = graphmsf.msf(graphmsf.from_edges([("a", "b", 1)]))
    frame = pd.DataFrame({"y": [9, 4, 2], "x": [9, 3, 1], "size": 7}, list("zba"))
    globe = frame.rename(columns={"y": "lat", "x": "lon"})
    for pos in frame, frame.reset_index(names="name"), globe, pd.Series({"b": (3, 4), "a": (1, 2)}):
        assert segments(forest.plot(pos), 2) == [[[1, 2], [3, 4]]]
    with pytest.raises(ValueError, match="no position for vertex 'a'"):
        forest.plot(frame.reset_index(drop=True)[:2])
    with pytest.raises(ValueError, match="one row for each vertex"):
        forest.plot(pd.concat([frame, frame]))


def test_stats_by_round():
    forest = graphmsf.msf(random_graph(300, 900))
    entries = forest.plot_stats().axes[0].lines[0].get_ydata()
    assert list(entries) == [done.entries for done in forest.stats]


def test_bad_positions():
    with pytest.raises(ValueError, match=r"shape \(2, 2\)"):
        graphmsf.msf(HOSTILE).plot(np.zeros((3, 2)))
    with pytest.raises(ValueError, match="no position for vertex"):
        graphmsf.msf(HOSTILE).plot({})


@pytest.mark.parametrize(
    ("module", "method", "extra"),
    [
        ("matplotlib", "plot", "plot"),
        ("pandas", "to_pandas", "pandas"),
        ("networkx", "to_networkx", "networkx"),
    ],
)
def test_a_missing_dependency_names_its_extra(monkeypatch, module, method, extra):
    forest = graphmsf.msf(random_graph(3, 3))
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=rf"graphmsf\[{extra}\]"):
        getattr(forest, method)()


def test_the_layout_keeps_edges_short():
    forest = graphmsf.msf(graphmsf.read(AIRPORTS))
    points = spread_layout(forest, False)
    lengths = np.hypot(*(points[forest.u] - points[forest.v]).T)
    assert lengths.mean() < np.ptp(points) / np.sqrt(len(points))
