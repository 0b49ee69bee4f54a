"""A k-d tree whose leaves hold up to `LANES` points, stored in leaf order for SIMD loads.

A box is split at the midpoint of its longest side: that needs no median, and separates clusters.
"""

from typing import NamedTuple

import numpy as np

from ..runtime import workers as threads
from ..runtime.jit import Array, F64s, I64s, U32s, as_int, compiled, inlined
from ..runtime.simd import LANES
from ..runtime.workers import Workers, grain_slices

# A node's fields: its range of points, its subtree's node count, its split axis. NODE counts them.
START, STOP, SIZE, AXIS, NODE = range(5)
# Midpoint splits may peel off few points each, so from this depth the pivot is a median of three.
_MEDIAN_DEPTH = 40
# From this depth a range is halved without partitioning, which bounds the traversal stack.
_HALVING_DEPTH = 90
STACK = _HALVING_DEPTH + 64


class Tree(NamedTuple):
    """Nodes are in preorder, so a left child follows its parent."""

    dimension: int
    stride: int  #: the offset from one axis to the next in `coordinates`
    coordinates: F64s  #: axis after axis, each padded for SIMD loads
    ids: U32s  #: the point at each position
    nodes: U32s
    boxes: F64s  #: for each node and axis, the least and the largest coordinate


@inlined
def field(tree: Tree, node: int, which: int) -> int:
    return as_int(tree.nodes[np.uint64(NODE * node + which)])


@inlined
def right_child(tree: Tree, node: int) -> int:
    return node + 1 + field(tree, node + 1, SIZE)


def build_tree(coordinates: Array, workers: Workers) -> Tree:
    n, dimension = coordinates.shape
    stride = n + LANES
    by_axis = np.zeros((dimension, stride))
    workers.map(lambda s: np.copyto(by_axis[:, s], coordinates[s].T), grain_slices(0, n))
    ids, no_nodes, no_boxes = np.arange(n, dtype=np.uint32), np.empty(0, np.uint32), np.empty(0)
    points = Tree(dimension, stride, by_axis.reshape(-1), ids, no_nodes, no_boxes)
    misplaced = np.empty(n, np.uint32)
    small = max(n // (4 * workers.count), threads.GRAIN // 4, LANES)  # points that one task takes

    def grow(task: tuple[int, int, int]) -> tuple[Array, Array, int]:
        """Build a small range's whole subtree, or only the root and split of a large range."""
        start, stop, depth = task
        capacity = 2 * (stop - start) if stop - start <= small else 1
        # Room for the worst case costs nothing, since untouched pages take no memory.
        part = points._replace(
            nodes=np.empty(NODE * capacity, np.uint32), boxes=np.empty(2 * dimension * capacity)
        )
        count, split = _grow(part, start, stop, depth, misplaced, np.empty(4 * STACK, np.int64))
        return part.nodes[: NODE * count].copy(), part.boxes[: 2 * dimension * count].copy(), split

    grown, tasks = {}, [(0, n, 0)]
    while tasks:
        level = list(zip(tasks, workers.map(grow, tasks), strict=True))
        grown.update({(start, depth): result for (start, _, depth), result in level})
        tasks = [
            (a, b, depth + 1)
            for (start, stop, depth), (_, _, split) in level
            if split
            for a, b in ((start, split), (split, stop))
        ]
    preorder = [grown[key] for key in sorted(grown)]
    tree = points._replace(
        nodes=np.concatenate([nodes for nodes, _, _ in preorder]),
        boxes=np.concatenate([boxes for _, boxes, _ in preorder]),
    )
    _count_subtrees(tree)
    return tree


@inlined
def _fit_box(tree: Tree, node: int, start: int, stop: int) -> int:
    """Store the node's bounding box, and return its longest axis."""
    longest, length = 0, -1.0
    for axis in range(tree.dimension):
        first = np.uint64(axis * tree.stride)
        low = high = tree.coordinates[first + np.uint64(start)]
        for k in range(np.uint64(start), np.uint64(stop)):
            low = min(low, tree.coordinates[first + k])
            high = max(high, tree.coordinates[first + k])
        at = 2 * (node * tree.dimension + axis)
        tree.boxes[at], tree.boxes[at + 1] = low, high
        if high - low > length:
            longest, length = axis, high - low
    return longest


@inlined
def _partition(tree: Tree, axis: int, pivot: float, start: int, stop: int, misplaced: Array) -> int:
    """Move the points <= `pivot` to the front, branch-free, and return where they end."""
    values = tree.coordinates[axis * tree.stride :]
    split = np.uint64(start)
    for k in range(np.uint64(start), np.uint64(stop)):
        split += np.uint64(values[k] <= pivot)
    left, right = np.uint64(start), split
    for k in range(np.uint64(start), split):
        misplaced[left] = k
        left += np.uint64(values[k] > pivot)
    for k in range(split, np.uint64(stop)):
        misplaced[right] = k
        right += np.uint64(values[k] <= pivot)
    swaps = as_int(left) - start
    from_left, from_right = misplaced[start:], misplaced[as_int(split) :]
    for t in range(tree.dimension):
        _swap(tree.coordinates[t * tree.stride :], from_left, from_right, swaps)
    _swap(tree.ids, from_left, from_right, swaps)
    return as_int(split)


@inlined
def _swap(values: Array, these: Array, those: Array, count: int) -> None:
    for k in range(count):
        values[these[k]], values[those[k]] = values[those[k]], values[these[k]]


@compiled
def _grow(
    tree: Tree, first: int, last: int, level: int, misplaced: U32s, stack: I64s
) -> tuple[int, int]:
    """Build nodes in preorder. Return (count, 0), or (1, split) if `tree` has room for only one."""
    stack[0], stack[1], stack[2] = first, last, level
    count, top = 0, 3
    while top:
        top -= 3
        start, stop, depth = stack[top], stack[top + 1], stack[top + 2]
        axis = _fit_box(tree, count, start, stop)
        at, box = NODE * count, 2 * (count * tree.dimension + axis)
        tree.nodes[at + START], tree.nodes[at + STOP], tree.nodes[at + AXIS] = start, stop, axis
        count += 1
        if stop - start <= LANES:
            continue
        pivot = 0.5 * (tree.boxes[box] + tree.boxes[box + 1])
        if depth >= _MEDIAN_DEPTH:
            values = tree.coordinates[axis * tree.stride :]
            a, b, c = values[start], values[(start + stop) // 2], values[stop - 1]
            pivot = max(min(a, b), min(max(a, b), c))
        split = stop
        if depth < _HALVING_DEPTH:
            split = _partition(tree, axis, pivot, start, stop, misplaced)
        split = split if split < stop else (start + stop) // 2
        if len(tree.nodes) == NODE:
            return count, split
        stack[top], stack[top + 1], stack[top + 2] = split, stop, depth + 1
        stack[top + 3], stack[top + 4], stack[top + 5] = start, split, depth + 1
        top += 6
    return count, 0


@compiled
def _count_subtrees(tree: Tree) -> None:
    for node in range(len(tree.nodes) // NODE - 1, -1, -1):
        size = 1
        if field(tree, node, STOP) - field(tree, node, START) > LANES:
            size += field(tree, node + 1, SIZE) + field(tree, right_child(tree, node), SIZE)
        tree.nodes[NODE * node + SIZE] = size
