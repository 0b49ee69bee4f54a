import sys
from itertools import combinations, cycle

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from matplotlib.colors import to_hex
from matplotlib.font_manager import fontManager
from reference import random_graph

import graphmsf
from graphmsf.forest.drawing.palette import GREY

HOSTILE = pd.DataFrame({"source": ["<script>x</script>"], "target": [r"$\bad{$"], "weight": 1})


def segments(ax, zorder):
    points = np.concatenate([line.get_xydata() for line in ax.lines if line.zorder == zorder])
    return sorted(points.reshape(-1, 3, 2)[:, :2].tolist())


@pytest.mark.slow
def test_every_edge_is_drawn_where_it_belongs():
    graph = random_graph(30_000, 50_000)
    forest, pos = graphmsf.msf(graph), np.random.default_rng(0).random((30_000, 2))
    ax = forest.plot(pos, graph=graph, colors=forest.clusters(threshold=5))
    for zorder, edges in (1, graph), (2, forest):
        assert segments(ax, zorder) == sorted(np.stack([pos[edges.u], pos[edges.v]], 1).tolist())


def test_labels_stay_text():
    forest = graphmsf.msf(HOSTILE)
    assert "<script>" not in forest._repr_html_()
    assert "&lt;script&gt;" in forest._repr_html_()
    ax = forest.plot({label: (k, k) for k, label in enumerate(forest.labels)}, weights=False)
    ax.figure.canvas.draw()
    assert [text.get_text() for text in ax.texts] == forest.labels.tolist()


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
        ("plotly", "explore", "explore"),
        ("pandas", "to_pandas", "pandas"),
        ("networkx", "to_networkx", "networkx"),
    ],
)
def test_a_missing_dependency_names_its_extra(monkeypatch, module, method, extra):
    forest = graphmsf.msf(random_graph(3, 3))
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=rf"graphmsf\[{extra}\]"):
        getattr(forest, method)()


CHAIN = graphmsf.msf(
    graphmsf.from_edges([("a", "b", 0), ("b", "c", 0), ("c", "d", 5), ("d", "e", 1)])
)
ALONG = {name: (k, k % 2) for k, name in enumerate("abcde")}


def circles(ax):
    """The colour and the area at each x."""
    ax.figure.canvas.draw()
    return {
        x: (to_hex(color), area)
        for shapes in ax.collections
        if len(shapes.get_paths()) == 1 and shapes.zorder == 3
        for (x, _), color, area in zip(
            shapes.get_offsets().tolist(),
            cycle(shapes.get_facecolors()),
            cycle(shapes.get_sizes()),
            strict=False,
        )
    }


def legend(ax):
    entries = zip(ax.get_legend().get_texts(), ax.get_legend().legend_handles, strict=True)
    return {text.get_text(): to_hex(handle.get_color()) for text, handle in entries}


@pytest.mark.slow
@pytest.mark.parametrize("form", [dict, pd.Series, lambda kinds: [kinds.get(k) for k in "abcde"]])
def test_categories_get_a_legend(form):
    ax = CHAIN.plot(
        ALONG, colors=form({"d": "_st10", "z": "other", "a": "_st9", "c": r"$\bad{$", "b": "_st9"})
    )
    names = legend(ax)
    assert list(names) == [r"$\bad{$", "_st9", "_st10", "no data"]
    assert len(set(names.values())) == 4 and names["no data"] == GREY
    shown = [circles(ax)[x][0] for x in range(5)]
    assert shown == [names[name] for name in ("_st9", "_st9", r"$\bad{$", "_st10", "no data")]


def test_noise_is_grey_and_components_need_no_legend():
    ax = CHAIN.plot(ALONG, colors=np.array([0, 0, -1, 1, 1]))
    assert list(legend(ax)) == ["0", "1", "noise"] and circles(ax)[2][0] == GREY
    assert CHAIN.plot().get_legend() is None


