"""`trace`: the parent vector after each step of each Awerbuch-Shiloach round."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ..algebra.edge import NONE
from ..grid.collectives import Grid
from ..grid.context import Log
from ..inputs.adapt import adapt_whole_graph
from ..inputs.adapter_types import InputOptions
from ..runtime.html import html_table
from ..runtime.jit import Array
from ..runtime.limits import check_vertex_memory
from ..runtime.options import Options, check_choice
from .engine import solve

_MAX_SHOWN = 16  # items of each parent vector in the HTML table


@dataclass(frozen=True, eq=False)
class State:
    """The parent vectors and chosen edges of one round; `trace` describes the fields."""

    before: Array
    roots: Array
    edges: Array
    proposed: Array
    hooked: Array
    after: Array


class Trace(list[State]):
    """One `State` for each round. Jupyter shows it as a table."""

    def _repr_html_(self) -> str:
        def shown(parents: Array) -> str:
            return " ".join(map(str, parents[:_MAX_SHOWN])) + " ..." * (len(parents) > _MAX_SHOWN)

        def trees(parents: Array) -> int:
            return int(np.count_nonzero(parents == np.arange(len(parents))))

        rows = (
            (
                number,
                f"{trees(state.before):,}",
                f"{len(state.roots):,}",
                f"{trees(state.before) - trees(state.hooked):,}",
                *map(shown, (state.proposed, state.hooked, state.after)),
            )
            for number, state in enumerate(self, 1)
        )
        columns = "round", "trees", "stars with an edge", "hooks", "proposed", "hooked", "after"
        return html_table("Trace", f"{len(self)} round{'s' * (len(self) != 1)}", columns, rows)


class _Tracer(Log):
    def __init__(self, grid: Grid, n: int) -> None:
        super().__init__(grid)
        self.states = Trace()
        self._before = np.arange(n)

    def hooked(self, stars: Array, edges: Array, choices: Array, parents: Array) -> None:
        roots = stars[choices[stars] != NONE].astype(np.int64)
        pairs = np.column_stack([edges["row"][roots], edges["column"][roots]]).astype(np.int64)
        proposed = self._before.copy()
        proposed[roots] = choices[roots]
        self._hooking = roots, pairs, proposed, parents.astype(np.int64)

    def end_round(self, parents: Array) -> None:
        super().end_round(parents)
        self.states.append(State(self._before, *self._hooking, parents.astype(np.int64)))
        self._before = self.states[-1].after


def trace(
    A: Any, *, algorithm: Literal["complete", "classic"] = "complete", maximum: bool = False
) -> list[State]:
    """Run Awerbuch-Shiloach and return its state in each round, to study or to draw.

    `algorithm` is "complete" or "classic". A state has these arrays:

    - ``before``: the parent vector p as the round begins
    - ``roots``, ``edges``: the star roots with an outgoing edge, and each one's lightest as (u, v)
    - ``proposed``: p after star hooking
    - ``hooked``: p after tie breaking
    - ``after``: p after shortcutting

    Examples
    --------
    >>> from graphmsf import from_edges
    >>> (state,) = trace(from_edges([0, 1], [1, 2], [1, 2]))
    >>> state.proposed, state.hooked, state.after
    (array([1, 0, 1]), array([0, 0, 1]), array([0, 0, 0]))
    """
    check_choice("algorithm", algorithm, ("complete", "classic"))
    given, grid = adapt_whole_graph(A, InputOptions()), Grid()
    check_vertex_memory(given.source.num_vertices)
    tracer = _Tracer(grid, given.source.num_vertices)
    solve(given, Options(maximum, algorithm=algorithm), grid, grid.cores(), tracer)
    return tracer.states
