"""The Awerbuch-Shiloach algorithm for connected components, as the paper reviews it."""

import numpy as np

from ..algebra.edge import NONE
from ..algebra.operators import any_neighbour, smaller_neighbour
from ..grid.context import RunContext
from ..grid.parents import identity_parents
from ..grid.reduce_min_edges import no_edges
from ..matrix.batches import Batches
from ..runtime.jit import Array
from .hooking import hook
from .projection import min_outgoing, project
from .shortcutting import shortcut_once
from .starcheck import starcheck


def connect(batches: Batches, run: RunContext) -> Array:
    """Return each vertex's root. Two vertices have the same root exactly if they are connected."""
    p = identity_parents(run)
    r = no_edges(p)
    for A in batches.lightest_first(p):
        while True:
            # Conditional: a star hooks onto its smallest neighbouring parent, if that is smaller.
            x = starcheck(p)
            project(min_outgoing(A, x, p.values, smaller_neighbour), p, r)
            if not hook(r, p) and p.flat:
                break
            # Unconditional: a star hooks onto any tree that is no star, so no cycle can form.
            x = starcheck(p)
            project(min_outgoing(A, x, np.where(x == NONE, p.values, NONE), any_neighbour), p, r)
            shortcut_once(p, hook(r, p))
            run.log.end_round(p.values)
    return p.values
