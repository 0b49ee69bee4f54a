"""The files that the command writes."""

import os
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from typing import Any, cast

from ..forest.summary import describe
from ..io.formats import TABLE_FORMATS, WRITE_FORMATS
from ..runtime.jit import Array
from .clusters import Clusters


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
        formats = TABLE_FORMATS if arguments.keep_columns else WRITE_FORMATS
        output_format(arguments.output, arguments.output_format, formats)
    for path in arguments.components, arguments.clusters:
        if path is not None:
            output_format(path, None, TABLE_FORMATS)
    if arguments.plot is not None:
        from ..forest.drawing.plot import picture_format

        picture_format(arguments.plot)
    taken = {os.path.realpath(path) for path in (arguments.input, arguments.positions) if path}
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


def takes_stdout(arguments: Namespace) -> bool:
    """Whether a file goes there, so that the summary must not."""
    paths = _paths(arguments)
    if not paths or arguments.json:
        return False
    from ..io.write.destination import stream_of

    return 1 in map(stream_of, paths)


def read_positions(path: str) -> Any:
    """A mapping from label to place, or an array by vertex index if the file has no names."""
    from ..io.reading import read

    places = cast(Any, read(path, "points")).as_input()
    if places.positions is None:
        raise ValueError(f"{path}: positions need two columns of coordinates, after any of names")
    if places.labels is None:
        return places.positions
    return dict(zip(places.labels.tolist(), places.positions, strict=True))


def save_whole(
    arguments: Namespace,
    forest: Any,
    clusters: Clusters | None,
    positions: Any,
    rows: Callable[[Array], Any] | None,
) -> None:
    """Write the files that take the whole forest in one process.

    `rows` gives the input's rows at some positions, if they are to be kept.
    """
    if not _paths(arguments):
        return
    from ..io.writing import write_components, write_rows, write_vertices

    if rows is not None:
        write_rows(rows(forest.edge_ids), arguments.output, arguments.output_format)
    if arguments.components is not None:
        write_components(forest.components, forest.labels, arguments.components)
    if arguments.clusters is not None and clusters is not None:
        columns = {"cluster": clusters.labels} | clusters.scores
        write_vertices(columns, forest.labels, arguments.clusters)
    if arguments.plot is not None:
        from ..forest.drawing.plot import save_picture

        title = f"{os.path.basename(arguments.input)}\n{describe(forest)}"
        colors = None if clusters is None else clusters.labels
        save_picture(partial(forest.plot, positions, colors=colors), arguments.plot, title)
