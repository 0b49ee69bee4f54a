"""The algebraic Awerbuch-Shiloach algorithm: Algorithm 2 of the paper.

T. Baer, R. Kanakagiri and E. Solomonik, "Parallel Minimum Spanning Forest Computation using Sparse
Matrix Kernels". This loop runs large graphs without locality, point searches, the process grid and
the paper's variants. Small graphs and road networks take the same rounds in `solvers.incidence`;
docs/algorithm.md has the table. examples/awerbuch_shiloach.py has the algorithm unoptimised.
"""

from ..grid.parents import Parents
from ..grid.reduce_min_edges import no_edges
from ..matrix.block import MatrixSource
from ..runtime.jit import Array
from .hooking import hook
from .projection import min_outgoing, project
from .shortcutting import shortcut_completely, shortcut_once
from .starcheck import all_stars, starcheck


def awerbuch_shiloach(batches: MatrixSource, p: Parents) -> Array:
    """From the stars of p, usually p[i] = i, return the edge that each root hooked with."""
    classic = p.run.options.algorithm == "classic"
    stars_of = starcheck if classic else all_stars
    shortcut = shortcut_once if classic else shortcut_completely

    # fmt: off
    r = no_edges(p)                             # r[i] = no edge
    for A in batches.lightest_first(p):         # the whole matrix, unless "filtered"
        while batches.prepare(A, p):            # "filtered": set heavy edges aside; points: search
            x = stars_of(p)                     # x[i] = p[i] if i is in a star
            q = min_outgoing(A, x, p.values)    # q[i] = MinWeight_j f(x[i], A[i,j], p[j])
            project(q, p, r)                    # r[p[i]] = MinWeight_i q[i]
            hooks = hook(r, p)                  # p[i] = r[i].parent; ties broken
            if not hooks and p.flat:            # every tree is a star, and no edge leaves one
                break
            shortcut(p, hooks)                  # p[i] = p[p[i]]
            p.run.log.end_round(p.values)
    return r.forest()
    # fmt: on
