"""Labels and columns of types that Arrow or NumPy would refuse, or would round."""

import uuid

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse
from reference import edges_of, named_edges

import graphmsf
from graphmsf import from_edges, msf

BIG = 2**63
UUIDS = [uuid.UUID(int=k) for k in (1, 2, 3)]
PERIODS = list(pd.period_range("2024-01", periods=3, freq="M"))


@pytest.mark.parametrize("labels", [UUIDS, PERIODS, list(pd.interval_range(0, 3))])
def test_labels_that_are_objects(tmp_path, labels):
    a, b, c = labels
    rows = [(c, b, 5), (a, b, 2), (a, c, 9)]
    frame = pd.DataFrame(rows, columns=["u", "v", "weight"])
    for A in frame, from_edges(rows), from_edges(frame.u, frame.v, frame.weight):
        forest = msf(A)
        assert (forest.path(a, c), forest.bottleneck(a, [b, c]).tolist()) == ([a, b, c], [2, 5])
    assert msf(frame).select(frame).index.tolist() == [0, 1]
    for name in "f.csv", "f.parquet", "f.mtx":
        forest.write(tmp_path / name)
        assert set(graphmsf.read(tmp_path / name).labels) == set(map(str, labels))
    points = graphmsf.from_points(pd.DataFrame({"id": labels, "x": [0, 5, 6]}))
    assert points.labels.tolist() == labels


def test_uuids_in_arrow_polars_and_parquet(read_text):
    columns = {"u": UUIDS[:2], "v": UUIDS[1:]}
    for table in pa.table(columns), pl.DataFrame(columns):
        assert msf(table).path(UUIDS[0], UUIDS[2]) == UUIDS
    assert read_text(pd.DataFrame(columns).to_parquet()).labels.tolist() == [*map(str, UUIDS)]


def test_polars_int128():
    def wide(*values):
        return pl.Series(values, dtype=pl.Int128)

    frame = pl.DataFrame(
        {"u": wide(1, 2), "v": wide(2, 3), "weight": wide(BIG, 4), "key": wide(2**100, 0)}
    )
    assert named_edges(forest := msf(frame)) == [(1, 2, BIG), (2, 3, 4)]
    assert forest.select(frame).equals(frame)
    assert graphmsf.from_table(frame, "key", "v", False).num_vertices == 4
    with pytest.raises(ValueError, match="no 64-bit integer type"):
        msf(frame, weight="key")
    assert graphmsf.from_points(frame, columns=["u", "key"]).points.tolist() == [
        [1, 2**100],
        [2, 0],
    ]


@pytest.mark.parametrize("fill", [0, np.nan])
def test_a_sparse_frame_is_a_matrix(fill):
    cells = np.array([[fill, 2, fill], [2, fill, 7], [fill, 7, fill]], float)
    frame = pd.DataFrame(cells, list("abc"), list("abc")).astype(pd.SparseDtype(float, fill))
    assert named_edges(msf(frame[list("cab")])) == [("a", "b", 2), ("b", "c", 7)]
    ring = scipy.sparse.eye_array(300, k=1).tocsr()
    assert msf(pd.DataFrame.sparse.from_spmatrix(ring)).total_weight == 299


def test_sparse_columns_of_edges_and_points():
    frame = pd.DataFrame({"u": [0, 1], "v": [1, 2], "km": [0, 3]}).astype(pd.SparseDtype(int, 0))
    assert edges_of(msf(frame)) == [(0, 1, 0), (1, 2, 3)]
    assert msf(graphmsf.from_points(frame, columns="km")).total_weight == 3


def test_lists_of_large_labels_are_not_rounded(read_text):
    rows = [(5, BIG, 1), (BIG, BIG + 1, 9)]
    for graph in (
        from_edges(rows),
        read_text("".join("{} {} {}\n".format(*r) for r in rows)),
        pa.table(
            [pa.array(column, pa.uint64()) for column in zip(*rows, strict=True)], ["u", "v", "w"]
        ),
    ):
        forest = msf(graph)
        five, last = forest.labels[[0, 2]].tolist()
        assert forest.bottleneck(five, [last, five]).tolist() == [9, -np.inf]
        assert forest.bottleneck((five, last), last).tolist() == [9, -np.inf]
    assert forest.bottleneck([[5], [BIG + 1]], BIG).tolist() == [[1], [9]]
    with pytest.raises(ValueError, match="no vertex"):
        msf(from_edges([(2**53, 1, 4)])).bottleneck(1, [2**53 + 1, 1.0])


def test_lists_of_large_weights_are_not_rounded():
    cells = [[0, BIG + 1, BIG], [BIG + 1, 0, 5], [BIG, 5, 0]]
    for A in (
        cells,
        graphmsf.from_distances(cells),
        graphmsf.from_distances([[], [BIG + 1], [BIG, 5]]),
    ):
        assert edges_of(msf(A)) == [(0, 2, BIG), (1, 2, 5)]
