"""A k-d tree whose leaves fit one vector, with the points stored in the order of the leaves.

A box is cut at the middle of its longest side, which needs no selection and parts clusters cleanly.
"""

from typing import NamedTuple

import numpy as np

from ..runtime import workers as threads
from ..runtime.jit import Array, F64s, I64s, U32s, as_int, compiled, inlined
from ..runtime.simd import LANES
from ..runtime.workers import Workers, grain_slices

# A node's items: its range of positions, the nodes in its subtree, and the axis that it cuts.
START, STOP, SIZE, AXIS, NODE = range(5)
# Cuts at the middle can peel off few points each. From this depth on, a cut goes near the median.
_DEEP = 40
# And from this one it halves the range as it stands, which bounds the stack of a search.
_DEEPEST = 90
STACK = _DEEPEST + 64


class Tree(NamedTuple):
    """Nodes are in preorder, so a left child follows its parent."""

    dimension: int
    stride: int  #: between the axes of `coordinates`
    coordinates: F64s
    ids: U32s
    nodes: U32s
    boxes: F64s  #: for each node and axis, the least and the largest coordinate


@inlined
def item(tree: Tree, node: int, which: int) -> int:
    return as_int(tree.nodes[np.uint64(NODE * node + which)])


@inlined
def right_child(tree: Tree, node: int) -> int:
    return node + 1 + item(tree, node + 1, SIZE)


def build_tree(places: Array, workers: Workers) -> Tree:
    n, dimension = places.shape
    coordinates = np.zeros((dimension, n + LANES))
    workers.map(lambda s: np.copyto(coordinates[:, s], places[s].T), grain_slices(0, n))
    points = Tree(
        dimension,
        n + LANES,
        coordinates.reshape(-1),
        np.arange(n, dtype=np.uint32),
        np.empty(0, np.uint32),
        np.empty(0),
    )
    misplaced, small = (
        np.empty(n, np.uint32),
        max(n // (4 * workers.count), threads.GRAIN // 4, LANES),
    )

    def grow(task: tuple[int, int, int]) -> tuple[Array, Array, int]:
        """The whole subtree of a small range; of a large one, the root alone and its cut."""
        start, stop, depth = task
        room = 2 * (stop - start) if stop - start <= small else 1
        # Room for the worst case costs nothing, since untouched pages take no memory.
        part = points._replace(
            nodes=np.empty(NODE * room, np.uint32), boxes=np.empty(2 * dimension * room)
        )
        count, cut = _grow(part, start, stop, depth, misplaced, np.empty(4 * STACK, np.int64))
        return part.nodes[: NODE * count].copy(), part.boxes[: 2 * dimension * count].copy(), cut

    grown, tasks = {}, [(0, n, 0)]
    while tasks:
        level = list(zip(tasks, workers.map(grow, tasks), strict=True))
        grown.update({(start, depth): result for (start, _, depth), result in level})
        tasks = [
            (a, b, depth + 1)
            for (start, stop, depth), (_, _, cut) in level
            if cut
            for a, b in ((start, cut), (cut, stop))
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
    """Return the longest axis."""
    longest, length = 0, -1.0
    for axis in range(tree.dimension):
        first = np.uint64(axis * tree.stride)
        low = high = tree.coordinates[first + np.uint64(start)]
        for k in range(np.uint64(start), np.uint64(stop)):
            low, high = (
                min(low, tree.coordinates[first + k]),
                max(high, tree.coordinates[first + k]),
            )
        at = 2 * (node * tree.dimension + axis)
        tree.boxes[at], tree.boxes[at + 1] = low, high
        if high - low > length:
            longest, length = axis, high - low
    return longest


@inlined
def _partition(tree: Tree, axis: int, pivot: float, start: int, stop: int, misplaced: Array) -> int:
    """Move the points up to `pivot` to the front, with no branch on them; return where they end."""
    values = tree.coordinates[axis * tree.stride :]
    cut = np.uint64(start)
    for k in range(np.uint64(start), np.uint64(stop)):
        cut += np.uint64(values[k] <= pivot)
    left, right = np.uint64(start), cut
    for k in range(np.uint64(start), cut):
        misplaced[left] = k
        left += np.uint64(values[k] > pivot)
    for k in range(cut, np.uint64(stop)):
        misplaced[right] = k
        right += np.uint64(values[k] <= pivot)
    swaps = as_int(left) - start
    for t in range(tree.dimension):
        _swap(
            tree.coordinates[t * tree.stride :],
            misplaced[start:],
            misplaced[as_int(cut) :],
            swaps,
        )
    _swap(tree.ids, misplaced[start:], misplaced[as_int(cut) :], swaps)
    return as_int(cut)


@inlined
def _swap(values: Array, these: Array, those: Array, count: int) -> None:
    for k in range(count):
        values[these[k]], values[those[k]] = values[those[k]], values[these[k]]


@compiled
def _grow(
    tree: Tree, first: int, last: int, level: int, misplaced: U32s, stack: I64s
) -> tuple[int, int]:
    """Return the number of nodes, and the root's cut if there was no room for its children."""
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
        if depth >= _DEEP:
            values = tree.coordinates[axis * tree.stride :]
            a, b, c = values[start], values[(start + stop) // 2], values[stop - 1]
            pivot = max(min(a, b), min(max(a, b), c))
        cut = _partition(tree, axis, pivot, start, stop, misplaced) if depth < _DEEPEST else stop
        cut = cut if cut < stop else (start + stop) // 2
        if len(tree.nodes) == NODE:
            return count, cut
        stack[top], stack[top + 1], stack[top + 2] = cut, stop, depth + 1
        stack[top + 3], stack[top + 4], stack[top + 5] = start, cut, depth + 1
        top += 6
    return count, 0


@compiled
def _count_subtrees(tree: Tree) -> None:
    for node in range(len(tree.nodes) // NODE - 1, -1, -1):
        size = 1
        if item(tree, node, STOP) - item(tree, node, START) > LANES:
            size += item(tree, node + 1, SIZE) + item(tree, right_child(tree, node), SIZE)
        tree.nodes[NODE * node + SIZE] = size
