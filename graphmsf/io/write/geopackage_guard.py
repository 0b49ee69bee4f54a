"""Refuse to replace a GeoPackage that holds the user's data, or that a program has open."""

import os
import sqlite3
from contextlib import ExitStack, closing
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ...runtime.messages import abridged, brief
from ..source import COMPRESSIONS, Source
from .destination import descriptor_of

LAYER = "forest"
SQLITE_MAGIC = b"SQLite format 3\0"
# The tables of SQLite, of the GeoPackage standard and of spatial indexes.
_SYSTEM_TABLES = ("sqlite_", "gpkg_", "rtree_")


def check_replaceable(path: Any) -> None:
    """Raise if writing would lose data. Users keep many layers in one file; we replace it whole."""
    if descriptor_of(path) is not None:
        return
    name = os.fsdecode(path)
    # SQLite would replay a leftover journal into the new file, even if the old file is gone.
    for log in (x + end for x in (name, os.path.realpath(name)) for end in ("-wal", "-journal")):
        if os.path.exists(log):
            raise ValueError(
                f"{name} is open in another program or was not closed, as {log} exists; close it "
                "there, or choose another name"
            )
    try:
        others = _other_tables(name) if os.path.isfile(name) else []
    except sqlite3.Error as error:
        raise ValueError(
            f"{name} may hold other layers, but cannot be read ({error}); choose another name"
        ) from None
    if others:
        raise ValueError(
            f"{name} holds {abridged([*map(brief, others)])}, which writing it would lose; choose "
            "another name"
        )


def _other_tables(name: str) -> list[str]:
    """All user tables and views, registered as layers or not, except our vector layer `LAYER`."""
    with Source(name) as source, ExitStack() as stack:
        if not source.starts_with(SQLITE_MAGIC):
            return []
        path = Path(name).resolve()
        if path.suffix.lower() in COMPRESSIONS:
            path = Path(stack.enter_context(TemporaryDirectory()), "layers.gpkg")
            path.write_bytes(source.contents())
        address = f"{path.as_uri()}?immutable=1"
        database = stack.enter_context(closing(sqlite3.connect(address, uri=True)))
        rows = database.execute("SELECT name FROM sqlite_master WHERE type IN ('table', 'view')")
        tables = {table for (table,) in rows}
        kinds = {}
        if "gpkg_contents" in tables:
            kinds = dict(database.execute("SELECT table_name, data_type FROM gpkg_contents"))
    found = {table for table in tables if not table.startswith(_SYSTEM_TABLES)} | set(kinds)
    return sorted(found - {LAYER} if kinds.get(LAYER) == "features" else found)
