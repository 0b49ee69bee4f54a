"""Move vertices until edges have their lengths, and never let a vertex pass through an edge.

Edges pull like springs, and a vertex and an edge that are close push each other away. As in PrEd
(Bertault, 2000), neither may then go more than part of the way towards the other, so a layout that
has no crossing cannot get one. Points are complex numbers, and an edge goes by its lower vertex.
"""

from typing import NamedTuple

import numpy as np

from ....runtime.jit import Array, C128s, F64s, I64s, U32s, as_int, compiled, inlined

# All lengths are in median edges. Pairs within the first are listed. Until the next listing, two
# things move towards each other by less than that, so no other pair can meet.
_NEAR, _LONGEST_STEP, _STEPS_PER_LIST = 1.0, 0.12, 4
# A pair pushes within the first distance, and may not close in within the second.
_ROOM, _CLEARANCE = 0.7, 0.1
_MOMENTUM = 0.8
# A spring pulls no harder beyond this, or a few long edges would crush all that lies between.
_MOST_STRETCH = 1.0
_OVERSHOOT = 1.05  # so that rounding does not leave a sliding step against its line
# An edge with more vertices near it, as at a large hub, stays put with them, which bounds the work.
_CROWD = 150
_PAIRS_PER_VERTEX = 24
# Rounds of listing and stepping; fewer if they would look at more pairs than this in all.
_ROUNDS, _MOST_WORK = 800, 5e7
# The strength of the pushes against that of the springs, at first and at last.
_FIRST_PUSH, _LAST_PUSH = 0.5, 0.04


class _Net(NamedTuple):
    points: C128s
    ends: I64s  #: the upper end of each vertex's edge; a root's edge is just that point
    lengths: F64s
    steps: C128s  #: the last move of each vertex, and while one is planned, the next
    forces: C128s
    stiffness: F64s
    shares: F64s  #: how much of its step each may take
    is_free: I64s


class _Cells(NamedTuple):
    """The vertices, by square cells that cover them all."""

    starts: I64s
    vertices: I64s
    side: float
    width: int


class _Pairs(NamedTuple):
    vertex: U32s
    edge: U32s
    gap: C128s  #: from the nearest point of the edge to the vertex


