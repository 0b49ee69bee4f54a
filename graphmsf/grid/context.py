"""What the steps of one call share: options, threads, the grid and the log."""

import functools
import operator
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from ..algebra.suitesparse.threads import thread_limit, use_threads
from ..runtime.jit import Array, Function
from ..runtime.options import Options, check_count
from ..runtime.stats import NO_SECONDS, Round
from ..runtime.workers import Workers, limit_threads
from .collectives import Grid
from .layout import Layout


class Log:
    """Collects a `Round` for each round. The steps fill in `counts` and `seconds`."""

    replicated = False  #: every rank runs the whole loop, so the counts of one are the totals

    def __init__(
        self,
        grid: Grid,
        advance: Callable[[int], object] = lambda hooks: None,
        shows_progress: bool = False,
    ) -> None:
        self.shows_progress = shows_progress
        self.rounds: list[Round] = []
        self.batch = 0
        self.counts: dict[str, Any] = {}
        self.seconds = NO_SECONDS.copy()
        self._grid, self.advance = grid, advance  #: which is told of each new forest edge
        self._traffic = grid.bytes_sent, grid.collectives

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        start = time.perf_counter()
        yield
        self.seconds[name] += time.perf_counter() - start

    def hooked(self, stars: Array, edges: Array, choices: Array, parents: Array) -> None:
        """Called after hooking, while r still holds every star's edge and choice of parent."""

    def _take_costs(self) -> dict[str, Any]:
        (sent, collectives), grid = self._traffic, self._grid
        costs = {
            "seconds": self.seconds,
            "bytes_sent": grid.bytes_sent - sent,
            "collectives": grid.collectives - collectives,
        }
        self._traffic = grid.bytes_sent, grid.collectives
        self.seconds = NO_SECONDS.copy()
        return costs

    def end_round(self, parents: Array) -> None:
        self.rounds.append(
            Round(len(self.rounds) + 1, self.batch, **self.counts, **self._take_costs())
        )
        self.advance(self.rounds[-1].hooks)

    def end_rounds(self, graphs: Sequence[Array]) -> None:
        """The rounds of some compact graphs, side by side. The first is charged with all."""
        rounds = graphs[0]
        if len(graphs) > 1:
            rounds = np.zeros((max(map(len, graphs)), 4), np.int64)
            for counts in graphs:
                rounds[: len(counts), :3] += counts[:, :3]
                np.maximum(rounds[: len(counts), 3], counts[:, 3], out=rounds[: len(counts), 3])
        for k, (stars, entries, hooks, steps) in enumerate(rounds.tolist()):
            costs = (NO_SECONDS.copy(), 0, 0) if k else self._take_costs().values()
            self.rounds.append(
                Round(
                    len(self.rounds) + 1, self.batch, stars, entries, hooks, "local", steps, *costs
                )
            )

    def end_stage(self, parents: Array, counts: Array, hooks: int, repeated: bool) -> None:
        """One record for rounds that needed no other rank, which all may have `repeated`."""
        counts = counts[:0] if repeated and self._grid.rank else counts
        _, entries, _, steps = counts.sum(axis=0).tolist()
        self.counts.update(
            stars=int(counts[:1, 0].sum()),
            entries=entries,
            hooks=hooks,
            shortcut="local",
            shortcut_steps=steps,
        )
        self.end_round(parents)

    def finish(self) -> tuple[Round, ...]:
        """The rounds, the last one charged with what followed it, with all ranks' costs merged."""
        if self.rounds:
            self.rounds[-1] = self.rounds[-1].plus(**self._take_costs())
        if self._grid.size == 1:
            return tuple(self.rounds)
        if self.replicated and self._grid.rank:
            self.rounds = [replace(done, stars=0, entries=0) for done in self.rounds]
        return tuple(map(Round.merge, zip(*self._grid.share(self.rounds), strict=True)))


@dataclass(frozen=True)
class RunContext:
    options: Options
    grid: Grid
    layout: Layout
    workers: Workers
    log: Log


@contextmanager
def call_threads(threads: int | None, grid: Grid) -> Iterator[int]:
    """The threads for all of a call's work; by default this rank's share of the cores."""
    cores = grid.cores()  # collective, so also where this rank has chosen its own number
    if threads is not None:
        check_count("threads", threads, 1)
    with limit_threads(count := cores if threads is None else operator.index(threads)):
        yield count


@contextmanager
def start_workers(count: int) -> Iterator[Workers]:
    with thread_limit(1), Workers(count, use_threads) as pool:
        yield pool


def alone(run: RunContext, n: int) -> RunContext:
    """The same threads and options, for a graph of `n` vertices that this rank solves by itself."""
    return RunContext(run.options, Grid(), Layout(n), run.workers, Log(Grid()))


def timed(phase: str) -> Callable[[Function], Function]:
    """Charge a step to a phase of the round. Its first argument has the `run`."""

    def decorate(step: Function) -> Function:
        @functools.wraps(step)
        def timed_step(first: Any, *args: Any) -> Any:
            with first.run.log.phase(phase):
                return step(first, *args)

        return cast(Function, timed_step)

    return decorate
