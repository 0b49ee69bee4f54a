"""Profiles: rows of alleles, letters or categories, whose cells become small integer codes."""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...points.hamming import MISSING_CODE, narrowed
from ...points.metrics import DIFFERENCES
from ...runtime.jit import Array
from ...runtime.messages import abridged, option
from ...runtime.options import as_list
from ..arrow import to_arrow, to_numpy
from ..tables.allele_calls import NO_CALL
from .point_options import PointOptions

_BLANK = frozenset(["", "nan", "na", "n/a", "#n/a", "<na>"])
# Missing alleles, in lower case.
NOT_KNOWN = _BLANK | {"-", "?"} | {code.lower() for code in NO_CALL}
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?")
# An exponent needs its sign, as in R's 1e+05, since 00e1 and 12e345 may be hexadecimal hashes.
_ALLELE_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-][0-9]{1,3})?")
# If under this fraction of the numeric cells are zero or negative, those may mean "missing".
_RARE_FRACTION = 0.2
# With at least the loci of classical MLST, a row in which all are missing is a failed sample.
_MANY_LOCI = 7
_CELLS_AT_ONCE = 1 << 20  # bounds the temporary arrays of `encode_array`


def canonical_value(cell: Any) -> Any:
    """A cell as a number if it can be one, also after chewBBACA's "INF-", and otherwise as text."""
    if cell is None or cell != cell:
        return ""
    if isinstance(cell, int | float | Decimal):
        return cell
    text = str(cell).strip().removeprefix("INF-")
    if text in ("True", "False"):
        return text == "True"
    if not _NUMBER.fullmatch(text) or len(text) > 100:
        return text
    return int(text) if text.lstrip("+-").isdecimal() else float(text)


def allele_name(cell: Any) -> Any:
    """An allele's name: 7, 7.0, "07" and "INF-7" are one, but "00e1" and "00e2" are two."""
    value = canonical_value(cell)
    if not (isinstance(cell, str) and isinstance(value, float)):
        return value
    text = cell.strip().removeprefix("INF-")
    if not _ALLELE_NUMBER.fullmatch(text):
        return text
    exact = Decimal(text)
    return int(exact) if exact == int(exact) else value