def relax(points: Array, ends: Array, lengths: Array, distances: Array | None) -> Array:
    """`distances` are wanted between all pairs of vertices, though less than the `lengths`."""
    n = len(points)
    net = _Net(
        points=points.view(np.complex128).reshape(n),
        ends=ends,
        lengths=lengths,
        steps=np.zeros(n, np.complex128),
        forces=np.zeros(n, np.complex128),
        stiffness=np.zeros(n),
        shares=np.empty(n),
        is_free=np.empty(n, np.int64),
    )
    room = _PAIRS_PER_VERTEX * n + _CROWD**2
    pairs = _Pairs(
        np.empty(room, np.uint32), np.empty(room, np.uint32), np.empty(room, np.complex128)
    )
    wanted = np.empty(0) if distances is None else distances.reshape(-1)
    done = 0.0
    while done < 1:
        count, looked_at = _list_pairs(net, _sorted_into_cells(points), pairs)
        if looked_at > _MOST_WORK:  # so the list is not complete
            break
        push = _FIRST_PUSH * (_LAST_PUSH / _FIRST_PUSH) ** done**2
        listed = _Pairs(*(column[:count] for column in pairs))
        spread = max(0.0, 1 - 1.5 * done)
        for _ in range(_STEPS_PER_LIST):
            _step(net, listed, push, wanted, spread)
        work = looked_at + _STEPS_PER_LIST * (count + (spread > 0) * len(wanted) // 8)
        done += max(1 / _ROUNDS, work / _MOST_WORK)
    return points


def _sorted_into_cells(points: Array) -> _Cells:
    """This also moves the points so that no coordinate is negative."""
    points -= [points[:, 0].min(), points[:, 1].min()]
    side = max(_NEAR, points.max() / (2 * np.sqrt(len(points))))
    width = int(points.max() / side) + 1
    cells = _Cells(
        np.zeros(width**2 + 2, np.int64), np.empty(len(points), np.int64), float(side), width
    )
    _fill_cells(points.view(np.complex128).reshape(-1), cells)
    return cells


@inlined
def _place(cells: _Cells, coordinate: float) -> int:
    return min(max(int(coordinate / cells.side), 0), cells.width - 1)


@inlined
def _cell(cells: _Cells, point: complex) -> int:
    return _place(cells, point.imag) * cells.width + _place(cells, point.real)


@compiled
def _fill_cells(points: C128s, cells: _Cells) -> None:
    for point in points:
        cells.starts[_cell(cells, point) + 2] += 1
    for cell in range(2, len(cells.starts)):
        cells.starts[cell] += cells.starts[cell - 1]
    for vertex, point in enumerate(points):
        cells.vertices[cells.starts[_cell(cells, point) + 1]] = vertex
        cells.starts[_cell(cells, point) + 1] += 1


@inlined
def _dot(a: complex, b: complex) -> float:
    return a.real * b.real + a.imag * b.imag


@inlined
def _size(a: complex) -> float:
    return float(np.sqrt(_dot(a, a)))


@inlined
def _nearest(point: complex, a: complex, b: complex) -> tuple[float, complex]:
    """How far along the segment from a to b its nearest point lies, and the way from there."""
    along = min(max(_dot(point - a, b - a) / (_dot(b - a, b - a) + 1e-300), 0.0), 1.0)
    return along, point - a - along * (b - a)


@compiled
def _list_pairs(net: _Net, cells: _Cells, pairs: _Pairs) -> tuple[int, int]:
    """List each vertex with each edge that is near it. Return their number, and the work done."""
    count = looked_at = 0
    net.is_free[:] = 1
    for edge in cells.vertices:
        if looked_at > _MOST_WORK:
            break
        end = net.ends[edge]
        a, b, first = net.points[edge], net.points[end], count
        left = _place(cells, min(a.real, b.real) - _NEAR)
        right = _place(cells, max(a.real, b.real) + _NEAR)
        bottom = _place(cells, min(a.imag, b.imag) - _NEAR)
        for row in range(bottom, _place(cells, max(a.imag, b.imag) + _NEAR) + 1):
            start = cells.starts[row * cells.width + left]
            stop = cells.starts[row * cells.width + right + 1]
            looked_at += stop - start + 1
            for vertex in cells.vertices[start:stop]:
                gap = _nearest(net.points[vertex], a, b)[1]
                if _dot(gap, gap) > _NEAR**2 or vertex in (edge, end):
                    continue
                if count - first < _CROWD and count < len(pairs.vertex):
                    pairs.vertex[count], pairs.edge[count] = vertex, edge
                    count += 1
                else:
                    net.is_free[vertex] = net.is_free[edge] = net.is_free[end] = 0
    return count, looked_at


@compiled
def _step(net: _Net, pairs: _Pairs, push: float, distances: F64s, spread: float) -> None:
    _pull_edges(net)
    if spread and len(distances):
        _pull_all_pairs(net, distances, spread)
    _push_pairs(net, pairs, push)
    for vertex in range(len(net.points)):
        step = _MOMENTUM * net.steps[vertex] + net.forces[vertex] * (
            1 / (1 + net.stiffness[vertex])
        )
        net.steps[vertex] = step * min(_LONGEST_STEP / (_size(step) + 1e-300), 1.0)
        net.shares[vertex] = net.is_free[vertex]
        net.forces[vertex] = net.stiffness[vertex] = 0
    _limit_steps(net, pairs, True)
    _limit_steps(net, pairs, False)
    for vertex in range(len(net.points)):
        net.steps[vertex] *= net.shares[vertex]
        net.points[vertex] += net.steps[vertex]


@inlined
def _pull(net: _Net, a: int, b: int, length: float, strength: float) -> None:
    way = net.points[b] - net.points[a]
    size = _size(way) + 1e-300
    force = way * (strength * min(size - length, _MOST_STRETCH) / size)
    net.forces[a] += force
    net.forces[b] -= force
    net.stiffness[a] += strength
    net.stiffness[b] += strength


@inlined
def _pull_edges(net: _Net) -> None:
    for vertex, end in enumerate(net.ends):
        if end != vertex:
            _pull(net, vertex, end, net.lengths[vertex], 1.0)


@inlined
def _pull_all_pairs(net: _Net, distances: Array, strength: float) -> None:
    """The forces of Kamada and Kawai's stress."""
    n = len(net.points)
    for a in range(n):
        for b in range(a):
            _pull(net, a, b, distances[a * n + b], strength / max(distances[a * n + b], 1.0) ** 2)


@inlined
def _push_pairs(net: _Net, pairs: _Pairs, strength: float) -> None:
    for k in range(len(pairs.vertex)):
        vertex, edge = as_int(pairs.vertex[k]), as_int(pairs.edge[k])
        end = net.ends[edge]
        along, gap = _nearest(net.points[vertex], net.points[edge], net.points[end])
        pairs.gap[k] = gap
        if _dot(gap, gap) >= _ROOM**2:
            continue
        nearest = edge if along == 0 else end if along == 1 else -1
        if nearest >= 0 and (net.ends[vertex] == nearest or net.ends[nearest] == vertex):
            continue  # that would only stretch the edge between them
        distance = _size(gap) + 1e-300
        close = max(2 * _CLEARANCE - distance, 0.0)
        force = gap * ((strength * (_ROOM - distance) + 2 * close) / distance)
        net.forces[vertex] += force
        net.forces[edge] -= force * (1 - along)
        net.forces[end] -= force * along
        net.stiffness[vertex] += strength + (close > 0)


@inlined
def _limit_steps(net: _Net, pairs: _Pairs, slide: bool) -> None:
    """Keep the vertex on one side of a line, and both ends of the edge on the other.

    To `slide` turns a step along the line, which may break another pair's rule. Otherwise steps are
    only shortened, which cannot.
    """
    for k in range(len(pairs.vertex)):
        gap = pairs.gap[k]
        if _dot(gap, gap) > (2 * _LONGEST_STEP + _CLEARANCE) ** 2:
            continue
        vertex, edge = as_int(pairs.vertex[k]), as_int(pairs.edge[k])
        distance = _size(gap)
        allowed = distance * max(distance - _CLEARANCE, 0.0) / 2  # like a dot product with the gap
        nearest = net.points[vertex] - gap
        _limit(net, vertex, -gap, allowed, slide)
        for end in edge, net.ends[edge]:
            _limit(net, end, gap, allowed + max(_dot(nearest - net.points[end], gap), 0.0), slide)


@inlined
def _limit(net: _Net, vertex: int, towards: complex, allowed: float, slide: bool) -> None:
    approach = _dot(net.steps[vertex], towards)
    if approach * net.shares[vertex] <= allowed:
        return
    if slide:
        net.steps[vertex] -= towards * ((approach - allowed) / _dot(towards, towards) * _OVERSHOOT)
    else:
        net.shares[vertex] = allowed / approach
