"""Lay a tree out in a square, giving each subtree its own area in proportion to its size.

The tree is decomposed into heavy paths; every other edge is *light*, and leads to a new path. A
piece of a path gets a triangle, with its ends at the corners a and b. A vertex near its middle goes
to the corner c, and a line from c splits the triangle between the halves, as in Polya's
space-filling curve. The subtree below a light edge gets a wedge at its parent's corner.

Triangles never overlap, and their unoccupied corners are inset, so no two edges can touch.
"""

import math
from typing import NamedTuple

import numpy as np

from ....runtime.jit import Array, C128s, F64s, I64s, compiled, inlined, subroutine
from ...queries.rooted_forest import Rooting

# A vertex's *mass* is the area that it needs: this much if its edge is 1 long, with a little room.
_AREA = 1.3
# An unoccupied corner is inset by _MARGIN, but by at most _MAX_INSET of the way to the centroid.
_MARGIN, _MAX_INSET = 0.15, 0.1
# A split aims to give each half at least this fraction of the mass, whatever the triangle's shape.
_MIN_FRACTION = 0.3


class _Edges(NamedTuple):
    """The edges, grouped by heavy path. Each heavy edge is followed by its child's light edges."""

    parent: I64s
    child: I64s
    is_light: I64s
    mass_before: F64s  #: prefix sums of the area needed; a light edge counts its whole subtree
    path_start: I64s  #: indexed by the top vertex of a heavy path: the range of its edges
    path_stop: I64s
    lengths: F64s  #: per vertex: the length of the edge to its parent


class _Stack(NamedTuple):
    """The pieces that are still to be split, with three consecutive items each in both arrays."""

    numbers: I64s  #: first edge, stop edge, and is_closed: whether the last vertex is fixed at b
    corners: C128s  #: a, b, c


def space_filling_layout(rooting: Rooting, lengths: Array) -> Array:
    n, root = len(lengths), int(rooting.tree.order[0])
    masses = _AREA * (0.2 + 0.4 * lengths + 0.4 * lengths**2)
    points = np.zeros(n, np.complex128)
    stack = _Stack(np.empty(3 * n, np.int64), np.empty(3 * n, np.complex128))
    edges = _heavy_path_edges(rooting, masses, lengths)
    _subdivide(edges, root, math.sqrt(masses.sum()), stack, points)
    return points.view(np.float64).reshape(n, 2)


def _heavy_path_edges(rooting: Rooting, masses: Array, lengths: Array) -> _Edges:
    n, tree = len(masses), rooting.tree
    sums = np.append(0, np.cumsum(masses[tree.order]))
    subtree_mass = np.empty(n)
    subtree_mass[tree.order] = sums[np.arange(n) + rooting.sizes[tree.order]] - sums[:-1]
    children = tree.order[1:]
    by_mass = children[np.argsort(subtree_mass[children])]
    heaviest = np.full(n, -1)
    heaviest[tree.parents[by_mass]] = by_mass  # the last write, of the heaviest child, wins
    light_children = children[heaviest[tree.parents[children]] != children]
    path_tops = np.arange(n)
    _find_path_tops(tree.order, heaviest, path_tops)

    child = np.append(children, light_children)
    is_light = np.arange(len(child)) >= len(children)
    path_vertex = np.where(is_light, tree.parents[child], child)
    order = np.lexsort((is_light, tree.depths[path_vertex], path_tops[path_vertex]))
    child, is_light, path_top = child[order], is_light[order], path_tops[path_vertex[order]]
    bounds = np.searchsorted(path_top, np.arange(n + 1))
    return _Edges(
        parent=tree.parents[child],
        child=child,
        is_light=is_light.astype(np.int64),
        mass_before=np.append(0, np.cumsum(np.where(is_light, subtree_mass[child], masses[child]))),
        path_start=bounds[:-1],
        path_stop=bounds[1:],
        lengths=lengths,
    )


@compiled
def _find_path_tops(order: I64s, heaviest: I64s, path_tops: I64s) -> None:
    for vertex in order:
        if heaviest[vertex] >= 0:
            path_tops[heaviest[vertex]] = path_tops[vertex]


