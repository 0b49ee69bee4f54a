"""GeoPandas points and lines, and NetworkX nodes with an x and a y."""

import pickle

import geopandas as gpd
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from reference import named_edges
from shapely import LineString, MultiLineString, MultiPoint, Point, box

from graphmsf import InputWarning, from_points, msf, steiner_tree

A, B, C = (0.0, 0.0), (3.0, 0.0), (3.0, 4.0)
UTM = 32632


def points(*coordinates, crs=None, **columns):
    return gpd.GeoDataFrame(columns, geometry=[Point(xy) for xy in coordinates], crs=crs)


def lines(*paths, crs=None, **columns):
    return gpd.GeoDataFrame(columns, geometry=[LineString(path) for path in paths], crs=crs)


def triangle(**options):
    return lines([A, B], [C, B], [A, C], **options)


@pytest.mark.parametrize("crs", [None, UTM])
def test_the_geometry_is_the_coordinates(crs):
    sites = points((0, 0), (3, 4), (3, 5), crs=crs, kind=list("aab"), pop=[500, 20, 9000])
    for form in sites, sites.geometry, pd.DataFrame(sites), sites.rename_geometry("where"):
        forest = msf(from_points(form))
        assert (forest.total_weight, forest.labels) == (6, None)
        assert forest.to_geopandas().crs == sites.crs
    assert msf(from_points(sites, columns="pop")).total_weight == 8980
    assert msf(from_points(sites, "cityblock")).total_weight == 8


def test_a_geographic_crs_means_km():
    cities = points((10.75, 59.91, 23), (5.32, 60.39, 9), crs=4326, name=["Oslo", "Bergen"])
    km = msf(from_points([(59.91, 10.75), (60.39, 5.32)], "haversine")).total_weight
    projected = cities.to_crs(UTM)
    for graph in map(from_points, (cities, cities.to_crs(4258), cities.to_crs(4807))):
        assert named_edges(msf(graph)) == [("Oslo", "Bergen", pytest.approx(km, abs=0.1))]
    forest = msf(from_points(projected, "haversine"))
    assert forest.total_weight == pytest.approx(km) and round(km) == 305
    assert np.array_equal(forest.positions, projected.get_coordinates())


@pytest.mark.parametrize(
    ("shape", "message"),
    [
        (box(0, 0, 1, 1), r"row 1 is a Polygon.*representative_point\(\)"),
        (MultiPoint([A, B]), "row 1 is a MultiPoint.*explode"),
        (LineString([A, B]), "row 1 is a LineString"),
        (None, "row 1 has no geometry"),
        (Point(), "row 1 has no geometry"),
        (Point(5e5, 6e6), "row 1 has the point .* set the right CRS"),
    ],
)
def test_shapes_that_are_no_points(shape, message):
    with pytest.raises(ValueError, match=message):
        from_points(gpd.GeoDataFrame(geometry=[MultiPoint([A]), shape], crs=4326))


def test_lines_meet_at_their_ends():
    roads = triangle(crs=UTM, lanes=[9, 1, 1]).set_axis(["r", "s", "t"])
    forest = pickle.loads(pickle.dumps(msf(roads)))
    assert named_edges(forest) == [(A, B, 3), (B, C, 4)] == named_edges(msf(roads.geometry))
    assert forest.path((0, 0), (3, 4)) == [A, B, C]
    chosen = forest.select(roads)
    assert isinstance(chosen, gpd.GeoDataFrame) and chosen.crs == UTM
    assert chosen.equals(roads.iloc[:2])
    assert msf(roads, weight=False).total_weight == 2
    assert msf(roads, weight="lanes").select(roads).index.tolist() == ["s", "t"]
    assert msf(roads.assign(cost=[1, 7, 2])).total_weight == 3


def test_a_line_weighs_its_whole_length_and_keeps_its_shape():
    bent = MultiLineString([[A, (0, 1)], [(0, 1), (1, 1)]])
    forest = msf(gpd.GeoDataFrame(geometry=[bent], crs=4326))
    assert forest.total_weight == pytest.approx(111.195 + 111.178, abs=0.001)
    assert forest.to_geopandas().geometry.tolist() == [bent]
    with pytest.raises(ValueError, match=r"row 0 is a MultiLineString.*explode"):
        msf(gpd.GeoSeries([MultiLineString([[A, B], [C, (9, 9)]])]))
    with pytest.raises(ValueError, match=r"row 0 is a Point.*from_points"):
        msf(points(A, B))


