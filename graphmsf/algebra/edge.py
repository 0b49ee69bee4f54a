"""The record types for edges, and the total order on edges.

Every weight maps to a signed 64-bit *key* with the same order (see `weights`), and edges are
ordered by (key, smaller end, larger end). An EDGE stores its key as the float64 with the same rank
in IEEE 754's total order. So one type serves users, who store real weights, and the engine, which
needs all 2^64 values for 64-bit integers.
"""

from typing import Annotated, Any

import numpy as np

from ..runtime.jit import Array, array_type, inlined

NONE = np.uint32(2**32 - 1)  # no vertex
LAST_KEY = 2**63 - 1

EDGE_DTYPE = np.dtype([("weight", "f8"), ("u", "u4"), ("v", "u4"), ("parent", "u4")], align=True)
NO_EDGE = (np.inf, NONE, NONE, NONE)

# A matrix entry: the paper's (a_ij, i, j), with the ends numbered as in the input.
ENTRY_DTYPE = np.dtype([("key", "i8"), ("row", "u4"), ("column", "u4")], align=True)

# The hooking operator's input for root i: parent = r[i].parent, grandparent = r[parent].parent.
HOOK_DTYPE = np.dtype([("parent", "u4"), ("grandparent", "u4")], align=True)

Edges = Annotated[Array, array_type(EDGE_DTYPE)]
Entries = Annotated[Array, array_type(ENTRY_DTYPE)]
Hooks = Annotated[Array, array_type(HOOK_DTYPE)]


def join_records(parts: list[Array], dtype: np.dtype) -> Array:
    """Concatenate as bytes, which NumPy does several times faster than field by field."""
    return np.concatenate([np.empty(0, np.uint8), *(p.view(np.uint8) for p in parts)]).view(dtype)


@inlined
def weight_of(key: Any) -> Any:
    """The float64 with the same rank in IEEE 754's total order as `key` has among int64s."""
    return np.int64(key ^ ((key >> 63) & LAST_KEY)).view(np.float64)


@inlined
def key_of(edge: Any) -> Any:
    """The inverse of `weight_of` for an EDGE. NO_EDGE gets LAST_KEY, so that it sorts last."""
    bits = np.float64(edge.weight).view(np.int64)
    return LAST_KEY if edge.u == NONE else bits ^ ((bits >> 63) & LAST_KEY)


@inlined
def ends(u: Any, v: Any) -> Any:
    """Pack two vertices into a uint64 that sorts as the pair (u, v) does."""
    return (np.uint64(u) << np.uint64(32)) | np.uint64(v)


@inlined
def ordered_ends(a: Any, b: Any) -> Any:
    """`ends` with the smaller vertex first, which breaks ties between edges of equal weight."""
    return ends(np.minimum(a, b), np.maximum(a, b))


@inlined
def pair_of(entry: Any) -> Any:
    return ordered_ends(entry.row, entry.column)


@inlined
def precedes(key: Any, pair: Any, other_key: Any, other_pair: Any) -> Any:
    """(key, pair) < (other_key, other_pair), with no branch, since weights are unpredictable."""
    return (key < other_key) | ((key == other_key) & (pair < other_pair))


@inlined
def store(entry: Any, key: Any, row: Any, column: Any) -> None:
    """Fill an ENTRY. Numba copies whole records byte by byte, which is several times slower."""
    entry.key, entry.row, entry.column = key, row, column
