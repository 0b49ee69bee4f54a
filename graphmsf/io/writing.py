"""Write a forest as CSV, TSV, Parquet, Matrix Market or DIMACS: all of the file or none of it."""

import json
import os
import secrets
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..distributed.grid import Grid
from ..jit import Array
from ..options import check_choice
from .arrow import exchange, to_arrow
from .labels import labels_to_arrow, look_up
from .names import SUFFIXES, WRITE_FORMATS, canonical
from .parser import LABELS_COMMENT
from .source import COMPRESSIONS, plain_suffix
from .values import FORMULA

if TYPE_CHECKING:
    from ..forest import Forest

BATCH_ROWS = 1 << 20
TABLE_FORMATS = ("csv", "tsv", "parquet")


def output_format(path: Any, format: str | None, choices: tuple[str, ...] = WRITE_FORMATS) -> str:
    """The format to write, as given or as the name says."""
    name = os.fsdecode(path)
    if format is not None:
        check_choice("format", canonical(format), choices)
        return canonical(format)
    named = "csv" if name == "-" else SUFFIXES.get(plain_suffix(name))
    if named is None or named not in choices:
        known = " ".join(suffix for suffix, kind in SUFFIXES.items() if kind in choices)
        raise ValueError(f"{name}: cannot tell the format from the name; end it in one of {known}")
    return named


@contextmanager
def atomic_file(path: Any) -> Iterator[Any]:
    """A binary file that takes the place of `path` once it is complete, compressed as named."""
    if os.fsdecode(path) == "-":
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    if os.path.exists(path) and not os.path.isfile(path):  # a pipe or a device must not be replaced
        with open(path, "wb") as file:
            yield file
        return
    final = Path(os.path.realpath(path))
    draft = final.with_name(f".{final.name[:100]}.{secrets.token_hex(4)}.part")
    try:
        with ExitStack() as files:
            stream = files.enter_context(open(draft, "xb"))
            if compression := COMPRESSIONS.get(Path(path).suffix.lower()):
                stream = files.enter_context(compression[1](stream, "wb"))
            yield stream
        with open(draft, "rb+") as written:
            os.fsync(written.fileno())
        if final.exists():
            shutil.copymode(final, draft)
        draft.replace(final)
    except OSError as error:
        error.filename = os.fspath(path)
        raise
    finally:
        draft.unlink(missing_ok=True)


def write_forest(forest: "Forest", path: Any, format: str | None, grid: Grid) -> None:
    """Write the ranks' edges, in rank order. Each rank holds a run of the labels."""
    format = output_format(path, format)
    labels = None if forest.labels is None else _storable(forest.labels)
    weights = forest.weights
    if format != "parquet":  # float32 digits would read back as another float64
        weights = weights.astype(
            {"f": np.float64, "b": np.uint8}.get(weights.dtype.kind, weights.dtype)
        )
    if format in TABLE_FORMATS:
        u, v = (
            end if labels is None else look_up(labels, end, grid) for end in (forest.u, forest.v)
        )
        _write_table({"source": u, "target": v, "weight": weights}, path, format, grid)
        return
    n, m, mark = forest.num_vertices, grid.sum(forest.num_edges), "%" if format == "mtx" else "c"
    with _output(path, grid) as file:
        if format == "mtx":
            field = "real" if weights.dtype.kind == "f" else "integer"
            field = "unsigned-integer" if weights.dtype == np.uint64 else field
            file(f"%%MatrixMarket matrix coordinate {field} symmetric\n".encode())
        if labels is not None and not _count_from_one(labels, grid):
            file(f"{mark} {LABELS_COMMENT}\n".encode())
            for batch in _in_turn({"label": labels}, grid):
                file("".join(f"{mark} {_json(label)}\n" for label in batch[0].to_pylist()).encode())
        if format == "mtx":  # a symmetric matrix is stored as its lower triangle
            file(f"{n} {n} {m}\n".encode())
            columns, prefix = {"i": forest.v + 1, "j": forest.u + 1, "a": weights}, []
        else:
            file(f"p sp {n} {m}\n".encode())
            columns, prefix = {"u": forest.u + 1, "v": forest.v + 1, "w": weights}, ["a"]
        for batch in _in_turn(columns, grid):
            file(_lines(batch, " ", prefix))


