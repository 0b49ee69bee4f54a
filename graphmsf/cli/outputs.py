"""Check and write the command's output files."""

import os
from argparse import Namespace
from collections.abc import Callable
from itertools import zip_longest
from typing import Any

from ..forest.summary import describe
from ..io.formats import MAP_FORMATS, SUFFIXES, TABLE_FORMATS, WRITE_FORMATS
from ..io.source import plain_suffix
from ..runtime.extras import require
from ..runtime.jit import Array
from ..runtime.messages import warn_input
from .arguments import input_files

_STDOUT = 1  # the file descriptor
# For each format with an optional dependency: the module, and the extra that installs it.
_EXTRAS = {"xlsx": ("openpyxl", "excel")} | dict.fromkeys(MAP_FORMATS, ("geopandas", "geo"))


def _forest_files(arguments: Namespace) -> list[tuple[str, str | None]]:
    """Each path of -o, with its format if --output-format gives one."""
    paths, formats = arguments.output, arguments.output_format
    if formats and len(formats) != len(paths):
        # A single format applies to the paths with an unknown suffix; if all are known, to all.
        unknown = [path for path in paths if plain_suffix(path) not in SUFFIXES] or paths
        formats = [formats[-1] if path in unknown else None for path in paths]
    return list(dict.fromkeys(zip_longest(paths, formats)))


def _paths(arguments: Namespace) -> list[str]:
    others = arguments.components, arguments.clusters, arguments.plot
    forests = [path for path, _ in _forest_files(arguments)]
    return forests + [path for paths in others for path in dict.fromkeys(paths)]


def check_outputs(arguments: Namespace) -> None:
    """Fail now, before the long work, if an output could not be written."""
    if not (paths := _paths(arguments)):
        return
    from ..io.write_forest import checked_format

    _check_distinct(arguments, paths)
    formats = TABLE_FORMATS + MAP_FORMATS if arguments.keep_columns else WRITE_FORMATS
    rows = [checked_format(path, format, formats) for path, format in _forest_files(arguments)]
    for path in arguments.components + arguments.clusters:
        rows.append(checked_format(path, None, TABLE_FORMATS))
    for row in rows:
        if row.name in _EXTRAS:
            require(*_EXTRAS[row.name])
    if arguments.positions and not arguments.plot and not gathered_files(arguments):
        raise ValueError("--positions needs --plot, or a map for -o")
    for path in arguments.plot:
        from ..forest.drawing.picture_files import check_picture

        check_picture(path)


def _check_distinct(arguments: Namespace, paths: list[str]) -> None:
    """No output may overwrite an input or another output."""
    from ..io.write.destination import descriptor_of

    inputs = input_files(arguments)
    taken = set(map(os.path.realpath, inputs))
    for path in paths:
        if (real := os.path.realpath(path)) in taken and path != "-" and real != os.devnull:
            raise ValueError(
                f"{path} is named twice; writing it would overwrite the input or another output"
            )
        exists = path != "-" and os.path.isfile(path)
        if exists and any(
            os.path.samefile(path, other) for other in filter(os.path.isfile, inputs)
        ):
            raise ValueError(f"{path} is a link to the input; writing it would overwrite the input")
        taken.add(real)
    descriptors = [descriptor_of(path) for path in paths if path != os.devnull]
    if descriptors.count(_STDOUT) + arguments.json > 1:
        raise ValueError("only one of the files and --json can have standard output")


def gathered_files(arguments: Namespace) -> list[tuple[str, str | None]]:
    """The (path, format) of each -o that needs the whole forest gathered on rank 0."""
    if not arguments.output:  # spares importing the writers
        return []
    from ..io.write_forest import takes_whole_forest

    files = _forest_files(arguments)
    return [file for file in files if arguments.keep_columns or takes_whole_forest(*file)]


def collective_files(arguments: Namespace) -> list[tuple[str, str | None]]:
    """The (path, format) of each -o that all ranks write together."""
    return [file for file in _forest_files(arguments) if file not in gathered_files(arguments)]


def takes_stdout(arguments: Namespace) -> bool:
    """Whether an output file goes to standard output, so that the summary must not."""
    paths = _paths(arguments)
    if not paths or arguments.json:
        return False
    from ..io.write.destination import descriptor_of

    return _STDOUT in map(descriptor_of, paths)


def save_gathered(
    arguments: Namespace,
    forest: Any,
    clusters: dict[str, Array] | None,
    colors: Any,
    read_rows: Callable[[Array], Any] | None,
) -> None:
    """Write the files that need the whole forest on rank 0. `read_rows` is for --keep-columns."""
    if not _paths(arguments):
        return
    from ..io.write_forest import write_components, write_rows, write_vertices

    if read_rows is not None:
        ids = forest.edge_ids[forest.edge_ids >= 0]
        if left_out := len(forest.edge_ids) - len(ids):
            warn_input(
                f"--keep-columns leaves out {left_out:,} of the kept edges, as an edge with its "
                "own weight is no row of the input; to keep the input's rows, list only their "
                "ends in the file of --keep"
            )
        rows = read_rows(ids)
        for path, format in gathered_files(arguments):
            write_rows(rows, path, format)
    else:
        for path, format in gathered_files(arguments):
            forest.write(path, format)
    for path in arguments.components:
        write_components(forest.components, forest.labels, path)
    for path in arguments.clusters:
        assert clusters is not None
        write_vertices(clusters, forest.labels, path)
    for path in arguments.plot:
        from ..forest.drawing.picture_files import save_picture

        title = f"{os.path.basename(arguments.input)}\n{describe(forest)}"
        save_picture(forest, path, title, colors=colors, merge=arguments.merge)