@pytest.mark.parametrize(("start", "distance"), [((3.001, 0), "0.001"), ((1, 0), "0")])
def test_lines_that_nearly_touch_warn(start, distance):
    with pytest.warns(InputWarning, match=f"2 parts, .* is {distance} from the line in row"):
        assert msf(lines([A, B], [start, C])).num_components == 2


def test_lines_that_lie_apart_or_are_connected_anyway_do_not_warn():
    assert msf(lines([A, B], [(0, 4), C])).num_components == 2
    assert msf(lines([A, B], [B, C], [C, (0.001, 0)])).num_components == 1


def test_columns_for_the_ends_come_first():
    roads = triangle(crs=UTM, u=[1, 3, 1], v=[2, 2, 3], length=[1, 8, 2])
    for form in roads, roads.set_index(["u", "v"]):
        forest = msf(form)
        assert named_edges(forest) == [(1, 2, 1), (1, 3, 2)]
        assert forest.positions.tolist() == [[0, 0], [3, 0], [3, 4]]
        assert forest.to_geopandas().geometry.tolist() == roads.geometry[[0, 2]].tolist()
    with pytest.warns(InputWarning, match="weighs 1 and not its length"):
        assert msf(roads.drop(columns="length")).total_weight == 2


def test_osmnx_nodes_give_positions():
    G = nx.MultiDiGraph([(7, 3, {"length": 5.0})], crs="epsg:4326")
    nx.set_node_attributes(G, {7: {"x": 8.5, "y": 47.4}, 3: {"x": 8.6, "y": 47.3}})
    table = msf(G, weight="length").to_geopandas()
    assert (table.crs, table.geometry[0]) == (4326, LineString([(8.6, 47.3), (8.5, 47.4)]))


def test_lines_that_exist_are_matched_by_coordinates():
    sites = points((9, 47), (9.1, 47), (9.13, 47), (9, 47.02), crs=4326, name=list("abcd"))
    built = lines([(9, 47), (9.05, 47.1), (9.13, 47)], crs=4326).to_crs(UTM)
    forest = msf(from_points(sites), keep=built)
    assert named_edges(forest)[0] == ("a", "c", pytest.approx(9.86, abs=0.01))
    assert forest.to_geopandas()["kept"].tolist() == [True, False, False]
    with pytest.raises(ValueError, match=r"no vertex at .* the nearest, 'a', is 0\.1\d* km away"):
        msf(from_points(sites), keep=built.translate(0, 100))


def test_a_kept_line_that_is_no_candidate_brings_its_length():
    forest = msf(lines([A, B], [B, C], cost=[1, 2]), keep=lines([A, C]))
    assert named_edges(forest) == [(A, B, 1), (A, C, 5)]
    assert forest.to_geopandas().length.tolist() == [3, 5]


@pytest.mark.parametrize("crs", [4326, 3857, 2056, None])
def test_kept_lines_and_terminals_are_converted_to_the_inputs_crs(crs):
    def moved(table):
        return table.set_crs(None, allow_override=True) if crs is None else table.to_crs(crs)

    a, b, c, bend = (5e5, 5.2e6), (503000, 5.2e6), (503000, 5201000), (5e5, 5201000)
    roads = lines([a, b], [b, c], crs=UTM)
    for path, length in ([a, c], np.hypot(3000, 1000)), ([a, bend, c], 4000):
        built = moved(lines(path, crs=UTM))
        for keep in built, built.geometry, msf(built):
            assert named_edges(msf(roads, keep=keep))[0] == (a, c, pytest.approx(length, rel=1e-5))
    assert steiner_tree(roads, moved(points(a, c, crs=UTM))).total_weight == 4000
    in_km = msf(roads.to_crs(4326), keep=lines([a, c], crs=UTM)).total_weight
    assert in_km == pytest.approx(4.162, abs=0.02)


def test_kept_lines_weigh_the_inputs_column():
    roads = lines([A, B], [B, C], crs=UTM, weight=[1, 2], toll=[10, 20])
    built = lines([A, C], [B, C], crs=UTM, weight=[3, 4], toll=[30, None]).to_crs(3857)
    forest = msf(roads, weight="toll", nan="omit", keep=built)
    assert (named_edges(forest), forest.new_weight) == ([(A, C, 30), (B, C, 20)], 0)
    assert msf(roads, weight="toll", keep=roads.geometry[1:]).new_weight == 10
    with pytest.warns(InputWarning, match="column 'toll'"):
        msf(roads, weight="toll", keep=built.geometry)


def test_terminals_are_matched_by_coordinates():
    tree = steiner_tree(triangle(), points(A, C))
    assert tree.select(triangle()).index.tolist() == [2]
    assert tree.to_geopandas().geometry.tolist() == [LineString([A, C])]