def write_components(forest: "Forest", path: Any) -> None:
    names = np.arange(forest.num_vertices) if forest.labels is None else _storable(forest.labels)
    format = output_format(path, None, TABLE_FORMATS)
    _write_table({"vertex": names, "component": forest.components}, path, format, Grid())


def _write_table(columns: dict[str, Array], path: Any, format: str, grid: Grid) -> None:
    if format == "parquet":
        import pyarrow.parquet

        with ExitStack() as files:
            writer = None
            for batch in _in_turn(columns, grid):
                if writer is None:
                    file = files.enter_context(atomic_file(path))
                    writer = files.enter_context(pyarrow.parquet.ParquetWriter(file, batch.schema))
                writer.write_table(batch)
        return
    delimiter = "," if format == "csv" else "\t"
    with _output(path, grid) as file:
        file(f"{delimiter.join(columns)}\n".encode())
        for batch in _in_turn(columns, grid):
            file(_lines(batch, delimiter, []))


@contextmanager
def _output(path: Any, grid: Grid) -> Iterator[Callable[[Any], object]]:
    """A function that writes bytes on rank 0 and drops them elsewhere."""
    if grid.rank:
        yield len
    else:
        with atomic_file(path) as file:
            yield file.write


def _in_turn(columns: dict[str, Array], grid: Grid) -> Iterator[pa.Table]:
    """On rank 0, the rows of all ranks in batches, at least one. Elsewhere, nothing."""
    sizes = grid.counts(len(next(iter(columns.values()))))
    for rank, size in enumerate(sizes.tolist()):
        for start in range(0, max(size, rank == 0), BATCH_ROWS):
            mine = {}
            if rank == grid.rank:
                rows = [to_arrow(column[start : start + BATCH_ROWS]) for column in columns.values()]
                mine[0] = pa.table(rows, list(columns))
            yield from exchange(mine, grid) if rank else mine.values()


def _storable(labels: Array) -> Array:
    """Labels as they are, or as text if they are Python objects of other kinds."""
    try:
        labels_to_arrow(labels)
    except TypeError:
        texts = [str(label) for label in labels]
        if len(set(texts)) < len(texts):
            raise ValueError(
                "two vertex labels have the same text, so a file cannot tell them apart"
            ) from None
        return np.array(texts, object)
    return labels


def _count_from_one(labels: Array, grid: Grid) -> bool:
    first = 1 + grid.counts(len(labels))[: grid.rank].sum()
    plain = labels.dtype.kind in "iu" and (labels == first + np.arange(len(labels))).all()
    return grid.sum(not plain) == 0


def _json(label: Any) -> str:
    return json.dumps(label if isinstance(label, int) else str(label))


def _lines(batch: pa.Table, delimiter: str, prefix: list[str]) -> Any:
    """The rows as text. Arrow's CSV writer would quote every label and write 2.0 as 2."""
    cells = [pa.scalar(word, pa.large_string()) for word in prefix]
    for column in batch.columns:
        texts = column.combine_chunks().cast(pa.large_string())
        if pa.types.is_floating(column.type):
            texts = pc.replace_substring_regex(texts, r"^(-?\d+)$", r"\1.0")
        elif not pa.types.is_integer(column.type):
            texts = pc.replace_substring_regex(texts, f"^({FORMULA})", r"'\1", max_replacements=1)
            texts = pc.replace_substring(texts, '"', '""')
            plain = r'[^\s\pZ,;|"#%]'
            needs_quotes = pc.invert(pc.match_substring_regex(texts, f"^{plain}+$"))
            texts = pc.if_else(
                needs_quotes,
                pc.replace_substring_regex(texts, "(?s)^(.*)$", r'"\1"', max_replacements=1),
                texts,
            )
        cells.append(texts)
    between, newline, nothing = (
        pa.scalar(text, pa.large_string()) for text in (delimiter, "\n", "")
    )
    lines = pc.binary_join_element_wise(
        pc.binary_join_element_wise(*cells, between), nothing, newline
    )
    return lines.buffers()[2][: pc.sum(pc.binary_length(lines)).as_py() or 0]
