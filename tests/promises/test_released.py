"""Programs written for an earlier release keep working, and what it stored keeps opening.

By way of samples.py, release 0.1.0 (commit 00a4547) wrote everything in v1/, release 0.2.0
(commit 214ed37) v2/, and release 0.3.0 (commit b57e84d) v3/. Those files never change.
"""

import json
import pickle
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
import samples
import shapely
import surface
from reference import assert_is_kruskals, edges_of, gb, named_edges, output

import graphmsf

# The labels are awkward on purpose: 2E+00 stands beside 2.
pytestmark = pytest.mark.filterwarnings("ignore:.*are the same number:graphmsf.InputWarning")

HERE = Path(__file__).parent
VERSIONS = ["v1", "v2", "v3"]
RELEASED = {v: json.loads((HERE / v / "surface.json").read_text()) for v in VERSIONS}
LACKING = {"EDGE", "MinWeight"} if gb is None else set()
OUTPUTS = sorted(path for kind in samples.LABELS for path in HERE.glob(f"v*/{kind}.*"))
each_version = pytest.mark.parametrize("version", VERSIONS)
since_version_2 = pytest.mark.parametrize("version", VERSIONS[1:])


@pytest.mark.parametrize(
    ("version", "name"), [(v, name) for v in VERSIONS for name in RELEASED[v]["signatures"]]
)
def test_every_released_call_still_binds(version, name):
    if name in LACKING:
        pytest.skip("needs python-graphblas")
    then, now = RELEASED[version]["signatures"][name], surface.signatures()[name]
    assert (then is None) == (now is None)
    by_name = {parameter[0]: parameter for parameter in now or ()}
    for position, (parameter, kind, default) in enumerate(then or ()):
        _, kind_now, default_now = by_name.pop(parameter)
        assert kind_now == kind
        assert default in (None, default_now)
        assert kind != "POSITIONAL_OR_KEYWORD" or now[position][0] == parameter
    assert all(default is not None for _, _, default in by_name.values())


@each_version
def test_every_released_flag_still_parses(version):
    now = surface.flags()
    for flag, (takes_value, default, choices) in RELEASED[version]["flags"].items():
        assert now[flag][:2] == [takes_value, default], flag
        assert now[flag][2] is None or (choices and set(choices) <= set(now[flag][2])), flag


@each_version
def test_released_names_are_still_found_in_their_modules(version):
    for name, module in RELEASED[version]["modules"].items():
        found = getattr(import_module(module), name.rpartition(".")[2])
        assert found is surface.public_objects()[name]


@pytest.mark.parametrize("spec", ["road:rows=10", "road:rows=400", "rmat:scale=14"])
def test_every_round_has_seconds_for_the_released_phases(spec):
    released = "distribute filter build starcheck kernel hook shortcut collect"
    stats = graphmsf.msf(graphmsf.generators.from_spec(spec).graph()).stats
    assert len(stats) > 1
    assert all(done.seconds[phase] >= 0 for done in stats for phase in released.split())
    assert sum(done.seconds["kernel"] for done in stats) > 0


def unordered(edges):
    return {(frozenset((u, v)), type(w), w) for u, v, w in edges}


