import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from reference import output
from scipy.spatial.distance import cdist
from sklearn.datasets import make_blobs

from graphmsf import from_points, msf

X = np.round(make_blobs(150, centers=3, random_state=1)[0], 2)


@pytest.mark.slow
@pytest.mark.parametrize(("extra", "min_samples"), [("", 15), ("--min-samples 3", 3)])
@pytest.mark.parametrize("format", ["points", "distances"])
def test_hdbscan(command, format, extra, min_samples):
    np.savetxt("in.csv", X if format == "points" else cdist(X, X), delimiter=",")
    words = (
        f"in.csv --format {format} --min-cluster-size 15 --clusters out.csv --plot p.png {extra}"
    )
    status, out, _ = command(*words.split(), "--verify")
    found = msf(from_points(X, min_samples=min_samples)).hdbscan(15)
    assert status == 0 and found.num_clusters > 1
    assert f"clusters      {found.num_clusters}\n  noise         {found.num_noise}\n" in out
    assert pd.read_csv("out.csv", float_precision="round_trip").to_dict("list") == {
        "vertex": list(range(150)),
        "cluster": found.labels.tolist(),
        "probability": found.probabilities.tolist(),
        "outlier_score": found.outlier_scores.tolist(),
    }


def test_edges_keep_their_weights(command):
    Path("g.csv").write_text("source,target,weight\n=a,b,1\nb,c,9\nc,d,2\nd,e,30\n")
    status, out, err = command("g.csv", "--threshold", 2, "--clusters", "-")
    assert (status, out) == (0, "vertex,cluster\n'=a,0\nb,0\nc,1\nd,1\ne,2\n")
    assert "clusters      3" in err
    report = json.loads(command("g.csv", "--min-cluster-size", 2, "--json")[1])
    assert (report["total_weight"], report["num_clusters"], report["num_noise"]) == (42, 2, 1)


def test_fewer_points_than_a_cluster_are_noise(command):
    np.savetxt("p.csv", X[:4], delimiter=",")
    assert "noise         4" in command("p.csv", "--format=points", "--min-cluster-size=15")[1]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--clusters c.csv", "needs --min-cluster-size or --threshold"),
        ("--min-cluster-size 3 --threshold 1", "not both"),
        ("--min-cluster-size 1", "at least 2"),
        ("--min-cluster-size 3 --max", "--max takes --threshold"),
        ("--threshold 1 --clusters g.csv", "would overwrite the input"),
        ("--threshold 1 --clusters c.png", "cannot tell the format"),
        ("--min-cluster-size 2 --clusters c.csv -o f.csv", "edge ('a', 'b') weighs -1"),
    ],
)
def test_refusals_write_nothing(command, words, message):
    Path("g.csv").write_text("source,target,weight\na,b,-1\nb,c,9\n")
    status, _, err = command("g.csv", *words.split())
    assert status == 2 and message in err
    assert [path.name for path in Path().iterdir()] == ["g.csv"]


@pytest.mark.mpi
def test_ranks_find_the_same_clusters(command):
    np.savetxt("d.csv", cdist(X, X), delimiter=",")
    words = ["d.csv", "--format", "distances", "--min-cluster-size", "15", "--clusters", "-"]
    assert output("-m", "graphmsf", *words, ranks=2) == command(*words)[1]
