"""Star hooking and tie breaking: lines 11 to 13 of Algorithm 2."""

from dataclasses import dataclass

import numpy as np

from ..algebra.edge import HOOK_DTYPE, NONE, Hooks
from ..algebra.kernels import hook_roots
from ..grid.context import timed
from ..grid.layout import IndexMap, local_index
from ..grid.min_edges import MinEdges
from ..grid.parents import Parents, join
from ..runtime.jit import Array, I64s, ReadU32s, U32s, compiled


@dataclass(frozen=True)
class Hooked:
    """The outcome of one hooking step. True if any root hooked, on any rank."""

    parts: list[Array]  #: this rank's roots that hooked, one array for each task
    total: int  #: the number of roots that hooked, on all ranks
    active: int  #: the number of vertices that still have an edge, on all ranks
    first: bool  #: no root had hooked before this step

    def __bool__(self) -> bool:
        return self.total > 0


@timed("hook")
def hook(r: MinEdges, p: Parents) -> Hooked:
    """p[i] = r[i].parent for each star root, but the smaller root of a 2-cycle stays a root."""
    run = r.run
    slots, scratch = run.layout.slots, run.workers.scratch

    def hook_stars(stars: Array) -> tuple[Array, Array]:
        roots, parents = (scratch(name, len(stars), np.uint32) for name in ("roots", "parents"))
        count = _list_candidates(stars, r.parents, slots, roots, parents)
        roots, parents = roots[:count], parents[:count]
        indices, values = scratch("indices", count, np.int64), scratch("hooks", count, HOOK_DTYPE)
        _pack_hook_operands(roots, parents, p.read(r.parents, parents), indices, values)
        hook_roots(run.layout.n, indices, values, parents)
        hooked, stayed = np.empty(count, np.uint32), np.empty(count, np.uint32)
        hooks = _commit(roots, parents, slots, p.values, hooked, stayed)
        return hooked[:hooks], stayed[: count - hooks]

    results = run.workers.map(hook_stars, p.parts(p.stars))
    run.log.hooked(p.stars, r.edges, r.parents, p.values)
    run.workers.map(r.clear, stayed := [stayed for _, stayed in results])
    p.stars = join(stayed)
    count = sum(len(hooked) for hooked, _ in results)
    total, active = run.grid.sums(count, sum(map(len, p.active)))
    hooks = Hooked([hooked for hooked, _ in results], total, active, p.singletons)
    p.singletons &= not hooks
    run.log.counts.update(stars=count + len(p.stars), hooks=hooks.total)
    return hooks


@compiled
def _list_candidates(
    stars: ReadU32s, choices: ReadU32s, slots: IndexMap, roots: U32s, parents: U32s
) -> int:
    """List the roots that have an outgoing edge, and each one's r[i].parent. Return their count."""
    count = 0
    for k in range(len(stars)):
        parent = choices[local_index(stars[k], slots)]
        roots[count], parents[count] = stars[k], parent
        count += parent != NONE
    return count


@compiled
def _pack_hook_operands(
    roots: ReadU32s, parents: ReadU32s, grandparents: ReadU32s, indices: I64s, values: Hooks
) -> None:
    for k in range(len(roots)):
        indices[k] = roots[k]
        values[k].parent, values[k].grandparent = parents[k], grandparents[k]


@compiled
def _commit(
    roots: ReadU32s, parents: ReadU32s, slots: IndexMap, p: U32s, hooked: U32s, stayed: U32s
) -> int:
    """Store the new parents, and split the roots into `hooked` and `stayed`. Count the former."""
    count = 0
    for k in range(len(roots)):
        p[local_index(roots[k], slots)] = parents[k]
        hooked[count] = stayed[k - count] = roots[k]
        count += parents[k] != roots[k]
    return count
