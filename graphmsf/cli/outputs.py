"""The files that the command writes."""

import os
from argparse import Namespace
from dataclasses import replace
from typing import Any

from ..forest.placing import placed
from ..forest.summary import describe
from ..io.formats import MAP_FORMATS, TABLE_FORMATS, WRITE_FORMATS
from ..runtime.extras import require
from .clusters import Clusters
from .companions import Companions

_EXTRAS = {"xlsx": ("openpyxl", "excel")} | dict.fromkeys(MAP_FORMATS, ("geopandas", "geo"))


def _paths(arguments: Namespace) -> list[str]:
    named = arguments.output, arguments.components, arguments.clusters, arguments.plot
    return [path for path in named if path is not None]


def check_outputs(arguments: Namespace) -> None:
    """Find out before a long run that its result could not be written."""
    if not (paths := _paths(arguments)):
        return
    from ..io.write.destination import check_writable, stream_of
    from ..io.writing import output_format

    if arguments.output is not None:
        formats = TABLE_FORMATS + MAP_FORMATS if arguments.keep_columns else WRITE_FORMATS
        format = output_format(arguments.output, arguments.output_format, formats)
        if format in _EXTRAS:
            require(*_EXTRAS[format])
        if arguments.positions and not arguments.plot and not writes_whole(arguments):
            raise ValueError("--positions needs --plot, or a map for -o")
    for path in arguments.components, arguments.clusters:
        if path is not None:
            output_format(path, None, TABLE_FORMATS)
    if arguments.plot is not None:
        from ..forest.drawing.saving import picture_format

        picture_format(arguments.plot)
    inputs = (
        arguments.input,
        arguments.positions,
        arguments.keep,
        arguments.terminals,
        arguments.colors,
    )
    taken = {os.path.realpath(path) for path in inputs if path}
    for path in paths:
        if (real := os.path.realpath(path)) in taken and path != "-" and real != os.devnull:
            raise ValueError(
                f"{path} is named twice; writing it would overwrite the input or another output"
            )
        if (
            path != "-"
            and os.path.isfile(path)
            and os.path.isfile(arguments.input)
            and os.path.samefile(path, arguments.input)
        ):
            raise ValueError(f"{path} is a link to the input; writing it would overwrite the input")
        check_writable(path)
        taken.add(real)
    if [stream_of(path) for path in paths if path != os.devnull].count(1) + arguments.json > 1:
        raise ValueError("only one of the files and --json can have standard output")


def writes_whole(arguments: Namespace) -> bool:
    """Whether -o takes the whole forest in one process."""
    if arguments.output is None:
        return False
    from ..io.writing import takes_whole_forest

    return arguments.keep_columns or takes_whole_forest(arguments.output, arguments.output_format)


def takes_stdout(arguments: Namespace) -> bool:
    """Whether a file goes there, so that the summary must not."""
    paths = _paths(arguments)
    if not paths or arguments.json:
        return False
    from ..io.write.destination import stream_of

    return 1 in map(stream_of, paths)


def save_whole(
    arguments: Namespace,
    forest: Any,
    clusters: Clusters | None,
    colors: Any,
    companions: Companions,
) -> None:
    """Write the files that take the whole forest in one process."""
    if not _paths(arguments):
        return
    from ..io.writing import write_components, write_rows, write_vertices

    if companions.rows is not None:
        ids = forest.edge_ids
        write_rows(companions.rows(ids[ids >= 0]), arguments.output, arguments.output_format)
    elif writes_whole(arguments):
        forest.write(arguments.output, arguments.output_format)
    if arguments.components is not None:
        write_components(forest.components, forest.labels, arguments.components)
    if arguments.clusters is not None and clusters is not None:
        columns = {"cluster": clusters.labels} | clusters.scores
        write_vertices(columns, forest.labels, arguments.clusters)
    if arguments.plot is not None:
        from ..forest.drawing.saving import save_picture

        title = f"{os.path.basename(arguments.input)}\n{describe(forest)}"
        save_picture(forest, arguments.plot, title, colors=colors, merge=arguments.merge)


def at_positions(forest: Any, places: Any) -> Any:
    graph = placed(forest._graph, places, forest.origins)
    return replace(forest, positions=graph.positions, crs=graph.crs, lines=None)
