"""Which vertices belong to a star. Both forms return x: p[i] inside a star and NONE outside."""

import numpy as np

from ..algebra.edge import NONE
from ..distributed import vector
from ..jit import Array
from .parents import Parents
from .run import timed


def all_stars(p: Parents) -> Array:
    """After complete shortcutting there is nothing to check."""
    return p.values


@timed("starcheck")
def starcheck(p: Parents) -> Array:
    """The paper's three steps. Also sets `p.stars` and `p.flat`."""
    grid, parents = p.run.grid, p.own
    x = p.values.copy()
    own = x[: len(parents)]
    grandparents = p.read(p.values, parents)
    deep = parents != grandparents
    own[deep] = NONE  # s[i] = False if p[i] != p[p[i]]
    vector.fill(x, grandparents[deep], int(NONE), grid, p.run.layout)  # and s[p[p[i]]] = False
    own[p.read(x, parents) == NONE] = NONE  # s[i] = s[i] and s[p[i]]
    p.stars = p.vertices[own == p.vertices]
    p.flat = grid.sum(int(np.count_nonzero(deep))) == 0
    return x
