"""Hypothesis strategies for graphs."""

import numpy as np
from hypothesis import strategies as st

import graphmsf

DTYPES = ["?", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8", "f2", "f4", "f8"]


def extremes(dtype):
    if dtype.kind == "b":
        return [False, True]
    if dtype.kind == "f":
        info = np.finfo(dtype)
        values = [0.0, info.smallest_subnormal, 1.0, 1 + info.eps, info.max, np.inf]
        return values + [-value for value in values]
    low, high = np.iinfo(dtype).min, np.iinfo(dtype).max
    around = [low, low + 1, -1, 0, 1, high // 2, high // 2 + 1, high - 1, high, 2**53, 2**53 + 1]
    return [value for value in around if low <= value <= high]


@st.composite
def graphs(draw, dtypes=DTYPES, most_vertices=60):
    """Sparse or dense, often disconnected, with repeats, loops, ties and extreme weights."""
    dtype = np.dtype(draw(st.sampled_from(dtypes)))
    n = draw(st.integers(0, most_vertices))
    m = int(n * draw(st.sampled_from([1.2, 0, 0.5, 3, 12])))
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    u, v = random.integers(max(n, 1), size=(2, m))
    if draw(st.booleans()):  # components that are interleaved
        v = v - v % 3 + u % 3
        v = np.where(v < n, v, u)
    pool = np.array(draw(st.lists(st.sampled_from(extremes(dtype)), min_size=1, max_size=6)), dtype)
    if dtype.kind != "b" and draw(st.booleans()):
        noise = np.frombuffer(random.bytes(200 * dtype.itemsize), dtype)
        pool = np.concatenate([pool, noise[noise == noise]])
    return graphmsf.from_edges(u, v, random.choice(pool, m), n)
