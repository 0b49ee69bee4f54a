"""The files that the command writes."""

import os
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from typing import Any, cast

from ..forest.summary import describe
from ..grid.opening import open_grid
from ..io.formats import TABLE_FORMATS, WRITE_FORMATS
from ..runtime.jit import Array


def check_outputs(arguments: Namespace) -> None:
    """Find out before a long run that its result could not be written."""
    paths = [p for p in (arguments.output, arguments.components, arguments.plot) if p is not None]
    if arguments.output is not None or arguments.components is not None:
        from ..io.writing import output_format

        if arguments.output is not None:
            output_format(
                arguments.output,
                arguments.output_format,
                TABLE_FORMATS if arguments.keep_columns else WRITE_FORMATS,
            )
        if arguments.components is not None:
            output_format(arguments.components, None, TABLE_FORMATS)
    if arguments.plot is not None:
        from ..forest.drawing.plot import picture_format

        picture_format(arguments.plot)
    taken = {os.path.realpath(path) for path in (arguments.input, arguments.positions) if path}
    if not paths:
        return
    from ..io.write.destination import check_writable, stream_of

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
        raise ValueError("only one of -o, --components, --plot and --json can have standard output")


def takes_stdout(arguments: Namespace) -> bool:
    """Whether a file goes there, so that the summary must not."""
    paths = [p for p in (arguments.output, arguments.components, arguments.plot) if p is not None]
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


def save(
    arguments: Namespace,
    forest: Any,
    comm: Any,
    positions: Any,
    rows: Callable[[Array], Any] | None,
) -> None:
    """`rows` gives the input's rows at some positions, if they are to be kept."""
    if arguments.output is not None and not arguments.keep_columns:
        forest.write(arguments.output, arguments.output_format)
    if not (arguments.components or arguments.plot or arguments.keep_columns):
        return
    whole = forest if comm is None else forest.gather()
    with open_grid(comm):
        if whole is None:
            return
        from ..io.writing import write_components, write_rows

        if rows is not None:
            write_rows(rows(whole.edge_ids), arguments.output, arguments.output_format)
        if arguments.components is not None:
            write_components(whole.components, whole.labels, arguments.components)
        if arguments.plot is not None:
            from ..forest.drawing.plot import save_picture

            title = f"{os.path.basename(arguments.input)}\n{describe(whole)}"
            save_picture(partial(whole.plot, positions), arguments.plot, title)
