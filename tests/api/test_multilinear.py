"""The public kernel, and EDGE and MinWeight in python-graphblas expressions."""

import graphblas as gb
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import graphmsf
from graphmsf import EDGE, MinWeight, multilinear

NONE = 2**32 - 1


def mix(x, a, y):
    return 100 * x + 10 * a - y


def random_vector(random, size, density, iso):
    indices = np.flatnonzero(random.random(size) < density)
    return gb.Vector.from_coo(
        indices, 2 if iso else random.integers(0, 9, len(indices)), int, size=size
    )


@pytest.mark.slow
@given(
    seed=st.integers(0, 999),
    shape=st.sampled_from([(7, 7), (1, 1), (3, 40), (40, 3), (60, 60), (0, 4)]),
    pattern=st.sampled_from([0.3, 0.02, 1, "diagonal"]),
    density=st.sampled_from([1, 0.6, 0.05]),
    order=st.sampled_from(["by_row", "by_col"]),
    sparsity=st.sampled_from(["auto", "hypersparse", "sparse", "bitmap"]),
    flags=st.tuples(st.booleans(), st.booleans(), st.booleans()),
    masking=st.sampled_from([None, "S", "V", "~S", "~V"]),
)
@pytest.mark.parametrize("monoid", ["plus", "min", "max"])
def test_equals_the_definition(
    monoid, seed, shape, pattern, density, order, sparsity, flags, masking
):
    random, (transposed, iso_matrix, iso_vectors) = np.random.default_rng(seed), flags
    cells = np.eye(*shape) if pattern == "diagonal" else random.random(shape) < pattern
    rows, columns = np.nonzero(cells)
    values = 3 if iso_matrix else random.integers(0, 9, len(rows))
    A = gb.Matrix.from_coo(rows, columns, values, int, nrows=shape[0], ncols=shape[1])
    A.ss.config["format"], A.ss.config["sparsity_control"] = order, sparsity
    A = A.T if transposed else A
    x, y = (random_vector(random, size, density, iso_vectors) for size in A.shape)
    m = random_vector(random, A.nrows, 0.6, False)
    mask = masking and getattr(m, masking[-1])
    mask = ~mask if masking and masking[0] == "~" else mask

    terms, xs, ys, ms = {}, x.to_dict(), y.to_dict(), m.to_dict()
    for i, j, a in zip(*(array.tolist() for array in A.to_coo()), strict=True):
        allowed = {None: True, "S": i in ms, "V": ms.get(i), "~S": i not in ms, "~V": not ms.get(i)}
        if i in xs and j in ys and allowed[masking]:
            terms.setdefault(i, []).append(mix(xs[i], a, ys[j]))
    reduce = {"plus": sum, "min": min, "max": max}[monoid]
    w = multilinear(mix, x, A, y, getattr(gb.monoid, monoid), mask=mask)
    assert w.to_dict() == {i: reduce(row) for i, row in terms.items()}


A = gb.Matrix.from_coo([0, 0, 1], [1, 2, 2], [4.0, 2.5, 1.0], nrows=3, ncols=3)
x = gb.Vector.from_dense([0, 1, 2])


def test_a_hypersparse_matrix_gives_f_the_right_row():
    H = gb.Matrix.from_coo([70, 90], [1, 2], [0, 0], nrows=100, ncols=3)
    H.ss.config["sparsity_control"] = "hypersparse"
    w = multilinear(mix, gb.Vector.from_dense(np.arange(100)), H, x, gb.monoid.plus)
    assert w.to_dict() == {70: 6999, 90: 8998}


