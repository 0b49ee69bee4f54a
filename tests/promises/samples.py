"""What the files in v1/ to v3/ hold. ``python samples.py FOLDER`` writes them with a release."""

import io
import json
import pickle
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import scipy.sparse
import surface

import graphmsf

TEXT = [
    *("=1+1", "'=x", "-5", "+x", "@home", " padded ", "a,b", 'say "hi"', "two\nlines", "tab\there"),
    *("#hash", "%percent", "NA", "007", "7", "2E+00", "2", "Zürich", "東京", "$9", "source"),
]
LABELS = {
    "text": TEXT,
    "numbers": [-(2**63), -1, 0, 7, 2**63 - 1],
    "square": [0, 1, 2, 3],  # three rows of three numbers, the shape of a matrix
}
WEIGHTS = {
    "text": [0.1, -2.5, 0.0, 1e-300, float("inf"), 1.125, 1e22] * 3,
    "numbers": [2**63 - 1, -(2**63), 0, 2**53 + 1],
    "square": [0, 1, 0],
}
SUFFIXES = ["csv", "tsv", "parquet", "mtx", "gr", "csv.gz", "tsv.bz2", "mtx.xz", "gr.zst"]
POINTS = [[0, 0], [3, 4], [0, 0], [3, 5], [9, 1]]
PLACES = {"Zürich": (47.38, 8.54), "Bern": (46.95, 7.45), "Genève": (46.20, 6.14)}
DISTANCES = [[0, 0, 5], [0, 0, 4], [5, 4, 0]]
TSPLIB = "TYPE: TSP\nDIMENSION: 2\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 1 1\n"
# Two clusters and an outlier.
SAMPLES = np.array([[0, 1], [1, 1], [2, 1], [20, 0], [21, 0], [23, 0], [90, 0]], float)
SAMPLE_DISTANCES = np.linalg.norm(SAMPLES[:, None] - SAMPLES, axis=2)
PROFILES = [["1", "1", "1"], ["1", "LNF", "1"], ["3", "2", "2"], ["INF-3", "2", "2"]]
# A triangle in UTM zone 32N. The first road bends, and the last is the longest.
CORNERS = [(500_000.0, 5e6), (500_600.0, 5e6), (500_600.0, 5e6 + 1100)]
ROADS = [[CORNERS[0], (500_300.0, 5e6 - 400), CORNERS[1]], CORNERS[1:], CORNERS[::2]]
LINKS = [("a", "x", 2), ("b", "x", 2), ("a", "b", 5), ("x", "y", 1)]


def path_edges(kind):
    """A path through the labels, which is its own forest."""
    return list(zip(LABELS[kind], LABELS[kind][1:], WEIGHTS[kind], strict=False))


def write(folder):
    record = {name: getattr(surface, name)() for name in ("signatures", "modules", "flags")}
    lines = [
        f' "{part}": {{\n' + ",\n".join(f'  "{k}": {json.dumps(v)}' for k, v in rows.items()) + "}"
        for part, rows in record.items()
    ]
    (folder / "surface.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    for kind in LABELS:
        forest = graphmsf.msf(pd.DataFrame(path_edges(kind), columns=["u", "v", "weight"]))
        for suffix in SUFFIXES if kind == "text" else SUFFIXES[:5]:
            forest.write(folder / f"{kind}.{suffix}")
    graph = graphmsf.read(folder / "text.csv")
    unread, read = graphmsf.msf(graph), graphmsf.msf(graph, maximum=True)
    assert len(read.edge_ids) and len(read.components)
    stored = {
        "graph": graph,
        "unweighted_graph": graphmsf.from_edges([0, 1], [1, 2], num_vertices=4),
        "forest_ids_unread": unread,
        "forest_ids_read": read,
        "forest_of_matrix": graphmsf.msf([[0, 2, 4], [0, 0, 9], [0, 0, 0]]),
    }
    if hasattr(graphmsf, "from_points"):
        stored |= since_version_2()
    if hasattr(graphmsf, "steiner_tree"):
        stored |= since_version_3(folder)
    for name, value in stored.items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(value))


def since_version_2():
    points = graphmsf.from_points(POINTS, min_samples=3, labels="abcde")
    places = graphmsf.from_points(list(PLACES.values()), "haversine", labels=PLACES)
    pairs_read = graphmsf.from_points(POINTS, "chebyshev")
    assert len(pairs_read.weights)
    return {
        "points": points,
        "places": places,
        "points_with_pairs_read": pairs_read,
        "tsplib_points": graphmsf.read(io.StringIO(TSPLIB)),
        "distances": graphmsf.from_distances(DISTANCES, labels="xyz"),
        "forest_with_positions": graphmsf.msf(places),
        "rooted": graphmsf.msf(graphmsf.from_points(POINTS)).rooted(3),
    }


def roads():
    import geopandas
    import shapely

    return geopandas.GeoDataFrame(geometry=[*map(shapely.LineString, ROADS)], crs="EPSG:32632")


def since_version_3(folder):
    places = graphmsf.from_points(list(PLACES.values()), "haversine", labels=PLACES)
    with_lines = graphmsf.msf(roads())
    with_kept = graphmsf.msf(graphmsf.from_edges(LINKS), keep=[("a", "b"), ("b", "y", 7)])
    for suffix in "geojson", "gpkg":
        graphmsf.msf(places).write(folder / f"places.{suffix}")
        with_lines.write(folder / f"roads.{suffix}")
    for suffix in "csv", "parquet", "xlsx", "graphml":
        with_kept.write(folder / f"kept.{suffix}")
    for kind in LABELS:
        forest = graphmsf.msf(pd.DataFrame(path_edges(kind), columns=["u", "v", "weight"]))
        for suffix in "graphml", "xlsx":
            forest.write(folder / f"{kind}.{suffix}")

    def fitted(X, **options):
        return graphmsf.cluster.HDBSCAN(3, 2, **options).fit(X)

    sparse = scipy.sparse.csr_array(SAMPLES)
    forest = graphmsf.msf(graphmsf.from_points(SAMPLES, min_samples=2))
    scores_read = forest.hdbscan(3)
    assert len(scores_read.outlier_scores) and len(scores_read.condensed_tree)
    return {
        "estimator_dense": fitted(SAMPLES, store_centers="both"),
        "estimator_sparse": fitted(sparse),
        "estimator_precomputed": fitted(SAMPLE_DISTANCES, metric="precomputed"),
        "estimator_of_profiles": graphmsf.cluster.HDBSCAN(2, metric="differences").fit(PROFILES),
        "clusters": forest.hdbscan(3),
        "clusters_with_scores_read": scores_read,
        "sparse_points": graphmsf.from_points(sparse),
        "profiles": graphmsf.from_points(PROFILES, "differences", labels="pqrs"),
        "graph_with_lines": graphmsf.read(folder / "roads.gpkg"),
        "forest_with_lines": with_lines,
        "forest_with_kept": with_kept,
        "forest_with_terminals": graphmsf.steiner_tree(graphmsf.from_edges(LINKS), ["a", "b"]),
    }


if __name__ == "__main__":
    write(Path(sys.argv[1]))
