"""Packet traversal: the points of a leaf descend the k-d tree together, one in each SIMD lane.

Reduced distances to boxes and to points are summed in the same order, and rounding is monotonic,
so a box is never farther away than a point inside it.
"""

from typing import Any, NamedTuple

import numpy as np

from ..runtime.jit import Array, F64s, I64s, choose, inlined
from ..runtime.simd import LANES, larger, load_lanes, minus, splat
from .kdtree import AXIS, Tree, field, right_child
from .metrics import add_term


class Traversal(NamedTuple):
    """One thread's scratch."""

    packet: F64s  #: the coordinates of a packet, axis after axis
    rdists: F64s  #: from one query point to the points of a leaf
    stack: I64s


@inlined
def load_packet(tree: Tree, rows: Array, packet: Array) -> None:
    for axis in range(tree.dimension):
        for lane in range(len(rows)):
            packet[axis * LANES + lane] = tree.coordinates[axis * tree.stride + rows[lane]]


@inlined
def rdists_to_box(norm: int, tree: Tree, node: int, packet: Array) -> Any:
    total = zero = splat(0.0)
    for axis in range(tree.dimension):
        at, x = np.uint64(2 * (node * tree.dimension + axis)), load_lanes(packet, axis * LANES)
        below = minus(splat(tree.boxes[at]), x)
        above = minus(x, splat(tree.boxes[at + np.uint64(1)]))
        total = add_term(norm, total, larger(larger(below, above), zero))
    return total


@inlined
def rdists_to_leaf(norm: int, tree: Tree, start: int, packet: Array, lane: int) -> Any:
    total = splat(0.0)
    for axis in range(tree.dimension):
        x = splat(packet[np.uint64(axis * LANES + lane)])
        leaf = load_lanes(tree.coordinates, axis * tree.stride + start)
        total = add_term(norm, total, minus(leaf, x))
    return total


@inlined
def descend(tree: Tree, node: int, lane: int, walk: Traversal, top: int) -> int:
    """Push both children, the one nearer to this SIMD lane's point on top. Return the new top."""
    axis, left, right = field(tree, node, AXIS), node + 1, right_child(tree, node)
    left_end = tree.boxes[2 * (left * tree.dimension + axis) + 1]
    right_start = tree.boxes[2 * (right * tree.dimension + axis)]
    near = choose(2 * walk.packet[axis * LANES + lane] <= left_end + right_start, left, right)
    walk.stack[top], walk.stack[top + 1] = left + right - near, near
    return top + 2
