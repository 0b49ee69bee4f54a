"""The parent vector p."""

import numpy as np

from ..distributed import vector
from ..jit import Array
from ..workers import grains
from .run import Run


class Parents:
    """This rank's part of p. `values` holds the parents of `vertices`, each in its slot."""

    def __init__(self, run: Run) -> None:
        self.run, self.vertices = run, run.layout.vertices
        self.values = np.zeros(run.layout.part, np.uint32)
        spans = run.workers.spans(len(self.vertices))
        run.workers.map(lambda span: self.set(self.vertices[span], self.vertices[span]), spans)
        self.stars = self.vertices  #: this rank's roots of stars that may have an outgoing edge
        self.active = self.parts(self.vertices)  #: this rank's vertices that may have a live edge
        self.singletons = True  #: no vertex has hooked yet, on any rank
        self.flat = True  #: every tree that still has an edge is a star, on every rank

    def of(self, vertices: Array) -> Array:
        """The parents of some of this rank's vertices."""
        return vector.take(self.values, vertices, self.run.layout.slots)

    def set(self, vertices: Array, parents: Array) -> None:
        vector.put(self.values, vertices, parents, self.run.layout.slots)

    def read(self, values: Array, vertices: Array) -> Array:
        """``values[v]`` for a vector that is distributed like p. Collective."""
        return vector.read(values, vertices, self.run.grid, self.run.layout)

    def parts(self, vertices: Array) -> list[Array]:
        """Tasks for the threads. On several ranks there is one, since a task may communicate."""
        if self.run.grid.size > 1:
            return [vertices]
        return [vertices[part] for part in grains(0, len(vertices))]


def join(parts: list[Array]) -> Array:
    """One list of vertices from several."""
    return parts[0] if len(parts) == 1 else np.concatenate([np.empty(0, np.uint32), *parts])
