"""The parent vector p, in one process and distributed over several ranks."""

import numpy as np

from ..runtime.jit import Array
from ..runtime.workers import grain_slices
from . import vector
from .context import RunContext, timed
from .layout import local_indices

# Allgather a vector if it has at most this many items for each one that a rank would read remotely.
# Gathering an item costs about a twentieth of reading it remotely, but also takes memory.
_GATHER_RATIO = 12


class Parents:
    """This rank's part of p. `values` holds the parents of `vertices`, each in its slot.

    All methods but `get`, `set` and `parts` are collective.
    """

    method = "local"  #: how a parent's parent is read, as `Round.shortcut` names it

    def __init__(self, run: RunContext) -> None:
        self.run, self.vertices = run, run.layout.vertices
        self.values = np.zeros(run.layout.part, np.uint32)
        spans = run.workers.spans(len(self.vertices))
        run.workers.map(lambda span: self.set(self.vertices[span], self.vertices[span]), spans)
        self.stars = self.vertices  #: this rank's roots of stars that may have an outgoing edge
        self.active = self.parts(self.vertices)  #: this rank's vertices that may have a live edge
        self.boundary = self.vertices[:0]  #: boundary vertices: hooked onto, but never hooking
        self.singletons = True  #: no vertex has hooked yet, on any rank
        self.flat = True  #: every tree that still has an edge is a star, on every rank

    def get(self, vertices: Array) -> Array:
        """The parents of some of this rank's vertices."""
        return vector.take(self.values, vertices, self.run.layout.slots)

    def set(self, vertices: Array, parents: Array) -> None:
        vector.put(self.values, vertices, parents, self.run.layout.slots)

    def read(self, values: Array, vertices: Array) -> Array:
        """``values[v]`` for any vertices, where `values` is laid out like p."""
        return vector.take(values, vertices)

    def fill(self, values: Array, vertices: Array, value: np.uint32) -> None:
        """``values[v] = value`` for any vertices."""
        values[local_indices(vertices, self.run.layout.slots)] = value

    def gathers(self, reads: int) -> bool:
        """Whether `reads` remote reads, summed over all ranks, are served by one allgather."""
        return False

    def parts(self, vertices: Array) -> list[Array]:
        """Split `vertices` into tasks for the threads."""
        return [vertices[part] for part in grain_slices(0, len(vertices))]

    def step(self, vertices: Array) -> Array:
        """p[i] = p[p[i]] for some of this rank's vertices. Return those that moved."""
        parents = self.get(vertices)
        grandparents = self.read(self.values, parents)
        self.set(vertices, grandparents)
        return vertices[parents != grandparents]

    def flatten(self, parts: list[Array]) -> int:
        """Point vertices at their roots by pointer jumping, and return the number of passes.

        `parts` must include every ancestor of its vertices, other than the roots.
        """
        steps = 0
        while parts:
            left = self.run.workers.map(lambda part: vector.chase(self.values, part), parts)
            parts, steps = [part for part in left if len(part)], steps + 1
        return steps

    def jump(self, parts: list[Array]) -> None:
        """p[i] = p[p[i]] for vertices whose parent points at a root."""
        self.run.workers.map(lambda part: vector.jump(self.values, part), parts)

    @timed("shortcut")
    def resume(self, stars: Array, active: list[Array]) -> None:
        """Restore an earlier `stars` and `active`, and shortcut those vertices to current roots."""
        parts = self.parts(stars)
        self.flatten(parts)
        self.jump(active)
        self.stars = join(self.run.workers.map(lambda v: v[self.get(v) == v], parts))
        self.active = active


class _DistributedParents(Parents):
    """p on several ranks. A remote vertex is requested from its owner, once for all its repeats.

    Under "filtered", reading many vertices allgathers the vector instead; see `_GATHER_RATIO`.
    """

    method = "baseline"
    _all_idle = False  #: in the last remote read, no rank asked for anything

    def read(self, values: Array, vertices: Array) -> Array:
        layout = self.run.layout
        if self._may_gather and self.gathers(self.run.grid.sum(len(vertices))):
            return vector.take(self.run.grid.allgather(values), vertices, layout.full)
        wanted = vector.VertexSet(vertices)
        route = self.run.grid.route(layout.owners(wanted.members))
        answers = route.reply(vector.take(values, route.send(wanted.members), layout.slots))
        self._all_idle = route.idle
        return vector.take(answers, wanted.numbers)

    def fill(self, values: Array, vertices: Array, value: np.uint32) -> None:
        distinct = vector.VertexSet(vertices).members
        route = self.run.grid.route(self.run.layout.owners(distinct))
        super().fill(values, route.send(distinct), value)

    def parts(self, vertices: Array) -> list[Array]:
        return [vertices]  # one task, since it may communicate

    def flatten(self, parts: list[Array]) -> int:
        vertices, steps = join(parts), 0
        grid, layout = self.run.grid, self.run.layout
        if not self._may_gather:  # the reads themselves tell when all ranks are done
            vertices = self.step(vertices)
            while not self._all_idle:
                vertices, steps = self.step(vertices), steps + 1
            return steps
        while total := grid.sum(len(vertices)):
            if self.gathers(total):
                full = grid.allgather(self.values)
                vertices = vector.chase_full(self.values, vertices, layout.slots, full, layout.full)
            else:
                vertices = self.step(vertices)
            steps += 1
        return steps

    @property
    def _may_gather(self) -> bool:
        is_filtered = self.run.options.algorithm == "filtered"
        has_few_ranks = self.run.grid.size < _GATHER_RATIO
        return is_filtered and has_few_ranks and self.run.layout.full is not None

    def gathers(self, reads: int) -> bool:
        return self._may_gather and _GATHER_RATIO * reads >= self.run.layout.n * self.run.grid.size

    def jump(self, parts: list[Array]) -> None:
        self.step(join(parts))


def identity_parents(run: RunContext) -> Parents:
    """p[i] = i."""
    return Parents(run) if run.grid.size == 1 else _DistributedParents(run)


def join(parts: list[Array]) -> Array:
    """Concatenate arrays of vertices, without a copy if there is only one."""
    return parts[0] if len(parts) == 1 else np.concatenate([np.empty(0, np.uint32), *parts])
