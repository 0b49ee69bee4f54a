"""Every kind of matrix, and what is refused."""

import numpy as np
import pytest
import scipy.sparse as sp
from reference import assert_is_kruskals, edges_of, gb, needs_python_graphblas
from suitesparse_graphblas import lib

import graphmsf
from graphmsf.algebra.suitesparse.borrowing import compressed_arrays


@pytest.fixture
def dense():
    random = np.random.default_rng(1)
    return random.integers(1, 9, (40, 40)) * (random.random((40, 40)) < 0.2)


def check(A, dense, **options):
    u, v = np.nonzero(dense)
    assert_is_kruskals(
        graphmsf.msf(A, **options), graphmsf.from_edges(u, v, dense[u, v], len(dense))
    )


@pytest.mark.parametrize("family", ["array", "matrix"])
@pytest.mark.parametrize("format", ["csr", "csc", "coo", "lil", "dok", "dia", "bsr"])
def test_scipy_formats(tiny_grain, dense, format, family):
    check(getattr(sp, f"{format}_{family}")(dense), dense)


def test_the_padding_of_bsr_blocks_is_stored_and_so_counts():
    A = sp.bsr_array(np.array([[0, 5, 0, 0], [0, 0, 0, 0], [0] * 4, [0] * 4]), blocksize=(2, 2))
    assert edges_of(graphmsf.msf(A)) == [(0, 1, 0)]


@pytest.mark.parametrize("index", [np.int32, np.int64])
def test_read_only_unsorted_csr_with_repeats_is_unchanged(index):
    arrays = np.array([5.0, 4, 3, 1]), np.array([2, 1, 1, 2], index), np.array([0, 3, 4, 4], index)
    A = sp.csr_array((3, 3))
    A.data, A.indices, A.indptr = (array.copy() for array in arrays)
    for array in A.data, A.indices, A.indptr:
        array.flags.writeable = False
    assert edges_of(graphmsf.msf(A)) == [(0, 1, 3), (1, 2, 1)]
    assert all(map(np.array_equal, arrays, (A.data, A.indices, A.indptr)))


@needs_python_graphblas
@pytest.mark.parametrize("order", ["by_row", "by_col"])
@pytest.mark.parametrize("sparsity", ["hypersparse", "sparse", "bitmap", "full"])
@pytest.mark.parametrize("iso", [False, True])
def test_graphblas_formats(tiny_grain, dense, order, sparsity, iso):
    dense = dense + (sparsity == "full")
    dense = (dense > 0) * 3 if iso else dense
    u, v = np.nonzero(dense)
    A = gb.Matrix.from_coo(u, v, 3 if iso else dense[u, v], nrows=40, ncols=40)
    A.ss.config["format"], A.ss.config["sparsity_control"] = order, sparsity
    before, layout = A.dup(), A.ss.format
    is_read_in_place = sparsity == "sparse" and lib.GxB_IMPLEMENTATION_MAJOR == 9
    assert (compressed_arrays(A) is not None) == is_read_in_place
    check(A, dense)
    check(A.T, dense)
    assert A.isequal(before)
    assert A.ss.format == layout


@needs_python_graphblas
def test_graphblas_pending_updates_and_expressions():
    A = gb.Matrix(float, 100, 100)
    A.ss.config["sparsity_control"] = "sparse"
    A[0, 1], A[5, 1], A[7, 8] = 2, 0, 1
    del A[7, 8]
    assert edges_of(graphmsf.msf(A)) == [(0, 1, 2), (1, 5, 0)]
    assert edges_of(graphmsf.msf(A.apply(gb.unary.ainv))) == [(0, 1, -2), (1, 5, 0)]


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
@pytest.mark.parametrize(
    "form",
    [
        np.asarray,
        np.asfortranarray,
        np.asmatrix,
        np.ndarray.tolist,
        lambda a: a.astype(">f4"),
        lambda a: np.repeat(a, 2, axis=1)[:, ::2],
    ],
)
def test_dense_layouts(tiny_grain, dense, form):
    check(form(dense), dense)