def test_a_legend_lists_the_largest_of_many_categories():
    forest = graphmsf.msf(random_graph(45, 200))
    names = legend(forest.plot(colors=np.minimum(np.arange(45), 40)))
    assert len(set(names.values())) >= 20 and {"40", "and 21 more"} <= set(names)


@pytest.mark.slow
def test_numbers_get_a_colour_bar():
    ax = CHAIN.plot(ALONG, colors=pd.Series({"e": 0.5, "a": 2.5}, name="age"))
    assert ax.get_legend() is None and ax.figure.axes[1].get_ylabel() == "age"
    assert [circles(ax)[x][0] for x in (0, 1, 4)] == ["#fde725", GREY, "#440154"]
    forest = graphmsf.msf(random_graph(30, 90))
    assert len(forest.plot(colors=np.arange(30) ** 2).figure.axes) == 2
    assert len(forest.plot(colors=pd.Series(np.arange(30.0), dtype="category")).figure.axes) == 1


def test_colours_are_used_as_they_are():
    ax = CHAIN.plot(ALONG, colors={"a": "red", "b": "#00ff00", "c": (0, 0, 1)})
    assert [circles(ax)[x][0] for x in range(4)] == ["#ff0000", "#00ff00", "#0000ff", GREY]


def test_a_series_that_only_counts_its_rows_goes_by_index():
    named = graphmsf.msf(pd.DataFrame({"source": [1, 2], "target": [2, 3]}))
    ax = named.plot([(0, 0), (1, 1), (2, 0)], colors=pd.Series(["red", "blue", "red"]))
    assert [circles(ax)[x][0] for x in range(3)] == ["#ff0000", "#0000ff", "#ff0000"]


def test_sizes_are_areas():
    shown = circles(CHAIN.plot(ALONG, sizes={"a": 10, "b": 40, "c": 20}))
    assert [shown[x][1] / shown[0][1] for x in range(4)] == pytest.approx([1, 4, 2, 2])


def test_merged_vertices_are_one_divided_circle():
    ax = CHAIN.plot(ALONG, merge=0, colors=list("xxyyy"), weights=False)
    assert [text.get_text() for text in ax.texts] == ["a +2", "d", "e"]
    assert segments(ax, 2) == [[[1, 1 / 3], [3, 1]], [[3, 1], [4, 0]]]
    assert circles(ax)[1][1] == pytest.approx(3 * circles(ax)[3][1])
    (pie,) = (shapes for shapes in ax.collections if len(shapes.get_paths()) == 2)
    areas = [shapely.Polygon(path.vertices).area / np.pi for path in pie.get_paths()]
    assert areas == pytest.approx([2 / 3, 1 / 3], abs=0.01)
    assert [*map(to_hex, pie.get_facecolors())] == list(legend(ax).values())
    strongest = graphmsf.msf(CHAIN._graph, maximum=True)
    assert len(strongest.plot(merge=1, weights=False).texts) == 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"colors": [1, 2]}, "one item for each of the 5 vertices"),
        ({"colors": {"z": 1}}, "names no vertex; vertices have labels such as 'a'"),
        ({"colors": pd.Series([1, 2], ["a", "a"])}, "names vertex 'a' twice"),
        ({"sizes": [1, 1, 1, 1, -1]}, "at least 0, not -1"),
        ({"merge": True}, "merge must be a weight"),
    ],
)
def test_bad_styles(options, message):
    with pytest.raises(ValueError, match=message):
        CHAIN.plot(**options)


@pytest.mark.slow
@pytest.mark.parametrize("hub", [1, 69])
def test_seventy_labels_do_not_overlap(hub):
    random = np.random.default_rng(0)
    names = [f"isolate_{random.integers(10**6)}" for _ in range(70)]
    edges = [
        (names[random.integers(max(1, k - hub + 1))], names[k], random.integers(4))
        for k in range(1, 70)
    ]
    ax = graphmsf.msf(graphmsf.from_edges(edges)).plot(colors=[name[-1] for name in names])
    for dpi in 100, 170:
        ax.figure.set_dpi(dpi)
        ax.figure.canvas.draw()
        boxes = [text.get_window_extent(ax.figure.canvas.get_renderer()) for text in ax.texts]
        assert len(boxes) == 70 and not any(a.overlaps(b) for a, b in combinations(boxes, 2))


