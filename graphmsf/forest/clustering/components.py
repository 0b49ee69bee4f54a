"""The components of a forest, by union-find on its edges."""

from typing import Any

import numpy as np

from ...runtime.jit import Array, I64s, ReadI64s, U32s, compiled, inlined

NOISE = -1  #: the label of a vertex that is in no cluster


def checked_ends(n: int, u: Array, v: Array) -> tuple[Array, Array]:
    """`u` and `v` as int64, range-checked: callers can edit them, and compiled loops trust them."""
    u, v = np.ascontiguousarray(u, np.int64), np.ascontiguousarray(v, np.int64)
    if len(u) != len(v):
        raise ValueError(f"the forest's u and v differ in length: {len(u)} and {len(v)}")
    if len(bad := np.flatnonzero((u < 0) | (u >= n) | (v < 0) | (v >= n))):
        raise ValueError(f"forest edge ({u[bad[0]]}, {v[bad[0]]}) is out of range for {n} vertices")
    return u, v


def components(n: int, u: Array, v: Array) -> Array:
    parents = np.arange(n, dtype=np.uint32)
    _unite(*checked_ends(n, u, v), parents)
    return number_components(parents)


def number_components(parents: Array) -> Array:
    """Number the trees of a parent vector in the order of their smallest vertices."""
    numbers = np.full(len(parents), -1)
    _number(parents, numbers)
    return numbers


def relabel_in_order(groups: Array) -> tuple[Array, Array]:
    """Relabel groups from 0 in order of first appearance; negative groups become NOISE.

    Return each vertex's label, and each label's original group.
    """
    labels = np.empty(len(groups), np.int64)
    numbers = np.full(groups.max(initial=0) + 1, NOISE)
    group_of_label = np.empty_like(numbers)
    return labels, group_of_label[: _renumber(groups, numbers, group_of_label, labels)]


def join_trees(
    n: int, u: Array, v: Array, weights: Array, between: float
) -> tuple[Array, Array, Array]:
    """Make the forest one tree: join vertex 0 to each other tree by an edge weighing `between`."""
    if len(u) == n - 1:
        return u, v, weights
    other_roots = np.unique(components(n, u, v), return_index=True)[1][1:]
    new_edges = np.zeros_like(other_roots), other_roots, np.full(len(other_roots), between)
    u, v, weights = map(np.append, (u, v, weights), new_edges)
    return u, v, weights


@inlined
def find_root(parents: Array, vertex: Any) -> Any:
    """Union-find lookup with path halving."""
    at = np.uint32(vertex)
    while parents[at] != at:
        parents[at] = parents[parents[at]]
        at = parents[at]
    return at


@compiled
def _unite(u: ReadI64s, v: ReadI64s, parents: U32s) -> None:
    for k in range(len(u)):
        a, b = find_root(parents, u[k]), find_root(parents, v[k])
        parents[max(a, b)] = min(a, b)


@compiled
def _number(parents: U32s, numbers: I64s) -> None:
    count = 0
    for vertex in range(len(parents)):
        root = find_root(parents, vertex)
        if numbers[root] < 0:
            numbers[root] = count
            count += 1
        numbers[vertex] = numbers[root]


@compiled
def _renumber(groups: ReadI64s, numbers: I64s, group_of_label: I64s, labels: I64s) -> int:
    count = 0
    for vertex, group in enumerate(groups):
        if group >= 0 and numbers[group] == NOISE:
            numbers[group] = count
            group_of_label[count] = group
            count += 1
        labels[vertex] = numbers[group] if group >= 0 else NOISE
    return count