def test_dense_cells_that_are_no_edge():
    cells = np.array([[0, 0, np.inf, 4], [0, 0, 2, -np.inf], [np.inf, 2, 0, 0], [4, 1, 0, 0]])
    assert edges_of(graphmsf.msf(cells)) == [(0, 3, 4), (1, 2, 2), (1, 3, -np.inf)]
    assert edges_of(graphmsf.msf(cells, null_value=np.inf)) == [
        (0, 1, 0),
        (1, 3, -np.inf),
        (2, 3, 0),
    ]
    masked = np.ma.masked_invalid(np.where(cells == 4, np.nan, cells))
    assert edges_of(graphmsf.msf(masked)) == [(1, 2, 2), (1, 3, 1)]
    assert edges_of(graphmsf.msf(masked.T)) == [(1, 2, 2), (1, 3, 1)]
    assert edges_of(graphmsf.msf([[0, np.nan], [0, 0]], null_value=np.nan)) == [(0, 1, 0)]
    assert edges_of(graphmsf.msf(np.zeros((2, 2), "u1"), null_value=np.inf)) == [(0, 1, 0)]


@pytest.mark.parametrize("index", ["i1", "u2", "i4", ">i4", "u8"])
def test_edge_arrays_of_any_index_type(index):
    table = np.array([[0, 1], [2, 1]], index)
    forest = graphmsf.msf(graphmsf.from_edges(table[:, 0], table[:, 1]))
    assert edges_of(forest) == [(0, 1, 1), (1, 2, 1)]


def test_edge_arrays_mapped_from_a_file_at_an_odd_offset(tmp_path):
    (tmp_path / "raw").write_bytes(b"x" + np.array([0, 1, 1, 2, 7, 8]).tobytes())
    u, v, weights = np.memmap(tmp_path / "raw", np.int64, "r", offset=1).reshape(3, 2)
    assert edges_of(graphmsf.msf(graphmsf.from_edges(u, v, weights))) == [(0, 1, 7), (1, 2, 8)]


def test_python_integers_are_not_rounded():
    forest = graphmsf.msf(graphmsf.from_edges([0, 1], [1, 2], [2**64 - 1, 1]))
    assert forest.total_weight == 2**64


def broken(attribute, at, value):
    A = sp.csr_array(np.ones((3, 3)))
    getattr(A, attribute)[at] = value
    return A


@pytest.mark.parametrize(
    ("make", "kind", "message"),
    [
        (lambda: np.ones((2, 3)), ValueError, r"square, not of shape \(2, 3\)"),
        (lambda: sp.csr_array((2, 3)), ValueError, "square"),
        (lambda: np.ones((2, 2), complex), TypeError, "complex128"),
        (lambda: np.ones((2, 2), object), TypeError, "object"),
        (lambda: None, TypeError, "NoneType"),
        (lambda: "graph.mtx", TypeError, "graphmsf.read"),
        (lambda: broken("indices", 4, 3), ValueError, "index 3 is out of range"),
        (lambda: broken("indices", 4, -1), ValueError, "index -1 is out of range"),
        (lambda: broken("indptr", 1, 8), ValueError, "decreases at row 1"),
        (lambda: broken("indptr", 3, 99), ValueError, "indptr"),
        (lambda: graphmsf.from_edges([0, -1], [1, 1]), ValueError, r"u\[1\] is -1"),
        (lambda: graphmsf.from_edges([0], [5], num_vertices=5), ValueError, r"v\[0\] is 5"),
        (lambda: graphmsf.from_edges([0], [2**32]), ValueError, r"2\^32"),
        (lambda: graphmsf.from_edges([0.5], [1], num_vertices=2), TypeError, "integer"),
        (lambda: graphmsf.from_edges([0], [1], [1, 2]), ValueError, "differ in length"),
        (lambda: graphmsf.from_edges([0, 0], [1, 2], [2**53 + 1, 0.5]), ValueError, "exactly"),
        (lambda: graphmsf.from_edges([0], [1], np.ma.masked_all(1)), ValueError, "masked"),
    ],
)
def test_refused(make, kind, message):
    with pytest.raises(kind, match=message):
        graphmsf.msf(make())


@needs_python_graphblas
@pytest.mark.parametrize(
    ("make", "kind", "message"),
    [
        (lambda: gb.Matrix(int, 2, 3), ValueError, "square"),
        (lambda: gb.Vector(int, 2), ValueError, "square"),
        (lambda: gb.Matrix(graphmsf.EDGE, 2, 2), TypeError, "weights must be"),
        (lambda: gb.Matrix(int, 2**60, 2**60), ValueError, r"2\^32"),
    ],
)
def test_refused_graphblas_objects(make, kind, message):
    with pytest.raises(kind, match=message):
        graphmsf.msf(make())


def test_a_size_past_the_memory_is_refused_before_allocating(monkeypatch):
    monkeypatch.setattr("graphmsf.runtime.limits._memory", lambda: 2**33)
    with pytest.raises(ValueError, match=r"4,000,000,000 vertices need .* GiB"):
        graphmsf.msf(graphmsf.from_edges([0], [1], num_vertices=4 * 10**9))
