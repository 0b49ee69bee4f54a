"""Fold a tree into a square, so that each part has an area to itself in proportion to its size.

The tree is cut into *spines*: paths that always go on to the heaviest child. Other children are
*twigs*, and each begins a spine of its own. A piece of a spine gets a triangle, with its ends at
the corners a and b. A vertex from its middle goes to the third corner c, and a cut from there gives
each half a triangle, as in Polya's space-filling curve. Twigs get wedges at their parent's corner.

Triangles overlap nowhere, and each is drawn in from its free corners, so no two edges can touch.
"""

import math
from typing import NamedTuple

import numpy as np

from ....runtime.jit import Array, C128s, F64s, I64s, compiled, inlined, shared
from ...queries.rooted_forest import Hung

# The area of a vertex whose edge is 1 long, which leaves a little room around every edge.
_AREA = 1.3
# A free corner moves inwards by this length, but by no more than this share of the way.
_MARGIN, _MOST_MARGIN = 0.15, 0.1
# However a triangle is shaped, neither half of it gets a smaller share, if the masses allow.
_LEAST_SHARE = 0.3


class _Items(NamedTuple):
    """Spine after spine. Along each, the edge to a vertex is followed by that vertex's twigs."""

    start: I64s  #: the vertex at which an item begins,
    child: I64s  #: and that to which it leads
    is_twig: I64s
    mass_before: F64s  #: of all earlier items; a twig counts with its whole subtree
    spine_start: I64s  #: by the first vertex of a spine: the range of its items
    spine_stop: I64s
    lengths: F64s  #: by vertex, of the edge to it


class _Stack(NamedTuple):
    """The pieces that wait."""

    numbers: I64s  #: of each: the range of its items, and whether its end is at the corner b
    corners: C128s


def fold(hung: Hung, lengths: Array) -> Array:
    n, root = len(lengths), int(hung.tree.order[0])
    masses = _AREA * (0.2 + 0.4 * lengths + 0.4 * lengths**2)
    points = np.zeros(n, np.complex128)
    stack = _Stack(np.empty(3 * n, np.int64), np.empty(3 * n, np.complex128))
    _fold(_list_items(hung, masses, lengths), root, math.sqrt(masses.sum()), stack, points)
    return points.view(np.float64).reshape(n, 2)


def _list_items(hung: Hung, masses: Array, lengths: Array) -> _Items:
    n, tree = len(masses), hung.tree
    sums = np.append(0, np.cumsum(masses[tree.order]))
    below = np.empty(n)
    below[tree.order] = sums[np.arange(n) + hung.sizes[tree.order]] - sums[:-1]
    children = tree.order[1:]
    by_mass = children[np.argsort(below[children])]
    heaviest = np.full(n, -1)
    heaviest[tree.parents[by_mass]] = by_mass  # the last one stays
    twigs = children[heaviest[tree.parents[children]] != children]
    spines = np.arange(n)
    _name_spines(tree.order, heaviest, spines)

    child = np.append(children, twigs)
    is_twig = np.arange(len(child)) >= len(children)
    on = np.where(is_twig, tree.parents[child], child)
    order = np.lexsort((is_twig, tree.depths[on], spines[on]))
    child, is_twig, spine = child[order], is_twig[order], spines[on[order]]
    bounds = np.searchsorted(spine, np.arange(n + 1))
    return _Items(
        start=tree.parents[child],
        child=child,
        is_twig=is_twig.astype(np.int64),
        mass_before=np.append(0, np.cumsum(np.where(is_twig, below[child], masses[child]))),
        spine_start=bounds[:-1],
        spine_stop=bounds[1:],
        lengths=lengths,
    )


@compiled
def _name_spines(order: I64s, heaviest: I64s, spines: I64s) -> None:
    for vertex in order:
        if heaviest[vertex] >= 0:
            spines[heaviest[vertex]] = spines[vertex]


@compiled
def _fold(items: _Items, root: int, side: float, stack: _Stack, points: C128s) -> None:
    """The root is at 0, and the square's diagonal from there makes the first two triangles."""
    first, stop = items.spine_start[root], items.spine_stop[root]
    cut, far = _cut(items, first, stop, 0.5), complex(side, side)
    is_fan = items.start[cut] == root
    joint = 0j if is_fan else far
    points[items.start[cut]] = joint
    top = _push(stack, 0, first, cut, not is_fan, 0j, far, complex(side, 0))
    top = _push(stack, top, cut, stop, False, joint, far - joint, complex(0, side))
    while top:
        top = _split(items, stack, top - 3, points)


@shared
def _split(items: _Items, stack: _Stack, top: int, points: Array) -> int:
    """Take the piece at the top of the stack apart, and return the new top."""
    first, stop, is_closed = stack.numbers[top], stack.numbers[top + 1], stack.numbers[top + 2]
    a, b, c = stack.corners[top], stack.corners[top + 1], stack.corners[top + 2]
    if stop - first == 1:
        child = items.child[first]
        if items.is_twig[first]:
            return _push(
                stack, top, items.spine_start[child], items.spine_stop[child], False, a, b, c
            )
        if not is_closed:  # a leaf
            reach = items.lengths[child] / (items.lengths[child] + 0.7)
            points[child] = a + ((b + c) / 2 - a) * reach
        return top
    centre = (a + b + c) / 3
    c = _drawn_in(c, centre)
    if not is_closed:
        b = _drawn_in(b, centre)
        if abs(c - a) > abs(b - a):  # so that the cut goes through a long side
            b, c = c, b
    foot = ((c - a) / (b - a)).real  # a cut to here keeps the shape of a right triangle
    cut = _cut(items, first, stop, min(max(foot, _LEAST_SHARE), 1 - _LEAST_SHARE))
    before = items.mass_before
    share = (before[cut] - before[first]) / (before[stop] - before[first])
    joint = items.start[cut]
    if joint == items.start[first]:  # the first part is only twigs at a
        on_side = c + share * (b - c)
        top = _push(stack, top, first, cut, False, a, on_side, c)
        return _push(stack, top, cut, stop, is_closed, a, b, on_side)
    if (
        is_closed and items.is_twig[stop - 1] and joint == items.start[stop - 1]
    ):  # or the last, at b
        on_side = a + share * (c - a)
        top = _push(stack, top, first, cut, True, a, b, on_side)
        return _push(stack, top, cut, stop, False, b, on_side, c)
    points[joint] = c
    on_base = a + share * (b - a)
    top = _push(stack, top, first, cut, True, a, c, on_base)
    return _push(stack, top, cut, stop, is_closed, c, b, on_base)


@shared
def _cut(items: _Items, first: int, stop: int, share: float) -> int:
    """The place inside a range of items that has nearest to this share of its mass before it."""
    before = items.mass_before
    wanted = before[first] + share * (before[stop] - before[first])
    low, high = first + 1, stop - 1
    while low < high:
        middle = (low + high) // 2
        if (before[middle] + before[middle + 1]) / 2 < wanted:
            low = middle + 1
        else:
            high = middle
    return low


@inlined
def _drawn_in(corner: complex, centre: complex) -> complex:
    return corner + (centre - corner) * min(_MARGIN / abs(centre - corner), _MOST_MARGIN)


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
