"""Shapefiles, by pyogrio: a .shp file and its sidecar files, in a folder or in a zip file."""

import os
from collections.abc import Callable, Iterable
from functools import partial
from typing import IO

from ...runtime.extras import require
from ..base import Choices, Reader, parse_errors
from ..geo_formats import layer_rows, map_reader, staged
from ..source import Source

SUFFIXES = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_MAGIC = b"\0\0\x27\x0a"


def has_signature(source: Source) -> bool:
    return source.starts_with(_MAGIC)


def open_reader(source: Source, choices: Choices) -> Reader:
    require("geopandas", "geo")
    if source.size is None or not source.name.lower().endswith(".shp"):
        raise source.fault("a shapefile is several files; name its .shp, or a zip file of them all")
    folder, name = os.path.split(source.name)
    names = os.listdir(folder or ".")
    return read_layer(source, choices, name, names, lambda x: open(os.path.join(folder, x), "rb"))


def read_layer(
    source: Source,
    choices: Choices,
    name: str,
    beside: Iterable[str],
    opener: Callable[[str], IO[bytes]],
) -> Reader:
    """Read the .shp called `name`. `beside` lists the files near it, which `opener` opens."""
    require("geopandas", "geo")
    parts = {
        x[-4:].lower(): x for x in beside if x[:-4] == name[:-4] and x[-4:].lower() in SUFFIXES
    }
    if ".shx" not in parts:
        raise source.fault("the shapefile's .shx is missing; keep all its files together")
    contents = {}
    with parse_errors(source, "shapefile"):
        for suffix, part in parts.items():
            with opener(part) as file:
                contents[suffix] = file.read()
    stated_size = 2 * int.from_bytes(contents[".shp"][24:28], "big")
    if not contents[".shp"].startswith(_MAGIC) or len(contents[".shp"]) < stated_size:
        raise source.fault("the .shp is damaged or cut short")
    with parse_errors(source, "shapefile"), staged(contents) as path:
        frame = require("pyogrio", "geo").read_dataframe(path)
    return map_reader(source, frame, choices, partial(layer_rows, source, contents, None, frame))
