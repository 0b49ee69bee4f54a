"""Force-directed refinement of a layout, in which no vertex ever passes through an edge.

Edges are springs, and a vertex and a nearby edge repel each other. As in PrEd (Bertault, 2000),
each may move only part of the way towards the other, so no crossing can arise. Points are complex
numbers, lengths are in units of the median edge, and an edge has the index of its child vertex.
"""

from typing import NamedTuple

import numpy as np

from ....runtime.jit import Array, C128s, F64s, I64s, U32s, as_int, compiled, inlined

# The neighbour list has the (vertex, edge) pairs within _CUTOFF, and is rebuilt every 4 steps.
# A pair closes in by at most 2 * 4 * 0.12 < _CUTOFF meanwhile, so no unlisted pair can meet.
_CUTOFF, _MAX_STEP, _STEPS_PER_LIST = 1.0, 0.12, 4
# A pair repels within _REPULSION_RANGE, and may not move closer than _CLEARANCE.
_REPULSION_RANGE, _CLEARANCE = 0.7, 0.1
_MOMENTUM = 0.8
# Caps a spring's force, or a few long edges would crush everything between their ends.
_MAX_STRETCH = 1.0
_OVERSHOOT = 1.05  # so that a projected step satisfies its constraint despite rounding
# To bound the work. An edge with more vertices nearby is frozen, and so are the unlisted vertices.
_MAX_PAIRS_PER_EDGE = 150
_PAIRS_PER_VERTEX = 24  # the capacity of the neighbour list
# The number of rebuilds of the list; fewer if more than _MAX_WORK pairs would be examined in all.
_ROUNDS, _MAX_WORK = 800, 5e7
# The strength of repulsion relative to the springs, in the first and the last round.
_FIRST_REPULSION, _LAST_REPULSION = 0.5, 0.04


class _State(NamedTuple):
    points: C128s
    parents: I64s  #: each vertex's parent; itself for a root, whose edge is a single point
    lengths: F64s  #: the rest length of the edge to the parent
    steps: C128s  #: each vertex's last move, which `_step` turns into the next
    forces: C128s
    stiffness: F64s  #: the summed strength of the forces on each vertex, which damps its step
    step_scales: F64s  #: the fraction of its step that each vertex may take
    is_free: I64s  #: 0 if frozen, because the neighbour list overflowed


class _Cells(NamedTuple):
    """A uniform grid of width x width square cells, with the vertices sorted by cell."""

    starts: I64s
    vertices: I64s
    side: float
    width: int


class _Pairs(NamedTuple):
    vertex: U32s
    edge: U32s
    offset: C128s  #: from the nearest point of the edge to the vertex