@pytest.mark.filterwarnings("error:Glyph")
def test_a_font_is_found_for_letters_that_the_usual_one_lacks():
    assert any(font.name == "STIXGeneral" for font in fontManager.ttflist)  # Matplotlib's own
    ax = graphmsf.msf(graphmsf.from_edges([("\u24b6", "b")])).plot(colors=["\u24b7", "x"])
    ax.figure.canvas.draw()
    assert len(ax.texts[0].get_fontfamily()) > 1


def test_maps_are_corrected_for_latitude():
    norway = graphmsf.from_points([(58, 6), (62, 8), (60, 11)], "haversine")
    assert graphmsf.msf(norway).plot().get_aspect() == pytest.approx(2)
    sites = gpd.GeoDataFrame(
        {"name": list("edcba")}, geometry=gpd.points_from_xy(range(5), [60] * 5), crs=4326
    )
    ax = CHAIN.plot(sites)
    assert ax.get_aspect() == pytest.approx(2) and segments(ax, 2)[-1] == [[4, 60], [3, 60]]
    assert CHAIN.plot(sites.to_crs(3857)).get_aspect() == 1


def test_the_pacific_stays_in_one_piece():
    fiji = graphmsf.from_points([(-17, 178), (-18, 179), (-16, -179)], "haversine")
    assert np.ptp(segments(graphmsf.msf(fiji).plot(), 2), axis=(0, 1)).tolist() == [3, 2]


def test_kept_edges_and_steiner_trees():
    graph = graphmsf.from_edges([0, 1, 2, 0], [1, 2, 3, 2], [1, 1, 1, 5])
    pos = np.array([(0, 0), (1, 1), (2, 0), (3, 3)])
    assert legend(graphmsf.msf(graph, keep=[(0, 2)]).plot(pos)) == {"kept": "#000000"}
    ax = graphmsf.steiner_tree(graph, [1, 3]).plot(pos, graph=graph)
    assert segments(ax, 2) == [[[1, 1], [2, 0]], [[2, 0], [3, 3]]] and len(segments(ax, 1)) == 4
    assert circles(ax)[1][1] > circles(ax)[2][1]


@pytest.mark.parametrize("n", [0, 1, 3])
def test_forests_with_no_edges(n):
    forest = graphmsf.msf(graphmsf.from_edges([], [], num_vertices=n))
    for options in {}, {"merge": 0, "colors": np.zeros(n, int)}, {"colors": np.zeros(n)}:
        assert len(forest.plot(**options).texts) == n
        assert sum(len(trace.x) for trace in forest.explore(**options).data) == n


def test_graphs_and_traces_show_in_jupyter():
    html = graphmsf.from_table(HOSTILE)._repr_html_()
    assert "2 vertices, 1 edges" in html and "<td>&lt;script&gt;x&lt;/script&gt;</td>" in html
    points = graphmsf.from_points(np.arange(100_000) * 3)
    assert "<td>0</td><td>2</td><td>6.0</td>" in points._repr_html_() and "u" not in vars(points)
    states = graphmsf.trace(graphmsf.from_edges([0, 1], [1, 2], [1, 2]))
    cells = "1", "3", "3", "2", "1 0 1", "0 0 1", "0 0 0"
    assert "".join(f"<td>{cell}</td>" for cell in cells) in states._repr_html_()


def test_a_huge_star_leaves_out_only_edges_that_others_cover():
    n = 40_001
    star = graphmsf.msf(graphmsf.from_edges(np.zeros(n - 1, int), np.arange(1, n)))
    pos = np.array([(0, 0), *((k, 0) for k in range(1, n - 1)), (0, 5)])
    assert segments(star.plot(pos), 2) == [[[0, 0], [0, 5]], [[0, 0], [n - 2, 0]]]
