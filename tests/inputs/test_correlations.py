"""A matrix of correlations warns, unless the caller has said which forest is meant."""

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import graphmsf
from graphmsf import InputWarning, msf
from graphmsf.cli import main

CORRELATIONS = np.array([[1, 0.9, -0.2], [0.9, 1, 0.5], [-0.2, 0.5, 1]])
FRAME = pd.DataFrame(CORRELATIONS, list("abc"), list("abc"))


@pytest.mark.parametrize(
    "make",
    [
        lambda read: CORRELATIONS,
        lambda read: (CORRELATIONS * (1 - 1e-7)).astype(np.float32),
        lambda read: FRAME,
        lambda read: scipy.sparse.csr_array(CORRELATIONS),
        lambda read: graphmsf.from_distances(CORRELATIONS),
        lambda read: read(FRAME.to_csv()),
        lambda read: read(FRAME.to_parquet()),
        lambda read: read(FRAME.where(np.tri(3, dtype=bool)).to_csv()),
    ],
)
def test_correlations_warn(read_text, make):
    A = make(read_text)
    for solve in msf, lambda A: graphmsf.msf_stream([A]):
        with pytest.warns(InputWarning, match="maximum=True.*maximum=False"):
            forest = solve(A)
        assert (forest.total_weight, forest.maximum) == (pytest.approx(0.3, abs=1e-6), False)
    assert msf(A, maximum=False).total_weight == pytest.approx(0.3, abs=1e-6)
    assert msf(A, maximum=True).total_weight == pytest.approx(1.4, abs=1e-6)


@pytest.mark.parametrize(
    "A",
    [
        CORRELATIONS * [1, 1, 0.5],
        CORRELATIONS + 2 - 2 * np.eye(3),
        np.triu(CORRELATIONS) + np.tri(3, k=-1) / 8,
        np.ones((3, 3)),
    ],
)
def test_other_matrices_do_not(A):
    assert msf(A).num_edges == 2


def test_the_command(tmp_path, capsys):
    FRAME.to_csv(path := tmp_path / "corr.csv")
    for flags, warns in ([], True), (["--min"], False), (["--max"], False):
        assert main([str(path), "-q", *flags]) == 0
        assert ("--max" in capsys.readouterr().err) == warns
    assert main([str(path), "--min", "--max"]) == 2