def relax(points: Array, parents: Array, lengths: Array, distances: Array | None) -> Array:
    """Refine `points` in place. `distances` (n x n) adds weak springs between all pairs."""
    n = len(points)
    state = _State(
        points=points.view(np.complex128).reshape(n),
        parents=parents,
        lengths=lengths,
        steps=np.zeros(n, np.complex128),
        forces=np.zeros(n, np.complex128),
        stiffness=np.zeros(n),
        step_scales=np.empty(n),
        is_free=np.empty(n, np.int64),
    )
    capacity = _PAIRS_PER_VERTEX * n + _MAX_PAIRS_PER_EDGE**2
    vertices, edges = np.empty(capacity, np.uint32), np.empty(capacity, np.uint32)
    pairs = _Pairs(vertices, edges, np.empty(capacity, np.complex128))
    targets = np.empty(0) if distances is None else distances.reshape(-1)
    progress = 0.0
    while progress < 1:
        count, examined = _list_pairs(state, _sorted_into_cells(points), pairs)
        if examined > _MAX_WORK:  # the list is incomplete, so a step would not be safe
            break
        repulsion = _FIRST_REPULSION * (_LAST_REPULSION / _FIRST_REPULSION) ** progress**2
        listed = _Pairs(*(column[:count] for column in pairs))
        stress = max(0.0, 1 - 1.5 * progress)
        for _ in range(_STEPS_PER_LIST):
            _step(state, listed, repulsion, targets, stress)
        work = examined + _STEPS_PER_LIST * (count + (stress > 0) * len(targets) // 8)
        progress += max(1 / _ROUNDS, work / _MAX_WORK)
    return points


def _sorted_into_cells(points: Array) -> _Cells:
    """Bucket the vertices by cell, after translating `points` to non-negative coordinates."""
    points -= [points[:, 0].min(), points[:, 1].min()]
    side = max(_CUTOFF, points.max() / (2 * np.sqrt(len(points))))
    width = int(points.max() / side) + 1
    starts = np.zeros(width**2 + 2, np.int64)
    cells = _Cells(starts, np.empty(len(points), np.int64), float(side), width)
    _fill_cells(points.view(np.complex128).reshape(-1), cells)
    return cells


@inlined
def _grid_index(cells: _Cells, coordinate: float) -> int:
    return min(max(int(coordinate / cells.side), 0), cells.width - 1)


@inlined
def _cell(cells: _Cells, point: complex) -> int:
    return _grid_index(cells, point.imag) * cells.width + _grid_index(cells, point.real)


@compiled
def _fill_cells(points: C128s, cells: _Cells) -> None:
    """Counting sort, after which cell c has `vertices[starts[c] : starts[c + 1]]`."""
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
def _norm(a: complex) -> float:
    return float(np.sqrt(_dot(a, a)))


@inlined
def _nearest(point: complex, a: complex, b: complex) -> tuple[float, complex]:
    """The nearest point of segment ab, as a fraction of ab, and the vector from it to `point`."""
    along = min(max(_dot(point - a, b - a) / (_dot(b - a, b - a) + 1e-300), 0.0), 1.0)
    return along, point - a - along * (b - a)


@compiled
def _list_pairs(state: _State, cells: _Cells, pairs: _Pairs) -> tuple[int, int]:
    """Rebuild the neighbour list. Return its length, and the number of candidates examined."""
    count = examined = 0
    state.is_free[:] = 1
    for edge in cells.vertices:
        if examined > _MAX_WORK:
            break
        parent = state.parents[edge]
        a, b, first = state.points[edge], state.points[parent], count
        left = _grid_index(cells, min(a.real, b.real) - _CUTOFF)
        right = _grid_index(cells, max(a.real, b.real) + _CUTOFF)
        bottom = _grid_index(cells, min(a.imag, b.imag) - _CUTOFF)
        for row in range(bottom, _grid_index(cells, max(a.imag, b.imag) + _CUTOFF) + 1):
            start = cells.starts[row * cells.width + left]
            stop = cells.starts[row * cells.width + right + 1]
            examined += stop - start + 1
            for vertex in cells.vertices[start:stop]:
                offset = _nearest(state.points[vertex], a, b)[1]
                if _dot(offset, offset) > _CUTOFF**2 or vertex in (edge, parent):
                    continue
                if count - first < _MAX_PAIRS_PER_EDGE and count < len(pairs.vertex):
                    pairs.vertex[count], pairs.edge[count] = vertex, edge
                    count += 1
                else:
                    state.is_free[vertex] = state.is_free[edge] = state.is_free[parent] = 0
    return count, examined


@compiled
def _step(state: _State, pairs: _Pairs, repulsion: float, distances: F64s, stress: float) -> None:
    """Move every vertex once. `repulsion` and `stress` weigh those forces against the springs."""
    _pull_edges(state)
    if stress and len(distances):
        _pull_all_pairs(state, distances, stress)
    _repel_pairs(state, pairs, repulsion)
    for vertex in range(len(state.points)):
        damping = 1 / (1 + state.stiffness[vertex])
        step = _MOMENTUM * state.steps[vertex] + state.forces[vertex] * damping
        state.steps[vertex] = step * min(_MAX_STEP / (_norm(step) + 1e-300), 1.0)
        state.step_scales[vertex] = state.is_free[vertex]
        state.forces[vertex] = state.stiffness[vertex] = 0
    _constrain_steps(state, pairs, True)
    _constrain_steps(state, pairs, False)
    for vertex in range(len(state.points)):
        state.steps[vertex] *= state.step_scales[vertex]
        state.points[vertex] += state.steps[vertex]


@inlined
def _pull(state: _State, a: int, b: int, length: float, strength: float) -> None:
    direction = state.points[b] - state.points[a]
    size = _norm(direction) + 1e-300
    force = direction * (strength * min(size - length, _MAX_STRETCH) / size)
    state.forces[a] += force
    state.forces[b] -= force
    state.stiffness[a] += strength
    state.stiffness[b] += strength


@inlined
def _pull_edges(state: _State) -> None:
    for vertex, parent in enumerate(state.parents):
        if parent != vertex:
            _pull(state, vertex, parent, state.lengths[vertex], 1.0)


@inlined
def _pull_all_pairs(state: _State, distances: Array, strength: float) -> None:
    """The forces of Kamada and Kawai's stress."""
    n = len(state.points)
    for a in range(n):
        for b in range(a):
            _pull(state, a, b, distances[a * n + b], strength / max(distances[a * n + b], 1.0) ** 2)


@inlined
def _repel_pairs(state: _State, pairs: _Pairs, strength: float) -> None:
    for k in range(len(pairs.vertex)):
        vertex, edge = as_int(pairs.vertex[k]), as_int(pairs.edge[k])
        parent = state.parents[edge]
        along, offset = _nearest(state.points[vertex], state.points[edge], state.points[parent])
        pairs.offset[k] = offset
        if _dot(offset, offset) >= _REPULSION_RANGE**2:
            continue
        nearest = edge if along == 0 else parent if along == 1 else -1
        if nearest >= 0 and (state.parents[vertex] == nearest or state.parents[nearest] == vertex):
            continue  # that would only stretch the edge between them
        distance = _norm(offset) + 1e-300
        close = max(2 * _CLEARANCE - distance, 0.0)
        force = offset * ((strength * (_REPULSION_RANGE - distance) + 2 * close) / distance)
        state.forces[vertex] += force
        state.forces[edge] -= force * (1 - along)
        state.forces[parent] -= force * along
        state.stiffness[vertex] += strength + (close > 0)


@inlined
def _constrain_steps(state: _State, pairs: _Pairs, slide: bool) -> None:
    """Constrain the steps so that a line still separates each listed vertex from its edge.

    With `slide`, steps are projected along that line, which may violate another pair's constraint.
    Without it they are only shortened, which cannot, so that pass must come last.
    """
    for k in range(len(pairs.vertex)):
        offset = pairs.offset[k]
        if _dot(offset, offset) > (2 * _MAX_STEP + _CLEARANCE) ** 2:
            continue
        vertex, edge = as_int(pairs.vertex[k]), as_int(pairs.edge[k])
        distance = _norm(offset)
        allowed = distance * max(distance - _CLEARANCE, 0.0) / 2  # bounds dot(step, offset)
        nearest = state.points[vertex] - offset
        _constrain(state, vertex, -offset, allowed, slide)
        for end in edge, state.parents[edge]:
            slack = max(_dot(nearest - state.points[end], offset), 0.0)
            _constrain(state, end, offset, allowed + slack, slide)


@inlined
def _constrain(state: _State, vertex: int, towards: complex, allowed: float, slide: bool) -> None:
    approach = _dot(state.steps[vertex], towards)
    if approach * state.step_scales[vertex] <= allowed:
        return
    if slide:
        excess = (approach - allowed) / _dot(towards, towards)
        state.steps[vertex] -= towards * (excess * _OVERSHOOT)
    else:
        state.step_scales[vertex] = allowed / approach
