"""Save a picture of a forest, in the format that the file's suffix names."""

from pathlib import Path
from typing import Any

from ...io.write.destination import atomic_file, check_writable
from ...runtime.extras import require

_HTML_SUFFIXES = ("html", "htm")


def picture_format(path: str) -> str:
    if (suffix := Path(path).suffix[1:].lower()) in _HTML_SUFFIXES:
        require("plotly", "explore")
        require("matplotlib", "explore")
        return suffix
    known = require("matplotlib.backend_bases", "plot").FigureCanvasBase.get_supported_filetypes()
    if suffix not in known:
        raise ValueError(
            f"{path}: cannot tell the kind of picture; end the name in .png, .svg, .pdf or .html"
        )
    return suffix


def check_picture(path: str) -> None:
    """Fail before solving if the format is unknown, a library missing or the path unwritable."""
    check_writable(path, is_binary=picture_format(path) not in (*_HTML_SUFFIXES, "svg"))


def save_picture(forest: Any, path: str, title: str, **plot_options: Any) -> None:
    """`plot_options` are arguments of `Forest.plot`."""
    if (format := picture_format(path)) in _HTML_SUFFIXES:
        from .explore import html_page

        page = html_page(forest.explore(**plot_options), title)
        with atomic_file(path) as file:
            file.write(page.encode())
        return
    from matplotlib.figure import Figure

    from .fonts import plain_text

    figure = Figure(figsize=(9, 8), layout="constrained")
    forest.plot(ax=figure.subplots(), **plot_options).set_title(title, **plain_text([title]))
    with atomic_file(path) as file:
        figure.savefig(file, format=format, dpi=150, bbox_inches="tight")