@pytest.mark.parametrize("path", OUTPUTS, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_output_files_open_whole(path):
    kind, graph = path.name.partition(".")[0], graphmsf.read(path)
    assert graph.labels.tolist() == sorted(samples.LABELS[kind])
    assert unordered(named_edges(graphmsf.msf(graph))) == unordered(samples.path_edges(kind))


def test_no_fixture_is_missing():
    assert len(OUTPUTS) == 19 * len(VERSIONS) + 6  # version 3 adds GraphML and workbooks


def load(version, name):
    return pickle.loads((HERE / version / f"{name}.pickle").read_bytes())


@each_version
def test_pickled_graphs(version):
    graph, unweighted = load(version, "graph"), load(version, "unweighted_graph")
    assert type(graph) is type(unweighted) is graphmsf.Graph
    assert unordered(named_edges(graphmsf.msf(graph))) == unordered(samples.path_edges("text"))
    assert (edges_of(unweighted), unweighted.num_vertices) == ([(0, 1, 1), (1, 2, 1)], 4)


@pytest.mark.parametrize("name", ["forest_ids_unread", "forest_ids_read"])
@each_version
def test_pickled_forests(version, name):
    forest, graph = load(version, name), load(version, "graph")
    assert type(forest) is graphmsf.Forest
    assert forest.maximum == (name == "forest_ids_read")
    assert forest.edge_ids.tolist() == list(range(graph.num_edges))
    assert_is_kruskals(forest, graph, forest.maximum)
    assert forest.labels.tolist() == sorted(samples.TEXT)
    assert sum(done.hooks for done in forest.stats) == forest.num_edges
    assert named_edges(pickle.loads(pickle.dumps(forest))) == named_edges(forest)


def test_pickled_rounds_with_fewer_phases_still_combine():
    first = load("v1", "forest_ids_read").stats[0]
    later = first.plus({"kernel": 2.0}, 0, 0)
    assert later.seconds == first.seconds | {"kernel": first.seconds["kernel"] + 2.0}
    assert first.merge([first, later]).seconds == later.seconds


@each_version
def test_a_pickled_forest_of_a_matrix(version):
    forest = load(version, "forest_of_matrix")
    assert (edges_of(forest), forest.edge_ids) == ([(0, 1, 2), (0, 2, 4)], None)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "array", "length"),
    [
        ("v1/graph", "u", 20),
        ("v1/forest_ids_unread", "edge_ids", 20),
        ("v2/places", "points", 3),
        ("v2/rooted", "parents", 5),
        ("v3/estimator_sparse", "labels_", 7),
        ("v3/clusters", "outlier_scores", 7),
    ],
)
def test_a_pickle_opens_before_graphmsf_is_imported(name, array, length):
    script = f"import pickle, sys; print(len(pickle.load(open(sys.argv[1], 'rb')).{array}))"
    assert output("-c", script, HERE / f"{name}.pickle") == f"{length}\n"


def test_unread_edge_ids_are_found_in_read_only_buffers():
    forest = load("v1", "forest_ids_unread")
    edges, pieces, _ = vars(forest)["edge_ids"].args
    for array in edges, *(array for piece in pieces for array in piece):
        array.flags.writeable = False
    assert forest.edge_ids.tolist() == list(range(20))


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("points", [("a", "b", 5), ("a", "c", 5), ("a", "d", 34**0.5), ("b", "e", 52**0.5)]),
        ("points_with_pairs_read", [(0, 1, 4), (0, 2, 0), (1, 3, 1), (1, 4, 6)]),
        ("tsplib_points", [(1, 2, 1)]),
        ("distances", [("x", "y", 0), ("y", "z", 4)]),
    ],
)
@since_version_2
def test_pickled_points_and_distances(version, name, expected):
    graph = load(version, name)
    assert isinstance(graph, graphmsf.Graph)
    forest = graphmsf.msf(graph)
    assert named_edges(forest) == expected
    assert_is_kruskals(forest, graph)
    assert named_edges(graphmsf.msf(pickle.loads(pickle.dumps(graph)))) == expected


@since_version_2
def test_pickled_places_and_their_forest(version):
    stored = load(version, "forest_with_positions")
    for forest in stored, graphmsf.msf(load(version, "places")):
        assert forest.labels.tolist() == list(samples.PLACES)
        assert forest.weights.round().tolist() == [95, 130]
        assert forest.positions.tolist() == [[x, y] for y, x in samples.PLACES.values()]
        assert forest.path("Zürich", "Genève") == ["Zürich", "Bern", "Genève"]
        assert forest.plot().has_data()


@since_version_2
def test_a_pickled_rooted_forest(version):
    tree = load(version, "rooted")
    assert type(tree) is graphmsf.RootedForest
    assert tree.parents.tolist() == [1, 3, 0, -1, 1]
    assert tree.depths.tolist() == [2, 1, 3, 0, 2]
    assert tree.distances.tolist() == [6, 1, 6, 0, 1 + 45**0.5]
    assert tree.order.tolist() == [3, 1, 0, 2, 4]


