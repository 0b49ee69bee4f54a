"""What the steps of one call share: options, threads, the grid and the log."""

import functools
import operator
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from ..algebra.suitesparse.threads import serial_graphblas, use_threads
from ..runtime.jit import Array, Function
from ..runtime.options import Options, check_count
from ..runtime.stats import NO_SECONDS, Round
from ..runtime.workers import Workers, limit_threads
from .collectives import Grid
from .layout import Layout


class Log:
    """Collects a `Round` for each round. The steps fill in `counts` and `seconds`."""

    replicated = False  #: every rank runs the whole loop, so rank 0's counts are the totals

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
        self.advance = advance  #: called with each number of new forest edges, to show progress
        self._grid = grid
        self._traffic = grid.bytes_sent, grid.collectives

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        start = time.perf_counter()
        yield
        self.seconds[name] += time.perf_counter() - start

    def hooked(self, stars: Array, edges: Array, choices: Array, parents: Array) -> None:
        """For `trace` to override. Called after hooking, while r still has every star's edge."""

    def _take_costs(self) -> dict[str, Any]:
        """The seconds, bytes and collectives since the last call, in `Round`'s field order."""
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
        number = len(self.rounds) + 1
        self.rounds.append(Round(number, self.batch, **self.counts, **self._take_costs()))
        self.advance(self.rounds[-1].hooks)

    def end_rounds(self, graphs: Sequence[Array]) -> None:
        """Record the incidence solver's rounds, merging round k of all `graphs` into one.

        Each array has a row (stars, entries, hooks, steps) for each round. Round 1 gets all costs.
        """
        rounds = graphs[0]
        if len(graphs) > 1:
            rounds = np.zeros((max(map(len, graphs)), 4), np.int64)
            for counts in graphs:
                rounds[: len(counts), :3] += counts[:, :3]
                np.maximum(rounds[: len(counts), 3], counts[:, 3], out=rounds[: len(counts), 3])
        first = len(self.rounds) + 1
        for k, (stars, entries, hooks, steps) in enumerate(rounds.tolist()):
            costs = (NO_SECONDS.copy(), 0, 0) if k else self._take_costs().values()
            done = Round(first + k, self.batch, stars, entries, hooks, "local", steps, *costs)
            self.rounds.append(done)

    def end_stage(self, parents: Array, counts: Array, hooks: int, repeated: bool) -> None:
        """Record rank-local rounds as one `Round`. `repeated`: every rank ran the same rounds."""
        counts = counts[:0] if repeated and self._grid.rank else counts
        _, entries, _, steps = counts.sum(axis=0).tolist()
        self.counts.update(stars=int(counts[:1, 0].sum()), entries=entries, hooks=hooks)
        self.counts.update(shortcut="local", shortcut_steps=steps)
        self.end_round(parents)

    def finish(self) -> tuple[Round, ...]:
        """Charge the remaining costs to the last round, and merge the records of all ranks."""
        if self.rounds:
            self.rounds[-1] = self.rounds[-1].plus(**self._take_costs())
        if self._grid.size == 1:
            return tuple(self.rounds)
        if self.replicated and self._grid.rank:
            self.rounds = [replace(done, stars=0, entries=0) for done in self.rounds]
        return tuple(map(Round.merge, zip(*self._grid.allgather_objects(self.rounds), strict=True)))


@dataclass(frozen=True)
class RunContext:
    options: Options
    grid: Grid
    layout: Layout
    workers: Workers
    log: Log


@contextmanager
def call_threads(threads: int | None, grid: Grid) -> Iterator[int]:
    """Apply and yield a call's thread count: `threads`, or this rank's share of the cores."""
    cores = grid.cores()  # collective, so a rank that was given `threads` must call it too
    if threads is not None:
        check_count("threads", threads, 1)
    with limit_threads(count := cores if threads is None else operator.index(threads)):
        yield count


@contextmanager
def start_workers(count: int) -> Iterator[Workers]:
    with serial_graphblas(), Workers(count, use_threads) as pool:
        yield pool


def local_context(run: RunContext, n: int) -> RunContext:
    """The same threads and options, for a graph of `n` vertices that this rank solves by itself."""
    return RunContext(run.options, Grid(), Layout(n), run.workers, Log(Grid()))


def timed(phase: str) -> Callable[[Function], Function]:
    """Charge a function's time to `phase`. Its first argument must have a `run` attribute."""

    def decorate(step: Function) -> Function:
        @functools.wraps(step)
        def timed_step(first: Any, *args: Any) -> Any:
            with first.run.log.phase(phase):
                return step(first, *args)

        return cast(Function, timed_step)

    return decorate
