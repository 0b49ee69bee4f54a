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
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, TextIO

import graphmsf

from ..forest.positions import with_positions
from ..grid.communicator import open_grid
from ..inputs.table_options import TableOptions
from ..io.base import Choices
from ..io.read import read_as
from ..runtime.messages import InputWarning, logger, option, shell_spelling, warn_input
from ..runtime.progress import is_interactive
from ..runtime.workers import limit_threads
from .clusters import cluster_columns, cluster_totals, wants_clusters
from .metadata import colors_for
from .outputs import check_outputs, collective_files, gathered_files, save_gathered, takes_stdout
from .report import Parallelism, as_json, as_text
from .side_inputs import SideInputs, read_side_inputs, terminals_in


def run(arguments: Namespace, comm: Any) -> None:
    is_root = comm is None or comm.rank == 0
    with (
        _print_notes(is_root and not arguments.quiet),
        _print_warnings(),
        shell_spelling(),
        ExitStack() as files,
    ):
        choices, path, side_inputs = _read_options(arguments), arguments.input, SideInputs()
        with open_grid(comm) as grid:
            grid.require_same(**vars(arguments))
            threads = arguments.threads or grid.cores()
            files.enter_context(limit_threads(threads))
            ran_on = Parallelism(grid.size, grid.shape, grid.allgather_objects(threads))
            if arguments.keep_columns and arguments.stream and grid.size > 1:
                raise ValueError("under MPI, --keep-columns cannot go with --stream")
            if arguments.steiner and grid.size > 1:
                raise ValueError("a Steiner tree is found in one process; leave out mpiexec")
            if arguments.keep_columns or (arguments.steiner and arguments.terminals is None):
                path = grid.allgather_objects(_twice_readable(path, files) if is_root else None)[0]
            if is_root:
                for message in arguments.input_warnings:
                    warn_input(message)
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
    if is_root:
        report = as_json if arguments.json else as_text
        text = report(forest, totals, arguments, seconds, ran_on)
        _print_escaped(text, sys.stderr if takes_stdout(arguments) else sys.stdout)


def _save(arguments: Namespace, forest: Any, side_inputs: SideInputs, comm: Any) -> dict[str, Any]:
    """Write the files. Return, on rank 0, the totals for --keep, --steiner or clustering."""
    clusters = None
    colors: Any = None
    whole = _gathered(arguments, forest, comm)
    with open_grid(comm):  # do all that can fail before any file is written
        if whole is not None and wants_clusters(arguments):
            clusters = cluster_columns(arguments, whole)
            colors = clusters["cluster"]
        if side_inputs.metadata is not None:
            colors = colors_for(whole, side_inputs.metadata)
        if side_inputs.positions is not None:
            located = with_positions(whole._graph, side_inputs.positions, whole.origins)
            whole = replace(whole, positions=located.positions, crs=located.crs, lines=None)
    for path, format in collective_files(arguments):
        forest.write(path, format)
    with open_grid(comm):
        if whole is not None:
            save_gathered(arguments, whole, clusters, colors, side_inputs.rows)
    if arguments.keep is not None:
        return {"new_weight": forest.new_weight}
    if arguments.steiner:
        return {"num_terminals": len(forest.terminals)}
    return {} if clusters is None else cluster_totals(clusters["cluster"])


def _gathered(arguments: Namespace, forest: Any, comm: Any) -> Any:
    """The whole forest on rank 0 if an output needs it. Otherwise, and on other ranks, None."""
    is_needed = arguments.components or arguments.plot or gathered_files(arguments)
    if not (is_needed or wants_clusters(arguments)):
        return None
    return forest if comm is None else forest.gather()


def _shows_progress(arguments: Namespace) -> bool:
    return is_interactive() and not arguments.quiet


def _print_escaped(text: str, stream: TextIO) -> None:
    """Print, escaping any characters of a file name that the console cannot encode."""
    encoding = getattr(stream, "encoding", None) or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream)


@contextmanager
def _print_notes(show: bool) -> Iterator[None]:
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
def _print_warnings() -> Iterator[None]:
    """Print each distinct `InputWarning` once, regardless of Python's warning filters."""
    printed, default_show = set(), warnings.showwarning

    def show(message: Any, category: Any, *args: Any, **kwargs: Any) -> None:
        if not issubclass(category, InputWarning):
            default_show(message, category, *args, **kwargs)
        elif str(message) not in printed:
            printed.add(str(message))
            print(f"graphmsf: warning: {message}", file=sys.stderr, flush=True)

    with warnings.catch_warnings(action="always", category=InputWarning):
        warnings.showwarning = show
        yield


def _read_options(arguments: Namespace) -> dict[str, Any]:
    """The keyword arguments for `read`: each flag that is named as a field of `Choices`."""
    names = [field.name for field in fields(Choices) if field.name in arguments]
    choices = {name: getattr(arguments, name) for name in names}
    return choices | {"weight": False} if arguments.unweighted else choices


def _twice_readable(path: str, files: ExitStack) -> str:
    """Return `path` itself, or for a pipe the path of a temporary copy of its content."""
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
    """Return the graph, or None if it is streamed, and its forest."""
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
        if graph is not None and arguments.unweighted:  # makes the kept edges weigh 1 too
            graph = replace(graph, table_options=TableOptions(weight=False))
    choices = choices | {"default_min_samples": arguments.min_cluster_size}
    if arguments.stream:
        chunks = (
            generator.chunks(comm=comm)
            if generator
            else graphmsf.read_chunks(path, comm=comm, **choices)
        )
        return None, graphmsf.msf_stream(chunks, **options)
    if graph is None:
        graph = read_as(path, Choices(**choices), comm, progress)
    if arguments.steiner:
        terminals = terminals_in(side_inputs.terminals, graph)
        return graph, graphmsf.steiner_tree(graph, terminals, nan=arguments.nan)
    return graph, graphmsf.msf(graph, keep=side_inputs.keep, **options)


def _generator(arguments: Namespace) -> Any:
    """The generator that INPUT specifies, or None if INPUT is a file."""
    if not graphmsf.generators.is_spec(arguments.input) or os.path.exists(arguments.input):
        return None
    for name in _read_options(arguments):
        if name != "nan" and getattr(arguments, name) is not None:
            raise ValueError(f"{option(name)} is for files, not for a generator")
    generator = graphmsf.generators.from_spec(arguments.input)
    return replace(generator, weights=None) if arguments.unweighted else generator
