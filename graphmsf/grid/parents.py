"""The parent vector p, in one process and spread over several ranks."""

import numpy as np

from ..runtime.jit import Array
from ..runtime.workers import grain_slices
from . import vector
from .context import RunContext, timed
from .layout import local_indices

# A vector is gathered if it has at most this many items for each that a rank would read remotely.
# Gathering an item costs about a twentieth of reading one, but also takes memory.
_DENSE = 12


class Parents:
    """This rank's part of p. `values` holds the parents of `vertices`, each in its slot.

    All methods but `of`, `set` and `parts` are collective.
    """

    method = "local"  #: how a parent's parent is read, as `Round.shortcut` names it

    def __init__(self, run: RunContext) -> None:
        self.run, self.vertices = run, run.layout.vertices
        self.values = np.zeros(run.layout.part, np.uint32)
        spans = run.workers.spans(len(self.vertices))
        run.workers.map(lambda span: self.set(self.vertices[span], self.vertices[span]), spans)
        self.stars = self.vertices  #: this rank's roots of stars that may have an outgoing edge
        self.active = self.parts(self.vertices)  #: this rank's vertices that may have a live edge
        self.boundary = self.vertices[:0]  #: roots that others may hook onto, but that never hook
        self.singletons = True  #: no vertex has hooked yet, on any rank
        self.flat = True  #: every tree that still has an edge is a star, on every rank

    def of(self, vertices: Array) -> Array:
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
        """Whether so many reads, by all ranks together, would gather the whole vector."""
        return False

    def parts(self, vertices: Array) -> list[Array]:
        """Tasks for the threads."""
        return [vertices[part] for part in grain_slices(0, len(vertices))]

    def step(self, vertices: Array) -> Array:
        """p[i] = p[p[i]] for some of this rank's vertices. Return those that moved."""
        parents = self.of(vertices)
        grandparents = self.read(self.values, parents)
        self.set(vertices, grandparents)
        return vertices[parents != grandparents]

    def flatten(self, parts: list[Array]) -> int:
        """Point vertices, which include all their ancestors but the root, at their roots.

        Return the number of passes.
        """
        steps = 0
        while parts:
            left = self.run.workers.map(lambda part: vector.chase(self.values, part), parts)
            parts, steps = [part for part in left if len(part)], steps + 1
        return steps

    def adopt(self, parts: list[Array]) -> None:
        """p[i] = p[p[i]] for vertices whose parent points at a root."""
        self.run.workers.map(lambda part: vector.adopt(self.values, part), parts)

    @timed("shortcut")
    def resume(self, stars: Array, active: list[Array]) -> None:
        """Go back to an earlier `stars` and `active`, and bring their parents up to date."""
        parts = self.parts(stars)
        self.flatten(parts)
        self.adopt(active)
        self.stars = join(self.run.workers.map(lambda v: v[self.of(v) == v], parts))
        self.active = active


class _SpreadParents(Parents):
    """Another rank's vertex is asked for from its owner, once however often it occurs.

    But where each rank wants a good part of a vector, "filtered" gathers all of it instead.
    """

    method = "baseline"
    _all_idle = False  #: in the last remote read, no rank asked for anything

    def read(self, values: Array, vertices: Array) -> Array:
        layout = self.run.layout
        if self._may_gather and self.gathers(self.run.grid.sum(len(vertices))):
            return vector.take(self.run.grid.allgather(values), vertices, layout.whole)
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
                whole = grid.allgather(self.values)
                vertices = vector.climb(self.values, vertices, layout.slots, whole, layout.whole)
            else:
                vertices = self.step(vertices)
            steps += 1
        return steps

    @property
    def _may_gather(self) -> bool:
        return (
            self.run.options.algorithm == "filtered"
            and self.run.grid.size < _DENSE
            and self.run.layout.whole is not None
        )

    def gathers(self, reads: int) -> bool:
        return self._may_gather and _DENSE * reads >= self.run.layout.n * self.run.grid.size

    def adopt(self, parts: list[Array]) -> None:
        self.step(join(parts))


def own_parents(run: RunContext) -> Parents:
    """p[i] = i."""
    return Parents(run) if run.grid.size == 1 else _SpreadParents(run)


def join(parts: list[Array]) -> Array:
    """One list of vertices from several."""
    return parts[0] if len(parts) == 1 else np.concatenate([np.empty(0, np.uint32), *parts])
