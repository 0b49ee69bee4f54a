"""What the command does: read, solve, verify, write, report."""

import logging
import os
import shutil
import sys
import tempfile
import time
import warnings
from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any, TextIO

import graphmsf

from ..grid.communicator import open_grid
from ..inputs.table_options import TableOptions
from ..runtime.messages import InputWarning, logger, option, shell_spelling
from ..runtime.progress import is_watched
from ..runtime.workers import limit_threads
from .clusters import find_clusters, wants_clusters
from .metadata import colors_for
from .outputs import (
    at_positions,
    check_outputs,
    collective_files,
    save_whole,
    takes_stdout,
    whole_files,
)
from .report import as_json, as_text
from .side_inputs import SideInputs, read_side_inputs, terminals_in

_READING = (
    "format",
    "source",
    "target",
    "weight",
    "header",
    "delimiter",
    "decimal",
    "encoding",
    "null_value",
    "part",
    "metric",
    "min_samples",
    "columns",
    "drop_columns",
    "labels",
    "missing",
)


def run(arguments: Namespace, comm: Any) -> None:
    speaks = comm is None or comm.rank == 0
    with (
        _notes(speaks and not arguments.quiet),
        _warnings(),
        shell_spelling(),
        ExitStack() as files,
    ):
        choices, path, side_inputs = _choices(arguments), arguments.input, SideInputs()
        with open_grid(comm) as grid:
            grid.require_same(**vars(arguments))
            cores = grid.cores()
            files.enter_context(limit_threads(arguments.threads or cores))
            if arguments.keep_columns and arguments.stream and grid.size > 1:
                raise ValueError("under MPI, --keep-columns cannot go with --stream")
            if arguments.steiner and grid.size > 1:
                raise ValueError("a Steiner tree is found in one process; leave out mpiexec")
            if arguments.keep_columns or (arguments.steiner and arguments.terminals is None):
                path = grid.share(_twice_readable(path, files) if speaks else None)[0]
            if speaks:
                check_outputs(arguments)
                keep = arguments.keep and _twice_readable(arguments.keep, files)
                side_inputs = read_side_inputs(arguments, path, keep, choices, files)
        comm = None if arguments.steiner else comm
        start = time.perf_counter()
        graph, forest = _solve(arguments, path, choices, side_inputs, comm)
        seconds = time.perf_counter() - start
        if arguments.verify:
            graphmsf.verify(
                graph,
                forest,
                nan=arguments.nan,
                keep=side_inputs.keep,
                progress=_shows_progress(arguments),
            )
        totals = _save(arguments, forest, side_inputs, comm)
    if speaks:
        report = (as_json if arguments.json else as_text)(forest, totals, arguments, seconds)
        _say(report, sys.stderr if takes_stdout(arguments) else sys.stdout)


def _save(arguments: Namespace, forest: Any, side_inputs: SideInputs, comm: Any) -> dict[str, Any]:
    """Write the files. Return, on rank 0, the totals that only some runs have."""
    clusters = None
    colors: Any = None
    whole = _gathered(arguments, forest, comm)
    with open_grid(comm):  # whatever can fail comes before any file is written
        if whole is not None and wants_clusters(arguments):
            clusters = find_clusters(arguments, whole)
            colors = clusters.labels
        if side_inputs.metadata is not None:
            colors = colors_for(whole, side_inputs.metadata)
        if side_inputs.positions is not None:
            whole = at_positions(whole, side_inputs.positions)
    for path, format in collective_files(arguments):
        forest.write(path, format)
    with open_grid(comm):
        if whole is not None:
            save_whole(arguments, whole, clusters, colors, side_inputs)
    if arguments.keep is not None:
        return {"new_weight": forest.new_weight}
    if arguments.steiner:
        return {"num_terminals": len(forest.terminals)}
    return {} if clusters is None else clusters.totals


def _gathered(arguments: Namespace, forest: Any, comm: Any) -> Any:
    """The whole forest, on rank 0 and if anything needs it."""
    is_needed = arguments.components or arguments.plot or whole_files(arguments)
    if not (is_needed or wants_clusters(arguments)):
        return None
    return forest if comm is None else forest.gather()