CLUSTERS = [0, 0, 0, 1, 1, 1, -1]


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
@pytest.mark.parametrize(
    ("name", "X", "labels"),
    [
        ("estimator_dense", samples.SAMPLES, CLUSTERS),
        ("estimator_sparse", samples.SAMPLES, CLUSTERS),
        ("estimator_precomputed", samples.SAMPLE_DISTANCES, CLUSTERS),
        ("estimator_of_profiles", samples.PROFILES, [0, 0, 1, 1]),
    ],
)
def test_pickled_estimators(name, X, labels):
    model = load("v3", name)
    assert type(model) is graphmsf.cluster.HDBSCAN
    assert model.labels_.tolist() == model.predict(X).tolist() == labels
    assert model.forest_.hdbscan(model.min_cluster_size).labels.tolist() == labels
    refitted = type(model)(**model.get_params()).fit(X)
    fitted = [name for name in vars(refitted) if name.endswith("_") and name != "forest_"]
    for attribute in fitted:
        assert np.array_equal(getattr(model, attribute), getattr(refitted, attribute)), attribute


@pytest.mark.parametrize("name", ["clusters", "clusters_with_scores_read"])
def test_pickled_density_clusters(name):
    found = load("v3", name)
    fresh = graphmsf.msf(graphmsf.from_points(samples.SAMPLES, min_samples=2)).hdbscan(3)
    assert type(found) is graphmsf.DensityClusters
    assert (found.labels.tolist(), found.num_clusters, found.num_noise) == (CLUSTERS, 2, 1)
    for array in "probabilities", "outlier_scores", "condensed_tree":
        assert np.array_equal(getattr(found, array), getattr(fresh, array))
    assert found.plot().has_data()


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        (
            "sparse_points",
            [(0, 1, 1), (1, 2, 1), (2, 3, 325**0.5), (3, 4, 1), (4, 5, 2), (5, 6, 67)],
        ),
        ("profiles", [("p", "q", 0), ("q", "r", 2), ("r", "s", 0)]),
    ],
)
def test_pickled_sparse_points_and_profiles(name, expected):
    assert named_edges(graphmsf.msf(load("v3", name))) == expected


def coordinates(forest):
    return [[*line.coords] for line in shapely.from_wkb(forest.lines)]


def test_pickles_with_lines():
    for forest in load("v3", "forest_with_lines"), graphmsf.msf(load("v3", "graph_with_lines")):
        assert (forest.weights.tolist(), coordinates(forest)) == ([1000, 1100], samples.ROADS[:2])
        assert forest.to_geopandas().crs == "EPSG:32632"
    assert load("v3", "forest_with_lines").select(samples.roads()).index.tolist() == [0, 1]


KEPT = [("a", "b", 5), ("b", "y", 7), ("x", "y", 1)]


def test_a_pickled_forest_with_kept_edges():
    forest = load("v3", "forest_with_kept")
    assert (named_edges(forest), forest.kept.tolist()) == (KEPT, [True, True, False])
    assert (forest.edge_ids.tolist(), forest.new_weight) == ([2, -1, 3], 1)


def test_a_pickled_steiner_tree():
    tree = load("v3", "forest_with_terminals")
    assert named_edges(tree) == [("a", "x", 2), ("b", "x", 2)]
    assert (tree.terminals.tolist(), tree.origins.tolist()) == ([0, 1], [0, 1, 2])


@pytest.mark.parametrize("suffix", ["csv", "parquet", "xlsx", "graphml"])
def test_files_with_kept_edges(suffix):
    assert named_edges(graphmsf.msf(graphmsf.read(HERE / "v3" / f"kept.{suffix}"))) == KEPT


@pytest.mark.parametrize("suffix", ["geojson", "gpkg"])
def test_maps(suffix):
    places, roads = (graphmsf.read(HERE / "v3" / f"{n}.{suffix}") for n in ("places", "roads"))
    stored = load("v3", "forest_with_positions")
    assert unordered(named_edges(graphmsf.msf(places))) == unordered(named_edges(stored))
    forest = graphmsf.msf(roads)
    assert forest.labels.tolist() == [*map(str, samples.CORNERS)]
    assert forest.weights.tolist() == [1000, 1100]
    in_utm = forest.to_geopandas().to_crs("EPSG:32632").geometry
    assert in_utm.geom_equals_exact(samples.roads().geometry[:2], 1e-6, align=False).all()
