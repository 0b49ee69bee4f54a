"""The options that an edge table was read with, which `msf` reuses for a table in `keep`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

from ..runtime.options import NanRule

T = TypeVar("T")


class MissingColumnError(ValueError, TypeError):
    """An option names a column or an attribute that the input does not have."""


@dataclass(frozen=True)
class Position:
    """Column `index` of a table with no header. It matches only tables of the same `width`."""

    index: int
    width: int

    def __repr__(self) -> str:
        return str(self.index)


class TableOptions(NamedTuple):
    """Each column is a name or a `Position`, or None if the caller did not choose it."""

    source: Any = None
    target: Any = None
    weight: Any = None  #: False for unit weights
    nan: NanRule = "raise"

    def where_present(self, read: Callable[["TableOptions"], T]) -> T:
        """Call `read`. On a missing column, retry without `weight`, the ends, and then both."""
        no_ends = self._replace(source=None, target=None)
        *attempts, last_attempt = dict.fromkeys(
            [self, self._replace(weight=None), no_ends, no_ends._replace(weight=None)]
        )
        for options in attempts:
            try:
                return read(options)
            except ValueError as error:
                if not _is_missing_column(error):
                    raise
        return read(last_attempt)


def _is_missing_column(error: BaseException | None) -> bool:
    """Search the chain of exceptions, as file readers wrap the error to add the file's name."""
    return error is not None and (
        isinstance(error, MissingColumnError) or _is_missing_column(error.__context__)
    )
