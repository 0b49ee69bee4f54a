"""The schema of a table of points: column names, sample cells, and each column's content type."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from ...runtime.messages import abridged, brief
from ...runtime.options import as_list
from .column_names import columns_called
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
    INDEX = auto()  #: a pandas index; it comes last, and cannot be chosen by position


@dataclass(frozen=True)
class Schema:
    names: Sequence[Any] | None  #: None for a text file without a header
    samples: list[list[str]]  #: the first cells of each column, as text
    holds: list[Content]
    is_file: bool
    index_has_names: bool = False  #: not just integers, so it is preferred to a column as labels

    @property
    def width(self) -> int:
        """The number of columns, not counting an index."""
        return sum(content is not Content.INDEX for content in self.holds)

    def name(self, k: int) -> Any:
        """The name of column k, or k itself if it has none."""
        return k if self.names is None or self.names[k] == "" else self.names[k]

    def shown(self, columns: Sequence[int], room: int = 100) -> str:
        return abridged([brief(self.name(k)) for k in columns], room=room)

    def matches(self, choice: Any) -> list[int]:
        return columns_called(self.names or (), self.width, choice)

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