def test_records_and_a_users_own_monoid():
    span = gb.dtypes.register_anonymous(np.dtype([("low", "f8"), ("high", "f8")], align=True))
    wider = gb.binary.register_anonymous(
        lambda a, b: a if a.high - a.low > b.high - b.low else b, is_udt=True
    )
    widest = gb.monoid.register_anonymous(wider, (np.inf, -np.inf))
    w = multilinear(lambda x, a, y: (a - y, a + y), x, A, x, widest, dtype=span)
    assert w.to_coo()[1].tolist() == [(0.5, 4.5), (-1.0, 3.0)]
    again = multilinear(lambda x, a, y: x, w, A, x, widest)
    assert again.to_coo()[1].tolist() == w.to_coo()[1].tolist()


def test_result_types():
    flags = gb.Vector.from_dense([True, False, True])
    assert multilinear(lambda x, a, y: x and y, flags, A, flags, gb.monoid.lor).to_dict() == {
        0: True,
        1: False,
    }
    assert multilinear(mix, x, A, x, gb.monoid.plus["FP32"]).dtype == gb.dtypes.FP32
    assert multilinear(lambda x, a, y: a / x, x, A, x, "max").to_dict() == {0: np.inf, 1: 1}


def test_f_is_compiled_once(monkeypatch):
    first = multilinear(mix, x, A, x, gb.monoid.min)
    monkeypatch.setattr("graphmsf.api.multilinear.multilinear_operator", None)
    assert multilinear(mix, x, A, x, gb.monoid.max).nvals == first.nvals


def test_min_weight_in_ordinary_expressions():
    edges = [
        (2.0, 0, 5, 1),
        (2.0, 0, 3, 9),
        (np.inf, 1, 2, 2),
        (np.inf, NONE, NONE, NONE),
        (-1.0, 2, 3, 3),
        (-7.0, 2, 4, 4),
    ]
    E = gb.Matrix.from_coo([0, 0, 1, 1, 2, 2], [0, 1] * 3, np.array(edges, EDGE.np_type), EDGE)
    best = E.reduce_rowwise(MinWeight).new()
    assert best.to_coo()[1].tolist() == [edges[1], edges[2], edges[5]]
    assert best.reduce(MinWeight).new().value.tolist() == edges[5]
    assert (
        best.ewise_add(E[:, 0].new(), MinWeight).new().to_coo()[1].tolist()
        == best.to_coo()[1].tolist()
    )


TABLE = np.array([1.0, 2.0])


def raises(x, a, y):
    if y == 2:
        raise ValueError("no")
    return a


@pytest.mark.parametrize(
    ("arguments", "kind", "message"),
    [
        ({"f": lambda x, a, y: open("file").read()}, TypeError, "cannot be compiled"),  # noqa: SIM115
        ({"f": lambda x, a: a}, TypeError, "cannot be compiled"),
        ({"f": lambda x, a, y: "text"}, TypeError, "f returns"),
        ({"f": lambda x, a, y: a if y == 1 else None, "dtype": float}, TypeError, "f returns"),
        ({"f": lambda x, a, y: (a, x), "monoid": graphmsf.MinWeight}, TypeError, "f returns"),
        ({"f": 3}, TypeError, "Python function"),
        ({"f": lambda x, a, y: TABLE[y]}, RuntimeError, "f raised"),
        ({"f": raises}, RuntimeError, "f raised"),
        ({"x": gb.Vector(int, 2)}, ValueError, "x has size 2, but A has 3 rows"),
        ({"y": gb.Vector(int, 4)}, ValueError, "y has size 4"),
        ({"mask": gb.Vector(bool, 4).S}, ValueError, "mask has size 4"),
        ({"x": np.arange(3)}, TypeError, "x must be a graphblas.Vector"),
        ({"A": np.eye(3)}, TypeError, "A must be"),
        ({"monoid": gb.binary.minus}, TypeError, "monoid must be"),
        ({"x": gb.Vector(int, 2**50), "A": gb.Matrix(float, 2**50, 3)}, ValueError, "memory"),
    ],
)
def test_refused(arguments, kind, message):
    with pytest.raises(kind, match=message):
        multilinear(**{"f": mix, "x": x, "A": A, "y": x, "monoid": gb.monoid.min, **arguments})
