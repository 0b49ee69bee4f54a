"""scikit-learn's own tests of HDBSCAN, from the installed package, run on our estimator."""

import pytest
from sklearn.cluster.tests import test_hdbscan as theirs
from sklearn.neighbors import BallTree, KDTree

from graphmsf.cluster import HDBSCAN

_NO_REFUSAL = "expects a search to refuse a metric or sparse points; ours serves all"
_PRIVATE = "tests scikit-learn's private functions"
CANNOT_APPLY = {
    "test_hdbscan_precomputed_non_brute": _NO_REFUSAL,
    "test_hdbscan_tree_invalid_metric": _NO_REFUSAL,
    "test_hdbscan_cosine_metric_invalid_algorithm": _NO_REFUSAL,
    "test_hdbscan_sparse_distances_too_few_nonzero": "expects an error; such points are noise",
    "test_hdbscan_sparse_distances_disconnected_graph": "expects an error; we cluster each part",
    "test_hdbscan_default_copy_warning": "expects a warning about `copy`; ours has no effect",
    "test_labelling_distinct": _PRIVATE,
    "test_labelling_thresholding": _PRIVATE,
}
# These end by expecting such a refusal, and run as far as that.
ENDS_IN_A_REFUSAL = ("test_hdbscan_algorithms", "test_hdbscan_sparse")
_TREES = {"kd_tree": KDTree, "ball_tree": BallTree}

globals().update(
    (name, test)
    for name, test in vars(theirs).items()
    if name.startswith("test_") and name not in (*CANNOT_APPLY, *ENDS_IN_A_REFUSAL)
)


@pytest.fixture(autouse=True)
def ours(request, monkeypatch):
    if request.node.name.startswith(
        "test_hdbscan_precomputed_copy"
    ) and not request.getfixturevalue("copy"):
        pytest.skip("expects copy=False to overwrite the input; ours never changes it")
    monkeypatch.setattr(theirs, "HDBSCAN", HDBSCAN)


@pytest.mark.filterwarnings("ignore:.*latitude past the pole")
@pytest.mark.parametrize("algo", theirs.ALGORITHMS)
@pytest.mark.parametrize("metric", theirs._VALID_METRICS)
def test_hdbscan_algorithms(algo, metric):
    if algo in _TREES and metric not in _TREES[algo].valid_metrics:
        pytest.skip(_NO_REFUSAL)
    theirs.test_hdbscan_algorithms(algo, metric)


@pytest.mark.parametrize("container", theirs.CSR_CONTAINERS)
def test_hdbscan_sparse(container):
    with pytest.raises(pytest.fail.Exception, match="DID NOT RAISE"):
        theirs.test_hdbscan_sparse(container)
