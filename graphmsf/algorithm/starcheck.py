"""Which vertices belong to a star. Both functions return x: p[i] inside a star and NONE outside."""

import numpy as np

from ..algebra.edge import NONE
from ..grid import vector
from ..grid.context import timed
from ..grid.layout import local_indices
from ..grid.parents import Parents
from ..runtime.jit import Array


def all_stars(p: Parents) -> Array:
    """After complete shortcutting there is nothing to check."""
    return p.values


@timed("starcheck")
def starcheck(p: Parents) -> Array:
    """The paper's starcheck, with s[i] stored as x[i] != NONE. Also sets `p.stars` and `p.flat`."""
    grid, layout, parents, x = p.run.grid, p.run.layout, p.get(p.vertices), p.values.copy()
    grandparents = p.read(p.values, parents)
    deep = parents != grandparents
    x[local_indices(p.vertices[deep], layout.slots)] = NONE  # s[i] = False if p[i] != p[p[i]]
    p.fill(x, grandparents[deep], NONE)  # and then s[p[p[i]]] = False
    x[local_indices(p.vertices[p.read(x, parents) == NONE], layout.slots)] = NONE  # s[i] &= s[p[i]]
    p.stars = p.vertices[vector.take(x, p.vertices, layout.slots) == p.vertices]
    p.flat = grid.sum(int(np.count_nonzero(deep))) == 0
    return x