def _shows_progress(arguments: Namespace) -> bool:
    return is_watched() and not arguments.quiet


def _say(text: str, stream: TextIO) -> None:
    """A console may lack the letters of a file's name."""
    encoding = getattr(stream, "encoding", None) or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream)


@contextmanager
def _notes(show: bool) -> Iterator[None]:
    handler = logging.StreamHandler() if show else logging.NullHandler()
    handler.setFormatter(logging.Formatter("graphmsf: %(message)s"))
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


@contextmanager
def _warnings() -> Iterator[None]:
    """Print each `InputWarning` once, whatever the filters of this Python say."""
    said, usual = set(), warnings.showwarning

    def show(message: Any, category: Any, *place: Any, **more: Any) -> None:
        if not issubclass(category, InputWarning):
            usual(message, category, *place, **more)
        elif str(message) not in said:
            said.add(str(message))
            print(f"graphmsf: warning: {message}", file=sys.stderr, flush=True)

    with warnings.catch_warnings(action="always", category=InputWarning):
        warnings.showwarning = show
        yield


def _choices(arguments: Namespace) -> dict[str, Any]:
    """The arguments of `read`."""
    choices = {name: getattr(arguments, name) for name in (*_READING, "nan")}
    return choices | {"weight": False} if arguments.unweighted else choices


def _twice_readable(path: str, files: ExitStack) -> str:
    """The path of a file; or for a pipe, that of a copy of what comes through it."""
    if path != "-" and (os.path.isfile(path) or os.path.isdir(path)):
        return path
    if graphmsf.generators.is_spec(path):
        raise ValueError("--keep, --keep-columns and --steiner are for files, not for a generator")
    copy = Path(
        files.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True)),
        "standard input" if path == "-" else Path(path).name,
    )
    with (
        nullcontext(sys.stdin.buffer) if path == "-" else open(path, "rb") as pipe,
        open(copy, "wb") as file,
    ):
        shutil.copyfileobj(pipe, file)
    return str(copy)


def _solve(
    arguments: Namespace, path: str, choices: dict[str, Any], side_inputs: SideInputs, comm: Any
) -> tuple[Any, Any]:
    """The graph, unless it is streamed, and its forest."""
    progress = _shows_progress(arguments)
    options = {
        name: getattr(arguments, name)
        for name in ("nan", "algorithm", "kernel", "shortcut", "threads")
    }
    options.update(comm=comm, progress=progress)
    if arguments.max or arguments.min:
        options.update(maximum=arguments.max)
    with open_grid(comm):
        generator = _generator(arguments)
        graph = generator.graph(comm) if generator and not arguments.stream else None
        if graph is not None and arguments.unweighted:  # so are the kept edges
            graph = replace(graph, table_options=TableOptions(weight=False))
    if arguments.stream:
        chunks = (
            generator.chunks(comm=comm)
            if generator
            else graphmsf.read_chunks(path, comm=comm, **choices)
        )
        return None, graphmsf.msf_stream(chunks, **options)
    if graph is None:
        from ..io.read import Choices, read_as

        said = Choices(**choices, usual_min_samples=arguments.min_cluster_size)
        graph = read_as(path, said, comm, progress)
    if arguments.steiner:
        terminals = terminals_in(side_inputs.terminals, graph)
        return graph, graphmsf.steiner_tree(graph, terminals, nan=arguments.nan)
    return graph, graphmsf.msf(graph, keep=side_inputs.keep, **options)


def _generator(arguments: Namespace) -> Any:
    if not graphmsf.generators.is_spec(arguments.input) or os.path.exists(arguments.input):
        return None
    for name in _READING:
        if getattr(arguments, name) is not None:
            raise ValueError(f"{option(name)} is for files, not for a generator")
    generator = graphmsf.generators.from_spec(arguments.input)
    return replace(generator, weights=None) if arguments.unweighted else generator
