"""The incidence solver's own round loop: Awerbuch-Shiloach with contraction, as one compiled call.

It replaces `algorithm.loop`, whose Python would cost more than the steps on a small matrix, and
uses the same GraphBLAS operators for the product and for hooking. Each round ends by contracting
the matrix, so every round begins with p[i] = i, and q is r.
"""

from typing import NamedTuple

import numpy as np

from ...algebra.edge import NONE
from ...algebra.kernels import hook_roots, min_weight_product
from ...algebra.operators import outgoing
from ...algebra.suitesparse.products import (
    MIN_SECOND,
    check,
    lent_apply,
    lent_min_second,
    lent_product,
)
from ...grid.vector import chase_into
from ...runtime.jit import Array, I64s, as_int, compiled, inlined, subroutine
from .matrix import Incidence, contract, list_lightest, take_first, to_rows

# Enough for 2^32 stars: the number that can hook at least halves in each round.
_MAX_ROUNDS = 34


class Solved(NamedTuple):
    n: int  #: the stars that are left
    m: int  #: the edges that are left, all between boundary stars
    counts: Array  #: for each round: stars, entries, hooks and shortcut steps


class _Kernels(NamedTuple):
    """The handles of each GraphBLAS call."""

    least_key: I64s  #: the built-in minimum
    min_weight: I64s
    hook: I64s


def solve_incidence(A: Incidence, n: int, m: int, all_at_once: bool = True) -> Solved:
    """Hook and contract until no star can hook, and mark the edges in `A.chosen`."""
    kernels = _Kernels(
        least_key=MIN_SECOND,
        min_weight=min_weight_product(outgoing, all_at_once).handles,
        hook=hook_roots.handles,
    )
    counts = np.empty((_MAX_ROUNDS, 4), np.int64)
    status, n, m, rounds = _rounds(A, n, m, kernels, counts.reshape(-1))
    check(status)
    return Solved(n, m, counts[:rounds])


@compiled
def _rounds(
    A: Incidence, n: int, m: int, kernels: _Kernels, counts: I64s
) -> tuple[int, int, int, int]:
    """Return GraphBLAS's status, the stars and edges that are left, and the number of rounds."""
    _initialise(A, n, m)
    all_tied = _break_uniform_ties(A, m)
    hooked = A.x  # the product's operand, whose memory is free from hooking to the next round
    status = rounds = 0
    # fmt: off
    while m:
        status = _min_outgoing(A, n, m, kernels, rounds == 0, all_tied)  # r[i] = MinWeight_j f(...)
        if status < 0:
            break
        status, stars, hooks = _hook(A, n, kernels, hooked)     # p[i] = r[i].parent; ties broken
        if status < 0 or not hooks:                             # no edge leaves a star
            break
        steps = _shortcut(A.p, hooked[:hooks])                  # p[i] = p[p[i]]
        record = counts[4 * rounds :]
        record[0], record[1], record[2], record[3] = stars, 2 * m, hooks, steps
        n, m = contract(A, n, m)                                # each star becomes one row
        rounds += 1
    # fmt: on
    return status, n, m, rounds


@subroutine
def _initialise(A: Incidence, n: int, m: int) -> None:
    """Every column has two ends, and every star is its own parent."""
    for k in range(np.uint64(m + 1)):
        A.end_offsets[k] = 2 * as_int(k)
    for i in range(np.uint64(n)):
        A.star_ids[i] = A.hooked_to[i] = i


@subroutine
def _break_uniform_ties(A: Incidence, m: int) -> bool:
    """If all weights are equal, make each column's number its key, and return True."""
    differences = 0
    for k in range(np.uint64(m)):
        differences |= A.keys[k] ^ A.keys[0]
    if not differences:
        for k in range(np.uint64(m)):
            A.keys[k] = k
    return not differences


@subroutine
def _min_outgoing(
    A: Incidence, n: int, m: int, kernels: _Kernels, first_round: bool, all_tied: bool
) -> int:
    """GraphBLAS's built-in minimum finds each star's least weight, and MinWeight its lightest edge.

    In the first round MinWeight is not called: each star takes its first edge of least weight, as
    in `RowPanel.multiply_fresh`.
    """
    for i in range(np.uint64(n)):
        A.r_parent[i] = NONE
    if first_round and all_tied:  # every end is a candidate
        candidates = A.candidates[: 2 * m]
        for end in range(len(candidates)):
            candidates[end] = end
    else:
        indptr, rows = A.end_offsets[: m + 1], A.ends[: 2 * m]
        status = lent_min_second(kernels.least_key, indptr, rows, A.keys[:m], A.least[:n])
        if status < 0:
            return status
        candidates = A.candidates[: list_lightest(A, m)]
    if first_round:
        take_first(A, n, candidates)
        return 0
    return _min_weight(A, n, candidates, kernels)


@inlined
def _min_weight(A: Incidence, n: int, candidates: Array, kernels: _Kernels) -> int:
    """r[i] = MinWeight_j f(i, A[i,j], j), over the candidate ends of each star."""
    size = len(candidates)
    rows = to_rows(A, n, candidates)
    matrix = A.indptr[: rows + 1], A.entry_columns[:size], A.entries[:size]
    status = lent_product(kernels.min_weight, *matrix, A.x[:rows], A.y[:size], A.q[:rows])
    for k in range(np.uint64(rows)):
        star = np.uint64(A.rows[k])
        A.r[star] = A.q[k].u  # `to_rows` stored the edge's column as both of its ends
        A.r_parent[star] = A.q[k].parent
    return status


@subroutine
def _hook(A: Incidence, n: int, kernels: _Kernels, hooked: Array) -> tuple[int, int, int]:
    """List the stars that hook. Return the status, how many had an edge, and how many hooked."""
    stars = np.uint64(0)
    for i in range(np.uint64(n)):
        parent = A.r_parent[i]
        A.p[i] = i
        A.rows[stars] = i
        A.hooks[stars].parent = parent
        A.hooks[stars].grandparent = A.r_parent[min(parent, np.uint32(n))]
        stars += np.uint64(parent != NONE)
    if not stars:
        return 0, 0, 0
    parents = hooked[:stars]  # each is read before the list of hooked stars grows over it
    status = lent_apply(kernels.hook, n, A.rows[:stars], A.hooks[:stars], parents)
    if status < 0:
        return status, 0, 0
    hooks = 0
    for k in range(stars):
        star = np.uint64(A.rows[k])
        parent = parents[k]
        A.p[star] = parent
        A.chosen[A.ids[A.r[star]]] = True
        hooked[np.uint64(hooks)] = star
        hooks += parent != star
    return status, as_int(stars), hooks


@subroutine
def _shortcut(p: Array, moving: Array) -> int:
    """p[i] = p[p[i]] until the `moving` stars point at roots. Return the number of steps."""
    count = len(moving)
    steps = 0
    while count:
        count = chase_into(p, moving[:count], moving)
        steps += 1
    return steps
