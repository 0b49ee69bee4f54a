"""The points of a leaf walk the tree together as a *packet*, one in each lane.

So a node is tested against all of them at once. The gap to a box is summed in the same order as
that to a point, and rounding never reverses an order, so a box is never farther than a point in it.
"""

from typing import Any, NamedTuple

import numpy as np

from ..runtime.jit import Array, F64s, I64s, choose, inlined
from ..runtime.simd import LANES, larger, load_lanes, minus, splat
from .kdtree import AXIS, Tree, item, right_child
from .metrics import add_term


class Walk(NamedTuple):
    """One thread's scratch."""

    packet: F64s  #: the coordinates of a packet, axis after axis
    gaps: F64s
    stack: I64s


@inlined
def pack(tree: Tree, rows: Array, packet: Array) -> None:
    for axis in range(tree.dimension):
        for lane in range(len(rows)):
            packet[axis * LANES + lane] = tree.coordinates[axis * tree.stride + rows[lane]]


@inlined
def gaps_to_box(norm: int, tree: Tree, node: int, packet: Array) -> Any:
    total = zero = splat(0.0)
    for axis in range(tree.dimension):
        at, x = np.uint64(2 * (node * tree.dimension + axis)), load_lanes(packet, axis * LANES)
        below, above = (
            minus(splat(tree.boxes[at]), x),
            minus(x, splat(tree.boxes[at + np.uint64(1)])),
        )
        total = add_term(norm, total, larger(larger(below, above), zero))
    return total


@inlined
def gaps_to_leaf(norm: int, tree: Tree, start: int, packet: Array, lane: int) -> Any:
    total = splat(0.0)
    for axis in range(tree.dimension):
        x = splat(packet[np.uint64(axis * LANES + lane)])
        total = add_term(
            norm, total, minus(load_lanes(tree.coordinates, axis * tree.stride + start), x)
        )
    return total


@inlined
def descend(tree: Tree, node: int, lane: int, walk: Walk, top: int) -> int:
    """Push the children, with the one on this lane's side of the cut on top."""
    axis, left, right = item(tree, node, AXIS), node + 1, right_child(tree, node)
    edges = (
        tree.boxes[2 * (left * tree.dimension + axis) + 1]
        + tree.boxes[2 * (right * tree.dimension + axis)]
    )
    near = choose(2 * walk.packet[axis * LANES + lane] <= edges, left, right)
    walk.stack[top], walk.stack[top + 1] = left + right - near, near
    return top + 2
