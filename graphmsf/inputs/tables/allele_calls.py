"""Recognise a table of allele calls, as in MLST, so that messages can name its metric."""

import re
from collections.abc import Sequence
from typing import Any

from ...runtime.messages import option
from .column_names import plain_name

# chewBBACA's codes for a locus with no call. An inferred allele 7 is written INF-7.
NO_CALL = frozenset(
    ["LNF", "PLNF", "PLOT3", "PLOT5", "LOTSC", "NIPH", "NIPHEM", "ALM", "ASM", "PAMA"]
)
# Names for the column of samples; "st" is sequence type.
SAMPLE_NAMES = ("st", "strain", "isolate", "genome", "file")
_CALL = "|".join([*sorted(NO_CALL), r"INF-\*?\w+"])
_CELL = re.compile(rf"{_CALL}|\*?\d+|-?")


def look_like_alleles(names: Sequence[Any] | None, samples: Sequence[Sequence[str]]) -> bool:
    """Whether the first names are those of an MLST table, or a column has codes for no call."""
    first, second, *_ = *(names or ())[:2], "", ""
    if plain_name(first) in SAMPLE_NAMES or str(first).lower() == "#name" or second == "ST":
        return True
    return any(
        not NO_CALL.isdisjoint(sample) and all(map(_CELL.fullmatch, sample))
        for sample in samples[1:]
    )


def allele_advice() -> str:
    return f"if the cells are alleles, say {option('metric', 'differences')}"


def with_allele_advice(message: str) -> str:
    """Add the advice to an error message that quotes a cell such as 'LNF' or 'INF-916'."""
    return f"{message}; {allele_advice()}" if re.search(f"'({_CALL})'", message) else message
