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
from ...runtime.options import listed
from ..arrow import to_arrow, to_numpy
from .point_options import PointOptions

_BLANK = frozenset(["", "nan", "na", "n/a", "#n/a", "<na>"])
# In lower case. The words are chewBBACA's codes for a locus at which it made no call.
NOT_KNOWN = _BLANK | {"-", "?"} | {*"lnf plot3 plot5 niph niphem alm asm lotsc pama".split()}  # noqa: SIM905
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?")
# Below this share of the cells, zeros and negative numbers among alleles may stand for gaps.
_RARE = 0.2
# With so many loci, a row that has none of them is a failed sample.
_MANY_LOCI = 10
_CELLS_AT_ONCE = 1 << 20


def meaning(cell: Any) -> Any:
    """What equal cells share: 7, 7.0, "07" and chewBBACA's "INF-7" are one allele."""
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


class Codebook:
    """Gives each distinct cell a code, over all the parts of one table."""

    def __init__(self, request: PointOptions) -> None:
        self._request = request
        self._skips_gaps = request.metric == DIFFERENCES
        self._missing = {meaning(cell) for cell in listed(request.missing)}
        self._codes: dict[Any, int] = {}
        self._counts: dict[Any, int] = {}

    def encode(self, cells: pa.Array) -> Array:
        encoded = pc.dictionary_encode(cells, null_encoding="encode")
        places = to_numpy(encoded.indices)
        counts = np.bincount(places, minlength=len(encoded.dictionary)).tolist()
        codes = [*map(self._code, encoded.dictionary.to_pylist(), counts)]
        return np.array(codes, np.min_scalar_type(len(self._codes)))[places]

    def encode_array(self, cells: Array) -> Array:
        step = max(1, _CELLS_AT_ONCE // cells.shape[1])
        parts = [
            self.encode(_flat(cells[first : first + step])) for first in range(0, len(cells), step)
        ]
        return np.concatenate([np.empty(0, np.uint8), *parts]).reshape(cells.shape)

    def _code(self, cell: Any, count: int) -> int:
        value = meaning(cell)
        if isinstance(value, str) and value.lower() in (NOT_KNOWN if self._skips_gaps else _BLANK):
            value = ""
        if self._skips_gaps and (value == "" or value in self._missing):
            return MISSING_CODE
        self._counts[value] = self._counts.get(value, 0) + count
        return self._codes.setdefault(value, len(self._codes) + 1)

    def input_warnings(self, codes: Array) -> Iterator[str]:
        """Cells that may be gaps, and were not taken as such."""
        if not self._skips_gaps:
            if "" in self._counts and not self._request.has_chosen:
                yield (
                    "hamming counts a blank or NA cell as a value like any other; "
                    f"{option('metric', DIFFERENCES)} leaves such cells out"
                )
            return
        if self._request.missing is not None:
            return
        if gaps := self._likely_gaps():
            yield (
                f"{abridged([*map(str, gaps)], ' and ', 40)} is rare among positive alleles, "
                "and was "
                f"counted as one; if it means that the allele is not known, say "
                f"{option('missing', gaps[:5])}, and if not, {option('missing', ['NA'])}"
            )
        if codes.shape[1] >= _MANY_LOCI and not (known := codes.any(axis=1)).all():
            yield (
                f"row {known.argmin()} has no known cell, so it is at 0 from every other row; "
                f"remove it, or confirm the gaps with {option('missing', ['NA'])}"
            )

    def _likely_gaps(self) -> list[Any]:
        numbers = {v: count for v, count in self._counts.items() if not isinstance(v, str)}
        alleles = [value for value in numbers if value > 0]
        is_binary = alleles == [1]  # where 0 is the other state
        gaps = sorted(value for value in numbers if value < 0 or (value == 0 and not is_binary))
        is_rare = sum(numbers[value] for value in gaps) < _RARE * sum(numbers.values())
        return [int(v) if v % 1 == 0 else v for v in gaps] if alleles and is_rare else []


def _flat(cells: Array) -> pa.Array:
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
    """Python objects of mixed types."""
    return pa.array([None if cell is None else str(cell) for cell in cells], pa.string(), masked)


def compacted(codes: Array) -> Array:
    """Where all columns together have many values, each column counts its own."""
    if codes.itemsize <= 2:
        return codes
    fewer = narrowed(codes)
    fewer[codes == MISSING_CODE] = MISSING_CODE
    return fewer
