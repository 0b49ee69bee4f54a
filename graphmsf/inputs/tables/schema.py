"""The schema of any table: column names, sample cells, and each column's content type.

Text files, workbooks, Parquet, data frames and edge attributes all get one. Which columns are ends,
weights, coordinates or labels is then a function of the schema and the caller's options.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from itertools import pairwise
from typing import Any

from ...runtime.messages import abridged, brief
from ...runtime.options import as_list
from ..table_options import Position
from .number_format import MISSING, is_number, is_quantity

_VECTOR = re.compile(r"[\[(]\s*[-+.\d][-+.\deE]*\s*[,\s\])]")
_GEOMETRY = re.compile(
    r"(?i)(SRID=\d+;)?(MULTI)?(POINT|LINESTRING|POLYGON)\s*[ZM]{0,2}\s*\("  # well-known text
    r'|\{\s*"(type|coordinates)"\s*:\s*("(Multi)?(Point|LineString|Polygon)|\[)'  # GeoJSON
)
# Codes such as 00M and 01G parse as numbers with units. More distinct units than this mean text.
_MAX_UNITS = 3


class Content(Enum):
    NUMBERS = auto()
    TEXT = auto()  #: or dates, or anything else that can name a row
    VECTORS = auto()  #: a list of numbers in each cell
    GEOMETRY = auto()
    NOTHING = auto()  #: every sampled cell is missing
    INDEX = auto()  #: a pandas index; it is the last column, and cannot be chosen by position


@dataclass(frozen=True)
class Schema:
    names: Sequence[Any] | None  #: None for a text file without a header
    samples: list[list[str]]  #: the first cells of each column, as text
    declared: list[Content] | None = None  #: from the column types; None for columns of text
    is_file: bool = True
    index_has_names: bool = False  #: the index is not just integers, so it labels the rows
    is_typed: bool = False  #: the samples were printed from values, so 2 and 2.0 are one label

    @classmethod
    def of_rows(cls, names: Sequence[Any] | None, rows: list[list[str]], width: int) -> "Schema":
        """The schema of a text file, from those of its first `rows` that have `width` cells."""
        columns = zip(*(row for row in rows if len(row) == width), strict=True)
        return cls(names, [*map(list, columns)] or [[]] * width)

    @cached_property
    def holds(self) -> list[Content]:
        names = self.names or [""] * len(self.samples)
        return self.declared or [*map(content_type, self.samples, names)]

    @cached_property
    def width(self) -> int:
        """The number of columns, not counting an index."""
        return len(self.samples) - (self.declared or []).count(Content.INDEX)

    def name(self, k: int) -> Any:
        """The name of column k, or k itself if it has none."""
        return k if self.names is None or self.names[k] == "" else self.names[k]

    def shown(self, columns: Sequence[int], room: int = 100) -> str:
        return abridged([brief(self.name(k)) for k in columns], room=room)

    @cached_property
    def _columns_by_name(self) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for k, name in enumerate(self.names or ()):
            found.setdefault(folded_name(name), []).append(k)
        return found

    def matches(self, choice: Any) -> list[int]:
        """The columns that `choice` selects: by name, else ignoring case and #, else by index."""
        names = self.names or ()
        if isinstance(choice, Position):
            if self.names is None:
                return [choice.index] if choice.width == self.width else []
            # Some columns of a data frame, which keep their numbers as names.
            return [k for k, name in enumerate(names) if name == choice.index]
        alike = self._columns_by_name.get(folded_name(choice), [])
        exact = [k for k in alike if names[k] == choice]
        if found := exact or (alike if isinstance(choice, str) else []):
            return found
        is_index = re.fullmatch("[0-9]{1,18}", str(choice)) and int(choice) < self.width
        return [int(choice)] if is_index else []

    def find(self, choice: Any) -> int:
        found = self.matches(choice)
        if len(found) != 1:
            present = [k for k in range(len(self.holds)) if k < self.width or self.name(k) != k]
            raise ValueError(
                f"there is {'more than one' if found else 'no'} column {brief(choice)}; the "
                f"columns are {self.shown(present, 260)}. Choose by name, or by position from 0"
            )
        return found[0]

    def find_all(self, choices: Any) -> list[int]:
        is_one_name = isinstance(choices, str) and self.matches(choices)
        return [*map(self.find, [choices] if is_one_name else as_list(choices))]


def folded_name(name: Any) -> str:
    """A column's name without its letter case or a leading #, which an option need not match."""
    return str(name).lower().lstrip("#")


def wanted_names(*choices: Any) -> set[str]:
    """The folded names among the caller's choices of columns, without any positions."""
    return {folded_name(c) for c in choices if isinstance(c, str) and not c.isdecimal()}


def is_count(text: str) -> bool:
    """Whether the text is digits, and few enough for `int`, which refuses thousands of them."""
    return text.isdecimal() and len(text) < 100


def counts_up(cells: Sequence[str]) -> bool:
    """Whether the cells are two or more consecutive integers."""
    if len(cells) < 2 or not all(map(is_count, cells)):
        return False
    return all(int(a) + 1 == int(b) for a, b in pairwise(cells))


def are_distinct_integers(cells: Sequence[str]) -> bool:
    """Whether the cells could be ids: only digits, and no two alike."""
    return all(map(str.isdecimal, cells)) and len(set(cells)) == len(cells)


def are_serial_numbers(cells: Sequence[str]) -> bool:
    """Whether the cells are 0, 1, 2, ... or 1, 2, 3, ..."""
    return bool(cells) and cells[0] in ("0", "1") and (len(cells) == 1 or counts_up(cells))


def content_type(sample: Sequence[str], name: Any = "") -> Content:
    """Classify a text column. A few words among numbers are taken for typos, not for text."""
    cells = [cell for cell in sample if cell.lower() not in MISSING]
    if not cells:
        return Content.NOTHING if sample else Content.NUMBERS
    if all(map(is_number, cells)):
        return Content.NUMBERS
    if all(map(_VECTOR.match, cells)):
        return Content.VECTORS
    if any(map(_GEOMETRY.match, cells)):
        return Content.GEOMETRY
    quantities = [cell for cell in cells if is_quantity(cell)]
    units = {re.sub(r"[\d\s.,+\-eE]", "", cell) for cell in quantities}
    words = set(cells) - set(quantities)
    are_names = len(words) > max(2, len(cells) / 2) or str(name).lower().endswith("name")
    return (
        Content.TEXT if not quantities or len(units) > _MAX_UNITS or are_names else Content.NUMBERS
    )