@compiled
def _subdivide(edges: _Edges, root: int, side: float, stack: _Stack, points: C128s) -> None:
    """Fill `points`. The root is at 0, and the diagonal from there splits the square in two."""
    first, stop = edges.path_start[root], edges.path_stop[root]
    split, far = _split_index(edges, first, stop, 0.5), complex(side, side)
    splits_at_root = edges.parent[split] == root
    joint = 0j if splits_at_root else far
    points[edges.parent[split]] = joint
    top = _push(stack, 0, first, split, not splits_at_root, 0j, far, complex(side, 0))
    top = _push(stack, top, split, stop, False, joint, far - joint, complex(0, side))
    while top:
        top = _split(edges, stack, top - 3, points)


@subroutine
def _split(edges: _Edges, stack: _Stack, top: int, points: Array) -> int:
    """Pop the piece at `top`, position a vertex or push its halves, and return the new top."""
    first, stop, is_closed = stack.numbers[top], stack.numbers[top + 1], stack.numbers[top + 2]
    a, b, c = stack.corners[top], stack.corners[top + 1], stack.corners[top + 2]
    if stop - first == 1:
        child = edges.child[first]
        if edges.is_light[first]:
            first, stop = edges.path_start[child], edges.path_stop[child]
            return _push(stack, top, first, stop, False, a, b, c)
        if not is_closed:  # a leaf
            reach = edges.lengths[child] / (edges.lengths[child] + 0.7)
            points[child] = a + ((b + c) / 2 - a) * reach
        return top
    centre = (a + b + c) / 3
    c = _inset(c, centre)
    if not is_closed:
        b = _inset(b, centre)
        if abs(c - a) > abs(b - a):  # so that the split crosses a long side
            b, c = c, b
    foot = ((c - a) / (b - a)).real  # of the altitude from c: gives two right triangles
    split = _split_index(edges, first, stop, min(max(foot, _MIN_FRACTION), 1 - _MIN_FRACTION))
    before = edges.mass_before
    fraction = (before[split] - before[first]) / (before[stop] - before[first])
    joint = edges.parent[split]
    if joint == edges.parent[first]:  # the first half has only light edges at a
        on_side = c + fraction * (b - c)
        top = _push(stack, top, first, split, False, a, on_side, c)
        return _push(stack, top, split, stop, is_closed, a, b, on_side)
    if is_closed and edges.is_light[stop - 1] and joint == edges.parent[stop - 1]:  # likewise at b
        on_side = a + fraction * (c - a)
        top = _push(stack, top, first, split, True, a, b, on_side)
        return _push(stack, top, split, stop, False, b, on_side, c)
    points[joint] = c
    on_base = a + fraction * (b - a)
    top = _push(stack, top, first, split, True, a, c, on_base)
    return _push(stack, top, split, stop, is_closed, c, b, on_base)


@subroutine
def _split_index(edges: _Edges, first: int, stop: int, fraction: float) -> int:
    """The index inside (first, stop) that has closest to `fraction` of the mass before it."""
    before = edges.mass_before
    wanted = before[first] + fraction * (before[stop] - before[first])
    low, high = first + 1, stop - 1
    while low < high:
        middle = (low + high) // 2
        if (before[middle] + before[middle + 1]) / 2 < wanted:
            low = middle + 1
        else:
            high = middle
    return low


@inlined
def _inset(corner: complex, centre: complex) -> complex:
    return corner + (centre - corner) * min(_MARGIN / abs(centre - corner), _MAX_INSET)


@inlined
def _push(
    stack: _Stack,
    top: int,
    first: int,
    stop: int,
    is_closed: bool,
    a: complex,
    b: complex,
    c: complex,
) -> int:
    stack.numbers[top], stack.numbers[top + 1], stack.numbers[top + 2] = first, stop, is_closed
    stack.corners[top], stack.corners[top + 1], stack.corners[top + 2] = a, b, c
    return top + 3
