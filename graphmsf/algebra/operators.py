"""The algorithm's operators as plain functions, which `kernels` registers with GraphBLAS.

A record is returned as a tuple of its fields. A parent of NONE masks its vertex out.
"""

from typing import Any

import numpy as np

from ..runtime.jit import choose, inlined
from .edge import NO_EDGE, NONE, ends, key_of, precedes, weight_of


@inlined
def min_weight(a: Any, b: Any) -> Any:
    """MinWeight: the smaller of two EDGEs by (weight, u, v, parent)."""
    a_key, a_pair, b_key, b_pair = key_of(a), ends(a.u, a.v), key_of(b), ends(b.u, b.v)
    tied = (a_key == b_key) & (a_pair == b_pair)
    return choose(precedes(a_key, a_pair, b_key, b_pair) | (tied & (a.parent < b.parent)), a, b)


@inlined
def outgoing(p_i: Any, a_ij: Any, p_j: Any) -> Any:
    """f(p_i, a_ij, p_j) = (a_ij, p_j) if i is in a star and j is outside it, else no edge."""
    if p_i != p_j and p_i != NONE:
        return weight_of(a_ij.key), min(a_ij.row, a_ij.column), max(a_ij.row, a_ij.column), p_j
    return NO_EDGE


@inlined
def smaller_neighbour(p_i: Any, a_ij: Any, p_j: Any) -> Any:
    """f for conditional hooking: p_j if p_j < p_i, with weight p_j so that the smallest wins."""
    if p_j < p_i and p_i != NONE:
        return np.float64(p_j), a_ij.row, a_ij.column, p_j
    return NO_EDGE


@inlined
def any_neighbour(p_i: Any, a_ij: Any, p_j: Any) -> Any:
    """f for unconditional hooking: p_j, unless i or j is masked out."""
    if p_j != NONE and p_i != NONE:
        return np.float64(p_j), a_ij.row, a_ij.column, p_j
    return NO_EDGE


@inlined
def hook(r_i: Any, i: Any) -> Any:
    """p_i = r_i.parent, but of two roots that chose each other the smaller stays a root."""
    stays = (i < r_i.parent) & (i == r_i.grandparent)
    return choose(stays, np.uint32(i), r_i.parent)