class Codebook:
    """Assigns each distinct value an integer code that holds across all chunks of one table."""

    def __init__(self, options: PointOptions) -> None:
        self._options = options
        self._skips_missing = options.metric == DIFFERENCES
        self._missing = {allele_name(cell) for cell in as_list(options.missing)}
        self._codes: dict[Any, int] = {}
        self._counts: dict[Any, int] = {}

    def encode(self, cells: pa.Array) -> Array:
        encoded = pc.dictionary_encode(cells, null_encoding="encode")
        indices = to_numpy(encoded.indices)
        counts = np.bincount(indices, minlength=len(encoded.dictionary)).tolist()
        codes = [*map(self._code, encoded.dictionary.to_pylist(), counts)]
        return np.array(codes, np.min_scalar_type(len(self._codes)))[indices]

    def encode_array(self, cells: Array) -> Array:
        step = max(1, _CELLS_AT_ONCE // cells.shape[1])
        parts = [
            self.encode(_flatten_to_arrow(cells[first : first + step]))
            for first in range(0, len(cells), step)
        ]
        return np.concatenate([np.empty(0, np.uint8), *parts]).reshape(cells.shape)

    def _code(self, cell: Any, count: int) -> int:
        value = allele_name(cell)
        if isinstance(value, str) and value.lower() in (
            NOT_KNOWN if self._skips_missing else _BLANK
        ):
            value = ""
        if self._skips_missing and (value == "" or value in self._missing):
            return MISSING_CODE
        self._counts[value] = self._counts.get(value, 0) + count
        return self._codes.setdefault(value, len(self._codes) + 1)

    @property
    def code_of_zero(self) -> int:
        return self._codes.get(0, MISSING_CODE)

    def input_warnings(self, codes: Array) -> Iterator[str]:
        """Warn of values that may mean "missing" but were counted, and of rows with no value."""
        if not self._skips_missing:
            if "" in self._counts and not self._options.has_chosen:
                yield (
                    "hamming counts a blank or NA cell as a value like any other; "
                    f"{option('metric', DIFFERENCES)} leaves such cells out"
                )
            return
        stated = as_list(self._options.missing)
        if not _is_confirmed(self._options) and (suspects := self._likely_missing()):
            yield (
                f"{abridged([*map(str, suspects)], ' and ', 40)} among positive alleles counted as "
                "an allele too; if it means that the allele is not known, say "
                f"{option('missing', stated + suspects[:5])}, and if not, "
                f"{option('missing', [*stated, 'NA'])}"
            )
        yield from failed_sample_warnings(codes, self._options)

    def _likely_missing(self) -> list[Any]:
        """Zero and the negative values, unless they seem to be states like any other."""
        numbers = {v: count for v, count in self._counts.items() if not isinstance(v, str)}
        alleles = [value for value in numbers if value > 0]
        suspects = sorted(value for value in numbers if value < 0)
        rare = _RARE_FRACTION * sum(numbers.values())
        is_one_marker = len(suspects) == 1 and len(alleles) > 2
        if not alleles or not (is_one_marker or sum(numbers[v] for v in suspects) < rare):
            return []
        is_binary = alleles == [1]  # where 0 is the other state
        if 0 < numbers.get(0, 0) < rare and not is_binary:
            suspects.append(0)
        return [int(v) if v % 1 == 0 else v for v in suspects]


def _is_confirmed(options: PointOptions) -> bool:
    """Whether `missing` has NA, by which the caller says that the list is complete."""
    return "NA" in map(str, as_list(options.missing))


def failed_sample_warnings(codes: Array, options: PointOptions) -> Iterator[str]:
    if codes.shape[1] < _MANY_LOCI or _is_confirmed(options):
        return
    if not (known := codes.any(axis=1)).all():
        yield (
            f"row {known.argmin()} has no known cell, so it is at 0 from every other row; remove "
            "it, or confirm the missing values with "
            f"{option('missing', [*as_list(options.missing), 'NA'])}"
        )


def exceeds_floats(cells: Array) -> bool:
    """Whether some numbers are so large that float64 may not tell them from their neighbours."""
    return cells.dtype.kind in "iuf" and bool(
        np.fmax.reduce(cells, None, initial=0) >= 2**53
        or np.fmin.reduce(cells, None, initial=0) <= -(2**53)
    )


def unrounded(X: Any, cells: Array) -> Array:
    """`cells`, the array made of `X`; or `X` as Python objects, if floats may have rounded it."""
    if isinstance(X, np.ndarray) or cells.dtype.kind != "f" or not exceeds_floats(cells):
        return cells
    if hasattr(X, "columns"):
        X = (
            X.astype(object)
            if hasattr(X, "iloc")
            else [*zip(*pa.table(X).to_pydict().values(), strict=True)]
        )
    return np.array(np.asarray(X, object).tolist(), object).reshape(cells.shape)


def _flatten_to_arrow(cells: Array) -> pa.Array:
    masked = np.ma.getmaskarray(cells).reshape(-1) if np.ma.is_masked(cells) else None
    values = np.asarray(np.ma.getdata(cells)).reshape(-1)
    if values.dtype == object:
        return as_text(values.tolist(), masked)
    if values.dtype.kind not in "iuf":
        return pa.array(values.astype(str), pa.string(), mask=masked)
    native = np.float64 if values.dtype.kind == "f" else values.dtype.newbyteorder("=")
    values = values.astype(native, copy=False)
    return to_arrow(values) if masked is None else pa.array(values, mask=masked)


def as_text(cells: list[Any], masked: Array | None = None) -> pa.Array:
    """Python objects of mixed types as Arrow strings. None becomes null."""
    return pa.array([None if cell is None else str(cell) for cell in cells], pa.string(), masked)


def narrow_codes(codes: Array) -> Array:
    """If the codes need over 16 bits, renumber them column by column to fit a narrower type."""
    if codes.itemsize <= 2:
        return codes
    narrow = narrowed(codes)
    narrow[codes == MISSING_CODE] = MISSING_CODE
    return narrow
