"""Detect a file's format: by its signature, then its suffix, then the shape of its rows."""

import re
from dataclasses import replace

from ..inputs.tables.column_names import names_both_ends
from ..runtime.messages import note, option
from . import unsupported
from .base import Choices, Fit
from .formats import FORMATS, SUFFIXES, Format
from .source import Source, plain_suffix
from .text.sniffer import peek_sample

_EDGE_LIST = FORMATS["edgelist"]
# Formats whose files may lack a signature, so that the suffix decides.
_DETECTED_BY_SUFFIX = ("matrix_market", "dimacs", "metis")
# Values of `format=` that leave open whether the rows are points, with the delimiter of each.
_MAY_HOLD_POINTS = {None: None, "csv": ",", "tsv": "\t", "parquet": None, "npy": None, "mat": None}


def detect(source: Source, choices: Choices) -> tuple[Format, Choices]:
    """The format, and the options for its reader, where options for points imply "points"."""
    format = _detect(source, choices)
    if not _implies_points(choices) or not (format.holds_arrays or format.name == "points"):
        return format, choices
    delimiter = choices.delimiter or _MAY_HOLD_POINTS[choices.format]
    return format, replace(choices, format="points", delimiter=delimiter)


def _implies_points(choices: Choices) -> bool:
    is_for_points = choices.metric is not None or choices.columns is not None or choices.transpose
    return bool(is_for_points) and choices.format in _MAY_HOLD_POINTS and not choices.names_columns


def _detect(source: Source, choices: Choices) -> Format:
    given = None if choices.format is None else FORMATS[choices.format]
    # A GeoPackage is an SQLite database, which would otherwise be refused.
    if given is None and not FORMATS["gpkg"].load().has_signature(source):
        unsupported.refuse_binary(source)
    for row in FORMATS.values():
        if given is None or row.is_container or (row.holds_arrays and given.specifies == "meaning"):
            has_signature = getattr(row.load(), "has_signature", None)
            if has_signature and has_signature(source):
                return row
    if choices.format == "points":
        unsupported.refuse_alignments(source)
    if given is not None and given.specifies != "delimiter":
        return given
    if given is None:
        unsupported.refuse_text(source)
        named = FORMATS.get(SUFFIXES.get(plain_suffix(source.name), ""))
        tabular = any(re.match(r"\s*#|[^%c]*[,;]", line) for line in source.head()[0][:1])
        if named and named.module in _DETECTED_BY_SUFFIX and not tabular:
            return named
    if _implies_points(choices):
        if any(names_both_ends(row.cells) for row in peek_sample(source, choices, 2).rows[:1]):
            raise source.error(
                f"the header names the ends of edges, but {option(choices.for_points[0])} is for "
                f"points; leave it out, or say {option('format', 'points')}"
            )
        return FORMATS["points"]
    return _by_shape(source, choices) or given or _EDGE_LIST


def _by_shape(source: Source, choices: Choices) -> Format | None:
    """The format that the rows fit best, if they fit any better than they do an edge list."""
    by_module: dict[str, Format] = {}  # formats that share a module are tried once
    for row in FORMATS.values():
        if hasattr(row.load(), "fits"):
            by_module.setdefault(row.module, row)
    fits = {row: row.load().fits(source, choices) for row in by_module.values()}
    best, runner_up, *_ = sorted(fits, key=lambda row: -fits[row])
    if fits[best] == Fit.NO:
        return None
    if fits[best] == Fit.WEAK:
        _warn_ambiguous(source, _EDGE_LIST, best)
        return None
    if fits[runner_up] == Fit.EXACT:
        _warn_ambiguous(source, best, runner_up)
    note(f"{source.name}: the rows have the shape of {option('format', best.name)}")
    return best


def _warn_ambiguous(source: Source, taken: Format, other: Format) -> None:
    source.warn_input(
        f"the rows fit both {option('format', taken.name)}, as which "
        f"they were read, and {option('format', other.name)}; say which it is"
    )
