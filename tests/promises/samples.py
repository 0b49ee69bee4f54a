"""What the files in v1/ and v2/ hold. ``python samples.py FOLDER`` writes them with a release."""

import io
import json
import pickle
import sys
from pathlib import Path

import pandas as pd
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


if __name__ == "__main__":
    write(Path(sys.argv[1]))
